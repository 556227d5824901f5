"""The rule that also holds some points after each contingency.

A round screens every contingency at a few watched points, and cuts each limit at its two worst; in a large
network it begins with those last cut or broken. Once that finds little, the contingencies that come near a
limit are screened at every point: for as long as that finds points to watch, and again when all seems held.
`confirm` screens all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.opf.limits import FOLLOW_IMBALANCE, VIOLATION_PU, Kind
from peco_opf.opf.margins.cuts import Cuts, Pairs, linearise
from peco_opf.opf.margins.rules import Rule, reachable
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.outage import Outages
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import NO_POINT, Problem, Progress, Solution, Unsolved

_NEAR_RATING, _NEAR_VOLTAGE_PU = 0.03, 0.003  # a limit with less room than this is cut
_MOST_BROKEN = 40  # contingencies that a round cuts at their own worst limit, and likewise for lost units
_MOST_LIMITS = 6  # that a round newly cuts after one contingency
_LARGE_SWING = 0.7  # of the largest imbalance: the loss of a unit that comes so near may decide the reserve
_CLOSE_PU = 2e-3  # with no larger excess at the watched points, the others are worth screening
_MUCH_WORK = 1_000_000  # nodes times pairs: a sweep of more is worth putting off
_MOST_COLLAPSED, _COLLAPSE_CUTS = 12, 3  # states with no power flow that a round cuts, and limits at each
_PATIENCE = 7  # rounds, unless in haste
_COLLAPSED_ROUNDS = 4  # a contingency is hopeless if in so many no more of its points get a power flow
_SLACK_PU, _SHRINKS = 2e-5, 0.5  # and one may be whose slack is larger, and does not shrink to this share


class Conflict(Unsolved):
    """These contingencies could not be held beside the rest."""

    def __init__(self, numbers: list[int], reached: Solution) -> None:
        super().__init__("infeasible", "some contingencies cannot be held")
        self.numbers, self.reached = numbers, reached  # the dispatch so far, from which to go on without them


@dataclass(eq=False)
class Secured:
    """It learns as it goes which points to watch."""

    intact: Rule | None
    ids: Ints  # of the points, as `Pairs.point`
    points_pu: Floats  # the nominal point first
    held: Ints  # the contingencies' numbers
    watched: Ints  # rows of the points
    hasty: bool = False  # gives up on a contingency at the first signs, where it would raise the price
    progress: Progress | None = None
    lively: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # those last cut, or broken
    last: Sweep | None = field(default=None, init=False)
    screen_s: float = field(default=0.0, init=False)
    _learning: bool = field(default=True, init=False)  # the last sweep of every point found some to watch
    _collapsed: dict[int, list[int]] = field(default_factory=dict, init=False)  # points, in rounds on end
    _slack_pu: dict[int, list[float]] = field(default_factory=dict, init=False)  # likewise

    @classmethod
    def of(
        cls,
        problem: Problem,
        intact: Rule | None,
        points: tuple[Ints, Floats],
        held: Sequence[int],
        watched: Ints,
    ) -> Secured:
        """`points` are ids and values, and `watched` some of those ids. The nominal point joins both."""
        ids, points_pu = np.append(NO_POINT, points[0]), np.vstack([problem.nominal_pu, points[1]])
        return cls(
            intact,
            ids,
            points_pu,
            np.array(held, np.int64),
            np.flatnonzero(np.isin(ids, [NO_POINT, *watched])),
        )

    def cuts(self, flow: PowerFlow, kept: Pairs) -> Cuts:
        problem, after, began = flow.problem, kept.contingency > 0, perf_counter()
        own = self.intact.cuts(flow, kept[~after]) if self.intact else linearise(flow, Pairs.none(problem))
        kept = kept[np.isin(kept.contingency, self.held) & np.isin(kept.point, self.ids)]
        limit = own.pairs.limit
        excess_pu = (own.excess_pu(problem) * problem.limits.weight[limit])[
            problem.limits.kind[limit] != Kind.IMBALANCE
        ]
        pairs, sweep = self._screen(flow, kept, excess_pu.max(initial=0.0))
        unreached = sweep.unsolved.sum()
        self._collapsed = {
            each: [*self._collapsed.get(each, ()), count]
            for each, count in zip(sweep.numbers.tolist(), sweep.unsolved.tolist(), strict=True)
            if count
        }
        cuts = own + linearise(flow, pairs)
        self.screen_s += perf_counter() - began
        return replace(cuts, unreached=own.unreached + unreached, held=tuple(self.held.tolist()))

    def _screen(self, flow: PowerFlow, pairs: Pairs, intact_excess_pu: float) -> tuple[Pairs, Sweep]:
        """The pairs to cut, and the last sweep. Each sweep is needed only if all before it find little."""
        everywhere, size = (
            np.arange(len(self.ids)),
            len(self.held) * len(self.watched) * len(flow.problem.grid.nodes),
        )
        lively = np.intersect1d(self.lively, self.held)
        for numbers in [lively, self.held] if size > _MUCH_WORK and len(lively) else [self.held]:
            self.last = sweep = Sweep.of(flow, numbers, self.points_pu[self.watched], progress=self.progress)
            found = self._worst(sweep, self.watched)
            self.lively = np.union1d((pairs + found).contingency, sweep.numbers[sweep.broken])
            if (excess_pu := sweep.excess_pu.max(initial=intact_excess_pu)) > _CLOSE_PU:
                return pairs | found, sweep
        pairs |= found
        watched = len(self.watched)
        if watched < len(everywhere) and (self._learning or excess_pu < _SLACK_PU):
            sweep = Sweep.of(flow, np.unique(pairs.contingency), self.points_pu, progress=self.progress)
            pairs |= self._worst(sweep, everywhere)
            self._watch(sweep)
            self._learning = len(self.watched) > watched
        return pairs, sweep

    def confirm(self, flow: PowerFlow) -> bool:
        """Whether the held contingencies hold at every point. If not, the worst points are now watched.

        The others are swept too, so that the certificate need not do it all again.
        """
        assert flow.problem.security is not None
        numbers, watched = flow.problem.security.numbers, len(self.watched)
        excused = set(np.setdiff1d(numbers, self.held).tolist())
        self.last = sweep = Sweep.of(flow, numbers, self.points_pu, excused, progress=self.progress)
        if (sweep.broken & ~sweep.set_aside).any():
            self._watch(sweep)
        return len(self.watched) == watched

    def hopeless(self, contingency: Ints, slack_pu: Floats) -> list[int]:
        """Those that look hopeless, given the slack that the last round's cuts took."""
        self._slack_pu = {
            each: [*self._slack_pu.get(each, ()), slack_pu[contingency == each].max()]
            for each in set(contingency[slack_pu > _SLACK_PU].tolist()) - {0}
        }
        wait = 1 if self.hasty else _PATIENCE
        stuck = {
            each
            for each, seen in self._slack_pu.items()
            if len(seen) > wait and seen[-1] > _SHRINKS * seen[-1 - wait]
        }
        stuck |= {
            each
            for each, seen in self._collapsed.items()
            if len(seen) - np.argmin(seen) >= _COLLAPSED_ROUNDS + wait
        }
        return sorted(stuck)

    def _watch(self, sweep: Sweep) -> None:
        near = _near(sweep.flow.problem, sweep.worst.excess_pu[0])
        counts = ~sweep.set_aside & (sweep.excess_pu > VIOLATION_PU / 10)
        self.watched = np.union1d(self.watched, np.append(sweep.worst.point[0, near], sweep.point[counts]))

    def _worst(self, sweep: Sweep, rows: Ints) -> Pairs:
        """The pairs worth a cut. The sweep was of these rows of the points."""
        problem, limits = sweep.flow.problem, sweep.flow.problem.limits
        rank, limit = np.nonzero(_near(problem, sweep.worst.excess_pu))
        # One contingency can sag a whole region. Its worst few limits will do until the next round.
        order = np.lexsort((-sweep.worst.excess_pu[rank, limit], sweep.worst.number[rank, limit]))
        number = sweep.worst.number[rank, limit][order]
        few = (np.arange(len(order)) - np.searchsorted(number, number) < _MOST_LIMITS) | (
            limits.kind[limit[order]] == Kind.IMBALANCE
        )
        rank, limit = rank[order[few]], limit[order[few]]
        found = [(limit, sweep.worst.point[rank, limit], sweep.worst.number[rank, limit])]

        broken = np.flatnonzero(sweep.broken & (sweep.limit >= 0))
        broken = broken[np.argsort(-sweep.excess_pu[broken])[:_MOST_BROKEN]]
        limit, follows = sweep.limit[broken], np.isin(limits.kind[sweep.limit[broken]], FOLLOW_IMBALANCE)
        limit[follows] = problem.imbalance_row(limit[follows])
        found.append((limit, sweep.point[broken], sweep.numbers[broken]))

        takes_units = np.array(
            [len(problem.contingency(number).generators) > 0 for number in sweep.numbers], bool
        )
        for side, size_pu in enumerate(sweep.imbalance_pu.T):
            large = np.flatnonzero(takes_units & (size_pu > _LARGE_SWING * size_pu.max(initial=0.0)))
            large = large[np.argsort(-size_pu[large])[:_MOST_BROKEN]]
            found.append(
                (np.full(len(large), side), sweep.imbalance_point[large, side], sweep.numbers[large])
            )

        found += [_short_of_collapse(sweep, row) for row in np.flatnonzero(sweep.unsolved)[:_MOST_COLLAPSED]]
        limit, point, number = (np.concatenate(column) for column in zip(*found, strict=True))
        return Pairs.none(problem) | Pairs(limit, self.ids[rows[point]], self.points_pu[rows[point]], number)


def _near(problem: Problem, excess_pu: Floats) -> Bools:
    """The limits with little room, for one row of excesses or several. A branch counts by its worse end."""
    kind = problem.limits.kind
    room_pu = np.select(
        [kind == Kind.IMBALANCE, kind == Kind.FLOW, kind == Kind.VOLTAGE],
        [np.inf, _NEAR_RATING * problem.emergency_pu, _NEAR_VOLTAGE_PU],
        -np.inf,
    )
    near, ends = excess_pu > -room_pu, problem.limits.rows(Kind.FLOW)
    branch = problem.limits.element[ends] % len(problem.grid.branches)
    for row, row_pu in zip(np.atleast_2d(near), np.atleast_2d(excess_pu), strict=True):
        worse_pu = np.full(len(problem.grid.branches), -np.inf)
        np.maximum.at(worse_pu, branch, row_pu[ends])
        row[ends] &= row_pu[ends] >= worse_pu[branch]
    return near


def _short_of_collapse(sweep: Sweep, row: int) -> tuple[Ints, Ints, Ints]:
    """The limits that give first on the way to a state with no power flow. Holding them moves the nose."""
    flow, point = Outages(sweep.flow).within_reach(sweep.numbers[row]), sweep.point[[row]]
    excess_pu, limits = reachable(flow, point, sweep.points_pu[point])[2].worst_pu, flow.problem.limits
    flows, floors = limits.rows(Kind.FLOW), np.flatnonzero((limits.kind == Kind.VOLTAGE) & (limits.sign < 0))
    sag_pu = (excess_pu - sweep.flow.nominal_excess_pu)[floors]
    worst = flows[np.argsort(-excess_pu[flows])[:_COLLAPSE_CUTS]]
    limit = np.append(worst[excess_pu[worst] > 0], floors[np.argsort(-sag_pu)[:_COLLAPSE_CUTS]])
    return limit, np.repeat(point, len(limit)), np.full(len(limit), sweep.numbers[row])
