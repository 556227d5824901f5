"""Excel workbooks (.xlsx)."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from peco_opf.errors import InputError, as_input_error, suggestion
from peco_opf.history.tables import formulas
from peco_opf.history.tables.header import HEAD_ROWS, find_header
from peco_opf.history.tables.names import plain
from peco_opf.history.tables.table import MAX_ROWS, Row, Table, columns_of, tidied
from peco_opf.textfile import MAX_BYTES
from peco_opf.timing import untimed


def read_workbook(
    content: bytes, name: str, sheet: str | None, role: str, expected: Sequence[str], strict: bool
) -> Table:
    """The table on the sheet given, else on the one named after `role`, else on the only one that has any."""
    fault = f"{name}: not a readable .xlsx workbook (unpack it if it is an archive)"
    with as_input_error(fault), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # it warns of styles that it does not know
        book = _open(content, name)
        sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        title = _choose(sheets, name, sheet, role, expected, strict)
        name = f"{name}, sheet {title!r}" if len(sheets) > 1 else name
        unknown = _uncalculated(content, name, sheets[title])
        head = list(islice(_rows(sheets[title], name, unknown), HEAD_ROWS))
        header = find_header(name, head, expected, strict)
        # In a strict table, cells to the right of the header are kept, so that they can be named as unused.
        width = max(len(cells) for _, cells in head) if strict else len(header.names)
        names = header.names + ("",) * (width - len(header.names))
        body = (
            (line, cells[:width] + [""] * (width - len(cells)))
            for line, cells in _rows(sheets[title], name, unknown)
            if line > header.last_line
        )
        table = Table(name, names, *columns_of(name, body, width), f"workbook, sheet {title!r}")
    return tidied(
        replace(table, title=header.title, counts_from_1904=book.epoch.year == 1904, uncalculated=unknown),
        strict,
    )


def _open(content: bytes, name: str, values: bool = True) -> Any:
    with untimed():
        import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name}: unpacks to over the limit of {MAX_BYTES / 1e9:g} GB")
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)


def _uncalculated(content: bytes, name: str, worksheet: Any) -> dict[int, list[int]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not formulas.has_formulas(archive):
            return {}
        awaiting = formulas.awaits_calculation(archive)
    return formulas.uncalculated(worksheet, _open(content, name, values=False)[worksheet.title], awaiting)


def _choose(
    sheets: dict[str, Any], name: str, sheet: str | None, role: str, expected: Sequence[str], strict: bool
) -> str:
    for title in sheets:
        if plain(title) == plain(sheet or role):
            return title
    if sheet:
        raise InputError(f"{name}: no sheet {sheet!r} among {list(sheets)}{suggestion(sheet, sheets)}")
    if len(sheets) == 1:
        return next(iter(sheets))
    with_table = []
    for title, worksheet in sheets.items():
        with suppress(InputError):
            header = find_header(name, list(islice(_rows(worksheet, name, {}), HEAD_ROWS)), expected, strict)
            if sum(map(bool, header.names)) > (len(expected) != 1):
                with_table.append(title)
    if len(with_table) > 1:
        raise InputError(f"{name}: the sheets {with_table} each hold a table; choose one with `sheet`")
    return (with_table or list(sheets))[0]


def _rows(worksheet: Any, name: str, unknown: dict[int, list[int]]) -> Iterator[Row]:
    """The rows that are not blank, as text. An `unknown` value stands as a number until it is asked for."""
    lines = {column: set(each) for column, each in unknown.items()}
    worksheet.reset_dimensions()  # some writers state a size that cuts the table short
    for line, row in enumerate(worksheet.iter_rows(), 1):
        if line > MAX_ROWS:
            raise InputError(f"{name}: over the limit of {MAX_ROWS:,} rows")
        cells = ["0" if line in lines.get(at, ()) else _text(cell) for at, cell in enumerate(row)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.datetime) and value.time() == dt.time() and "h" not in cell.number_format.lower():
        return str(value.date())
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could mean thousands
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else str(value).strip()
