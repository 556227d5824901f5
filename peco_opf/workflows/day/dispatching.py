"""The AC dispatch of a day whose units are given: each interval alone, and then all as one problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Bools, Floats
from peco_opf.errors import InputError, warn
from peco_opf.history import format_time
from peco_opf.methods.task import Entry, Outcome
from peco_opf.opf.day.commitment import Commitment
from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.day.ramps import Ramps
from peco_opf.opf.day.repair import elastic_opf, repair_weights
from peco_opf.opf.day.schedule import NoSchedule, Period, solve_day
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import Shortfall, Solution, Unsolved
from peco_opf.opf.realtime.shedding import shed_pu
from peco_opf.study.interval import Interval
from peco_opf.workflows.day.plan import Plan
from peco_opf.workflows.run import solve_method

Attempt = Outcome | Unsolved
Attempts = dict[int, Attempt]  # by the interval's row in the day

_PLAIN_OPF = Entry(lambda task: Outcome(task.deterministic))


def cost_of(found: Attempt | Solution | None) -> float | None:
    solution = found.solution if isinstance(found, Outcome) else found
    return solution.cost_per_h if isinstance(solution, Solution) else None


class Alone(NamedTuple):
    """An interval with its plain OPF, and a method's attempt at it by itself."""

    interval: Interval
    attempt: Attempt

    @property
    def holds(self) -> bool:
        return isinstance(self.attempt, Outcome)


class Day:
    """What the methods share: a day's intervals with every unit on that can be, and their plain OPFs.

    The first `size` of them are its own. Any others lie beyond midnight, and are solved only to be weighed.
    """

    def __init__(self, plan: Plan, day: date, tick: Callable[[], None] = lambda: None) -> None:
        self.plan, own, fleet = plan, plan.history.intervals(day), plan.fleet
        self.times, self.size = own.append(plan.ahead_of(day)), len(own)
        self.posed: dict[int, Interval] = {}
        self.unposed: dict[int, Unsolved] = {}
        self.available = np.ones((len(self.times), len(fleet)), bool)
        self.p_max_pu = np.tile(fleet.grid.generators.p_max_pu, (len(self.times), 1))
        for row, time in enumerate(self.times):
            try:
                self.posed[row] = plan.pose(time, None if row < self.size else day)
            except InputError as error:
                self.unposed[row] = Unsolved("failed", str(error))
            else:
                grid = self.posed[row].problem.grid
                self.available[row] = fleet.by_unit(grid, grid.in_service(grid.generators))
                self.p_max_pu[row] = fleet.by_unit(grid, grid.generators.p_max_pu)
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
        self.ramps = Ramps(self.fleet, self.day.available, self.day.p_max_pu, self.initial)
        self._alone: dict[object, Alone] = {}
        self._whole_days: dict[bytes, Attempts] = {}

    def dispatch(self, commitment: Commitment, tick: Callable[[], None] = lambda: None) -> Attempts:
        return self.together(commitment, self.one_by_one(commitment, tick))

    def one_by_one(
        self, commitment: Commitment, tick: Callable[[], None] = lambda: None, hasty: bool = False
    ) -> Attempts:
        """Each interval by itself, starting from the solution before it."""
        attempts: Attempts = {}
        previous, range_pu = None, self._range_pu(commitment)
        for row, on in enumerate(commitment.on):
            if row in self.day.posed:
                alone = self.solve_alone(row, on, range_pu[:, row], hasty, previous)
                attempts[row], previous = alone.attempt, alone if alone.holds else previous
            tick()
        return attempts

    def together(self, commitment: Commitment, alone: Attempts, hasty: bool = False) -> Attempts:
        """The intervals as one problem, if ramps or stores tie them."""
        if not self.plan.coupled:
            return alone
        key = commitment.on.tobytes() + commitment.storage_pu.tobytes()
        if key not in self._whole_days or failures(self._whole_days[key]):
            self._whole_days[key] = self._solve_together(commitment.on, alone, hasty)
        return self._whole_days[key]

    def alone(self, commitment: Commitment, row: int, hasty: bool) -> Alone:
        return self.solve_alone(row, commitment.on[row], self._range_pu(commitment)[:, row], hasty)

    def repair_weights(self, on: Bools, row: int, failure: Unsolved) -> Floats:
        """By unit: how much a start or a stop would do for an interval that has failed."""
        fleet, grid = self.fleet, self.day.posed[row].problem.grid
        units, shortfall = fleet.rows_of(grid), failure if isinstance(failure, Shortfall) else None
        may_change = (fleet.committable & self.day.available[row])[units]
        return fleet.by_unit(grid, repair_weights(grid.generators, shortfall, on[row, units], may_change))

    def solve_alone(
        self, row: int, on: Bools, range_pu: Floats | None, hasty: bool, previous: Alone | None = None
    ) -> Alone:
        """The `narrowed` interval, solved only once. `previous` is one that holds, to start from."""
        interval = self.narrowed(row, on, range_pu)
        units, range_pu = interval.problem.grid.generators, interval.problem.set_point_pu
        own_pu = np.array([units.p_min_pu, units.p_max_pu])
        key = row, on.tobytes(), (own_pu if range_pu is None else range_pu.clip(*own_pu)).tobytes()
        if (other := self._alone.get((key, not hasty))) and other.holds:
            return other
        if (key, hasty) not in self._alone:
            opf = start = None
            if previous and isinstance(previous.attempt, Outcome) and not hasty:
                opf, start = previous.interval.task().deterministic, previous.attempt.solution
            if (key, hasty) not in self.day.opfs:
                self.day.opfs[key, hasty] = _hasty_opf(interval) if hasty else interval.with_opf(opf)
            interval = self.day.opfs[key, hasty]
            self._alone[key, hasty] = Alone(interval, self._attempt(interval, start))
        return self._alone[key, hasty]

    def _range_pu(self, commitment: Commitment) -> Floats:
        """The set-points that the ramps leave, with each store at its planned output."""
        range_pu = self.ramps.range_pu(commitment.on)
        range_pu[..., self.fleet.stores.unit] = commitment.storage_pu
        return range_pu

    def narrowed(self, row: int, on: Bools, range_pu: Floats | None = None) -> Interval:
        """An interval with only these units on, and with its set-points in this range."""
        interval = self.day.posed[row]
        rows = self.fleet.rows_of(interval.problem.grid)
        if (off := (self.day.available[row] & ~on)[rows]).any():
            interval = interval.with_units_off(off)
        if range_pu is None or np.isinf(range_pu).all():
            return interval
        (low_pu, high_pu), units = range_pu[:, rows], interval.problem.grid.generators
        low_pu = np.minimum(low_pu, units.p_max_pu)  # against rounding, which could leave no range at all
        range_pu = np.array([low_pu, np.max([high_pu, low_pu, units.p_min_pu], axis=0)])
        return replace(interval, problem=replace(interval.problem, set_point_pu=range_pu))

    def _attempt(self, interval: Interval, previous: Solution | None = None) -> Attempt:
        try:
            return solve_method(interval, self.method, previous, self.plan.model)
        except Unsolved as error:
            return error
        except InputError as error:  # these points do not suit the method
            return Unsolved("failed", str(error))

    def _solve_together(self, on: Bools, alone: Attempts, hasty: bool) -> Attempts:
        """An interval that needs the stores joins the day, and one that the day cannot serve leaves it."""
        fleet, range_pu = self.fleet, self.ramps.range_pu(on)
        intervals = {row: self.narrowed(row, on[row], range_pu[:, row]) for row in alone}
        retried = failures(alone) if len(fleet.stores) else {}
        attempts = alone | {row: self._attempt(intervals[row].with_opf()) for row in retried}
        while solved := {row: each for row, each in attempts.items() if isinstance(each, Outcome)}:
            periods = [
                Period(
                    format_time(self.day.times[row]), row, intervals[row].problem, each.rule, each.solution
                )
                for row, each in solved.items()
            ]
            try:
                solutions, sweeps = solve_day(fleet, periods, self.ramps.apply(on))
                rows = zip(solved, solutions, strict=True)
                return attempts | {row: _moved(solved[row], each, sweeps.get(row)) for row, each in rows}
            except NoSchedule as error:
                if hasty:  # a unit more at either end of a ramp may mend it
                    return attempts | dict.fromkeys(error.strained, error)
                attempts |= {row: NoSchedule({row: why}, {row}) for row, why in error.reasons.items()}
            except Unsolved as error:
                if hasty:
                    return attempts | dict.fromkeys(solved, error)
                return attempts | self._in_turn(on, solved, error)
        return attempts

    def _in_turn(self, on: Bools, rows: Iterable[int], failure: Unsolved) -> Attempts:
        """The last resort: each interval within the ramps of those before it, and the stores idle."""
        p_pu, attempts, day = np.full(on.shape, np.nan), {}, format_time(self.day.times[0])
        warn(f"the day from {day} was solved an interval at a time, so a cheaper schedule may exist")
        reason = f"neither the day as a whole was solved ({failure}), nor this interval after those before it"
        for row in rows:
            range_pu = self.ramps.reach_pu(on, p_pu)[:, row]
            range_pu[:, self.fleet.stores.unit] = 0.0
            interval, attempts[row] = self.solve_alone(row, on[row], range_pu, hasty=False)
            if isinstance(found := attempts[row], Outcome):
                p_pu[row] = self.fleet.by_unit(interval.problem.grid, found.solution.dispatch.p_pu)
            else:
                attempts[row] = Unsolved("failed", reason)
        return attempts


def _moved(outcome: Outcome, solution: Solution, sweep: Sweep | None) -> Outcome:
    """With the solution that the day gave it, and the sweep of that for the certificate to reuse."""
    secure = replace(outcome.secure, sweep=sweep) if outcome.secure and sweep else outcome.secure
    return replace(outcome, solution=solution, secure=secure)


def failures(attempts: Attempts) -> dict[int, Unsolved]:
    return {row: each for row, each in attempts.items() if isinstance(each, Unsolved)}


def _hasty_opf(interval: Interval) -> Interval:
    problem = replace(interval.problem, hasty=True)
    try:
        solution = elastic_opf(problem)
        if (lost_pu := shed_pu(problem, solution.dispatch)).any():  # a unit more may be cheaper
            price_per_pu = solution.lmp_per_pu
            raise Shortfall("load is shed", price_per_pu.astype(complex), float(price_per_pu @ lost_pu))
        return replace(interval, problem=problem, deterministic=solution)
    except Unsolved as error:
        return replace(interval, problem=problem, deterministic=error)
