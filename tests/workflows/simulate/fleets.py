"""A few units beside one load, with no losses, in days of four intervals; and such a day by enumeration."""

from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import peco_opf
from tests.workflows.simulate.histories import DAY, series

STEP_H = 6


class Unit(NamedTuple):
    p_min: float
    p_max: float
    price: float
    ramp: float = 999  # MW in one interval
    start_cost: float = 0
    min_up: int = 1  # intervals
    min_down: int = 1
    bus: int = 1  # the load is at bus 2, and branch 2 leads to bus 3


def case_of(units, load_mw):
    return {
        "version": "2",
        "baseMVA": 100.0,
        "bus": np.array(
            [
                [k, 3 if k == 1 else 1, load_mw * (k == 2), 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]
                for k in (1, 2, 3)
            ]
        ),
        "branch": np.array([[k, 2, 0, 0.01, 0, 900, 0, 0, 0, 0, 1, -360, 360] for k in (1, 3)]),
        "gen": np.array(
            [
                [
                    u.bus,
                    0,
                    0,
                    99,
                    -99,
                    1,
                    100,
                    1,
                    u.p_max,
                    u.p_min,
                    *[0] * 6,
                    u.ramp / STEP_H / 60,
                    0,
                    0,
                    0,
                    0,
                ]
                for u in units
            ]
        ),
        "gencost": np.array([[2, u.start_cost, 0, 2, u.price, 0] for u in units]),
    }


def study_of(units, load_mw, available_mw=None, out=(), committed=True, wind_mw=0.0, **keys):
    """`load_mw` and each unit's `available_mw` begin at DAY. `out` has (element, id, interval)."""
    tables = series(calm=not wind_mw)
    index = tables["load"].index
    times = index[index >= DAY]

    def from_day(values):
        known = pd.Series(values, times[: len(values)], float)
        return known.reindex(index, method="nearest")

    tables["load"]["load"] = from_day(load_mw)
    day_ahead = {}
    if available_mw:
        columns = {str(id): from_day(values) for id, values in available_mw.items()}
        day_ahead["availability"] = pd.DataFrame(columns).reset_index()
    if out:
        rows = [(element, id, times[k], times[k + 1]) for element, id, k in out]
        day_ahead["outages"] = pd.DataFrame(rows, columns=["element", "id", "from", "to"])
    if committed:
        rows = [(id, u.min_up * STEP_H, u.min_down * STEP_H) for id, u in enumerate(units, 1) if u.p_min]
        keys["commitment"] = {"gap": 0, "units": pd.DataFrame(rows, columns=["id", "min_up_h", "min_down_h"])}
    return {
        "case": case_of(units, np.nanmax(load_mw)),
        "history": {name: table.reset_index() for name, table in tables.items()} | {"analogs": 32},
        "site": [{"name": "wind", "bus": 2, "capacity_mw": wind_mw or 60, "profile_capacity_mw": 60}],
        "day_ahead": day_ahead,
        **keys,
    }


def simulate(folder, units, load_mw, method="deterministic", **keys):
    last = pd.Timestamp(DAY) + pd.Timedelta(days=len(load_mw) // 4 - 1)
    return peco_opf.simulate(
        study_of(units, load_mw, **keys), DAY, last.date(), folder, methods=[method], workers=1
    )


def output_mw(result, id):
    """0 where the unit is off, and NaN where there is no dispatch."""
    rows, solved = result.read("generators"), result.intervals.status == "optimal"
    p_mw = rows[(rows.element == "generator") & (rows.id == id)].set_index("time").p_mw
    return np.where(solved, p_mw.reindex(result.intervals.time).fillna(0.0), np.nan).tolist()


def least_cost(units, load_mw, most_mw):
    """Over every commitment; infinite if none serves. `most_mw` is by interval and unit."""
    p_min = np.array([unit.p_min for unit in units])
    choices = [
        (False,) if most < low else (False, True) if low else (True,)
        for row in most_mw
        for most, low in zip(row, p_min, strict=True)
    ]
    every = (np.reshape(on, most_mw.shape) for on in product(*choices))
    able = (
        on for on in every if (on @ p_min <= load_mw).all() and ((on * most_mw).sum(axis=1) >= load_mw).all()
    )
    return min((_cost(units, load_mw, most_mw, on) for on in able), default=np.inf)


def _cost(units, load_mw, most_mw, on):
    p_min, _, price, ramp, start_cost, min_up, min_down, _ = np.array(units, float).T
    out = most_mw < p_min
    for unit in range(len(units)):
        end = 0
        for state, run in groupby(on[:, unit]):
            begin, end = end, end + len(list(run))
            excused = begin == 0 or end == len(on) or (state and out[end, unit])
            if not excused and end - begin < (min_up if state else min_down)[unit]:
                return np.inf
    starts = on & ~np.vstack([on[:1], on[:-1]])
    stops = on & ~np.vstack([on[1:] | out[1:], on[-1:]])
    high = np.where(starts | stops, np.minimum(most_mw, np.maximum(p_min, ramp)), most_mw) * on
    stays = (on[1:] & on[:-1]).ravel()
    steps = np.kron(np.diff(np.eye(len(on)), axis=0), np.eye(len(units)))[stays]
    room = np.tile(ramp, len(on) - 1)[stays]
    balance, bounds = np.kron(np.eye(len(on)), np.ones(len(units))), np.c_[(p_min * on).ravel(), high.ravel()]
    found = linprog(
        np.tile(price, len(on)), np.vstack([steps, -steps]), np.r_[room, room], balance, load_mw, bounds
    )
    return STEP_H * found.fun + (starts @ start_cost).sum() if found.success else np.inf
