"""A column's cells as readings of a clock, in the usual spellings of dates and hours."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import InputError
from peco_opf.history.tables.cells import CLOCK, COMPACT_DATE, DATE, MONTHS
from peco_opf.history.tables.table import Table, as_text, is_missing, is_text, mask, spread

MINUTE, HOUR, DAY = 60, 3_600, 86_400

_SPREADSHEET_EPOCH = 25_569  # 1970-01-01 as a serial day
_DAYS_TO_1904 = 1_462
_YEARS = (1900, 2200)
_RANGE = "(?:\\s+(?:-|\u2013|to|bis)\\s+|/)"
_OFFSET = r"(?:UTC|GMT)?\s?(?P<sign>[-+])(?P<off_hour>[0-9]{1,2})(?::?(?P<off_minute>[0-9]{2}))?"
_ZONE = r"\(?(?P<zone>Z|[A-Z]{2,5}(?:/[A-Z]{2,5})?)\)?"
_STAMP = (
    rf"^{DATE}\.?(?:(?:T|_|,?\s+|\s-\s){CLOCK}(?:\s?(?:h|Uhr))?)?\s*(?:\(?{_OFFSET}\)?)?\s*(?:{_ZONE})?"
    rf"(?P<end>{_RANGE}[0-9].*)?$"
)
_CLOCK_CELL = f"^{CLOCK}(?:\\s?(?:h|Uhr))?(?P<end>\\s*(?:-|\u2013|to|bis)\\s*[0-9].*)?$"
_DAY_ONE = r"^(1900-01-01|1904-01-02)( 00:00:00)?$"
_TIGHT_RANGE = r"([0-9]:[0-9]{2})-([0-9]{1,2}:[0-9]{2})$"

Refuse = Callable[[Bools, str], None]


@dataclass(frozen=True)
class Readings:
    """Clock readings in seconds since 1970, and what the cells say of their time zone."""

    seconds: Ints
    absolute: Bools  # the reading is UTC
    zone: str | None = None  # an abbreviation in the cells, such as CET/CEST
    has_clock: bool = True
    marks: str | None = None  # "start" in a range; "end" where days run to 24:00 and not from 00:00
    spelling: str = ""


def read_dates(table: Table, column: int, day_first: bool | None) -> Readings:
    """Every cell of a column as a date with its time of day."""
    table.check_calculated(column)
    cells, refuse = table.columns[column], partial(table.refuse, column)
    refuse(is_missing(cells), "is not a time")
    if table.kinds[column] == "number" and not is_compact(cells):
        readings = _from_counts(cells, table.counts_from_1904, refuse)
    else:
        if is_text(cells):
            cells = _spaced_ranges(cells)
        typed = _iso_timestamps(cells) if is_text(cells) else cells
        if typed is not None and pa.types.is_timestamp(typed.type):
            readings = _from_timestamps(typed)
        else:
            readings = _from_text(_expanded(cells), day_first, refuse)
    low, high = ((year - 1970) * 365.25 * DAY for year in _YEARS)
    refuse(
        (readings.seconds < low) | (readings.seconds > high), f"is not between {_YEARS[0]} and {_YEARS[1]}"
    )
    return readings


def trial_dates(table: Table, column: int, orders: tuple[bool, ...] = (True, False)) -> Readings | None:
    """A column's dates with the first of these values of `day_first` that fits, or None if none does."""
    for day_first in orders:
        with suppress(InputError):
            return read_dates(table, column, day_first)
    return None


def with_clock(table: Table, column: int, dates: Readings) -> Readings:
    """Dates plus a column of times of day, or of ranges like 00:00-00:15."""
    table.check_calculated(column)
    refuse = partial(table.refuse, column)
    # A spreadsheet shows 24:00 as the first day of its calendar.
    cells = pc.replace_substring_regex(as_text(table.columns[column]), _DAY_ONE, "24:00")
    parts = pc.extract_regex(cells, _CLOCK_CELL)
    refuse(mask(parts.is_null()), "is not a time of day")
    clock = _time_of_day(parts, refuse)
    return replace(dates, seconds=dates.seconds + clock, has_clock=True, marks=_marks(parts, clock))


def days_from(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970, and which of the dates exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    return days.astype(np.int64), (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)


def is_compact(cells: pa.Array) -> bool:
    """Whether a column of numbers holds dates like 20200131, with or without their times."""
    sample = _digits(spread(cells))
    sample = sample.filter(~is_missing(sample)).to_pylist()
    return bool(sample) and all(re.fullmatch(COMPACT_DATE, cell) for cell in sample)


def _digits(cells: pa.Array) -> pa.Array:
    return cells if is_text(cells) else as_text(cells.cast(pa.int64(), safe=False))


def _expanded(cells: pa.Array) -> pa.Array:
    """Dates like 202001311700 with their punctuation put back."""
    cells = _digits(cells)
    if not re.match(COMPACT_DATE, cells[0].as_py()):
        return cells
    cells = pc.replace_substring_regex(cells, f"^{COMPACT_DATE}", r"\1-\2-\3 \4:\5:\6")
    return pc.replace_substring_regex(cells, r" ?:+($|[^0-9:])", r"\1")


def _spaced_ranges(cells: pa.Array) -> pa.Array:
    """In 17:00-18:00 the second part ends a range; were it an offset, it would hardly ever change."""
    sample = spread(cells).to_pylist() + cells[:4].to_pylist()
    if len({match[2] for cell in sample if (match := re.search(_TIGHT_RANGE, cell))}) <= 2:
        return cells
    return pc.replace_substring_regex(cells, _TIGHT_RANGE, r"\1 - \2")


def _iso_timestamps(cells: pa.Array) -> pa.Array | None:
    """The fast way, for ISO 8601 times that all have an offset or all lack one; else None."""
    for kind in (pa.timestamp("ns", "UTC"), pa.timestamp("ns")):
        with suppress(pa.ArrowInvalid):
            cells[:1].cast(kind)  # failing is slow, so fail early
            return cells.cast(kind)
    return None


def _from_timestamps(cells: pa.Array) -> Readings:
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[cells.type.unit]
    seconds = (cells.cast(pa.int64()).to_numpy() + per_second // 2) // per_second
    return Readings(seconds, np.full(len(cells), cells.type.tz is not None), has_clock=(seconds % DAY).any())


def _from_counts(cells: pa.Array, from_1904: bool, refuse: Refuse) -> Readings:
    """Spreadsheet serial days, or Unix time in seconds or milliseconds."""
    if is_text(cells):
        refuse(
            ~mask(pc.match_substring_regex(cells, "^[0-9]+([.,][0-9]*)?([eE][+]?[0-9]+)?$")), "is not a time"
        )
        cells = pc.replace_substring(cells, ",", ".").cast(pa.float64())
    counts: Floats = cells.to_numpy()
    for low, high, per_second in ((3e8, 5e9, 1), (3e11, 5e12, 1e3)):
        if low < counts[0] < high:
            refuse((counts < low) | (counts > high), "is not a time")
            seconds = np.rint(counts / per_second).astype(np.int64)
            return Readings(seconds, np.ones(len(cells), dtype=bool), spelling="Unix time")
    counts = counts + _DAYS_TO_1904 * from_1904
    refuse((counts < _SPREADSHEET_EPOCH) | (counts > 80_000), "is not a time")
    # Serial days are often saved with too few decimals to give the second.
    seconds = np.rint((counts - _SPREADSHEET_EPOCH) * DAY / MINUTE).astype(np.int64) * MINUTE
    has_clock = bool((seconds % DAY).any())
    return Readings(seconds, np.zeros(len(cells), bool), None, has_clock, spelling="spreadsheet serial days")


def _from_text(cells: pa.Array, day_first: bool | None, refuse: Refuse) -> Readings:
    cells = pc.replace_substring(cells, "\u202f", " ")
    parts = pc.extract_regex(cells, _STAMP)
    refuse(mask(parts.is_null()), "is not a time")
    days, spelling = _days(parts, day_first, refuse)
    clock = _time_of_day(parts, refuse)
    offset = _whole(parts, "off_hour") * HOUR + _whole(parts, "off_minute") * MINUTE
    refuse(offset > 14 * HOUR, "has an impossible offset from UTC")
    offset[_is(parts, "sign", "-")] *= -1
    # The zone of a range stands after its end.
    ending = pc.extract_regex(parts.field("end"), rf"[^A-Z]{_ZONE}$").field("zone")
    zones = pc.if_else(_is(parts, "zone", ""), ending, parts.field("zone"))
    absolute = ~_is(parts, "sign", "") | mask(pc.is_in(zones, pa.array(["Z", "UTC", "GMT"])))
    zone = max(set(zones.filter(~absolute).unique().to_pylist()) - {"AM", "PM"}, default="")
    marks = _marks(parts, clock)
    return Readings(days * DAY + clock - offset, absolute, zone or None, bool(clock.any()), marks, spelling)


def _marks(parts: pa.StructArray, clock: Ints) -> str | None:
    if not _is(parts, "end", "").all():
        return "start"
    return "end" if DAY in clock and 0 not in clock else None


def _is(parts: pa.StructArray, field: str, *values: str) -> Bools:
    return mask(pc.is_in(parts.field(field), pa.array(values)))


def _whole(parts: pa.StructArray, field: str) -> Ints:
    return _decoded(parts, field, lambda text: int(text or 0))


def _decoded(parts: pa.StructArray, field: str, meaning: Callable[[str], int]) -> Ints:
    """The number that each cell's field means. `meaning` is called once for each distinct text."""
    encoded = parts.field(field).dictionary_encode()
    meanings = np.array([meaning(text) for text in encoded.dictionary.to_pylist()], dtype=np.int64)
    return meanings[encoded.indices.to_numpy()]


def _time_of_day(parts: pa.StructArray, refuse: Refuse) -> Ints:
    hour, minute = _whole(parts, "hour"), _whole(parts, "minute")
    second = _decoded(parts, "seconds", lambda text: round(float(text.replace(",", ".") or 0)))
    twelve_hour = ~_is(parts, "half", "")
    refuse(twelve_hour & (hour > 12), "is not a time of day")
    hour = np.where(twelve_hour, hour % 12 + 12 * _is(parts, "half", "P", "p"), hour)
    seconds = hour * HOUR + minute * MINUTE + second
    refuse((minute > 59) | (second > 60) | (seconds > DAY), "is not a time of day")
    return seconds


def _days(parts: pa.StructArray, day_first: bool | None, refuse: Refuse) -> tuple[Ints, str]:
    def number(text: str) -> int:
        return int(text) if text.isdecimal() else MONTHS.get(text.lower(), 0)

    def shape(text: str) -> int:
        return 2 if not text.isdecimal() else int(len(text) > 2)  # a name, a year, or neither

    first, second, third = (_decoded(parts, field, number) for field in ("first", "second", "third"))
    shapes = 3 * _decoded(parts, "first", shape) + _decoded(parts, "second", shape)
    # A spreadsheet that takes some of a column for dates, and leaves the rest, swaps their days and months.
    refuse(shapes != shapes[0], "is spelt unlike the first date of the column")
    first_shape, second_shape = divmod(shapes[0], 3)
    if first_shape == 1:
        year, month, day, spelling = first, second, third, ""
    else:
        year = np.where(third < 100, third + np.where(third < 70, 2000, 1900), third)
        if 2 in (first_shape, second_shape):
            day_first = second_shape == 2
        elif day_first is None:
            short_year = (third < 100) & _is(parts, "mark", "-")
            refuse(short_year, "may begin or end with its year; if it ends with it, set `day_first`")
            day_first = _is_day_first(first, second, _is(parts, "mark", "."), refuse)
        day, month = (first, second) if day_first else (second, first)
        spelling = "day first" if day_first else "month first"
    days, exists = days_from(year, month, day)
    refuse(~exists, "is not a date" + (f" when read {spelling}" if spelling else ""))
    return days, spelling


def _is_day_first(first: Ints, second: Ints, dotted: Bools, refuse: Refuse) -> bool:
    if (first > 12).any() or (second > 12).any():
        return bool((first > 12).sum() >= (second > 12).sum())
    # No country writes the month first with dots.
    refuse((first != second) & ~dotted, "may have the day or the month first; set day_first = true or false")
    return True
