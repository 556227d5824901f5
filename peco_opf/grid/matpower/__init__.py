"""Read MATPOWER cases.

`script` interprets a .m file, with `syntax` and `library`, `matfile` reads a .mat and `pypower` a dict.
`case` checks the tables, by the names in `columns`, and `convert` makes the grid, with `costs` and `facts`.
`pglib` finds that library's cases by name, and `changes` reads a change table.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from peco_opf.errors import InputError, listing
from peco_opf.grid.matpower.convert import to_grid
from peco_opf.grid.matpower.facts import commented_fuels
from peco_opf.grid.matpower.matfile import read_variables
from peco_opf.grid.matpower.pglib import PREFIX
from peco_opf.grid.matpower.pypower import as_struct
from peco_opf.grid.matpower.script import run_script
from peco_opf.grid.model import Grid
from peco_opf.textfile import read_text


def read(path: Path) -> Grid:
    """The grid in a .m or .mat file."""
    function, struct = read_struct(path)
    is_pglib = function.startswith(PREFIX) or path.name.startswith(PREFIX)
    if is_pglib and path.suffix.lower() == ".m":
        struct = {"genfuel": commented_fuels(read_text(path), struct), **struct}
    return to_grid(struct, path.stem.removeprefix(PREFIX), str(path), is_pglib=is_pglib)


def read_dict(case: Mapping[str, Any]) -> Grid:
    """The grid in a PYPOWER dict, which is left unchanged."""
    return to_grid(as_struct(case), "the case", "the case")


def read_struct(path: Path) -> tuple[str, dict[str, Any]]:
    """The name of the file's function, if it has one, and its case."""
    is_binary = path.suffix.lower() == ".mat"
    function, variables = ("", read_variables(path)) if is_binary else run_script(read_text(path), str(path))
    cases = [name for name, value in variables.items() if isinstance(value, dict) and "bus" in value]
    if isinstance(variables.get("mpc"), dict):
        cases = ["mpc"]
    if len(cases) > 1:
        raise InputError(f"{path}: it holds several cases ({listing(cases)}); name the one to use mpc")
    # Version 1 of the format has a variable for each table.
    return function, variables[cases[0]] if cases else variables
