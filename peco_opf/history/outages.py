"""A schedule of branches and generators out of service."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError, suggestion, warn
from peco_opf.history.equipment import read_ids
from peco_opf.history.series.clock import NO_TIME, to_timestamp
from peco_opf.history.series.dates import DAY, HOUR, Readings, read_dates, trial_dates
from peco_opf.history.series.timeline import column_timeline
from peco_opf.history.tables.cells import DATE
from peco_opf.history.tables.names import Index, Label, plain
from peco_opf.history.tables.options import DataFile, Source, data_file
from peco_opf.history.tables.sources import read_table
from peco_opf.history.tables.table import Table, as_text, mask

_COLUMNS = ("element", "id", "from", "to")
_SYNONYMS = {"from": "start", "to": "end"}
_ELEMENTS: dict[str, Literal["branch", "generator"]] = {
    "branch": "branch",
    "generator": "generator",
    "gen": "generator",
}


@dataclass(frozen=True)
class Outage:
    """An element that is out of service from `start` until just before `end`, both in UTC."""

    element: Literal["branch", "generator"]
    id: int | str
    start: pd.Timestamp
    end: pd.Timestamp
    place: str  # the file and line, for messages

    def covers(self, start: pd.Timestamp, step: pd.Timedelta) -> bool:
        """Whether the element is out for any part of an interval."""
        return bool(self.start < start + step and start < self.end)


def read_outages(source: Source, timezone: str | None = None) -> tuple[Outage, ...]:
    """The outages in a table with the columns element, id, from and to."""
    file = data_file(source, timezone=timezone)
    table = read_table(file, "outages", _COLUMNS, strict=True)
    element, number, start, end = (_column(table, name) for name in _COLUMNS)
    if not len(table):
        return ()
    starts, ends = _periods(table, start, end, file)
    outages = []
    for row, (text, label) in enumerate(zip(table.texts(element), read_ids(table, number), strict=True)):
        kind = _ELEMENTS.get(plain(text))
        if kind is None:
            raise table.bad_cell(row, element, f"is not 'branch' or 'generator'{suggestion(text, _ELEMENTS)}")
        if ends[row] <= starts[row]:
            raise table.bad_cell(row, end, "is not after the start of the outage")
        outages.append(
            Outage(kind, label, to_timestamp(starts[row]), to_timestamp(ends[row]), table.place(row))
        )
    return tuple(outages)


def _column(table: Table, name: str) -> int:
    # A header may state the zone, as in "from (UTC)".
    index = Index(table.name, [Label(re.sub(r"[\[(].*|[ _]utc$", "", h, flags=re.I)) for h in table.headers])
    synonym = _SYNONYMS.get(name, name)
    found = index.matches(name) or index.matches(synonym)
    if len(found) != 1:
        count = "more than one" if found else "no"
        raise InputError(f"{table.name}: {count} column {name!r}; outages need {', '.join(_COLUMNS)}")
    return found[0]


def _periods(table: Table, start: int, end: int, file: DataFile) -> tuple[Ints, Ints]:
    """Both ends of each outage. In a repeated or a skipped hour, it is taken as the longer."""
    day_first = _day_first(table, (start, end), file.day_first)
    readings = [read_dates(table, column, day_first) for column in (start, end)]
    whole_days = _bare_dates(table, end, readings)
    bounds = []
    for side, column, shift in ((0, start, 0), (1, end, DAY * whole_days)):
        timeline = column_timeline(table, (column,), readings[side], file)
        timeline.check_zone()
        instants = timeline.instants(shift)[side]
        if (skipped := instants == NO_TIME).any():
            later = timeline.instants(shift + HOUR)[side]
            table.refuse(column, skipped & (later == NO_TIME), f"does not exist in {timeline.zone}")
            instants = np.where(skipped, later - HOUR * (1 - side), instants)
        bounds.append(instants)
    return bounds[0], bounds[1]


def _day_first(table: Table, columns: tuple[int, int], given: bool | None) -> bool | None:
    """Either column may show the order of day and month for both."""
    for column in columns if given is None else ():
        fits = [order for order in (True, False) if trial_dates(table, column, (order,))]
        if len(fits) == 1:
            return fits[0]
    return given


def _bare_dates(table: Table, end: int, readings: list[Readings]) -> Bools:
    """The ends given as a date alone, which include that day."""
    has_clock = any(each.has_clock for each in readings)
    if table.kinds[end] == "number":
        return np.full(len(table), not has_clock and not _has_hours(table, end))
    bare = mask(pc.match_substring_regex(as_text(table.columns[end]), rf"^{DATE}\.?$"))
    # A spreadsheet may have dropped the 00:00.
    if has_clock and bare.any():
        warn(f"{table.place(int(bare.argmax()), end)}: has no time, so the outage includes that whole day")
    return bare


def _has_hours(table: Table, column: int) -> bool:
    """Whether a time in digits alone goes on beyond its date, as 202407010000 does."""
    return len(as_text(table.columns[column])[0].as_py().split(".")[0]) > len("20240701")
