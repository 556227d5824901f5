"""`peco-opf data`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import peco_opf
from peco_opf.cli.console import facts, finish, heading, show, table, working
from peco_opf.cli.options import JsonOption, OutOption


def data(
    file: Annotated[Path, Argument(metavar="FILE", help="Time series, as CSV, xlsx or Parquet.")],
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of times that carry no offset, such as Europe/Brussels.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="The order in dates like 01/02/2024.")
    ] = None,
    unit: Annotated[str | None, Option(metavar="kW", help="W, kW, MW or GW; or Wh to GWh per row.")] = None,
    time_column: Annotated[str | None, Option(metavar="NAME", help="The column of times.")] = None,
    time_marks: Annotated[
        str | None, Option(metavar="start|end", help="Which end of its interval a time marks.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="A code page, such as cp1250.")] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a time-series file is read. Each option for reading is also a key of a study's [history]."""
    with working():
        result = peco_opf.read_data(
            file,
            timezone,
            decimal=decimal,
            day_first=day_first,
            unit=unit,
            time_column=time_column,
            time_marks=time_marks,
            sheet=sheet,
            encoding=encoding,
        )
    finish(result, _summarise, as_json, out)


def _summarise(result: peco_opf.DataResult) -> None:
    from peco_opf.history import format_time

    def megawatts(value: float) -> str:
        return "-" if math.isnan(value) else f"{value:,.2f}"

    series, times = result.series, result.mw.index
    steps = " and ".join(f"{step:g}" for step in result.steps_in_file_minutes)
    averaged = f", averaged from steps of {steps}" if len(result.steps_in_file_minutes) > 1 else ""
    lines = {
        "Format": result.read_as,
        "Times": result.times,
        "Span": result.times and f"{format_time(times[0])} to {format_time(times[-1])}",
        "Step": result.times and f"{result.step_minutes:g} minutes{averaged}",
        "Units": ", ".join(series["unit_in_file"].unique()) + " in the file",
        "Keys": ", ".join(result.keys),
        "Ignored": ", ".join(result.ignored),
    }
    rows = (
        (row.name, f"{row.rows:,}", f"{row.missing:,}", megawatts(row.mean_mw), megawatts(row.max_mw))
        for row in series.itertuples()
    )
    show(
        heading(f"{result.file}: {len(series):,} series"),
        facts((label, text) for label, text in lines.items() if text),
        table(("Series", "Rows", "Missing", "Mean MW", "Max MW"), rows),
    )
