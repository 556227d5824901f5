"""The limits' excess at every point by AC power flow, for the methods that rank the points limit by limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.opf.margins.rules import critical
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.collapse import within_reach

_CHUNK_ENTRIES = 8_000_000  # of points times limits at once, which bounds the memory


def excess_chunks(flow: PowerFlow, points_pu: Floats) -> Iterator[Floats]:
    """`flow.excess`, some points at a time."""
    size = max(1, _CHUNK_ENTRIES // len(flow.problem.limits))
    return (flow.excess(points_pu[first : first + size]) for first in range(0, len(points_pu), size))


def excess_of(flow: PowerFlow, points_pu: Floats, limit: Ints) -> Floats:
    """`(limit, points)`; infinite where there is no power flow."""
    return np.hstack([chunk.T[limit] for chunk in excess_chunks(flow, points_pu)])


def finite(excess_pu: Floats) -> Floats:
    """For sums and differences: a point with no power flow is far the worst, but not infinitely so."""
    return np.minimum(excess_pu, 1e3)


@dataclass(frozen=True, eq=False)
class Tails:
    """The limits that the worst points bring near their bounds. No rule on a quantile can need others."""

    limit: Ints
    excess_pu: Floats  # (limit, points)
    points_pu: Floats  # unless all can be spared, those with no power flow are moved towards the nominal
    unreached: int  # how many points have no power flow, beyond those spared

    @classmethod
    def of(cls, flow: PowerFlow, points_pu: Floats, spared: int = 0, room_pu: Floats | float = 0.0) -> Tails:
        """Up to `spared` points may have no power flow. `room_pu` is what a rule adds to each margin."""
        whole_pu = None
        if len(points_pu) * len(flow.problem.limits) <= _CHUNK_ENTRIES:
            whole_pu = flow.excess(points_pu)
            solved = whole_pu[:, 0] < np.inf
            worst_pu = (whole_pu if solved.all() else whole_pu[solved]).max(axis=0, initial=-np.inf)
        else:
            screen = flow.screen(points_pu)
            solved, worst_pu = screen.solved, screen.worst_pu
        unreached = max(int((~solved).sum()) - spared, 0)
        if unreached:
            points_pu, whole_pu = points_pu.copy(), None
            points_pu[~solved] = within_reach(flow, points_pu[~solved])
            worst_pu = flow.screen(points_pu).worst_pu
        limit = np.flatnonzero(critical(flow, worst_pu + room_pu))
        excess_pu = excess_of(flow, points_pu, limit) if whole_pu is None else whole_pu.T[limit]
        return cls(limit, excess_pu, points_pu, unreached)
