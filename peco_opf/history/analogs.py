"""A history of forecasts and output, and the points that it gives for an interval."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import InputError, warn
from peco_opf.history.points import Points
from peco_opf.history.series.clock import format_time, midnight, parse_time, to_index
from peco_opf.history.series.dates import DAY, MINUTE
from peco_opf.history.series.steps import TimeGrid
from peco_opf.history.zones import ZoneLoads

FEWEST_ANALOGS = 30
NIGHT_DAYS = 14

Time = str | dt.datetime


@dataclass(frozen=True, eq=False)
class History:
    """The sites' series on one grid of intervals, scaled to their capacities. NaN is a missing value."""

    name: str
    sites: tuple[str, ...]
    capacity_mw: Floats
    timezone: str
    grid: TimeGrid
    forecast_mw: Floats  # (intervals, sites)
    actual_mw: Floats  # (intervals, sites)
    load_factor: Floats  # (intervals,), 1 at the peak
    complete: Ints  # the intervals that have a forecast and an actual value in every column
    zones: ZoneLoads | None = None  # the uncertain ones are further columns of a point, after the sites
    load_name: str = ""  # the files of the load, as `name` is those of the forecasts

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.grid.step)

    @property
    def times(self) -> pd.DatetimeIndex:
        """The start of every interval, in UTC."""
        return self.grid.times

    def interval(self, time: Time) -> pd.Timestamp:
        """The start of an interval in UTC. A time without an offset is in the history's zone."""
        self.position(time)
        return parse_time(time, self.timezone)

    def intervals(self, day: dt.date, or_none: bool = False) -> pd.DatetimeIndex:
        """The starts, in UTC, of those intervals of a local day that the history covers."""
        starts = self.grid.starts
        if 1 < day.year < dt.MAXYEAR:
            bounds = [midnight(day + dt.timedelta(days=days), self.timezone) for days in (0, 1)]
            first, end = np.searchsorted(starts, bounds)
            if first < end:
                return to_index(starts[first:end])
        if or_none:
            return to_index(starts[:0])
        raise self._outside(str(day))

    def forecast_at(self, time: Time) -> Floats:
        """Each column's forecast in MW."""
        return self.clipped(self._forecast(self.position(time)))

    def actual_at(self, time: Time) -> Floats | None:
        """Each column's real value in MW, or None if any is missing."""
        actual = self._columns_mw[1][self.position(time)]
        return None if np.isnan(actual).any() else self.clipped(actual)

    def load_factor_at(self, time: Time) -> float:
        """The load as a share of its peak; 1 if the history has no load."""
        at = self.position(time)
        if np.isnan(self.load_factor[at]):
            raise InputError(f"{self.load_name}: the load is missing at {self._time(at)}")
        return float(self.load_factor[at])

    def zones_at(self, time: Time) -> Floats:
        """Each zone's forecast in MW."""
        if self.zones is None:
            return np.zeros(0)
        at = self.position(time)
        if (missing := np.isnan(self.zones.forecast_mw[at])).any():
            zone = self.zones.names[missing.argmax()]
            raise InputError(f"{self.load_name}: the load of zone {zone!r} is missing at {self._time(at)}")
        return self.zones.forecast_mw[at].copy()

    def clipped(self, mw: Floats) -> Floats:
        """Points within zero and each site's capacity; a load zone has no upper limit."""
        return np.clip(mw, 0, np.append(self.capacity_mw, np.full(mw.shape[-1] - len(self.sites), np.inf)))

    def points_at(self, time: Time, analogs: int, day: dt.date | None = None) -> Points:
        """The interval's forecast plus the errors of the past intervals whose forecasts were nearest to it.

        The sites' forecasts choose those analogs, and a zone's error comes from the same ones.
        Only intervals that ended as `day` began count as past; by default it is the interval's own day. The
        points are in order of time.
        """
        if analogs < 1:
            raise InputError(f"analogs must be at least 1, not {analogs}")
        at = self.position(time)
        forecast = self._forecast(at)
        start = dt.datetime.fromtimestamp(self.grid.start + at * self.grid.step, ZoneInfo(self.timezone))
        day = day or start.date()
        known = max(0, (midnight(day, self.timezone) - self.grid.start) // self.grid.step)
        past = self.complete[: np.searchsorted(self.complete, known)]
        self._check_enough(len(past), analogs, day)
        offsets = self.forecast_mw[:known] - self.forecast_mw[at]
        chosen = past[_nearest(np.einsum("ij,ij->i", offsets, offsets)[past], analogs)]
        forecasts_mw, actuals_mw = self._columns_mw
        mw = self.clipped(forecast + (actuals_mw[chosen] - forecasts_mw[chosen]))
        mw[:, np.flatnonzero(self._dark(at, known))] = 0
        times = to_index(self.grid.start + self.grid.step * chosen)
        return Points(mw, np.arange(1, len(mw) + 1), times, self.clipped(forecast))

    def _check_enough(self, past: int, analogs: int, day: dt.date) -> None:
        if past >= analogs:
            return
        fact = f"{self.name}: {past:,} past intervals before {day} have a forecast and an actual value"
        if past < FEWEST_ANALOGS:
            raise InputError(f"{fact}, which is too few: at least {FEWEST_ANALOGS} are needed")
        warn(f"{fact}, fewer than analogs = {analogs}; using them all")

    def _dark(self, at: int, known: int) -> Bools:
        """The sites with a forecast of 0 that were seen to give nothing at this time of day of late.

        The forecast alone will not do: at dawn and dusk the sun often shines on a forecast of 0.
        """
        earlier = at - DAY // self.grid.step * np.arange(1, NIGHT_DAYS + 1)
        output = self.actual_mw[earlier[(earlier >= 0) & (earlier < known)]]
        return (self.forecast_mw[at] <= 0) & (output <= 0).any(axis=0) & ~(output > 0).any(axis=0)

    def _forecast(self, at: int) -> Floats:
        forecast = self.forecast_mw[at]
        if np.isnan(forecast).any():
            site = self.sites[np.isnan(forecast).argmax()]
            raise InputError(f"{self.name}: the forecast for site {site!r} is missing at {self._time(at)}")
        if self.zones is not None:
            self.zones_at(self._time(at))  # names one that is missing
        return self._columns_mw[0][at]

    @cached_property
    def _columns_mw(self) -> tuple[Floats, Floats]:
        """The forecasts and the actual values of the sites, then of the uncertain zones."""
        if (zones := self.zones) is None or not zones.uncertain.any():
            return self.forecast_mw, self.actual_mw
        forecast_mw = np.hstack([self.forecast_mw, zones.forecast_mw[:, zones.uncertain]])
        return forecast_mw, np.hstack([self.actual_mw, zones.actual_mw])

    def position(self, time: Time) -> int:
        moment = parse_time(time, self.timezone)
        at, within = divmod(moment.value - self.grid.start * 10**9, self.grid.step * 10**9)
        if not 0 <= at < self.grid.count:
            raise self._outside(format_time(moment))
        if within:
            raise InputError(
                f"{self.name}: {format_time(moment)} is not the start of an interval; the step is "
                f"{self.grid.step / MINUTE:g} minutes and the last start before it is {self._time(at)}"
            )
        return int(at)

    def _time(self, at: int) -> str:
        return format_time(self.grid.start + at * self.grid.step)

    def _outside(self, what: str) -> InputError:
        span = f"{self._time(0)} to {self._time(self.grid.count - 1)}"
        return InputError(f"{self.name}: {what} is outside the history, which runs from {span}")


def _nearest(distances: Floats, count: int) -> Bools:
    """The `count` smallest. Ties go to the latest, as at night, when all solar forecasts are alike."""
    if count >= len(distances):
        return np.ones(len(distances), dtype=bool)
    farthest = np.partition(distances, count - 1)[count - 1]
    chosen = distances < farthest
    chosen[np.flatnonzero(distances == farthest)[chosen.sum() - count :]] = True
    return chosen
