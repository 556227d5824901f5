"""A day's units as tables for the MILP. Identical ones form a cluster, and it chooses how many run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.grid.costs import lower_hull
from peco_opf.grid.model import Grid
from peco_opf.opf.day.fleet import Fleet, InitialState
from peco_opf.opf.problem import Problem

_SECANTS = 8  # stand in for a polynomial cost; they overstate a parabola by 1/64 of its sag


class Offers(NamedTuple):
    """What one unit can give. The last axis is by unit or by cluster, and any before it by interval."""

    available: np.ndarray
    p_min_pu: Floats
    p_max_pu: Floats
    participation: Floats  # if that is proportional; 0 for a unit that can hold no reserve
    up_price_per_pu: Floats  # of reserve
    down_price_per_pu: Floats
    up_limit_pu: Floats
    down_limit_pu: Floats


@dataclass(frozen=True, eq=False)
class Clusters:
    members: list[Ints]
    of_unit: Ints
    offers: Offers
    cost_lines: list[Floats]  # each cluster's slopes and intercepts; a unit's cost per hour is their largest

    @classmethod
    def of(cls, fleet: Fleet, problems: Sequence[Problem | None], initial: InitialState | None) -> Clusters:
        units = fleet.grid.generators
        offers = Offers(*np.stack([_offers(fleet, problem) for problem in problems], axis=1))
        low_pu, high_pu = offers.p_min_pu.min(axis=0), offers.p_max_pu.max(axis=0)
        lines = [cost_lines(fleet.grid, unit, low_pu[unit], high_pu[unit]) for unit in range(len(fleet))]
        # A ramp binds each unit by itself, so only units that can go from 0 to Pmax at once are clustered.
        unramped = fleet.committable & (
            fleet.ramp_pu >= np.where(fleet.pumps, -units.p_min_pu, units.p_max_pu)
        )
        traits = np.vstack(
            [
                *offers,
                units.node,
                units.q_min_pu,
                units.q_max_pu,
                fleet.start_cost,
                fleet.stop_cost,
                (initial or InitialState.unknown(len(fleet))).known,
                fleet.min_up,
                fleet.min_down,
            ]
        )
        identical: dict[object, list[int]] = {}
        for unit in range(len(fleet)):
            key = traits[:, unit].tobytes() + lines[unit].tobytes()
            identical.setdefault(key if unramped[unit] else unit, []).append(unit)
        members, of_unit = [np.array(each) for each in identical.values()], np.zeros(len(fleet), np.int64)
        for cluster, each in enumerate(members):
            of_unit[each] = cluster
        first = [each[0] for each in members]
        offers = offers._replace(available=offers.available > 0)
        return cls(members, of_unit, Offers(*(each[:, first] for each in offers)), [lines[k] for k in first])

    @property
    def first(self) -> Ints:
        """A unit of each cluster."""
        return np.array([each[0] for each in self.members])

    def largest(self, by_unit: Floats) -> Floats:
        """Of each cluster's values, the one farthest from 0."""
        return np.array([by_unit[each][np.abs(by_unit[each]).argmax()] for each in self.members])

    def total(self, by_unit: np.ndarray) -> Floats:
        """The sums over each cluster, along the last axis."""
        return by_unit @ (self.of_unit[:, None] == np.arange(len(self.members))).astype(float)

    def units_on(self, counts: Ints, initial: InitialState | None) -> Bools:
        """Which units run, given how many of each cluster do. The unit longest on, or off, switches first."""
        on = np.zeros((len(counts), len(self.of_unit)), bool)
        for members, count in zip(self.members, counts.T, strict=True):
            now, age = np.arange(len(members)) < count[0], np.full(len(members), np.inf)
            if initial and initial.known[members[0]]:
                now, age = initial.on[members], initial.intervals[members]
            for row, wanted in enumerate(count):
                change = wanted - now.sum()
                able = np.flatnonzero(now == (change < 0))
                chosen = able[np.argsort(-age[able], kind="stable")[: abs(change)]]
                switched = np.isin(np.arange(len(members)), chosen)
                now, age = now ^ switched, np.where(switched, 1.0, age + 1)
                on[row, members] = now
        return on


def _offers(fleet: Fleet, problem: Problem | None) -> Offers:
    """By unit. In an interval that could not be posed, stores idle and every other unit has its own range."""
    if problem is None:
        offers = _offers(fleet, Problem.certain(fleet.grid))
        offers.p_min_pu[fleet.stores.unit] = offers.p_max_pu[fleet.stores.unit] = 0.0
        return offers
    grid, units = problem.grid, problem.grid.generators
    far_pu = 2 * (np.abs(problem.load_pu).sum() + problem.nominal_pu.sum())
    price_per_pu, limit_pu = problem.reserve or (np.zeros((2, len(units))), np.full((2, len(units)), np.inf))
    range_pu = np.nan_to_num([units.p_min_pu, units.p_max_pu], posinf=far_pu, neginf=-far_pu)
    participation = problem.proportional_participation * problem.responds
    by_generator = grid.in_service(units), *range_pu, participation, *price_per_pu, *limit_pu
    return Offers(*(fleet.by_unit(grid, each) for each in by_generator))


def cost_lines(grid: Grid, unit: int, low_pu: float, high_pu: float) -> Floats:
    """Slopes, then intercepts."""
    costs = grid.p_cost
    polynomial, own = costs.polynomial[unit], costs.line_generator == unit
    lines = polynomial[[1, 0], None] if len(polynomial) > 1 else np.array([[0.0], polynomial])
    if polynomial[2:].any():
        low_pu = max(low_pu, grid.generators.p_min_pu[unit])
        p_pu = np.linspace(low_pu, max(high_pu, low_pu + 1e-6), _SECANTS + 1)
        cost = np.polynomial.polynomial.polyval(p_pu, polynomial)
        hull = lower_hull(p_pu, cost)
        slope = np.diff(cost[hull]) / np.diff(p_pu[hull])
        lines = np.array([slope, cost[hull[:-1]] - slope * p_pu[hull[:-1]]])
    if own.any():
        lines = (
            lines[:, :, None] + np.array([costs.line_slope[own], costs.line_intercept[own]])[:, None]
        ).reshape(2, -1)
    return lines
