"""A day as one problem: ramp limits between its intervals, and storage that ends the day as it began it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.errors import listing
from peco_opf.grid.model import Generators, Grid
from peco_opf.opf.day.fleet import Fleet
from peco_opf.opf.margins.iterate import Iterate
from peco_opf.opf.margins.rounds import Rounds
from peco_opf.opf.margins.rules import Rule
from peco_opf.opf.margins.security import Secured
from peco_opf.opf.nlp.nominal import TYPICAL_PRICE, Nominal
from peco_opf.opf.nlp.program import OBJECTIVE, Memory, Part
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.problem import Problem, Solution, Unsolved

# Ramps and stored energy may be exceeded at a price, so that an infeasible day says what must give.
_SLACK_PRICES = TYPICAL_PRICE * np.array([1e2, 1e4])  # the second is tried before giving up
_GIVES_PU = 1e-6  # less slack than this is the solver's rounding
_WEAR_PRICE = TYPICAL_PRICE * 1e-3  # where power is free, this keeps a store from cycling for nothing
_OVERLAP = 1e-4  # of its power: a store that both charges and discharges more than this is burning energy
_NAMED = 3  # how many shortfalls a reason lists


@dataclass(frozen=True, eq=False)
class Period:
    """One interval of a day, with its solution when taken alone."""

    name: str  # for messages
    start_h: float
    problem: Problem
    rule: Rule | None
    alone: Solution


class NoSchedule(Unsolved):
    """Ramps or stores fall short, in these periods."""

    def __init__(self, reason: str, periods: list[int]) -> None:
        super().__init__("infeasible", reason)
        self.periods = periods


def with_ramps(grid: Grid, share_per_h: float | None) -> Grid:
    """The grid with a ramp limit, as a share of Pmax, on each unit that generates and has none."""
    if share_per_h is None:
        return grid
    units = grid.generators
    lacks = np.isinf(units.ramp_pu_per_h) & units.may_participate & (units.p_max_pu > 0)
    ramp_pu_per_h = np.where(lacks, share_per_h * units.p_max_pu, units.ramp_pu_per_h)
    return replace(grid, generators=replace(units, ramp_pu_per_h=ramp_pu_per_h))


def ramps_can_bind(units: Generators, hours: float) -> Bools:
    """The units that cannot cross their whole range in this time."""
    return units.ramp_pu_per_h * hours < units.p_max_pu - units.p_min_pu


def solve_day(fleet: Fleet, periods: Sequence[Period]) -> list[Solution]:
    """The cheapest day. Through a gap between periods, stores idle and ramps go on. Raises `Unsolved`."""
    day = _Day(fleet, periods)
    solutions = [period.alone for period in periods]
    if not len(fleet.stores) and day.ramps.hold(solutions):
        return solutions
    for price in _SLACK_PRICES:
        day.slack_price = price
        while True:
            day.starts = solutions
            iterates = [
                Iterate(p.problem, p.rule, start) for p, start in zip(periods, solutions, strict=True)
            ]
            rounds = Rounds(iterates, day.couple, None)
            solutions, blocks = rounds.run(None), rounds.coupling_blocks
            if not day.forbid_overlap(blocks) and _confirmed(periods, solutions):
                break
        if not (shortfalls := day.shortfalls(blocks)):
            return solutions
    named = listing(shortfalls, most=_NAMED)
    reason = f"no schedule was found for the day as a whole; the nearest needs {named}"
    raise NoSchedule(reason, day.short_periods(blocks))


def _confirmed(periods: Sequence[Period], solutions: Sequence[Solution]) -> bool:
    """Whether the contingencies hold at the points that the rounds did not watch."""
    confirmed = [
        period.rule.confirm(PowerFlow(period.problem, solution.dispatch))
        for period, solution in zip(periods, solutions, strict=True)
        if isinstance(period.rule, Secured)
    ]
    return all(confirmed)


@dataclass(frozen=True, eq=False)
class _Ramps:
    """A row for each unit that runs in two consecutive periods. One that starts or stops is free to."""

    period: Ints  # the later of the two
    before: Ints  # the unit's place among the generators of all the periods, end to end
    after: Ints
    limit_pu: Floats
    unit: list[str]

    @classmethod
    def of(cls, periods: Sequence[Period]) -> _Ramps:
        rows, names, first = [], [], 0
        for index, (earlier, later) in enumerate(pairwise(periods), 1):
            units, hours = later.problem.grid.generators, later.start_h - earlier.start_h
            grid = earlier.problem.grid
            before = _names(grid.generators)
            was_at = {before[row]: row for row in np.flatnonzero(grid.in_service(grid.generators))}
            for row, (name, binds) in enumerate(
                zip(_names(units), ramps_can_bind(units, hours), strict=True)
            ):
                if binds and name in was_at:
                    limit_pu = units.ramp_pu_per_h[row] * hours
                    rows.append((index, first + was_at[name], first + len(before) + row, limit_pu))
                    names.append(name)
            first += len(before)
        table = np.array(rows, np.float64).reshape(-1, 4).T
        period, before, after = table[:3].astype(np.int64)
        return cls(period, before, after, table[3], names)

    def hold(self, solutions: Sequence[Solution]) -> bool:
        p_pu = np.concatenate([solution.dispatch.p_pu for solution in solutions])
        return bool((np.abs(p_pu[self.after] - p_pu[self.before]) <= self.limit_pu).all())


def _names(units: Generators) -> list[str]:
    return [f"{element} {number}" for element, number in zip(units.element, units.id, strict=True)]


class _Day:
    """The rows that tie the periods together. Arrays by store are shaped (periods, stores)."""

    def __init__(self, fleet: Fleet, periods: Sequence[Period]) -> None:
        self.fleet, self.periods, self.stores, self.step_h = fleet, periods, fleet.stores, fleet.step_h
        self.ramps, self.grid = _Ramps.of(periods), fleet.grid
        self.starts: Sequence[Solution] = ()
        self.slack_price = 0.0
        self.shape = len(periods), len(self.stores)
        self.may_charge, self.may_discharge = np.ones((2, *self.shape))

    def couple(self, part: Part, nominals: Sequence[Nominal]) -> None:
        p, ramps = np.concatenate([nominal.network.p for nominal in nominals]), self.ramps
        rows = self._elastic_rows(part, "ramp", ramps.limit_pu)
        part.add(rows, p[ramps.after])
        part.add(rows, p[ramps.before], -1.0)
        if len(self.stores):
            self._add_stores(part, self._of_stores([nominal.network.p for nominal in nominals]))

    def _of_stores(self, by_generator: Sequence[np.ndarray]) -> np.ndarray:
        pairs = zip(self.periods, by_generator, strict=True)
        return np.array([self.fleet.by_unit(p.problem.grid, each)[self.stores.unit] for p, each in pairs])

    def _elastic_rows(self, part: Part, name: str, limit: Floats) -> Ints:
        """Rows within the limit either way, but for what is paid for."""
        rows = part.rows(name, -limit, limit)
        for side, sign in (("up", -1), ("down", 1)):
            paid = part.variables(f"{name} {side}", 0.0, np.inf, np.zeros(len(limit)))
            part.add(rows, paid, sign / self.slack_price)
            part.add(OBJECTIVE, paid)
        return rows

    def _add_stores(self, part: Part, p: Ints) -> None:
        stores, power_pu = self.stores, self.grid.generators.p_max_pu[self.stores.unit]
        start_pu = self._of_stores([solution.dispatch.p_pu for solution in self.starts])

        def variables(name: str, lower: Floats | float, upper: Floats, start: Floats) -> Ints:
            flat = (np.broadcast_to(values, self.shape).ravel() for values in (lower, upper, start))
            return part.variables(name, *flat).reshape(self.shape)

        charge = variables("charge", 0.0, self.may_charge, -start_pu / power_pu)  # shares of the power
        discharge = variables("discharge", 0.0, self.may_discharge, start_pu / power_pu)
        output = part.rows("store output", np.zeros(p.size), 0.0).reshape(self.shape)
        for columns, coefficient in ((p, 1.0), (charge, power_pu), (discharge, -power_pu)):
            part.add(output, columns, coefficient)
        part.add(OBJECTIVE, [charge, discharge], _WEAR_PRICE * power_pu)

        # The level after each period. That after the last is fixed, and so serves as that before the first.
        least, most = np.zeros(self.shape), np.tile(stores.energy_pu_h, (len(p), 1))
        least[-1] = most[-1] = stores.midnight_pu_h
        start_pu_h = stores.midnight_pu_h + self.step_h * stores.gain_pu(start_pu).cumsum(axis=0)
        level = variables("level", least, most, start_pu_h)
        balance = self._elastic_rows(part, "energy", np.zeros(p.size)).reshape(self.shape)
        part.add(balance, level, 1 / self.step_h)
        part.add(balance, np.roll(level, 1, axis=0), -1 / self.step_h)
        part.add(balance, charge, -power_pu * stores.charge_efficiency)
        part.add(balance, discharge, power_pu / stores.discharge_efficiency)

    def forbid_overlap(self, blocks: Memory) -> bool:
        """Where a store charged and discharged at once, leave it the larger. Whether any did.

        That wastes energy, which pays where the price is negative, and no real store can do it.
        """
        if not len(self.stores):
            return False
        charge, discharge = (blocks[name][1].reshape(self.shape) for name in ("charge", "discharge"))
        lossy = self.stores.charge_efficiency * self.stores.discharge_efficiency < 1
        both = lossy & (np.minimum(charge, discharge) > _OVERLAP)
        self.may_charge[both & (charge < discharge)] = 0.0
        self.may_discharge[both & (charge >= discharge)] = 0.0
        return bool(both.any())

    def short_periods(self, blocks: Memory) -> list[int]:
        """Those on either side of a ramp that was exceeded."""
        short = self.ramps.period[
            (blocks["ramp up"][1] + blocks["ramp down"][1]) / self.slack_price > _GIVES_PU
        ]
        return np.union1d(short - 1, short).tolist()

    def shortfalls(self, blocks: Memory) -> list[str]:
        """What the program paid to exceed, largest first."""
        base_mva, found = self.grid.base_mva, []
        for side in ("up", "down"):
            slack_pu = blocks[f"ramp {side}"][1] / self.slack_price
            for row in np.flatnonzero(slack_pu > _GIVES_PU):
                what = f"{self.ramps.unit[row]} to ramp {side} {slack_pu[row] * base_mva:.4g} MW more"
                found.append((slack_pu[row], f"{what} into {self.periods[self.ramps.period[row]].name}"))
        for side, what in (("up", "energy in"), ("down", "room in")) if len(self.stores) else ():
            slack_pu = blocks[f"energy {side}"][1].reshape(self.shape).sum(axis=0) / self.slack_price
            for name, lack_pu in zip(self.grid.generators.name[self.stores.unit], slack_pu, strict=True):
                if lack_pu > _GIVES_PU:
                    lack_mwh = lack_pu * base_mva * self.step_h
                    found.append((lack_pu, f"{lack_mwh:.4g} MWh more {what} storage {str(name)!r}"))
        return [text for _, text in sorted(found, reverse=True)]
