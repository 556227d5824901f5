"""How a time-series file is read."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from peco_opf.arrays import Floats
from peco_opf.errors import InputError, warn
from peco_opf.history.checks import DROPOUT, Findings, dropouts
from peco_opf.history.points import read_mw
from peco_opf.history.series.clock import to_timestamp
from peco_opf.history.series.file import SeriesFile, series_in
from peco_opf.history.series.steps import TimeGrid
from peco_opf.history.series.timeline import find_timeline
from peco_opf.history.tables.options import DataFile, Source, data_file
from peco_opf.history.tables.sources import read_table
from peco_opf.history.tables.table import Table, check_size
from peco_opf.history.tables.units import is_power, unit_of
from peco_opf.workflows.results.result import Result, table


@dataclass(frozen=True, eq=False, kw_only=True)
class DataResult(Result):
    """What was found in a file.

    `series` has a row for each series of power; `mw` has their values, with a row for each interval.
    """

    file: str
    read_as: str
    times: str | None = None  # a file of points may have none
    keys: tuple[str, ...] = ()  # in a long table, the columns that say which series a row belongs to
    ignored: tuple[str, ...]  # the columns that hold no power
    step_minutes: float | None = None
    steps_in_file_minutes: tuple[float, ...] = ()
    series: pd.DataFrame = table()
    mw: pd.DataFrame = table(in_json=False)
    _json_name = "data.json"

    def _tables(self) -> dict[str, pd.DataFrame]:
        # Not `mw`: its names may still say MWh or kW, so a saved copy would be converted twice.
        return {"series": self.series}


def read_data(source: Source, timezone: str | None = None, **keys: object) -> DataResult:
    """Read every series of a CSV, xlsx or Parquet file, or of a DataFrame, as a study would.

    Args:
        timezone: of times that carry no offset; UTC if there is none.
        keys: `decimal`, `day_first`, `unit`, `time_column`, `time_marks`, `sheet` or `encoding`.
    """
    file = data_file(source, timezone=timezone, **keys)
    cells = read_table(file, "data")
    timeline = find_timeline(cells, file)
    return _points(cells, file) if timeline is None else _time_series(series_in(cells, timeline, file))


def _points(cells: Table, file: DataFile) -> DataResult:
    numeric = [c for c, kind in enumerate(cells.kinds) if kind in ("number", "missing") and cells.headers[c]]
    if not numeric:
        raise InputError(f"{cells.name}: found no named column of numbers")
    names = [cells.headers[column] for column in numeric]
    mw = np.column_stack([read_mw(cells, column, file, None) for column in numeric])
    warn(f"{cells.name}: found no times, so it can serve as points only; `time_column` names their column")
    units = [unit_of(cells.name, name, cells.title, file.unit) for name in names]
    return DataResult(
        file=cells.name,
        read_as=cells.form,
        ignored=_ignored(cells, numeric),
        series=pd.DataFrame(map(_facts, names, units, mw.T)),
        mw=pd.DataFrame(mw, columns=names),
    )


def _time_series(file: SeriesFile) -> DataResult:
    headers = file.table.headers
    found = [file.read(at) for at, label in enumerate(file.index.labels) if is_power(label.header)]
    found = found or [file.read(at) for at in range(len(file.index.labels))]
    coarsest = max(found, key=lambda series: series.step)
    spans = [series.grid(coarsest.step, like=coarsest) for series in found]
    grid = TimeGrid.union(spans)
    check_size(file.table.name, grid.count, len(found))

    mw = np.empty((grid.count, len(found)), order="F")
    findings, rows = Findings(file.table.name, grid), []
    for column, (series, span) in enumerate(zip(found, spans, strict=True)):
        values = mw[:, column] = series.on(grid)
        within = (grid.starts >= span.start) & (grid.starts < span.end)
        findings.add("missing values, left out of the means", series.name, np.isnan(values) & within)
        findings.add(DROPOUT, series.name, dropouts(values, grid.step))
        rows.append(_facts(series.name, series.unit, values[within], span))
    findings.warn()

    used = (*file.timeline.columns, *file.layout.key_columns, *(series.column for series in found))
    steps = {step for series in found for step in pd.unique(series.lasting)}
    return DataResult(
        file=file.table.name,
        read_as=file.table.form,
        times=file.timeline.describe(file.table),
        keys=tuple(headers[column] for column in file.layout.key_columns),
        ignored=_ignored(file.table, used),
        step_minutes=_minutes(grid.step),
        steps_in_file_minutes=tuple(map(_minutes, sorted(steps))),
        series=pd.DataFrame(rows),
        mw=pd.DataFrame(mw, grid.times.rename("time"), [series.name for series in found], copy=False),
    )


def _ignored(cells: Table, used: Iterable[int]) -> tuple[str, ...]:
    unused = sorted(set(range(len(cells.headers))) - set(used))
    return tuple(filter(None, (cells.headers[column] for column in unused)))


def _facts(name: str, unit: str, mw: Floats, span: TimeGrid | None = None) -> dict[str, Any]:
    present = mw[~np.isnan(mw)]
    return {
        "name": name,
        "rows": len(mw),
        "missing": len(mw) - len(present),
        "first": to_timestamp(span.start) if span else None,
        "last": to_timestamp(span.end - span.step) if span else None,
        "mean_mw": present.mean() if len(present) else np.nan,
        "min_mw": present.min() if len(present) else np.nan,
        "max_mw": present.max() if len(present) else np.nan,
        "unit_in_file": unit,
    }


def _minutes(seconds: int) -> float:
    return int(seconds) / 60 if seconds % 60 else int(seconds) // 60
