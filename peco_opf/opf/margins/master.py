"""The master problem of one interval: the nominal network, with cuts in place of the points' networks."""

import numpy as np

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.opf.controls import control_values
from peco_opf.opf.limits import FOLLOW_IMBALANCE, Kind
from peco_opf.opf.margins import thinning
from peco_opf.opf.margins.cuts import Cuts
from peco_opf.opf.margins.penalties import Penalties, proximal_scales
from peco_opf.opf.nlp.network import SQUARE
from peco_opf.opf.nlp.nominal import BINDING_DUAL, TYPICAL_PRICE, add_nominal
from peco_opf.opf.nlp.objective import minimise_cost
from peco_opf.opf.nlp.program import OBJECTIVE, Answer, Part
from peco_opf.opf.nlp.reserve import Reserve
from peco_opf.opf.problem import MOST_LOST, NO_POINT, Binding, Dispatch, Problem

_P_ROOM_PU = 0.1  # the reserve rows imply a unit's bounds, and a limit held twice would split its dual
_AFTER_CONTINGENCY = 0.1  # of the price of slack, but for voltages, of which a little is worth much


class Master:
    """Built into a program, and then read from its answer. With no cuts it is the deterministic OPF."""

    def __init__(
        self,
        part: Part,
        problem: Problem,
        start: Dispatch,
        lines: Ints,
        cuts: Cuts | None,
        inactive: Bools,
        penalties: Penalties,
        caution: Floats | float = 1.0,
    ) -> None:
        self.part, self.problem, self.lines, self.cuts, self.inactive = part, problem, lines, cuts, inactive
        self.penalties = penalties
        room_pu = 0.0 if cuts is None else np.where(problem.responds, _P_ROOM_PU, 0.0)
        self.nominal = add_nominal(part, problem, start, penalties.cost_unit, ~inactive, room_pu)
        minimise_cost(self.nominal)
        self._require_branch_limits()
        if cuts is not None:
            self._require_reserve(cuts)
            self._require_survivors(cuts)
            self._require_cuts(cuts, start)
            self._allow_slack(cuts)
            self._add_proximal_term(cuts, start, caution)

    def _require_branch_limits(self) -> None:
        """Flows and angles at the nominal point. P, Q and voltage are bounds of the nominal network."""
        self._line_rows = self.nominal.network.hold_exactly("limits", self.lines)

    def _require_reserve(self, cuts: Cuts) -> None:
        """Every generator's P and reserve limits, at the extremes of imbalance; see `nlp.reserve`."""
        self.swings = here = self.problem.limits.kind[cuts.pairs.limit] == Kind.IMBALANCE
        sizes = cuts.pairs.limit[here], cuts.excess_pu(self.problem)[here], cuts.pairs.contingency[here]
        self.reserve = Reserve(self.nominal, FOLLOW_IMBALANCE, *sizes)

    def _require_survivors(self, cuts: Cuts) -> None:
        """No contingency takes over half of the participation: near all of it, the imbalance has no bound."""
        if self.problem.optimal_participation and cuts.held:
            number, lost = self.problem.participation_at_stake(cuts.held)
            row, unit = np.nonzero(lost)
            rows = self.part.rows("survivors", -np.inf, np.full(len(number), MOST_LOST), number)
            self.part.add(rows[row], self.nominal.participation[unit])

    def _require_cuts(self, cuts: Cuts, start: Dispatch) -> None:
        """g(nominal state) + margin + slope * (u - u_start) <= limit; an imbalance's limit is the reserve."""
        problem, part, pairs = self.problem, self.part, cuts.pairs
        kind, bound_pu = problem.limits.kind[pairs.limit], problem.bound_pu(pairs.limit, pairs.contingency)
        # A flow's row is in squares, so it changes faster than the excess by the flow over its rate.
        flow_pu = np.abs(cuts.nominal_pu + cuts.margin_pu)
        self._gain = np.divide(flow_pu, bound_pu, out=np.ones(len(pairs)), where=kind == Kind.FLOW)
        dual = np.maximum(part.recalled_duals("cuts", cuts.key), 0.0) * self._gain
        kept = thinning.significant_slopes(problem, cuts, dual, self.inactive)
        row, control = np.nonzero(kept)
        slope = cuts.slope[row, control] * self._gain[row]
        # Priced into the objective, the slopes left out still count in the optimality conditions.
        part.add(OBJECTIVE, self.nominal.controls, dual @ np.where(kept, 0.0, cuts.slope))
        shift_pu = np.bincount(row, slope * control_values(problem, start)[control], len(pairs)).astype(float)
        self.cut_rows = self.nominal.network.hold(
            "cuts", pairs.limit, cuts.key, bound_pu, cuts.margin_pu, shift_pu
        )
        part.add(self.cut_rows[row], self.nominal.controls[control], slope)
        part.add(self.cut_rows[self.swings], self.reserve.extreme, -1.0)

    def _allow_slack(self, cuts: Cuts) -> None:
        """A cut may be exceeded at a price, since early ones can conflict where the true limits do not.

        A contingency's cuts share one slack. It is cheaper, so that it gives way before the intact network.
        """
        limits, limit, contingency = self.problem.limits, cuts.pairs.limit, cuts.pairs.contingency
        after = np.where(limits.kind[limit] == Kind.VOLTAGE, 1.0, _AFTER_CONTINGENCY)
        self._slack_price = (
            self.penalties.slack_price * limits.weight[limit] * np.where(contingency, after, 1.0)
        )
        keys = np.where(contingency, np.iinfo(np.int64).max - contingency, cuts.key)
        keys, own = np.unique(keys, return_inverse=True)
        paid = self.part.variables("slack paid", 0.0, np.inf, np.zeros(len(keys)), keys)
        self._paid = paid[own]
        self.part.add(self.cut_rows, self._paid, -1 / self._slack_price)
        self.part.add(OBJECTIVE, paid)

    def _add_proximal_term(self, cuts: Cuts, start: Dispatch, caution: Floats | float) -> None:
        """weight * sum of scale * (u - u_start)^2. Else controls of equal cost wander from the cuts."""
        scale = caution * proximal_scales(self.problem, cuts.swing_pu(self.problem).max())
        self._proximal = self.nominal.controls, control_values(self.problem, start), scale
        squared = self.part.terms(SQUARE, [self._proximal[0]], [self._proximal[1]])[0]
        self.part.add(OBJECTIVE, squared, self.penalties.proximal_weight * scale)

    def squared_step_pu(self, answer: Answer) -> float:
        """The proximal term, but for its weight."""
        columns, centre, scale = self._proximal
        return float(scale @ (answer.value[columns] - centre) ** 2)

    def slack_pu(self, answer: Answer) -> Floats:
        """By how much the program chose to exceed each cut."""
        if self.cuts is None:
            return np.zeros(0)
        unused = (self.cuts.pairs.contingency > 0) & (answer.row_dual[self.cut_rows] < BINDING_DUAL)
        return np.where(unused, 0.0, answer.value[self._paid] / self._slack_price)

    def cut_duals(self, answer: Answer) -> Floats:
        """0 for a cut that has room: a rough solve's barrier leaves a dual on each."""
        room_pu = np.hstack(self.part.program.rows)[1, self.cut_rows] - answer.row_value[self.cut_rows]
        dual = answer.row_dual[self.cut_rows]
        return np.where(dual > TYPICAL_PRICE * room_pu, dual, 0.0)

    def lmp_per_pu(self, answer: Answer) -> Floats:
        """Load changes the margins as well as the nominal balance."""
        lmp_per_pu = self.nominal.lmp_per_pu(answer)
        if self.cuts is None:
            return lmp_per_pu
        dual = (answer.row_dual[self.cut_rows] * self._gain).astype(np.float32)
        return lmp_per_pu + self.penalties.cost_unit * (dual @ self.cuts.load_slope)

    def bindings(self, answer: Answer) -> list[Binding]:
        nominal = self.nominal
        found = nominal.bound_bindings(nominal.network, answer)
        found += nominal.bindings(self.lines, NO_POINT, answer.row_dual[self._line_rows])
        if self.cuts is None:
            return found
        pairs, dual = self.cuts.pairs, answer.row_dual[self.cut_rows]
        point = np.maximum(pairs.point, NO_POINT)
        swings = dual[self.swings], point[self.swings], pairs.contingency[self.swings]
        found += self.reserve.bindings(answer, *swings)
        return found + nominal.bindings(pairs.limit, point, dual, pairs.contingency)
