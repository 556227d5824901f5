"""What a sample of independent points says about a risk. `confidence` is 1 - beta of the literature."""

import math
from bisect import bisect_left

import numpy as np
from scipy.special import bdtr, betaincinv, gammaln

from peco_opf.arrays import Floats, Ints

CONFIDENCE = 1 - 1e-6


def clopper_pearson(failures: int, trials: int, confidence: float = 0.95) -> float:
    """The one-sided upper limit of a failure rate."""
    return 1.0 if failures == trials else float(betaincinv(failures + 1, trials - failures, confidence))


def scenario_size(controls: int, risk: float, confidence: float = CONFIDENCE) -> int:
    """The points that a convex program must hold to keep the risk (Campi and Garatti, 2008)."""
    sizes = range(controls, explicit_scenario_size(controls, risk, confidence))
    return controls + bisect_left(
        sizes, True, key=lambda size: bdtr(controls - 1, size, risk) <= 1 - confidence
    )


def explicit_scenario_size(controls: int, risk: float, confidence: float = CONFIDENCE) -> int:
    """A closed form that is never less than `scenario_size` (Calafiore and Campi, 2006)."""
    return math.ceil(2 / risk * (controls * math.log(2 / risk) - math.log(1 - confidence)) + 2 * controls)


def scenario_bound(support: int, points: int, confidence: float = CONFIDENCE) -> float:
    """The risk of a solution that `support` of its points reproduce (Campi, Garatti and Ramponi, 2018)."""
    if support >= points:
        return 1.0
    log_chance = math.log((1 - confidence) / points) - float(_log_choose(points, support))
    return -math.expm1(log_chance / (points - support))


def most_discards(controls: int, points: int, risk: float, confidence: float = CONFIDENCE) -> int | None:
    """The points that a convex program may drop and keep the risk (Campi and Garatti, 2011), if even none."""
    dropped = np.arange(max(points - controls + 1, 0))
    with np.errstate(divide="ignore"):
        log_chance = np.log(bdtr(dropped + controls - 1, points, risk))
    allowed = dropped[log_chance + _log_choose(dropped + controls - 1, dropped) <= math.log(1 - confidence)]
    return int(allowed.max()) if len(allowed) else None


def covering_rank(points: int, risk: float, confidence: float = CONFIDENCE) -> int | None:
    """The least rank, from 1, of a sorted value that is above all but `risk` of their distribution."""
    enough = np.flatnonzero(bdtr(np.arange(points), points, 1 - risk) >= confidence)
    return int(enough[0]) + 1 if len(enough) else None


def _log_choose(n: int | Ints, k: int | Ints) -> Floats:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
