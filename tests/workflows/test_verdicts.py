"""A verdict is about the physical network: not its per-unit base, and never about an absurd state."""

import tempfile
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peco_opf import InputWarning, check, dispatch, load_study, solve_opf
from peco_opf.methods import METHODS, hold_points
from peco_opf.opf.margins import rounds
from tests.cli.running import run
from tests.workflows.studies import random_study, write_two_bus

RATING_MVA = {0.4: 0.04, 20.0: 8.0, 110.0: 120.0, 400.0: 1500.0}  # of a line at each voltage


def feeder(folder, kv, base_mva, most=1.0, beside_mw=0.0):
    """Solar behind one line, whose resistance is 0.5 % on its own rating. Its points reach `most` of that.

    `beside_mw` is a load at the slack bus, which makes the line a small part of a large system.
    """
    rating, path = RATING_MVA[kv], Path(folder, f"{kv}-{base_mva}.m")
    z = base_mva / rating
    path.write_text(f"""mpc.version = '2'; mpc.baseMVA = {base_mva!r};
mpc.bus = [1 3 {beside_mw} 0 0 0 1 1 0 {kv} 1 1 1; 2 1 0 0 0 0 1 1 0 {kv} 1 1.1 0.9];
mpc.gen = [1 0 0 9e3 -9e3 1 100 1 9e3 -9e3];
mpc.branch = [1 2 {0.005 * z!r} {0.002 * z!r} 0 {rating} 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 50 0];
""")
    return {
        "case": path,
        "points": pd.DataFrame({"pv": np.linspace(0, most * rating, 12)}),
        "site": [{"name": "pv", "bus": 2, "capacity_mw": 1.5 * rating}],
        "control": {"voltage_droop": 0, "curtailment": False},
        "peco": {"coverage": 1.0},
    }


@settings(max_examples=20)
@given(st.sampled_from(list(RATING_MVA)), st.floats(-1, 3), st.sampled_from([0.0, 500.0]))
def test_no_verdict_depends_on_the_base(kv, exponent, beside_mw):
    base_mva, rating = 10.0**exponent, RATING_MVA[kv]
    with tempfile.TemporaryDirectory() as folder:
        within, beyond = (load_study(feeder(folder, kv, base_mva, most, beside_mw)) for most in (0.99, 1.01))
    refused = dispatch(beyond)
    assert refused.status == "infeasible" and "branch 1 MVA" in refused.reason
    result = dispatch(within)
    assert result.certified
    assert result.cost == pytest.approx(50 * (beside_mw - 0.495 * rating * (1 - 0.005 * 0.495)), rel=1e-4)
    # At the sending end the flow is the site's own output, so the excess is known by hand.
    checked = check(within, result, points=pd.DataFrame({"pv": rating * np.array([0.999, 1.005, 1.225])}))
    assert checked.outcomes.violated.tolist() == [False, True, True]
    assert checked.outcomes.excess[2] == pytest.approx(0.225 * rating, rel=1e-4)
    assert checked.violations.limit.tolist() == ["branch 1 MVA"]


@pytest.mark.parametrize("beside_mw", [0.0, 500.0])
@pytest.mark.parametrize("engine", ["casadi", "pyomo"])
def test_a_small_cable_is_held_by_curtailing(tmp_path, beside_mw, engine):
    study = feeder(tmp_path, 0.4, 100, 1.25, beside_mw)
    result = dispatch(load_study(study, control={"curtailment": True}), engine=engine)
    assert result.certified
    assert result.sites.share[0] == pytest.approx(1 / 1.25, abs=2e-3)


@pytest.mark.parametrize("base_mva", [1, 100, 1000])
def test_a_transmission_line_has_a_tolerance_of_ten_kva(tmp_path, base_mva):
    study = load_study(feeder(tmp_path, 110.0, base_mva))
    checked = check(study, dispatch(study), points=pd.DataFrame({"pv": [120.009, 120.011]}))
    assert checked.outcomes.violated.tolist() == [False, True]


def test_a_users_method_and_constraints_see_the_cases_own_base(tmp_path):
    study = load_study(feeder(tmp_path, 0.4, 100, 1.25), control={"curtailment": True})

    def up_to_50_kw(task):
        assert task.capacity_pu == pytest.approx([0.06 / 100])
        return hold_points(task, [[0.05 / 100]])

    for method in (up_to_50_kw, lambda task: METHODS["scenario"](task)):
        assert dispatch(study, method=method).sites.share[0] == pytest.approx(0.8, abs=1e-3)
    held = dispatch(
        study, engine="pyomo", constraints=lambda state: {"in": 100 * state.block.p_flow[1] <= 0.03}
    )
    assert held.sites.share[0] == pytest.approx(0.6, abs=2e-3)


def two_grids(vm_limits, **ext_grid):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110, **vm_limits)
    pp.create_line(net, 0, 1, 10, "149-AL1/24-ST1A 110.0")
    pp.create_load(net, 1, 10)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0, **ext_grid), "ext_grid", 10)
    return net


def test_a_state_far_from_normal_voltages_is_named():
    net = two_grids({"min_vm_pu": 0.9, "max_vm_pu": 1.4}, controllable=True)  # less loss at a higher voltage
    for solve in (solve_opf, lambda net: dispatch(random_study(net, {"wind": (1, 2)}, 10))):
        with pytest.warns(InputWarning, match=r"leaves bus \d at 1.4 pu.*check the voltage limits") as caught:
            solve(net)
        assert caught[0].filename == __file__


def test_a_baseline_that_nearly_collapses_is_named_and_the_limits_are_not_blamed():
    net = two_grids({"min_vm_pu": 0.9, "max_vm_pu": 1.1})
    net.line.length_km, net.line.c_nf_per_km, net.load.p_mw = 100, 0, 135
    study = random_study(net, {"wind": (1, 200)})
    with pytest.warns(InputWarning, match=r"the deterministic dispatch leaves bus 1 .* its limits forbid"):
        dispatch(study, method="deterministic")


def test_an_unbounded_cost_names_its_units():
    net = two_grids({"min_vm_pu": 0.9, "max_vm_pu": 1.1})
    pp.create_poly_cost(net, pp.create_gen(net, 0, 0, controllable=True), "gen", 30)
    net.gen["min_p_mw"], net.gen["max_p_mw"] = -np.inf, np.inf
    result = solve_opf(net)
    assert result.status == "failed"
    assert all(words in result.reason for words in ("unbounded", "ext_grid 0", "gen 0"))


def test_a_cost_that_had_not_settled_says_so(tmp_path, monkeypatch):
    study = write_two_bus(tmp_path)
    assert dispatch(study).data["settled"] is True
    monkeypatch.setattr(rounds.Round, "settled", lambda *_: False)
    monkeypatch.setattr(rounds, "_ROUNDS_FOR_COST", 3)
    with pytest.warns(InputWarning, match="had not settled"):
        result = dispatch(study)
    assert result.certified and result.to_dict()["data"]["settled"] is False
    shown = run("dispatch", study)[1]
    assert "had not settled after 4 rounds" in shown and "local optimum" not in shown
