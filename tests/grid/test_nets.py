import json
import re
import sys

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from peco_opf.errors import InputError, InputWarning
from peco_opf.grid import load_grid, load_net, node_of, scale_load, without
from tests.grid.cases import MISSING_LIMITS, assert_same_grid
from tests.grid.flow import net_voltages, solved_voltages
from tests.grid.nets import runpp, sample_net, with_equivalents

pytestmark = pytest.mark.filterwarnings(MISSING_LIMITS)

approx = pytest.approx


def row_of(table, element, number):
    return np.flatnonzero((table.element == element) & (table.id == number)).item()


def test_a_transformer_keeps_its_ratio_and_shift():
    lines = load_grid(sample_net()).branches
    rows = [row_of(lines, *key) for key in (("trafo", 9), ("trafo3w hv", 2), ("line", 5))]
    # 20 to 0.42 kV between buses of 20 and 0.4 kV; one step of 1.2 % down; no transformer.
    assert lines.tap_ratio[rows] == approx([0.4 / 0.42, 0.988, 1])
    assert np.rad2deg(lines.shift_rad[rows]) == approx([150, 0, 0])


def assert_same_flow(grid, net):
    assert net_voltages(grid, net) == approx(solved_voltages(runpp(net), grid.buses.id), abs=1e-8)


@pytest.mark.parametrize(
    "change",
    [
        lambda net: None,
        with_equivalents,
        lambda net: with_equivalents(net).dcline.__setitem__("p_mw", -1.0),
        lambda net: (
            pp.create_switch(net, 60, 2, "t3", closed=False)
            + pp.create_line(net, 50, 51, 1, "NAYY 4x50 SE")
            + pp.create_impedance(net, 60, 50, 0.1, 0.1, 10)
        ),
        lambda net: pp.set_user_pf_options(net, trafo_model="pi", trafo3w_losses="star", switch_rx_ratio=1),
        lambda net: pp.create_asymmetric_load(net, 70, 0.01, 0.02, 0.03, 0.01),
        lambda net: with_equivalents(net).dcline.__setitem__("p_mw", 0.0),
        lambda net: pp.set_user_pf_options(net, calculate_voltage_angles=False),
        lambda net: (
            net.load.__setitem__("const_z_p_percent", 40.0),
            pp.set_user_pf_options(net, voltage_depend_loads=False),
        ),
    ],
    ids=[
        *("plain", "xward and dcline", "reversed dcline", "open winding", "user options", "asymmetric load"),
        *("idle dcline", "no angles", "constant power"),
    ],
)
def test_the_power_flow_is_pandapowers(change):
    net = sample_net()
    change(net)
    assert_same_flow(load_grid(net), net)


def test_the_net_is_left_unchanged_and_its_file_reads_the_same(tmp_path):
    net = with_equivalents(sample_net())
    before = pp.to_json(net)
    grid = load_grid(net)
    assert pp.to_json(net) == before
    (tmp_path / "net.json").write_text(before, encoding="utf-16")
    assert_same_grid(load_grid("net.json", tmp_path), grid)


def test_columns_that_editing_left_as_objects():
    net = sample_net()
    for element in "bus", "line", "trafo", "ext_grid", "gen", "load", "switch":
        net[element] = net[element].astype(object)
    assert_same_grid(load_grid(net), load_grid(sample_net()))


def test_buses_keep_their_indices_and_names():
    grid = load_grid(sample_net())
    assert grid.buses.id.tolist() == [7, 3, 50, 51, 52, 53, 54, 60, 70]
    assert grid.buses.name[3] == "Bus 51"
    assert node_of(grid, 50) == node_of(grid, 51)
    assert {"trafo3w 2 star point", "line 8 open end", "line 9 open end"} < set(grid.nodes.label)


def test_ratings_give_pandapowers_loading():
    net = runpp(sample_net())
    grid = load_grid(net)
    b, v = grid.branches, np.zeros(len(grid.nodes), complex)
    v[grid.buses.node] = solved_voltages(net, grid.buses.id)
    star = net.res_trafo3w.loc[2]
    v[grid.nodes.label == "trafo3w 2 star point"] = star.vm_internal_pu * np.exp(
        1j * np.deg2rad(star.va_internal_degree)
    )
    loading = np.maximum(
        abs(b.y_ff_pu * v[b.from_node] + b.y_ft_pu * v[b.to_node]) / b.rate_from_pu,
        abs(b.y_tf_pu * v[b.from_node] + b.y_tt_pu * v[b.to_node]) / b.rate_to_pu,
    )
    assert grid.branch_limit == "current"
    assert loading[row_of(b, "line", 5)] == approx(net.res_line.loading_percent[5] / 50)
    assert loading[row_of(b, "trafo", 9)] == approx(net.res_trafo.loading_percent[9] / 80)
    assert loading[np.char.startswith(b.element, "trafo3w")].max() == approx(star.loading_percent / 100)
    assert load_grid(net, branch_limit="mva").branches.rate_to_pu[row_of(b, "trafo", 9)] == approx(
        0.063 * 0.8
    )


def test_no_limit_is_invented():
    net = sample_net()
    net.line = net.line.drop(columns="max_loading_percent")
    branches = load_grid(net).branches
    assert np.isinf(branches.rate_from_pu[branches.element == "line"]).all()
    assert np.isinf(branches.angle_max_rad).all()


def test_flags_limits_and_costs_go_by_index():
    grid = load_grid(sample_net())
    units = grid.generators
    assert list(zip(units.element, units.id, strict=True)) == [
        ("ext_grid", 4),
        ("gen", 3),
        ("sgen", 10),
        ("load", 0),
    ]
    assert units.p_min_pu * 10 == approx([-100, 0, 0, -4])
    assert units.holds_voltage.tolist() == [True, False, False, False]
    assert units.may_participate.tolist() == [True, True, True, False]
    assert grid.nodes.vm_min_pu[units.node] == approx([1.02, 0.9, 0.9, 0.9])
    assert grid.cost_per_h(np.array([1, 2, 2, -3]) / 10, np.zeros(4)) == approx(50 + 68 + 98 - 180)


def test_a_fixed_gen_holds_power_and_voltage_and_a_controllable_ext_grid_neither():
    net = sample_net()
    net.gen.loc[3, ["controllable", "scaling"]] = False, 0.5
    net.ext_grid["controllable"] = True
    grid = load_grid(net)
    assert (grid.generators.p_min_pu[1], grid.generators.p_max_pu[1]) == (0.25, 0.25)
    assert grid.nodes.vm_max_pu[grid.generators.node[:2]] == approx([1.1, 1.02])


def test_piecewise_costs():
    net = sample_net()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_pwl_cost(net, 3, "gen", [[2, 4, 10], [4, 10, 20]])
    pp.create_pwl_cost(net, 3, "gen", [[-8, 0, -1], [0, 8, 2]], power_type="q", check=False)
    pp.create_pwl_cost(net, 0, "load", [[0, 2, -50], [2, 4, -5]])
    with pytest.warns(InputWarning, match="load 0: the cost is read as a function of the power drawn"):
        grid = load_grid(net)
    assert grid.cost_per_h(np.array([1, 5, 2, -3]) / 10, np.array([0, -0.3, 0, 0])) == approx(60 + 3 - 105)


def test_sites_replace_sgens():
    net = sample_net()
    grid, whole = load_grid(net, site_sgens=[11, 10]), load_grid(net)
    assert (whole.nodes.fixed_pu - grid.nodes.fixed_pu).sum() * 10 == approx(1 + 0.1j)
    assert "sgen" not in grid.generators.element
    with pytest.raises(InputError, match="there is no sgen 12"):
        load_grid(net, site_sgens=[12])


def test_edits_equal_the_same_edits_of_the_net():
    net = sample_net()
    net.switch.loc[3, "closed"] = True
    grid = without(scale_load(load_grid(net), 0.5), ["line 2", "line 9"], ["gen 3", "gen 8"])
    net.line.loc[[2, 9], "in_service"] = net.gen.loc[3, "in_service"] = False
    net.load.loc[[6, 1], "scaling"] *= 0.5
    net.motor.scaling *= 0.5
    assert_same_flow(grid, net)
    with pytest.raises(InputError, match='Give the element too, as in "line'):
        without(grid, [5])


@pytest.mark.parametrize(
    ("element", "index", "column", "value", "message"),
    [
        ("load", 6, "const_z_p_percent", 30, "load 6: voltage-dependent loads are not supported"),
        ("load", 6, "p_mw", np.nan, "load 6: p_mw is missing"),
        ("load", 6, "bus", 99, "load 6: bus 99 does not exist"),
        ("gen", 3, "min_p_mw", 20, "gen 3: min_p_mw (20) exceeds max_p_mw (10)"),
        ("gen", 3, "reactive_capability_curve", True, "gen 3: capability curves are not supported"),
        ("line", 2, "length_km", 0, "line 2: length_km is 0, but must be positive"),
        ("trafo", 9, "vkr_percent", 7, "trafo 9: vk_percent is 0 or below vkr_percent"),
        ("switch", 3, "element", 5, "switch 3: line 5 does not exist or does not end at its bus"),
        ("poly_cost", 4, "element", 3, "poly_cost 0: its element has another cost"),
    ],
)
def test_faults_name_element_index_and_field(element, index, column, value, message):
    net = sample_net()
    net[element].loc[index, column] = value
    with pytest.raises(InputError, match=re.escape(message)):
        load_grid(net)


def test_other_elements_are_refused_only_in_service():
    net = sample_net()
    pp.create_svc(net, 52, 1, -10, 1.0, 145)
    pp.create_tcsc(net, 52, 53, 1, -10, 5, 145, in_service=False)
    with pytest.raises(InputError, match=r"^the net: svc 0: svc elements are not supported$"):
        load_grid(net)


def test_a_second_slack_and_a_controller_are_warned_of(tmp_path):
    net = sample_net()
    pp.create_ext_grid(net, 3)
    pp.control.ConstControl(net, "load", "p_mw", 6)
    pp.to_json(net, str(tmp_path / "net.json"))
    with pytest.warns(InputWarning, match="controller 0: not run"), pytest.warns(InputWarning, match="angle"):
        load_grid(tmp_path / "net.json")


def test_a_file_cannot_make_us_import_a_module(tmp_path, monkeypatch):
    (tmp_path / "plugin_of_a_net.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "plugin_of_a_net", "_class": "Thing", "_object": "{}"}
    saved = json.loads(pp.to_json(sample_net()))
    buses = json.loads(saved["_object"]["bus"]["_object"])
    buses["data"][0][0] = saved["_object"]["extra"] = thing
    saved["_object"]["bus"]["_object"] = json.dumps(buses)
    (tmp_path / "net.json").write_text(json.dumps(saved))
    with pytest.warns(InputWarning, match="not loaded: plugin_of_a_net.Thing"):
        assert len(load_grid(tmp_path / "net.json").buses) == 9
    assert "plugin_of_a_net" not in sys.modules


def test_named_nets():
    first, second = (load_net("pandapower:create_kerber_landnetz_kabel_1") for _ in range(2))
    assert first.line.equals(second.line)
    with pytest.raises(InputError, match="did you mean 'mv_oberrhein'"):
        load_grid("pandapower:mv_oberhein")
    with pytest.raises(InputError, match="no network 'create_empty_network'"):
        load_grid("pandapower:create_empty_network")


def test_fuels_are_the_types_of_dispatched_units():
    net = sample_net()
    net.gen["type"] = "coal"
    assert load_grid(net).facts.fuel == {("gen", 3): "coal"}
    net.sgen["type"] = "PV"
    assert load_grid(net).facts.fuel == {("gen", 3): "coal", ("sgen", 10): "PV"}


@pytest.mark.filterwarnings("error::peco_opf.errors.InputWarning")
@pytest.mark.parametrize("column", ["max_loading_percent_nminus1", "max_loading_nminus1_percent"])
def test_emergency_ratings(column):
    net = sample_net()
    assert load_grid(net).facts.emergency_factor == {}
    net.line[column] = pd.Series({5: 75, 2: 40})  # normally 50; the transformers have 80 and 100
    net.trafo[column], net.trafo3w[column] = 100, 130
    windings = {(f"trafo3w {side}", 2): 1.3 for side in ("hv", "mv", "lv")}
    expected = {("line", 5): 1.5, ("line", 2): 0.8, ("trafo", 9): 1.25, **windings}
    assert load_grid(net).facts.emergency_factor == expected


@pytest.mark.filterwarnings("error::peco_opf.errors.InputWarning")
def test_emergency_voltages():
    net = sample_net()
    net.bus["min_vm_nminus1_pu"] = pd.Series({7: 0.85, 52: 0.8})
    net.bus["max_vm_nminus1_pu"] = pd.Series({7: 1.15})
    np.testing.assert_equal(load_grid(net).facts.emergency_vm_pu, {7: (0.85, 1.15), 52: (0.8, np.nan)})
    net.bus.loc[7, "min_vm_nminus1_pu"] = 1.2
    with pytest.raises(InputError, match=r"bus 7: min_vm_nminus1_pu \(1.2\) exceeds"):
        load_grid(net)


def test_coordinates(tmp_path):
    net = sample_net()
    net.bus.loc[7, "geo"] = '{"coordinates": [4.5, 50.25], "type": "Point"}'
    pp.to_json(net, tmp_path / "net.json")
    for case in net, tmp_path / "net.json":
        assert load_grid(case).facts.xy == {7: (4.5, 50.25)}
    net.bus.loc[3, "geo"] = "nowhere"
    net["bus_geodata"] = pd.DataFrame({"x": [0, 1, np.nan], "y": [0, 2, 3]}, [7, 52, 53])
    assert load_grid(net).facts.xy == {7: (4.5, 50.25), 52: (1, 2)}
