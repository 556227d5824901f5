"""Piecewise-linear costs as the largest of their lines."""

from __future__ import annotations

import numpy as np

from peco_opf.arrays import Floats

# Points printed to a few decimals can dent a straight or convex curve by about this share of its cost.
ROUNDING = 1e-4


def convex_lines(output: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """Slopes and intercepts of the curve through the points; a `ValueError` says why there are none."""
    if not (np.isfinite(output).all() and np.isfinite(cost).all()):
        raise ValueError("its piecewise-linear cost has a point that is not a finite number")
    # Exporters pad a short curve by repeating its last point.
    new = np.concatenate([[True], (np.diff(output) != 0) | (np.diff(cost) != 0)])
    output, cost = output[new], cost[new]
    if len(output) == 1:
        return np.zeros(1), cost
    if (np.diff(output) <= 0).any():
        raise ValueError("the outputs of its piecewise-linear cost must increase")
    hull = _lower_hull(output, cost)
    dent = cost - np.interp(output, output[hull], cost[hull])
    if dent.max() > ROUNDING * np.abs(cost).max():
        raise ValueError(
            f"its piecewise-linear cost is not convex: the slope falls at {output[dent.argmax()]:g}"
        )
    slope = np.diff(cost[hull]) / np.diff(output[hull])
    return slope, cost[hull[:-1]] - slope * output[hull[:-1]]


def _lower_hull(x: Floats, y: Floats) -> list[int]:
    hull: list[int] = []
    for new in range(len(x)):
        while len(hull) > 1:
            first, last = hull[-2:]
            if (y[last] - y[first]) * (x[new] - x[first]) < (y[new] - y[first]) * (x[last] - x[first]):
                break
            hull.pop()
        hull.append(new)
    return hull
