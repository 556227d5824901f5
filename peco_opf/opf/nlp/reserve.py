"""Reserve in a program. For each island and direction a variable R bounds the imbalance, and then

    p + participation * R_up <= P_max,        participation * R_up <= the unit's upward limit,

and likewise downward. No participation is negative, so a unit comes nearest its limits at those extremes.

A unit does not share in the imbalance that follows its own loss. So each contingency that takes units away
has an R of its own, and a unit's R is the largest of those that it survives.
"""

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.opf.limits import Kind
from peco_opf.opf.nlp.network import PRODUCT
from peco_opf.opf.nlp.nominal import TYPICAL_PRICE, Nominal
from peco_opf.opf.nlp.objective import pay_for_reserve
from peco_opf.opf.nlp.program import OBJECTIVE, Answer
from peco_opf.opf.problem import NO_POINT, Binding

_CARRIES_PU = 1e-5  # a unit with less reserve carries none
_GAP_PRICE = 1e-2 * TYPICAL_PRICE  # on the gap between a unit's R and the largest one, which ends as 0


class Reserve:
    """Holds these kinds of the generators' limits, and pays for the reserve.

    The caller states some imbalances: each one's row of the limits, its size now, and its contingency. It
    then keeps each within its column in `extreme`.
    """

    def __init__(
        self, nominal: Nominal, kinds: tuple[Kind, ...], row: Ints, size_pu: Floats, contingency: Ints
    ) -> None:
        self.nominal, problem, part = nominal, nominal.network.problem, nominal.network.part
        sides = 2 * len(problem.grid.reference)
        takes_units = (problem.lost_units(contingency) & problem.responds).any(axis=1)
        keys, own = np.unique(
            np.append(np.arange(sides), row + sides * contingency * takes_units), return_inverse=True
        )
        start_pu = np.zeros(len(keys))
        np.maximum.at(start_pu, own[sides:], size_pu)
        columns = part.variables("reserve", 0.0, np.inf, start_pu, keys)
        self.extreme = columns[own[sides:]]
        # `(2, generators, R)`: whether a unit shares in that imbalance.
        side_row = problem.generator_island + np.array([[0], [sides // 2]])
        self._shares = (side_row[..., None] == keys % sides) & ~problem.lost_units(keys // sides).T
        self._own = own[sides:]
        self.seen = columns[side_row] if len(keys) == sides else self._largest(columns, start_pu)
        limits, limit = problem.limits, problem.limits.rows(*kinds)
        self._limit = limit = limit[problem.proportional_participation[limits.element[limit]] > 0]
        self._of = (limits.sign[limit] < 0).astype(np.int64), limits.element[limit]
        self._rows = nominal.network.hold_exactly("reserve rows", limit)
        self._factors = [nominal.participation[limits.element[limit]], self.seen[self._of]]
        part.add(self._rows, part.terms(PRODUCT, self._factors)[0])
        pay_for_reserve(nominal, self.seen)

    def _largest(self, columns: Ints, start_pu: Floats) -> Ints:
        """`(2, generators)`: a column above every R that the unit shares in. Like units have one."""
        part, shares = self.nominal.network.part, self._shares.reshape(-1, len(columns))
        alike, first, kind = np.unique(shares, axis=0, return_index=True, return_inverse=True)
        sizes_pu = np.where(alike, start_pu, -np.inf)
        largest = part.variables("largest reserve", 0.0, np.inf, sizes_pu.max(axis=1), first)
        # A unit with no participation would let its column drift up, and then never seem worth any.
        part.add(OBJECTIVE, [largest, columns[sizes_pu.argmax(axis=1)]], [[_GAP_PRICE], [-_GAP_PRICE]])
        above, below = np.nonzero(alike)
        rows = part.rows(
            "largest reserve rows", np.zeros(len(above)), np.inf, first[above] * len(columns) + below
        )
        part.add(rows, [largest[above], columns[below]], [[1.0], [-1.0]])
        return largest[kind.reshape(2, -1)]

    def bindings(self, answer: Answer, rank: Floats, point: Ints, contingency: Ints) -> list[Binding]:
        """A unit that carries reserve meets its limit at the imbalance that ranks highest among its own.

        Any other meets it at the nominal point.
        """
        carries = answer.value[self._factors].prod(axis=0) > _CARRIES_PU
        ranks = np.where(self._shares[self._of][:, self._own] & carries[:, None], rank, -np.inf)
        at = np.column_stack([np.full(len(ranks), -np.inf), ranks]).argmax(axis=1)
        point, contingency = np.append(NO_POINT, point)[at], np.append(0, contingency)[at]
        return self.nominal.bindings(self._limit, point, answer.row_dual[self._rows], contingency)
