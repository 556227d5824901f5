"""Formulas whose values a workbook does not hold, since a program wrote it and nothing calculated it."""

import datetime as dt
import re
import zipfile
from collections import defaultdict
from typing import Any

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ZEROS = (0, "0", dt.time(), dt.timedelta())  # as each format of a cell gives it


def has_formulas(archive: zipfile.ZipFile) -> bool:
    return any(_FORMULA.search(archive.read(part)) for part in archive.namelist() if "worksheets/" in part)


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Read from the XML, because openpyxl takes the flag as set wherever it is absent."""
    parts = (part for part in archive.namelist() if part.endswith("workbook.xml"))
    return any(_ASKS_FOR_CALCULATION.search(archive.read(part)) for part in parts)


def uncalculated(values: Any, formulas: Any, awaiting: bool) -> dict[int, list[int]]:
    """The lines of such formulas, by column, from one sheet opened for its values and for its formulas.

    Some programs save no value. Others save 0, and ask for a calculation on opening; but they may also be
    given true values, so zeros count only in a column whose formulas show nothing else.
    """
    empty: dict[int, list[int]] = defaultdict(list)
    zero: dict[int, list[int]] = defaultdict(list)
    calculated = set()
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    for line, rows in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        for column, (saved, written) in enumerate(zip(*rows, strict=True)):
            if written.data_type != "f":
                continue
            if saved.value is None and saved.data_type == "n":
                if not _sums_up_its_column(written):
                    empty[column].append(line)
            elif awaiting and saved.value in _ZEROS:
                zero[column].append(line)
            else:
                calculated.add(column)
    for column in zero.keys() - calculated:
        empty[column] += zero[column]
    return dict(empty)


def _sums_up_its_column(cell: Any) -> bool:
    """Whether a formula is a total below its column. No total is read, so it needs no value."""
    letter = cell.column_letter
    return bool(re.fullmatch(rf"=\w+\({letter}[0-9]+:{letter}[0-9]+\)", str(cell.value)))
