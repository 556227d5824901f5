"""What several studies measure."""

import resource
from contextlib import suppress

import numpy as np
from scipy.stats import binomtest

from peco_opf.opf.margins.rounds import PRECISE
from peco_opf.opf.problem import Unsolved
from peco_opf.opf.solve import solve


def precise_cost(interval, run):
    """A run's cost, solved on until the solver's error is well below the 1e-6 that tells costs apart."""
    if run.outcome is not None:
        with suppress(Unsolved):
            return solve(interval.problem, run.outcome.rule, run.outcome.solution, goal=PRECISE).cost_per_h
    return np.nan


def rate(hits):
    """A share with its exact 95 % interval."""
    hits = np.asarray(hits)
    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci()
    return hits.mean(), low, high


def written(share):
    return "{:.2f} ({:.2f} to {:.2f})".format(*share)


def violation_range(rows):
    """A 95 % interval by resampling whole days, since neighbouring hours fail together."""
    days = rows.violated.astype(float).groupby(rows.time.dt.date).agg(["sum", "count"]).to_numpy()
    resampled = days[np.random.default_rng(0).integers(len(days), size=(4000, len(days)))].sum(axis=1)
    return np.quantile(resampled[:, 0] / resampled[:, 1], [0.025, 0.975]).round(3)


def beyond_reserve(rows):
    """The hours whose imbalance was more than the reserve bought. That alone violates no limit."""
    return (rows.imbalance_mw > rows.reserve_up_mw) | (-rows.imbalance_mw > rows.reserve_down_mw)


def peak_gb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
