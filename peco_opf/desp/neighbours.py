"""Compiled distances and neighbour counts.

The data is held as `columns`, of shape (dimensions, points), so that the innermost loops run over points
and vectorise.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from peco_opf.arrays import Floats, Ints

_BLOCK = 256  # points between two looks at the count; their distances stay in the first-level cache
_ROUNDING = 1e-9  # 0.4 - 0.1 exceeds 0.3 in binary, yet that point lies on the ball


@njit(cache=True, nogil=True, fastmath={"contract"})
def _fill_squared_distances(columns: Floats, centre: Floats, start: int, out: Floats) -> None:
    stop = start + len(out)
    out[:] = 0.0
    paired = len(centre) - len(centre) % 2
    for k in range(0, paired, 2):  # two dimensions a pass halve the traffic to `out`
        first, second = columns[k, start:stop], columns[k + 1, start:stop]
        x, y = centre[k], centre[k + 1]
        for j in range(len(out)):
            out[j] += (first[j] - x) ** 2 + (second[j] - y) ** 2
    if paired < len(centre):
        last, x = columns[paired, start:stop], centre[paired]
        for j in range(len(out)):
            out[j] += (last[j] - x) ** 2


@njit(cache=True, nogil=True)
def _count(columns: Floats, centres: Floats, squared_radius: float, enough: int) -> Ints:
    size = columns.shape[1]
    counts = np.empty(len(centres), np.int64)
    buffer = np.empty(_BLOCK)
    blocks = (size + _BLOCK - 1) // _BLOCK
    for i in range(len(centres)):
        count = 0
        own_block = i * blocks // len(centres)  # rows near in the data are often near in space
        for block in range(own_block, own_block + blocks):
            start = block % blocks * _BLOCK
            squared = buffer[: min(_BLOCK, size - start)]
            _fill_squared_distances(columns, centres[i], start, squared)
            for j in range(len(squared)):
                count += squared[j] <= squared_radius
            if count >= enough:
                break
        counts[i] = min(count, enough)
    return counts


def count_neighbours(columns: Floats, centres: Floats, radius: float, enough: int | None = None) -> Ints:
    """How many points lie within `radius` of each row of `centres`, counted no further than `enough`."""
    reach = radius * (1 + _ROUNDING)
    enough = columns.shape[1] if enough is None else enough
    return _count(columns, np.ascontiguousarray(centres), reach * reach, enough)


def squared_distances(columns: Floats, centre: Floats) -> Floats:
    """The squared distance from `centre` to every point."""
    out = np.empty(columns.shape[1])
    _fill_squared_distances(columns, np.ascontiguousarray(centre), 0, out)
    return out


def spaced_rows(rows: Floats, count: int) -> Floats:
    """At most `count` rows, evenly spaced: a sample that needs no seed."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(np.int64)]
