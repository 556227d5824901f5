"""Columns of whole numbers that tell the time of day: hours, periods, minutes, and times like 0030."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from peco_opf.arrays import Ints
from peco_opf.errors import InputError
from peco_opf.history.series import wording
from peco_opf.history.series.dates import DAY, HOUR, MINUTE
from peco_opf.history.tables.names import words
from peco_opf.history.tables.numbers import read_numbers
from peco_opf.history.tables.table import Table, as_text

PERIOD_SECONDS = {24: HOUR, 48: 30 * MINUTE, 96: 15 * MINUTE, 288: 5 * MINUTE}


def named(table: Table, pattern: re.Pattern[str], taken: tuple[int, ...]) -> int | None:
    found = (column for column, header in enumerate(table.headers) if pattern.fullmatch(words(header)))
    return next((column for column in found if column not in taken and table.kinds[column] == "number"), None)


def whole_numbers(table: Table, column: int, most: int) -> Ints:
    values = read_numbers(table, column, ".")
    good = (values == np.rint(values)) & (values >= 0) & (values <= most)
    table.refuse(column, ~good, f"is not a whole number from 0 to {most}")
    return values.astype(np.int64)


def _counts(table: Table, column: int, most: int) -> Ints | None:
    """As `whole_numbers`, for a column that may well hold something else."""
    with suppress(InputError):
        if table.kinds[column] == "number":
            return whole_numbers(table, column, most)
    return None


def periods_per_day(last: int) -> int | None:
    """The periods of an ordinary day, if a day's last may have this number."""
    per_day = min(PERIOD_SECONDS, key=lambda size: abs(size - last))
    return per_day if abs(per_day - last) <= per_day // 24 else None


def within_hour(table: Table, column: int, hours: Ints) -> Ints | None:
    """The seconds past the hour, if a column counts the parts of each of `hours`: 1 to 4, or 15 to 60."""
    counts = _counts(table, column, 300)
    if counts is None or pd.Series(counts).groupby(hours).nunique().max() < 2:
        return None
    values = np.unique(counts)
    if values[-1] > 24 and periods_per_day(values[-1]) and len(values) > 12:  # counted through the day
        parts = (periods_per_day(values[-1]) or 24) // 24
        return (counts - (values[0] > 0)) % parts * (HOUR // parts)
    parts, stride = len(values), values[1] - values[0]
    is_even = (np.diff(values) == stride).all() and stride in (1, 60 // parts) and values[0] in (0, stride)
    return (counts - values[0]) // stride * (HOUR // parts) if is_even and parts in (2, 4, 6, 12) else None


def digit_clock(table: Table, column: int) -> Ints | None:
    """The seconds since midnight, if a column holds times like 0030 or 233000, all through the day."""
    counts = _counts(table, column, 240_000)
    if counts is not None and counts.max() > 2400 and not (counts % 100).any():
        counts = counts // 100
    if counts is None or counts.max() > 2400 or (counts % 100 > 59).any():
        return None
    seconds = counts // 100 * HOUR + counts % 100 * MINUTE
    gaps = np.diff(np.unique(seconds % DAY), append=DAY + seconds.min() % DAY)
    return seconds if (gaps == gaps[0]).all() and gaps[0] <= HOUR else None


def counts_periods(table: Table, column: int) -> bool:
    """Whether a column holds every number of a day's periods, and nothing else."""
    counts = _counts(table, column, 300)
    if counts is None or counts.min() > 1 or not periods_per_day(counts.max() + 1 - counts.min()):
        return False
    return bool((np.diff(np.unique(counts)) == 1).all())


def days_repeat(table: Table, days: Ints) -> bool:
    """Whether rows share their date, and no text tells them apart."""
    texts = [as_text(cells) for cells, kind in zip(table.columns, table.kinds, strict=True) if kind == "text"]
    keys = [days, *(cells.dictionary_encode().indices.to_numpy() for cells in texts)]
    return bool(pd.DataFrame(dict(enumerate(keys))).duplicated().mean() > 0.5)


def is_counter(table: Table, column: int) -> bool:
    """Whether a column beside the times, such as OPR_HR, only says them again."""
    header = table.headers[column]
    if not wording.names_a_counter(header) or (counts := _counts(table, column, 10**14)) is None:
        return False
    if words(header) in ("he", "hr"):  # also Hesse and Croatia
        return bool(counts.min() < counts.max() <= 25 and (np.abs(np.diff(counts)) <= 1).mean() > 0.9)
    return True
