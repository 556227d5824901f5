"""What is left out of a master problem changes its size, and not the optimum of whole networks."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from peco_opf.grid import scale_load
from peco_opf.methods.peco import ENGINE
from peco_opf.opf.limits import Kind
from peco_opf.opf.margins import thinning
from peco_opf.opf.solve import solve
from peco_opf.opf.start import first_iterate
from tests.newton import plain_states
from tests.opf.problems import task


@pytest.mark.parametrize(
    ("chooser", "left_out", "constants"),
    [
        ("significant_slopes", np.logical_not, {"_FEW_SLOPES": 0}),
        ("inactive_units", np.asarray, {"_MANY_SLOPES": 0, "_CANDIDATES": 4}),
    ],
)
def test_thinned_like_a_large_network(monkeypatch, chooser, left_out, constants):
    given, choose, shares = task("case24_ieee_rts", count=12), getattr(thinning, chooser), []

    def recorded(*arguments):
        chosen = choose(*arguments)
        shares.append(left_out(chosen).mean())
        return chosen

    for name, value in {**constants, chooser: recorded}.items():
        monkeypatch.setattr(thinning, name, value)
    solution = ENGINE.guided(given).solution
    assert min(shares) > 0.2
    assert solution.cost_per_h == approx(ENGINE.extensive(given).solution.cost_per_h, rel=3e-5)
    assert max(s.excess_pu for s in plain_states(given.problem, solution.dispatch, given.points_pu)) < 3e-5


def test_a_branch_that_was_left_out_is_held_once_the_dispatch_loads_it():
    given = task("case30_ieee")
    light = replace(given.problem, grid=scale_load(given.problem.grid, 0.6))
    start, lines = solve(light), light.limits.rows(Kind.FLOW, Kind.ANGLE)
    binding = {each.limit for each in given.deterministic.binding} & set(lines)
    assert binding - set(first_iterate(given.problem, None, start).lines)
    assert solve(given.problem, start=start).cost_per_h == approx(given.deterministic.cost_per_h)
