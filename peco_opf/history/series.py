"""A file of time series: its rows put in order in UTC, and each series read on demand in MW."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.cells import quoted
from peco_opf.history.clock import NO_TIME, format_time, second_passes
from peco_opf.history.dates import DAY, HOUR, MINUTE
from peco_opf.history.layout import Layout, find_layout
from peco_opf.history.names import Index, Label, plain
from peco_opf.history.numbers import read_numbers
from peco_opf.history.options import DataFile
from peco_opf.history.sources import read_table
from peco_opf.history.steps import Grid, durations, resample, straddling
from peco_opf.history.table import MAX_ROWS, Table, check_size, is_missing
from peco_opf.history.timeline import Timeline, find_timeline
from peco_opf.history.units import is_energy, mega, unit_in, unit_of


@dataclass(frozen=True)
class _Rows:
    """One site's rows in time order."""

    rows: Ints
    starts: Ints
    lasting: Ints
    repeats: tuple[Ints, Ints]  # rows whose time came before, and the rows where it did


@dataclass(frozen=True)
class Series:
    """One series as its file has it: a value in MW, or NaN, for each row."""

    table: Table
    column: int
    name: str
    unit: str
    rows: Ints
    starts: Ints
    lasting: Ints
    mw: Floats

    @property
    def step(self) -> int:
        """The longest step along the series, in seconds."""
        return int(self.lasting.max())

    def grid(self, step: int, like: Series | None = None) -> Grid:
        """The intervals that span this series, in phase with the longest rows of `like`."""
        like = like or self
        grid = Grid.covering(self.starts[0], self.starts[-1] + self.lasting[-1], step, like._phase(step))
        if grid.count > MAX_ROWS:
            span = f"from {format_time(self.starts[0])} to {format_time(self.starts[-1])}"
            raise InputError(f"{self.table.name}: the intervals {span} are over the limit of {MAX_ROWS:,}")
        return grid

    def _phase(self, step: int) -> int:
        start = int(self.starts[self.lasting.argmax()])
        return start if step <= self.step else start % self.step

    def on(self, grid: Grid) -> Floats:
        """The mean MW in each interval of a grid, NaN where it is missing."""
        off = straddling(self.starts, self.lasting, grid)
        if off is not None:
            raise InputError(
                f"{self.table.place(self.rows[off])}: the {self.lasting[off] / MINUTE:g} minutes from "
                f"{format_time(self.starts[off])} do not fit steps of {grid.step / MINUTE:g} minutes "
                f"from {format_time(grid.start)}"
            )
        return resample(self.starts, self.lasting, self.mw, grid)


@dataclass(frozen=True)
class SeriesFile:
    """The series of one file, found by their position in `index.labels`."""

    source: DataFile
    table: Table
    timeline: Timeline
    layout: Layout
    index: Index
    value_columns: tuple[int, ...]
    _groups: tuple[_Rows, ...]
    _numbers: dict[int, Floats] = field(default_factory=dict)

    def find(self, name: str, role: str, key: str) -> int:
        """The series of this name that suits the role; `key` is the one that would settle a doubt."""
        for column, header in enumerate(self.table.headers):
            if (
                self.table.kinds[column] == "text"
                and plain(header) == plain(name)
                and not self.index.matches(name)
            ):
                read_numbers(self.table, column)  # raises, with the place of the first text
        return self.index.find(name, role, key)

    def read(self, at: int) -> Series:
        label = self.index.labels[at]
        position, offset = divmod(at, len(self.value_columns))
        group, column = self._groups[position], self.value_columns[offset]
        if column not in self._numbers:
            if len(self._groups) == 1:
                self._numbers.clear()  # only a long table reads a column more than once
            self._numbers[column] = read_numbers(self.table, column, self.source.decimal)
        values = self._numbers[column]
        self._check_repeats(group, column, values)
        stated = next(filter(unit_in, (label.header, *label.keys, *label.common)), label.header)
        unit = unit_of(self.table.name, stated, self.table.title, self.source.unit)
        mw = values[group.rows] * mega(unit)
        if is_energy(unit):
            mw *= HOUR / group.lasting
            self._check_energy_step(label, group, mw)
        return Series(self.table, column, label.name, unit, group.rows, group.starts, group.lasting, mw)

    def _check_repeats(self, group: _Rows, column: int, values: Floats) -> None:
        again, before = (values[rows] for rows in group.repeats)
        differ = (again != before) & ~(np.isnan(again) & np.isnan(before))
        if differ.any():
            row, earlier = (rows[differ.argmax()] for rows in group.repeats)
            hint = (
                ""
                if self.timeline.zone_known
                else "; if the times are local, name their zone with `timezone`"
            )
            raise InputError(
                f"{self.table.place(row, column)}: the same time as in {self.table.line_word} "
                f"{self.table.lines[earlier]}, with another value{hint}"
            )
        if len(again):
            place = self.table.place(group.repeats[0].min())
            warn(f"{place}: repeats an earlier row; {len(again):,} such rows are left out")

    def _check_energy_step(self, label: Label, group: _Rows, mw: Floats) -> None:
        filled = group.starts[~np.isnan(mw)]
        if len(filled) > 2 and np.diff(filled).min() > group.lasting.max():
            warn(
                f"{self.table.name}: {quoted(label.name)} never has values in two rows running; each is "
                "taken as the energy of one row, which gives too many MW if it is the energy of several"
            )


def open_series(source: DataFile, role: str) -> SeriesFile:
    """Read a file as far as its times and the names of its series."""
    table = read_table(source, role)
    timeline = find_timeline(table, source)
    if timeline is None:
        raise InputError(f"{table.name}: found no column of dates and times; name it with `time_column`")
    first, last = timeline.instants()
    layout = find_layout(
        table, timeline.columns, np.where(timeline.absolute, first, timeline.readings), first == last
    )
    used = timeline.columns + layout.key_columns
    numeric = [c for c, kind in enumerate(table.kinds) if kind in ("number", "missing") and c not in used]
    columns = tuple(column for column in numeric if table.headers[column])
    if not columns:
        raise InputError(f"{table.name}: found no named column of numbers")
    check_size(table.name, 0, len(columns) * len(layout.groups))
    labels = [Label(table.headers[c], group.keys, layout.common) for group in layout.groups for c in columns]
    groups = _ordered_groups(table, timeline, layout, columns, (first, last))
    return SeriesFile(source, table, timeline, layout, Index(table.name, labels), columns, groups)


def _ordered_groups(
    table: Table, timeline: Timeline, layout: Layout, columns: tuple[int, ...], instants: tuple[Ints, Ints]
) -> tuple[_Rows, ...]:
    starts, unknown = _resolved(timeline, layout, instants)
    are_ends = timeline.marks_end
    if are_ends and (unknown.any() or (starts == NO_TIME).any()):
        # "Hour ending 02:00" often means the hour from 01:00, though the clock never shows 02:00 that day.
        step = np.diff(np.unique(timeline.readings)).min(initial=HOUR)
        earlier, doubtful = _resolved(timeline, layout, timeline.instants(-step))
        if doubtful.sum() + (earlier == NO_TIME).sum() < unknown.sum() + (starts == NO_TIME).sum():
            starts, unknown, are_ends = earlier, doubtful, False
    _check_clock_changes(table, timeline, columns, starts, unknown)
    groups = [
        _ordered(table, group.rows[starts[group.rows] != NO_TIME], starts, are_ends)
        for group in layout.groups
    ]
    if not timeline.zone_known:
        _check_spring_gap(table, groups[0])
    return tuple(groups)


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
    skipped = np.flatnonzero(starts == NO_TIME)
    for column in columns if len(skipped) else ():
        filled = skipped[~is_missing(table.columns[column].take(skipped))]
        if len(filled):
            cause = (
                f"does not exist in {timeline.zone}, where the clocks skip it; if the file's clock does not "
                "change in summer, set `timezone` to UTC or to a fixed zone (Etc/GMT-1 is UTC+1)"
            )
            raise table.fault(filled[0], timeline.columns[0], cause)
    if unknown.any():
        warn(
            f"{table.place(int(unknown.argmax()))}: this hour occurs twice in {timeline.zone}, and the file "
            "does not show which is meant; a time is taken as summer time when it first appears"
        )


def _check_spring_gap(table: Table, group: _Rows) -> None:
    ends = (group.starts + group.lasting)[:-1]
    for at in np.flatnonzero((group.starts[1:] - ends == HOUR) & (ends // DAY % 7 == 3)):  # on a Sunday
        if format_time(ends[at])[5:7] == "03" and HOUR <= ends[at] % DAY <= 3 * HOUR:
            place = table.place(group.rows[at + 1])
            warn(f"{place}: an hour is absent as if the clocks had changed; if so, set `timezone`")
            return


def _ordered(table: Table, rows: Ints, instants: Ints, are_ends: bool) -> _Rows:
    rows = rows[np.argsort(instants[rows], kind="stable")]
    again = np.flatnonzero(np.diff(instants[rows]) == 0) + 1
    repeats = rows[again], rows[again - 1]
    rows = np.delete(rows, again)
    times = instants[rows]
    if len(times) < 2:
        place = table.place(rows[0]) if len(rows) else table.name
        raise InputError(f"{place}: a series needs at least two different times, to show its step")
    gaps = np.diff(times)
    if (gaps % gaps.min()).any():
        usual = int(np.sort(gaps)[len(gaps) // 2])
        odd = int(np.argmax(gaps % (usual if (gaps % usual).any() else gaps.min()) != 0))
        raise InputError(
            f"{table.place(rows[odd + 1])}: the times are not regular; this one is {gaps[odd] / MINUTE:g} "
            f"minutes after the one before, and the usual step is {usual / MINUTE:g}"
        )
    group = _Rows(rows, times, durations(-times[::-1])[::-1] if are_ends else durations(times), repeats)
    return replace(group, starts=times - group.lasting) if are_ends else group
