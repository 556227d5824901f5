"""A net's `user_pf_options`: each is honoured, known to be harmless, or named."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peco_opf.errors import listing
from peco_opf.grid.checks import Faults

# Those that change the impedances, which pandapower works out for us.
NETWORK_OPTIONS = (
    "calculate_voltage_angles",
    "trafo_model",
    "switch_rx_ratio",
    "trafo3w_losses",
    "consider_line_temperature",
    "neglect_open_switch_branches",
)
_READ_ELSEWHERE = "enforce_p_lims enforce_q_lims voltage_depend_loads trafo_loading"
# How a power flow is solved, not what it finds. Controllers have a warning of their own.
_HARMLESS = """algorithm check_connectivity copy_constraints_to_ppc delta init init_results init_va_degree
init_vm_pu lightsim2grid max_iteration numba only_v_results permc_spec recycle run_control tdpf tdpf_delay_s
tdpf_update_r_theta tolerance_mva use_umfpack v_debug"""
_KNOWN = {*NETWORK_OPTIONS, *_READ_ELSEWHERE.split(), *_HARMLESS.split()}
_HARMLESS_AT = {"ac": True, "mode": "pf", "distributed_slack": False, "delta_q": 0}


def read_options(net: Mapping[str, Any], faults: Faults) -> dict[str, Any]:
    """The options that are single values, which all that bear on the model are."""
    saved = net.get("user_pf_options")
    saved = saved if isinstance(saved, dict) else {}
    options = {name: value for name, value in saved.items() if value is None or np.isscalar(value)}
    if options.get("tdpf"):
        raise faults.error("user_pf_options: temperature-dependent power flow (tdpf) is not supported")
    harmless = _KNOWN | {name for name, value in _HARMLESS_AT.items() if options.get(name) == value}
    if unknown := [name for name in saved if name not in harmless]:
        faults.skip(f"user_pf_options that are not used, so runpp may find other flows: {listing(unknown)}")
    return options
