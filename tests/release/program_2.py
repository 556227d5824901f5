"""A user's program against release fc84eac: the keys, arguments and columns that it added.

It must run unchanged ever after, so add a new program for new names. It writes to the working folder.
"""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from pypower.api import case9

import peco_opf
from peco_opf.methods import METHODS, hold_points

FILES = Path(__file__).parent / "format1_fc84eac"


def has(table, columns):
    return set(columns.split()) <= set(table)


# Cases
assert tomllib.loads(peco_opf.init_study("rts-gmlc"))["commitment"]["units"] == "rts-gmlc"
assert round(peco_opf.solve_opf(case9()).cost) == 5297
peco_opf.solve_opf(FILES / "case.m").write("opf")
assert Path("opf/report.html").is_file()

# Reactive power, zones, reserve and contingencies
study = peco_opf.load_study(FILES / "secured.toml")
result = peco_opf.dispatch(
    peco_opf.load_study(
        FILES / "secured.toml",
        load=pd.DataFrame({"name": ["town"], "buses": [[3]]}),
        reserve={"offers": pd.DataFrame({"id": [1], "up_price": [3.0], "down_mw": [50.0]})},
        security={
            "branches": [1, 2],
            "except": [],
            "file": pd.DataFrame({"name": ["tie"], "element": ["branch"], "id": [3]}),
        },
    )
)
assert result.certified and result.stretch in (None, 1) and result.reserve_cost > 0
assert result.reserve_up_price > 0 and result.reserve_down_price > 0
assert np.isclose(result.premium, (result.cost + result.reserve_cost) / result.deterministic_cost - 1)
assert has(result.sites, "q_mvar q_max_mvar") and has(result.buses, "zone") and has(result.points_mw, "town")
assert has(result.loads, "name uncertain nominal_mw low_mw high_mw load_scale")
assert has(result.binding, "contingency")
assert has(result.branches, "contingency_loading_percent worst_contingency")

partly = peco_opf.dispatch(study)
security = partly.to_dict()["security"]
assert partly.status == "optimal" and not partly.certified and security["cost"] > 0 and security["rating"]
assert (security["contingencies"], security["held"], security["broken"]) == (6, 5, 1)
assert security["skipped"] == ["branch 6"] and security["insecure"][0]["contingency"] == "branch 4"
assert has(security["insecure"][0], "limit excess unit point reason")
assert has(partly.contingencies, "contingency status limit excess unit point points probable_points")
assert has(partly.contingencies, "no_power_flow highest_loading_percent vm_lowest_pu buses_lost")
checked = peco_opf.check(study, partly)
assert checked.insecure == 24 and checked.reserve_cost > 0 and len(checked.contingencies) == 6
assert [each["contingency"] for each in checked.security["insecure"]] == ["branch 4"]


# Methods
def extremes(task):
    return hold_points(task, np.quantile(task.points_pu, [0, 1], axis=0))


def twice_the_reserve(task):
    return METHODS["reserve"](task, scale=2.0, margin_scale=1.0)


intact = peco_opf.load_study(FILES / "secured.toml", security=None, baselines={"reserve": {"scale": 0.5}})
half, twice = (peco_opf.dispatch(intact, method=each) for each in ("reserve", twice_the_reserve))
assert np.isclose(twice.data["reserve_mw"], 4 * half.data["reserve_mw"])
compared = peco_opf.compare(study, methods=["deterministic", "reserve", extremes])
assert has(compared.methods, "reserve_cost test_insecure set_aside")
assert list(compared.methods.status) == ["optimal"] * 3

# Commitment
units = pd.DataFrame({"id": [3], "min_up_h": [12], "min_down_h": [6], "start_cost": [250], "must_run": [0]})
committed = peco_opf.load_study(FILES / "committed.toml", commitment={"units": units})
days = peco_opf.simulate(committed, "2021-03-25", "2021-03-25", "days", methods=["peco", extremes], workers=1)
assert days.unsolved.empty and has(days.commitment, "time method id on element")
assert has(days.intervals, "start_cost reserve_cost reserve_up_price reserve_down_price stretch")
assert has(days.intervals, "insecure contingency set_aside actual_load_mw")
assert has(days.read("sites"), "q_mvar")
summary = days.to_dict()
assert has(summary["methods"][0], "insecure reserve_cost total_cost start_cost")
assert has(summary["schedules"][0], "day method cost start_cost milp_cost milp_bound repairs added")
assert Path("days/commitment.csv").is_file() and Path("days/schedules.csv").is_file()
night = peco_opf.dispatch(committed, at="2021-03-25T00:00")
assert list(night.generators_out) == [3] and peco_opf.check(committed, night).certified
