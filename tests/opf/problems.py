"""Seeded problems on the bundled cases."""

from dataclasses import replace
from functools import cache

import numpy as np

from peco_opf.grid import load_grid
from peco_opf.methods.task import Task
from peco_opf.opf.problem import Problem, at_nodes
from peco_opf.opf.solve import solve


@cache
def task(case, count=40, sites=3, size=0.25, branch_limit="mva", seed=1, **settings):
    """Sites at the most loaded nodes, with `size` of the load between them, and every point probable."""
    grid = replace(load_grid(f"pglib:{case}"), branch_limit=branch_limit)
    load_pu = grid.nodes.load_pu.real
    capacity_pu = np.full(sites, size * load_pu.sum() / sites)
    points_pu = capacity_pu * np.random.default_rng(seed).beta(3, 3, (count, sites))
    curtailable = np.full(sites, settings.pop("curtailment", True))
    problem = Problem(
        grid, at_nodes(grid, np.argsort(-load_pu)[:sites]), points_pu.mean(axis=0), curtailable, **settings
    )
    return Task(problem, points_pu, np.arange(count), capacity_pu, 0.05, solve(problem))


def changed(problem, table, **columns):
    """The problem with other columns in one of its grid's tables."""
    grid = problem.grid
    return replace(problem, grid=replace(grid, **{table: replace(getattr(grid, table), **columns)}))


def lossless(folder, buses, generators, branches):
    """A MATPOWER case on 100 MVA, of rows (load), (bus, Q limit, Pmax, price) and (from, to, x, rating)."""
    tables = {
        "bus": [f"{k} {3 if k == 1 else 2} {mw} 0 0 0 1 1 0 230 1 1.1 0.9" for k, mw in enumerate(buses, 1)],
        "gen": [f"{bus} 0 0 {mvar} -{mvar} 1 100 1 {mw} 0" for bus, mvar, mw, _ in generators],
        "branch": [f"{a} {b} 0 {x} 0 {mva} 0 0 0 0 1 -360 360" for a, b, x, mva in branches],
        "gencost": [f"2 0 0 2 {price} 0" for *_, price in generators],
    }
    text = "".join(f"mpc.{name} = [\n" + ";\n".join(rows) + ";\n];\n" for name, rows in tables.items())
    (folder / "case.m").write_text(f"function mpc = small\nmpc.version = '2';\nmpc.baseMVA = 100;\n{text}")
    return folder / "case.m"
