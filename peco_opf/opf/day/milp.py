"""A program with linear rows alone, solved by HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from peco_opf.arrays import Floats, Ints
from peco_opf.errors import InputError
from peco_opf.opf.nlp.program import OBJECTIVE, NonlinearProgram

# Work is limited and time is not, so that one version of HiGHS gives the same day under any load.
_OPTIONS = {"output_flag": False, "threads": 1, "mip_max_nodes": 200, "mip_abs_gap": 0.0}


class Infeasible(InputError):
    """HiGHS ran, and found no solution."""


class Optimum(NamedTuple):
    value: Floats
    cost: float
    bound: float  # no solution costs less


def solve_milp(program: NonlinearProgram, whole: Ints, gap: float = 0.0) -> Optimum:
    """`whole` are the columns that take whole numbers. Raises `Infeasible`."""
    import highspy

    row, column, coefficient = (np.concatenate(part) for part in zip(*program.entries, strict=True))
    size, rows = program.variable_count, program.row_count
    matrix = sparse.csc_array(
        (coefficient, (np.where(row == OBJECTIVE, rows, row), column)), (rows + 1, size)
    )
    body, lp = matrix[:rows], highspy.HighsLp()
    body.eliminate_zeros()
    lp.num_col_, lp.num_row_, lp.col_cost_ = size, rows, matrix[[rows]].toarray()[0]
    lp.col_lower_, lp.col_upper_ = np.hstack(program.variables)[:2]
    lp.row_lower_, lp.row_upper_ = np.hstack(program.rows)[:2]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = body.indptr, body.indices, body.data
    highs = highspy.Highs()
    for name, value in (_OPTIONS | {"mip_rel_gap": gap}).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.changeColsIntegrality(len(whole), whole.astype(np.int32), np.ones(len(whole), np.uint8))
    _run(highs)
    if (
        highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit
        and not highs.getSolution().value_valid
    ):
        highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf)  # search on, until the first solution
        highs.setOptionValue("mip_max_improving_sols", 1)
        _run(highs)
    info = highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        raise _failure(highs, Infeasible)
    cost = info.objective_function_value
    return Optimum(np.array(highs.getSolution().col_value), cost, info.mip_dual_bound if len(whole) else cost)


def _run(highs: Any) -> None:
    """On a new thread: HiGHS ties its number of threads to the one that calls it, and takes no Ctrl-C."""
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as pool:
        try:
            status = pool.submit(highs.run).result()
        finally:
            highs.cancelSolve()
    if status.name == "kError":
        raise _failure(highs, InputError)


def _failure(highs: Any, kind: type[InputError]) -> InputError:
    cause = highs.modelStatusToString(highs.getModelStatus())
    return kind(f"HiGHS {highs.version()} found no commitment ({cause}); any finished days are kept")
