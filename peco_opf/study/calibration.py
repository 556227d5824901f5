"""Calibration: forecast errors drift, so a day's points are stretched until they cover recent outcomes."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from peco_opf.errors import InputError, InputWarning, warn
from peco_opf.history import Points
from peco_opf.study.study import Study

# A per cent apart. Less than 1 would lift the points off zero and off capacity, where real outcomes gather;
# outcomes that need more than 4 are no mere drift.
_FACTORS = np.geomspace(1.0, 4.0, 141)
_SCORES = 120  # intervals that are scored in all; neighbours are alike, so more would add little but time
_LEAST_PER_DAY = 4
_FEWEST_SCORES = 20  # with fewer, not even one outcome in twenty can be told


def points_at(study: Study, time: pd.Timestamp, day: date | None = None) -> Points:
    """An interval's analogs, stretched about their mean by its day's factor and clipped again.

    With an earlier `day`, they are as they were known when that began.
    """
    assert study.history is not None
    points = study.history.points_at(time, study.analogs, day)
    stretch = (
        stretch_of(study, day or time.tz_convert(study.timezone).date()) if study.calibration_days else 1.0
    )
    if stretch == 1:
        return points
    mean_mw = points.mw.mean(axis=0)
    return replace(
        points, mw=study.history.clipped(mean_mw + stretch * (points.mw - mean_mw)), stretch=stretch
    )


def calibrate(study: Study, days: Sequence[date]) -> None:
    """Score the earlier days that these days are calibrated on, once, so that no worker has to."""
    for day in days:
        for back in range(1, study.calibration_days + 1):
            _scores(study, day - timedelta(days=back))


def stretch_of(study: Study, day: date) -> float:
    """The least factor that would have made `coverage` of the real outcomes of the days before probable."""
    days = [_scores(study, day - timedelta(days=back)) for back in range(1, study.calibration_days + 1)]
    scores, known = [score for each in days for score in each], sum(map(bool, days))
    place = study.origin.place(("history", "calibration_days"))
    fact = f"{place}: {known} of the {len(days)} days before {day} have points and real outcomes"
    if len(scores) < _FEWEST_SCORES:
        warn(f"{fact}; {len(scores)} intervals are too few to calibrate on, so the points are not stretched")
        return 1.0
    if known < len(days):
        warn(f"{fact}; calibrating on those")
    factors, coverages = np.transpose(scores)
    coverage = study.peco.asked_coverage or coverages.mean()
    # The scores are a sample, and the k-th of n takes in k / (n + 1) of the outcomes that they stand for.
    stretch = np.sort(factors)[min(math.ceil(coverage * (len(factors) + 1) - 1e-9), len(factors)) - 1]
    if stretch > _FACTORS[-1]:
        warn(f"{place}: recent outcomes lay far beyond their points; the stretch stops at {_FACTORS[-1]:g}")
    return round(float(min(stretch, _FACTORS[-1])), 4)


def _scores(study: Study, day: date) -> list[tuple[float, float]]:
    """For some intervals of a day: the least factor that takes in the real outcome, and the coverage."""
    assert study.history is not None
    if day not in study.scores:
        study.scores[day] = []
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            times = study.history.intervals(day, or_none=True)
            count = min(max(_LEAST_PER_DAY, math.ceil(_SCORES / study.calibration_days)), len(times))
            # The choice moves on from day to day, so that every time of day is seen.
            rows = (np.arange(count) * len(times) // max(count, 1) + day.toordinal()) % max(len(times), 1)
            study.scores[day] = [score for time in times[rows] if (score := _score(study, time))]
    return study.scores[day]


def _score(study: Study, time: pd.Timestamp) -> tuple[float, float] | None:
    """The outcome is moved towards the mean, in place of stretching the points: one probable set serves."""
    assert study.history is not None
    try:
        actual_mw, points_mw = study.history.actual_at(time), study.history.points_at(time, study.analogs).mw
        probable = study.peco.probable_of(points_mw)
    except InputError:
        return None
    if actual_mw is None:
        return None
    mean_mw = points_mw.mean(axis=0)
    inside = probable.contains(mean_mw + (actual_mw - mean_mw) / _FACTORS[:, None])
    return _FACTORS[inside.argmax()] if inside.any() else np.inf, probable.coverage
