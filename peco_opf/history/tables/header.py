"""Find the column names among the title rows, group names and units at the top of a file."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest

from peco_opf.errors import InputError, listing, warn
from peco_opf.history.tables.cells import COMPACT_DATE, VALUES, Kind, kind_of, quoted
from peco_opf.history.tables.names import plain
from peco_opf.history.tables.table import ONE_TABLE, Row, check_size
from peco_opf.history.tables.units import unit_in, without_unit

HEAD_ROWS = 100

_UNIT_CELL = re.compile(
    r"[\[(].*[\])]|-?|%|p\.?u\.?|[^a-z]?[kmgt](w[hp]?|var?|j)(/\S+)?|m/s|utc|units?|[ymdhs:/. -]{5,}", re.I
)


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    last_line: int  # the data follow this line
    title: str


def find_header(name: str, head: Sequence[Row], expected: Sequence[str], strict: bool) -> Header:
    """The header among a file's first rows, none of them blank.

    The `expected` names help to find it. If `strict`, it is the row that has most of them.
    """
    if not head:
        raise InputError(f"{name}: the file is empty")
    check_size(name, 0, max(len(cells) for _, cells in head))
    at = _row_naming_most(name, head, expected) if strict else _row_naming(head, expected)
    if at is None:
        at = _row_above_data(name, head)
    last_line, names = head[at]
    if at > 0 and not strict:
        names = _with_groups(names, head[at - 1][1])
    below = head[at + 1][1] if at + 1 < len(head) else []
    # In a strict table, a row that begins with an id such as "gen 1" is data, whatever follows.
    if below and _is_units(below) and not (strict and re.search("[0-9]", below[0])):
        last_line, units = head[at + 1]
        names = [_with_unit(*pair) for pair in zip_longest(names, units[: len(names)], fillvalue="")]
    above = [line for line, cells in head[:at] if {"date", "number"} <= set(map(kind_of, cells))]
    if len(above) > 2:
        warn(f"{name}, line {above[0]}: another table, above the one that is read, is left out; {ONE_TABLE}")
    title = "\n".join(" ".join(cells) for _, cells in head[:at])
    return Header(tuple(" ".join(name.split()) for name in names), last_line, title)


def refuse_days_as_columns(name: str, headers: Sequence[str]) -> None:
    days = [cell for cell in headers if kind_of(cell) == "date" or re.fullmatch(COMPACT_DATE, cell)]
    if len(days) > 1:
        raise InputError(
            f"{name}: a table with a column for each day ({quoted(days[0])} to {quoted(days[-1])}) is not "
            "supported; unpivot it to a row per interval and a column per series"
        )


def count_names(cells: Iterable[str], expected: Sequence[str]) -> int:
    """How many of the expected names a row has, whatever follows them in brackets."""
    return len(set(map(plain, expected)) & {plain(re.split(r"[\[(]", cell)[0] or cell) for cell in cells})


def _row_naming_most(name: str, head: Sequence[Row], expected: Sequence[str]) -> int:
    counts = [count_names(cells, expected) for _, cells in head]
    at = max(range(len(head)), key=lambda at: (counts[at], counts[at] < 2 and len(head[at][1])))
    if counts[at] < 2:  # a single name could be a word of a title
        line, cells = head[at]
        raise InputError(
            f"{name}: no row has two of the column names {listing(expected)}; "
            f"line {line} has {listing(map(quoted, cells), most=6)}"
        )
    for line, cells in head[:at]:
        if len(cells) == len(head[at][1]) and all(cells[:2]) and "number" in map(kind_of, cells):
            warn(f"{name}, line {line}: looks like a row of the table, but is above its header, and left out")
    return at


def _row_naming(head: Sequence[Row], expected: Sequence[str]) -> int | None:
    wanted = set(map(plain, expected))
    rows = (at for at, (_, cells) in enumerate(head) if wanted <= set(map(plain, cells)))
    # A single name could be a word of a title.
    return next(rows, None) if len(wanted) > 1 or any(name.isdigit() for name in wanted) else None


def _row_above_data(name: str, head: Sequence[Row]) -> int:
    """The last row of words that spans the columns of values, before those values begin."""
    columns = _value_columns(head)
    if not columns:
        raise InputError(f"{name}: found no rows of numbers or times below a row of column names")
    candidates: list[tuple[bool, int]] = []
    for at, (_, cells) in enumerate(head):
        kinds = {
            column: kind_of(cells[column]) for column in columns if column < len(cells) and cells[column]
        }
        has_words, has_values = "text" in kinds.values(), any(kind in VALUES for kind in kinds.values())
        has_time = any(kind == columns[column] == "date" for column, kind in kinds.items())
        if candidates and has_values and (has_time or not has_words):
            break
        # A first column without a name is the index of a data frame.
        spans = len(kinds) >= len(columns) - (not cells[0])
        if spans and has_words and not has_time and not (candidates and _is_units(cells)):
            candidates.append((not has_values, at))
    if not candidates:
        for _, cells in head if "date" not in columns.values() else ():
            refuse_days_as_columns(name, [cell for cell in cells if kind_of(cell) == "date"])
        raise InputError(f"{name}: found no row of column names that spans the columns of numbers and times")
    return max(candidates)[1]


def _value_columns(head: Sequence[Row]) -> dict[int, Kind]:
    """The columns in which the later rows hold numbers or times."""
    later = [cells for _, cells in head[max(len(head) // 2, len(head) - 20) :]]
    columns: dict[int, Kind] = {}
    for column, cells in enumerate(zip_longest(*later, fillvalue="")):
        kinds = Counter(map(kind_of, cells))
        if 3 * sum(kinds[kind] for kind in VALUES) >= max(kinds["text"], len(later) / 2):
            columns[column] = max(VALUES, key=kinds.__getitem__)
    return columns


def _is_units(cells: list[str]) -> bool:
    """A row with no numbers, in which every cell but perhaps the first is a unit."""
    units = [bool(_UNIT_CELL.fullmatch(cell) or _states_a_unit(cell)) for cell in cells]
    if any(kind_of(cell) in VALUES for cell in cells) or set(cells) == {"-"}:
        return False
    return all(units[1:]) and (units[0] or any(cell.strip("-") for cell in cells[1:]))


def _states_a_unit(cell: str) -> bool:
    """A lone word must be a unit and nothing more, for wind_kw is a name."""
    if " " in cell:
        return bool(unit_in(cell))
    return not without_unit(f"[{cell}]").strip()


def _with_unit(name: str, unit: str) -> str:
    unit = unit_in(unit) or unit.strip("[]()-")
    return f"{name} [{unit}]" if unit else name


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """Names that repeat are told apart by the row above, whose merged cells fill only their first column."""
    filled = [name for name in names if name]
    if len(set(filled)) == len(filled) or sum(map(bool, above)) < 2:
        return names
    padded = above + [""] * len(names)
    groups: Iterable[str] = accumulate(padded, lambda left, cell: cell or left)
    return [f"{group} {name}" for group, name in zip(groups, names, strict=False)]
