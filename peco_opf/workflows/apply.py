"""Put a result back on the pandapower net that it came from."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from peco_opf import grid
from peco_opf.errors import InputError
from peco_opf.workflows.results import DispatchResult, OpfResult


def apply_dispatch(net: Any, result: OpfResult) -> Any:
    """A copy of a pandapower net at the result's nominal point, ready for `pandapower.runpp`.

    The copy has the result's set-points, load and outages, and an sgen for each site.

    Args:
        net: the net that was dispatched, or its "pandapower:NAME" or JSON file. It is left unchanged.
        result: what `dispatch` or `solve_opf` returned.
    """
    if result.status != "optimal":
        raise InputError(f"the result holds no dispatch: its status is {result.status}")
    net, units = (
        grid.load_net(net, Path()),
        pd.concat([result.generators, result.dc_terminals], ignore_index=True),
    )
    if not isinstance(result, DispatchResult):
        no_sites = pd.DataFrame(columns=["name", "bus", "sgen", "nominal_mw", "share"])
        return grid.apply_dispatch(net, units, result.buses, no_sites)
    return grid.apply_dispatch(
        net,
        units,
        result.buses,
        result.sites,
        load_scale=result.load_scale,
        branches_out=result.branches_out,
        generators_out=result.generators_out,
    )
