"""A nonlinear program, stated as sparse linear rows over variables and small nonlinear terms.

CasADi differentiates each kind of term once, as a function of a few scalars. The program's Jacobian and
Hessian are then constant sparse maps of those small derivatives. So a program is built in milliseconds,
and its linear rows, however dense, cost nothing to differentiate.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from peco_opf.arrays import Floats, Ints
from peco_opf.native import interruptible

OBJECTIVE = -1  # the row that is minimised
FIRST_TERM = 1 << 40  # columns from here on are terms, and those below are variables


class Element:
    """A kind of term: `formula(*variables, *parameters)` returns its outputs."""

    @interruptible()
    def __init__(self, formula: Callable[..., Sequence[ca.SX]], variables: int, parameters: int = 0) -> None:
        x, p = ca.SX.sym("x", variables), ca.SX.sym("p", parameters)
        y = ca.vertcat(*formula(*ca.vertsplit(x), *(p[k] for k in range(parameters))))
        weight = ca.SX.sym("weight", y.numel())
        jacobian, hessian = ca.jacobian(y, x), ca.triu(ca.hessian(ca.dot(weight, y), x)[0])
        self.outputs = y.numel()
        self.value = ca.Function("value", [x, p], [y], {"cse": True})
        self.jacobian = ca.Function("jacobian", [x, p], [ca.vertcat(*jacobian.nonzeros())], {"cse": True})
        self.hessian = ca.Function(
            "hessian", [x, p, weight], [ca.vertcat(*hessian.nonzeros())], {"cse": True}
        )
        self.jacobian_entries = np.array(jacobian.sparsity().get_triplet())
        self.hessian_entries = np.array(hessian.sparsity().get_triplet())


class Terms(NamedTuple):
    """Instances of one element."""

    element: Element
    variables: Ints  # (instances, the element's variables)
    parameters: Floats
    first: int  # among all terms, which run instance by instance


class Answer(NamedTuple):
    """A solution. A dual is the fall in the objective per unit that an upper bound rises; minus, a lower."""

    value: Floats
    variable_dual: Floats
    row_value: Floats
    row_dual: Floats


Keys = np.ndarray
"""What tells a block's entries apart from one program to the next: numbers, or records of them."""

Memory = Mapping[str, tuple[Keys, Floats, Floats]]
"""By block name: the keys, values and duals that it last had."""


@dataclass
class NonlinearProgram:
    """Blocks of variables, rows and terms, as its parts have added them."""

    variables: list[Floats] = field(default_factory=list)  # each (4, n): lower, upper, start, dual
    rows: list[Floats] = field(default_factory=list)  # each (3, n): lower, upper, dual
    terms: list[Terms] = field(default_factory=list)
    entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)  # row, column, coefficient
    variable_count: int = 0
    row_count: int = 0
    term_count: int = 0


class Part:
    """Adds named blocks to a program. A block starts from what `memory` holds under its name and keys."""

    def __init__(self, program: NonlinearProgram, memory: Memory | None = None) -> None:
        self.program = program
        self._memory = memory or {}
        self._variables: dict[str, tuple[Keys, Ints]] = {}
        self._rows: dict[str, tuple[Keys, Ints]] = {}

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, start: ArrayLike, keys: Keys | None = None
    ) -> Ints:
        """New variables' columns. The arguments broadcast."""
        block = np.array(np.broadcast_arrays(lower, upper, start, np.zeros(1)), np.float64)
        keys = self._recall(name, keys, block[2], block[3])
        block[2] = np.clip(block[2], block[0], block[1])
        columns = self.program.variable_count + np.arange(len(keys))
        self.program.variables.append(block)
        self.program.variable_count += len(keys)
        self._variables[name] = keys, columns
        return columns

    def rows(self, name: str, lower: ArrayLike, upper: ArrayLike, keys: Keys | None = None) -> Ints:
        """New rows, empty until `add` fills them. The bounds broadcast."""
        block = np.array(np.broadcast_arrays(lower, upper, np.zeros(1)), np.float64)
        keys = self._recall(name, keys, np.empty_like(block[2]), block[2])
        rows = self.program.row_count + np.arange(len(keys))
        self.program.rows.append(block)
        self.program.row_count += len(keys)
        self._rows[name] = keys, rows
        return rows

    def terms(
        self, element: Element, variables: Sequence[Ints], parameters: Sequence[ArrayLike] = ()
    ) -> Ints:
        """The columns of an element's outputs, `(outputs, instances)`."""
        count, first = len(variables[0]), self.program.term_count
        if count:
            values = np.array([np.broadcast_to(p, count) for p in parameters], np.float64).reshape(-1, count)
            self.program.terms.append(Terms(element, np.transpose(variables), values.T, first))
            self.program.term_count += count * element.outputs
        return FIRST_TERM + first + np.arange(count * element.outputs).reshape(count, element.outputs).T

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add `coefficient * column` to each row, or to OBJECTIVE. The arguments broadcast."""
        row, column, coefficient = np.broadcast_arrays(rows, columns, coefficients)
        self.program.entries.append((row.ravel(), column.ravel(), coefficient.ravel()))

    def remember(self, answer: Answer) -> Memory:
        """What a later program's part needs to start from this answer."""
        return {
            name: (keys, values[index], duals[index])
            for blocks, values, duals in (
                (self._variables, answer.value, answer.variable_dual),
                (self._rows, answer.row_value, answer.row_dual),
            )
            for name, (keys, index) in blocks.items()
        }

    def recalled_duals(self, name: str, keys: Keys) -> Floats:
        """The duals that a block of these keys last had; 0 for new ones."""
        duals = np.zeros(len(keys))
        self._recall(name, keys, np.empty_like(duals), duals)
        return duals

    def _recall(self, name: str, keys: Keys | None, values: Floats, duals: Floats) -> Keys:
        keys = np.arange(len(values)) if keys is None else keys
        if name in self._memory and len(self._memory[name][0]):
            old_keys, old_values, old_duals = self._memory[name]
            order = np.argsort(old_keys)
            old = order[np.searchsorted(old_keys, keys, sorter=order) % len(order)]
            known = old_keys[old] == keys
            values[known], duals[known] = old_values[old[known]], old_duals[old[known]]
        return keys
