"""Meet an interval's real outcome: nothing is decided again, and a power flow finds what the network does."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from peco_opf.arrays import Floats
from peco_opf.opf.nlp.objective import realised_cost_per_h
from peco_opf.opf.powerflow.certificate import Certificate
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import Dispatch
from peco_opf.workflows.results.violations import violations


@dataclass(frozen=True, eq=False)
class RealState:
    """The network at the real outcome. The last three are None if it has no power flow."""

    violations: pd.DataFrame | None  # the worst first; None if every limit holds
    curtailed_pu: float
    insecure: bool | None  # whether a contingency that was not set aside breaks it; None if none is listed
    contingency: str | None  # the worst that does
    flow: Dispatch | None = None  # with the real outputs and voltages
    imbalance_pu: float | None = None
    cost_per_h: float | None = None


def meet(certificate: Certificate, actual_pu: Floats) -> RealState:
    flow, sweep, points_pu = certificate.flow, certificate.sweep, actual_pu[None]
    problem, dispatch, states = flow.problem, flow.dispatch, flow.states(points_pu)
    insecure = worst = None
    if sweep:
        after = Sweep.of(flow, sweep.numbers[~sweep.set_aside], points_pu)
        if insecure := bool(after.insecure[0]):
            worst = problem.contingency(after.numbers[after.excess_pu.argmax()]).name
    screen = flow.screen(points_pu)
    exceeded = violations(problem.limits, screen, np.zeros(1, np.int64)) if screen.violated[0] else None
    state = RealState(exceeded, dispatch.curtailed_pu(actual_pu).sum(), insecure, worst)
    if not states.solved[0]:
        return state
    imbalance_pu = states.imbalance_pu[0]
    p_pu = dispatch.output_pu(problem, imbalance_pu)
    return replace(
        state,
        flow=replace(dispatch, p_pu=p_pu, vm_pu=states.vm_pu[0], va_rad=states.va_rad[0]),
        imbalance_pu=imbalance_pu.sum(),
        cost_per_h=float(realised_cost_per_h(problem, dispatch, imbalance_pu)),
    )
