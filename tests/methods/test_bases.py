"""A user's method gives the same answer on whatever base the case is written."""

import numpy as np
import pandas as pd
import pytest
from pypower.api import case9
from pytest import approx

from peco_opf import dispatch, load_study, simulate
from peco_opf.methods import ENTRIES, METHODS, Demands, Entry, Outcome, hold, hold_points
from peco_opf.methods.baselines.quantile import AllBut
from peco_opf.opf.margins.rules import EveryPoint
from tests.workflows.simulate.histories import COMMITTED, DAY, PEAKER, series, write_study

pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")


def nine_buses(base_mva, size=1.0, **keys):
    """Congested, with every power `size` times the original's."""
    case = {name: np.array(value, float) if np.ndim(value) else value for name, value in case9().items()}
    case["baseMVA"] = base_mva
    case["branch"][7, 5] = 60
    case["branch"][:, 2:5] *= np.power(base_mva / (100 * size), [1, 1, -1])
    case["branch"][:, 5:8] *= size
    case["bus"][:, 2:4] *= size
    case["gen"][:, [1, 2, 3, 4, 8, 9]] *= size
    case["gencost"][:, 4:6] /= [size**2, size]
    return {
        "case": case,
        "points": pd.DataFrame({"wind": size * np.random.default_rng(0).uniform(0, 60, 60)}),
        "site": [{"name": "wind", "bus": 9, "capacity_mw": 60 * size}],
        "reserve": {"price": 5 / size},
        **keys,
    }


def own_rule(task):
    return hold(task, AllBut(task.points_pu, 3))


def every_point(task):
    return hold(task, EveryPoint(task.points_pu, np.arange(len(task.points_pu))))


def by_power_flow(task):
    """Holds the points that a first dispatch violates, and reads a dispatch in MW."""
    first = METHODS["quantile"](task).solution
    violated = task.flow(first).screen(task.points_pu).violated
    assert task.points_pu.mean(axis=0) == approx(task.problem.nominal_pu)
    return hold_points(
        task, task.points_pu[violated], mw=first.dispatch.p_pu.sum() * task.problem.grid.base_mva
    )


def plain(task):
    return Outcome(task.deterministic)


@pytest.mark.parametrize(("base_mva", "size"), [(1000, 1), (1, 1), (100, 1e-3)])
@pytest.mark.parametrize("method", [own_rule, by_power_flow, plain])
def test_the_same_answer_on_any_base(method, base_mva, size):
    usual = dispatch(nine_buses(100 * size, size), method=method)
    other = dispatch(nine_buses(base_mva, size), method=method)
    assert (other.cost, other.reserve_cost) == approx((usual.cost, usual.reserve_cost), rel=1e-4)
    assert other.data["violated"] == usual.data["violated"]
    assert other.data.get("mw", 0) == approx(usual.data.get("mw", 0), rel=1e-4)
    assert other.buses.price.tolist() == approx(usual.buses.price.tolist(), rel=5e-3)
    worth = [each.binding.price[each.binding.limit == "branch 8 MVA"].sum() for each in (usual, other)]
    assert worth[1] == approx(worth[0], rel=1e-2) and (worth[0] > 0 or method is plain)


def test_a_rule_of_points_is_secured_on_any_base():
    keys = {"security": {"branches": [2], "emergency_rating": 1.5}}
    own, ours = (dispatch(nine_buses(1000, **keys), method=each) for each in (every_point, "scenario"))
    assert own.certified and own.cost + own.reserve_cost == approx(ours.cost + ours.reserve_cost, rel=1e-4)


@pytest.mark.parametrize("name", ["gaussian", "wasserstein", "box", "reserve"])
def test_a_baseline_can_be_called_with_a_users_task(name):
    keys = {"security": {"branches": [2], "emergency_rating": 1.5}} if ENTRIES[name].secures else {}
    own = dispatch(nine_buses(1000, **keys), method=lambda task: ENTRIES[name].solve(task))
    ours = dispatch(nine_buses(100, **keys), method=name)
    assert (own.cost, own.reserve_cost) == approx((ours.cost, ours.reserve_cost), rel=1e-4)


def test_a_committed_day_with_ramps_is_the_same_on_any_base(tmp_path):
    """The entry asks what `scenario` does, on a case of 1,000 MVA."""
    case = PEAKER.replace("baseMVA = 100", "baseMVA = 1000").replace("0 0.001 0", "0 0.01 0")
    path = write_study(tmp_path, series(load=(0.5, 0.6, 1, 0.9)), COMMITTED, case)
    entry = Entry(every_point, demands=lambda task: Demands(task.points_pu[task.probable]))
    study = load_study(path, day_ahead={"ramp_per_hour": 0.04})
    result = simulate(study, DAY, DAY, tmp_path / "out", methods=[entry, "scenario"])
    assert result.coupled and result.unsolved.empty
    assert result.methods.total_cost[0] == approx(result.methods.total_cost[1], rel=1e-4)
