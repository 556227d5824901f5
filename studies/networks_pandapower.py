"""pandapower's networks, solved here and judged by pandapower.

Run `python -m studies.networks_pandapower` from the checkout; it takes about three minutes.
"""

import logging
import tempfile
import warnings

import numpy as np
import pandapower as pp
import pandas as pd

import peco_opf
from peco_opf.grid import load_net
from tests.grid.peer import distributed_flows, excess_pu, voltage_error_pu

NAMES = (
    *("case9", "case14", "case24_ieee_rts", "case30", "case33bw", "case39", "case89pegase", "case118"),
    *("GBreducednetwork", "iceland", "example_simple", "example_multivoltage", "mv_oberrhein"),
    *("create_cigre_network_mv", "create_cigre_network_lv", "create_kerber_dorfnetz"),
)
STUDY = {
    "case": "pandapower:case39",
    "load_scale": 0.9,
    "history": {"source": "rts-gmlc", "at": "2020-08-25T15:00:00", "analogs": 500},
    "control": {"voltage_droop": 0},
    "site": [
        {"name": "317_WIND_1", "bus": 3, "capacity_mw": 500},
        {"name": "122_WIND_1", "bus": 15, "capacity_mw": 500},
        {"name": "319_PV_1", "bus": 25, "capacity_mw": 400},
    ],
}


def runopp(net) -> dict:
    """The cost from the first try that converges. `runopp` needs limits where a net has none."""
    for table in net.gen, net.ext_grid:
        for column in "p_mw", "q_mvar":
            for side, limit in ("min", -1e3), ("max", 1e3):
                if f"{side}_{column}" not in table:
                    table[f"{side}_{column}"] = limit
    for start, with_shifts in ("pf", True), ("flat", True), ("flat", False):
        try:
            pp.runopp(net, init=start, numba=False, calculate_voltage_angles=with_shifts)
        except pp.OPFNotConverged:
            continue
        return {"runopp_cost": net.res_cost, "with_shifts": with_shifts}
    return {}


def compare(name: str) -> dict:
    net = load_net(f"pandapower:{name}")
    result = peco_opf.solve_opf(net)
    row = {
        "buses": len(net.bus),
        "switches": len(net.switch),
        "trafo3w": len(net.trafo3w),
        "status": result.status,
    }
    if result.status == "optimal":
        row |= {"voltage_error_pu": voltage_error_pu(net, result), "cost": result.cost}
    else:
        print(f"{name}: {result.reason}")
    return row | runopp(net)


def confirm_dispatch() -> None:
    result, net = peco_opf.dispatch(STUDY), load_net(STUDY["case"])
    probable = result.outcomes.probable.to_numpy()
    theirs = np.array([excess_pu(flow) for flow in distributed_flows(net, result, result.points_mw)])
    print(
        f"\n{result.case}: certified {result.certified}, cost {result.cost:.2f}, premium {result.premium:.2%}"
    )
    print(
        f"pandapower's worst excess at the {probable.sum()} probable points: {theirs[probable].max():.1e} pu"
    )
    ours = result.outcomes.violated.to_numpy()
    print(pd.crosstab(ours, theirs > 1e-4, rownames=["violated by us"], colnames=["by pandapower"]))


def run_other_commands() -> None:
    print(
        pd.DataFrame(peco_opf.compare(STUDY).to_dict()["methods"])[
            ["method", "status", "cost", "test_violation"]
        ]
    )
    with tempfile.TemporaryDirectory() as folder:
        days = peco_opf.simulate(STUDY, "2020-08-25", "2020-08-26", folder, workers=1)
    print(pd.DataFrame(days.to_dict()["methods"])[["method", "intervals", "solved", "violation"]])


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.ERROR)
    table = pd.DataFrame.from_dict({name: compare(name) for name in NAMES}, orient="index")
    print(table.assign(cost_gap=table.cost / table.runopp_cost - 1).to_string())
    confirm_dispatch()
    run_other_commands()


if __name__ == "__main__":
    main()
