"""Each method's formula against values worked from the literature's, on toy rows."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binom, norm

from peco_opf.methods import guarantees
from peco_opf.methods.baselines.dearest import Tangent
from peco_opf.methods.baselines.ellipsoid import covering
from peco_opf.methods.baselines.gaussian import normal_factor
from peco_opf.methods.baselines.joint import tune
from peco_opf.methods.baselines.moment import cantelli_factor
from peco_opf.methods.baselines.quantile import worst_held
from peco_opf.methods.baselines.wasserstein import WorstTail, cvar
from peco_opf.methods.linear import Deviations, Response, Spread
from peco_opf.methods.solving import allowance, held_out, point_ids
from peco_opf.opf.limits import Kind, Limits

ROW = np.array([1.0, -2.0])
MEAN, COVARIANCE = np.array([0.5, 0.0]), np.array([[4.0, 1.0], [1.0, 9.0]])
ONE_TO_100 = np.random.default_rng(0).permutation(np.arange(1.0, 101))


def margins(rule, kind, sign, nominal, gain):
    """The worst value of toy quantities, whose bounds are 0."""
    rows = np.arange(len(sign))
    limits = Limits(SimpleNamespace(), np.full(len(sign), kind), rows, np.array(sign), 0.0 * rows, 1e-4)
    response = Response(limits, np.array(nominal, complex), np.array(gain, complex))
    return response.excess_pu(rows, rule.worst_points(response, np.zeros(2)))


def both_sides(factor):
    """Of the toy row, through points that have exactly its mean and covariance."""
    white = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) * np.sqrt(3 / 2)
    spread = Spread.of(MEAN + white @ np.linalg.cholesky(COVARIANCE).T)
    return margins(Deviations(spread, factor), Kind.VOLTAGE, [1.0, -1.0], [0, 0], [ROW, ROW])


def test_gaussian():
    assert normal_factor(0.05) == approx(1.644854, abs=1e-6)
    assert both_sides(normal_factor(0.05)) == approx([10.369122, 9.369122], abs=1e-6)


def test_moment():
    assert [cantelli_factor(0.05), cantelli_factor(0.01)] == approx([4.358899, 9.949874], abs=1e-6)
    assert both_sides(cantelli_factor(0.05))[0] == approx(26.653394, abs=1e-6)


@given(st.integers(0, 10_000))
def test_a_flow_is_held_at_its_worst_point_whichever_way_it_runs(seed):
    rng = np.random.default_rng(seed)
    nominal, gain = rng.normal(size=2) @ [0.3, 0.3j], rng.normal(size=(2, 2)) @ [1, 0.3j]
    spread = Spread(MEAN, np.diag([2.0, 3.0]))
    angle = np.linspace(0, 2 * np.pi, 20_000)
    rim = spread.point(1.5 * np.column_stack([np.cos(angle), np.sin(angle)]))
    found = margins(Deviations(spread, 1.5), Kind.FLOW, [1.0], [nominal], [gain])
    assert found[0] == approx(np.abs(nominal + rim @ gain).max(), rel=1e-5)


def test_quantile():
    assert ONE_TO_100[worst_held(ONE_TO_100, allowance(0.05, 100))] == 95
    assert allowance(0.29, 100) == 29
    exponential = -np.log(1 - np.arange(100_000) / 100_000)
    assert exponential[worst_held(exponential, allowance(0.05, 100_000))] == approx(2.9957, abs=1e-3)
    gaussian = Spread.of(exponential[:, None]).point(np.array([normal_factor(0.05)]))
    assert gaussian[0] == approx(2.6449, abs=2e-3)
    assert np.mean(exponential > gaussian) == approx(0.0710, abs=2e-4)


@pytest.mark.parametrize(("independent_rows", "expected"), [(10, 2.567875), (1, 1.644854)])
@pytest.mark.parametrize("first", [0.0, 2.0, 6.0])
def test_joint(independent_rows, expected, first):
    risks = {}

    def risk_at(factor):
        risks[factor] = None if factor > 5 else 1 - norm.cdf(factor) ** independent_rows
        return risks[factor]

    tune(risk_at, 0.05, first, cantelli_factor(0.005), unused=1e-6, tolerance=1e-9)
    assert min(s for s, risk in risks.items() if risk and risk <= 0.05) == approx(expected, abs=2e-6)


def test_clopper_pearson():
    found = [guarantees.clopper_pearson(failures, 1000) for failures in (0, 50, 1000)]
    assert found == approx([0.00299, 0.06286, 1], abs=5e-6)


def test_scenario():
    assert [guarantees.scenario_size(controls, 0.05) for controls in (1, 10, 100)] == [270, 643, 3071]
    assert guarantees.explicit_scenario_size(10, 0.05) == 2049
    assert guarantees.scenario_bound(10, 1000) == approx(0.072632, abs=1e-6)
    assert guarantees.scenario_bound(60, 10_000) == approx(0.038170, abs=1e-6)
    assert guarantees.scenario_bound(7, 7) == 1


def test_discard():
    assert [guarantees.most_discards(10, points, 0.05) for points in (642, 1000, 10_000)] == [None, 4, 290]
    assert [guarantees.most_discards(10, 1000, risk) for risk in (0.141325, 0.141327)] == [49, 50]


def test_discard_sees_past_equal_points_and_counts_every_limit():
    added = np.array([[9.0, 9, 9, 1, 0, 0, 0, 0], [0, 0, 0, 0, 3, 2, 1, 0], [0, 0, 0, 0, 3, 2, 1, 0]])
    for allowed, expected in ((2, [4, 5]), (3, [0, 1, 2]), (5, [0, 1, 2, 4, 5])):
        tangent = Tangent(0.0, added, allowed)
        assert np.flatnonzero(min(tangent.choices(np.zeros(8, bool)), key=tangent.cost)).tolist() == expected


def test_ellipsoid():
    assert [guarantees.covering_rank(1000, 0.05, confidence) for confidence in (1 - 1e-6, 0.95)] == [980, 962]
    assert [guarantees.covering_rank(points, 0.05) for points in (269, 270)] == [None, 270]
    rng = np.random.default_rng(0)
    for sites, radius in ((2, 2.447747), (10, 4.278672)):
        points = rng.normal(size=(100_000, sites)) @ rng.normal(size=(sites, sites))
        with_night = np.column_stack([points, np.zeros(len(points)), points[:, 0]])
        assert covering(with_night, 0.05).factor == approx(radius, abs=0.02)


def test_wasserstein():
    assert [cvar(ONE_TO_100, 0.05), cvar(ONE_TO_100, 0.025)] == approx([98, 99.2])
    for transport_norm, margin in ((2, 102.472136), (1, 102)):
        moved = WorstTail(np.zeros((1, 2)), 0.05, 0.1, transport_norm).transport_pu(ROW)
        assert cvar(ONE_TO_100, 0.05) + ROW @ moved == approx(margin, abs=1e-6)
    assert cvar(norm.ppf((np.arange(100_000) + 0.5) / 100_000), 0.05) == approx(2.0627, abs=1e-4)


@given(st.integers(1, 500), st.data())
def test_the_upper_limit_is_where_so_few_failures_become_unlikely(trials, data):
    failures = data.draw(st.integers(0, trials - 1))
    assert binom.cdf(failures, trials, guarantees.clopper_pearson(failures, trials)) == approx(0.05)


@given(st.lists(st.integers(0, 9), min_size=2, max_size=60), st.floats(0.01, 0.99), st.integers(0, 9))
def test_a_split_keeps_days_whole_and_leaves_both_parts_some(days, share, seed):
    day = np.array(days)
    out = held_out(len(day), day, share, seed)
    assert out.any() and not out.all()
    assert len(set(days)) == 1 or not set(day[out]) & set(day[~out])


def test_corners_get_distinct_negative_ids():
    corners = (np.arange(4096)[:, None] >> np.arange(12) & 1) * 0.5
    ids = point_ids(corners)
    assert len(set(ids)) == 4096 and ids.max() < -1
    assert (point_ids(corners[::-1]) == ids[::-1]).all()
