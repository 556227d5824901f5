"""Robust over the least box around the points (Margellos, Goulart and Lygeros, 2014)."""

from dataclasses import replace

from peco_opf.methods.baselines import box
from peco_opf.methods.task import Outcome, Task


def data_box(task: Task, scale: float = 1.0) -> Outcome:
    return box.over_box(task, task.points_pu.min(axis=0), task.points_pu.max(axis=0), scale)


ENTRY = replace(box.ENTRY, solve=data_box, name="data-box", tighter=("box",))
