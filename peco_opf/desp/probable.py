"""The probable data points: Li, arXiv:2604.18997, Definition 5, Algorithm 1 and eq. (11)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.desp.bandwidth import APART, RULES, Kernel, Rule
from peco_opf.desp.neighbours import count_neighbours, spaced_rows
from peco_opf.errors import InputError, warn
from peco_opf.timing import untimed

DEFAULT_COVERAGE = 0.95
_ROUNDING = 1e-12  # 0.07 * 100 exceeds 7 in binary, yet seven points are enough


@dataclass(frozen=True, eq=False)
class _Vicinity:
    """Weighs the data around any centre: D times the centre's probability."""

    columns: Floats  # (dimensions, D), already stretched
    eta: float
    kernel: Kernel

    def weigh(self, centres: Floats, enough: float | None = None) -> Floats:
        """The weight around each stretched centre. Counting may stop once it reaches `enough`."""
        if self.kernel == "ball" or self.eta == 0:
            cap = None if enough is None else math.ceil(enough)
            return count_neighbours(self.columns, centres, self.eta, cap).astype(float)
        with untimed():
            from sklearn.neighbors import KernelDensity

        dimensions, size = self.columns.shape
        density = KernelDensity(bandwidth=self.eta).fit(self.columns.T)
        log_peak = -dimensions / 2 * math.log(2 * math.pi * self.eta**2)
        return size * np.exp(density.score_samples(centres) - log_peak)


@dataclass(frozen=True, eq=False)
class ProbableSet:
    """Which of D data points are probable. Rows are 0-based, in the order given."""

    alpha: float
    eta: float
    mask: Bools  # (D,) true at the probable rows
    distinct: Ints  # the first row of each distinct probable point, ascending
    points: Floats = field(repr=False)  # (D, dimensions) all the data
    _stretch: Floats = field(repr=False)
    _vicinity: _Vicinity = field(repr=False)

    @property
    def coverage(self) -> float:
        """The share of the data that is probable: 1 - beta of eq. (11)."""
        return float(self.mask.mean())

    def probability(self, points: ArrayLike | None = None) -> Floats:
        """The share of the data within eta of each of `points`; by default, of each data point."""
        return self._vicinity.weigh(self._centres(points)) / len(self.mask)

    def contains(self, points: ArrayLike) -> Bools:
        """Whether each of `points` is probable. A new point does not count as its own neighbour."""
        needed = _needed(self.alpha, len(self.mask))
        return self._vicinity.weigh(self._centres(points), needed) >= needed

    def _centres(self, points: ArrayLike | None) -> Floats:
        table = self.points if points is None else _as_table(points, len(self._stretch))
        return table * self._stretch


def probable_points(
    points: ArrayLike,
    *,
    alpha: float | None = None,
    coverage: float | None = None,
    eta: float | Rule | None = None,
    discrete: Sequence[int] = (),
    scaled: bool = False,
    kernel: Kernel = "ball",
) -> ProbableSet:
    """Select the points that have at least `alpha` of the data, themselves included, within distance `eta`.

    Args:
        points: the data, of shape (D, dimensions).
        alpha: the least probability of a probable point.
        coverage: instead of `alpha`, take the largest alpha that keeps this share of the data (default 0.95).
        eta: a distance, or the rule that chooses one: "neighbours" (default), "plug-in", "cross-validation".
        discrete: the 0-based columns in which neighbours must be equal.
        scaled: measure distances, and `eta`, in standard deviations of each column.
        kernel: "gaussian" weighs each point by exp(-distance^2 / (2 eta^2)) instead of counting a ball.
    """
    table = _as_table(points)
    _check_options(len(table), alpha, coverage, eta, kernel)
    stretch = _stretch(table, discrete, scaled)
    first, group = _group_equal_rows(table)
    # Sorted, the data gives the same eta in whatever order its rows came.
    columns = np.ascontiguousarray((table[first[np.sort(group)]] * stretch).T)
    by_neighbours = eta in (None, "neighbours")  # that rule leaves few points without a neighbour
    if eta is None or isinstance(eta, str):
        eta = RULES[eta or "neighbours"](columns, kernel)
    vicinity, centres = _Vicinity(columns, float(eta), kernel), table[first] * stretch
    if alpha is None:
        weights, least = _weigh_for_coverage(vicinity, centres, group, coverage or DEFAULT_COVERAGE)
        alpha = min(least / len(table), 1.0)
        if not by_neighbours and least == 1 and weights.max() < len(table) and (coverage or 0) < 1:
            warn(
                f"with eta {eta:g}, {np.mean(weights[group] == 1):.0%} of the points have no neighbour; they "
                "cannot be ranked, so every point counts as probable. Raise eta, or leave it out"
            )
    else:
        weights = vicinity.weigh(centres, _needed(alpha, len(table)))
    probable = weights >= _needed(alpha, len(table))
    if not probable.any():
        raise InputError(
            f"no point is probable: alpha is {alpha:g}, but with eta {eta:g} the highest probability is "
            f"{weights.max() / len(table):g}; lower alpha, raise eta, or give a coverage instead"
        )
    return ProbableSet(
        alpha, vicinity.eta, probable[group], np.sort(first[probable]), table, stretch, vicinity
    )


def _needed(share: float, size: int) -> float:
    return share * size * (1 - _ROUNDING)


def _weigh_for_coverage(
    vicinity: _Vicinity, centres: Floats, group: Ints, coverage: float
) -> tuple[Floats, float]:
    """The weights, exact up to the largest that `coverage` of the points reach, and that weight."""
    dropped = len(group) - math.ceil(_needed(coverage, len(group)))
    if vicinity.kernel == "ball":
        # Most points are far above the threshold, so guess it from a sample and count no further.
        sample = vicinity.weigh(spaced_rows(vicinity.columns.T, 128))
        enough = math.ceil(np.quantile(sample, min(1.0, 1.04 - coverage))) + 1
        weights = vicinity.weigh(centres, enough)
        least = float(np.partition(weights[group], dropped)[dropped])
        if least < enough:
            return weights, least
    weights = vicinity.weigh(centres)
    return weights, float(np.partition(weights[group], dropped)[dropped])


def _group_equal_rows(table: Floats) -> tuple[Ints, Ints]:
    """The first row of each distinct point, and for each row the number of its distinct point."""
    as_bytes = table.astype(">f8").view(f"V{8 * table.shape[1]}").ravel()  # far faster than unique(axis=0)
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, group


def _stretch(table: Floats, discrete: Sequence[int], scaled: bool) -> Floats:
    """The factor on each column under which Euclidean distance is the distance asked for."""
    stretch = np.ones(table.shape[1])
    if scaled:
        varies = np.ptp(table, axis=0) > 0
        stretch[varies] = 1 / table[:, varies].std(axis=0)
    for column in discrete:
        if column not in range(table.shape[1]):
            raise InputError(
                f"discrete: there is no column {column}; they run from 0 to {table.shape[1] - 1}"
            )
        stretch[column] = APART
    return stretch


def _as_table(points: ArrayLike, dimensions: int | None = None) -> Floats:
    """A finite (points, dimensions) copy. A flat list is one column, or one point if it has `dimensions`."""
    try:
        table = np.array(points, dtype=float, order="C", ndmin=1) + 0.0  # -0.0 becomes 0.0
    except (TypeError, ValueError) as error:
        raise InputError(f"points: not a table of numbers ({error})") from None
    if table.ndim == 1:
        table = table[None, :] if len(table) == dimensions else table[:, None]
    if table.ndim != 2 or table.shape[1] == 0 or dimensions not in (None, table.shape[1]):
        raise InputError(f"points: expected shape (points, {dimensions or 'dimensions'}), not {table.shape}")
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"points: row {row + 1}, column {column + 1} is {table[row, column]}")
    return table


def _check_options(
    size: int, alpha: float | None, coverage: float | None, eta: float | str | None, kernel: str
) -> None:
    if size == 0:
        raise InputError("points: there are none")
    if alpha is not None and coverage is not None:
        raise InputError("give alpha or coverage, not both")
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    if coverage is not None and not 0 < coverage <= 1:
        raise InputError(f"coverage must be above 0 and at most 1, not {coverage}")
    if eta is not None and not (eta in RULES if isinstance(eta, str) else 0 <= eta < math.inf):
        raise InputError(f"eta must be a distance of 0 or more, or one of {', '.join(RULES)}; not {eta!r}")
    if kernel not in ("ball", "gaussian"):
        raise InputError(f"kernel must be 'ball' or 'gaussian', not {kernel!r}")
