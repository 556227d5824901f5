"""A study with its files read: frozen, and whole in itself, so that it can be sent to another machine."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from peco_opf import grid as grids
from peco_opf.arrays import Floats
from peco_opf.errors import InputError
from peco_opf.grid import Grid
from peco_opf.history import DataFile, History, Points, load_history, read_points
from peco_opf.history.options import Source
from peco_opf.workflows.settings import (
    ControlSettings,
    DayAheadSettings,
    PecoSettings,
    Settings,
    Site,
    Storage,
    validate,
)
from peco_opf.workflows.studyfile import Fault, Origin, read_toml


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `load_study` returns. Give it to any function in place of a path, to read the files only once."""

    origin: Origin
    grid: Grid  # with `load_scale`, `branches_out` and `branch_limit` applied
    load_scale: float
    branches_out: tuple[int | str, ...]
    sites: tuple[Site, ...]
    peco: PecoSettings
    control: ControlSettings
    day_ahead: DayAheadSettings
    storage: tuple[Storage, ...]
    points: Points | None = None  # either these,
    history: History | None = None  # or this with the two below
    at: str | datetime | None = None
    analogs: int = 0

    def __repr__(self) -> str:
        return f"<Study {self.origin.name}: {self.grid.name}, {len(self.sites)} sites>"

    @property
    def timezone(self) -> str:
        return self.history.timezone if self.history else "UTC"

    @property
    def capacity_mw(self) -> Floats:
        return np.array([site.capacity_mw for site in self.sites])

    def read_points(self, source: Source) -> Points:
        """A table of MW with a column for each of this study's sites."""
        columns = [site.column for site in self.sites]
        # Under [history], sites may share a profile and differ in size: their own names tell them apart.
        columns = [site.name for site in self.sites] if self.history else columns
        return read_points(source, columns, self.capacity_mw, self.timezone)


StudySource = Study | Mapping[str, Any] | str | os.PathLike[str]


def load_study(study: StudySource, **changes: Any) -> Study:
    """Read a study and the files that it names.

    Args:
        study: a TOML file, or a dict with the same keys. In a dict, `case` may be a pandapower net,
            any table may be a DataFrame, and paths start from the working folder.
        changes: keys to replace, such as `load_scale=1.1`. A dict, such as `peco={"coverage": 0.99}`,
            is merged into that table. None removes a key.
    """
    if isinstance(study, Study):
        if changes:
            raise InputError("a loaded study cannot be changed; give its file or dict to load_study again")
        return study
    if isinstance(study, Mapping):
        keys, origin, folder = study, Origin(), Path()
    elif isinstance(study, str | os.PathLike):
        (keys, origin), folder = read_toml(Path(study)), Path(study).parent
    else:
        raise InputError(f"a study is a path, a dict or a Study, not a {type(study).__name__}")
    return _load(validate(_merged(keys, changes), origin, folder), origin, folder)


def _merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(keys)
    for key, value in changes.items():
        both_tables = type(value) is dict and type(merged.get(key)) is dict
        merged[key] = _merged(merged[key], value) if both_tables else value
    return {key: value for key, value in merged.items() if value is not None}


def _load(settings: Settings, origin: Origin, folder: Path) -> Study:
    faults: list[Fault] = []

    @contextmanager
    def noting(*key: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            faults.append((key, str(error)))

    sgens = [site.sgen for site in settings.site if site.sgen is not None]
    with origin.blame("case"):
        grid = grids.load_grid(settings.case, folder, site_sgens=sgens, branch_limit=settings.branch_limit)
        sgen_bus = grids.load_net(settings.case, folder).sgen.bus if sgens else {}
    with noting("branches_out"):
        grid = grids.without(grid, settings.branches_out)
    sites = list(settings.site)
    for row, site in enumerate(sites):
        with noting("site", row, "bus"):
            if site.sgen is not None:
                sites[row] = _at_its_sgen(site, int(sgen_bus[site.sgen]))
            grids.node_of(grid, sites[row].bus or 0)
    for row, unit in enumerate(settings.storage):
        with noting("storage", row, "bus"):
            grids.node_of(grid, unit.bus)
    study = Study(
        origin,
        grids.scale_load(grid, settings.load_scale),
        settings.load_scale,
        settings.branches_out,
        tuple(sites),
        settings.peco,
        settings.control,
        settings.day_ahead,
        settings.storage,
    )
    with noting("history" if settings.history else "points"):
        if options := settings.history:
            study = replace(
                study, history=load_history(options, sites), at=options.at, analogs=options.analogs
            )
        elif isinstance(settings.points, DataFile):
            study = replace(study, points=study.read_points(settings.points))
    if faults:
        raise origin.error(faults)
    return study


def _at_its_sgen(site: Site, bus: int) -> Site:
    if site.bus not in (None, bus):
        raise InputError(f"sgen {site.sgen} is at bus {bus}, not {site.bus}")
    return site.model_copy(update={"bus": bus})
