"""One method's day with commitment: the MILP, each interval's AC dispatch, and the repair of what fails."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peco_opf.arrays import Bools, Floats
from peco_opf.methods.task import Entry, Outcome
from peco_opf.opf.day.commitment import Commitment, Committer
from peco_opf.opf.day.fleet import Before
from peco_opf.opf.day.repair import elastic_opf, wanted
from peco_opf.opf.problem import Shortfall, Unsolved
from peco_opf.study.interval import Interval
from peco_opf.workflows.run import demands_of
from peco_opf.workflows.simulate.plan import Attempt, Plan

_REPAIRS = 12  # each starts at least one more unit in each interval that fails
_TRIMS = 6  # additions that are tried without, the dearest first


@dataclass(frozen=True, eq=False)
class CommittedDay:
    on: Bools  # (intervals, units of the fleet)
    intervals: list[Interval | None]  # with their units off; None where one could not be posed
    attempts: list[Attempt]
    start_cost: Floats  # by interval
    after: Before
    facts: dict[str, float]


def commit_day(
    plan: Plan,
    posed: Sequence[Interval | Unsolved],
    method: Entry,
    before: Before | None,
    tick: Callable[[], None] = lambda: None,
) -> CommittedDay:
    """`tick` is called once for each interval. One that no commitment mends is left with its reason."""
    return _Repairs(plan, posed, method, before).commit(tick)


class _Repairs:
    def __init__(
        self, plan: Plan, posed: Sequence[Interval | Unsolved], method: Entry, before: Before | None
    ) -> None:
        assert plan.study.commitment is not None
        self.plan = plan
        self.fleet = plan.fleet
        self.method = method
        self.before = before
        self.gap = plan.study.commitment.gap
        self.posed = posed
        self.whole = {k: each for k, each in enumerate(posed) if isinstance(each, Interval)}
        demands = [
            (each.problem, demands_of(each, method)) if isinstance(each, Interval) else None for each in posed
        ]
        self.committer = Committer(self.fleet, demands, before, plan.stores)
        self._known: dict[tuple[int, bytes], tuple[Interval, Attempt]] = {}

    def commit(self, tick: Callable[[], None]) -> CommittedDay:
        try:
            first = schedule = self.committer.commit(self.gap)
        except Unsolved as error:  # every unit stays as it was
            on = self.committer.available & (
                self.before.on | ~self.fleet.committable if self.before else True
            )
            return self._finish(
                Commitment(on, np.zeros(on.shape), np.nan, np.nan), dict.fromkeys(self.whole, error), {}
            )
        for row in range(len(self.posed)):
            if row in self.whole:
                self._alone(schedule, row)
            tick()
        for repairs in range(_REPAIRS + 1):
            attempts = self._solve(schedule)
            wants = {
                row: self._want(schedule, row, each)
                for row, each in attempts.items()
                if isinstance(each, Unsolved)
            }
            wants = {row: want for row, want in wants.items() if want.any()}
            if not wants or repairs == _REPAIRS:
                break
            mended = self.committer.mend(schedule.on, wants, self.gap)
            if mended is None or np.array_equal(mended.on, schedule.on):
                break
            schedule = mended
        schedule, attempts = self._trim(first.on, schedule, attempts)
        if any(isinstance(each, Unsolved) for each in attempts.values()):
            attempts = self._solve(schedule, surely=True)
        added = int((schedule.on & ~first.on).sum())
        return self._finish(
            schedule,
            attempts,
            {"milp_cost": first.cost, "milp_bound": first.bound, "repairs": repairs, "added": added},
        )

    def _interval(self, schedule: Commitment, row: int, free_stores: bool = False) -> Interval:
        """With its units off and its set-points' ranges. Alone, a store keeps to the MILP's output."""
        ranges_pu = self.fleet.set_points_pu(schedule.on, self.committer.available, self.before)[row]
        if not free_stores:
            for end_pu in ranges_pu:
                self.plan.stores.of(end_pu)[:] = self.plan.stores.of(schedule.p_pu[row]).round(6)
        rows = self.fleet.rows_of(self.whole[row].problem.grid)
        interval = self.whole[row].with_units_off(~schedule.on[row, rows])
        units = interval.problem.grid.generators
        # What is available comes before any ramp.
        low_pu = np.minimum(ranges_pu[0, rows], units.p_max_pu)
        high_pu = np.maximum(ranges_pu[1, rows], units.p_min_pu)
        return replace(interval, problem=replace(interval.problem, set_point_pu=np.array([low_pu, high_pu])))

    def _alone(self, schedule: Commitment, row: int, surely: bool = False) -> tuple[Interval, Attempt]:
        """In haste, unless `surely`: then a failure is looked into, and its limits are named."""
        interval = self._interval(schedule, row)
        problem = interval.problem
        assert problem.set_point_pu is not None
        units = problem.grid.generators
        key = (
            row,
            schedule.on[row].tobytes() + problem.set_point_pu.clip(units.p_min_pu, units.p_max_pu).tobytes(),
        )
        if key not in self._known:
            interval = replace(interval, problem=replace(problem, hasty=True))
            try:
                interval = replace(interval, deterministic=elastic_opf(interval.problem))
            except Unsolved as error:
                interval = replace(interval, deterministic=error)
            self._known[key] = interval, self.plan.attempt(interval, self.method)
        if surely and isinstance(self._known[key][1], Unsolved) and self._known[key][0].problem.hasty:
            interval = replace(interval, problem=problem).with_opf()
            self._known[key] = interval, self.plan.attempt(interval, self.method)
        return self._known[key]

    def _solve(self, schedule: Commitment, surely: bool = False) -> dict[int, Attempt]:
        """Each interval alone; then, once all hold or no more will, together if ramps or stores tie them."""
        attempts = {row: self._alone(schedule, row, surely)[1] for row in self.whole}
        solved = {row: each for row, each in attempts.items() if isinstance(each, Outcome)}
        if not self.plan.coupled or not (surely or len(solved) == len(attempts)):
            return attempts
        intervals = {row: self._interval(schedule, row, free_stores=True) for row in solved}
        while True:
            try:
                return attempts | self.plan.as_one(intervals, solved)
            except Unsolved as error:
                rows = [list(solved)[k] for k in getattr(error, "periods", ())] or list(solved)
                attempts |= dict.fromkeys(rows, error)
                if not surely:
                    return attempts
                solved = {row: each for row, each in solved.items() if row not in rows}

    def _want(self, schedule: Commitment, row: int, failure: Unsolved) -> Floats:
        grid, want = self.whole[row].problem.grid, np.zeros(schedule.on.shape[1])
        rows, shortfall = self.fleet.rows_of(grid), failure if isinstance(failure, Shortfall) else None
        may_change = (self.fleet.committable & self.committer.available[row])[rows]
        want[rows] = wanted(grid.generators, shortfall, schedule.on[row, rows], may_change)
        return want

    def _cost(self, schedule: Commitment, attempts: dict[int, Attempt]) -> tuple[int, float]:
        """The intervals that fail, and then what the others cost, with the starts."""
        costs = [each.solution.cost_per_h for each in attempts.values() if isinstance(each, Outcome)]
        return len(attempts) - len(costs), sum(costs) * self.fleet.step_h + self._start_cost(schedule).sum()

    def _start_cost(self, schedule: Commitment) -> Floats:
        return self.fleet.starts(schedule.on, self.before) @ self.fleet.start_cost

    def _trim(
        self, first: Bools, schedule: Commitment, attempts: dict[int, Attempt]
    ) -> tuple[Commitment, dict[int, Attempt]]:
        """Try without each run of a unit that the repairs added: a later one may have made it needless."""
        units = self.fleet.grid.generators
        floor_per_h = self.fleet.grid.p_cost.per_generator(units.p_min_pu.clip(0))
        edges = np.diff(schedule.on & ~first, axis=0, prepend=False, append=False)
        unit, row = np.nonzero(edges.T)
        runs = sorted(
            zip(unit[::2], row[::2], row[1::2], strict=True),
            key=lambda run: (run[1] - run[2]) * floor_per_h[run[0]],
        )
        for unit, begin, end in runs[:_TRIMS]:
            on = schedule.on.copy()
            on[begin:end, unit] = False
            less = self.committer.price(on)
            held = [row for row in range(begin, end) if isinstance(attempts.get(row), Outcome)]
            if less and all(isinstance(self._alone(less, row)[1], Outcome) for row in held):
                tried = self._solve(less)
                if self._cost(less, tried) < self._cost(schedule, attempts):
                    schedule, attempts = less, tried
        return schedule, attempts

    def _finish(
        self, schedule: Commitment, attempts: dict[int, Attempt], facts: dict[str, float]
    ) -> CommittedDay:
        rows, last_pu = range(len(self.posed)), np.full(schedule.on.shape[1], np.nan)
        intervals = [self._alone(schedule, row)[0] if row in self.whole else None for row in rows]
        if intervals[-1] and isinstance(last := attempts[rows[-1]], Outcome):
            last_pu[self.fleet.rows_of(intervals[-1].problem.grid)] = last.solution.dispatch.p_pu
        every = [each if isinstance(each, Unsolved) else attempts[row] for row, each in enumerate(self.posed)]
        failed, cost = self._cost(schedule, attempts)
        facts["cost"] = np.nan if failed else cost
        after = self.fleet.after(schedule.on, last_pu, self.before)
        return CommittedDay(schedule.on, intervals, every, self._start_cost(schedule), after, facts)
