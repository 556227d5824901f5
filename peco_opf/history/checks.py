"""Warnings about values that are missing or look wrong. None of them changes a value."""

import numpy as np

from peco_opf.arrays import Bools, Floats
from peco_opf.errors import listing, warn
from peco_opf.history.series.clock import format_time
from peco_opf.history.series.dates import DAY, HOUR
from peco_opf.history.series.steps import TimeGrid
from peco_opf.history.tables.cells import quoted

DROPOUT = "sudden drops to zero, used as they are (blank them if they are faults)"


class Findings:
    """Collects what is wrong with the series of a file, to warn once of each kind of fault."""

    def __init__(self, file: str, grid: TimeGrid) -> None:
        self._file, self._grid = file, grid
        self._found: dict[str, dict[str, list[str]]] = {}

    def add(self, fault: str, name: str, where: Bools) -> None:
        if where.any():
            first, last = (
                format_time(self._grid.start + self._grid.step * at) for at in np.flatnonzero(where)[[0, -1]]
            )
            extent = f"1 at {first}" if first == last else f"{where.sum():,} from {first} to {last}"
            self._found.setdefault(fault, {}).setdefault(extent, []).append(quoted(name))

    def warn(self) -> None:
        for fault, names_by_extent in self._found.items():
            found = [f"{extent} in {listing(names)}" for extent, names in names_by_extent.items()]
            warn(f"{self._file}: {fault}: {listing(found, '; ')}")


def dropouts(mw: Floats, step: int) -> Bools:
    """Stretches of zero, up to a day long, that begin and end abruptly at a high output."""
    zero = mw == 0
    edges = np.flatnonzero(np.diff(zero, prepend=False, append=False))
    begin, end = edges[::2], edges[1::2]
    padded = np.concatenate([[0], mw, [0]])
    high = 0.25 * np.nanmax(padded)
    abrupt = (padded[begin] > high) & (padded[end + 1] > high) & ((end - begin) * step <= DAY)
    # A solar plant that is high in its last and first hours is still dark by night, every night.
    nightly = (end - begin) * step >= 6 * HOUR
    if nightly.sum() > 0.5 * len(mw) * step / DAY:
        abrupt &= ~nightly
    found = np.zeros(len(mw) + 1, dtype=int)
    found[begin[abrupt]], found[end[abrupt]] = 1, -1
    return np.cumsum(found[:-1]) > 0


def mismatch(forecast: Floats, actual: Floats, step: int) -> str | None:
    """How an actual series fails to go with its forecast, if it does."""
    both = ~np.isnan(forecast + actual)
    if np.array_equal(forecast[both], actual[both]):
        return "equals its forecast throughout, so nothing is uncertain"
    smaller, larger = sorted([abs(forecast[both].sum()), abs(actual[both].sum())])
    if larger > 3 * smaller:
        return "differs from its forecast over threefold on average; check the units"
    if hours := shift_hours(forecast, actual, step):
        return (
            f"fits its forecast much better if shifted by {abs(hours)} hour{'s' * (abs(hours) > 1)} "
            f"(it seems {'late' if hours > 0 else 'early'}); check `timezone` and `time_marks`"
        )
    return None


def shift_hours(forecast: Floats, actual: Floats, step: int) -> int:
    """The whole hours by which the actual series lags its forecast, where that is clear; else 0.

    Months are also tried one by one, since a wrong time zone may show in summer only.
    """
    if HOUR % step:
        return 0
    month = 30 * DAY // step
    lags = [
        _lag(forecast[at : at + month], actual[at : at + month], step) for at in range(0, len(actual), month)
    ]
    shifted = [lag for lag in lags if lag]
    usual = max(shifted, key=shifted.count, default=0)
    return usual if shifted.count(usual) >= len(lags) / 3 else 0


def _lag(forecast: Floats, actual: Floats, step: int) -> int:
    reach = 2 * HOUR // step
    if len(actual) * step < 2 * DAY:
        return 0
    errors = {}
    for hours in (0, -1, 1, -2, 2):
        lag = hours * HOUR // step
        error = np.abs(actual[reach + lag : len(actual) - reach + lag] - forecast[reach:-reach])
        if np.isnan(error).mean() > 0.75:
            return 0
        errors[hours] = np.nanmean(error)
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < 0.8 * errors[0] else 0
