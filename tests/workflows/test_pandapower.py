import tomllib

import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

from peco_opf import (
    InputError,
    InputWarning,
    apply_dispatch,
    check,
    dispatch,
    init_study,
    load_study,
    solve_opf,
)
from tests.grid.cases import MISSING_LIMITS
from tests.grid.nets import ring_net, runpp


@pytest.fixture
def net():
    """Indices with gaps, a star point, a bus behind a switch, and a wind farm that the net already has."""
    net = pp.create_empty_network()
    for index, kv in ((10, 110), (20, 20), (30, 10), (40, 20), (41, 20)):
        pp.create_bus(net, kv, index=index, name=f"B{index}", min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 10, vm_pu=1.02, name="Grid")
    pp.create_transformer3w(net, 10, 20, 30, "63/25/38 MVA 110/20/10 kV", index=3, max_loading_percent=100)
    pp.create_line(
        net, 20, 40, 3, "NA2XS2Y 1x95 RM/25 12/20 kV", index=7, max_loading_percent=100, name="Cable"
    )
    pp.create_switch(net, 40, 41, "b")
    pp.create_load(net, 41, 14, 1)
    pp.create_load(net, 30, 5, 1)
    pp.create_gen(
        net, 40, 0, name="Diesel", min_p_mw=0, max_p_mw=8, min_q_mvar=-4, max_q_mvar=4, controllable=True
    )
    pp.create_sgen(net, 41, 3, index=5)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    pp.create_poly_cost(net, 0, "gen", 50)
    return net


def study_of(net, **site):
    return {
        "case": net,
        "load_scale": 0.9,
        "points": pd.DataFrame({"wind": [0.0, 1, 2, 3, 4]}),
        "peco": {"coverage": 1},
        "site": [{"name": "wind", "sgen": 5, "capacity_mw": 4, **site}],
    }


def test_results_speak_of_the_nets_own_elements(net):
    result = dispatch(study_of(net))
    assert result.certified
    units = set(result.generators[["element", "id", "name"]].itertuples(index=False, name=None))
    assert units == {("ext_grid", 0, "Grid"), ("gen", 0, "Diesel")}
    assert dict(zip(result.buses.id, result.buses.name, strict=True)) == net.bus.name.to_dict()
    assert result.sites[["bus", "sgen"]].iloc[0].tolist() == [41, 5]
    assert "line 7 current" in set(result.binding.limit)


@pytest.mark.filterwarnings("error::peco_opf.InputWarning", MISSING_LIMITS)
def test_a_saved_dispatch_with_a_star_point_checks(net, tmp_path):
    dispatch(study_of(net)).write(tmp_path)
    assert check(study_of(net), tmp_path).certified


@pytest.mark.parametrize("solve", [solve_opf, lambda net: dispatch(study_of(net))])
def test_pandapowers_own_power_flow_confirms_an_applied_result(net, solve):
    before = pp.to_json(net)
    result = solve(net)
    applied = apply_dispatch(net, result)
    pp.runpp(applied, numba=False)
    assert applied.res_bus.vm_pu[result.buses.id].tolist() == pytest.approx(
        result.buses.vm_pu.tolist(), abs=1e-6
    )
    cable = result.branches.set_index("name").loc["Cable"]
    assert applied.res_line.p_from_mw[7] == pytest.approx(cable.p_from_mw, abs=1e-4)
    assert applied.res_line.loading_percent[7] == pytest.approx(cable.loading_percent, abs=1e-3)
    assert pp.to_json(net) == before


@pytest.mark.parametrize(
    ("site", "message"), [({"bus": 20}, "sgen 5 is at bus 41, not 20"), ({"sgen": 6}, "sgen 6")]
)
def test_a_site_must_agree_with_its_sgen(net, site, message):
    with pytest.raises(InputError, match=message):
        load_study(study_of(net, **site))


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
def test_a_starter_study_of_a_feeder_is_certified():
    feeder = pandapower.networks.case33bw()
    result = dispatch(load_study(tomllib.loads(init_study(feeder)), case=feeder))
    assert result.certified
    assert 0.5 < result.sites.capacity_mw.sum() < 1.5  # beside 3.7 MW of load


def assert_runpp_agrees(net, result):
    applied = runpp(apply_dispatch(net, result))
    assert applied.res_bus.vm_pu.tolist() == pytest.approx(result.buses.vm_pu.tolist(), abs=1e-6)
    lines = result.branches.query("element == 'line'")
    assert applied.res_line.p_from_mw[lines.id].tolist() == pytest.approx(lines.p_from_mw.tolist(), abs=1e-3)
    return applied


@pytest.mark.parametrize("element", ["gen", "sgen", "storage"])
def test_each_island_of_the_applied_net_has_a_slack(element):
    net = ring_net()
    pp.create_buses(net, 2, 110, min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_line(net, 4, 5, 8, "184-AL1/30-ST1A 110.0")
    pp.create_load(net, 5, 6, 1)
    limits = {"min_p_mw": -20, "max_p_mw": 20, "min_q_mvar": -5, "max_q_mvar": 5, "controllable": True}
    getattr(pp, f"create_{element}")(net, 4, 0, 1, **limits)
    result = solve_opf(net)
    assert_runpp_agrees(net, result)
    with pytest.warns(InputWarning, match="2 islands; runpp distributes slack in one at a time"):
        apply_dispatch(net, result, distributed_slack=True)


@pytest.mark.filterwarnings("ignore:.*one angle reference")
def test_a_further_slack_gen_does_not_hold_its_angle_in_the_applied_net():
    net = ring_net()
    net.gen["slack"] = True
    assert_runpp_agrees(net, solve_opf(net))


@pytest.mark.filterwarnings("ignore:.*user_pf_options")
def test_the_nets_options_do_not_move_the_applied_point(net):
    net.sgen["max_p_mw"], net.sgen["min_q_mvar"], net.gen["slack_weight"] = 0.5, 0.2, 1.0
    pp.set_user_pf_options(net, enforce_p_lims=True, enforce_q_lims=True, distributed_slack=True)
    assert_runpp_agrees(net, dispatch(study_of(net)))


@pytest.mark.parametrize("p_mw", [0, -2, 2])
def test_a_dc_line_runs_as_in_runopp(p_mw):
    net = ring_net()
    far = pp.create_bus(net, 110, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_poly_cost(net, pp.create_ext_grid(net, far, min_p_mw=-99, max_p_mw=99), "ext_grid", 10)
    q = {f"{side}_q_{end}_mvar": mvar for side, mvar in (("min", -5), ("max", 5)) for end in ("from", "to")}
    pp.create_dcline(net, 3, far, p_mw, 0, 0, 1, 1, max_p_mw=25, **q)
    result = solve_opf(net)
    assert_runpp_agrees(net, result)
    pp.runopp(net, numba=False)
    assert result.cost == pytest.approx(net.res_cost, rel=1e-4)
