"""Dispatch one interval of a study."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from datetime import datetime

from peco_opf.errors import InputError
from peco_opf.methods import method_named, peco
from peco_opf.methods.task import Method
from peco_opf.opf.margins import Progress
from peco_opf.workflows.interval import prepare
from peco_opf.workflows.results import DispatchResult
from peco_opf.workflows.run import run_method, timed, warm_up
from peco_opf.workflows.study import StudySource, load_study


def dispatch(
    study: StudySource,
    *,
    method: str | Method = "peco",
    at: str | datetime | None = None,
    model: str | os.PathLike[str] | None = None,
    sdds: bool = False,
    engine: str = "casadi",
    progress: Progress | None = None,
) -> DispatchResult:
    """The cheapest dispatch that holds every limit at every probable point, or else a baseline's.

    Where there is no dispatch the result says why; only bad input raises (`InputError`).

    Args:
        study: a TOML file, a dict of the same keys, or what `load_study` returned.
        method: a method's name, or your own function from `Task` to `Outcome`.
        at: the interval, in place of the study's. With no offset it is in the study's time zone.
        model: a file from `train`, which predicts R-bar for this interval.
        sdds: also find a minimal set of points that gives the same cost, as `data["sdds"]`.
        engine: "pyomo" solves the readable model, which is slow but independent of the default.
        progress: called with a few words on each stage.
    """
    _check_options(method, model, sdds, engine)
    start = time.perf_counter()
    study = load_study(study)
    read_s = time.perf_counter() - start
    warm_up(progress)
    start = time.perf_counter() - read_s
    interval = prepare(study, at, progress=progress)
    run = run_method(interval, method)
    result = run.result
    if sdds and run.outcome:
        rows = sorted(peco.sdds(interval.task(), run.outcome.solution))
        result = replace(result, data={**result.data, "sdds": interval.points.rows[rows].tolist()})
    return timed(result, time.perf_counter() - start)


def _check_options(method: str | Method, model: object, sdds: bool, engine: str) -> None:
    if isinstance(method, str):
        method_named(method)
    if engine not in ("casadi", "pyomo"):
        raise InputError(f"the engine must be 'casadi' or 'pyomo', not {engine!r}")
    for option, given in (("--model", model is not None), ("--sdds", sdds), ("--engine", engine != "casadi")):
        if given and method != "peco":
            raise InputError(f"{option} applies only to the method peco")
