"""What is not modelled, or looks wrong, is named; and what the advice says works."""

import warnings

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from peco_opf import InputError, InputWarning, apply_dispatch, solve_opf
from peco_opf.grid import load_grid, without
from peco_opf.grid.voltages import with_voltage_floor
from tests.grid.cases import MISSING_LIMITS, load_with
from tests.grid.nets import ring_net, runpp, sample_net, with_equivalents

pytestmark = pytest.mark.filterwarnings("error::peco_opf.InputWarning", MISSING_LIMITS)
approx = pytest.approx


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("mpc.branch(2, 24) = 1", r"mpc\.branch has data .* column 24$"),
        ("mpc.branch(:, 15) = 1", r"mpc\.branch has data .* column 15$"),
        ("mpc.bus(1, [18 20]) = 5", r"mpc\.bus has data .* column 18, 20$"),
        ("mpc.gen(2, 26) = 35", r"mpc\.gen has data .* column 26$"),
        ("mpc.version = '1'", r"mpc\.branch has data .* format 1.* column 12, 13$"),
        ("mpc.branch(2, BR_STATUS) = 2", "branch 2: BR_STATUS is neither 0 nor 1"),
        ("mpc.bus(2, BUS_TYPE) = REF", "bus 20: an island has one angle reference"),
        ("mpc.bus(:, VMAX) = Inf", r"\(VMAX\).*: bus 10, 20, 35$"),
        ("mpc.bus(:, VMAX) = 9.99; mpc.bus(:, VMIN) = 0", r"\(VMIN, VMAX\)"),
        ("mpc.gencost(:, 5:6) = 0", "no dispatched unit has a cost"),
        ("mpc.gencost(1, 5:7) = 0; mpc.gen(2, GEN_STATUS) = 0", "no dispatched unit has a cost"),
        ("mpc.gencost(1, 5:7) = 0; mpc.gen(2, PMIN) = 100", "no dispatched unit has a cost"),
        ("mpc.bus(3, PD) = -5; mpc.branch(2:3, BR_STATUS) = 0", "bus 35: cut off from every slack"),
    ],
)
def test_matpower_warnings(tmp_path, statements, message):
    with pytest.warns(InputWarning, match=message):
        load_with(tmp_path, statements)


def test_results_empty_columns_and_a_reference_in_each_island_are_no_cause(tmp_path):
    grid = load_with(
        tmp_path,
        """mpc.branch(:, PF:MU_ANGMAX) = 1; mpc.branch(1, 30) = 0; mpc.bus(:, LAM_P:MU_VMIN) = 1;
        mpc.gen(:, MU_QMIN) = 1; mpc.bus(2, BUS_TYPE) = REF; mpc.branch(1:2, BR_STATUS) = 0;""",
    )
    assert grid.nodes.label[grid.reference].tolist() == ["bus 10", "bus 20"]


def test_a_level_capability_curve_limits_q_too(tmp_path):
    curve = "mpc.gen(2, PC1:QC2MAX) = [0 100 -20 20 -20 20];"
    with pytest.raises(InputError, match="generator 2: capability curves are not supported"):
        load_with(tmp_path, curve)
    assert load_with(tmp_path, curve + "mpc.gen(2, [PC1 PC2]) = 0;").generators.q_max_pu[1] == 0.5


def test_unknown_tables_columns_and_fields_are_named():
    net = with_equivalents(sample_net())
    net.line["max_loading_precent"] = 50.0
    net.switch["in_ka"] = 0.6
    net.ext_grid["max_vm_pu"] = 1.05
    net["zone_limit"], net["reserve_mw"] = pd.DataFrame({"max_p_mw": [3.0]}), 5
    with pytest.warns(InputWarning, match="not used") as caught:
        load_grid(net)
    assert set(str(caught[0].message).rpartition(": ")[2].split(", ")) == {
        *("line.max_loading_precent", "switch.in_ka", "ext_grid.max_vm_pu", "zone_limit", "reserve_mw")
    }


def test_harmless_and_empty_data_is_not_named():
    net = runpp(with_equivalents(sample_net()))
    net.line["max_loading_percent_nminus1"] = net.line["r0_ohm_per_km"] = net.bus["zone"] = 1.0
    net.line["owner"], net.shunt["controllable"] = None, False
    pp.create_measurement(net, "v", "bus", 1.0, 0.01, 7)
    pp.create_svc(net, 52, 1, -10, 1.0, 145, in_service=False)
    pp.set_user_pf_options(net, algorithm="nr", tolerance_mva=1e-6, distributed_slack=False)
    assert len(load_grid(net).buses) == 9


@pytest.mark.parametrize("option", [{"distributed_slack": True}, {"ac": False}, {"new_model": 1}])
def test_other_options_are_named(option):
    net = ring_net()
    pp.set_user_pf_options(net, **option)
    with pytest.warns(InputWarning, match=f"user_pf_options that are not used.*: {next(iter(option))}$"):
        load_grid(net)


def test_transformers_that_are_loaded_by_power():
    net = ring_net()
    net.ext_grid.vm_pu = 1.08
    low = pp.create_bus(net, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_transformer(net, 0, low, "25 MVA 110/20 kV", max_loading_percent=100)
    pp.create_sgen(net, low, 0, controllable=True, min_p_mw=0, max_p_mw=40, min_q_mvar=0, max_q_mvar=0)
    pp.set_user_pf_options(net, trafo_loading="power")
    with pytest.warns(InputWarning, match="trafo_loading is 'power'.*'mva'"):
        load_grid(net)
    applied = runpp(apply_dispatch(net, solve_opf(net, branch_limit="mva")))
    assert applied.res_trafo.loading_percent[0] == approx(100, abs=1e-3)


@pytest.mark.parametrize(
    ("create", "option"),
    [
        (lambda net: pp.create_sgen(net, 2, 30, max_p_mw=8, scaling=0.5), "enforce_p_lims"),
        (lambda net: pp.create_sgen(net, 2, 3, -9, min_q_mvar=-2), "enforce_q_lims"),
        (lambda net: pp.create_gen(net, 3, 30, min_p_mw=0, max_p_mw=8, controllable=False), "enforce_p_lims"),
    ],
)
def test_fixed_units_outside_their_limits(create, option):
    net = ring_net()
    create(net)
    with pytest.warns(InputWarning, match=f"gen [01]: not controllable.*set {option}"):
        load_grid(net)
    pp.set_user_pf_options(net, **{option: True})
    result = solve_opf(net)
    net.gen.loc[0, ["p_mw", "vm_pu"]] = result.generators.p_mw[1], result.buses.vm_pu[1]
    runpp(net)
    assert result.generators.p_mw[0] == approx(net.res_ext_grid.p_mw[0], abs=1e-3)
    assert result.generators.q_mvar[0] == approx(net.res_ext_grid.q_mvar[0], abs=1e-3)


@pytest.mark.parametrize(("element", "bus", "vm_pu"), [("ext_grid", 0, 1.12), ("gen", 1, 0.89)])
def test_a_voltage_held_outside_its_limits(element, bus, vm_pu):
    net = ring_net()
    net[element].loc[0, ["vm_pu", "controllable"]] = vm_pu, False
    with pytest.warns(
        InputWarning, match=rf"held outside its limits.*bus {bus} at {vm_pu} pu \(0.9 to 1.1\)"
    ):
        load_grid(net)
    net[element]["controllable"] = True
    assert solve_opf(net).buses.vm_pu.between(0.9 - 1e-6, 1.1 + 1e-6).all()


def test_a_net_in_which_no_voltage_is_held_or_limited():
    net = ring_net()
    net.ext_grid["controllable"] = True
    net.bus = net.bus.drop(columns=["min_vm_pu", "max_vm_pu"])
    with pytest.warns(InputWarning, match=r"\(min_vm_pu, max_vm_pu\).*: bus 0, 1, 2, 3$"):
        load_grid(net)
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.95, 1.05
    assert solve_opf(net).buses.vm_pu.max() == approx(1.05)


def test_costs_of_fixed_units_alone():
    net = ring_net()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_pwl_cost(net, pp.create_sgen(net, 2, 1), "sgen", [[0, 5, 10]])
    with pytest.warns(InputWarning, match="no dispatched unit has a cost"):
        load_grid(net)


def with_spur(net):
    """Bus 4 hangs on line 4."""
    pp.create_line(net, 2, pp.create_bus(net, 110, min_vm_pu=0.9, max_vm_pu=1.1), 3, "149-AL1/24-ST1A 110.0")
    return net


@pytest.mark.parametrize(
    "create",
    [
        lambda net: pp.create_sgen(net, 4, 2),
        lambda net: pp.create_storage(net, 4, -2, 8),
        lambda net: pp.create_gen(net, 4, 2, controllable=False),
        lambda net: pp.create_sgen(
            net, 4, 2, controllable=True, min_p_mw=1, max_p_mw=3, min_q_mvar=0, max_q_mvar=0
        ),
    ],
)
def test_generation_that_is_cut_off_is_left_out(create):
    net = with_spur(ring_net())
    create(net)
    net.gen["controllable"] = net.gen.index == 0
    with pytest.warns(InputWarning, match="bus 4: cut off from every slack and load"):
        assert without(load_grid(net), ["line 4"]).buses.id.tolist() == [0, 1, 2, 3]
    pp.create_switch(net, 2, 4, "l", closed=False)
    with pytest.warns(InputWarning, match="bus 4: cut off from every slack and load"):
        cost = solve_opf(net).cost
    alone = ring_net()
    pp.runopp(alone, numba=False)
    assert cost == approx(alone.res_cost, rel=1e-5)


def test_load_that_is_cut_off_is_not_hidden_by_generation_beside_it():
    net = with_spur(ring_net())
    pp.create_sgen(net, 4, 2)
    pp.create_load(net, 4, 1)
    net.line.loc[4, "in_service"] = False
    result = solve_opf(net)
    assert result.status == "infeasible" and "bus 4" in result.reason


@pytest.mark.parametrize("length_km", [0.5, 2, 5])
@pytest.mark.parametrize("limits", [{}, {"min_vm_pu": 0.0, "max_vm_pu": 2.0}])
def test_a_net_without_limits_does_not_collapse(length_km, limits):
    """Generation is minimised, so it lies between the load and that of any power flow."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110, **limits)
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_gen(net, 1, 9, 1.02)
    pp.create_load(net, 2, 11, 4)
    pp.create_lines(net, [0, 1, 2], [1, 2, 0], length_km, "149-AL1/24-ST1A 110.0")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        result = solve_opf(net)
    assert 11 < result.cost <= 11 + runpp(net).res_line.pl_mw.sum() + 1e-6
    assert result.buses.vm_pu.min() > 1


def test_only_missing_limits_get_a_floor(tmp_path):
    grid = load_with(tmp_path, "mpc.bus(2:3, VMIN) = [0.3 0];")
    assert grid.nodes.vm_min_pu.tolist() == [0.9, 0.3, 0.0]  # as the case has them
    assert with_voltage_floor(grid).nodes.vm_min_pu.tolist() == [0.9, 0.3, 0.5]
    assert np.isin(load_grid(sample_net()).nodes.vm_min_pu, [0, 0.9, 1.02]).all()
