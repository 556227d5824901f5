"""The commitment MILP against PyPSA's, on a day of RTS-GMLC: `python studies/commitment_pypsa.py [DAY]`.

It needs `pip install pypsa`. Both get one bus, no reserve, every unit on at midnight, the case's start costs,
minimum times and ramps, and each cost curve as its chord, since PyPSA's are straight.
"""

import sys
import tomllib
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pypsa

import peco_opf
from peco_opf.grid.rows import polynomial_costs
from peco_opf.methods import by_name
from peco_opf.opf.day.commitment import Committer
from peco_opf.opf.day.fleet import InitialState
from peco_opf.opf.day.interval import Demands
from peco_opf.workflows.day.plan import make_plan

GAP = 1e-3


def copper_plate(grid, costs):
    """Without ratings or losses."""
    lines, unlimited = grid.branches, np.full(len(grid.branches), np.inf)
    reactive = {name: 1j * getattr(lines, name).imag for name in ("y_ft_pu", "y_tf_pu")}
    return replace(
        grid, p_cost=costs, branches=replace(lines, rate_from_pu=unlimited, rate_to_pu=unlimited, **reactive)
    )


def pypsa_cost(fleet, problems, idle, slope):
    units, network = fleet.grid.generators, pypsa.Network(snapshots=range(len(problems)))
    network.add("Bus", "all")
    network.add("Load", "load", bus="all", p_set=pd.Series([each.load_pu.sum() for each in problems]))
    sites_pu = pd.Series([each.nominal_pu.sum() for each in problems])
    network.add("Generator", "sites", bus="all", p_nom=sites_pu.max(), p_max_pu=sites_pu / sites_pu.max())
    for unit in np.flatnonzero(units.may_participate & (units.p_max_pu > 0)):
        size_pu = units.p_max_pu[unit]
        keys = {"p_max_pu": pd.Series([each.grid.generators.p_max_pu[unit] / size_pu for each in problems])}
        if fleet.committable[unit]:
            start, ramp = (min(each[unit] / size_pu, 1.0) for each in (fleet.start_pu, fleet.ramp_pu))
            keys = {
                "committable": True,
                "p_min_pu": units.p_min_pu[unit] / size_pu,
                "stand_by_cost": idle[unit],
                "start_up_cost": fleet.start_cost[unit],
                "min_up_time": fleet.min_up[unit],
                "min_down_time": fleet.min_down[unit],
                "up_time_before": 1000,
                **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), ramp),
                **dict.fromkeys(("ramp_limit_start_up", "ramp_limit_shut_down"), start),
            }
        network.add("Generator", str(unit), bus="all", p_nom=size_pu, marginal_cost=slope[unit], **keys)
    network.optimize(solver_name="highs", solver_options={"mip_rel_gap": GAP, "output_flag": False})
    return network.objective


def main():
    day = date.fromisoformat(sys.argv[1] if sys.argv[1:] else "2020-07-06")
    study = peco_opf.load_study(
        tomllib.loads(peco_opf.init_study("rts-gmlc")), history={"calibration_days": 0}, reserve=None
    )
    plan = make_plan(study, [day], by_name("deterministic"), None)
    grid, count = plan.fleet.grid, len(plan.fleet.committable)
    ends_pu = np.array([grid.generators.p_min_pu, grid.generators.p_max_pu])
    low, high = grid.p_cost.per_generator(ends_pu)
    slope = (high - low) / np.maximum(ends_pu[1] - ends_pu[0], 1e-9)
    idle = low - slope * ends_pu[0]
    costs = polynomial_costs(np.column_stack([idle, slope]))
    fleet = replace(plan.fleet, grid=copper_plate(grid, costs))
    problems = [plan.pose(time).problem for time in plan.history.intervals(day)]
    posed = [
        (replace(each, grid=copper_plate(each.grid, costs)), Demands(np.zeros((0, len(each.nominal_pu)))))
        for each in problems
    ]
    before = InitialState(np.ones(count, bool), np.full(count, np.inf), np.full(count, np.nan))
    ours, theirs = (
        Committer(fleet, posed, before).commit(GAP),
        pypsa_cost(fleet, problems, idle, slope),
    )
    print(f"{day}: ours {ours.cost:,.0f}, bound {ours.bound:,.0f}; PyPSA {pypsa.__version__} {theirs:,.0f}")
    print(f"they differ by {ours.cost / theirs - 1:+.1e}, at a gap of {GAP:g}")


if __name__ == "__main__":
    main()
