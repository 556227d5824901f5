"""What the engine is given and what it gives back, in per unit."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.grid.model import Grid
from peco_opf.opf.limits import Limits

NO_POINT = -1  # in place of a point's row: the nominal point, or one that is not in the data


@dataclass(frozen=True, eq=False)
class Problem:
    """One interval: a network, its uncertain sites, and how it responds to them."""

    grid: Grid
    site_node: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    nominal_pu: Floats = field(default_factory=lambda: np.zeros(0))
    curtailable: Bools = field(default_factory=lambda: np.zeros(0, bool))
    optimal_participation: bool = True
    droop: float = 0.04

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.grid)

    @cached_property
    def generator_island(self) -> Ints:
        return self.grid.island[self.grid.generators.node]

    def imbalance_row(self, p_limit: Ints) -> Ints:
        """For generators' P limits: the row of the imbalance that drives each towards its bound."""
        limits = self.limits
        return self.generator_island[limits.element[p_limit]] + len(self.grid.reference) * (
            limits.sign[p_limit] < 0
        )

    @cached_property
    def proportional_participation(self) -> Floats:
        """By P range, summing to 1 in each island; 0 marks the units that can take no part."""
        units, island = self.grid.generators, self.generator_island
        total_load_pu = abs(self.grid.nodes.load_pu.real.sum()) or 1.0
        span_pu = np.nan_to_num(units.p_max_pu - units.p_min_pu, posinf=total_load_pu) * units.may_participate
        # Where nothing can move, something must still close the power flow; its P limits then bind.
        rigid = np.bincount(island, span_pu)[island] == 0
        span_pu = np.where(rigid, np.where(units.may_participate, 1.0, 1e-9), span_pu)
        return span_pu / np.bincount(island, span_pu)[island]

    @cached_property
    def droop_weights(self) -> tuple[Floats, Floats]:
        """Each node follows w_q * (Q - Q_set) + w_v * (V - V_set) = 0. This is (w_q, w_v), summing to 1."""
        units, size = self.grid.generators, len(self.grid.nodes)
        span_pu = np.where(np.isnan(units.q_per_p), units.q_max_pu - units.q_min_pu, 0.0)
        span_pu = np.bincount(units.node, np.where(units.holds_voltage, np.inf, span_pu), size)
        weight_q = np.divide(self.droop, self.droop + span_pu, out=np.ones(size), where=span_pu > 0)
        return weight_q, 1.0 - weight_q


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The controls: the AC state at the nominal point, which gives the set-points, and the response."""

    p_pu: Floats  # (generators,)
    q_pu: Floats
    vm_pu: Floats  # (nodes,)
    va_rad: Floats
    participation: Floats  # (generators,)
    share: Floats  # (sites,)


@dataclass(frozen=True)
class Binding:
    """A limit that holds the cost up."""

    limit: int  # row of `Problem.limits`
    point: int  # 0-based row of the points, or NO_POINT
    price_per_pu: float  # cost per hour saved by one more pu (or radian) of room


@dataclass(frozen=True, eq=False)
class Solution:
    """A converged dispatch. Whether it is certified is for a power flow to say."""

    dispatch: Dispatch
    cost_per_h: float
    price_per_pu: Floats  # (nodes,) of one more pu of load
    binding: tuple[Binding, ...] = ()
    embedded: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # rows that the last NLP held
    rounds: int = 1
    solve_s: float = 0.0
    screen_s: float = 0.0
    memory: object = None  # the engine's own, to start a similar solve from this one


class Unsolved(Exception):
    """There is no dispatch: the limits cannot be met, or the solver failed."""

    def __init__(self, status: Literal["infeasible", "failed"], reason: str) -> None:
        super().__init__(status, reason)
        self.status = status
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"
