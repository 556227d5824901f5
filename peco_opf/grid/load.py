"""Read a network from wherever the user keeps it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from peco_opf.errors import InputError, suggestion
from peco_opf.grid.checks import refuse_overflow
from peco_opf.grid.edit import drop_dead_islands
from peco_opf.grid.matpower import read_case
from peco_opf.grid.model import BranchLimit, Grid
from peco_opf.grid.pglib import pglib_path, published_costs

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_FORMS = (
    'a case is "pglib:NAME", "pandapower:NAME", a MATPOWER .m or .mat file, or a pandapower .json file or net'
)


def load_grid(
    case: str | Path | pandapowerNet,
    folder: Path = Path(),
    *,
    site_sgens: Iterable[int] = (),
    branch_limit: BranchLimit | None = None,
) -> Grid:
    """The grid of "pglib:NAME", "pandapower:NAME", a file relative to `folder`, or a pandapower net.

    `site_sgens` are the static generators of a net that uncertain sites replace. Without a `branch_limit`,
    MATPOWER's ratings limit MVA and pandapower's limit current.
    """
    path = _matpower_path(case, folder)
    # Bad values pass through the arithmetic on their way to being named.
    with np.errstate(all="ignore"):
        if path is None:
            net = load_net(case, folder)
            from peco_opf.grid.nets.convert import to_grid

            name = str(case) if isinstance(case, str | Path) else str(net.get("name") or "the net")
            grid = to_grid(net, name, site_sgens, branch_limit or "current")
        elif list(site_sgens):
            raise InputError(f"{case}: a site can name an sgen only in a pandapower net")
        else:
            grid = replace(read_case(path), branch_limit=branch_limit or "mva")
        refuse_overflow(grid, str(path or grid.name))
    return drop_dead_islands(grid)


def load_net(case: str | Path | pandapowerNet, folder: Path = Path()) -> pandapowerNet:
    """The pandapower net of a case; a net is returned as it is."""
    if not isinstance(case, str | Path):
        if not any(kind.__name__ == "pandapowerNet" for kind in type(case).__mro__):
            raise InputError(f"{_FORMS}, not of type {type(case).__name__}")
        return case
    scheme, name = _split(case)
    if scheme == "pandapower":
        from peco_opf.grid.nets.named import named_net

        return named_net(name)
    if _matpower_path(case, folder):
        raise InputError(f"{case} is a MATPOWER case, not a pandapower net")
    from peco_opf.grid.nets.saved import saved_net

    return saved_net(_file(case, folder))


def _split(case: str | Path) -> tuple[str, str]:
    scheme, _, name = str(case).partition(":")
    return scheme.strip().lower(), name.strip()


def _matpower_path(case: str | Path | pandapowerNet, folder: Path) -> Path | None:
    """The file of a MATPOWER case; None for a pandapower one."""
    if not isinstance(case, str | Path):
        return None
    scheme, name = _split(case)
    if scheme == "pandapower":
        return None
    if scheme == "pglib":
        return pglib_path(name)
    path = _file(case, folder)
    return None if path.suffix.lower() == ".json" else path


def _file(case: str | Path, folder: Path) -> Path:
    path = folder / case
    suffix = path.suffix.lower()
    if suffix in (".p", ".pkl", ".pickle"):
        raise InputError(
            f"{path}: a pickle can run code and is never loaded; save the net with pandapower.to_json"
        )
    if suffix not in (".m", ".mat", ".json"):
        nearest = "" if suffix else suggestion(str(case), [f"pglib:{name}" for name in published_costs()])
        raise InputError(f"{case}: {_FORMS}{nearest}")
    return path
