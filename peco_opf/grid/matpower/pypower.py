"""A PYPOWER dict as the values that a .m file gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse

from peco_opf.grid.matpower.matfile import OTHER


def as_struct(case: Mapping[str, Any]) -> dict[str, Any]:
    """Numbers become 2-D arrays of their own, and names become lists of rows."""
    return {str(name): _value(value) for name, value in case.items()}


def _value(value: Any) -> Any:
    if value is None or isinstance(value, str | dict):
        return value
    if issparse(value):
        return OTHER if value.nnz else []
    try:
        array = np.array(value)
        if array.size and all(isinstance(entry, str) for entry in array.flat):
            return np.atleast_2d(array).tolist()
        # Some tools keep real tables in complex arrays.
        numbers = np.atleast_2d(array).astype(complex)
    except (TypeError, ValueError, OverflowError):
        return OTHER
    return OTHER if np.nan_to_num(numbers.imag).any() else numbers.real
