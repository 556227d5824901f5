"""Check a finished schedule against the rules that tie its intervals together, as a power flow checks each.

It reads the study and the stored tables, in MW and hours, and shares no code with what made the schedule.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from datetime import date

import numpy as np
import pandas as pd

from peco_opf.arrays import Floats
from peco_opf.errors import InputError
from peco_opf.grid import without
from peco_opf.workflows.day.plan import Plan
from peco_opf.workflows.simulate.folder import Folder

_TOLERANCE = 1e-4  # of the network's base power, as for the limits of a dispatch
_ROUNDING_H = 1e-6

Breach = tuple[pd.Timestamp, str, float, str]  # its time, the limit, the excess and the unit of that


def broken_rules(plan: Plan, folder: Folder, days: Sequence[date]) -> pd.DataFrame:
    """A row for each time that a method breaks a rule; with no columns if none does."""
    study, rows = plan.study, []
    if not (plan.coupled or study.commitment or study.availability):
        return pd.DataFrame()
    units: dict[str, _Units] = {}
    for day in days:
        tables = {name: folder.read(name, [day]) for name in ("generators", "commitment", "storage")}
        times = plan.history.intervals(day)
        p_max_mw = _p_max_mw(plan, times)
        for method in plan.methods:
            own = {name: table[table.method == method] for name, table in tables.items()}
            if not plan.follows_on(day):
                units[method] = _Units(plan, day == plan.first_day)
            # Each schedule begins where the units really were.
            scheduled = copy(units[method]) if study.real_time else units[method]
            breaches = _follow(plan, scheduled, times, p_max_mw, own)
            if study.real_time:
                real = _follow(plan, units[method], times, p_max_mw, own, "actual_")
                breaches += [
                    (time, f"{limit} in real time", excess, unit) for time, limit, excess, unit in real
                ]
            rows += [(time, method, *rest) for time, *rest in (*breaches, *_stores(plan, own["storage"]))]
    columns = ["time", "method", "limit", "excess", "unit"]
    return (
        pd.DataFrame(rows, columns=columns).sort_values("time", kind="stable", ignore_index=True)
        if rows
        else pd.DataFrame()
    )


def _follow(
    plan: Plan,
    units: "_Units",
    times: pd.DatetimeIndex,
    p_max_mw: Floats,
    tables: dict[str, pd.DataFrame],
    prefix: str = "",
) -> list[Breach]:
    p_mw = _by_unit(plan, times, tables["generators"], f"{prefix}p_mw")
    on = _by_unit(plan, times, tables["commitment"], f"{prefix}on")
    return [each for step in zip(times, p_mw, on, p_max_mw, strict=True) for each in units.step(*step)]


class _Units:
    """Follows the generators through a day, or through a chain of days."""

    def __init__(self, plan: Plan, is_first_day: bool) -> None:
        grid, terms = plan.study.grid, plan.study.commitment
        units, self.step_h = grid.generators, plan.step_h
        self.names = [f"{element} {id}" for element, id in zip(units.element, units.id, strict=True)]
        self.ramp_mw = units.ramp_pu_per_h * grid.base_mva * self.step_h
        self.start_mw = np.maximum(np.maximum(units.p_min_pu, -units.p_max_pu) * grid.base_mva, self.ramp_mw)
        self.pumps = units.p_max_pu < 0  # their start limit is on what they draw
        given = [terms.units.get(key, {}) if terms else {} for key in units.key]
        self.min_up_h, self.min_down_h = (
            [row.get(key, 0.0) for row in given] for key in ("min_up_h", "min_down_h")
        )
        self.tolerance_mw = _TOLERANCE * plan.study.network.base_mva
        hours, p_mw = (
            np.array([row.get(key, np.nan) if is_first_day else np.nan for row in given])
            for key in ("initial_h", "initial_mw")
        )
        self.known = ~(np.isnan(hours) & np.isnan(p_mw))
        self.was_on = np.where(
            np.isnan(hours), (p_mw != 0) | (units.p_min_pu * units.p_max_pu <= 0), hours > 0
        )
        self.age_h = np.where(np.isnan(hours), np.inf, np.abs(hours))  # for how long each has been on, or off
        # Where each can have been in the last interval: at its set-point, unless that had no dispatch.
        self.low_mw, self.high_mw = np.where(np.isnan(p_mw), [[-np.inf], [np.inf]], p_mw)

    def step(self, time: pd.Timestamp, p_mw: Floats, committed: Floats, p_max_mw: Floats) -> list[Breach]:
        """NaN marks in turn: no set-point, a unit that cannot be committed, and one that is out."""
        committable, out = ~np.isnan(committed), np.isnan(p_max_mw)
        on = (committed != 0) & ~out
        was_on = np.where(self.known, self.was_on, on)
        starts, stops = committable & on & ~was_on, was_on & ~on & ~out
        low_mw = np.where(on & was_on, self.low_mw - self.ramp_mw, -np.inf)
        high_mw = np.where(on & was_on, self.high_mw + self.ramp_mw, np.inf)
        start_mw = np.where(starts, self.start_mw, np.inf)
        excess = {
            ("ramp up", "MW"): p_mw - high_mw,
            ("ramp down", "MW"): low_mw - p_mw,
            ("start limit", "MW"): np.where(self.pumps, -p_mw, p_mw) - start_mw,
            ("stop limit", "MW"): np.where(
                stops, np.where(self.pumps, -self.high_mw, self.low_mw) - self.start_mw, 0.0
            ),
            ("availability", "MW"): np.where(on, p_mw - p_max_mw, np.abs(p_mw)),
            ("minimum up time", "h"): np.where(stops, self.min_up_h - self.age_h, 0.0),
            ("minimum down time", "h"): np.where(starts, self.min_down_h - self.age_h, 0.0),
        }
        self.low_mw, self.high_mw = np.where(np.isnan(p_mw), [low_mw, np.minimum(high_mw, start_mw)], p_mw)
        self.known = np.ones_like(on)
        self.was_on, self.age_h = on, np.where(on == was_on, self.age_h, 0.0) + self.step_h
        return [
            (time, f"{self.names[row]} {rule}", by_unit[row], unit)
            for (rule, unit), by_unit in excess.items()
            for row in np.flatnonzero(by_unit > (self.tolerance_mw if unit == "MW" else _ROUNDING_H))
        ]


def _stores(plan: Plan, rows: pd.DataFrame) -> Iterator[Breach]:
    """Each store's power, and the energy that follows from it. It idles where it has no row."""
    tolerance_mw = _TOLERANCE * plan.study.network.base_mva
    for store in plan.study.storage:
        p_mw = rows[rows.name == store.name].set_index("time").p_mw
        filling_mw = (
            -p_mw.clip(upper=0) * store.charge_efficiency - p_mw.clip(lower=0) / store.discharge_efficiency
        )
        gained_mwh = filling_mw.cumsum() * plan.step_h
        energy_mwh = store.midnight_charge * store.energy_mwh + gained_mwh
        for rule, excess, unit, tolerance in (
            ("power", p_mw.abs() - store.power_mw, "MW", tolerance_mw),
            ("capacity", energy_mwh - store.energy_mwh, "MWh", 24 * tolerance_mw),
            ("empty", -energy_mwh, "MWh", 24 * tolerance_mw),
            ("charge at midnight", gained_mwh.tail(1).abs(), "MWh", 24 * tolerance_mw),
        ):
            for time, amount in excess[excess > tolerance].items():
                yield time, f"storage {store.name!r} {rule}", amount, unit


def _by_unit(plan: Plan, times: pd.DatetimeIndex, rows: pd.DataFrame, column: str) -> Floats:
    """`(intervals, generators)`, with NaN where there is no row."""
    units = plan.study.grid.generators
    table = rows.pivot(index="time", columns=["element", "id"], values=column)
    table = table.reindex(index=times, columns=pd.MultiIndex.from_arrays([units.element, units.id]))
    return table.astype("Float64").to_numpy(float, na_value=np.nan)


def _p_max_mw(plan: Plan, times: pd.DatetimeIndex) -> Floats:
    """`(intervals, generators)`, with NaN for a unit that is out."""
    grid, given = plan.study.grid, plan.study.availability
    units, p_max_mw = grid.generators, np.full((len(times), len(grid.generators)), np.nan)
    for row, time in enumerate(times):
        with suppress(InputError):  # nothing at all is left in service
            left = without(grid, *plan.outages_at(time)).generators.rows_of
            by_unit = (
                dict(zip(given.units, given.mw[plan.history.position(time)], strict=True)) if given else {}
            )
            most_mw = np.fmin(units.p_max_pu * grid.base_mva, [by_unit.get(key, np.inf) for key in units.key])
            runs = np.array([key in left for key in units.key]) & (
                most_mw >= units.p_min_pu * grid.base_mva - 1e-9
            )
            p_max_mw[row, runs] = most_mw[runs]
    return p_max_mw
