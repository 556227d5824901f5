"""A method that asks less should cost no more. Where a local optimum inverts that, it is solved again."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import TopologicalSorter

from peco_opf.methods import ENTRIES, holding
from peco_opf.methods.task import Entry, Outcome
from peco_opf.opf.problem import Progress
from peco_opf.study.interval import Interval
from peco_opf.workflows.run import Run, judged, run_method, timed

_TOLERANCE = 5e-6  # of the cost: the rounds stop at about this, and the order is promised within twice it


def in_order(
    interval: Interval, methods: Mapping[str, Entry], runs: Mapping[str, Run], enter: Progress
) -> dict[str, Run]:
    runs, name_of = dict(runs), {entry.name: name for name, entry in methods.items() if entry.builtin}
    for method in TopologicalSorter({name: entry.tighter for name, entry in ENTRIES.items()}).static_order():
        entry = ENTRIES[method]
        rivals = [runs[name_of[other]] for other in entry.tighter if other in name_of]
        rivals = [run for run in rivals if run.outcome and (not entry.holds or run.result.certified)]
        rivals = [run for run in rivals if entry.holds != "all" or not run.result.data["violated"]]
        if method in name_of and rivals and _dearer(runs[name_of[method]], rival := min(rivals, key=_cost)):
            enter(name := name_of[method])
            runs[name] = _again(interval, entry, runs[name], rival)
    return _on_least_deterministic_cost(interval, runs, holding("nominal", methods))


def _cost(run: Run) -> float:
    return float("inf") if run.result.cost is None else run.result.cost + (run.result.reserve_cost or 0.0)


def _dearer(run: Run, other: Run) -> bool:
    return _cost(run) > _cost(other) + _TOLERANCE * abs(_cost(other))


def _again(interval: Interval, method: Entry, run: Run, rival: Run) -> Run:
    """The cheaper of the run and one started from the rival's dispatch; or that itself, where it will do."""
    assert rival.outcome is not None
    name, start = run.result.method, rival.outcome.solution
    if method.holds == "nominal":
        again = run_method(interval.with_opf(start), method, name=name)
        dispatch = replace(start.dispatch, participation=interval.problem.proportional_participation)
        start = replace(
            start, dispatch=dispatch, objective=start.objective._replace(reserve=0.0), reserve_pu=None
        )
    else:
        again = run_method(interval, method, name=name, previous=start)
    total_s = run.result.seconds["total"] + again.result.seconds["total"]
    best = min(run, again, key=_cost)
    if method.holds and _dearer(best, rival):
        own = best.outcome or Outcome(start)
        best = judged(interval, method, name, replace(own, solution=start))
    data = best.result.data if best is run else {**best.result.data, "restarted_from": rival.result.method}
    return replace(best, result=timed(replace(best.result, data=data), total_s))


def _on_least_deterministic_cost(
    interval: Interval, runs: dict[str, Run], name: str | None
) -> dict[str, Run]:
    """Every dispatch holds the nominal point, so none may be cheaper than the deterministic one."""
    own = runs[name] if name else run_method(interval, "deterministic")
    cheapest = min(runs.values(), key=_cost)
    if not _dearer(own, cheapest):
        return runs
    own = _again(interval, ENTRIES["deterministic"], own, cheapest)
    runs |= {name: own} if name else {}
    return {
        name: replace(run, result=replace(run.result, deterministic_cost=_cost(own)))
        for name, run in runs.items()
    }
