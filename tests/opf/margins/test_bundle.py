"""A margin with a kink, m(u) = |u|, cut on either side of it."""

import numpy as np
from pytest import approx

from peco_opf.opf.limits import Kind
from peco_opf.opf.margins.bundle import with_earlier
from peco_opf.opf.margins.cuts import Cuts, Pairs
from tests.opf.problems import task

LIMITS = task("case5_pjm").problem.limits
V_MAX = np.flatnonzero((LIMITS.kind == Kind.VOLTAGE) & (LIMITS.sign > 0))[:1]


def cut_at(u, age=0):
    pairs = Pairs.of(V_MAX, np.array([0]), np.zeros((1, 3)))
    margin, slope = np.array([abs(u) + 0j]), np.array([[np.sign(u)]])
    return Cuts(pairs, 0 * margin, margin, slope, np.zeros((1, 5), np.float32), np.array([age]))


def moved(start, end, age=0):
    return with_earlier(LIMITS, cut_at(end), cut_at(start, age), np.array([end - start]))


def test_after_a_step_over_a_kink_the_two_cuts_are_the_whole_margin():
    cuts = moved(-1.0, 3.0)
    for u in (-2.0, 0.0, 0.5, 3.0):
        assert (cuts.margin_pu.real + cuts.slope[:, 0] * (u - 3.0)).max() == approx(abs(u))
    assert len(set(cuts.key.tolist())) == 2


def test_a_slope_that_has_not_changed_is_not_kept():
    assert len(moved(1.0, 3.0).pairs) == 1


def test_a_slope_is_kept_for_three_rounds():
    assert [len(moved(-1.0, 3.0, age).pairs) for age in range(5)] == [2, 2, 2, 1, 1]
