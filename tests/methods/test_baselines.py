"""The baselines on networks: by hand on two buses, and by power flow on case30_ieee."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from peco_opf import InputError, check, compare, dispatch, load_study
from peco_opf.methods import METHODS, Unsolved, hold_points, tails
from peco_opf.methods.baselines import box
from peco_opf.methods.baselines.scenario import reproducing_points
from peco_opf.methods.linear import Curvature, Deviations, Response, Spread
from peco_opf.opf.controls import control_values
from peco_opf.opf.limits import VIOLATION_PU, Kind
from peco_opf.opf.margins.cuts import Pairs
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.study.interval import prepare
from tests.newton import plain_states
from tests.workflows.studies import TWO_BUSES, WIND_MW, random_study, write_two_bus

SITES = {"a": (15, 40), "b": (21, 40), "c": (7, 30)}
SIGMA_MW = np.std(WIND_MW, ddof=1)


@pytest.fixture(scope="module")
def task():
    return prepare(load_study(random_study("pglib:case30_ieee", SITES, 400))).with_opf().task()


def excess(task, outcome, points_pu):
    """By limit, leaving out the imbalance."""
    flow = PowerFlow(task.problem, outcome.solution.dispatch)
    return flow.excess(points_pu)[:, task.problem.limits.kind != Kind.IMBALANCE]


@pytest.mark.parametrize(
    ("method", "knobs", "shortfall_mw"),
    [
        ("gaussian", {"risk": 0.3}, 0.5244005 * SIGMA_MW),
        ("moment", {"risk": 0.8}, 0.5 * SIGMA_MW),
        ("ellipsoid", {"risk": 0.3}, 20),
        ("quantile", {"risk": 0.15}, 20),
        ("quantile", {"risk": 0.3}, 10),
        ("joint", {"risk": 0.15, "margins": "quantile"}, 20),
        ("discard", {"risk": 0.3}, 10),
        ("scenario", {}, 30),
        ("box", {"scale": 0.4}, 12),
        ("data-box", {"scale": 0.5}, 15),
        ("wasserstein", {"risk": 2 / 7, "radius_mw": 0}, 25),
        ("wasserstein", {"risk": 2 / 7, "radius_mw": 1}, 25 + 7 / 2),
    ],
)
def test_two_buses_by_hand(tmp_path, method, knobs, shortfall_mw):
    """Each MW of wind that may be missing takes 3/4 MW of the line from the cheap unit, at 20 per MW."""
    path = write_two_bus(tmp_path)
    result = dispatch(load_study(path, baselines={method.replace("-", "_"): knobs}), method=method)
    assert result.cost == approx(1600 + 15 * shortfall_mw, abs=0.1)


def test_gaussian_gives_its_risk_for_each_binding_limit_on_gaussian_points():
    rng, count = np.random.default_rng(0), 20_000
    covariance = 6 * np.array([[1, 0.6, -0.2], [0.6, 1, 0], [-0.2, 0, 0.5]])
    training, fresh = rng.multivariate_normal([20, 20, 15], covariance, (2, count))
    keys = {"points": pd.DataFrame(training, columns=list(SITES)), "peco": {"alpha": 0, "eta_mw": 0}}
    task = replace(
        prepare(load_study(random_study("pglib:case30_ieee", SITES) | keys)).with_opf().task(), risk=0.05
    )
    outcome = METHODS["gaussian"](task)
    every_pu = PowerFlow(task.problem, outcome.solution.dispatch).excess(fresh / 100)
    binding = {b.limit for b in outcome.solution.binding if task.problem.limits.kind[b.limit] == Kind.FLOW}
    sampling_error = 3 * np.sqrt(0.05 * 0.95 / count)
    assert binding
    assert (every_pu[:, list(binding)] > 0).mean(axis=0) == approx(0.05, abs=sampling_error)
    assert (excess(task, outcome, fresh / 100) > VIOLATION_PU).mean(axis=0).max() < 0.05 + 2 * sampling_error


@pytest.mark.parametrize("sites", [1, 3])
def test_the_curvature_of_a_lines_reactive_loss_by_hand(tmp_path, sites):
    """Each end gives Q = x P^2 / (2 V^2), and 3/4 of the sites' total deviation crosses the line."""
    (tmp_path / "two.m").write_text(TWO_BUSES.replace("0 0.001 0", "0 0.05 0"))
    study = random_study(tmp_path / "two.m", {f"wind {k}": (2, 20 + k) for k in range(sites)})
    task = prepare(load_study(study, control={"voltage_droop": 0})).with_opf().task()
    flow, limits = task.flow(task.deterministic), task.problem.limits
    curvature = Curvature.of(flow, Response.of(flow, 0.1), Spread.of(task.points_pu))
    row = next(row for row in limits.rows(Kind.Q) if limits.name(row) == "bus 1 Q max")
    mean_pu = 0.05 * 0.75**2 * task.points_pu.sum(axis=1).var(ddof=1) / (2 * flow.dispatch.vm_pu[1] ** 2)
    assert curvature.mean_pu[row] == approx(mean_pu, rel=0.02)
    assert curvature.deviation_pu[row] == approx(np.sqrt(2) * mean_pu, rel=0.02)  # as of any chi-square


def test_gaussian_keeps_near_its_risk_where_a_q_limit_is_curved():
    """With linear margins alone a Q limit fails at a fifth of these. A chi-square's skew leaves 6.8 %."""
    sites = {f"at {bus}": (bus, 240) for bus in (3, 8, 11, 20, 24, 26, 31, 38, 43, 49)}
    covariance = 16**2 * (0.4 + 0.6 * np.eye(len(sites)))
    points_mw = np.random.default_rng(2).multivariate_normal(np.full(len(sites), 120), covariance, 4000)
    points = pd.DataFrame(points_mw, columns=list(sites))
    control = {"voltage_droop": 0, "curtailment": False}
    study = random_study("pglib:case118_ieee", sites, points=points[:1500], control=control)
    found = compare(study, methods=["gaussian"], test_points=points[1500:]).methods
    assert 0.04 < found.limit_violation[0] < 0.085


def test_a_linear_margin_has_the_slope_of_finite_differences(task):
    problem, start = task.problem, task.deterministic.dispatch
    rule, none = Deviations(Spread.of(task.points_pu), 3.0), Pairs.none(task.problem)
    cuts = rule.cuts(PowerFlow(problem, start), none)
    moved = replace(start, participation=start.participation + np.array([0.01, -0.01, 0, 0, 0, 0]))
    after = rule.cuts(PowerFlow(problem, moved), none)
    old, new = np.argsort(cuts.pairs.limit), np.argsort(after.pairs.limit)
    assert np.array_equal(cuts.pairs.limit[old], after.pairs.limit[new])
    predicted = cuts.slope @ (control_values(problem, moved) - control_values(problem, start))
    assert np.abs(predicted).max() > 1e-3
    change = after.excess_pu(problem)[new] - cuts.excess_pu(problem)[old]
    assert change == approx(predicted[old], rel=0.03, abs=2e-6)


@pytest.mark.parametrize("chunk", [10**7, 10**4])
def test_quantile_gives_up_its_share_for_each_limit(task, monkeypatch, chunk):
    monkeypatch.setattr(tails, "_CHUNK_ENTRIES", chunk)
    violated = excess(task, METHODS["quantile"](task), task.points_pu) > VIOLATION_PU
    assert 18 <= violated.sum(axis=0).max() <= 20 < violated.any(axis=1).sum()


def test_joint_and_discard_spend_the_joint_risk_and_beat_peco(task):
    peco, joint, discard = (METHODS[name](task).solution for name in ("peco", "joint", "discard"))
    for solution in (joint, discard):
        assert 16 <= PowerFlow(task.problem, solution.dispatch).screen(task.points_pu).violated.sum() <= 20
    assert discard.cost_per_h < joint.cost_per_h < peco.cost_per_h


def test_joint_starts_from_its_last_factors(task):
    cold = METHODS["joint"](task)
    warm = METHODS["joint"](replace(task, previous=cold.solution))
    assert warm.solution.rounds < cold.solution.rounds
    # Which points a quantile spares is a local choice, so going on from the answer can find a cheaper one.
    assert 1 - 1e-3 < warm.solution.cost_per_h / cold.solution.cost_per_h < 1 + 1e-4


def test_wasserstein_holds_each_cvar_and_cross_validates_a_radius(task):
    plain = METHODS["wasserstein"](task, radius_mw=0)
    worst_20 = np.sort(excess(task, plain, task.points_pu), axis=0)[-20:]
    assert worst_20.mean(axis=0).max() == approx(0, abs=3e-5)
    chosen = METHODS["wasserstein"](task)
    assert 0 < chosen.facts["radius_mw"] < 1
    assert chosen.solution.cost_per_h > plain.solution.cost_per_h


@pytest.mark.parametrize("every_corner_up_to", [10, 0])
def test_box_holds_at_every_corner_and_between_them(task, monkeypatch, every_corner_up_to):
    monkeypatch.setattr(box, "_EVERY_CORNER_UP_TO", every_corner_up_to)
    shares = np.vstack([list(product([0, 0.5, 1], repeat=3)), np.random.default_rng(0).random((10, 3))])
    states = plain_states(task.problem, METHODS["box"](task).solution.dispatch, shares * task.capacity_pu)
    assert max(state.excess_pu for state in states) < VIOLATION_PU


@pytest.mark.parametrize("every_corner_up_to", [10, 0])
def test_box_finds_a_worst_point_that_is_no_corner(tmp_path, monkeypatch, every_corner_up_to):
    """Wind first lifts a feeder's voltage, and then its reactive losses pull it down. One site is dark."""
    monkeypatch.setattr(box, "_EVERY_CORNER_UP_TO", every_corner_up_to)
    case = TWO_BUSES.replace("2 2 150", "2 1 0").replace("2 0 0 300 -300 1 100 1 100", "2 0 0 0 0 1 100 1 0")
    case = case.replace("0 0.001 0 100", "0.035 0.15 0 0").replace("1 3 0", "1 3 300")
    (tmp_path / "feeder.m").write_text(case)
    study = random_study(tmp_path / "feeder.m", {"dark": (2, 10), "wind": (2, 290)})
    study |= {"points": pd.DataFrame({"dark": 0.0, "wind": [20.0, 30]}), "control": {"curtailment": False}}
    result = dispatch(study, method="box")
    along = check(study, result, points=pd.DataFrame({"dark": 0.0, "wind": [0, 145, 290]}))
    assert along.violated == 0


def test_the_scenario_bound_needs_the_same_dispatch_from_a_few_points(task):
    outcome = METHODS["scenario"](task)
    assert (excess(task, outcome, task.points_pu) <= VIOLATION_PU).all()
    assert 0 < len(reproducing_points(task, outcome)) < 40
    assert reproducing_points(task, replace(outcome, solution=METHODS["peco"](task).solution)) is None


def test_the_cut_points_reproduce_the_dispatch_among_thousands():
    sites = {f"site {bus}": (bus, 160) for bus in (8, 12, 32, 37, 59, 64, 68, 100)}
    task = prepare(load_study(random_study("pglib:case118_ieee", sites, 2000))).with_opf().task()
    assert 0 < len(reproducing_points(task, METHODS["scenario"](task))) < 200


def test_a_guarantee_costs_more_or_says_what_it_takes(task):
    for name in ("discard", "ellipsoid"):
        with pytest.raises(Unsolved, match=r"takes .*points.*there are 400"):
            METHODS[name](task, confidence=1 - 1e-9)
    assert 0 < METHODS["discard"](replace(task, risk=0.1), confidence=0.9).facts["allowed"] < 10
    sure, plain = METHODS["ellipsoid"](task, confidence=0.999), METHODS["ellipsoid"](task)
    assert sure.facts["factor"] > plain.facts["factor"]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "reserve"])  # it ignores the points
def test_points_that_coincide_cost_nothing(tmp_path, method):
    path = write_two_bus(tmp_path)
    (tmp_path / "points.csv").write_text("wind\n0\n0\n0\n")
    result = dispatch(load_study(path, baselines={"risk": 0.05}), method=method)
    assert result.certified and result.cost == approx(result.deterministic_cost, rel=1e-6)


def test_a_method_of_ones_own(tmp_path):
    def half_the_wind(task):
        return hold_points(task, [task.problem.nominal_pu / 2], note="mine")

    result = dispatch(write_two_bus(tmp_path), method=half_the_wind)
    assert (result.method, result.data["note"]) == ("half_the_wind", "mine")
    assert result.cost == approx(1600 + 15 * 15, abs=0.1)


def test_risks_and_knobs_are_checked(tmp_path):
    path = write_two_bus(tmp_path)
    assert "risk of 0" in dispatch(path, method="gaussian", risk=0).reason
    study = load_study(path, baselines={"risk": 0.2, "gaussian": {"risk": 0.3}})
    risks = [
        dispatch(study, method=m, risk=r).data["risk"]
        for m, r in product(["gaussian", "quantile"], [None, 0.4])
    ]
    assert risks == [0.3, 0.4, 0.2, 0.4]
    with pytest.raises(InputError, match="did you mean 'data_box'"):
        load_study(path, baselines={"data-box": {"scale": 0.5}})
    with pytest.raises(InputError, match="below 1, not 5"):
        dispatch(path, method="joint", risk=5)
