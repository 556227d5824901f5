"""A study's contingencies: listed once by the user's ids, and found again among each interval's rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from peco_opf.arrays import Floats, Ints
from peco_opf.errors import InputError, suggestion, warn
from peco_opf.grid import Grid
from peco_opf.grid.contingencies import Topology
from peco_opf.grid.equipment import find
from peco_opf.grid.matpower.changes import read_changes
from peco_opf.grid.model import Equipment, Generators, RowKey
from peco_opf.history import DataFile
from peco_opf.history.equipment import read_contingency_rows
from peco_opf.opf.problem import Security
from peco_opf.study.settings import ALL, SecuritySettings
from peco_opf.study.toml import Origin

_VOLTAGE_PU = 0.05  # by which each limit widens, unless the study or the net says otherwise
_UNITS = ("generator", "gen", "ext_grid", "sgen")  # what "all" takes for generators


@dataclass(frozen=True)
class SecurityTerms:
    lost: Mapping[str, tuple[RowKey, ...]]  # by the contingency's name
    unless_splitting: frozenset[str]  # from `branches = "all"` alone, so skipped if they split an island
    rating: float | None  # times the normal one; None takes the case's own
    own_rating: Mapping[RowKey, float]
    vm_pu: float
    own_vm_pu: Mapping[int, tuple[float, float]]

    @classmethod
    def of(cls, settings: SecuritySettings, grid: Grid, origin: Origin) -> SecurityTerms | None:
        lost: dict[str, tuple[RowKey, ...]] = {}
        for key, default, table in (
            ("branches", "branch", grid.branches),
            ("generators", "generator", grid.generators),
        ):
            with origin.blame("security", key):
                given = getattr(settings, key)
                listed = _every(table) if given == ALL else [find(grid, each, default) for each in given]
            lost |= {f"{element} {id}": ((element, id),) for element, id in listed}
        by_all = {f"{element} {id}" for element, id in grid.branches.key if settings.branches == ALL}
        with origin.blame("security", "file"):
            for name, keys in (_read(grid, settings.file) if settings.file else {}).items():
                if lost.setdefault(name, keys) != keys:
                    raise InputError(f"another contingency has the name {name!r} too")
                by_all.discard(name)
        with origin.blame("security", "except"):
            names = list(lost)
            for given in getattr(settings, "except"):
                name = given if given in names else " ".join(given.lower().split())
                if name not in names:
                    raise InputError(f"there is no contingency {given!r}{suggestion(given, names)}")
                lost.pop(name, None)
        if not lost:
            warn(f"{origin.place(('security',))}: it lists no contingency, so nothing is secured")
            return None
        rating, vm_pu = settings.emergency_rating, settings.emergency_voltage_pu
        return cls(
            lost,
            frozenset(by_all),
            rating,
            {} if rating else grid.facts.emergency_factor,
            _VOLTAGE_PU if vm_pu is None else vm_pu,
            grid.facts.emergency_vm_pu if vm_pu is None else {},
        )

    def describe_rating(self, grid: Grid) -> str:
        if self.rating:
            return f"{self.rating:g} times the normal rating"
        if higher := sum(factor > 1 for factor in self.own_rating.values()):
            return f"the case's emergency rating, which is above the normal one for {higher:,} branches"
        return f"the normal rating, since {grid.name} has no higher one; set `emergency_rating`"

    def on(self, grid: Grid, load_pu: Floats) -> Security:
        """For one interval. A contingency of nothing that is in service then is skipped."""
        topology, contingencies, skipped = Topology(grid, load_pu), [], []
        for name, keys in self.lost.items():
            live = [key for key in keys if key not in grid.out_of_service]
            branches, units = _rows(grid.branches, live), _rows(grid.generators, live)
            found = topology.contingency(name, branches, units)
            splits = name in self.unless_splitting and np.isin(found.nodes, grid.buses.node).any()
            if splits or not len(branches) + len(units):
                skipped.append(name)
            else:
                contingencies.append(found)
        lines = zip(grid.branches.element.tolist(), grid.branches.id.tolist(), strict=True)
        rating = np.array([self.rating or self.own_rating.get(key, 1.0) for key in lines])
        own_pu = np.full((2, len(grid.nodes)), np.nan)
        by_bus_pu = np.array([self.own_vm_pu.get(bus, (np.nan, np.nan)) for bus in grid.buses.id.tolist()]).T
        np.fmax.at(own_pu[0], grid.buses.node, by_bus_pu[0])
        np.fmin.at(own_pu[1], grid.buses.node, by_bus_pu[1])
        widened_pu = grid.nodes.vm_min_pu - self.vm_pu, grid.nodes.vm_max_pu + self.vm_pu
        low_pu, high_pu = np.where(np.isnan(own_pu), widened_pu, own_pu)
        return Security(tuple(contingencies), rating, low_pu, high_pu, tuple(skipped))


def _rows(table: Equipment, keys: list[RowKey]) -> Ints:
    return np.array([row for key in keys for row in table.rows_of.get(key, ())], np.int64)


def _every(table: Equipment) -> list[RowKey]:
    if not isinstance(table, Generators):
        return table.key
    is_load = (table.p_min_pu < 0) & (table.p_max_pu <= 0)
    return [key for key, draws in zip(table.key, is_load, strict=True) if key[0] in _UNITS and not draws]


def _read(grid: Grid, file: DataFile) -> dict[str, tuple[RowKey, ...]]:
    path, lost = file.file, defaultdict[str, tuple[RowKey, ...]](tuple)
    is_script = isinstance(path, Path) and path.suffix.lower() in (".m", ".mat")
    for name, element, given, place in (
        read_changes(Path(str(path))) if is_script else read_contingency_rows(file)
    ):
        try:
            lost[name] += (find(grid, given, element),)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return lost
