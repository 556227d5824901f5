"""How a time-series file is read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from peco_opf.history.checks import DROPOUT, Findings, dropouts
from peco_opf.history.clock import to_timestamp
from peco_opf.history.options import Source, data_file
from peco_opf.history.series import Series, open_series
from peco_opf.history.steps import Grid
from peco_opf.history.table import check_size
from peco_opf.history.units import is_power
from peco_opf.workflows.results import Result, table


@dataclass(frozen=True, kw_only=True)
class DataResult(Result):
    """What was found in a file.

    `series` has a row for each series of power; `mw` has their values, with a row for each interval.
    """

    file: str
    read_as: str
    times: str
    keys: tuple[str, ...]  # in a long table, the columns that say which series a row belongs to
    ignored: tuple[str, ...]  # the columns that hold no power
    step_minutes: float
    steps_in_file_minutes: tuple[float, ...]
    series: pd.DataFrame = table()
    mw: pd.DataFrame = table(in_json=False)

    def _tables(self) -> dict[str, pd.DataFrame]:
        # Not `mw`: its names may still say MWh or kW, so a saved copy would be converted twice.
        return {"series": self.series}


def read_data(source: Source, timezone: str | None = None, **keys: object) -> DataResult:
    """Read every series of a CSV, xlsx or Parquet file, or of a DataFrame, as a study would.

    Args:
        timezone: of times that carry no offset; UTC if there is none.
        keys: `decimal`, `day_first`, `unit`, `time_column`, `time_marks`, `sheet` or `encoding`.
    """
    file = open_series(data_file(source, timezone=timezone, **keys), "data")
    headers = file.table.headers
    found = [file.read(at) for at, label in enumerate(file.index.labels) if is_power(label.header)]
    found = found or [file.read(at) for at in range(len(file.index.labels))]
    coarsest = max(found, key=lambda series: series.step)
    spans = [series.grid(coarsest.step, like=coarsest) for series in found]
    grid = Grid.union(spans)
    check_size(file.table.name, grid.count, len(found))

    mw = np.empty((grid.count, len(found)), order="F")
    findings, rows = Findings(file.table.name, grid), []
    for column, (series, span) in enumerate(zip(found, spans, strict=True)):
        values = mw[:, column] = series.on(grid)
        within = (grid.starts >= span.start) & (grid.starts < span.end)
        findings.add("missing values, left out of the means", series.name, np.isnan(values) & within)
        findings.add(DROPOUT, series.name, dropouts(values, grid.step))
        rows.append(_facts(series, span, values[within]))
    findings.warn()

    read = {series.column for series in found}
    used = {*file.timeline.columns, *file.layout.key_columns, *read}
    steps = {step for series in found for step in pd.unique(series.lasting)}
    return DataResult(
        file=file.table.name,
        read_as=file.table.form,
        times=file.timeline.description,
        keys=tuple(headers[column] for column in file.layout.key_columns),
        ignored=tuple(header for column, header in enumerate(headers) if header and column not in used),
        step_minutes=_minutes(grid.step),
        steps_in_file_minutes=tuple(map(_minutes, sorted(steps))),
        series=pd.DataFrame(rows),
        mw=pd.DataFrame(mw, grid.times.rename("time"), [series.name for series in found], copy=False),
    )


def _facts(series: Series, span: Grid, mw: np.ndarray) -> dict[str, Any]:
    present = mw[~np.isnan(mw)]
    return {
        "name": series.name,
        "rows": span.count,
        "missing": span.count - len(present),
        "first": to_timestamp(span.start),
        "last": to_timestamp(span.end - span.step),
        "mean_mw": present.mean() if len(present) else np.nan,
        "min_mw": present.min() if len(present) else np.nan,
        "max_mw": present.max() if len(present) else np.nan,
        "unit_in_file": series.unit,
    }


def _minutes(seconds: int) -> float:
    return int(seconds) / 60 if seconds % 60 else int(seconds) // 60
