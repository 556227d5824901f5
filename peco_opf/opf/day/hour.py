"""One interval in the MILP: its balance, its reserve and its branches, on the DC network.

Reserve and flows at a point hold the product of participation and imbalance. It is linearised at the last
solution, as are the losses, and a row for a branch or a point is added only once it comes near to binding.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.opf.day.dc import DcNetwork
from peco_opf.opf.nlp.program import OBJECTIVE, Part
from peco_opf.opf.problem import Problem

_FOR_P = 0.97  # of a rating; the rest is for Q
_NEAR = 0.85  # of a rating: a flow that comes so near gets a row
_FIRST_LOSSES = 0.02  # of the load, until there are flows to tell
_MOST_FACTORS = 4_000_000  # branches times contingencies; beyond that the MILP leaves them to the AC dispatch


class Demands(NamedTuple):
    """What a method asks of the commitment beyond the nominal point."""

    points_pu: Floats | None = None  # (points, columns), each to be held
    reserve_pu: Floats | float = 0.0  # (islands,) each way, at the least
    rating: float = 1.0  # the share of each rating that it uses


class Columns(NamedTuple):
    """An interval's columns in the program. The first two are by cluster."""

    p: Ints
    swing: Ints  # the reserve up and down together
    share: Ints


@dataclass(eq=False)
class Hour:
    problem: Problem  # with every unit on that can be
    demands: Demands
    network: DcNetwork
    units: Ints  # one of the problem's generators for each cluster that has any
    _points: set[tuple[int, int]] = field(default_factory=set)  # (row of the imbalance, point)
    _flows: set[tuple[int, int, int, int]] = field(default_factory=set)  # (branch, lost or -1, point, sign)

    def __post_init__(self) -> None:
        problem, grid = self.problem, self.problem.grid
        points_pu = () if self.demands.points_pu is None else self.demands.points_pu
        self._away_pu = np.vstack([problem.nominal_pu, *points_pu]) - problem.nominal_pu
        self._injection = problem.injection.real.toarray()
        self._in_island = (grid.island == np.arange(len(grid.reference))[:, None]).astype(float)
        self._node = grid.generators.node[self.units]
        self._losses_pu = _FIRST_LOSSES * problem.load_pu * grid.branches.y_ft_pu.real.any()
        self._rate_pu = _FOR_P * np.minimum(grid.branches.rate_from_pu, grid.branches.rate_to_pu)
        listed = problem.security.contingencies if problem.security else ()
        lost = [each.branches[0] for each in listed if len(each.branches) == 1 and not len(each.nodes)]
        self._lost = np.array(lost if len(lost) * len(grid.branches) <= _MOST_FACTORS else [], np.int64)
        self._factors = self.network.outage_factors(self._lost) if len(self._lost) else None
        self.lost_units = [each.generators for each in listed if len(each.generators)]
        self._respond(np.ones(len(problem.nominal_pu)), problem.proportional_participation[self.units])

    def _respond(self, share: Floats, swing_pu: Floats) -> None:
        """Linearise the response: each island's reserve, its upward share, and each node's part in it."""
        self._imbalance_pu = -(self._away_pu * share) @ (self._in_island @ self._injection).T
        sides_pu = np.hstack([self._imbalance_pu, -self._imbalance_pu])
        self._points |= set(enumerate(sides_pu.argmax(axis=0).tolist()))
        up_pu, down_pu = np.maximum(sides_pu.max(axis=0).reshape(2, -1), self.demands.reserve_pu) + 1e-9
        self.swing_pu, self.upward = up_pu + down_pu, up_pu / (up_pu + down_pu)
        by_node = np.bincount(
            self._node, swing_pu + 1e-9 * self.problem.responds[self.units], len(self._injection)
        )
        self._participation = (
            self._in_island * by_node / np.maximum(self._in_island @ by_node, 1e-30)[:, None]
        )

    def learn(self, p_pu: Floats, swing_pu: Floats, share: Floats) -> bool:
        """Linearise again at this solution. Whether a flow or the losses were out by much."""
        self._respond(share, swing_pu)
        network, size, known = self.network, len(self._injection), set(self._flows)
        given_pu = np.bincount(self._node, p_pu, size) + self._injection @ (share * self.problem.nominal_pu)
        flow_pu = network.flows_pu(given_pu + self._fixed_pu) + network.circulating_pu
        before_pu, self._losses_pu = self._losses_pu.sum(), network.losses_pu(flow_pu)
        moved_pu = network.flows_pu(self._injection * share) @ self._away_pu.T
        at_pu = flow_pu[:, None] + moved_pu + network.flows_pu(self._participation.T) @ self._imbalance_pu.T
        exceeded = self._watch(at_pu, np.full(len(flow_pu), -1), np.arange(len(flow_pu)), known)
        if self._factors is not None:
            after_pu = flow_pu[:, None] + self._factors * flow_pu[self._lost]
            worst, branch = abs(after_pu).argmax(axis=1), np.arange(len(flow_pu))
            at_pu = at_pu + self._factors[branch, worst][:, None] * at_pu[self._lost[worst]]
            exceeded |= self._watch(at_pu, worst, branch, known)
        return (
            exceeded
            or abs(self._losses_pu.sum() - before_pu) > _FIRST_LOSSES / 5 * self.problem.load_pu.sum()
        )

    def _watch(self, at_pu: Floats, lost: Ints, branch: Ints, known: set[tuple[int, int, int, int]]) -> bool:
        exceeded = False
        for sign in (1, -1):
            point = (sign * at_pu).argmax(axis=1)
            loading = (sign * at_pu).max(axis=1) / self._limit_pu(branch, lost)
            for k in np.flatnonzero(loading > _NEAR).tolist():
                row = k, int(lost[k]), int(point[k]), sign
                self._flows.add(row)
                exceeded |= loading[k] > 1 / _FOR_P and row not in known
        return exceeded

    def _limit_pu(self, branch: Ints, lost: Ints) -> Floats:
        emergency = self.problem.security.rating[branch] if self.problem.security else 1.0
        return self._rate_pu[branch] * np.where(lost < 0, self.demands.rating, emergency)

    @property
    def _fixed_pu(self) -> Floats:
        nodes = self.problem.grid.nodes
        return (nodes.fixed_pu - nodes.load_pu - nodes.shunt_pu).real - self._losses_pu

    def enter(self, part: Part, columns: Columns, penalty: float) -> None:
        """Each row may be missed at the `penalty` per pu, so that the MILP always has an answer."""

        def rows(lower: Floats, upper: Floats | float, *signs: int) -> Ints:
            new = part.rows("", lower, upper)
            for sign in signs:
                missed = part.variables("", 0.0, np.inf, np.zeros(len(new)))
                part.add(new, missed, sign)
                part.add(OBJECTIVE, missed, penalty)
            return new

        problem, island = self.problem, self.problem.grid.island[self._node]
        by_island, islands = self._in_island @ self._injection, len(self._in_island)
        balance = rows(-self._in_island @ self._fixed_pu, -self._in_island @ self._fixed_pu, 1, -1)
        part.add(balance[island], columns.p)
        part.add(balance[:, None], columns.share, by_island * problem.nominal_pu)

        # The reserve of each side covers the imbalance at each point, and the method's own least.
        side, point = np.array(sorted(self._points)).T
        portion = np.append(self.upward, 1 - self.upward)[side]
        reserve = rows(np.zeros(len(side)), np.inf, 1)
        part.add(reserve[:, None], columns.swing, portion[:, None] * (island == side[:, None] % islands))
        sign = np.where(side < islands, 1.0, -1.0)[:, None]
        part.add(reserve[:, None], columns.share, sign * by_island[side % islands] * self._away_pu[point])
        part.add(rows(np.full(islands, 2 * self.demands.reserve_pu), np.inf, 1)[island], columns.swing)

        if self._flows:
            branch, lost, point, sign = np.array(sorted(self._flows)).T
            factors, circulating_pu = self.network.sensitivity(branch), self.network.circulating_pu[branch]
            if self._factors is not None:
                taken = np.where(lost < 0, 0.0, self._factors[branch, lost])
                factors += taken[:, None] * self.network.sensitivity(self._lost[lost])
                circulating_pu = circulating_pu + taken * self.network.circulating_pu[self._lost[lost]]
            factors *= sign[:, None] * (abs(factors) > 1e-4)
            room_pu = self._limit_pu(branch, lost) - sign * circulating_pu - factors @ self._fixed_pu
            flows = rows(np.full(len(branch), -np.inf), room_pu, -1)[:, None]
            responded = factors - (factors @ self._participation.T) @ self._in_island
            part.add(flows, columns.p, factors[:, self._node])
            part.add(
                flows,
                columns.swing,
                responded[:, self._node] * (self._imbalance_pu[point] / self.swing_pu)[:, island],
            )
            part.add(
                flows,
                columns.share,
                factors @ self._injection * problem.nominal_pu
                + responded @ self._injection * self._away_pu[point],
            )
