"""The master problem's tuning: the proximal weight on a step of the controls, and the price of slack.

Both are in the objective's own unit, in which one pu of power costs about `TYPICAL_PRICE`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Floats
from peco_opf.opf.controls import Controls
from peco_opf.opf.nlp.nominal import TYPICAL_PRICE
from peco_opf.opf.problem import Problem

PATIENT_ROUNDS = 25  # after these, the proximal weight only grows
_SLACK_PRICES = (1e3 * TYPICAL_PRICE, 1e5 * TYPICAL_PRICE)  # a dear one from the start slows Ipopt
_LEAST_WEIGHT = 1e-7  # of the objective: enough to settle ties between controls, too little to bias the cost
_WEIGHT_RANGE = 1e7  # the most over the least; by then a step of one pu costs the whole objective
_MOST_INHERITED = 1e3  # times the least: the last rounds of a solve damp more than the next one needs
_DAMPING = 10.0  # times the least: a weight that can hold the dispatch back from its optimum
_GROWTH, _DECAY = 2.0, 1 / 3  # of the weight in a round that stalls, and in any other
_SHORTER = 4.0  # how many times, a step that follows a collapse
_CURVATURE_SHARE = 0.7  # of the curvature last seen; all of it would slow the last rounds
_MOST_JUMP = 20.0  # of the weight in a later round; a larger error comes from a point not seen before
_CURVATURE_FROM, _STALLS_FROM = 2, 5  # earlier rounds' errors come from points that were not yet cut
_VOLTAGE_SCALE = 100.0  # a hundredth of a pu of voltage moves the network as a tenth of a pu of power does
_RESPONSE_SCALE = 20.0  # margins bend most in the participations and shares
_MOST_CAUTION, _STILL_PU = 100.0, 1e-6  # the second is a step too small to have a direction
_LEAST_SWING_PU = 1e-2  # keeps the participations anchored where the points hardly differ


class Review(NamedTuple):
    """A step in hindsight. Errors are the binding cuts', priced at their duals in the objective's unit."""

    error: float = 0.0  # the sum of their sizes
    optimism: float = 0.0  # their sum
    squared_step_pu: float = 0.0
    forgone: float = 0.0  # about what the inactive units could have saved


@dataclass(frozen=True)
class Penalties:
    cost_unit: float  # the cost per hour of one unit of the objective
    least_weight: float = 0.0
    proximal_weight: float = 0.0  # per squared pu that the controls move
    slack_price: float = _SLACK_PRICES[0]  # per pu by which a cut is exceeded
    safe_weight: float = 0.0  # below which a step has ended in collapse

    @classmethod
    def first(cls, cost_unit: float, cost_per_h: float) -> Penalties:
        weight = _LEAST_WEIGHT * max(abs(cost_per_h) / cost_unit, TYPICAL_PRICE)
        return cls(cost_unit, weight, weight)

    @property
    def damps(self) -> bool:
        return self.proximal_weight > _DAMPING * self.least_weight

    def strictest(self) -> Penalties:
        return replace(self, slack_price=_SLACK_PRICES[-1])

    def shortened(self, gain: float, squared_step_pu: float) -> Penalties:
        """For good, after a step that went too far. It balanced its gain with a weight of gain / 2 step^2."""
        weight = _SHORTER * max(self.proximal_weight, gain / (2 * squared_step_pu or np.inf))
        return replace(self, proximal_weight=weight, safe_weight=weight)

    def following(self, earlier: Penalties) -> Penalties:
        """For a solve that goes on from another. After a collapse, each such solve is a little bolder."""
        weight = min(earlier.proximal_weight, _MOST_INHERITED * self.least_weight)
        return replace(
            self,
            proximal_weight=max(self.proximal_weight, weight, earlier.safe_weight),
            safe_weight=earlier.safe_weight / _SHORTER,
        )

    def after(self, done: int, review: Review, stalled: bool, closing: bool) -> Penalties:
        """Cuts leave out the margins' curvature, so the proximal weight stands in for it, as last seen.

        If `closing`, the cost no longer matters, and shorter steps reach the limits sooner.
        """
        seen = done >= _CURVATURE_FROM and review.squared_step_pu > 0
        curvature = review.optimism / review.squared_step_pu if seen else 0.0
        if done >= _STALLS_FROM:
            curvature = min(curvature, _MOST_JUMP * self.proximal_weight)
        change = _GROWTH if (stalled and done >= _STALLS_FROM) or done > PATIENT_ROUNDS else _DECAY
        change = _SHORTER if closing else change
        weight = max(
            self.least_weight, self.safe_weight, change * self.proximal_weight, _CURVATURE_SHARE * curvature
        )
        return replace(self, proximal_weight=min(weight, _WEIGHT_RANGE * self.least_weight))


def proximal_scales(problem: Problem, swing_pu: float) -> Floats:
    """What a squared step of each control counts. Participations and shares count by the power they move."""
    unit, node = np.ones(len(problem.grid.generators)), np.ones(len(problem.regulated))
    participation = _RESPONSE_SCALE * max(swing_pu, _LEAST_SWING_PU) ** 2 * unit
    share = _RESPONSE_SCALE * problem.nominal_pu**2
    return Controls(p=unit, q=unit, vm=_VOLTAGE_SCALE * node, participation=participation, share=share).flat()


class Caution(NamedTuple):
    """A factor on each control's proximal weight, adapted as in Svanberg's method of moving asymptotes.

    One weight must suit the few controls in which the margins bend most, and would leave the rest to creep.
    """

    factor: Floats | float = 1.0
    step_pu: Floats | float = 0.0

    def after(self, done: int, step_pu: Floats) -> Caution:
        """More for a control that turned back, and less for one that went on, while there is patience."""
        if done <= _CURVATURE_FROM:
            return self
        step_pu = np.where(np.abs(step_pu) > _STILL_PU, step_pu, 0.0)
        turn = np.sign(step_pu * self.step_pu)
        factor = self.factor * _GROWTH ** (-turn if done <= PATIENT_ROUNDS else np.abs(turn))
        return Caution(np.clip(factor, 1 / _MOST_CAUTION, _MOST_CAUTION), step_pu)
