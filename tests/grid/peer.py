"""Judge our results by pandapower's own power flow, for the tests and studies/networks_pandapower.py."""

import numpy as np

import peco_opf
from tests.grid.flow import solved_voltages
from tests.grid.nets import runpp


def voltage_error_pu(net, result):
    """The largest difference of a complex bus voltage, with the result's set-points applied to the net."""
    buses = result.buses
    ours = buses.vm_pu * np.exp(1j * np.deg2rad(buses.va_deg))
    return abs(ours - solved_voltages(runpp(peco_opf.apply_dispatch(net, result)), buses.id)).max()


def distributed_flows(net, result, points_mw):
    """The net solved with distributed slack at each point in turn."""
    applied = peco_opf.apply_dispatch(net, result, distributed_slack=True)
    sgens = applied.sgen.dropna(subset="site")
    for _, point in points_mw.iterrows():
        applied.sgen.loc[sgens.index, "p_mw"] = point[sgens.site].to_numpy()
        yield runpp(applied, distributed_slack=True)


def excess_pu(net):
    """The most by which a solved net exceeds a limit of its buses, branches, gens or external grids."""
    excesses = []
    for element, quantity, unit in (
        ("bus", "vm_pu", 1),
        *((element, "loading_percent", 100) for element in ("line", "trafo", "trafo3w")),
        *((element, power, net.sn_mva) for element in ("gen", "ext_grid") for power in ("p_mw", "q_mvar")),
    ):
        table, value = net[element], net[f"res_{element}"][quantity]
        if (element, quantity) == ("ext_grid", "p_mw"):
            set_point_mw = net.sgen.groupby("name").p_mw.sum()
            value = value + [set_point_mw.get(f"stands in for ext_grid {index}", 0) for index in table.index]
        over, under = (
            value - table.get(f"max_{quantity}", np.inf),
            table.get(f"min_{quantity}", -np.inf) - value,
        )
        excesses += [np.fmax(over, under)[table.in_service].max() / unit]
    return np.nanmax(excesses)
