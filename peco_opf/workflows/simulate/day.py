"""One day: dispatch each interval from what was known the day before, then meet what really happened."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from time import perf_counter
from typing import NamedTuple

import pandas as pd

from peco_opf.methods.task import Entry, Outcome, Task
from peco_opf.opf.day.fleet import Before
from peco_opf.opf.day.schedule import with_idle_stores
from peco_opf.opf.problem import Solution, Unsolved
from peco_opf.study.interval import Interval
from peco_opf.workflows.simulate.committing import commit_day
from peco_opf.workflows.simulate.ledger import SHARED, Ledger
from peco_opf.workflows.simulate.plan import Attempt, Plan
from peco_opf.workflows.simulate.record import Dispatched, record, record_commitment


@dataclass(frozen=True, eq=False)
class _Posed:
    """An interval twice over; without storage the two are alike."""

    free: Interval  # its stores may give or take all their power
    idle: Interval  # with its deterministic OPF


class Job(NamedTuple):
    day: date
    before: Mapping[str, Before]  # by method, where the day follows on from another

    def __str__(self) -> str:
        return str(self.day)


def replay_day(plan: Plan, job: Job, tick: Callable[[], None] = lambda: None) -> bytes:
    """The day's packed `Ledger`. `tick` is called `solves_in` times."""
    ledger, times = Ledger(), plan.history.intervals(job.day)
    methods = _committed(plan, job, ledger, tick) if plan.study.commitment else _all_on(plan, times, tick)
    began = perf_counter()
    for name, dispatched in methods:
        if dispatched:
            record(ledger, plan, name, times, dispatched)
        ledger.add("seconds", method=name, seconds=perf_counter() - began)
        began = perf_counter()
    return ledger.pack()


def solves_in(plan: Plan, day: date) -> int:
    """Where the deterministic dispatch is the plain OPF, it counts in any case: the others start from it."""
    plain = not (plan.study.commitment or plan.study.security)
    others = sum(method.holds != "nominal" for method in plan.methods.values())
    return len(plan.history.intervals(day)) * (others + 1 if plain else len(plan.methods))


def _committed(
    plan: Plan, job: Job, ledger: Ledger, tick: Callable[[], None]
) -> Iterator[tuple[str, Dispatched | None]]:
    """Each method commits for itself, and its deterministic cost is the plain OPF's with the same units."""
    times = plan.history.intervals(job.day)
    posed = [plan.pose(time) for time in times]
    yield SHARED, None
    for name, method in plan.methods.items():
        day = commit_day(plan, posed, method, job.before.get(name), tick)
        record_commitment(ledger, plan, name, times, day)
        plain = [each and each.deterministic for each in day.intervals]
        costs = [each.cost_per_h if isinstance(each, Solution) else None for each in plain]
        yield name, Dispatched(day.intervals, day.attempts, costs, day.start_cost.tolist())


def _all_on(
    plan: Plan, times: pd.DatetimeIndex, tick: Callable[[], None]
) -> Iterator[tuple[str, Dispatched | None]]:
    secured = plan.study.security is not None
    posed = _pose(plan, times, (lambda: None) if secured else tick)
    intervals = [each.free if isinstance(each, _Posed) else None for each in posed]
    plain = _dispatch(plan, posed, Entry(_plain_opf), lambda: None)
    costs = [each.solution.cost_per_h if isinstance(each, Outcome) else None for each in plain]
    yield SHARED, None
    for name, method in plan.methods.items():
        attempts = (
            plain if method.holds == "nominal" and not secured else _dispatch(plan, posed, method, tick)
        )
        yield name, Dispatched(intervals, attempts, costs, [0.0] * len(times))


def _plain_opf(task: Task) -> Outcome:
    return Outcome(task.deterministic)


def _pose(plan: Plan, times: pd.DatetimeIndex, tick: Callable[[], None]) -> list[_Posed | Unsolved]:
    posed: list[_Posed | Unsolved] = []
    start, stores = None, plan.stores
    for time in times:
        tick()
        if isinstance(free := plan.pose(time), Unsolved):
            posed.append(free)
            continue
        idle = replace(free, problem=with_idle_stores(free.problem, stores)) if len(stores) else free
        idle = idle.with_opf(start)
        start = idle.deterministic if isinstance(idle.deterministic, Solution) else start
        posed.append(_Posed(free, idle))
    return posed


def _dispatch(
    plan: Plan, posed: Sequence[_Posed | Unsolved], method: Entry, tick: Callable[[], None]
) -> list[Attempt]:
    """Each interval alone, starting from the one before; then, if they are coupled, all together."""
    attempts: list[Attempt] = []
    previous = None
    for each in posed:
        attempt = plan.attempt(each.idle, method, previous) if isinstance(each, _Posed) else each
        previous = attempt.solution if isinstance(attempt, Outcome) else previous
        attempts.append(attempt)
        tick()
    return _together(plan, posed, method, attempts) if plan.coupled else attempts


def _together(
    plan: Plan, posed: Sequence[_Posed | Unsolved], method: Entry, alone: list[Attempt]
) -> list[Attempt]:
    """An interval that needs the stores joins the day, unless the day then has no schedule."""
    intervals = {row: each.free for row, each in enumerate(posed) if isinstance(each, _Posed)}
    solved = {row: attempt for row, attempt in enumerate(alone) if isinstance(attempt, Outcome)}
    unsolved = [row for row in intervals if row not in solved and plan.study.storage]
    helped = {row: plan.attempt(intervals[row].with_opf(), method) for row in unsolved}
    needy = {row: attempt for row, attempt in helped.items() if isinstance(attempt, Outcome)}
    attempts = dict(enumerate(alone)) | helped
    for outcomes in [solved | needy, solved] if needy else [solved]:
        try:
            attempts |= plan.as_one(intervals, dict(sorted(outcomes.items())))
            break
        except Unsolved as error:
            attempts |= dict.fromkeys(outcomes, error)
    for row in needy:
        if isinstance(idle := alone[row], Unsolved) and isinstance(whole := attempts[row], Unsolved):
            attempts[row] = Unsolved(whole.status, f"{idle.reason}. With storage, {whole.reason}")
    return list(attempts.values())
