"""Read MATPOWER cases."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from peco_opf.grid.matpower.convert import to_grid
from peco_opf.grid.model import Grid
from peco_opf.textfile import read_text


def read_m(path: Path) -> Grid:
    """The grid in a case file."""
    text = re.sub("%.*", "", read_text(path))
    struct = {"baseMVA": np.array([[float(re.findall(r"mpc.baseMVA = (.*);", text)[0])]])}
    for name, body in re.findall(r"mpc\.(\w+) = \[([^\]]*)\]", text):
        struct[name] = np.loadtxt(body.replace(";", "").splitlines(), ndmin=2)
    return to_grid(struct, path.stem.removeprefix("pglib_opf_"), str(path), is_pglib=True)
