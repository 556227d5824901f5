"""The limits that a case does not set, and that no certificate can therefore vouch for."""

import numpy as np

from peco_opf.errors import listing
from peco_opf.grid.checks import Faults
from peco_opf.grid.model import Grid
from peco_opf.grid.voltages import NO_CEILING_PU


def note_missing_limits(grid: Grid, faults: Faults) -> None:
    """Branches and buses are counted. Units often go without a limit, so only one that all lack is noted."""
    _note_unrated_branches(grid, faults)
    _note_unlimited_buses(grid, faults)
    units, branches, names = grid.generators, grid.branches, grid.facts.limit_names
    for quantity, low, high in ("p", units.p_min_pu, units.p_max_pu), ("q", units.q_min_pu, units.q_max_pu):
        free = low < high  # a set-point that is fixed is no limit
        sides = {names[f"{quantity}_min"]: low[free], names[f"{quantity}_max"]: high[free]}
        if free.any() and (missing := [name for name, side in sides.items() if np.isinf(side).all()]):
            faults.skip(
                f"no unit has {' or '.join(missing)}, so that limit of {quantity.upper()} is not checked"
            )
    # So few cases limit angles that this is recorded without a warning.
    if (
        "angle" in names
        and len(branches)
        and np.isinf([branches.angle_min_rad, branches.angle_max_rad]).all()
    ):
        faults.unchecked.append(f"no branch has {names['angle']}, so angle differences are not checked")


def _note_unrated_branches(grid: Grid, faults: Faults) -> None:
    branches = grid.branches
    rated = np.isfinite(np.minimum(branches.rate_from_pu, branches.rate_to_pu))
    # A switch, and the impedance inside an extended ward, have no column for a limit.
    pieces = {key: rows for key, rows in branches.rows_of.items() if key[0] not in ("switch", "xward")}
    if unrated := [f"{element} {id}" for (element, id), rows in pieces.items() if not rated[rows].all()]:
        faults.skip(
            f"{len(unrated):,} of {len(pieces):,} branches are unrated ({grid.facts.limit_names['flow']}), "
            f"so their loading is not checked: {listing(unrated, most=6)}"
        )


def _note_unlimited_buses(grid: Grid, faults: Faults) -> None:
    nodes, buses = grid.nodes, grid.buses
    lacks = {
        "vm_min": nodes.vm_min_pu[buses.node] <= 0,
        "vm_max": nodes.vm_max_pu[buses.node] >= NO_CEILING_PU,
    }
    if missing := [grid.facts.limit_names[side] for side, lacking in lacks.items() if lacking.any()]:
        ids = buses.id[lacks["vm_min"] | lacks["vm_max"]]
        faults.skip(
            f"{len(ids):,} of {len(buses):,} buses have a voltage limit that is missing or far from 1 pu "
            f"({', '.join(missing)}), so their voltage is not checked: bus {listing(ids, most=6)}"
        )
