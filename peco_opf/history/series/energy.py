"""Energy per row as mean power."""

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import warn
from peco_opf.history.series.dates import HOUR, MINUTE
from peco_opf.history.series.ordering import Rows
from peco_opf.history.tables.table import Table


def mean_mw(table: Table, column: int, group: Rows, mwh: Floats) -> Floats:
    """The power of each of a group's rows, from their energy in that same order."""
    lasting = group.lasting
    if (hourly := _hourly_rows(group.alone, lasting, mwh)).any():
        warn(
            f"{table.place(group.rows[hourly.argmax()], column)}: the only row of its hour, and far above "
            f"those around it; it is taken as the energy of that whole hour ({hourly.sum():,} such in all)"
        )
        lasting = np.where(hourly, HOUR, lasting)
    if group.open_row is not None and not hourly[group.open_row]:
        inwards = slice(None, 3) if group.open_row == 0 else slice(None, -4, -1)
        place = table.place(group.rows[group.open_row], column)
        check_open_row(place, (mwh * lasting[group.open_row] / lasting)[inwards], lasting[group.open_row])
    filled = group.starts[~np.isnan(mwh)]
    if len(filled) > 2 and np.diff(filled).min() > lasting.max():
        warn(
            f"{table.place(group.rows[0], column)}: never has values in two rows running; each is taken as "
            "the energy of one row, which gives too many MW if it is the energy of several"
        )
    return mwh * (HOUR / lasting)


def check_open_row(place: str, mwh: Floats, step: int) -> None:
    """Warn if a file ends on the hour with what may be a whole hour's energy. `mwh` runs from that row in.

    It is not converted, since a file may as well end at sunrise.
    """
    around = np.nanmax(np.abs(mwh[1:3]), initial=0)
    if step < HOUR and around > 0 and abs(mwh[0]) > around * max(1.6, np.sqrt(HOUR / step)):
        warn(
            f"{place}: far above the rows next to it, with no row beyond to show how long it lasts; it is "
            f"taken as the energy of {step / MINUTE:g} minutes, so remove it if it is that of a whole hour"
        )


def _hourly_rows(alone: Bools, lasting: Ints, mwh: Floats) -> Bools:
    """By their times, one or two hourly rows among shorter ones look like absent rows; only size tells."""
    doubtful = alone & (lasting < HOUR)
    if not doubtful.any():
        return doubtful
    certain = np.flatnonzero(~doubtful & ~np.isnan(mwh))
    if not len(certain):
        return np.zeros_like(doubtful)
    near = certain[
        (np.searchsorted(certain, np.flatnonzero(doubtful))[:, None] + [-2, -1, 0, 1]).clip(
            0, len(certain) - 1
        )
    ]
    around_mwh = np.abs(mwh[near] / lasting[near]).max(axis=1) * lasting[doubtful]
    # The threshold lies halfway, as a ratio, between the two readings.
    hourly = doubtful.copy()
    hourly[doubtful] = np.abs(mwh[doubtful]) > around_mwh * np.sqrt(HOUR / lasting[doubtful])
    return hourly
