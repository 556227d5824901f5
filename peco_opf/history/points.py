"""Points: outcomes of the sites' available output, and the file that lists them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import InputError, listing, warn
from peco_opf.history.series.clock import NO_TIME, to_index
from peco_opf.history.series.dates import HOUR
from peco_opf.history.series.energy import check_open_row
from peco_opf.history.series.steps import alone_in_hour
from peco_opf.history.series.timeline import Timeline, find_timeline
from peco_opf.history.tables.cells import quoted
from peco_opf.history.tables.names import Index, Label
from peco_opf.history.tables.numbers import read_numbers
from peco_opf.history.tables.options import DataFile, Source, data_file
from peco_opf.history.tables.sources import read_table
from peco_opf.history.tables.table import Table, check_sites
from peco_opf.history.tables.units import is_energy, mega, unit_of


@dataclass(frozen=True)
class Points:
    """Outcomes of every site, and every uncertain load zone, at once."""

    mw: Floats  # (points, columns)
    rows: Ints  # the 1-based row of each point as it was given
    times: pd.DatetimeIndex | None = None  # in UTC: from the file, or those of the analogs
    forecast_mw: Floats | None = None  # of the interval, for points made from a history
    stretch: float = 1.0  # by which calibration has spread those about their mean


def read_points(
    source: Source,
    columns: Sequence[str],
    capacities_mw: Sequence[float] | Floats | None = None,
    timezone: str | None = None,
) -> Points:
    """The points in a table that has the named columns. Rows with a missing value are left out."""
    check_sites(len(columns))
    file = data_file(source, timezone=timezone)
    table = read_table(file, "points", columns)
    index = Index(table.name, [Label(header) for header in table.headers])
    chosen = [index.find(name) for name in columns]
    timeline = _timeline(table, file, chosen)
    instants = None if timeline is None else _instants(timeline)
    mw = np.column_stack([read_mw(table, column, file, instants) for column in chosen])
    if timeline and timeline.question:
        warn(f"{timeline.question}. The points are read without their times")
        instants = None
    if (empty := np.isnan(mw).all(axis=0)).any():
        raise InputError(
            f"{table.name}: column {quoted(table.headers[chosen[empty.argmax()]])} holds no numbers"
        )
    keep = np.isnan(mw).sum(axis=1) == 0
    _report(table, chosen, np.isnan(mw), "missing values, whose rows are left out")
    if not keep.any():
        raise InputError(f"{table.name}: no row has a value in every column")
    if _ends_with_sums(mw):
        warn(f"{table.place(len(mw) - 1)}: holds the sums of the rows above it; left out")
        keep[-1] = False
    _report(table, chosen, (mw < 0) & keep[:, None], "negative output, used as it is")
    if capacities_mw is not None:
        above = (mw > 1.01 * np.asarray(capacities_mw)) & keep[:, None]
        _report(table, chosen, above, "output above the site's capacity_mw, used as it is")
    return Points(mw[keep], np.flatnonzero(keep) + 1, None if instants is None else to_index(instants[keep]))


def _timeline(table: Table, file: DataFile, chosen: list[int]) -> Timeline | None:
    """The times of the rows. Points can do without, so a fault in them is no error."""
    if len(set(chosen)) == len(table.columns):
        return None
    try:
        timeline = find_timeline(table, file)
    except InputError as error:
        if file.time_column:
            raise
        warn(f"{error}. The points are read without their times")
        return None
    return None if timeline is None or set(timeline.columns) & set(chosen) else timeline


def _instants(timeline: Timeline) -> Ints:
    first = timeline.instants()[0]
    return np.where(first == NO_TIME, timeline.instants(HOUR)[0], first)


def read_mw(table: Table, column: int, file: DataFile, instants: Ints | None) -> Floats:
    """A column of points. Energy becomes power where the rows have regular times."""
    name = table.headers[column]
    values = read_numbers(table, column, file.decimal)
    unit = unit_of(table.name, name, table.title, file.unit)
    if is_energy(unit):
        starts = np.unique(instants if instants is not None else np.empty(0, np.int64))
        gaps = np.diff(starts)
        if not len(gaps) or np.median(gaps) != gaps.min() or gaps.min() > HOUR:
            raise InputError(
                f"{table.name}: column {quoted(name)} is in {unit}, and the rows have no regular times to "
                f'turn that into power; if each is an hour, set unit = "{unit[:-1]}"'
            )
        if gaps.min() < HOUR and (alone := alone_in_hour(starts)).any():
            raise InputError(
                f"{table.place(int(np.argmax(instants == starts[alone][0])), column)}: the only row of its "
                f"hour among shorter ones, so its {unit} may be of either length; give the points in MW"
            )
        if instants is not None and starts[-1] % HOUR == 0:
            latest = np.argsort(instants)[:-4:-1]
            check_open_row(table.place(latest[0], column), values[latest], gaps.min())
        values *= HOUR / gaps.min()
    return values * mega(unit)


def _ends_with_sums(mw: Floats) -> bool:
    """A row of totals that has no label."""
    above = mw[:-1]
    if len(above) < 5 or not (mw[-1] > 2 * np.nanmax(above, axis=0, initial=0)).any():
        return False
    return bool(np.allclose(np.nansum(above, axis=0), mw[-1], rtol=1e-4))


def _report(table: Table, chosen: list[int], where: Bools, fault: str) -> None:
    found = [
        f"{flags.sum():,} in {quoted(table.headers[column])}, "
        f"first in {table.line_word} {table.lines[flags.argmax()]}"
        for column, flags in zip(chosen, where.T, strict=True)
        if flags.any()
    ]
    if found:
        warn(f"{table.name}: {fault}: {listing(found, '; ')}")
