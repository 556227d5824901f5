"""The unit that a column's name states, and its worth in MW."""

import re
import unicodedata

from peco_opf.errors import warn

_MW = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
_SPELLINGS = {unit.lower(): unit for power in _MW for unit in (power, power + "h")}
_BRACKETS = str.maketrans("\u3014\u3010{\u3015\u3011}", "((()))")
_SPAN = r"(?:[1-9][0-9]{0,3}[ -]?)?(?:min(?:utes?|s)?|\u5206|h(?:ours?|r)?|d(?:ay)?)"
_UNIT = (
    rf"(?P<unit>[kMG]?W(?:[ ·*.-]?hr?)?)(?:(?<=[kMG]W)_?el?|_?[ad]c)?"
    rf"(?:(?: ?/ ?|[ _]per[ _])(?:(?P<per>{_SPAN})|interval|period))?"
)
_ASIDE = rf"(?:in|[ad]c|el|net|gross|avg|average|mean|{_SPAN})"
_BRACKETED = re.compile(rf"[\[(]\s*(?:{_ASIDE}[\s,]*)?{_UNIT}(?:[\s,-]+{_ASIDE})?\s*[\])]", re.IGNORECASE)
# Without brackets a lone W may mean west, and a unit after a number may be the size of a plant.
_BARE = re.compile(
    rf"(?:^|(?<=_)|(?<=[^0-9][\s,/])|(?<=[a-z][0-9]\s)|(?<=[a-z][0-9]{{2}}\s))(?=[kMG]){_UNIT}(?![^\s_,])",
    re.IGNORECASE,
)
_CAMEL = re.compile(r"(?<=[a-z])(?P<unit>MWh?)(?P<per>)$")
_IN_TITLE = re.compile(rf"(?:\b(?:units?|einheit|unité)\W+|\bin\s+|[\[(]){_UNIT}(?![\w/])", re.IGNORECASE)
_NOT_POWER = re.compile(
    r"%|°|(?:[€$£]|\b(?:EUR|USD|GBP|DKK|ct|k?g|t)|CO2\w*)\s*/\s*[kMG]Wh?\b|[\[(][^\])]+/\s*[kMG]Wh?[\])]|"
    r"\bm/s\b|W/m|[\[(]\s*(?:MVA|Mvar|kV|Hz|EUR|USD)|(?:load|capacity)[ _]factor",
    re.IGNORECASE,
)
# Whatever may be a unit other than MW. It need not be understood, only noticed.
_LIKE_A_UNIT = re.compile(
    r"kW\w*|[MGT]W[ ·*.-]?[hH](?![a-z]{2})|(?<=[a-z])[KG]W(?![A-Za-z])|MW ?/ ?\w+|[\[(]W(?:p|/\w+)[\])]|"
    r"(?i:(?<![a-z])(?:[kg]w(?:hr?|p|ac|dc)?|[mt]?wh|[kmg](?:va|var|j)h?|(?:mm)?btu|p\.u|per[ _]unit|watts?"
    r"|amps?|amperes?|volts?|(?<=current[ _])k?a|(?<=_)k[av]"
    r"|(?:kilo|giga)[ -]?watt\w*|megawatt[ -]?(?:hour|heure|stunde)\w*|power[ _]w)(?![a-z0-9])"
    r"|[\[(_]pu\b|[\[(](?:[kg] w|[kmg] w ?h|hp|va|j|tw|tj|[kmg]cal|therms?|[km]?a|v|bar|m3(?:/\w+)?"
    r"|(?:kilo|giga)\w+|\w+/(?:s|min|hr?|d|day))[\])])"
    r"|\u4e07?\w?(?:\u0412\u0442|\u74e6|\u30ef\u30c3\u30c8)|\[[a-z]{1,4}\]"
)
_MULTIPLE = re.compile(
    r"(?:thousands?|millions?|tsd|mio|[\u4e07\u842c\u5343]|10\^[0-9]|(?<![a-z])[x\u00d7*] ?10+|'000|[\[(]10+)"
    r"\.? ?(?:of )?[kMG]W|[kMG]Wh? ?[x\u00d7*/] ?10+\b(?![ -]?min)",
    re.IGNORECASE,
)
_SIZE = re.compile(r"[0-9][kMG]Wp?|[\[(][0-9.,]+ [kMG]W\w*[\])]", re.IGNORECASE)


def _normal(text: str) -> str:
    """Full-width letters and brackets as plain ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_BRACKETS)


def _spelt(match: re.Match[str]) -> str:
    """Energy per a stated time is a power, whatever the length of the rows."""
    unit = _SPELLINGS[re.sub("[^a-z]|r", "", match["unit"].lower())]
    if not (match["per"] and is_energy(unit)):
        return unit
    count = re.sub("[^0-9]", "", match["per"])
    minutes = int(count or 1) * {"h": 60, "d": 1440}.get(match["per"].lower().lstrip("0123456789 -")[0], 1)
    return unit.removesuffix("h") if minutes == 60 else f"{unit}/{minutes}min"


def _find(name: str) -> re.Match[str] | None:
    name = _normal(name)
    return _BRACKETED.search(name) or _BARE.search(name) or _CAMEL.search(name)


def unit_in(name: str) -> str | None:
    """The unit of power or energy in a column's name."""
    match = _find(name)
    return _spelt(match) if match else None


def without_unit(name: str) -> str:
    match = _find(name)
    return f"{match.string[: match.start()]} {match.string[match.end() :]}" if match else name


def doubt_in(text: str) -> str | None:
    """The part of a text that looks like a unit, and is not one that `unit_in` gives."""
    text = _normal(text)
    match = _MULTIPLE.search(text)
    if not match and not _find(text):
        match = _LIKE_A_UNIT.search(_SIZE.sub(" ", text))
    return match[0].strip("[]()_") if match else None


def is_power(name: str) -> bool:
    """False where the name shows some other quantity, such as a price or a load factor."""
    return not _NOT_POWER.search(name)


def unit_of(file: str, name: str, title: str, given: str | None) -> str:
    """A column's unit: the one given, else the one in its name, else in the file's title rows, else MW."""
    title = _normal(title)
    in_title = {_spelt(match) for match in _IN_TITLE.finditer(title)}
    in_name = unit_in(name)
    stated = in_name or (in_title.pop() if len(in_title) == 1 else None)
    if given:
        if stated and given != stated.partition("/")[0]:
            warn(f"{file}: column {name!r} is marked {stated}, but is read as {given} because `unit` says so")
        return given
    doubt = doubt_in(name)
    if not (doubt or in_name):
        # A title often gives the size of a plant.
        in_doubt = _MULTIPLE if stated else _LIKE_A_UNIT
        match = _NOT_POWER.search(name) or in_doubt.search(re.sub(r"[0-9] ?[kMG]W\w*", "", title))
        doubt = match[0].strip("[]()") if match else None
    if doubt:
        warn(
            f"{file}: column {name!r} is read as {stated or 'MW'}; if {doubt} is its unit, say so with "
            "`unit`, or convert the values if it is none of W, kW, MW, GW and Wh to GWh"
        )
    return stated or "MW"


def is_energy(unit: str) -> bool:
    return unit.endswith("h")


def mega(unit: str) -> float:
    """The MW, or MWh, in one of this unit."""
    unit, _, per = unit.partition("/")
    return _MW[unit.removesuffix("h")] * (60 / int(per.removesuffix("min")) if per else 1)
