"""This checkout against an earlier commit, on two studies: `python benchmarks/release.py [COMMIT]`.

The two take turns, each in processes of its own. Times are the least processor seconds, on one thread.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from make_studies import write_study

ROOT = Path(__file__).parents[1]
TURNS = {"case118": (5, 8), "case1354": (1, 2)}  # and the dispatches in a turn; the first warms up
IN_PROCESS = """
import sys, time, peco_opf
marks = [time.process_time() for _ in range(int(sys.argv[2])) if peco_opf.dispatch(sys.argv[1]).certified]
print(min(later - earlier for earlier, later in zip(marks, marks[1:])))
"""


def run(tree, *arguments):
    """What Python prints with this tree's package, and the seconds of the whole process."""
    environment = os.environ | {"PYTHONPATH": str(tree), "NUMBA_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.check_output([sys.executable, *arguments], cwd=tree, env=environment, text=True)
    return printed, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began


def compare(name, study, earlier):
    count, dispatches = TURNS[name]
    turns = [
        (
            float(run(tree, "-c", IN_PROCESS, study, str(dispatches))[0]),
            run(tree, "-m", "peco_opf", "dispatch", study)[1],
        )
        for _ in range(count)
        for tree in (ROOT, earlier)
    ]
    for column, what in enumerate(("dispatch", "the whole command")):
        now_s, then_s = (min(turn[column] for turn in turns[side::2]) for side in (0, 1))
        print(f"{name}, {what}: {now_s:.3f} s against {then_s:.3f} s: {now_s / then_s:.2f} of its time")


def main(commit="737e53c"):
    with tempfile.TemporaryDirectory() as folder:
        (earlier := Path(folder, "earlier")).mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for name in TURNS:
            compare(name, write_study(folder, name), earlier)


if __name__ == "__main__":
    main(*sys.argv[1:])
