"""What a cell's text looks like. The patterns suit both Python's `re` and Arrow's RE2."""

import re
from collections.abc import Sequence
from typing import Literal

Kind = Literal["missing", "number", "date", "clock", "text"]
VALUES: tuple[Kind, ...] = ("number", "date", "clock")

MISSING_MARKS = frozenset(
    {"", "''", '""', "-", "--", "---", "\u2013", "\u2014", ".", "?", "na", "n/a", "n.a.", "n/e", "nd", "n/d"}
    | {"nan", "-nan", "nat", "<na>", "null", "none", "missing", "k.a.", "#n/a", "#nv", "#div/0!", "#value!"}
    | {"#ref!", "#num!", "#name?", "#null!"}
)

# Marks between thousands other than the point and the comma: three kinds of space, two apostrophes.
GROUP_MARKS = " \u00a0\u202f\u2009'\u2019"


def _number(decimal: str, group: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{GROUP_MARKS}][0-9]{{3}})+)"
    return f"^[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}

_WORD = r"[^0-9\s,./-]"
DATE = (
    rf"(?:{_WORD}{{2,10}}\.?,?\s+)??"  # a weekday
    rf"(?P<first>[0-9]{{1,4}}|{_WORD}{{3,10}})(?P<mark>[-./ ])\s?"
    rf"(?P<second>[0-9]{{1,2}}|{_WORD}{{3,10}})[-./, ]\s?"
    r"(?P<third>[0-9]{1,4})"
)
CLOCK = (
    r"(?P<hour>[0-9]{1,2})(?:[:.h](?P<minute>[0-9]{2})(?:[:.](?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))?)?"
    r"(?:[\s\xa0]*(?P<half>[AaPp])\.?[Mm]\.?)?"
)
COMPACT_DATE = (
    r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])(?:[T: _]?([0-2][0-9]):?([0-5][0-9])?:?([0-5][0-9])?)?"
)

_MONTH_NAMES = (
    "jan janv januar january janvier ene enero gen januari",
    "feb fev fév févr februar february février febrero februari",
    "mar mär mrz mrt mars märz march marzo maart",
    "apr avr april avril abr abril",
    "may mai mei mag maj mayo",
    "jun juin juni june junio giu",
    "jul juil juli july juillet julio lug",
    "aug août aout august ago agosto augustus",
    "sep sept september septembre septiembre set",
    "oct okt october oktober octobre octubre ott",
    "nov november novembre noviembre",
    "dec dez déc december dezember décembre dic diciembre",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_NUMBER = re.compile(f"{NUMBER['.']}|{NUMBER[',']}")
_DATE = re.compile(rf"{DATE}(?:$|[^0-9])")
_COMPACT = re.compile(rf"{COMPACT_DATE}(?:Z|[-+][0-9:]+)?$")
_CLOCK = re.compile(r"[0-9]{1,2}(?:[:h][0-9]{2}|\s?[AaPp][Mm]$|\s?-\s?[0-9]{1,2}$)")


def kind_of(cell: str) -> Kind:
    """What a trimmed cell holds."""
    if cell.lower() in MISSING_MARKS:
        return "missing"
    if _NUMBER.match(cell):
        return "number"
    date = _DATE.match(cell)
    if date and all(part.isdigit() or part.lower() in MONTHS for part in date.group("first", "second")):
        return "date"
    if _COMPACT.match(cell):
        return "date"
    return "clock" if _CLOCK.match(cell) else "text"


def is_heading(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row has names, and no values of its own, where the row below it has values."""
    over_values = [kind_of(a) for a, b in zip(cells, below, strict=False) if a != b and kind_of(b) in VALUES]
    return over_values.count("text") > 1 and not set(over_values) & set(VALUES)


def quoted(cell: object) -> str:
    """A cell or a name for a message, cut short if it is long."""
    text = str(cell)
    return repr(text if len(text) <= 90 else text[:87] + "...")
