"""Preventive N-1 security: hold as many contingencies as can be held, and say why not the others.

1. Drop those with no power flow. Solve with the others, and drop in haste each whose cuts keep their slack.
2. Try each of those alone, at any price. If no dispatch holds it, it is set aside.
3. Bring the rest back together, and then singly any that is dropped again. One that fails is set aside.
4. Find the cheapest dispatch that holds the rest. Since the first was dropped, any that holds has served.
5. Sweep every contingency at every point. If a held one fails, watch that point too, and go on.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.native import interruptible
from peco_opf.opf.limits import Kind
from peco_opf.opf.margins.rounds import FEASIBLE, Accuracy
from peco_opf.opf.margins.rules import Rule
from peco_opf.opf.margins.security import Conflict, Secured
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.problem import MOST_LOST, Problem, Progress, Solution, Unsolved
from peco_opf.opf.solve import solve

WATCHED = 23  # points that the first round screens after every contingency, beside the nominal one
_BLENDS = 4  # halvings of the way from a start's participation to an even one

NO_RESPONSE = "no other unit can make up for it"
HOPELESS = "no dispatch was found that holds it"
IN_CONFLICT = "it can be held, but not beside the others"


@dataclass(frozen=True, eq=False)
class Secure:
    solution: Solution
    rule: Secured
    set_aside: dict[int, str]  # why, by the contingency's number
    unsecured: Solution  # the optimum with no contingency


@interruptible()
def secure(
    problem: Problem,
    rule: Rule | None,
    points: tuple[Ints, Floats],
    unsecured: Solution,
    watched: int = WATCHED,
    progress: Progress | None = None,
) -> Secure:
    """The cheapest dispatch under the rule that also holds these points after each contingency.

    `points` are their ids and values; the nominal point is held in any case. `watched` is how many of them to
    begin with, which changes the speed alone.
    """
    assert problem.security is not None
    began, flow = perf_counter(), PowerFlow(problem, unsecured.dispatch)
    telling = points[0][_most_telling(flow, points[1], watched)]
    first = Secured.of(problem, rule, points, problem.security.numbers.tolist(), telling)
    search = _Search(problem, replace(first, progress=progress), unsecured, progress)
    while True:
        search.hold_most()
        if search.rule.confirm(PowerFlow(problem, search.solution.dispatch)):
            break
    screen_s = perf_counter() - began - search.solve_s + unsecured.screen_s
    solution = replace(
        search.solution,
        rounds=unsecured.rounds + search.rounds,
        solve_s=unsecured.solve_s + search.solve_s,
        screen_s=screen_s,
    )
    return Secure(solution, search.rule, search.set_aside, unsecured)


def _most_telling(flow: PowerFlow, points_pu: Floats, count: int) -> Ints:
    """The extremes of imbalance, and the points that are the worst of most limits in the intact network."""
    if len(points_pu) <= count:
        return np.arange(len(points_pu))
    worst = flow.screen(points_pu).worst_point
    often = np.bincount(worst[worst >= 0], minlength=1)
    often[worst[flow.problem.limits.rows(Kind.IMBALANCE)]] = len(worst)
    return np.argsort(-often, kind="stable")[:count]


class _Search:
    def __init__(self, problem: Problem, rule: Secured, start: Solution, progress: Progress | None) -> None:
        self.problem, self.rule, self.solution, self.progress = problem, rule, start, progress
        self.unsecured, self.rounds, self.solve_s = start, 0, 0.0
        self._accuracy: Accuracy | None = None
        number, lost = problem.participation_at_stake(rule.held.tolist())
        alone = np.isclose(lost @ problem.proportional_participation, 1.0)
        self.set_aside = dict.fromkeys(number[alone].tolist(), NO_RESPONSE)
        self.rule.held = np.setdiff1d(rule.held, number[alone])

    def hold_most(self) -> None:
        sweep = self._sweep(self.rule.held)
        self.rule.lively = np.union1d(self.rule.lively, sweep.numbers[sweep.broken])
        collapsed = sweep.numbers[sweep.unsolved > 0]
        self.rule.held = np.setdiff1d(self.rule.held, collapsed)
        self._accuracy = FEASIBLE if len(collapsed) else None
        dropped = self._mildest_first([*collapsed.tolist(), *self._hold_dropping([], hasty=True)])
        hopeful = [number for number in dropped if self._holds_alone(number)]
        if len(hopeful) > 1:
            hopeful = self._mildest_first(self._hold_dropping(hopeful, hasty=True))
        for number in hopeful:
            try:
                self._hold(self._with([number]), self.solution, "securing a hard one")
            except Unsolved:
                self.set_aside[number] = IN_CONFLICT
        if self._accuracy:
            self._accuracy = None
            self.set_aside |= dict.fromkeys(self._hold_dropping([], hasty=False), IN_CONFLICT)

    def _with(self, numbers: list[int]) -> Secured:
        held, lively = (
            np.union1d(each, numbers).astype(np.int64) for each in (self.rule.held, self.rule.lively)
        )
        return replace(self.rule, held=held, lively=lively)

    def _hold(self, rule: Secured, start: Solution, stage: str) -> None:
        self.solution, self.rule = self._solve(rule, start, stage), rule
        rule.hasty = False

    def _hold_dropping(self, numbers: list[int], hasty: bool) -> list[int]:
        """Hold these too. Returns those, of any, that had to be dropped."""
        rule, start = self._with(numbers), self.solution
        dropped: list[int] = []
        while True:
            rule = replace(rule, held=np.setdiff1d(rule.held, dropped), hasty=hasty)
            try:
                self._hold(rule, start, "securing")
                return dropped
            except Unsolved as failure:
                if not len(rule.held):
                    raise
                dropped += failure.numbers if isinstance(failure, Conflict) else [_likeliest_cause(rule)]
                start = failure.reached if isinstance(failure, Conflict) else self.solution
                self._accuracy = FEASIBLE if hasty else None

    def _sweep(self, numbers: Ints) -> Sweep:
        flow = PowerFlow(self.problem, _shared_out(self.problem, self.rule, self.solution).dispatch)
        return Sweep.of(flow, numbers, self.rule.points_pu[self.rule.watched], progress=self.progress)

    def _mildest_first(self, numbers: list[int]) -> list[int]:
        sweep = self._sweep(np.array(numbers, np.int64))
        return sweep.numbers[np.argsort(sweep.excess_pu, kind="stable")].tolist()

    def _holds_alone(self, number: int) -> bool:
        """At the watched points only, and with no margins on the intact network: a relaxation, and quick."""
        rule, rows = self.rule, self.rule.watched
        alone = Secured(None, rule.ids[rows], rule.points_pu[rows], np.array([number]), np.arange(len(rows)))
        try:
            self._solve(alone, self.unsecured, f"{self.problem.contingency(number).name} alone")
        except Unsolved:
            self.set_aside[number] = HOPELESS
        return number not in self.set_aside

    def _solve(self, rule: Secured, start: Solution, stage: str) -> Solution:
        def tell(text: str) -> None:
            self.rounds += text.startswith("round")
            if self.progress:
                self.progress(f"{stage}, {len(self.set_aside)} set aside: {text}")

        began = perf_counter()
        try:
            return solve(self.problem, rule, _shared_out(self.problem, rule, start), tell, self._accuracy)
        finally:
            self.solve_s += perf_counter() - began - rule.screen_s


def _likeliest_cause(rule: Secured) -> int:
    """Where the solver failed: the contingency that was worst at the last dispatch."""
    return int(rule.held[0] if rule.last is None else rule.last.numbers[rule.last.excess_pu.argmax()])


def _shared_out(problem: Problem, rule: Secured, start: Solution) -> Solution:
    """The start with its participation spread until it survives each loss. Its nominal state stays."""
    if not problem.optimal_participation:
        return start
    lost, able = problem.participation_at_stake(rule.held.tolist())[1], problem.proportional_participation > 0
    even = able / np.bincount(problem.generator_island, able)[problem.generator_island]
    participation = start.dispatch.participation
    for _ in range(_BLENDS):
        if (lost @ participation > MOST_LOST + 1e-6).any():
            participation = (participation + even) / 2
    return replace(start, dispatch=replace(start.dispatch, participation=participation))
