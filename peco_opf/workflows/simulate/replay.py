"""One day of a batch: each method schedules it, its real outcomes are met, and both are recorded."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from time import perf_counter
from typing import NamedTuple

from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.problem import Progress
from peco_opf.workflows.day import schedule_day
from peco_opf.workflows.day.dispatching import Day
from peco_opf.workflows.day.plan import Plan
from peco_opf.workflows.simulate.ledger import SHARED, Ledger
from peco_opf.workflows.simulate.outcome import frozen_day
from peco_opf.workflows.simulate.realtime import RealTime, pose_real
from peco_opf.workflows.simulate.record import record


class Job(NamedTuple):
    day: date
    initial: Mapping[str, InitialState]  # by method, where the day follows on from another

    def __str__(self) -> str:
        return str(self.day)


def replay_day(
    plan: Plan, job: Job, advance: Callable[[int], None] = lambda _: None, stage: Progress = lambda _: None
) -> bytes:
    """The day's packed `Ledger`. The dispatches that `advance` is told of add up to `solves_in`."""
    tick, study = partial(advance, 1), plan.study
    ledger, began = Ledger(), perf_counter()
    begin = partial(Day, day=job.day, tick=(lambda: None) if study.security else tick)
    shared = begin(plan)
    times = shared.times[: shared.size]
    outcomes = [pose_real(plan, time) for time in times] if study.real_time else []
    ledger.add("seconds", method=SHARED, seconds=perf_counter() - began)

    def named_stage(method: str, text: str) -> None:
        stage(f"{job}, {method}: {text}")

    def operated(method: str, row: int) -> None:
        if study.commitment:
            named_stage(method, f"real time, interval {row + 1} of {len(times)}")
        else:
            tick()

    for name, method in plan.methods.items():
        began = perf_counter()
        day = begin(replace(plan, foresight=True)) if method.foresees else shared
        initial = job.initial.get(name) or day.plan.initial_on(job.day)
        schedule = schedule_day(day, method, initial, tick, partial(named_stage, name))
        if study.real_time:
            real = RealTime(day.plan, method, schedule).operate(outcomes, partial(operated, name))
        else:
            real = frozen_day(day.plan, schedule)
        if study.commitment:
            advance(len(times))
        record(ledger, day.plan, name, schedule, real)
        ledger.add("seconds", method=name, seconds=perf_counter() - began)
    for package in ("casadi", "highspy") if plan.study.commitment else ("casadi",):  # CasADi brings Ipopt
        ledger.add("solvers", package=package, version=version(package))
    return ledger.pack()


def solves_in(plan: Plan, day: date) -> int:
    """The plain OPF counts once, whether or not it is among the methods: the others start from it."""
    has_plain = not (plan.study.commitment or plan.study.security)
    others = sum(method.foresees or not plan.is_plain(method) for method in plan.methods.values())
    real = len(plan.methods) if plan.study.real_time and not plan.study.commitment else 0
    return len(plan.history.intervals(day)) * (has_plain + others + real)
