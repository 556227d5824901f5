"""The units of a day: what ties each one's intervals together, and what it carries over midnight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.grid.model import Grid, RowKey


@dataclass(frozen=True, eq=False)
class InitialState:
    """Each unit as a day begins."""

    on: Bools
    intervals: Floats  # for how long it has been on, or off; infinite if since the chain began
    p_pu: Floats  # its last set-point; NaN where that interval had no dispatch


@dataclass(frozen=True, eq=False)
class Stores:
    """The storage units."""

    unit: Ints  # each one's place in the fleet
    energy_pu_h: Floats
    midnight_pu_h: Floats  # what each holds as the day begins and ends
    charge_efficiency: Floats
    discharge_efficiency: Floats

    def __len__(self) -> int:
        return len(self.unit)

    def gain_pu(self, p_pu: Floats) -> Floats:
        """How fast each fills while it injects this much."""
        return -np.where(p_pu > 0, p_pu / self.discharge_efficiency, p_pu * self.charge_efficiency)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Arrays are by the generators of a grid that has nothing out. `on` is shaped `(intervals, units)`."""

    grid: Grid
    committable: Bools
    start_cost: Floats
    min_up: Ints  # intervals
    min_down: Ints
    stores: Stores
    step_h: float

    def __len__(self) -> int:
        return len(self.committable)

    @property
    def ramp_pu(self) -> Floats:
        """In one interval."""
        return self.grid.generators.ramp_pu_per_h * self.step_h

    @property
    def start_pu(self) -> Floats:
        """The most that a unit can start at, and stop from."""
        return np.where(self.committable, np.maximum(self.grid.generators.p_min_pu, self.ramp_pu), np.inf)

    def rows_of(self, grid: Grid) -> Ints:
        """The place here of each generator of an interval's grid, from which an outage may have cut some."""
        place = {key: row for row, key in enumerate(keys_of(self.grid))}
        return np.array([place[key] for key in keys_of(grid)], np.int64)

    def by_unit(self, grid: Grid, by_generator: np.ndarray) -> np.ndarray:
        """Values by the generators of an interval's grid, placed by unit. A unit that it lacks has 0."""
        values = np.zeros(len(self), by_generator.dtype)
        values[self.rows_of(grid)] = by_generator
        return values

    def starts(self, on: Bools, initial: InitialState | None) -> Bools:
        return on & ~np.vstack([initial.on if initial else on[0], on[:-1]]) & self.committable

    def set_points_pu(self, on: Bools, available: Bools, initial: InitialState | None) -> Floats:
        """`(intervals, 2, units)`: the least and most set-point that starts, stops and midnight allow."""
        stops = on & ~np.vstack([on[1:], on[-1]]) & np.vstack([available[1:], available[-1]])
        high_pu = np.where(self.starts(on, initial) | stops, self.start_pu, np.inf)
        low_pu = np.full_like(high_pu, -np.inf)
        if initial:
            runs_on = on[0] & initial.on & ~np.isnan(initial.p_pu)
            low_pu[0, runs_on] = (initial.p_pu - self.ramp_pu)[runs_on]
            high_pu[0, runs_on] = np.minimum(high_pu[0], initial.p_pu + self.ramp_pu)[runs_on]
        return np.stack([low_pu, high_pu], axis=1)

    def after(self, on: Bools, last_pu: Floats, initial: InitialState | None) -> InitialState:
        """What the next day begins with."""
        was_on, intervals = (
            (initial.on, initial.intervals) if initial else (on[0], np.full(len(self), np.inf))
        )
        for now in on:
            was_on, intervals = now, np.where(now == was_on, intervals + 1, 1.0)
        return InitialState(on[-1], intervals, last_pu)


def keys_of(grid: Grid) -> list[RowKey]:
    return list(zip(grid.generators.element.tolist(), grid.generators.id.tolist(), strict=True))
