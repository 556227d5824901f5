import numpy as np
import pytest
from pytest import approx

from peco_opf.opf.margins import trust
from peco_opf.opf.margins.rules import EveryPoint
from peco_opf.opf.margins.trust import TrustRegion
from peco_opf.opf.solve import solve
from tests.opf.problems import task

STEP = np.array([1.0, 1.0, 1.0])
REGION = TrustRegion(least_weight=1.0, weight=90.0, last_step_pu=STEP)


@pytest.mark.parametrize(("curvature", "weight"), [(1000.0, 700.0), (0.0, 30.0), (-1000.0, 30.0)])
def test_the_weight_follows_the_curvature_up_at_once_and_down_by_thirds(curvature, weight):
    assert REGION.after(STEP, curvature, shorter=False).weight == approx(weight)


def test_the_first_step_says_nothing_of_curvature():
    first = TrustRegion.widest(1e7)
    assert first.after(STEP, 1000.0, shorter=False).weight == first.weight == approx(1.0)


def test_once_the_cost_will_do_the_steps_get_shorter():
    assert REGION.after(STEP, 0.0, shorter=True).weight == approx(900.0)


def test_a_control_that_turns_back_is_held_closer_than_one_that_goes_on():
    assert REGION.after(np.array([-1.0, 1.0, 0.0]), 0.0, shorter=False).caution.tolist() == [2, 0.5, 1]


def test_steps_that_heed_no_curvature_overshoot_for_longer(monkeypatch):
    given = task("case162_ieee_dtc")
    rule = EveryPoint(given.points_pu, given.probable)
    heeding = solve(given.problem, rule, given.deterministic)
    monkeypatch.setattr(trust, "_OF_CURVATURE", 0.0)
    heedless = solve(given.problem, rule, given.deterministic)
    assert heeding.settled and heeding.rounds < heedless.rounds
