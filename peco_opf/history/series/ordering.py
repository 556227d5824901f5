"""Put each site's rows in order of time, across clock changes and repeats."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peco_opf.arrays import Bools, Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.series.clock import NO_TIME, format_time, second_passes, without_summer_time
from peco_opf.history.series.dates import DAY, HOUR, MINUTE, trial_dates
from peco_opf.history.series.layout import Layout
from peco_opf.history.series.steps import alone_in_hour, durations, extra_rows
from peco_opf.history.series.timeline import Timeline
from peco_opf.history.series.wording import ENDS_IN_TITLE, marks_in
from peco_opf.history.tables.table import MAX_SERIES, Table, is_missing

NAME_THE_COUNTER = (
    "if a column of numbers tells such rows apart, name it 'site', 'hour', or 'period' for the parts of a "
    "day or of an hour"
)

_NEAR = 2 * MAX_SERIES
_IF_ENDS = 'if the times are the ends of intervals, set time_marks = "end"'


@dataclass(frozen=True)
class Rows:
    """One site's rows in time order."""

    rows: Ints
    starts: Ints
    lasting: Ints
    alone: Bools  # the row has a whole hour to itself
    repeats: tuple[Ints, Ints]  # rows whose time came before, and the rows where it did
    extra: Ints  # rows between the regular times, which are left out
    open_row: int | None  # the first or last row, if it may last an hour, since no row beyond it tells


def ordered_groups(
    table: Table, timeline: Timeline, layout: Layout, columns: tuple[int, ...], instants: tuple[Ints, Ints]
) -> tuple[Rows, ...]:
    """Each group's rows. `instants` are the first and the last that each row may mean."""
    starts, unknown = _resolved(timeline, layout, instants)
    are_ends = timeline.marks == "end"
    faults = unknown.sum() + (starts == NO_TIME).sum()
    if faults and timeline.marks != "start":
        # "Hour ending 02:00" often means the hour from 01:00, though the clock never shows 02:00 that day.
        step = np.diff(np.unique(timeline.readings)).min(initial=HOUR)
        earlier, doubtful = _resolved(timeline, layout, timeline.instants(-step))
        left = doubtful.sum() + (earlier == NO_TIME).sum()
        if are_ends and left < faults:
            starts, unknown, are_ends = earlier, doubtful, False
        elif not are_ends and not left:
            _refuse_unmarked_ends(table, timeline, layout, columns, starts)
    _check_clock_changes(table, timeline, columns, starts, unknown)
    groups = [
        _ordered(table, timeline, group.rows[starts[group.rows] != NO_TIME], starts, are_ends)
        for group in layout.groups
    ]
    if len(extra := np.concatenate([group.extra for group in groups])):
        warn(f"{table.place(extra.min())}: between the regular times, so left out ({len(extra):,} in all)")
    if not timeline.zone_known:
        _check_spring_gap(table, groups[0])
    if timeline.marks is None:
        _check_whole_days(table, timeline, groups[0])
    return tuple(groups)


def _refuse_unmarked_ends(
    table: Table, timeline: Timeline, layout: Layout, columns: tuple[int, ...], starts: Ints
) -> None:
    """Refuse times that fit a change of the clocks only as ends of intervals, and advise `time_marks`."""
    skipped = _filled(table, columns, starts == NO_TIME)
    if len(skipped) and timeline.readings[skipped].max() < timeline.readings.max():
        raise _skipped_time(table, timeline, skipped[0], _IF_ENDS)
    first, last = timeline.instants(-1)
    for group in layout.groups:
        rows = group.rows[np.argsort(starts[group.rows], kind="stable")]
        again = rows[1:][(np.diff(starts[rows]) == 0) & (starts[rows[1:]] != NO_TIME)]
        if len(again := again[first[again] != last[again]]):
            cause = f"comes twice, just after the hour that {timeline.zone} repeats; {_IF_ENDS}"
            raise table.fault(again[0], timeline.columns[-1], cause)


def _filled(table: Table, columns: tuple[int, ...], where: Bools) -> Ints:
    """Those of some rows that hold a value."""
    rows = np.flatnonzero(where)
    return rows[~np.all([is_missing(table.columns[column].take(rows)) for column in columns], axis=0)]


def _skipped_time(table: Table, timeline: Timeline, row: int, cure: str) -> InputError:
    day, clock = format_time(timeline.readings[row])[:16].split("T")
    means = f"means {clock} on {day}, which " if len(timeline.columns) > 1 else ""
    cause = f"{means}does not exist in {timeline.zone}, where the clocks skip it; {cure}"
    return table.fault(row, timeline.columns[-1], cause)


def _resolved(timeline: Timeline, layout: Layout, instants: tuple[Ints, Ints]) -> tuple[Ints, Bools]:
    """The instant of each row, and the rows of a repeated hour for which that is a guess."""
    first, last = instants
    second, unknown = np.zeros((2, len(first)), dtype=bool)
    for group in layout.groups:
        rows = group.rows
        second[rows], unknown[rows] = second_passes(timeline.readings[rows], first[rows] != last[rows])
    return np.where(second, last, first), unknown


def _check_clock_changes(
    table: Table, timeline: Timeline, columns: tuple[int, ...], starts: Ints, unknown: Bools
) -> None:
    if len(skipped := _filled(table, columns, starts == NO_TIME)):
        cure = without_summer_time(timeline.zone, timeline.readings[skipped[0]])
        cure += ", and take the zone's name out of the file" * timeline.zone_in_file
        raise _skipped_time(table, timeline, skipped[0], cure)
    if unknown.any():
        warn(
            f"{table.place(int(unknown.argmax()))}: this hour occurs twice in {timeline.zone}, and the file "
            "does not show which is meant; a time is taken as summer time when it first appears"
        )


def _check_spring_gap(table: Table, group: Rows) -> None:
    ends = (group.starts + group.lasting)[:-1]
    for at in np.flatnonzero((group.starts[1:] - ends == HOUR) & (ends // DAY % 7 == 3)):  # on a Sunday
        if format_time(ends[at])[5:7] == "03" and HOUR <= ends[at] % DAY <= 3 * HOUR:
            place = table.place(group.rows[at + 1])
            warn(f"{place}: an hour is absent as if the clocks had changed; if so, set `timezone`")
            return


def _check_whole_days(table: Table, timeline: Timeline, group: Rows) -> None:
    """Warn of times that look like ends of intervals: whole days of starts would begin at midnight."""
    edges = group.rows[[0, -1]]
    clocks = [[_on_the_clock(table, timeline, row) for row in edges], *_other_clocks(table, timeline, edges)]
    cure = f'{_IF_ENDS}, else time_marks = "start"'
    is_whole_in_utc = timeline.zone_in_file and group.starts[0] % DAY == 0  # and written in the file's zone
    if [group.lasting[0], 0] in clocks and not is_whole_in_utc:
        warn(f"{table.name}: the times run from one step after midnight up to midnight; {cure}")
    elif ENDS_IN_TITLE.search(table.title):
        warn(f"{table.name}: the title speaks of the ends of intervals; {cure}")


def _on_the_clock(table: Table, timeline: Timeline, row: int) -> int:
    """A row's time of day in seconds, as it is written."""
    offset = re.search(r"([-+])([0-9]{2}):?([0-9]{2})$", table.cells(row)[timeline.columns[0]])
    shift = 0
    if offset and timeline.absolute[row]:
        shift = int(offset[1] + "1") * (int(offset[2]) * HOUR + int(offset[3]) * MINUTE)
    return int(timeline.readings[row] + shift) % DAY


def _other_clocks(table: Table, timeline: Timeline, rows: Ints) -> Iterator[list[int]]:
    """The times of day in each column of local times that stands beside one of UTC."""
    for column, kind in enumerate(table.kinds) if timeline.zone_in_file else ():
        is_other = kind == "date" and column not in timeline.columns and not marks_in(table.headers[column])
        if is_other and (readings := trial_dates(table.take(rows), column)):
            yield (readings.seconds % DAY).tolist()


def _ordered(table: Table, timeline: Timeline, rows: Ints, instants: Ints, are_ends: bool) -> Rows:
    rows = rows[np.argsort(instants[rows], kind="stable")]
    again = np.flatnonzero(np.diff(instants[rows]) == 0) + 1
    repeats = rows[again], rows[again - 1]
    rows = np.delete(rows, again)

    def by_starts(rule: Callable[[Ints], NDArray[Any]]) -> NDArray[Any]:
        """Apply a rule for the starts of intervals; for their ends, apply it with time reversed."""
        return rule(-instants[rows][::-1])[::-1] if are_ends else rule(instants[rows])

    is_extra = by_starts(extra_rows)
    rows, extra = rows[~is_extra], rows[is_extra]
    times = instants[rows]
    if len(times) < 2:
        lasting = _step_of_the_others(table, rows, instants)
    else:
        _check_regular(table, rows, np.diff(times))
        lasting = by_starts(durations)
    edge = 0 if are_ends else len(rows) - 1
    open_row = edge if timeline.readings[rows[edge]] % HOUR == 0 else None
    starts = times - lasting if are_ends else times
    return Rows(rows, starts, lasting, by_starts(alone_in_hour), repeats, extra, open_row)


def _step_of_the_others(table: Table, rows: Ints, instants: Ints) -> Ints:
    """A site with a single row in a long table takes the step of the rows around it."""
    near = instants[max(0, rows[0] - _NEAR) : rows[0] + _NEAR] if len(rows) else instants[:0]
    gaps = np.diff(np.unique(near[near != NO_TIME]))
    if not len(gaps):
        hint = f"; {NAME_THE_COUNTER}" * (len(table) > 2)
        raise InputError(f"{table.name}: a series needs at least two different times, to show its step{hint}")
    return gaps.min(keepdims=True)


def _check_regular(table: Table, rows: Ints, gaps: Ints) -> None:
    if (gaps % gaps.min()).any():
        usual = int(np.sort(gaps)[len(gaps) // 2])
        odd = int(np.argmax(gaps % (usual if (gaps % usual).any() else gaps.min()) != 0))
        raise InputError(
            f"{table.place(rows[odd + 1])}: the times are not regular; this one is {gaps[odd] / MINUTE:g} "
            f"minutes after the one before, and the usual step is {usual / MINUTE:g}"
        )
