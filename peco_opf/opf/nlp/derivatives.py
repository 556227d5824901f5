"""A program as CasADi functions: its objective and rows, and their first and second derivatives."""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from peco_opf.arrays import Floats, Ints
from peco_opf.native import interruptible
from peco_opf.opf.nlp.program import FIRST_TERM, OBJECTIVE, Element, NonlinearProgram, Terms


@interruptible()
def functions(program: NonlinearProgram) -> tuple[ca.Function, dict[str, ca.Function]]:
    """The NLP, and its derivatives under the names of `nlpsol`'s options."""
    size, rows = program.variable_count, program.row_count
    row, column, coefficient = (np.concatenate(part) for part in zip(*program.entries, strict=True))
    kept = coefficient != 0
    # One matrix holds it all: the objective is its last row, and the terms are its last columns.
    row = np.where(row == OBJECTIVE, rows, row)[kept]
    groups, place = _by_element(program)
    is_term = column >= FIRST_TERM
    column[is_term] = size + place[column[is_term] - FIRST_TERM]
    column = column[kept]
    matrix = sparse.csc_array((coefficient[kept], (row, column)), (rows + 1, size + program.term_count))
    objective, body = matrix[[rows]].toarray()[0], matrix[:rows]

    x, p = ca.MX.sym("x", size), ca.MX.sym("p", 0)
    objective_dual, row_dual = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", rows)
    weight = objective_dual * ca.DM(objective[size:]) + ca.mtimes(_matrix(body[:, size:].T.tocsc()), row_dual)
    f, values = ca.dot(ca.DM(objective[:size]), x), [x]
    first, second = _Derivatives(), _Derivatives()
    for element, variables, parameters, start in groups:
        count, span = len(variables), slice(start, start + len(variables) * element.outputs)
        given = ca.reshape(x[variables.ravel().tolist()], -1, count), ca.DM(parameters.T)
        values.append(ca.vec(_mapped(element.value, count)(*given)))
        if objective[size:][span].any():
            f += ca.dot(ca.DM(objective[size:][span]), values[-1])
        output, by = element.jacobian_entries
        term = start + element.outputs * np.arange(count)[:, None] + output
        first.add(_mapped(element.jacobian, count)(*given), term, variables[:, by], np.ones(term.shape))
        one, other = element.hessian_entries
        a, b = variables[:, one], variables[:, other]
        both_ways = 1.0 + ((a == b) & (one != other))  # an element may be given one variable twice
        curvature = _mapped(element.hessian, count)(*given, ca.reshape(weight[span], -1, count))
        second.add(curvature, np.minimum(a, b), np.maximum(a, b), both_ways)
    g = ca.mtimes(_matrix(body), ca.vertcat(*values))

    derivative, term, by, _ = first.joined()
    chain, linear = body[:, size + term].tocoo(), body[:, :size].tocoo()
    jacobian = _assemble(
        (rows, size),
        np.concatenate([chain.row, linear.row]),
        np.concatenate([by[chain.col], linear.col]),
        np.concatenate([chain.data, linear.data]),
        chain.col,
        derivative,
    )
    derivative, a, b, factor = second.joined()
    hessian = _assemble((size, size), a, b, factor, np.arange(len(a)), derivative)
    return ca.Function("nlp", [x, p], [f, g], ["x", "p"], ["f", "g"]), {
        "jac_g": ca.Function("jac_g", [x, p], [g, jacobian]),
        "hess_lag": ca.Function("hess_lag", [x, p, objective_dual, row_dual], [hessian]),
    }


@lru_cache(maxsize=64)
def _mapped(function: ca.Function, count: int) -> ca.Function:
    return function.map(count)


def _by_element(program: NonlinearProgram) -> tuple[list[Terms], Ints]:
    """The terms in one group for each element, and each term's new place."""
    blocks: dict[Element, list[Terms]] = {}
    for terms in program.terms:
        blocks.setdefault(terms.element, []).append(terms)
    groups, order = [], [np.zeros(0, np.int64)]
    for element, alike in blocks.items():
        variables = np.vstack([t.variables for t in alike])
        parameters = np.vstack([t.parameters for t in alike])
        groups.append(Terms(element, variables, parameters, sum(map(len, order))))
        order += [t.first + np.arange(len(t.variables) * element.outputs) for t in alike]
    return groups, np.argsort(np.concatenate(order))


class _Derivatives:
    """The elements' derivatives end to end, with the row, column and factor of each."""

    def __init__(self) -> None:
        self._values: list[ca.MX] = []
        self._places: list[tuple[Any, ...]] = []

    def add(self, values: ca.MX, row: Ints, column: Ints, factor: Floats) -> None:
        self._values.append(ca.vec(values))
        self._places.append((row.ravel(), column.ravel(), factor.ravel()))

    def joined(self) -> tuple[ca.MX, Ints, Ints, Floats]:
        row, column, factor = (np.concatenate(part) for part in zip(*self._places, strict=True))
        return ca.vertcat(*self._values), row, column, factor


def _assemble(
    shape: tuple[int, int], row: Ints, column: Ints, factor: Floats, source: Ints, values: ca.MX
) -> ca.MX:
    """The sum of entries `factor * values[source]`; those beyond the end of `source` are `factor` alone."""
    places, place = np.unique(column.astype(np.int64) * shape[0] + row, return_inverse=True)
    starts = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, starts.tolist(), (places % shape[0]).tolist())
    varying = len(source)
    gather = sparse.csc_array((factor[:varying], (place[:varying], source)), (len(places), values.numel()))
    constant = np.bincount(place[varying:], factor[varying:], len(places)).astype(np.float64)
    return ca.sparsity_cast(ca.densify(ca.mac(_matrix(gather), values, ca.DM(constant))), pattern)


def _matrix(matrix: sparse.csc_array) -> ca.DM:
    matrix.sort_indices()
    pattern = ca.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    return ca.DM(pattern, ca.DM(matrix.data))
