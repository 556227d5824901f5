"""The shape of a table. In a long one, text columns say which series a row belongs to."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError
from peco_opf.history.series.dates import DAY, HOUR
from peco_opf.history.tables.cells import kind_of, quoted
from peco_opf.history.tables.names import words
from peco_opf.history.tables.table import MAX_SERIES, Table, as_text, check_size
from peco_opf.history.tables.units import without_unit

NAMES_A_SERIES = re.compile(
    r"(?!time zone)(\w+ )?(site|plant|farm|park|station|region|area|zone|profile|series|variable|bus|node|id)"
    r"( (id|name|code))?"
)
_COUNTS_HOURS = re.compile(
    r"((h|he|hr|hours?|stunde|heure|hora|uur|ora|p|period|periode?o?|interval|q|qh|t)( ending)? ?)?"
    r"[0-9]{1,4}( ?(h|uhr))?"
)


@dataclass(frozen=True)
class Group:
    """The rows of one site, in the order of the file."""

    keys: tuple[str, ...]
    rows: Ints


@dataclass(frozen=True)
class Layout:
    key_columns: tuple[int, ...]
    groups: tuple[Group, ...]
    common: tuple[str, ...]  # the texts that every row has


def find_layout(table: Table, time_columns: tuple[int, ...], instants: Ints, unambiguous: Bools) -> Layout:
    """Group the rows by the fewest columns that tell apart the `unambiguous` rows of one time.

    A column that merely changes along the file, such as a status, must not cut a series in two.
    """
    others = [column for column in range(len(table.columns)) if column not in time_columns]
    named = {column for column in others if NAMES_A_SERIES.fullmatch(words(table.headers[column]))}
    texts = [column for column in others if table.kinds[column] == "text"]
    times = pd.factorize(instants)[0]
    # Numbers name sites only where times repeat; elsewhere a column called "plant" is its output.
    is_long = 2 * (times.max() + 1) <= len(times) + 1
    numbered = [column for column in named if is_long and table.kinds[column] == "number"]
    codes = {column: _codes(table, column, times) for column in sorted(texts + numbered)}

    def distinct(columns: list[int]) -> int:
        return len(pd.unique(_combined(times, [codes[column] for column in columns])[unambiguous]))

    needed = [column for column in codes if codes[column].any()]
    if needed:
        most = distinct(needed)
        for column in sorted(needed, key=lambda c: (c in named, -codes[c].max(), -c)):
            rest = [other for other in needed if other != column]
            if distinct(rest) == most and (rest or column not in named):
                needed = rest
    group_of = _combined(np.zeros(len(table), dtype=np.int64), [codes[column] for column in needed])
    count = int(group_of.max()) + 1
    check_size(table.name, 0, count)
    steady = [column for column in codes if _combined(group_of, [codes[column]]).max() + 1 == count]
    keys = [column for column in steady if codes[column].any()]
    members = np.split(np.argsort(group_of, kind="stable"), np.cumsum(np.bincount(group_of))[:-1])
    groups = tuple(Group(_texts(table, keys, rows[0]), rows) for rows in members)
    return Layout(tuple(steady), groups, _texts(table, [c for c in steady if c not in keys], 0))


def refuse_hours_as_columns(table: Table, readings: Ints) -> None:
    """A row per day and a column per hour would otherwise pass for 24 daily series."""
    names = ((header, without_unit(header).strip()) for header in table.headers)
    hours = [
        header for header, name in names if kind_of(name) == "clock" or _COUNTS_HOURS.fullmatch(words(name))
    ]
    if len(hours) >= 23 and (np.diff(np.unique(readings)) >= DAY - HOUR).all():
        raise InputError(
            f"{table.name}: a table with a row per day and a column per hour ({quoted(hours[0])} to "
            f"{quoted(hours[-1])}) is not supported; unpivot it to a row per interval and a column per series"
        )


def _codes(table: Table, column: int, times: Ints) -> Ints:
    """A number for each text. Spellings such as North and NORTH are one, unless they share a time."""
    cells = as_text(table.columns[column]).dictionary_encode()
    codes = np.asarray(cells.indices, dtype=np.int64)
    if len(cells.dictionary) > MAX_SERIES:
        return codes
    names = [
        unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in cells.dictionary.to_pylist()
    ]
    merged = pd.factorize(np.array(names, dtype=object))[0][codes]
    if merged.max() < codes.max() and _combined(times, [merged]).max() == _combined(times, [codes]).max():
        return merged
    return codes


def _combined(codes: Ints, others: list[Ints]) -> Ints:
    for other in others:
        codes = pd.factorize(codes * (other.max() + 1) + other)[0]
    return codes


def _texts(table: Table, columns: list[int], row: int) -> tuple[str, ...]:
    cells = table.cells(row)
    return tuple(cells[column] for column in columns if cells[column])
