"""A file's cells, column by column, before any meaning is given to them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.tables.cells import MISSING_MARKS, NUMBER, Kind, is_heading, kind_of, quoted

MAX_SITES = 500
MAX_SERIES = 2_500
MAX_ROWS = 5_000_000
MAX_VALUES = 100_000_000
FOOTER_ROWS = 20

ONE_TABLE = "a file of several tables is not supported, so give each a file of its own"
FOOTER = "a total or a note below the table; left out, with all that follows"

_MISSING = pa.array(sorted(MISSING_MARKS))
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totaal|mean|average|mittelwert|moyenne)\b", re.I)
_SAMPLE = 50

Row = tuple[int, list[str]]
"""A line's number and its trimmed cells."""


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table beyond the stated limits."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_SERIES, "columns or series"),
        (rows * columns, MAX_VALUES, "values"),
    ):
        if count > limit:
            raise InputError(f"{name}: {count:,} {what} are over the limit of {limit:,}")


def check_sites(count: int) -> None:
    if not 0 < count <= MAX_SITES:
        raise InputError(f"a study needs between 1 and {MAX_SITES} sites, and this one has {count:,}")


@dataclass(frozen=True, eq=False)
class Table:
    """Each column holds trimmed text without nulls, or floats, or timestamps."""

    name: str
    headers: tuple[str, ...]
    columns: tuple[pa.Array, ...]
    lines: Ints
    form: str  # the file's format, in words
    title: str = ""  # what stands above the header
    line_word: str = "row"
    assume_decimal_point: bool = False  # where nothing else settles what 1.234 means
    counts_from_1904: bool = False  # a workbook's serial days
    uncalculated: Mapping[int, list[int]] = field(default_factory=dict)  # the lines of formulas, by column

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int, column: int | None = None) -> str:
        """Where a cell is, to begin a message with."""
        line = f"{self.name}, {self.line_word} {self.lines[row]}"
        return line if column is None else f"{line}, column {quoted(self.headers[column] or column + 1)}"

    def texts(self, column: int) -> list[str]:
        self.check_calculated(column)
        cells = self.columns[column]
        return as_text(cells if is_text(cells) else pc.if_else(is_missing(cells), None, cells)).to_pylist()

    def cells(self, row: int) -> list[str]:
        return [as_text(column[row : row + 1])[0].as_py() for column in self.columns]

    def fault(self, row: int, column: int, cause: str) -> InputError:
        """The error for a cell, unless the true cause is that another table begins there."""
        rows = [self.cells(at) for at in range(row, min(row + 5, len(self)))]
        if row and "date" not in map(kind_of, rows[0]):
            if any(map(is_heading, rows, rows[1:])) and "number" not in map(kind_of, rows[0][column:]):
                return InputError(f"{self.place(row)}: another table begins here; {ONE_TABLE}")
            if _is_note(rows[0]):
                cause += f"; if it is the title of another table, {ONE_TABLE}"
        return self.bad_cell(row, column, cause)

    def refuse(self, column: int, bad: Bools, cause: str) -> None:
        """Raise the `fault` of a column's first bad cell, if it has one."""
        if bad.any():
            raise self.fault(int(bad.argmax()), column, cause)

    def bad_cell(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {quoted(self.columns[column][row])} {cause}")

    def check_calculated(self, column: int) -> None:
        """Refuse a column of formulas whose values the workbook does not hold."""
        if column in self.uncalculated and (found := np.isin(self.lines, self.uncalculated[column])).any():
            raise InputError(
                f"{self.place(int(found.argmax()), column)}: a formula that was never calculated; open the "
                "file in a spreadsheet program and save it (in LibreOffice, first press Ctrl+Shift+F9)"
            )

    def where(self, keep: Bools) -> Table:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> Table:
        return replace(self, columns=tuple(c.take(rows) for c in self.columns), lines=self.lines[rows])

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """What most cells of each column hold."""
        return tuple(_column_kind(column) for column in self.columns)

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that a sample of the cells shows."""
        samples = [spread(column) for column in self.columns if is_text(column)]
        return decimal_marks(pa.concat_arrays(samples)) if samples else frozenset()


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type))


def mask(flags: pa.Array) -> Bools:
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False))


def is_missing(column: pa.Array) -> Bools:
    if is_text(column):
        return mask(pc.is_in(pc.ascii_lower(column), _MISSING))
    return mask(pc.is_null(column, nan_is_null=True))


def is_number(cells: pa.Array, decimal: str) -> Bools:
    return mask(pc.match_substring_regex(cells, NUMBER[decimal]))


def decimal_marks(cells: pa.Array) -> frozenset[str]:
    """The decimal marks of those cells that can be read in only one way."""
    point, comma = is_number(cells, "."), is_number(cells, ",")
    return frozenset(mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any())


def as_text(column: pa.Array) -> pa.Array:
    return column if is_text(column) else column.cast(pa.string()).fill_null("")


def spread(column: pa.Array) -> pa.Array:
    """A few cells from all along a column."""
    return column.take(np.linspace(0, len(column) - 1, min(len(column), _SAMPLE), dtype=int))


def _column_kind(column: pa.Array) -> Kind:
    if not is_text(column):
        return "date" if pa.types.is_timestamp(column.type) else "number"
    kinds = Counter(map(kind_of, spread(column).to_pylist()))
    if set(kinds) <= {"missing"}:
        kinds = Counter(map(kind_of, spread(column.filter(~is_missing(column))).to_pylist()))
    del kinds["missing"]
    # On a tie the column counts as data, so that its stray text is reported and not passed over.
    return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="missing")


def columns_of(name: str, rows: Iterable[Row], width: int) -> tuple[tuple[pa.Array, ...], Ints]:
    """Text columns and line numbers from rows of `width` cells, holding few Python objects at a time."""
    rows = iter(rows)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines: list[int] = []
    while batch := list(islice(rows, 1 + 500_000 // width)):
        lines += [line for line, _ in batch]
        check_size(name, len(lines), width)
        for chunk, cells in zip(chunks, zip(*(cells for _, cells in batch), strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    columns = tuple(pa.chunked_array(chunk, pa.string()).combine_chunks() for chunk in chunks)
    return columns, np.array(lines, dtype=np.int64)


def tidied(table: Table, strict: bool) -> Table:
    """A table of text without its empty rows, its repeated headers and, unless `strict`, its footer."""
    check_size(table.name, len(table), len(table.columns))
    table = table.where(~_rows_equal(table, [""] * len(table.columns)))
    if "text" in map(kind_of, table.headers):
        table = table.where(~_rows_equal(table, table.headers))
    end = len(table)
    while not strict and end > max(1, len(table) - FOOTER_ROWS) and _is_footer(table, end - 1):
        end -= 1
    if end < len(table):
        warn(f"{table.place(end)}: {FOOTER}")
    return table.where(np.arange(len(table)) < end)


def _rows_equal(table: Table, cells: Sequence[str]) -> Bools:
    equal = np.ones(len(table), dtype=bool)
    for column, cell in zip(table.columns, cells, strict=True):
        equal &= mask(pc.equal(column, cell))
        if not equal.any():
            break
    return equal


def _is_note(cells: list[str]) -> bool:
    return len(cells) > 1 and kind_of(cells[0]) == "text" and not any(cells[1:])


def _is_footer(table: Table, row: int) -> bool:
    cells = table.cells(row)
    kinds = list(map(kind_of, cells))
    if "date" not in kinds and (_is_note(cells) or any(map(_TOTAL.match, cells))):
        return True
    if "text" not in kinds or kinds == list(map(kind_of, table.cells(0))) or "date" not in table.kinds:
        return False
    # Words in a row that lacks both the time and some number of the rows above.
    kept = [usual for usual, kind in zip(table.kinds, kinds, strict=True) if kind == usual]
    return not {"date", "clock"} & set(kept) and kept.count("number") < table.kinds.count("number")
