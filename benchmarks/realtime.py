"""What real time adds to a `deterministic` day, in time and in memory. `python benchmarks/realtime.py`

It takes about two minutes.
"""

import subprocess
import sys
import tempfile
import time
import tomllib
from datetime import date, timedelta

from harness import peak_gb

import peco_opf
from peco_opf.workflows.run import warm_up
from peco_opf.workflows.simulate import replay

FIRST = date(2020, 7, 5)
FEW, MANY = 2, 16


def replayed(case, days):
    study = tomllib.loads(peco_opf.init_study(case)) | {"real_time": {}}
    with tempfile.TemporaryDirectory() as out:
        last = FIRST + timedelta(days - 1)
        result = peco_opf.simulate(study, FIRST, last, out, methods=["deterministic"], workers=1)
    assert result.measured == 24 * days


def seconds_by_stage(case, days):
    """The processor seconds of real time, and those of the rest of each day, in one run."""
    seconds = {}

    def timed(name, function):
        def run(*arguments, **keys):
            began, result = time.process_time(), function(*arguments, **keys)
            seconds[name] = seconds.get(name, 0.0) + time.process_time() - began
            return result

        return run

    stages = {"real": [(replay, "pose_real"), (replay.RealTime, "operate")]}
    stages["ahead"] = [(replay, "Day"), (replay, "schedule_day")]
    originals = [
        (name, owner, key, getattr(owner, key)) for name, each in stages.items() for owner, key in each
    ]
    for name, owner, key, function in originals:
        setattr(owner, key, timed(name, function))
    replayed(case, days)
    for _, owner, key, function in originals:
        setattr(owner, key, function)
    return seconds["real"] / days, seconds["ahead"] / days


def main():
    # First, since a process inherits the peak of the one that starts it.
    few_gb, many_gb = (
        float(subprocess.check_output([sys.executable, __file__, str(days)])) for days in (FEW, MANY)
    )
    print(f"case30: {FEW} days in {few_gb:.2f} GB, {MANY} in {many_gb:.2f} GB: {many_gb / few_gb:.2f}")
    warm_up()
    for case, days in ("rts-gmlc", 3), ("pglib:case118_ieee", 2):
        real_s, ahead_s = seconds_by_stage(case, days)
        print(
            f"{case}: real time {real_s:.1f} s a day, day ahead {ahead_s:.1f} s: {real_s / ahead_s:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        replayed("pglib:case30_ieee", int(sys.argv[1]))
        print(peak_gb())
