from dataclasses import replace

import numpy as np
import pytest

from peco_opf.opf.controls import control_values
from peco_opf.opf.limits import Kind
from peco_opf.opf.margins.cuts import Pairs, linearise
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.solve import solve
from tests.opf.problems import changed, task


def every_cut(given):
    """Every limit that can be cut, each at a point of its own."""
    limit = np.flatnonzero(given.problem.limits.kind != Kind.P)
    point = limit % len(given.points_pu)
    problem, dispatch = given.problem, given.deterministic.dispatch
    if problem.saturates:  # at the optimum many a Q lies on its kink, where no difference has a limit
        units = problem.grid.generators
        room_pu = 0.02 * (units.q_max_pu - units.q_min_pu)
        inside = changed(
            problem, "generators", q_min_pu=units.q_min_pu + room_pu, q_max_pu=units.q_max_pu - room_pu
        )
        dispatch = solve(inside).dispatch
    flow = PowerFlow(problem, dispatch)
    assert flow.states(given.points_pu).side.any() == problem.saturates
    return flow, linearise(flow, Pairs.of(limit, point, given.points_pu[point]))


def margins_pu(problem, dispatch, cuts):
    """The margins' parts in the excess, a flow's along the direction that it had when it was cut."""
    limits, limit = problem.limits, cuts.pairs.limit
    direction = np.exp(-1j * np.angle(cuts.nominal_pu + cuts.margin_pu))
    direction = np.where(limits.kind[limit] == Kind.FLOW, direction, limits.sign[limit])
    return (linearise(PowerFlow(problem, dispatch), cuts.pairs).margin_pu * direction).real


CASES = [
    ("case5_pjm", {}),
    ("case57_ieee", {"saturates": True}),
    ("case14_ieee", {"droop": 0.0}),
    ("case30_ieee", {"branch_limit": "current"}),
]


@pytest.mark.parametrize(("case", "settings"), CASES)
def test_a_cut_has_the_excess_that_screening_finds(case, settings):
    given = task(case, **settings)
    flow, cuts = every_cut(given)
    expected_pu = flow.excess(given.points_pu)[cuts.pairs.point, cuts.pairs.limit]
    assert cuts.excess_pu(given.problem) == pytest.approx(expected_pu, abs=1e-7)


@pytest.mark.parametrize(("case", "settings"), CASES)
@pytest.mark.parametrize("control", ["p_pu", "q_pu", "vm_pu", "participation", "share"])
def test_slopes_are_the_finite_differences(case, settings, control):
    given = task(case, **settings)
    flow, cuts = every_cut(given)
    start = flow.dispatch
    step = (2e-6 if settings.get("saturates") else 1e-3) * np.random.default_rng(0).normal(
        size=len(getattr(start, control))
    )
    up, down = (replace(start, **{control: getattr(start, control) + sign * step}) for sign in (1, -1))
    expected_pu = margins_pu(given.problem, up, cuts) - margins_pu(given.problem, down, cuts)
    moved = control_values(given.problem, up) - control_values(given.problem, down)
    assert cuts.slope @ moved == pytest.approx(expected_pu, rel=2e-3, abs=5e-8)


def test_slopes_by_load_are_the_finite_differences():
    given = task("case30_ieee", size=0.5)
    flow, cuts = every_cut(given)
    load_pu, step_pu = given.problem.grid.nodes.load_pu, 1e-3 * np.random.default_rng(0).normal(size=30)
    up, down = (changed(given.problem, "nodes", load_pu=load_pu + sign * step_pu) for sign in (1, -1))
    expected_pu = margins_pu(up, flow.dispatch, cuts) - margins_pu(down, flow.dispatch, cuts)
    assert np.abs(expected_pu).max() > 1e-5
    assert cuts.load_slope @ (2 * step_pu) == pytest.approx(expected_pu, rel=2e-3, abs=5e-8)


def test_a_point_with_no_power_flow_is_cut_on_the_way_to_it():
    given = task("case14_ieee")
    flow, limits = PowerFlow(given.problem, given.deterministic.dispatch), given.problem.limits
    limit = limits.rows(Kind.VOLTAGE)
    cuts = linearise(flow, Pairs.of(limit, np.zeros_like(limit), np.full((len(limit), 3), -5.0)))
    assert cuts.unreached == 1
    assert np.isfinite(cuts.slope).all()
    assert cuts.excess_pu(given.problem).max() > 0.05  # the voltage has sagged well past its limit
