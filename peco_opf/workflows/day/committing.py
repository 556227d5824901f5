"""Which units run in a day: the MILP's choice, repaired until the AC dispatch holds, and then trimmed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from peco_opf.arrays import Floats
from peco_opf.opf.day.commitment import Commitment, Committer
from peco_opf.opf.day.repair import repair_weights
from peco_opf.opf.problem import Shortfall, Unsolved
from peco_opf.workflows.day.dispatching import Attempts, Dispatcher, cost_of, failures
from peco_opf.workflows.run import demands_of

_REPAIRS = 12  # each starts or stops at least one unit in each interval that fails
_TRIMS = 6  # additions that are tried without, the dearest first


def commit(dispatcher: Dispatcher, tick: Callable[[], None]) -> tuple[Commitment, dict[str, float]]:
    """The commitment, and how it was found. `tick` is called once for each interval."""
    day, terms = dispatcher.day, dispatcher.plan.study.commitment
    assert terms is not None
    posed = {row: (each.problem, demands_of(each, dispatcher.method)) for row, each in day.posed.items()}
    committer = Committer(dispatcher.fleet, [posed.get(k) for k in range(len(day.times))], dispatcher.initial)
    try:
        first = commitment = committer.commit(terms.gap)
    except Unsolved as error:  # every unit stays as it was
        dispatcher.unsolved |= dict.fromkeys(day.posed, error)
        on = dispatcher.initial.on | ~dispatcher.fleet.committable if dispatcher.initial else True
        return day.all_on._replace(on=day.available & on), {}
    attempts, repairs = dispatcher.dispatch(commitment, tick, hasty=True), 0
    while repairs < _REPAIRS:
        weights = {row: _weights(dispatcher, commitment, row, why) for row, why in failures(attempts).items()}
        weights = {row: weight for row, weight in weights.items() if weight.any()}
        repaired = committer.repair(commitment.on, weights, terms.gap) if weights else None
        if repaired is None or np.array_equal(repaired.on, commitment.on):
            break
        commitment, attempts, repairs = repaired, dispatcher.dispatch(repaired, hasty=True), repairs + 1
    commitment = _trim(dispatcher, committer, first, commitment, attempts)
    added = int((commitment.on & ~first.on).sum())
    return commitment, {
        "milp_cost": first.cost,
        "milp_bound": first.bound,
        "repairs": repairs,
        "added": added,
    }


def _weights(dispatcher: Dispatcher, commitment: Commitment, row: int, failure: Unsolved) -> Floats:
    fleet, grid = dispatcher.fleet, dispatcher.day.posed[row].problem.grid
    rows, shortfall = fleet.rows_of(grid), failure if isinstance(failure, Shortfall) else None
    may_change = (fleet.committable & dispatcher.day.available[row])[rows]
    return fleet.by_unit(
        grid, repair_weights(grid.generators, shortfall, commitment.on[row, rows], may_change)
    )


def _rank(dispatcher: Dispatcher, commitment: Commitment, attempts: Attempts) -> tuple[int, float]:
    """Less is better: the intervals that fail, and then what the others cost, with the starts."""
    fleet = dispatcher.fleet
    start_cost = (fleet.starts(commitment.on, dispatcher.initial) @ fleet.start_cost).sum()
    cost_per_h = sum(cost_of(each) or 0.0 for each in attempts.values())
    return len(failures(attempts)), cost_per_h * fleet.step_h + start_cost


def _trim(
    dispatcher: Dispatcher,
    committer: Committer,
    first: Commitment,
    commitment: Commitment,
    attempts: Attempts,
) -> Commitment:
    """Try without each run of a unit that the repairs added: a later repair may have made it needless."""
    grid = dispatcher.fleet.grid
    least_per_h = grid.p_cost.per_generator(grid.generators.p_min_pu.clip(0))
    units, edges = np.nonzero(np.diff(commitment.on & ~first.on, axis=0, prepend=False, append=False).T)
    runs = [(unit, range(*ends)) for unit, *ends in zip(units[::2], edges[::2], edges[1::2], strict=True)]
    for unit, rows in sorted(runs, key=lambda run: -least_per_h[run[0]] * len(run[1]))[:_TRIMS]:
        on = commitment.on.copy()
        on[rows, unit] = False
        trimmed = committer.fixed_at(on)
        solved = [row for row in rows if row in attempts and row not in failures(attempts)]
        if trimmed and all(dispatcher.holds(trimmed, row) for row in solved):
            tried = dispatcher.dispatch(trimmed, hasty=True)
            if _rank(dispatcher, trimmed, tried) < _rank(dispatcher, commitment, attempts):
                commitment, attempts = trimmed, tried
    return commitment
