"""The yardstick: the OPF of the real outcome itself, which may shed load. Only `simulate` can pose it."""

from dataclasses import replace

from peco_opf.methods.solving import secured
from peco_opf.methods.task import Entry, Outcome, Task
from peco_opf.opf.day.interval import Demands
from peco_opf.opf.realtime.shedding import shedding_no_more


def perfect(task: Task) -> Outcome:
    """Load is never shed for the sake of a contingency."""
    problem = shedding_no_more(task.problem, task.deterministic.dispatch)
    return secured(replace(task, problem=problem), Outcome(task.deterministic))


ENTRY = Entry(
    perfect, swept=None, demands=lambda outlook: Demands(), builtin=True, secures=True, foresees=True
)
