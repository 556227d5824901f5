"""One interval in real time: the fast units, the dispatch, and the contingencies that are to be held."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.opf.day.milp import Infeasible
from peco_opf.opf.limits import VIOLATION_PU
from peco_opf.opf.nlp.nominal import TYPICAL_PRICE
from peco_opf.opf.nlp.objective import cost_unit
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import Problem, Unsolved
from peco_opf.opf.realtime.fast import Proposer
from peco_opf.opf.realtime.redispatch import Redispatch, cheapest, least_excess
from peco_opf.opf.realtime.shedding import shed_pu, shedding_no_more, with_shedding
from peco_opf.opf.secure import secure
from peco_opf.opf.solve import solve

_DEARER = 100.0  # an excess than lost load; and lost load, for that purpose, than a typical unit at the least
_PROPOSALS = 6  # at the most, in one search
_GAP = 1e-3  # of the running cost: a proposal that promises to save less is not tried


class Choice(NamedTuple):
    """Some units and their dispatch. Its problem may shed, and has the other units masked."""

    on: Bools
    found: Redispatch
    beside_per_h: float  # the cost of its starts and stops
    broken: int = 0  # contingencies

    @property
    def cost_per_h(self) -> float:
        return self.found.cost_per_h + self.beside_per_h

    @property
    def lack_pu(self) -> float:
        return float(shed_pu(self.found.problem, self.found.dispatch).sum()) + self.found.excess_pu


class RealInterval:
    """Arrays are by the generators of the problems that `pose` makes.

    Args:
        pose: the problem at the real outcome with these units on, and with the contingencies to be held.
        on: the units to begin with.
        free: the fast units that may be either on or off.
        cost_per_h: `(2, generators)` of being off and of being on, beside the cost of the output.
        participation: the schedule's, which stays unless the contingencies need another.
    """

    def __init__(
        self,
        pose: Callable[[Bools], Problem],
        on: Bools,
        free: Bools,
        cost_per_h: Floats,
        participation: Floats,
        lost_load_price_per_mwh: float,
    ) -> None:
        self._size = size = len(on)
        self._pose = lambda on: with_shedding(pose(on[:size]), lost_load_price_per_mwh)
        self._all_on = self._pose(on | free)
        # From here on the arrays also have the units that shed, which are always on.
        added = 0, len(self._all_on.grid.generators) - size
        self._on, self._free = np.pad(on, added, constant_values=True), np.pad(free, added)
        self._cost_per_h, self._participation = (
            np.pad(cost_per_h, ((0, 0), added)),
            np.pad(participation, added),
        )
        typical = TYPICAL_PRICE * cost_unit(self._all_on)
        self._excess_price = _DEARER * max(
            lost_load_price_per_mwh * self._all_on.grid.base_mva, _DEARER * typical
        )
        self._start: Redispatch | None = None
        self._most_lack_pu = np.inf

    def operate(self, start: Redispatch | None = None) -> tuple[Bools, Redispatch]:
        """The units that run, and the cheapest dispatch. Raises `Unsolved` only if Ipopt fails."""
        self._start = start
        best = self._search(self._intact(self._on), self._intact)
        if self._all_on.security:
            self._most_lack_pu = best.lack_pu + VIOLATION_PU
            best = self._search(self._secured(best), lambda on: self._secured(self._intact(on)))
            best = self._with_more_units(best) if best.broken else best
        return best.on[: self._size], best.found

    def _rank(self, choice: Choice) -> tuple[bool, int, float]:
        """Less is better. No load is shed, and no limit exceeded, for the sake of a contingency."""
        return choice.lack_pu > self._most_lack_pu, choice.broken, choice.cost_per_h

    @cached_property
    def _proposer(self) -> Proposer:
        return Proposer(self._all_on, self._free, self._cost_per_h, self._excess_price)

    def _search(self, best: Choice, dispatch: Callable[[Bools], Choice]) -> Choice:
        last, tried = best, [best.on.tobytes()]
        with suppress(Unsolved, Infeasible):  # the best so far is an answer
            for _ in range(_PROPOSALS if self._free.any() else 0):
                self._proposer.learn(last.on, last.found)
                on, promised_per_h = self._proposer.propose(best.on, best.found)
                costs_per_h = best.found.problem.grid.p_cost.per_generator(best.found.dispatch.p_pu)
                worthwhile = promised_per_h < best.cost_per_h - _GAP * abs(costs_per_h[: self._size]).sum()
                if on.tobytes() in tried or not worthwhile:
                    break
                last = dispatch(on)
                best, tried = min(best, last, key=self._rank), [*tried, on.tobytes()]
        return best

    def _intact(self, on: Bools) -> Choice:
        problem = self._all_on if np.array_equal(on, self._on | self._free) else self._pose(on)
        try:
            found = cheapest(problem, self._start)
        except Unsolved:
            found = least_excess(problem, self._excess_price, self._start)
        self._start = found
        if problem.optimal_participation:
            island, kept = problem.generator_island, self._participation * problem.responds
            total, shares = np.bincount(island, kept)[island], problem.proportional_participation.copy()
            np.divide(kept, total, out=shares, where=total > 0)
            found = replace(found, dispatch=replace(found.dispatch, participation=shares))
        return Choice(on, found, np.choose(on, self._cost_per_h).sum())

    def _secured(self, choice: Choice) -> Choice:
        """The same units and no more shedding, holding as many of the contingencies as can be held."""
        found = choice.found
        choice = choice._replace(broken=_broken(found))
        if not choice.broken or found.excess_pu:
            return choice
        problem, none = shedding_no_more(found.problem, found.dispatch), np.zeros(0, np.int64)
        try:
            held = secure(problem, None, (none, problem.nominal_pu[None][none]), solve(problem)).solution
        except Unsolved:
            return choice
        # Where load is shed, the cap on it would set the prices.
        price_per_pu = found.price_per_pu.copy()
        price_per_pu.real = price_per_pu.real if choice.lack_pu else held.lmp_per_pu
        found = replace(
            found, dispatch=held.dispatch, cost_per_h=held.objective.generation, price_per_pu=price_per_pu
        )
        return min(choice, choice._replace(found=found, broken=_broken(found)), key=self._rank)

    def _with_more_units(self, best: Choice) -> Choice:
        """Start every fast unit that can be; if that holds more, do without as many as will do."""
        grid, added = self._all_on.grid, np.flatnonzero(self._free & ~best.on)
        idle_per_h = (
            grid.p_cost.per_generator(grid.generators.p_min_pu) + np.diff(self._cost_per_h, axis=0)[0]
        )
        added = added[np.argsort(-idle_per_h[added], kind="stable")]

        def switched(choice: Choice, units: Ints) -> Choice:
            on = choice.on ^ np.isin(np.arange(len(choice.on)), units)
            return self._secured(self._intact(on))

        def trimmed(choice: Choice, units: Ints) -> Choice:
            """By halves, the dearest first."""
            for half in np.array_split(units, 2) if len(units) > 1 else ():
                without = switched(choice, half)
                choice = without if self._rank(without) < self._rank(choice) else trimmed(choice, half)
            return choice

        with suppress(Unsolved):
            most = switched(best, added) if len(added) else best
            # Together they may also be more than the load can take.
            if self._rank(most) < self._rank(best) or most.lack_pu > self._most_lack_pu:
                best = min(best, most, key=self._rank)
                best = min(best, trimmed(most, added), key=self._rank)
        return best


def _broken(found: Redispatch) -> int:
    """How many of its contingencies, by power flow."""
    problem = found.problem
    if problem.security is None:
        return 0
    flow = PowerFlow(problem, found.dispatch)
    return int(Sweep.of(flow, problem.security.numbers, problem.nominal_pu[None]).broken.sum())
