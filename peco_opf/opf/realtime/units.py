"""What each unit may do in one interval of real time, given its real state and the rest of its schedule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Bools, Floats
from peco_opf.opf.day.fleet import Fleet, InitialState
from peco_opf.opf.day.ramps import Ramps
from peco_opf.opf.limits import VIOLATION_PU


class Options(NamedTuple):
    """By the units of the fleet."""

    on: Bools  # unless real time starts or stops a fast unit
    free: Bools  # the fast units that it may start or stop
    range_pu: Floats  # (2, units) the least and most output of one that is on, beside its own limits
    cost: Floats  # (2, units) of being off, and of being on: a stop, or a start

    @classmethod
    def of(
        cls, fleet: Fleet, state: InitialState | None, scheduled: Bools, available: Bools, most_pu: Floats
    ) -> Options:
        """A unit whose state is not known, as in a chain's first interval, has no ramp, start or stop."""
        state = state or InitialState.unknown(len(fleet))
        was_on = np.where(state.known, state.on, scheduled)
        too_soon = state.intervals < np.where(was_on, fleet.min_up, fleet.min_down)
        too_high = was_on & (np.abs(state.p_pu) > fleet.start_pu + VIOLATION_PU)
        range_pu = fleet.up_to(np.where(state.known & ~was_on, np.minimum(most_pu, fleet.start_pu), most_pu))
        ramped_pu = state.p_pu + np.array([-fleet.ramp_pu, fleet.ramp_pu])
        return cls(
            np.where(fleet.fast, was_on, scheduled) & available,
            fleet.fast & available & ~too_soon & ~too_high,
            np.where(was_on & ~np.isnan(state.p_pu), range_pu.clip(*ramped_pu), range_pu),
            np.array([fleet.stop_cost * was_on, fleet.start_cost * ~was_on]) * state.known,
        )

    def keeping(self, fleet: Fleet, on: Bools, p_pu: Floats) -> Options:
        """The schedule's units, each within reach of its next set-point, if the schedule can be followed.

        The arguments are the schedule from this interval on.
        """
        low_pu, high_pu = self.range_pu
        within = ~on[0] | ((low_pu - VIOLATION_PU <= p_pu[0]) & (p_pu[0] <= high_pu + VIOLATION_PU))
        if not (within & (self.free | (self.on == on[0]))).all():
            return self
        near_pu = self.range_pu
        if len(on) > 1:
            ramped_pu = np.where(
                np.isnan(p_pu[1]), near_pu, p_pu[1] + np.array([-fleet.ramp_pu, fleet.ramp_pu])
            )
            near_pu = np.where(on[1], ramped_pu, fleet.up_to(fleet.start_pu))
        near_pu = np.array([np.minimum(near_pu[0], p_pu[0]), np.maximum(near_pu[1], p_pu[0])])
        return Options(on[0], np.zeros_like(self.free), near_pu.clip(low_pu, high_pu), self.cost)


def most_output_pu(ramps: Ramps, on: Bools) -> Floats:
    """`(intervals, units)`: the most from which each can still ramp to its next stop, or to a lower Pmax.

    A fast unit has no scheduled stop, and an outage is none.
    """
    fleet, available = ramps.fleet, ramps.available
    on, most_pu = np.where(fleet.fast, available, on), np.full(on.shape, np.inf)
    for row in reversed(range(len(on) - 1)):
        later_pu = np.minimum(most_pu[row + 1], np.where(fleet.pumps, np.inf, ramps.p_max_pu[row + 1]))
        stop_pu = np.where(available[row + 1], fleet.start_pu, np.inf)
        most_pu[row] = np.where(on[row + 1], later_pu + fleet.ramp_pu, stop_pu)
    return most_pu
