"""One interval on its way through the rounds of the margin method: its dispatch, its cuts and its verdict."""

from dataclasses import dataclass, replace

import numpy as np

from peco_opf.arrays import Complexes, Floats, Ints
from peco_opf.opf.controls import control_values
from peco_opf.opf.limits import FOLLOW_IMBALANCE, Kind
from peco_opf.opf.margins.bundle import with_earlier, worth_keeping
from peco_opf.opf.margins.cuts import Cuts, Pairs
from peco_opf.opf.margins.master import Master
from peco_opf.opf.margins.penalties import Caution, Penalties, Review
from peco_opf.opf.margins.rules import EveryPoint, Rule
from peco_opf.opf.margins.security import Conflict, Secured
from peco_opf.opf.margins.thinning import inactive_units, within_step
from peco_opf.opf.nlp.nominal import BINDING_DUAL, first_guess
from peco_opf.opf.nlp.objective import objective_of
from peco_opf.opf.nlp.program import Answer, Memory, NonlinearProgram, Part
from peco_opf.opf.powerflow.batch import PowerFlow
from peco_opf.opf.problem import Dispatch, Problem, Solution

_HELD_WITHIN = 0.2  # of its bound: a branch limit farther off than this is left out of the program
_IDLE_ROUNDS = 3  # a cut that stays clear of binding for this long is dropped
_THINS_FROM = 2  # rounds; the first step says little of the next
_HOLDS_Q_ROUNDS, _HOLDS_Q_PU = 3, 1e-2  # Q saturates after this many rounds, or once no excess is larger
_LESSONS = 50  # cuts kept from a step that is taken back; with contingencies it can break thousands
_LIKELY_PARTICIPATION = 0.1  # that an inactive unit would take, for a guess at what it could save


@dataclass(frozen=True, eq=False)
class Warm:
    """What a solution keeps for a later solve to start from."""

    problem: Problem
    blocks: Memory
    kept: Pairs | None  # None where there were no margins
    penalties: Penalties


class Iterate:
    """`inspect` the dispatch, `enter` a program, `accept` its answer, and so on until the rounds end."""

    def __init__(self, problem: Problem, rule: Rule | None, start: Solution | None) -> None:
        self.problem, self.rule = problem, rule
        self.secured = isinstance(rule, Secured)
        warm = None if start is None else start.memory
        self.warm = warm if isinstance(warm, Warm) and _alike(warm.problem, problem) else None
        self.dispatch = start.dispatch if start and self.warm else first_guess(problem)
        self.cuts: Cuts | None = None
        self.excess_pu = np.full(len(problem.limits), -np.inf)  # by limit, under the rule
        self._lines = problem.limits.rows(Kind.FLOW, Kind.ANGLE)
        self._held: Ints = self._lines[:0] if self.warm else self._lines
        self._blocks: Memory = self.warm.blocks if self.warm else {}
        self.solved_for = self.warm.problem if self.warm else None
        self._kept = _inherited(self.warm, problem, rule)
        self._idle: dict[int, int] = {}
        self._earlier: tuple[Cuts, Floats] | None = None  # cuts that have bound, and the step since
        self._untried = np.ones(len(problem.grid.generators), bool)  # inactive in every round so far
        self._done, self._caution = 0, Caution()
        self._holds_q = self._held_q = problem.saturates and not len(self._kept)

    @property
    def reserve_pu(self) -> Floats | None:
        """What the rule asks of each generator, as last inspected."""
        if self.cuts is None:
            return None
        return self.dispatch.participation * self.cuts.swing_pu(self.problem)

    @property
    def cost_per_h(self) -> float:
        return sum(objective_of(self.problem, self.dispatch, self.reserve_pu))

    @property
    def starts_from_relaxation(self) -> bool:
        """Whether the start is this very problem's deterministic optimum, which no rule can better."""
        return self.warm is not None and self.warm.problem is self.problem and self.warm.kept is None

    def inspect(self) -> None:
        """Find by power flow what the dispatch exceeds, and cut it."""
        if self.solved_for is None:
            return
        problem, limits, lines = self.problem, self.problem.limits, self._lines
        if self.solved_for is not problem:
            problem = _borrowed(problem, self.solved_for, self.dispatch)
        flow = PowerFlow(problem, self.dispatch)
        # An optimum can lie just where a Q limit collapses the voltage, and rounding then tips it over.
        excess_pu = (
            flow.unsaturated if np.isposinf(flow.nominal_excess_pu[0]) else flow
        ).nominal_excess_pu.copy()
        near = excess_pu[lines] > -_HELD_WITHIN * np.abs(limits.bound_pu[lines])
        self._held = np.union1d(self._held, lines[near])
        if self.rule is not None:
            self.cuts = self._cuts_of(self.rule, flow)
            np.maximum.at(excess_pu, self.cuts.pairs.limit, self.cuts.excess_pu(problem))
            rows = limits.rows(*FOLLOW_IMBALANCE)
            reserve_pu = self.dispatch.participation * self.cuts.swing_pu(problem)
            excess_pu[rows] += reserve_pu[(limits.sign[rows] < 0).astype(np.int64), limits.element[rows]]
            if self._done >= _THINS_FROM:
                self.cuts = self.cuts[within_step(problem, self.cuts, excess_pu, self.excess_pu)]
        excess_pu[limits.rows(Kind.IMBALANCE)] = -np.inf
        self.excess_pu = excess_pu

    def _cuts_of(self, rule: Rule, flow: PowerFlow) -> Cuts:
        """From cold, Q is first held within its limits: far from the optimum, voltages would collapse."""
        if self._holds_q and self._done and (self._done >= _HOLDS_Q_ROUNDS or self.worst_pu < _HOLDS_Q_PU):
            self._holds_q, self._earlier = False, None
            self._kept = self._kept[self.problem.limits.kind[self._kept.limit] != Kind.Q]
        cuts = rule.cuts(flow.unsaturated if self._holds_q else flow, self._kept)
        if self._earlier and (cuts.held or (self.problem.saturates and not self._holds_q)):
            return with_earlier(self.problem.limits, cuts, *self._earlier, self._done)
        return cuts

    def enter(self, program: NonlinearProgram, penalties: Penalties) -> Master:
        part, problem = Part(program, self._blocks), self.problem
        inactive = inactive_units(part, problem, self.dispatch, self.cuts)
        self._untried &= inactive
        self.master = Master(
            part, problem, self.dispatch, self._held, self.cuts, inactive, penalties, self._caution.factor
        )
        return self.master

    def accept(self, answer: Answer) -> None:
        self._answer, self.solved_for, self._held_q = answer, self.problem, self._holds_q
        self._before = self.dispatch, self._blocks
        self._blocks = self.master.part.remember(answer)
        self.dispatch, before, self._done = (
            self.master.nominal.dispatch(answer),
            self.dispatch,
            self._done + 1,
        )
        if (cuts := self.cuts) is not None:
            dual = self.master.cut_duals(answer)
            worth = worth_keeping(cuts.pairs.limit, dual)
            binds = np.where(cuts.born, worth, dual > BINDING_DUAL)
            idle = np.where(binds, 0, [self._idle.get(key, 0) + 1 for key in cuts.key.tolist()])
            self._idle = dict(zip(cuts.key.tolist(), idle.tolist(), strict=True))
            self._kept = cuts.pairs[:0] | cuts.pairs[idle < _IDLE_ROUNDS]
            step_pu = control_values(self.problem, self.dispatch) - control_values(self.problem, before)
            self._caution = self._caution.after(self._done, step_pu)
            bound = cuts[np.where(cuts.born, idle < _IDLE_ROUNDS, worth)]
            self._earlier = bound, step_pu

    def give_up(self) -> None:
        """After `accept` and `inspect`: raise `Conflict` if some contingencies look hopeless."""
        if isinstance(self.rule, Secured) and self.master.cuts is not None:
            pairs, slack_pu = self.master.cuts.pairs, self.slack_pu
            if numbers := self.rule.hopeless(
                pairs.contingency, slack_pu * self.problem.limits.weight[pairs.limit]
            ):
                raise Conflict(numbers, self.solution())

    def retreat(self) -> None:
        """Go back to the dispatch before the last `accept`, but cut there what this one broke."""
        (self.dispatch, self._blocks), self._earlier = self._before, None
        if self.cuts is not None:
            excess_pu = self.cuts.excess_pu(self.problem)
            worst = np.argsort(-excess_pu)[: _LESSONS if self.secured else None]
            self._kept |= self.cuts.pairs[worst[excess_pu[worst] > 0]]

    def review(self) -> Review:
        """After `accept` and `inspect`: how the step turned out."""
        master, answer = self.master, self._answer
        if self.cuts is None or master.cuts is None:
            return Review()
        # Binding cuts promised an excess of their slack, so what they have instead is their error.
        error_pu = self._worst_pu_of(master.cuts.pairs, self.cuts) - self.slack_pu
        error_pu[master.swings] -= answer.value[master.reserve.extreme]
        dual = answer.row_dual[master.cut_rows]
        error = (dual * np.nan_to_num(error_pu, neginf=0.0))[dual > BINDING_DUAL]
        wanted = answer.variable_dual[master.nominal.participation[self._untried]].max(initial=0.0)
        is_q = self.problem.limits.kind[master.cuts.pairs.limit] == Kind.Q
        if self._held_q and (dual[is_q] > BINDING_DUAL).any():
            wanted = np.inf  # a limit that is none has held the dispatch back
        size = abs(error).sum() + (self._unpaid_reserve(self.cuts) if self.secured else 0.0)
        return Review(size, error.sum(), master.squared_step_pu(answer), _LIKELY_PARTICIPATION * wanted)

    def _unpaid_reserve(self, cuts: Cuts) -> float:
        """A lost unit's imbalance can outgrow the one that was paid for, though its cut did not bind."""
        if self.problem.reserve is None:
            return 0.0
        more_pu = (cuts.swing_pu(self.problem) - self._answer.value[self.master.reserve.seen]).clip(0)
        price_per_pu = self.problem.reserve.price_per_pu / self.master.penalties.cost_unit
        return float((price_per_pu * self.dispatch.participation * more_pu).sum())

    def _worst_pu_of(self, pairs: Pairs, cuts: Cuts) -> Floats:
        """What each of these pairs' limits now has at its worst point, after the same contingency."""
        both = pairs + cuts.pairs
        group = np.unique(both.limit + len(self.excess_pu) * both.contingency, return_inverse=True)[1]
        worst_pu = np.full(len(both), -np.inf)
        np.maximum.at(worst_pu, group[len(pairs) :], cuts.excess_pu(self.problem))
        return worst_pu[group[: len(pairs)]]

    @property
    def worst_pu(self) -> float:
        """The worst excess under the rule, weighted."""
        return (self.excess_pu * self.problem.limits.weight).max()

    @property
    def most_slack_pu(self) -> float:
        """The most slack that the last master problem took, weighted."""
        limit = np.zeros(0, np.int64) if self.master.cuts is None else self.master.cuts.pairs.limit
        return (self.slack_pu * self.problem.limits.weight[limit]).max(initial=0.0)

    @property
    def slack_pu(self) -> Floats:
        """By how much the last master problem chose to exceed each of its cuts."""
        return self.master.slack_pu(self._answer)

    def prices(self, paid: float | None = None) -> tuple[Complexes, float]:
        """The last master problem's nodal prices of P and Q, and what it paid for slack, per hour."""
        master, answer = self.master, self._answer
        unit, q_dual = master.penalties.cost_unit, answer.row_dual[master.nominal.network.q_balance]
        paid = master.penalties.slack_price * self.most_slack_pu if paid is None else paid
        return master.lmp_per_pu(answer) + 1j * unit * q_dual, unit * paid

    def solution(self) -> Solution:
        master, answer = self.master, self._answer
        points = np.zeros(0, np.int64) if master.cuts is None else master.cuts.pairs.point
        return Solution(
            self.dispatch,
            objective_of(self.problem, self.dispatch, self.reserve_pu),
            master.lmp_per_pu(answer),
            tuple(master.bindings(answer)),
            np.unique(points[points >= 0]),
            self.reserve_pu,
            held=() if master.cuts is None else master.cuts.held,
            memory=Warm(
                self.problem,
                self._blocks,
                None if master.cuts is None else self._kept,
                master.penalties,
            ),
        )


def _alike(one: Problem, other: Problem) -> bool:
    """Whether a dispatch of one is a dispatch of the other, but for loads and points."""
    a, b = one.grid, other.grid
    return (
        np.array_equal(one.injection.indices, other.injection.indices)
        and np.array_equal(a.generators.node, b.generators.node)
        and np.array_equal(a.branches.y_ft_pu, b.branches.y_ft_pu)
        and np.array_equal(one.limits.element, other.limits.element)
        and a.out_of_service == b.out_of_service
        and np.array_equal(a.nodes.label, b.nodes.label)
    )


def _inherited(warm: Warm | None, problem: Problem, rule: Rule | None) -> Pairs:
    """The pairs that mattered to an earlier solution, or their likes among another interval's points."""
    if warm is None or warm.kept is None:
        return Pairs.none(problem)
    kept = warm.kept if isinstance(rule, Secured) else warm.kept[warm.kept.contingency == 0]
    if warm.problem is problem:
        return kept
    if isinstance(rule, EveryPoint) and len(rule.rows):
        return rule.like(kept.limit, kept.point_pu - warm.problem.nominal_pu + problem.nominal_pu)
    return Pairs.none(problem)


def _borrowed(problem: Problem, earlier: Problem, dispatch: Dispatch) -> Problem:
    """This problem's uncertainty around the nominal state of an earlier one, where `dispatch` balances."""
    gone_pu = dispatch.injected_pu(earlier, earlier.nominal_pu) - dispatch.injected_pu(
        problem, problem.nominal_pu
    )
    nodes = replace(earlier.grid.nodes, fixed_pu=earlier.grid.nodes.fixed_pu + gone_pu)
    return replace(problem, grid=replace(earlier.grid, nodes=nodes))
