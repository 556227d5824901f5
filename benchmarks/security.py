"""The speed of security analysis, as ratios in one run, on one thread each.

    python benchmarks/security.py [pairs] [small] [large] [watched]

The studies are those of make_studies.py, cut to 2,000 points, with every branch at 1.3 times its rating.
Times are processor seconds. `large` takes some 40 minutes.
"""

import sys
import time
import tomllib

import pandas as pd
import peers
from harness import peak_gb, run_parts, seconds_of

import peco_opf
from peco_opf.opf.margins.rules import EveryPoint
from peco_opf.opf.powerflow.batch import PowerFlow, threads
from peco_opf.opf.powerflow.sweep import Sweep
from peco_opf.opf.secure import WATCHED, secure
from peco_opf.opf.solve import solve
from peco_opf.study.interval import prepare

CASES = {"case118": "case118_ieee", "case1354": "case1354_pegase"}
SECURITY = {"branches": "all", "emergency_rating": 1.3}


def study_of(folder, name, **changes):
    points = pd.read_csv(folder / name / "points.csv")
    keys = tomllib.loads((folder / name / "study.toml").read_text())
    return peco_opf.load_study(keys, points=points[:: len(points) // 2000][:2000], **changes)


def pairs(folder):
    """lightsim2grid has no Q limits and no distributed slack here, and checks no limit."""
    for name, case in CASES.items():
        interval = prepare(study_of(folder, name, security=SECURITY, control={"voltage_droop": 0}))
        problem = interval.problem
        flow, numbers = PowerFlow(problem, solve(problem).dispatch), problem.security.numbers
        numbers = numbers[:: len(numbers) // 50]
        branches = [int(problem.contingency(number).branches[0]) for number in numbers]
        ours_s = seconds_of(lambda f=flow, n=numbers, i=interval: Sweep.of(f, n, i.points_pu))[0] / 2000
        algorithms = "NR_KLU", "NRSing_KLU", "FDPF_XB_KLU"
        runs = [
            (*seconds_of(peers.lightsim_contingencies(case, flow, branches, a), 3), a) for a in algorithms
        ]
        peer_s, _, algorithm = min(run for run in runs if run[1] > 0.95)
        ours_us, peer_us = (1e6 * each / len(numbers) for each in (ours_s, peer_s))
        print(f"{case}: {ours_us:.1f} us a pair, {algorithm} {peer_us:.0f} us: {peer_s / ours_s:.1f} times")


def against_plain(folder, name, runs, progress=None):
    plain_s = seconds_of(lambda: peco_opf.dispatch(study_of(folder, name)), runs + 1)[0]
    secure_s, result = seconds_of(
        lambda: peco_opf.dispatch(study_of(folder, name, security=SECURITY), progress=progress), runs
    )
    security = result.security
    print(f"{name}: {security['held']} of {security['contingencies']} held")
    print(f"  {secure_s:.1f} s against {plain_s:.2f} s: {secure_s / plain_s:.1f} times; {peak_gb():.2f} GB")
    print(f"  {result.data['rounds']} rounds, settled {result.data['settled']}; {result.seconds}", flush=True)


def small(folder):
    against_plain(folder, "case118", 2)
    peer_s = seconds_of(peers.pandapower_contingencies("case118_ieee"), 2)[0]
    print(f"  pandapower's N-1 check of one point: {peer_s:.1f} s")


def large(folder):
    against_plain(
        folder, "case1354", 1, lambda text: print(f"{time.process_time():.0f} s, {text}", file=sys.stderr)
    )


def watched(folder):
    """How many points the rounds begin with: the fixed number, against the true R-bar and its multiples.

    A learned R-bar can do no better than the true one.
    """
    starter = tomllib.loads(peco_opf.init_study("pglib:case39_epri"))
    for study in (
        study_of(folder, "case118", security=SECURITY),
        peco_opf.load_study(starter, security=SECURITY),
    ):
        task = prepare(study).with_opf().task()
        rule = EveryPoint(task.points_pu, task.probable)
        plain = solve(task.problem, rule, task.deterministic)
        r_bar = len(secure(task.problem, rule, rule.points, plain).solution.support)
        for count in WATCHED, r_bar // 2, r_bar, 2 * r_bar, 4 * r_bar:
            seconds, _ = seconds_of(
                lambda n=count, t=task, r=rule, p=plain: secure(t.problem, r, r.points, p, n)
            )
            print(f"{study.grid.name}, {r_bar} deciding, {count} watched: {seconds:.1f} s")


if __name__ == "__main__":
    with threads(1):
        run_parts((pairs, small, large, watched), CASES)
