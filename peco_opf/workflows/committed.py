"""Which units run at a time, for the commands that take intervals one by one."""

from dataclasses import replace
from datetime import date, datetime
from itertools import count
from typing import Any

import pandas as pd

from peco_opf.methods.task import Entry
from peco_opf.opf.problem import Progress
from peco_opf.study.interval import time_of
from peco_opf.study.study import Study
from peco_opf.workflows.learning.model import Model
from peco_opf.workflows.simulate.committing import commit_day
from peco_opf.workflows.simulate.plan import make_plan

Outages = dict[str, Any]
"""`branches_out` and `generators_out`, as `prepare` takes them. The units that are off count as out."""


def out_by_time(
    study: Study,
    day: date,
    method: Entry,
    model: Model | None = None,
    progress: Progress | None = None,
) -> dict[pd.Timestamp, Outages]:
    """The day as the first of a chain, with its outages. Stores are left out, as from any single interval."""
    plan, done = make_plan(replace(study, storage=()), [day], {method.name: method}, model), count(1)
    times = plan.history.intervals(day)

    def tick() -> None:
        if progress:
            progress(f"committing the units of {day}: {next(done)} of {len(times)} intervals tried")

    if progress:
        progress(f"committing the units of {day}")
    intervals = commit_day(plan, [plan.pose(time) for time in times], method, None, tick).intervals
    return {
        time: {"branches_out": each.branches_out, "generators_out": each.generators_out} if each else {}
        for time, each in zip(times, intervals, strict=True)
    }


def out_at(
    study: Study,
    at: str | datetime | None,
    method: Entry,
    model: Model | None,
    progress: Progress | None,
) -> Outages:
    """Nothing, unless the study has [commitment]."""
    if study.commitment is None or (time := time_of(study, at)) is None:
        return {}
    return out_by_time(study, time.tz_convert(study.timezone).date(), method, model, progress)[time]
