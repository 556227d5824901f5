import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd

from peco_opf.errors import InputWarning
from peco_opf.history import HistoryOptions, SiteProfile, load_history


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


def utc(*times):
    return [pd.Timestamp(time, tz="UTC") for time in times]


def weather(days=20, step="h", start="2021-03-10", seed=0):
    """The forecast and the actual output of a wind and a solar plant of 100 MW each."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, tz="UTC")[:-1]
    rng = np.random.default_rng(seed)
    sun = np.maximum(0, np.cos((times.hour + times.minute / 60 - 12) / 11 * np.pi)).to_numpy()
    forecast = pd.DataFrame({"wind": rng.uniform(20, 80, len(times)), "solar": 80 * sun}, times)
    return forecast.round(2), (forecast * rng.uniform(0.8, 1.2, forecast.shape)).round(2)


def history_of(forecast, actual, sites=("wind", "solar"), **keys):
    """Sites given by name alone keep the scale of their profiles."""
    sites = [
        SiteProfile(name=site, capacity_mw=100, profile_capacity_mw=100) if isinstance(site, str) else site
        for site in sites
    ]
    return load_history(HistoryOptions(forecast=forecast, actual=actual, **keys), sites)
