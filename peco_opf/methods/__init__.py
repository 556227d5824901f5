"""The ways to dispatch under uncertainty. A method is a function from `Task` to `Outcome`.

Read `task` for those two and for `Entry`, in which a method says what it is. Then `solving` for `hold` and
`hold_points`, which are enough to write most methods, and `peco`. `baselines/` has its rivals, which share
`linear`, `tails` and `guarantees`. `bases` shows a user's method everything on the case's base.

To add a method, write one file that ends with its `ENTRY`, and name it in `_FILES`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module

from peco_opf.errors import InputError, suggestion
from peco_opf.methods.solving import hold, hold_points, on_solvers_base
from peco_opf.methods.task import Entry, Method, Outcome, Task
from peco_opf.opf.day.interval import Demands
from peco_opf.opf.problem import Unsolved

__all__ = ["METHODS", "Demands", "Entry", "Method", "Outcome", "Task", "Unsolved", "hold", "hold_points"]

MethodSource = str | Method | Entry

_FILES = """peco deterministic baselines.gaussian baselines.quantile baselines.joint baselines.scenario
    baselines.discard baselines.box baselines.data_box baselines.ellipsoid baselines.moment
    baselines.wasserstein baselines.reserve"""
_LISTED = [import_module(f"{__name__}.{file}").ENTRY for file in _FILES.split()]
ENTRIES: dict[str, Entry] = {entry.name: replace(entry, builtin=True) for entry in _LISTED}
PERFECT: Entry = import_module(f"{__name__}.perfect").ENTRY  # not among them, since only `simulate` takes it
METHODS: dict[str, Method] = {name: on_solvers_base(entry.solve) for name, entry in ENTRIES.items()}


def entry_of(method: MethodSource) -> Entry:
    if isinstance(method, Entry):
        return method
    if callable(method):
        return Entry(method)
    if method not in METHODS:
        if method == PERFECT.name:
            return PERFECT
        names = [*METHODS, PERFECT.name]
        hint = suggestion(str(method), names) or f"; the methods are {', '.join(names)}"
        raise InputError(f"unknown method {str(method)!r}{hint}")
    return ENTRIES.get(method) or Entry(METHODS[method], name=method)


def by_name(methods: str | Sequence[MethodSource] | Mapping[str, MethodSource]) -> dict[str, Entry]:
    """Some methods, by the names that their results are to have."""
    methods = [methods] if isinstance(methods, str) else methods
    pairs = methods.items() if isinstance(methods, Mapping) else ((entry_of(m).name, m) for m in methods)
    named: dict[str, MethodSource] = {}
    for name, method in pairs:
        if named.setdefault(str(name), method) != method:
            raise InputError(f"two methods are named {name!r}; give each a name of its own")
    if not named:
        raise InputError("there are no methods: give at least one")
    return {name: entry_of(method) for name, method in named.items()}


def holding(points: str, methods: Mapping[str, Entry]) -> str | None:
    """The name of the first method that is the cheapest to hold these points; see `Entry.holds`."""
    return next((name for name, entry in methods.items() if entry.holds == points), None)
