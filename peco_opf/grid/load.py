"""Read a network from wherever the user keeps it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from peco_opf.errors import InputError
from peco_opf.grid.edit import drop_dead_islands
from peco_opf.grid.matpower import read_m
from peco_opf.grid.model import Grid
from peco_opf.grid.pglib import pglib_path


def load_grid(case: Any, folder: Path = Path(), *, site_sgens: Iterable[int] = ()) -> Grid:
    """The grid of a case."""
    if not str(case).startswith("pglib:"):
        raise InputError(f"{case}: only pglib: cases can be read")
    with np.errstate(all="ignore"):
        return drop_dead_islands(read_m(pglib_path(case[6:])))
