"""Read the variables of a MAT-file into the values that a .m file gives."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import issparse

from peco_opf.errors import InputError
from peco_opf.textfile import read_bytes

_ADVICE = "save it with save('case.mat', 'mpc', '-v7')"


def read_variables(path: Path) -> dict[str, Any]:
    """The file's variables, by name."""
    from scipy.io import loadmat

    content = read_bytes(path)
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{path}: MAT-files of version 7.3 (HDF5) are not supported; {_ADVICE}")
    if not content.startswith(b"MATLAB 5"):
        raise InputError(f"{path}: not a MAT-file of version 5 to 7; {_ADVICE}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = loadmat(io.BytesIO(content))
        return {name: _plain(value) for name, value in variables.items() if not name.startswith("__")}
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(f"{path}: the MAT-file is damaged: {error}") from None


def _plain(value: Any) -> Any:
    if issparse(value):
        return [value] if value.nnz else []
    if not isinstance(value, np.ndarray) or not value.size:
        return []
    if value.dtype.names:
        return (
            {name: _plain(value.flat[0][name]) for name in value.dtype.names} if value.size == 1 else [value]
        )
    if value.dtype.kind == "U":
        return str(value.item()) if value.size == 1 else [[text] for text in value.ravel().tolist()]
    if value.dtype.kind == "O":
        return [[_plain(entry) if np.size(entry) else "" for entry in row] for row in np.atleast_2d(value)]
    if value.dtype.kind == "c" and value.imag.any():
        return [value]
    return value.real.astype(float)
