"""Margins from the network's linear response to the sites, and the rule that holds them over an ellipsoid."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from peco_opf.arrays import Complexes, Floats, Ints
from peco_opf.methods.solving import point_ids
from peco_opf.opf.limits import Kind, Limits
from peco_opf.opf.margins.cuts import Cuts, Pairs, excess_at, linearise, outward
from peco_opf.opf.margins.rules import critical
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.sensitivity import quantities
from peco_opf.opf.problem import Unsolved

_STEP = 0.01  # of a typical deviation: small against the curvature, large against the power flow's error
_DIRECTION_STEPS = 8  # fixed-point steps between a flow's direction and its worst point
_NEW_CUT_PU = 1e-6  # a worst point that is not this much worse than a kept one adds nothing


@dataclass(frozen=True, eq=False)
class Response:
    """Each limit's quantity, to first order around the nominal point. Only flows have an imaginary part."""

    limits: Limits
    nominal_pu: Complexes  # (limits,)
    gain: Complexes  # (limits, sites) by available output, with participation, droop, losses and shares

    @classmethod
    def of(cls, flow: PowerFlow, reach_pu: float) -> Response:
        """`reach_pu` is the size of the deviations in question; it scales the central differences."""
        flow = flow.unsaturated
        problem, step_pu = flow.problem, _STEP * (reach_pu or 1.0)
        sites, count = len(problem.nominal_pu), len(problem.limits)
        steps_pu = step_pu * np.vstack([np.zeros(sites), np.eye(sites), -np.eye(sites)])
        states = flow.states(problem.nominal_pu + steps_pu)
        if not states.solved.all():
            raise Unsolved("failed", "the power flow has no solution just beside the nominal point")
        voltages = np.stack([states.va_rad, states.vm_pu], axis=2).reshape(len(steps_pu), -1)
        unknowns = np.hstack([voltages, states.imbalance_pu])
        nominal_pu, gradient = quantities(flow, states, np.arange(count), np.zeros(count, np.int64))
        gain = gradient @ (unknowns[1 : sites + 1] - unknowns[sites + 1 :]).T / (2 * step_pu)
        is_flow = problem.limits.kind[:, None] == Kind.FLOW
        return cls(problem.limits, nominal_pu, np.where(is_flow, gain, gain.real))

    def at(self, limit: Ints, away_pu: Floats) -> Complexes:
        """Each limit's quantity at its own deviation from the nominal point."""
        return self.nominal_pu[limit] + (self.gain[limit] * away_pu).sum(axis=-1)

    def excess_pu(self, limit: Ints, away_pu: Floats) -> Floats:
        return excess_at(self.limits, limit, self.at(limit, away_pu))

    def rise(self, limit: Ints, away_pu: Floats) -> Floats:
        """The gradient of each limit's excess by the sites, at its own deviation."""
        return (self.gain[limit] / outward(self.limits, limit, self.at(limit, away_pu))[..., None]).real

    def rise_by_direction(self) -> Floats:
        """`(4, limits, sites)`: each quantity's gradient along its nominal direction, turned by 0 to 270°.

        A flow can be at its worst in any direction, such as the reverse of its nominal one.
        """
        turn = np.where(self.limits.kind == Kind.FLOW, 1j ** np.arange(4)[:, None], 1.0)
        direction = turn * outward(self.limits, np.arange(len(self.limits)), self.nominal_pu)
        return (self.gain / direction[..., None]).real


def unit(vectors: Floats) -> Floats:
    """Each vector scaled to length 1, or left at 0."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


@dataclass(frozen=True, eq=False)
class Spread:
    """A mean, and axes whose product `axes @ axes.T` is the covariance. Directions with none have no axis."""

    mean_pu: Floats  # (sites,)
    axes_pu: Floats  # (sites, axes), orthogonal

    @classmethod
    def of(cls, points_pu: Floats) -> Spread:
        mean_pu = points_pu.mean(axis=0)
        away_pu = points_pu - mean_pu
        variance, axes = np.linalg.eigh(away_pu.T @ away_pu / max(len(points_pu) - 1, 1))
        real = variance > max(1e-12 * variance.max(), 1e-20)
        return cls(mean_pu, axes[:, real] * np.sqrt(variance[real]))

    def coordinates(self, points_pu: Floats) -> Floats:
        """Along the axes, in standard deviations."""
        return (points_pu - self.mean_pu) @ self.axes_pu / (self.axes_pu**2).sum(axis=0)

    def point(self, coordinates: Floats) -> Floats:
        return self.mean_pu + coordinates @ self.axes_pu.T


@dataclass(frozen=True, eq=False)
class Deviations:
    """The rule that holds every limit's linear response out to `factor` standard deviations."""

    spread: Spread
    factor: float

    def cuts(self, flow: PowerFlow, kept: Pairs) -> Cuts:
        flow = flow.unsaturated  # a linear response holds only while Q is within its limits, so keep it there
        nominal_pu = flow.problem.nominal_pu
        response = Response.of(flow, float(np.linalg.norm(self.spread.axes_pu)))
        worst_pu = self.worst_points(response, nominal_pu)
        excess_pu = response.excess_pu(np.arange(len(worst_pu)), worst_pu - nominal_pu)
        # Earlier worst points stay as cutting planes, moved to this rule's surface if they were another's.
        kept = kept[kept.point < 0]
        kept = replace(kept, point_pu=self._on_surface(self.spread.coordinates(kept.point_pu)))
        known_pu = np.full(len(worst_pu), -np.inf)
        np.maximum.at(known_pu, kept.limit, response.excess_pu(kept.limit, kept.point_pu - nominal_pu))
        limit = np.flatnonzero(critical(flow, excess_pu) & (excess_pu > known_pu + _NEW_CUT_PU))
        return _linear_cuts(
            flow, response, kept | Pairs.of(limit, point_ids(worst_pu[limit]), worst_pu[limit])
        )

    def worst_points(self, response: Response, nominal_pu: Floats) -> Floats:
        """`(limits, sites)`: where on the ellipsoid each limit's excess is largest."""
        limit, rise = np.arange(len(response.limits)), response.rise_by_direction()
        for _ in range(_DIRECTION_STEPS):
            points_pu = self._on_surface(rise @ self.spread.axes_pu)
            rise = response.rise(limit, points_pu - nominal_pu)
        return points_pu[response.excess_pu(limit, points_pu - nominal_pu).argmax(axis=0), limit]

    def _on_surface(self, coordinates: Floats) -> Floats:
        return self.spread.point(self.factor * unit(coordinates))


def _linear_cuts(flow: PowerFlow, response: Response, pairs: Pairs) -> Cuts:
    """A linear margin's slope by the controls: that of the AC margin `_STEP` of the way out, rescaled."""
    nominal_pu = flow.problem.nominal_pu
    away_pu = pairs.point_pu - nominal_pu
    value_pu = response.at(pairs.limit, away_pu)
    near = linearise(flow, replace(pairs, point_pu=nominal_pu + _STEP * away_pu), value_pu)
    margin_pu = value_pu - response.nominal_pu[pairs.limit]
    slope, load_slope = near.slope / _STEP, near.load_slope / _STEP
    return replace(near, pairs=pairs, margin_pu=margin_pu, slope=slope, load_slope=load_slope)
