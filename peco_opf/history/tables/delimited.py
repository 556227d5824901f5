"""CSV files, with whatever separator."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from peco_opf.arrays import Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.series.wording import names_a_counter
from peco_opf.history.tables.cells import CLOCK, COMPACT_DATE, DATE, VALUES, Kind, is_heading, kind_of
from peco_opf.history.tables.header import HEAD_ROWS, Header, count_names, find_header
from peco_opf.history.tables.table import (
    FOOTER,
    FOOTER_ROWS,
    MAX_ROWS,
    ONE_TABLE,
    Row,
    Table,
    check_size,
    columns_of,
    tidied,
)
from peco_opf.textfile import decode

# The comma comes late because it also turns up inside numbers.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_QUOTED = re.compile(r'"[^"]*"')
_TIME_ALONE = re.compile(rf"(?=.*:){DATE}[T ]{CLOCK}(?:Z|[-+][0-9:]+)?\s*")
_IF_SHORT = "if the line is not cut off, give it a separator for each empty cell"
_IF_LONG = "numbers with commas in them need quotes, or semicolons between them"
_SPARE_LINES = 1_000  # for titles and notes, in the count made before parsing


def read_delimited(
    content: bytes, name: str, encoding: str | None, expected: Sequence[str], strict: bool
) -> Table:
    """The table in a CSV file, every cell as text."""
    text, encoding = decode(content, name, encoding or _fallback_encoding(content, name))
    whole_lines, text = text.count("\n"), text.rstrip("\n").removesuffix("\n```")  # Markdown's fence
    line_count = text.count("\n") + 1
    if line_count > MAX_ROWS + _SPARE_LINES:
        check_size(name, line_count - 1, 0)
    head = list(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    separator = _separator_of_names(head, expected) if strict else _separator(head)
    header = find_header(name, list(islice(_rows(text, name, separator), HEAD_ROWS)), expected, strict)
    width = len(header.names)
    check_size(name, max(0, line_count - _SPARE_LINES), width)
    parsed = _parse_regular(text, separator, header, line_count)
    if parsed is None:
        body = (row for row in _rows(text, name, separator) if row[0] > header.last_line)
        parsed = columns_of(
            name, _fitted(body, name, header, whole_lines, strict, is_report=not expected), width
        )
    form = f"text in {encoding}" + (f", separated by {_SEPARATORS[separator]}" if width > 1 else "")
    return tidied(Table(name, header.names, *parsed, form, header.title, "line", separator in ", "), strict)


def _fallback_encoding(content: bytes, name: str) -> str | None:
    """A file in the code page of another script is read for its digits, which all code pages share."""
    head = content[:4096]
    text = head.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    is_foreign = 2 * stray > len(re.findall("[^\x00-\x7f]", text)) and re.search("[^\x00-\x7f]{3}", text)
    if not is_foreign or b"\x00" in head or head.startswith(codecs.BOM_UTF8):
        return None
    warn(
        f"{name}: not UTF-8, so its names and units may be garbled; name its code page with `encoding`, such "
        'as "cp1251" (Cyrillic), "cp932" (Japanese), "gbk" (Chinese) or "cp949" (Korean)'
    )
    return "iso-8859-1" if re.search(b"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _separator_of_names(head: list[str], expected: Sequence[str]) -> str:
    """The separator that sets most of the expected names apart; on a tie, the commonest."""

    def merit(separator: str) -> tuple[int, int]:
        names = max((count_names(line.split(separator), expected) for line in head), default=0)
        return names, sum(line.count(separator) for line in head) * (separator != " ")

    return max(_SEPARATORS, key=merit)


def _separator(head: list[str]) -> str:
    """The first separator that sets a number apart in most of the later lines."""
    lines = [_QUOTED.sub("?", line).strip("\n ") for line in head if not _TIME_ALONE.fullmatch(line)]
    later = lines[len(lines) // 2 :]
    for separator in "\t;|":
        if 2 * sum(_separates(separator, line) for line in later) > len(later):
            return separator
    numbers = [kind_of(line) == "number" for line in lines]
    # One column of numbers with commas in them, under a name that has none.
    if (
        any(numbers[1:])
        and "," in "".join(later)
        and "," not in "".join(lines[: max(1, numbers.index(True))])
    ):
        return ";"
    has_spaces = all(" " in line and "," not in line for line in later)
    return " " if has_spaces and not any(numbers) else ","


def _separates(separator: str, line: str) -> bool:
    """Whether a mark separates the cells of a line, and is not just part of a text such as BZN|PL."""
    cells = line.split(separator)
    is_value = (kind_of(cell.strip()) in ("number", "missing") for cell in cells)
    return len(cells) > 1 and ("," not in line or any(is_value))


def _rows(text: str, name: str, separator: str) -> Iterator[Row]:
    """The rows that are not blank."""
    lines: Iterable[str] = _lines(text)
    if separator == " ":
        lines = (line.lstrip("# ").rstrip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            # A quote left open swallows the lines that follow it.
            if reader.line_num > line + 1 and any(_contains_rows(cell, separator) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            line = reader.line_num
            if any(cells := [cell.strip() for cell in cells]):
                yield line, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {line + 1}: {error}") from None


def _contains_rows(cell: str, separator: str) -> bool:
    return any(
        kind_of(line.split(separator)[0].strip()) in ("number", "date") for line in cell.split("\n")[1:]
    )


def _parse_regular(
    text: str, separator: str, header: Header, line_count: int
) -> tuple[tuple[pa.Array, ...], Ints] | None:
    """The fast way, for a body with one row on each line and as many cells in each row; else None."""
    start = sum(map(len, islice(_lines(text), header.last_line)))
    if separator == " " or text.find(f'{separator} "', start) >= 0:
        return None
    names = [str(column) for column in range(len(header.names))]
    try:
        body = arrow_csv.read_csv(
            pa.py_buffer(text[start:].encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(body) != line_count - header.last_line:
        return None
    columns = tuple(pc.utf8_trim_whitespace(column).combine_chunks() for column in body.columns)
    return columns, np.arange(header.last_line + 1, line_count + 1)


def _fitted(
    rows: Iterator[Row], name: str, header: Header, whole_lines: int, strict: bool, is_report: bool
) -> Iterator[Row]:
    """Rows as wide as the header. With a cell more or less, any value may be in the wrong column."""
    width = len(header.names)
    before: Row = (0, [])
    for line, cells in rows:
        is_short = any(header.names[len(cells) :]) and any(kind_of(c) in ("number", "date") for c in cells)
        # A site's name at the very end of the file may itself be cut short.
        if is_short and (line <= whole_lines or kind_of(cells[-1]) != "text"):
            is_short = not _has_time_alone(cells, before[1], header)
        if is_short or any(cells[width:]):
            if not strict and _is_footer(
                name, [before, (line, cells), *islice(rows, FOOTER_ROWS)], is_report
            ):
                warn(f"{name}, line {line}: {FOOTER}")
                return
            hint = _IF_SHORT if is_short else _IF_LONG
            raise InputError(f"{name}, line {line}: {len(cells)} cells, but the header has {width}; {hint}")
        before = line, cells
        yield line, cells[:width] + [""] * (width - len(cells))


def _has_time_alone(cells: list[str], above: list[str], header: Header) -> bool:
    """Whether a short row begins like the one above and has no values, as the times still to come do."""
    return all(
        kind == "missing" or (kind == usual and (kind != "number" or names_a_counter(name)))
        for kind, usual, name in zip(_kinds(cells), _kinds(above), header.names, strict=False)
    ) and len(cells) <= len(above)


def _kinds(cells: list[str]) -> list[Kind]:
    return ["date" if re.fullmatch(COMPACT_DATE, cell) else kind_of(cell) for cell in cells]


def _is_footer(name: str, rows: list[Row], is_report: bool) -> bool:
    """Whether the rows that follow the first, which is the last that fits, are totals or notes."""
    for (at, above), (_, below) in pairwise(rows[:6]):
        if is_heading(above, below):
            raise InputError(f"{name}, line {at}: another table begins here; {ONE_TABLE}")
    return len(rows) <= FOOTER_ROWS and all(_is_not_data(row, rows[0][1], is_report) for _, row in rows[1:])


def _is_not_data(cells: list[str], data: list[str], is_report: bool) -> bool:
    """Whether a row of words is no row of data, not even one cut short or with a cell too many."""
    kinds, usual = _kinds(cells), _kinds(data)
    pairs = list(zip(kinds, usual, strict=False))
    if "text" not in kinds or ("date", "date") in pairs or not data:
        return False
    # A report's trailer lacks the time; but so does an outage whose times were forgotten.
    if (is_report and "date" in usual) or not set(kinds) & set(VALUES):
        return True
    return any(a != b and "missing" not in (a, b) for a, b in pairs)
