"""A column's cells as numbers, with decimal commas, thousands marks and missing values."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from peco_opf.arrays import Bools, Floats
from peco_opf.history.tables.cells import GROUP_MARKS, NUMBER
from peco_opf.history.tables.table import Table, decimal_marks, is_missing, is_number, is_text, mask, spread

_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_LARGEST = 1e15
_NO_VALUE_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)


def read_numbers(table: Table, column: int, decimal: str | None = None) -> Floats:
    """The values of a column, NaN where one is missing. Any other text is an error."""
    table.check_calculated(column)
    cells = table.columns[column]
    if is_text(cells):
        cells = _plain_numbers(table, cells, decimal) or _any_numbers(table, column, decimal)
    values = np.array(cells.to_numpy(zero_copy_only=False), dtype=float)
    table.refuse(column, np.abs(values) > _LARGEST, "is too large to be a value")
    low = values[values < -100]
    # Loggers write codes like -999 for no value; in a column of exports and imports they are real.
    if len(low) and np.isin(low, _NO_VALUE_CODES).all():
        values[values < -100] = np.nan
    return values


def _plain_numbers(table: Table, cells: pa.Array, decimal: str | None) -> pa.Array | None:
    """The fast way, for a complete column that is known to have decimal points; else None."""
    shown = {decimal} if decimal else table.decimal_marks
    if shown != {"."} and (shown or not table.assume_decimal_point):
        return None
    return _floats(cells)


def _floats(cells: pa.Array) -> pa.Array | None:
    try:
        spread(cells).cast(pa.float64())  # failing is slow, so fail early
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _any_numbers(table: Table, column: int, decimal: str | None) -> pa.Array:
    missing = is_missing(table.columns[column])
    cells = pc.if_else(missing, None, table.columns[column])
    fits = {mark: is_number(cells, mark) | missing for mark in NUMBER}
    table.refuse(column, ~(fits["."] | fits[","]), "is not a number")
    mark = decimal or _decimal_mark(table, column, fits)
    why = "which `decimal` asks for" if decimal else "which the rest of the column has"
    table.refuse(column, ~fits[mark], f"is not a number with a decimal {_MARK_NAMES[mark]}, {why}")
    for old, new in ((_OTHER[mark], ""), (",", "."), ("\u2212", "-")):
        cells = pc.replace_substring(cells, old, new)
    # Replacing by a pattern is slow, and seldom needed.
    return _floats(cells) or pc.replace_substring_regex(cells, f"[{GROUP_MARKS}]", "").cast(pa.float64())


def _decimal_mark(table: Table, column: int, fits: dict[str, Bools]) -> str:
    """The mark that the column shows, else the one that the other columns show."""
    if (fits["."] != fits[","]).any():
        return max(fits, key=lambda mark: fits[mark].sum())
    marked = mask(pc.match_substring_regex(table.columns[column], "[0-9][.,]"))
    if not marked.any():
        return "."
    others = (cells for cells in table.columns if is_text(cells))
    shown = table.decimal_marks or next(filter(None, map(decimal_marks, others)), frozenset())
    if len(shown) == 1:
        return min(shown)
    row = int(marked.argmax())
    if table.assume_decimal_point and not shown and "." in table.columns[column][row].as_py():
        return "."
    cause = 'may have three decimals or a thousands mark; settle it with decimal = "." or decimal = ","'
    raise table.fault(row, column, cause)
