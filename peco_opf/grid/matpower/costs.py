"""MATPOWER's cost tables."""

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.grid.checks import Faults
from peco_opf.grid.costs import with_curves
from peco_opf.grid.matpower.columns import COST_MODELS
from peco_opf.grid.model import Costs

MAX_DEGREE = 9


def read_costs(rows: Floats, pu_to_mw: float, element: str, ids: Ints, faults: Faults) -> Costs:
    """The costs in `rows`, which are of MW, as costs of an output that `pu_to_mw` converts."""
    model, count, values = rows[:, 0], rows[:, 3], rows[:, 4:]
    piecewise, smooth = model == COST_MODELS["PW_LINEAR"], model == COST_MODELS["POLYNOMIAL"]
    room = values.shape[1] // np.where(piecewise, 2, 1)
    faults.add(element, ids, ~(piecewise | smooth), "the cost MODEL is {:g}, not 1 or 2", model)
    bad_count = (count != np.round(count)) | (count < piecewise) | (count > room)
    faults.add(element, ids, bad_count, "NCOST is {:g}, but the row has room for {}", count, room)
    faults.raise_any()
    count = count.astype(np.int64)

    polynomial = _polynomials(values, np.where(smooth, count, 0))
    faults.add(
        element, ids, ~np.isfinite(polynomial).all(axis=1), "a cost coefficient is not a finite number"
    )
    faults.add(
        element, ids, polynomial[:, MAX_DEGREE + 1 :].any(axis=1), f"the cost's degree is over {MAX_DEGREE}"
    )
    curves = {row: values[row, : 2 * count[row]].reshape(-1, 2) for row in np.flatnonzero(piecewise).tolist()}
    names = [f"{element} {number}" for number in ids.tolist()]
    return with_curves(polynomial, curves, np.full(len(rows), pu_to_mw), names, faults)


def _polynomials(values: Floats, count: Ints) -> Floats:
    """Each row's first `count` values, reversed."""
    column = count[:, None] - 1 - np.arange(max(2, count.max(initial=0)))
    padded = np.pad(values, ((0, 0), (0, 1)))
    return np.take_along_axis(padded, np.maximum(column, -1), axis=1)
