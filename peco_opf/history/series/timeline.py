"""Which columns of a table give the time of its rows, and in what zone."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.series import counters, wording
from peco_opf.history.series.clock import NO_TIME, Zone, both_instants, without_summer_time, zone_named_in
from peco_opf.history.series.dates import (
    DAY,
    HOUR,
    MINUTE,
    Readings,
    days_from,
    is_compact,
    read_dates,
    trial_dates,
    with_clock,
)
from peco_opf.history.series.layout import NAMES_A_SERIES
from peco_opf.history.tables.cells import quoted
from peco_opf.history.tables.header import refuse_days_as_columns
from peco_opf.history.tables.names import Index, Label, words
from peco_opf.history.tables.options import ReadOptions
from peco_opf.history.tables.table import Table, as_text, is_missing

_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Timeline:
    """The clock reading of each row of a table."""

    columns: tuple[int, ...]
    readings: Ints
    absolute: Bools  # the reading is UTC already
    zone: Zone  # of the others
    zone_known: bool
    marks: str | None  # "start" or "end" of its interval; None where nothing says, which means the start
    spelling: str
    counting: str = ""
    zone_in_file: bool = False
    question: str | None = None  # why the times cannot be placed without `timezone`
    doubt: str | None = None  # why they may be misplaced

    def describe(self, table: Table) -> str:
        zone = f"in {self.zone}" if self.zone_known else "no zone, so taken as UTC"
        facts = (
            " and ".join(quoted(table.headers[column] or f"column {column + 1}") for column in self.columns),
            self.spelling,
            zone if self.counting or not self.absolute.all() else "with offsets",
            f"{self.marks or 'start'}s of intervals",
            self.counting,
        )
        return ", ".join(filter(None, facts))

    def check_zone(self) -> None:
        """Refuse or warn of a time zone that is in doubt. A file of points needs none, and skips this."""
        if self.question:
            raise InputError(self.question)
        if self.doubt:
            warn(self.doubt)

    def instants(self, shift: Ints | int = 0) -> tuple[Ints, Ints]:
        """The first and the last instant that each reading may mean, once `shift` is added to it."""
        readings = self.readings + shift
        if self.absolute.all():
            return readings, readings
        first, last = both_instants(readings, self.zone)
        return np.where(self.absolute, readings, first), np.where(self.absolute, readings, last)


def find_timeline(table: Table, options: ReadOptions) -> Timeline | None:
    """The times of a table's rows, or None if it has no column of times."""
    if options.time_column:
        labels = [Label(header) for header in table.headers]
        column: int | None = Index(table.name, labels).find(options.time_column, key="time_column")
    else:
        column = _best_column(table, options)
    if column is not None and table.kinds[column] == "clock" and "date" not in table.kinds:
        cause = "has no date; each row needs one, so unpivot a table with a column for each day"
        raise table.fault(0, column, cause)
    if column is not None:
        return _with_marks_of_other_column(table, _from_dates(table, column, options), options)
    calendar = [counters.named(table, names, ()) for names in wording.CALENDAR]
    columns = tuple(column for column in calendar if column is not None)
    if len(columns) < len(calendar):
        return None
    days, exists = days_from(*(counters.whole_numbers(table, c, 2200) for c in columns))
    exists &= days > -25_000
    if not exists.all():
        raise InputError(f"{table.place(int(exists.argmin()))}: the year, month and day are not a date")
    readings = Readings(days * DAY, np.zeros(len(table), dtype=bool), has_clock=False)
    return _with_time_of_day(table, columns, readings, options)


def column_timeline(
    table: Table, columns: tuple[int, ...], readings: Readings, options: ReadOptions
) -> Timeline:
    """Readings with their zone: the one in the cells, else in the header or title, else the one given."""
    headers = " ".join(table.headers[column] for column in columns)
    in_cells = readings.zone or _zone_column(table)
    texts = (in_cells or "", headers, wording.zone_part(table.title))
    stated = next(filter(None, (zone_named_in(text, options.timezone) for text in texts)), None)
    zone = stated or (ZoneInfo(options.timezone) if options.timezone else None)
    absolute = bool(readings.absolute.all())
    if zone is None and (in_cells or readings.absolute.any()) and not absolute:
        cause = "has no offset from UTC that can be told; name its zone with `timezone`"
        raise table.fault(int(readings.absolute.argmin()), columns[0], cause)
    marks = options.time_marks or readings.marks or wording.marks_in(headers)
    known = zone is not None or absolute
    timeline = Timeline(
        columns, readings.seconds, readings.absolute, zone or dt.UTC, known, marks, readings.spelling
    )
    return (
        replace(timeline, zone_in_file=True) if stated or absolute else _with_doubts(table, timeline, headers)
    )


def _with_doubts(table: Table, timeline: Timeline, headers: str) -> Timeline:
    """Add a `question` or a `doubt` where a header or a title hints at a zone, but does not name it."""
    in_title = wording.zone_part(table.title)
    place = f"{table.name}, column {quoted(table.headers[timeline.columns[0]])}"
    short = wording.abbreviations_in(headers) or wording.abbreviations_in(in_title)
    if not timeline.zone_known:
        cure = 'name it with `timezone`, such as "America/New_York", or "Etc/GMT+5" for UTC-5 all year'
        if short:
            return replace(timeline, question=f"{place}: {short[0]} does not settle the time zone; {cure}")
        if wording.may_name_a_zone(headers) or wording.may_name_a_zone(f"({in_title})"):
            return replace(timeline, doubt=f"{place}: taken as UTC, but seems to be in another zone; {cure}")
    elif short and short[0].endswith(("ST", "DT")):
        for noon in np.unique(timeline.readings // DAY) * DAY + DAY // 2:
            day = dt.datetime.fromtimestamp(int(noon), dt.UTC).replace(tzinfo=timeline.zone)
            if (name := day.tzname() or "").isalpha() and name not in short:
                cure = without_summer_time(timeline.zone, noon) if day.dst() else "check `timezone`"
                cause = (
                    f"is marked {short[0]}, but is read in {timeline.zone}, which has {name} on {day.date()}"
                )
                return replace(timeline, doubt=f"{place}: {cause}; {cure}")
    return timeline


def _zone_column(table: Table) -> str | None:
    """What a column such as "Time zone" says. Offsets that change do not name a zone."""
    for header, cells in zip(table.headers, table.columns, strict=True):
        if wording.ZONE.fullmatch(words(header)):
            names = as_text(cells).unique().to_pylist()
            if names[0].startswith(("+", "-")):
                return f"UTC{names[0]}" if len(names) == 1 else "several offsets"
            return str(max(names))
    return None


def _best_column(table: Table, options: ReadOptions) -> int | None:
    columns = [column for column, kind in enumerate(table.kinds) if kind == "date"]
    if not columns:
        refuse_days_as_columns(table.name, table.headers)
        return _column_of_digits(table)
    if len(columns) == 1:
        return columns[0]
    sample = _sample(table)
    readings = {column: trial_dates(sample, column) for column in columns}
    distinct = {column: len(np.unique(r.seconds)) if r else 0 for column, r in readings.items()}

    def merit(column: int) -> tuple[bool | np.bool_, ...]:
        """Avoid times of issue and bare dates; then prefer a known zone, and then starts to ends."""
        header, trial = table.headers[column], readings[column]
        is_start = wording.marks_in(header) != "end"
        return (
            not wording.ISSUE.search(words(header)),
            is_start or trial is not None,
            trial is None or not (trial.seconds % (5 * MINUTE)).any(),
            trial is None or distinct[column] >= 0.6 * max(distinct.values()),
            trial is not None and (trial.absolute.all() or bool(zone_named_in(header, options.timezone))),
            is_start,
        )

    return max(columns, key=merit)


def _column_of_digits(table: Table) -> int | None:
    """Serial days and Unix time show only by their name; dates like 20240715 also by their digits."""
    names = list(map(words, table.headers))
    named = [
        c for c, n in enumerate(names) if wording.TIME.search(n) and not wording.CALENDAR[2].fullmatch(n)
    ]
    compact = [c for c, kind in enumerate(table.kinds) if kind == "number" and is_compact(table.columns[c])]
    if compact and not (named and trial_dates(_sample(table), named[0])):
        return min(
            compact, key=lambda column: (column not in named, bool(wording.ISSUE.search(names[column])))
        )
    return next(iter(named), None)


def _sample(table: Table) -> Table:
    return table.where(np.arange(len(table)) < _SAMPLE_ROWS)


def _with_marks_of_other_column(table: Table, timeline: Timeline, options: ReadOptions) -> Timeline:
    """Take the times as ends of intervals if another column has the same instants, and is marked so."""
    for column, header in enumerate(table.headers) if timeline.marks is None else ():
        if table.kinds[column] == "date" and wording.marks_in(header) == "end":
            with suppress(InputError):
                twin = column_timeline(
                    table, (column,), read_dates(table, column, options.day_first), options
                )
                if (twin.instants()[0] == timeline.instants()[0]).mean() > 0.5:
                    return replace(timeline, marks="end")
    return timeline


def _from_dates(table: Table, column: int, options: ReadOptions) -> Timeline:
    """A report may write each date once, and leave it out of the rows that follow."""
    blank = is_missing(table.columns[column])
    if blank[0] or not blank.any():
        return _with_time_of_day(table, (column,), read_dates(table, column, options.day_first), options)
    dates = read_dates(table.where(~blank), column, options.day_first)
    of_row = np.cumsum(~blank) - 1
    dates = replace(dates, seconds=dates.seconds[of_row], absolute=dates.absolute[of_row])
    timeline = _with_time_of_day(table, (column,), dates, options)
    if len(timeline.columns) == 1:
        raise table.fault(int(blank.argmax()), column, "is not a time")
    # A clock that runs back has passed midnight, or begun the day again for another site; only a date tells.
    moves = np.diff(timeline.readings, prepend=timeline.readings[0])
    back = blank & (moves * np.sign(np.sign(moves).sum()) < -HOUR)
    if back.any():
        written = f"{table.line_word} {table.lines[~blank][of_row[back.argmax()]]}"
        cause = f"is empty, but the time of day has begun again since {written}; write the date here too"
        raise table.fault(int(back.argmax()), column, cause)
    return timeline


def _with_time_of_day(
    table: Table, columns: tuple[int, ...], dates: Readings, options: ReadOptions
) -> Timeline:
    """Where the column holds bare dates, add the hour or the period that another column holds."""
    if dates.has_clock:
        return column_timeline(table, columns, dates, options)
    hour, period = (counters.named(table, names, columns) for names in (wording.HOURS, wording.PERIODS))
    clocks = [column for column, kind in enumerate(table.kinds) if kind == "clock"]
    if clocks:
        column = min(clocks, key=lambda column: wording.marks_in(table.headers[column]) == "end")
        timeline = column_timeline(table, (*columns, column), with_clock(table, column, dates), options)
        if period is None or (past := counters.within_hour(table, period, timeline.readings)) is None:
            return timeline
        readings = timeline.readings - HOUR * (timeline.marks == "end") + past
        return replace(timeline, columns=(*columns, period, column), readings=readings, marks="start")
    counter = period if hour is None else hour
    if counter is None or counters.digit_clock(table, counter) is not None:
        return _with_unnamed_time(table, columns, dates, options)
    if (minute := counters.named(table, wording.MINUTES, columns)) is not None:
        dates = replace(dates, seconds=dates.seconds + counters.whole_numbers(table, minute, 59) * MINUTE)
        columns = (*columns, minute)
    elif hour is not None and period is not None:
        hours = dates.seconds + counters.whole_numbers(table, hour, 25)
        if (past := counters.within_hour(table, period, hours)) is not None:
            dates, columns = replace(dates, seconds=dates.seconds + past), (*columns, period)
    return _counted(table, (*columns, counter), dates, options, is_hour=hour is not None)


def _with_unnamed_time(
    table: Table, columns: tuple[int, ...], dates: Readings, options: ReadOptions
) -> Timeline:
    """Where dates repeat and no name that is known tells the time of day, look for it in the numbers."""
    others = [column for column in range(len(table.columns)) if column not in columns]
    if counters.days_repeat(table, dates.seconds):
        clocks = {c: clock for c in others if (clock := counters.digit_clock(table, c)) is not None}
        periods = [c for c in others if counters.counts_periods(table, c)][:1]
        if clocks:
            column = min(clocks, key=lambda column: wording.marks_in(table.headers[column]) == "end")
            clock = clocks[column]
            dates = replace(dates, seconds=dates.seconds + clock, marks="end" if clock.min() else None)
            timeline = column_timeline(table, (*columns, column), dates, options)
            again = [c for c in periods if c < max(clocks)] + [c for c in clocks if c != column]
            return replace(timeline, columns=(*columns, *again, column))
        if periods and not NAMES_A_SERIES.fullmatch(words(table.headers[periods[0]])):
            warn(
                f"{table.name}: column {quoted(table.headers[periods[0]])} is taken to count the periods of "
                "each day; name it 'period' to say so, or 'site' if it numbers the sites"
            )
            return _counted(table, (*columns, *periods), dates, options, is_hour=False)
    return column_timeline(table, columns, dates, options)


def _counted(
    table: Table, columns: tuple[int, ...], dates: Readings, options: ReadOptions, is_hour: bool
) -> Timeline:
    """Add the hours, or the periods of a day, that the last of the columns counts from 0 or from 1."""
    days, column = column_timeline(table, columns, dates, options), columns[-1]
    counts = counters.whole_numbers(table, column, 25 if is_hour else 300)
    per_day = 24 if is_hour else counters.periods_per_day(counts.max())
    if per_day is None:
        raise table.fault(int(counts.argmax()), column, "is the last period, but a day has 24, 48, 96 or 288")
    from_one = counts.min() > 0
    if is_hour and from_one and counts.max() < 24 and days.marks != "end":
        if options.time_marks is None:
            cause = 'may be the start or the end of an hour; set time_marks = "start" or "end"'
            raise table.fault(0, column, cause)
        from_one = False
    elapsed = (counts - from_one) * counters.PERIOD_SECONDS[per_day]
    counting = f"counted from {int(from_one)}"
    timeline = replace(days, readings=days.readings + elapsed, marks="start", counting=counting)
    # Markets number the periods of a short or long day straight through, whatever the clock shows.
    if (elapsed >= DAY).any() or (timeline.instants()[0] == NO_TIME).any():
        if not days.zone_known:
            raise table.fault(int(elapsed.argmax()), column, "is on a day of 25 hours; set `timezone`")
        midnights = days.instants()[0]
        if (midnights != NO_TIME).all() and (midnights + elapsed < days.instants(DAY)[0]).all():
            return replace(timeline, readings=midnights + elapsed, absolute=np.ones(len(table), dtype=bool))
    return timeline
