"""The MILP against every schedule of a tiny system, each dispatched by a linear program of the test's own."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from peco_opf.grid import load_grid, scale_load
from peco_opf.opf.day.commitment import Committer
from peco_opf.opf.day.dc import DcNetwork
from peco_opf.opf.day.fleet import Fleet, InitialState, Stores
from peco_opf.opf.day.interval import Demands
from peco_opf.opf.problem import Problem

NO_STORES = Stores(np.zeros(0, int), *np.zeros((4, 0)))
# Pmin, Pmax, cost per MWh, cost at no output, start cost, ramp, and minimum times
UNIT = st.tuples(
    *map(
        st.sampled_from,
        ([10, 30], [50, 80], [10, 25], [0, 300], [0, 200, 900], [20, 60, 999], [1, 2, 3], [1, 2]),
    )
)
NONE_FAST = np.zeros(3, bool)
SPARE = (0, 200, 100, 0, 0, 999, 1, 1)  # always on, so that every load can be met


def grid_of(units):
    """One lossless line, and 100 MW of load."""
    return load_grid(
        {
            "version": "2",
            "baseMVA": 100.0,
            "bus": np.array(
                [[k, 3 if k == 1 else 1, 100 * (k - 1), 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for k in (1, 2)]
            ),
            "branch": np.array([[1, 2, 0, 0.01, 0, 0, 0, 0, 0, 0, 1, -360, 360]]),
            "gen": np.array([[1, 0, 0, 99, -99, 1, 100, 1, unit[1], unit[0]] for unit in units]),
            "gencost": np.array([[2, 0, 0, 2, unit[2], unit[3]] for unit in units]),
        }
    )


def cost_of(units, load_mw, on, was_on, stop_cost):
    """Infinite where the schedule breaks a minimum time or cannot follow the load."""
    low, high, price, idle, start, ramp, up, down = np.array(units, float).T
    whole = np.vstack([on[:1] if was_on is None else was_on, on])
    for unit in range(len(units)):
        runs = [(state, len(list(run))) for state, run in groupby(whole[:, unit])]
        if any(length < (up if state else down)[unit] for state, length in runs[1:-1]):
            return np.inf
    starts, stops = whole[1:] & ~whole[:-1], on & ~np.vstack([on[1:], on[-1]])
    most = np.where(starts | stops, np.minimum(high, np.maximum(low, ramp)), high) * on
    steps = np.kron(np.diff(np.eye(len(on)), axis=0), np.eye(len(units)))[(on[1:] & on[:-1]).ravel()]
    room = np.tile(ramp, len(on) - 1)[(on[1:] & on[:-1]).ravel()]
    balance, bounds = np.kron(np.eye(len(on)), np.ones(len(units))), np.c_[(low * on).ravel(), most.ravel()]
    found = linprog(
        np.tile(price, len(on)), np.vstack([steps, -steps]), np.r_[room, room], balance, load_mw, bounds
    )
    switching = (starts @ start).sum() + stop_cost * (whole[:-1] & ~whole[1:]).sum()
    return found.fun + (on @ idle).sum() + switching if found.success else np.inf


@given(
    UNIT,
    st.none() | UNIT,
    st.lists(st.sampled_from([5, 40, 70, 130]), min_size=4, max_size=4),
    st.none() | st.tuples(st.booleans(), st.booleans()),
    st.sampled_from([0.0, 400.0]),
)
def test_the_milp_equals_enumeration(one, other, load_mw, was_on, stop_cost):
    units = [one, other or one, SPARE]  # twins make a cluster
    grid, columns = grid_of(units), np.array(units).T
    grid = replace(grid, generators=replace(grid.generators, ramp_pu_per_h=columns[5] / 100))
    costs = columns[4].astype(float), np.full(3, stop_cost)
    fleet = Fleet(grid, np.array([True, True, False]), NONE_FAST, *costs, *columns[6:], NO_STORES, 1.0)
    was_on = was_on and np.array([*was_on, True])
    before = None if was_on is None else InitialState(was_on, np.full(3, np.inf), np.full(3, np.nan))
    posed = [(Problem.certain(scale_load(grid, mw / 100)), Demands(np.zeros((0, 0)))) for mw in load_mw]
    found = Committer(fleet, posed, before).commit(gap=0.0)
    every = (np.c_[np.reshape(on, (4, 2)), np.ones(4, bool)] for on in product([False, True], repeat=8))
    least = min(
        cost_of(units, load_mw, on, was_on, stop_cost) for on in every if (on @ columns[0] <= load_mw).all()
    )
    assert (
        found.cost == pytest.approx(least, rel=1e-6) == cost_of(units, load_mw, found.on, was_on, stop_cost)
    )


def test_dc_flows_and_outage_factors_are_pypowers():
    from pypower.api import case118, makeLODF, makePTDF

    case = case118()
    network, branch, bus = DcNetwork(load_grid(case)), case["branch"].copy(), case["bus"].copy()
    branch[:, :2] -= 1
    bus[:, 0] -= 1
    expected = makePTDF(100.0, bus, branch)
    assert network.sensitivity(np.arange(len(branch))) == pytest.approx(expected, abs=1e-9)
    with np.errstate(all="ignore"):
        assert network.outage_factors(np.array([0, 40])) == pytest.approx(
            makeLODF(branch, expected)[:, [0, 40]], abs=1e-9
        )


def test_a_repair_starts_the_second_of_two_like_units():
    units = [(10, 50, 10, 300, 0, 999, 1, 1)] * 2 + [SPARE]
    grid = scale_load(grid_of(units), 0.4)
    committable, ones = np.array([True, True, False]), np.ones(3, int)
    fleet = Fleet(grid, committable, NONE_FAST, *np.zeros((2, 3)), ones, ones, NO_STORES, 1.0)
    committer = Committer(fleet, [(Problem.certain(grid), Demands(np.zeros((0, 0))))], None)
    on = committer.commit(0.0).on
    assert on.tolist() == [[True, False, True]]
    assert committer.repair(on, {0: np.array([0.0, 1.0, 0.0])}, 0.0).on.all()
