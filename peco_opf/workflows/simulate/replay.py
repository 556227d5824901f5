"""One day of a batch: each method schedules it, its real outcomes are met, and both are recorded."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from importlib.metadata import version
from time import perf_counter
from typing import NamedTuple

from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.problem import Progress
from peco_opf.workflows.day import Certified, Scheduled, schedule_day
from peco_opf.workflows.day.dispatching import Day
from peco_opf.workflows.day.plan import Plan
from peco_opf.workflows.simulate.ledger import SHARED, Ledger
from peco_opf.workflows.simulate.outcome import RealState, meet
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
    tick = partial(advance, 1)
    ledger, began = Ledger(), perf_counter()
    day = Day(plan, job.day, (lambda: None) if plan.study.security else tick)
    ledger.add("seconds", method=SHARED, seconds=perf_counter() - began)

    def named_stage(method: str, text: str) -> None:
        stage(f"{job}, {method}: {text}")

    for name, method in plan.methods.items():
        began = perf_counter()
        schedule = schedule_day(day, method, job.initial.get(name), tick, partial(named_stage, name))
        if plan.study.commitment:
            advance(len(day.times))
        real = [_real_state(plan, each) for each in schedule.intervals]
        record(ledger, plan, name, schedule, real)
        ledger.add("seconds", method=name, seconds=perf_counter() - began)
    for package in ("casadi", "highspy") if plan.study.commitment else ("casadi",):  # CasADi brings Ipopt
        ledger.add("solvers", package=package, version=version(package))
    return ledger.pack()


def solves_in(plan: Plan, day: date) -> int:
    """The plain OPF counts once, whether or not it is among the methods: the others start from it."""
    has_plain = not (plan.study.commitment or plan.study.security)
    others = sum(not plan.is_plain(method) for method in plan.methods.values())
    return len(plan.history.intervals(day)) * (has_plain + others)


def _real_state(plan: Plan, scheduled: Scheduled) -> RealState | None:
    actual_mw = plan.history.actual_at(scheduled.time)
    if actual_mw is None or not isinstance(scheduled.dispatch, Certified):
        return None
    return meet(scheduled.dispatch.certificate, actual_mw / plan.study.network.base_mva)
