"""Schedule one day from what was known at the midnight before: commit the units, dispatch, and certify.

Read `plan` for what all the days of a study share, `dispatching` for the dispatch of given units, and
`committing` for how they are chosen. `reasons` says which rule leaves an interval with no dispatch.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Floats
from peco_opf.methods.task import Entry, Outcome
from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.day.ramps import Ramps
from peco_opf.opf.day.schedule import NoSchedule
from peco_opf.opf.powerflow.certificate import Certificate
from peco_opf.opf.problem import Progress, Unsolved
from peco_opf.study.interval import Interval
from peco_opf.workflows.day.committing import commit
from peco_opf.workflows.day.dispatching import Day, Dispatcher, cost_of, failures
from peco_opf.workflows.day.reasons import explained
from peco_opf.workflows.run import certify


class Certified(NamedTuple):
    outcome: Outcome
    certificate: Certificate


class Scheduled(NamedTuple):
    """One interval of a schedule."""

    time: pd.Timestamp
    interval: Interval | None  # with its units off; None where it could not be posed
    dispatch: Certified | Unsolved
    deterministic_cost: float | None


@dataclass(frozen=True, eq=False)
class Schedule:
    """One method's day. Its arrays are by interval, and then by the units of the fleet."""

    intervals: list[Scheduled]
    on: Bools
    p_pu: Floats  # NaN where there is no dispatch
    start_cost: Floats  # with the stops
    final: InitialState  # of the next day
    facts: Mapping[str, float]  # of the commitment, if there is one
    ramps: Ramps
    ahead: tuple[Bools, Floats]  # `on` and `p_pu` of the intervals beyond midnight that were weighed

    def from_row(self, row: int) -> tuple[Bools, Floats]:
        """`on` and `p_pu` from this interval on, with those beyond midnight."""
        return np.vstack([self.on[row:], self.ahead[0]]), np.vstack([self.p_pu[row:], self.ahead[1]])


def schedule_day(
    day: Day, method: Entry, initial: InitialState | None, tick: Callable[[], None], stage: Progress
) -> Schedule:
    """An interval with no dispatch is left with its reason.

    `tick` is called for each interval that is solved. Nobody knows how many solves a commitment will take, so
    it names each `stage` instead.
    """
    fleet, dispatcher = day.plan.fleet, Dispatcher(day, method, initial)
    if day.plan.study.commitment:
        found = commit(dispatcher, stage)
        stage("the final dispatch")
        commitment, facts, plain = found.commitment, found.facts, {}
        attempts = dispatcher.dispatch(commitment)
        for row, failure in failures(attempts).items():
            if not (isinstance(failure, NoSchedule) or dispatcher.alone(commitment, row, hasty=True).holds):
                attempts[row] = explained(dispatcher, commitment.on, row, failure)
    else:
        commitment, facts, plain = day.all_on, {}, day.plain
        attempts = plain if day.plan.is_plain(method) else dispatcher.dispatch(commitment, tick)
    intervals, p_pu = [], np.full(commitment.on.shape, np.nan)
    for row, time in enumerate(day.times):
        if row in day.unposed:
            intervals.append(Scheduled(time, None, day.unposed[row], None))
            continue
        interval = dispatcher.alone(commitment, row, hasty=False).interval
        dispatch = _certified(interval, method, attempts[row])
        if isinstance(dispatch, Certified):
            p_pu[row] = fleet.by_unit(interval.problem.grid, dispatch.outcome.solution.dispatch.p_pu)
        intervals.append(Scheduled(time, interval, dispatch, cost_of(plain.get(row, interval.deterministic))))
    own, ahead = slice(day.size), (commitment.on[day.size :], p_pu[day.size :])
    on, ramps = commitment.on[own], Ramps(fleet, day.available[own], day.p_max_pu[own], initial)
    start_cost, final = fleet.switching_cost(on, initial), ramps.final(on, p_pu[own])
    return Schedule(intervals[own], on, p_pu[own], start_cost, final, facts, ramps, ahead)


def _certified(interval: Interval, method: Entry, attempt: Outcome | Unsolved) -> Certified | Unsolved:
    try:
        return Certified(*certify(interval, method, attempt)) if isinstance(attempt, Outcome) else attempt
    except Unsolved as error:
        return error
