"""The AC dispatch of a day whose units are given: each interval alone, and then all as one problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from peco_opf.errors import InputError
from peco_opf.history import format_time
from peco_opf.methods.task import Entry, Outcome
from peco_opf.opf.day.commitment import Commitment
from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.day.repair import elastic_opf
from peco_opf.opf.day.schedule import Period, solve_day
from peco_opf.opf.problem import Solution, Unsolved
from peco_opf.study.interval import Interval
from peco_opf.workflows.day.plan import Plan
from peco_opf.workflows.run import solve_method

Attempt = Outcome | Unsolved
Attempts = dict[int, Attempt]  # by the interval's row in the day

_PLAIN_OPF = Entry(lambda task: Outcome(task.deterministic))


def cost_of(found: Attempt | Solution | None) -> float | None:
    solution = found.solution if isinstance(found, Outcome) else found
    return solution.cost_per_h if isinstance(solution, Solution) else None


class Day:
    """What the methods share: a day's intervals with every unit on that can be, and their plain OPFs."""

    def __init__(self, plan: Plan, day: date, tick: Callable[[], None] = lambda: None) -> None:
        self.plan, self.times, fleet = plan, plan.history.intervals(day), plan.fleet
        self.posed: dict[int, Interval] = {}
        self.unposed: dict[int, Unsolved] = {}
        self.available = np.ones((len(self.times), len(fleet)), bool)
        for row, time in enumerate(self.times):
            try:
                self.posed[row] = plan.pose(time)
            except InputError as error:
                self.unposed[row] = Unsolved("failed", str(error))
            else:
                grid = self.posed[row].problem.grid
                self.available[row] = fleet.by_unit(grid, grid.in_service(grid.generators))
        self.opfs: dict[object, Interval] = {}
        self.all_on = Commitment(self.available, np.zeros((len(self.times), len(fleet.stores))))
        # Without commitment, every method's premium is over this day, which ignores uncertainty.
        self.plain = {} if plan.study.commitment else Dispatcher(self, _PLAIN_OPF).dispatch(self.all_on, tick)


@dataclass(eq=False)
class Dispatcher:
    """One method's dispatches of a day. It keeps them, since a repair leaves most intervals as they were.

    A solve that is `hasty` gives up at the first sign that the limits conflict, with prices that say which
    units would help. Any other goes on until it can name the limits.
    """

    day: Day
    method: Entry
    initial: InitialState | None = None

    def __post_init__(self) -> None:
        self.plan, self.fleet = self.day.plan, self.day.plan.fleet
        self.unsolved = dict(self.day.unposed)
        self._alone: dict[object, tuple[Interval, Attempt]] = {}
        self._whole_days: dict[bytes, Attempts] = {}

    def dispatch(
        self, commitment: Commitment, tick: Callable[[], None] = lambda: None, hasty: bool = False
    ) -> Attempts:
        """Each interval alone, from the one before; then all together, if ramps or stores tie them."""
        attempts: Attempts = {}
        previous = None
        for row in range(len(self.day.times)):
            if row in self.day.posed:
                interval, attempts[row] = self._solve_alone(commitment, row, hasty, previous)
                previous = (interval, attempt) if isinstance(attempt := attempts[row], Outcome) else previous
            tick()
        if not self.plan.coupled or (hasty and failures(attempts)):
            return attempts
        key = commitment.on.tobytes() + commitment.storage_pu.tobytes()
        if key not in self._whole_days or failures(self._whole_days[key]):
            self._whole_days[key] = self._together(commitment, attempts, hasty)
        return self._whole_days[key]

    def holds(self, commitment: Commitment, row: int) -> bool:
        """Whether an interval has a dispatch by itself."""
        return isinstance(self._solve_alone(commitment, row, hasty=True)[1], Outcome)

    def interval(self, commitment: Commitment, row: int) -> Interval:
        """As it was solved alone, with its plain OPF."""
        return self._solve_alone(commitment, row, hasty=True)[0]

    def _narrowed(self, commitment: Commitment, row: int, free_stores: bool = False) -> Interval:
        """The interval with its units off, and its set-points within what the rest of the day allows."""
        fleet, interval = self.fleet, self.day.posed[row]
        rows = fleet.rows_of(interval.problem.grid)
        if (off := (self.day.available & ~commitment.on)[row, rows]).any():
            interval = interval.with_units_off(off)
        range_pu = fleet.set_points_pu(commitment.on, self.day.available, self.initial)[row]
        if not free_stores:
            range_pu[:, fleet.stores.unit] = commitment.storage_pu[row]
        if np.isinf(range_pu).all():
            return interval
        (low_pu, high_pu), units = range_pu[:, rows], interval.problem.grid.generators
        # What is available comes before any ramp.
        range_pu = np.array([np.minimum(low_pu, units.p_max_pu), np.maximum(high_pu, units.p_min_pu)])
        return replace(interval, problem=replace(interval.problem, set_point_pu=range_pu))

    def _solve_alone(
        self, commitment: Commitment, row: int, hasty: bool, previous: tuple[Interval, Outcome] | None = None
    ) -> tuple[Interval, Attempt]:
        interval = self._narrowed(commitment, row)
        units, range_pu = interval.problem.grid.generators, interval.problem.set_point_pu
        ends = None if range_pu is None else range_pu.clip(units.p_min_pu, units.p_max_pu).tobytes()
        key = row, commitment.on[row].tobytes(), ends
        known = self._alone.get(key)
        if not known or (isinstance(known[1], Unsolved) and known[0].problem.hasty and not hasty):
            opf, start = (
                (previous[0].task().deterministic, previous[1].solution) if previous else (None, None)
            )
            if (key, hasty) not in self.day.opfs:
                self.day.opfs[key, hasty] = _hasty_opf(interval) if hasty else interval.with_opf(opf)
            interval = self.day.opfs[key, hasty]
            self._alone[key] = interval, self._attempt(interval, None if hasty else start)
        return self._alone[key]

    def _attempt(self, interval: Interval, previous: Solution | None = None) -> Attempt:
        try:
            return solve_method(interval, self.method, previous, self.plan.model)
        except Unsolved as error:
            return error
        except InputError as error:  # these points do not suit the method
            return Unsolved("failed", str(error))

    def _together(self, commitment: Commitment, alone: Attempts, hasty: bool) -> Attempts:
        """An interval that needs the stores joins the day, unless the day then has no schedule."""
        intervals = {row: self._narrowed(commitment, row, free_stores=True) for row in alone}
        unsolved = failures(alone) if len(self.fleet.stores) else {}
        attempts = alone | {row: self._attempt(intervals[row].with_opf()) for row in unsolved}
        while solved := {row: each for row, each in attempts.items() if isinstance(each, Outcome)}:
            names = {row: format_time(self.day.times[row]) for row in solved}
            periods = [
                Period(names[row], row * self.fleet.step_h, intervals[row].problem, each.rule, each.solution)
                for row, each in solved.items()
            ]
            try:
                solutions = zip(solved, solve_day(self.fleet, periods), strict=True)
                return attempts | {row: replace(solved[row], solution=each) for row, each in solutions}
            except Unsolved as error:
                short = [list(solved)[k] for k in getattr(error, "periods", ()) if self.plan.study.commitment]
                attempts |= dict.fromkeys(solved.keys() & unsolved or short or solved, error)
                if hasty:
                    break
        return attempts


def failures(attempts: Attempts) -> dict[int, Unsolved]:
    return {row: each for row, each in attempts.items() if isinstance(each, Unsolved)}


def _hasty_opf(interval: Interval) -> Interval:
    problem = replace(interval.problem, hasty=True)
    try:
        return replace(interval, problem=problem, deterministic=elastic_opf(problem))
    except Unsolved as error:
        return replace(interval, problem=problem, deterministic=error)
