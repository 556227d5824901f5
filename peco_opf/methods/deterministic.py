"""The OPF at the nominal point, with no margins and with participation proportional to range.

With contingencies it is the preventive SCOPF, and chooses its participation as any method does.
"""

from peco_opf.methods.solving import secured
from peco_opf.methods.task import Entry, Outcome, Task
from peco_opf.opf.day.interval import Demands


def deterministic(task: Task) -> Outcome:
    return secured(task, Outcome(task.deterministic))


ENTRY = Entry(deterministic, swept=None, demands=lambda outlook: Demands(), holds="nominal", secures=True)
