"""From local clock readings to UTC, across clock changes. Instants are seconds since 1970."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError
from peco_opf.history.tables.cells import quoted

NO_TIME = np.iinfo(np.int64).min

_ZONES = {
    "Europe/Brussels": ("CET", "CEST", "MEZ", "MESZ"),
    "Europe/Helsinki": ("EET", "EEST"),
    "Europe/Lisbon": ("WET", "BST"),
}
_ABBREVIATIONS = {short: zone for zone, shorts in _ZONES.items() for short in shorts}
_IN_NAME = re.compile(
    r"(?:UTC|GMT|[\[(](?=[-+][0-9]{2}:?[0-9]{2}[\])]))\s?(?P<sign>[-+\u2212\u2013])\s?"
    r"(?P<hours>[0-9]{1,2}(?:\.[257]5?\b)?)(?:[:.]?(?P<minutes>[0-9]{2}))?"
    rf"|(?<![A-Z])(?P<short>(?:GMT/)?(?:{'|'.join(_ABBREVIATIONS)})(?:/[A-Z]+)?)(?![A-Z])"
    r"|(?P<utc>(?<![A-Z])(?:UTC|GMT)|(?:UTC|GMT)(?![A-Z])|"
    r"(?<![A-Za-z])(?:utc|gmt)|(?:utc|gmt|Utc|Gmt)(?![a-z]))"
    r"|(?P<region>(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)"
    r"(?:/[A-Za-z_]+)+(?:[-+][0-9]+)?)"
    r"|(?<![A-Za-z])(?P<lower>ces?t|ees?t)(?![a-z])"
)

Zone = dt.tzinfo


def zone_named_in(text: str, given: str | None) -> Zone | None:
    """The time zone that a header, a title or a cell names."""
    match = _IN_NAME.search(text)
    if not match:
        return None
    if match["utc"]:
        return dt.UTC
    if match["sign"]:
        minutes = float(match["hours"]) * 60 + int(match["minutes"] or 0)
        sign = 1 if match["sign"] == "+" else -1
        return dt.timezone(sign * dt.timedelta(minutes=minutes)) if minutes <= 14 * 60 else None
    if match["region"]:
        try:
            return ZoneInfo(match["region"])
        except (KeyError, ValueError, OSError):
            return None
    short = (match["short"] or match["lower"].upper()).removeprefix("GMT/")
    zone = ZoneInfo(_ABBREVIATIONS[short.split("/")[0]])
    # A lone CET may or may not follow summer time; a zone given with the same winter time says which.
    winter = dt.datetime(2020, 1, 1)
    if given and "/" not in short and ZoneInfo(given).utcoffset(winter) == zone.utcoffset(winter):
        return ZoneInfo(given)
    return zone


def without_summer_time(zone: Zone, reading: int) -> str:
    """Advice for a clock that keeps a zone's winter time all year."""
    year = dt.datetime.fromtimestamp(int(reading), dt.UTC).year
    hours = min(int(dt.datetime(year, month, 1, tzinfo=zone).strftime("%z")) for month in (1, 7)) / 100
    cure = f'timezone = "Etc/GMT{-hours:+g}", which is UTC{hours:+g}'
    if not hours.is_integer():
        cure = "`timezone` to a zone that has the same offset all year"
    return f"if the file's clock does not change in summer, set {cure}"


def both_instants(readings: Ints, zone: Zone) -> tuple[Ints, Ints]:
    """The first and last instant at which a clock shows each reading; `NO_TIME` where it skips it."""
    if zone in (dt.UTC, ZoneInfo("UTC")):
        return readings, readings
    # Clocks change on quarter hours, and pandas is slow with zones, so ask once for each.
    codes, quarters = pd.factorize(readings // 900 * 900)
    naive = pd.DatetimeIndex(quarters.astype("datetime64[s]"))
    summer, winter = (
        naive.tz_localize(zone, ambiguous=np.full(len(naive), flag), nonexistent="NaT").asi8[codes]
        for flag in (True, False)
    )
    within = np.where(summer == NO_TIME, 0, readings % 900)
    return np.minimum(summer, winter) + within, np.maximum(summer, winter) + within


def second_passes(readings: Ints, repeated: Bools) -> tuple[Bools, Bools]:
    """Which rows of one series belong to the second pass of a repeated hour, and which cannot be told.

    The order of the rows decides, whether the oldest or the newest comes first.
    """
    second, unknown = np.zeros((2, len(readings)), dtype=bool)
    rows = np.flatnonzero(repeated)
    if len(rows):
        moves = np.sign(np.diff(readings[~repeated]))
        in_order = abs(moves.sum()) >= 0.8 * np.abs(moves).sum()
        rows = rows[::-1] if moves.sum() < 0 else rows
        same = pd.Series(readings[rows]).groupby(readings[rows])
        second[rows] = same.cumcount().to_numpy() % 2 == 1
        unknown[rows] = (same.transform("size").to_numpy() == 1) | (not in_order)
    return second, unknown


def to_index(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]").astype("datetime64[ns]"), tz="UTC")


def to_timestamp(seconds: int) -> pd.Timestamp:
    return pd.Timestamp(int(seconds), unit="s", tz="UTC").as_unit("ns")


def midnight(day: dt.date, timezone: str) -> int:
    """The instant at which a local day begins."""
    return int(dt.datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(timezone)).timestamp())


def format_time(time: pd.Timestamp | dt.datetime | int) -> str:
    """A time as every output writes it: 2020-07-15T17:00:00Z."""
    moment = time if isinstance(time, dt.datetime) else dt.datetime.fromtimestamp(int(time), dt.UTC)
    return moment.astimezone(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def parse_time(
    value: str | dt.datetime | dt.date | np.datetime64, timezone: str | None = None
) -> pd.Timestamp:
    """An ISO 8601 time in UTC. One without an offset is in `timezone`, or in UTC if there is none."""
    try:
        time = pd.Timestamp(dt.datetime.fromisoformat(value.strip()) if isinstance(value, str) else value)
        time = time.as_unit("ns")
    except (ValueError, TypeError, OverflowError, AttributeError):
        raise InputError(f"{quoted(value)} is not a time; write it like 2020-07-15T17:00") from None
    if time.tzinfo is not None:
        return time.tz_convert("UTC")
    first, last = both_instants(np.array([time.value // 10**9]), ZoneInfo(timezone or "UTC"))
    if first[0] == NO_TIME:
        raise InputError(f"{time.isoformat()} does not exist in {timezone}: the clocks skip it")
    if first[0] != last[0]:
        choices = f"{format_time(first[0])} or {format_time(last[0])}"
        raise InputError(f"{time.isoformat()} occurs twice in {timezone}; write {choices}")
    return to_timestamp(first[0])
