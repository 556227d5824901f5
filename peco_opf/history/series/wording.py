"""What the names of columns, and the titles above them, say of time."""

import re

from peco_opf.history.tables.names import words

TIME = re.compile(r"\b(time|timestamp|date|datetime|datum|zeit|zeitstempel|day|unix|epoch|mtu|utc)\b")
ISSUE = re.compile(r"\b(issued?|created|updated?|publish\w*|publication|run|init|modified|retrieved)\b")
ZONE = re.compile(r"time ?zone|zeitzone|tz|(utc )?offset")
CALENDAR = tuple(map(re.compile, ("year|jahr|annee", "month|monat|mois", "day|tag|jour")))


def _counter(core: str) -> re.Pattern[str]:
    before = "delivery|trading|trade|settlement|market|dispatch|opr|oper|operating|local|of day"
    after = "ending|end|beginning|of day|number|num|no|nr|id|index"
    return re.compile(f"(({before}) ?)?({core})( ?({after}))?")


HOURS = _counter("hours?|hr|he|stunde|heure|hora|uur|ora")
PERIODS = _counter("period|periode|periodo|interval|quarter( ?hour)?|half ?hour")
MINUTES = _counter("minutes?|min")
_OTHER_COUNTERS = _counter(
    "year|jahr|annee|month|monat|mois|week|weekday|day( of (week|year))?|jour|date|dt|time|timestamp|minutes?"
    "|(is )?(dst|repeated hour)( ?flag)?"
)

_END = re.compile(
    r"\b((utc|gmt)?(intervall?|period|hour|time|date)?end(e|ed|ing|s|time|date|zeit)?(utc|gmt)?"
    r"|to|until|bis|fin|fine|fim|hasta|einde?|eindtijd|koniec|he)\b|\u7d42\u4e86|\u7ed3\u675f"
)
_START = re.compile(r"\b((interval|period|hour)?(start|begin)\w*|from|von|anfang|debut)\b")
ENDS_IN_TITLE = re.compile(
    r"\b(hour|interval|period)s?[ -]ending\b(?!\W*[0-9])|\bend of (the |each |its )?(hour|interval|period)",
    re.IGNORECASE,
)
_ZONE_IN_TITLE = re.compile(
    r"(?:time ?zone|zeitzone|(?:times?|timestamps?|hours?\S*) (?:are in|are|in))\W+(.*)", re.IGNORECASE
)
_ABBREVIATION = re.compile(
    r"(?<![A-Za-z])(?i:(?:a[ecwk]|nz|sa|[ecmpahjk])[sd]t|[ecmp]pt|msk|hkt|sgt|brt)(?![A-Za-z])"
    r"|(?:(?<=[a-z])|(?<![A-Za-z]))(?:[ECMP][SDP]T|IST|[ECMP]T(?=\W*$))(?![A-Z]{2}|[a-z])"
    r"|(?<=[\[(])(?!DT|DST|ZEIT)[A-Z]{1,3}T(?=[\])])"
)
_LIKE_A_ZONE = re.compile(
    r"\b(lo[ck]a+l\w*|(orts|markt|sommer|winter|normal)zeit|market|eastern|central|mountain|pacific|atlantic"
    r"|standard|prevailing|utc|gmt)\b"
)
# Any word may name a clock, as in "Beijing time" or "time in Madrid"; so those that do not are listed.
_WHOSE_TIME = re.compile(r"\w+(?= time\b)|(?<=\btime in )\w+")
# What stands beside the name of a time when it is no zone: a format, a unit, the part or kind of interval.
_NO_ZONE = re.compile(
    r"[ymdhsjtaz0-9]+|iso|unix|epoch|excel|serial|am|pm|of|the|to|min\w*|\w*seconds?|hour\w*|interval"
    r"|period|date|time|days?|start\w*|begin\w*|end\w*|from|von|bis|\W+"
    r"|and|datum|year|month|valid|target|delivery|forecast|actual|measure\w*|observ\w*|read\w*|sampl\w*|record\w*|event|log"
)


def marks_in(header: str) -> str | None:
    """Which end of its interval a header says that a time marks."""
    text = words(header)
    return "start" if _START.search(text) else "end" if _END.search(text) else None


def zone_part(title: str) -> str:
    """The words of a title that follow "Time zone" or the like."""
    match = _ZONE_IN_TITLE.search(title)
    return match[1] if match else ""


def abbreviations_in(text: str) -> list[str]:
    """Such as EST. Many stand for several zones, and files use them with and without summer time."""
    return [found.upper() for found in _ABBREVIATION.findall(text)]


def may_name_a_zone(header: str) -> bool:
    asides = re.findall(r"(?<=[\[(])[^\])]*|(?<=[a-z][ _])[A-Z]{2,3}T\b", header)
    asides += _WHOSE_TIME.findall(words(header))
    known = (all(map(_NO_ZONE.fullmatch, words(aside).split())) for aside in asides)
    return bool(_LIKE_A_ZONE.search(words(header))) or not all(known)


def names_a_counter(header: str) -> bool:
    """Whether a column of whole numbers with this name is part of the time, and no series."""
    return any(pattern.fullmatch(words(header)) for pattern in (HOURS, PERIODS, _OTHER_COUNTERS))
