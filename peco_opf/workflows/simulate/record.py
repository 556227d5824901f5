"""What is kept of each dispatch: its set-points, its certificate, and the real outcome's power flow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from peco_opf.arrays import Floats
from peco_opf.methods.task import Outcome
from peco_opf.opf.nlp.objective import realised_cost_per_h
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import Unsolved
from peco_opf.study.interval import Interval
from peco_opf.workflows.results.security import names_of
from peco_opf.workflows.results.tables import (
    Columns,
    branch_columns,
    bus_columns,
    generator_columns,
    in_service,
    reserve_prices,
    site_q_mvar,
)
from peco_opf.workflows.results.violations import violations
from peco_opf.workflows.run import certify
from peco_opf.workflows.simulate.committing import CommittedDay
from peco_opf.workflows.simulate.ledger import Ledger
from peco_opf.workflows.simulate.plan import Attempt, Plan

Row = dict[str, Any]


class Dispatched(NamedTuple):
    """One method's day, by interval."""

    intervals: Sequence[Interval | None]  # None where it could not be posed
    attempts: Sequence[Attempt]
    deterministic_cost: Sequence[float | None]
    start_cost: Sequence[float]


def record_commitment(
    ledger: Ledger, plan: Plan, name: str, times: pd.DatetimeIndex, day: CommittedDay
) -> None:
    """Which units ran, what the MILP made of the day, and what the next one begins with."""
    units, free = plan.fleet.grid.generators, plan.fleet.committable
    for time, on in zip(times.to_pydatetime(), day.on[:, free].astype(np.int64), strict=True):
        ledger.add(
            "commitment", time=time, method=name, id=units.id[free], on=on, element=units.element[free]
        )
    starts = day.start_cost.sum()
    ledger.add(
        "schedules",
        day=str(times[0].tz_convert(plan.study.timezone).date()),
        method=name,
        start_cost=starts,
        **day.facts,
    )
    ledger.add("midnight", method=name, **vars(day.after))


def record(ledger: Ledger, plan: Plan, name: str, times: pd.DatetimeIndex, day: Dispatched) -> None:
    stores, base_mva = plan.stores, plan.study.network.base_mva
    level_pu_h, names = stores.midnight_pu_h, np.array([unit.name for unit in plan.study.storage])
    for time, interval, attempt, plain_cost, start_cost in zip(times.to_pydatetime(), *day, strict=True):
        add = partial(ledger.add, time=time, method=name)
        actual_mw = plan.history.actual_at(time)
        row = _about(interval, actual_mw) if interval else {}
        row |= {"deterministic_cost": plain_cost, "start_cost": start_cost}
        if interval and isinstance(attempt, Outcome):
            p_pu = stores.of(attempt.solution.dispatch.p_pu)
            level_pu_h = level_pu_h + plan.step_h * stores.gain_pu(p_pu)
            add("storage", name=names, p_mw=p_pu * base_mva, energy_mwh=level_pu_h * base_mva)
            try:
                row |= _judge(plan, name, interval, attempt, actual_mw, add)
            except Unsolved as error:
                attempt = error
        if isinstance(attempt, Unsolved):
            row |= {"status": attempt.status, "reason": attempt.reason}
        add("intervals", coupled=int(plan.coupled), outages=_outages(plan, time), **row)


def _outages(plan: Plan, time: pd.Timestamp) -> str | None:
    out = [(element, each) for element in ("branch", "generator") for each in plan.out_at(time, element)]
    return "; ".join(each if isinstance(each, str) else f"{element} {each}" for element, each in out) or None


def _about(interval: Interval, actual_mw: Floats | None) -> Row:
    """The columns that do not depend on the method."""
    problem, probable, forecast_mw = interval.problem, interval.probable, interval.points.forecast_mw
    assert forecast_mw is not None
    sites, load_mw = problem.is_site, problem.load_pu.sum() * problem.grid.base_mva
    total_mw = interval.points.mw[:, sites].sum(axis=1)
    row = {
        "distinct_probable": len(probable.distinct),
        "coverage": probable.coverage,
        "stretch": interval.points.stretch,
        "load_mw": load_mw,
        "forecast_mw": forecast_mw[sites].sum(),
        "nominal_mw": total_mw.mean(),
        "low_mw": total_mw[probable.mask].min(),
        "high_mw": total_mw[probable.mask].max(),
    }
    if actual_mw is not None:
        row["actual_load_mw"] = load_mw + (actual_mw - interval.points.mw.mean(axis=0))[~sites].sum()
        row |= {
            "actual_mw": actual_mw[sites].sum(),
            "actual_probable": int(probable.contains(actual_mw[None])[0]),
        }
    return row


def _judge(
    plan: Plan,
    name: str,
    interval: Interval,
    outcome: Outcome,
    actual_mw: Floats | None,
    add: Callable[..., None],
) -> Row:
    """Certify a dispatch, meet the real outcome, and enter its tables. Raises `Unsolved`."""
    outcome, certificate = certify(interval, plan.methods[name], outcome)
    problem, solution, points = interval.problem, outcome.solution, interval.points
    dispatch, sites = solution.dispatch, interval.problem.is_site
    assert points.forecast_mw is not None
    held_mw = points.mw[interval.probable.mask][:, sites]
    tables = {
        "generators": generator_columns(problem, solution, certificate),
        "buses": bus_columns(problem.grid, solution, None),
        "branches": branch_columns(problem.grid, dispatch, certificate),
        "sites": {
            "name": np.array([site.name for site in plan.study.sites]),
            "forecast_mw": points.forecast_mw[sites],
            "nominal_mw": points.mw.mean(axis=0)[sites],
            "low_mw": held_mw.min(axis=0),
            "high_mw": held_mw.max(axis=0),
            "share": dispatch.share[sites],
            "q_mvar": site_q_mvar(interval, dispatch),
        },
    }
    units, storage_mw = tables["generators"], plan.stores.of(tables["generators"]["p_mw"]).sum()
    row = {
        "status": "optimal",
        "cost": solution.objective.generation,
        "reserve_cost": solution.objective.reserve,
        **reserve_prices(problem, solution),
        "certified": int(certificate.certified),
        "settled": int(solution.settled),
        "point_violation": certificate.violated.mean(),
        "generation_mw": units["p_mw"].sum() - storage_mw,
        "storage_mw": storage_mw,
        "curtailed_mw": (1 - dispatch.share[sites]) @ tables["sites"]["nominal_mw"],
        "reserve_up_mw": units["reserve_up_mw"].sum(),
        "reserve_down_mw": units["reserve_down_mw"].sum(),
        **_embedding(outcome),
    }
    if actual_mw is not None:
        row |= _meet(certificate.flow, actual_mw, tables)
    if sweep := certificate.sweep:
        row |= _security(sweep, None if actual_mw is None else actual_mw / problem.grid.base_mva)
    for table in ("generators", "branches"):
        tables[table] = in_service(problem.grid, getattr(problem.grid, table), tables[table])
    for table, columns in tables.items():
        add(table, **columns)
    return row


def _security(sweep: Sweep, actual_pu: Floats | None) -> Row:
    """The real outcome is insecure if any contingency that was not set aside breaks it."""
    problem = sweep.flow.problem
    row: Row = {"set_aside": "; ".join(names_of(problem, sweep.numbers[sweep.set_aside])) or None}
    if actual_pu is not None:
        met = Sweep.of(sweep.flow, sweep.numbers[~sweep.set_aside], actual_pu[None])
        row["insecure"] = int(met.insecure[0])
        if met.insecure[0]:
            row["contingency"] = problem.contingency(met.numbers[met.excess_pu.argmax()]).name
    return row


def _embedding(outcome: Outcome) -> Row:
    """R-bar is the number that was acted on: Theorem 6's, or the size of the first embedding."""
    facts, solution = outcome.facts, outcome.solution
    predicted: Any = facts.get("predicted_r_bar")
    return {
        "r_bar": facts.get("r_bar", None if predicted is None else math.ceil(predicted)),
        "z": facts.get("z", len(solution.embedded)),
        "predicted_r_bar": predicted,
        "rho": facts.get("rho"),
        "support": len(solution.support),
    }


def _meet(flow: PowerFlow, actual_mw: Floats, tables: dict[str, Columns]) -> Row:
    """The real outcome by AC power flow. The tables gain its columns, and its violations."""
    problem, dispatch, grid = flow.problem, flow.dispatch, flow.problem.grid
    actual_pu = actual_mw[None] / grid.base_mva
    screen, states = flow.screen(actual_pu), flow.states(actual_pu)
    tables["sites"]["actual_mw"] = actual_mw[problem.is_site]
    row = {"violated": int(screen.violated[0]), "actual_curtailed_mw": (1 - dispatch.share) @ actual_mw}
    if screen.violated[0]:
        exceeded = violations(problem.limits, screen, np.zeros(1, np.int64))
        tables["violations"] = {column: exceeded[column].to_numpy() for column in ("limit", "excess", "unit")}
        row |= {column: values[0] for column, values in tables["violations"].items()}
    if not states.solved[0]:
        return row
    p_pu = dispatch.output_pu(problem, states.imbalance_pu[0])
    flows = branch_columns(grid, replace(dispatch, vm_pu=states.vm_pu[0], va_rad=states.va_rad[0]), None)
    tables["generators"]["actual_p_mw"] = p_pu * grid.base_mva
    tables["buses"]["actual_vm_pu"] = states.vm_pu[0, grid.buses.node]
    tables["branches"] |= {f"actual_{column}": flows[column] for column in ("p_from_mw", "loading_percent")}
    return row | {
        "imbalance_mw": states.imbalance_pu.sum() * grid.base_mva,
        "realised_cost": float(realised_cost_per_h(problem, dispatch, states.imbalance_pu[0])),
    }
