"""The margin method: solve the nominal network with cuts, check by power flow, and cut again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from peco_opf.opf import diagnosis, ipopt
from peco_opf.opf.interval import Interval
from peco_opf.opf.nominal import TYPICAL_PRICE, Nominal, cost_unit
from peco_opf.opf.problem import Solution, Unsolved
from peco_opf.opf.program import Memory, Part, Program
from peco_opf.opf.stage import Review, Weights

Progress = Callable[[str], None]
Coupling = Callable[[Part, Sequence[Nominal]], None]
"""Adds the variables and rows that tie intervals together."""

_ROUNDS = 45
_PATIENT_ROUNDS = (
    25  # after these steps only get dearer, and five later the first dispatch that holds is taken
)
_EXCESS_PRICES = (1e3 * TYPICAL_PRICE, 1e5 * TYPICAL_PRICE)  # the second is tried before giving up
_ROUGH_BEYOND_PU = 1e-2  # a round that starts with such an excess is not the last, so it is solved roughly


@dataclass(frozen=True)
class _Accuracy:
    excess_pu: float
    cost: float  # relative
    solver: float


# A fifth of what counts as a violation, so that another power flow's rounding cannot tip a limit over.
_USUAL = _Accuracy(2e-5, 5e-6, 1e-6)
_PRECISE = _Accuracy(2e-7, 1e-7, 1e-7)


class Rounds:
    """The rounds of one program, which holds one interval or several."""

    def __init__(
        self, intervals: list[Interval], coupling: Coupling | None, progress: Progress | None, precise: bool
    ) -> None:
        self.intervals, self.coupling, self.progress = intervals, coupling, progress
        self.has_margins = any(interval.rule is not None for interval in intervals)
        self.accuracy = _PRECISE if precise else _USUAL
        self.cost_unit = cost_unit(intervals[0].problem)
        self.coupling_blocks: Memory = {}
        self.solve_s = self.screen_s = 0.0
        self._was_rough = False
        objective = abs(self._cost_per_h()) / self.cost_unit / len(intervals)
        self._step_price = self._least_step_price = 1e-7 * max(objective, TYPICAL_PRICE)

    def run(self, start: Solution | None) -> list[Solution]:
        """Raises `Unsolved` where the rounds end without a dispatch, and `NotConverged` where Ipopt does."""
        cost, change, conceded_pu, prices = self._cost_per_h(), np.inf, 0.0, list(_EXCESS_PRICES)
        excess_pu = np.inf
        for done in range(_ROUNDS + 1):
            before_pu = excess_pu
            excess_pu, unreached = self._inspect()
            review = Review(*np.sum([i.review() for i in self.intervals], axis=0)) if done else Review()
            holds = excess_pu <= self.accuracy.excess_pu and not unreached
            if self.progress and self.has_margins:
                self.progress(f"round {done}: cost {cost:.8g}, worst excess {max(excess_pu, 0):.1e} pu")
            if holds and not done and start is not None and self.intervals[0].starts_from_relaxation:
                return [replace(start, rounds=0, solve_s=0.0, screen_s=self.screen_s)]
            if holds and done and (done > _PATIENT_ROUNDS + 5 or self._has_settled(cost, change, review)):
                return [
                    replace(interval.solution(), rounds=done, solve_s=self.solve_s, screen_s=self.screen_s)
                    for interval in self.intervals
                ]
            # The program gave way, and the power flow bears it out: the cuts are not at fault.
            if conceded_pu > self.accuracy.excess_pu and change < 1e-3 and excess_pu < 1.05 * conceded_pu:
                prices.pop(0)
            if done == _ROUNDS or not prices:
                break
            self._price_steps(done, review, stalled=not holds and excess_pu > before_pu / 2)
            self._solve(excess_pu, Weights(self.cost_unit, self._step_price, prices[0]))
            conceded_pu = max(interval.conceded_pu for interval in self.intervals)
            cost, before = self._cost_per_h(), cost
            change = abs(cost - before) / self._size_per_h(cost)
        raise self._why_not(conceded_pu > self.accuracy.excess_pu, unreached)

    def _cost_per_h(self) -> float:
        return sum(interval.cost_per_h for interval in self.intervals)

    def _size_per_h(self, cost_per_h: float) -> float:
        """What a change of cost is measured against: the cost, unless that is next to nothing."""
        return max(abs(cost_per_h), 1e-3 * TYPICAL_PRICE * self.cost_unit)

    def _has_settled(self, cost_per_h: float, change: float, review: Review) -> bool:
        """The cost has stopped moving, or the cuts were too accurate for another round to move it."""
        close = self.accuracy.cost * self._size_per_h(cost_per_h) / self.cost_unit
        held_back = self._step_price * review.squared_step_pu
        crawling = self._step_price > 10 * self._least_step_price and 10 * held_back > close
        return not (self._was_rough or crawling) and (
            change <= self.accuracy.cost or 3 * (review.error + held_back) <= close
        )

    def _inspect(self) -> tuple[float, int]:
        began = perf_counter()
        for interval in self.intervals:
            interval.inspect()
        self.screen_s += perf_counter() - began
        excess_pu = max(interval.excess_pu.max() for interval in self.intervals)
        return excess_pu, sum(interval.cuts.unreached for interval in self.intervals if interval.cuts)

    def _price_steps(self, done: int, review: Review, stalled: bool) -> None:
        """Cuts leave out the margins' curvature, so the price of a step stands in for it, as last seen."""
        bend = review.optimism / review.squared_step_pu if done >= 2 and review.squared_step_pu else 0.0
        change = 2.0 if (stalled and done > 4) or done > _PATIENT_ROUNDS else 1 / 3
        self._step_price = min(
            max(self._least_step_price, change * self._step_price, 0.7 * bend), 1e7 * self._least_step_price
        )

    def _solve(self, excess_pu: float, weights: Weights) -> None:
        began, program = perf_counter(), Program()
        nominals = [interval.enter(program, weights).nominal for interval in self.intervals]
        ties = Part(program, self.coupling_blocks)
        if self.coupling is not None:
            self.coupling(ties, nominals)
        cold = any(interval.solved_for is None for interval in self.intervals)
        moved = any(interval.solved_for is not interval.problem for interval in self.intervals)
        # The farther the dispatch has to go, the farther from its bounds Ipopt must start.
        barrier = float(np.clip(excess_pu / 100, 1e-4 if moved else 1e-6, 0.1))
        self._was_rough = self.has_margins and excess_pu > _ROUGH_BEYOND_PU and not moved
        tolerance = 1e-3 if self._was_rough else self.accuracy.solver if self.has_margins else 1e-8
        answer = ipopt.solve(program, None if cold else barrier, tolerance)
        for interval in self.intervals:
            interval.accept(answer)
        self.coupling_blocks = ties.remember(answer)
        self.solve_s += perf_counter() - began

    def _why_not(self, conceded: bool, unreached: int) -> Unsolved:
        if conceded:
            worst = max(self.intervals, key=lambda interval: interval.conceded_pu)
            return diagnosis.must_give(worst.problem, worst.concessions(), "at every point")
        worst = max(self.intervals, key=lambda interval: interval.excess_pu.max())
        row = int(worst.excess_pu.argmax())
        left = (
            f"{unreached} points still have no power flow"
            if unreached
            else f"the last dispatch exceeds {worst.problem.limits.describe(row, worst.excess_pu[row])}"
        )
        return Unsolved("failed", f"the margins did not settle in {_ROUNDS} rounds: {left}")
