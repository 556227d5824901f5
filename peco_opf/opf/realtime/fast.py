"""Which fast units run in one interval, by generalised Benders decomposition (Geoffrion, 1972).

A small MILP proposes the units, and an AC OPF with them gives it a cut: what output and Q are worth at each
one's node. The MILP also balances each island on a copper plate, so its first proposal is seldom far out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.opf.day.clusters import cost_lines
from peco_opf.opf.day.milp import solve_milp
from peco_opf.opf.nlp.objective import cost_unit
from peco_opf.opf.nlp.program import OBJECTIVE, NonlinearProgram, Part
from peco_opf.opf.problem import Problem
from peco_opf.opf.realtime.redispatch import Redispatch

_FAR_PU = 1e4  # in place of an infinite limit


@dataclass(eq=False)
class Proposer:
    """Arrays are by the generators of `problem`, which has every unit on that can be, and may shed."""

    problem: Problem
    free: Bools  # the units to decide on
    cost_per_h: Floats  # (2, generators) of being off and of being on, beside the cost of the output
    excess_price: float  # per pu

    def __post_init__(self) -> None:
        grid, units, self._unit = self.problem.grid, self.problem.grid.generators, cost_unit(self.problem)
        assert self.problem.set_point_pu is not None
        ends_pu = np.clip([units.p_min_pu, units.p_max_pu], *self.problem.set_point_pu)
        self._p_pu, self._q_pu = np.clip([ends_pu, [units.q_min_pu, units.q_max_pu]], -_FAR_PU, _FAR_PU)
        lines = [cost_lines(grid, row, *ends) for row, ends in enumerate(self._p_pu.T)]
        self._owner = np.repeat(np.arange(len(units)), [len(each.T) for each in lines])
        self._slope, self._intercept = np.hstack(lines) / self._unit
        self._cuts: list[tuple[Bools, Redispatch]] = []

    def learn(self, on: Bools, found: Redispatch) -> None:
        self._cuts.append((on, found))

    def propose(self, on: Bools, found: Redispatch) -> tuple[Bools, float]:
        """The units that promise the least cost per hour, and that cost. The losses are those of `found`."""
        part, free = Part(NonlinearProgram()), self.free
        runs = part.variables("on", on & ~free, on | free, 0.0)
        p, cost = (part.variables(name, -np.inf, np.inf, np.zeros(len(on))) for name in ("p", "cost"))
        total = part.variables("total", -np.inf, np.inf, 0.0)
        part.add(OBJECTIVE, total)
        part.add(OBJECTIVE, runs, (self.cost_per_h[1] - self.cost_per_h[0]) / self._unit)
        for name, sign, end_pu in zip(("Pmin", "Pmax"), (-1, 1), self._p_pu, strict=True):
            part.add(
                part.rows(name, -np.inf, np.zeros(len(on))), [p, runs], [sign + 0 * end_pu, -sign * end_pu]
            )
        rows, owner = part.rows("cost curve", -np.inf, np.zeros(len(self._owner))), self._owner
        part.add(rows, [p[owner], runs[owner]], [self._slope, self._intercept])
        part.add(rows, cost[owner], -1.0)
        self._copper_plate(part, p, cost, total, found)
        for tried, each in self._cuts:
            self._cut(part, p[free], runs[free], cost[free], total, tried[free], each)
        best = solve_milp(part.program, runs[free])
        return best.value[runs] > 0.5, best.cost * self._unit + self.cost_per_h[0].sum()

    def _copper_plate(self, part: Part, p: Ints, cost: Ints, total: Ints, found: Redispatch) -> None:
        """Each island's units and sites give what they gave in `found`, or pay for what they miss."""
        problem, island = self.problem, self.problem.generator_island
        islands, sites = len(problem.grid.reference), problem.is_site * problem.nominal_pu
        in_island = problem.grid.island == np.arange(islands)[:, None]
        sites_pu = in_island @ problem.injection.real * sites
        taken = found.dispatch.share * (found.problem.nominal_pu > 0)
        given_pu = np.bincount(island, found.dispatch.p_pu, islands) + sites_pu @ taken
        rows = part.rows("balance", given_pu, given_pu)
        missed = part.variables("missed", 0.0, np.inf, np.zeros(2 * islands)).reshape(2, -1)
        part.add(rows[island], p)
        part.add(rows[:, None], part.variables("share", ~problem.curtailable, 1.0, 0.0), sites_pu)
        part.add(rows, missed, [[1.0], [-1.0]])
        above = part.rows("copper plate", 0.0, np.inf)
        part.add(above, total)
        part.add(above, cost, -1.0)
        part.add(above, missed, -self.excess_price / self._unit)

    def _cut(
        self,
        part: Part,
        p: Ints,
        runs: Ints,
        cost: Ints,
        total: Ints,
        on: Bools,
        found: Redispatch,
    ) -> None:
        """The rest of the system costs what it did, less what the free units' changes earn at its prices."""
        free, p_pu = self.free, found.dispatch.p_pu
        price = found.price_per_pu[self.problem.grid.generators.node[free]]
        q_worth = (price.imag * self._q_pu[:, free]).max(axis=0)
        rest = found.cost_per_h - found.problem.grid.p_cost.per_generator(p_pu)[free].sum()
        row = part.rows("cut", (rest + price.real @ p_pu[free] + q_worth @ on) / self._unit, np.inf)
        part.add(row, total)
        part.add(row, cost, -1.0)
        part.add(row, [p, runs], np.array([price.real, q_worth]) / self._unit)
