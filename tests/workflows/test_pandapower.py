import tomllib

import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

from peco_opf import InputError, apply_dispatch, check, dispatch, init_study, load_study, solve_opf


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


@pytest.mark.filterwarnings("error::peco_opf.InputWarning")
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
