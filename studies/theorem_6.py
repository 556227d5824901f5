"""Theorem 6 against measurement: how often does a random embedding of z points reach the optimal cost?

Run `python studies/theorem_6.py`. It takes about five minutes on one core and redraws its figure.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from figures import BLUE, RED, save
from measures import precise_cost, rate, written
from starter import plain_starter

from peco_opf import desp
from peco_opf.methods.peco import ENGINE
from peco_opf.study.interval import prepare
from peco_opf.workflows.run import run_method

CASES = ("case30_ieee", "case57_ieee")
PROMISES = (0.01, 0.25, 0.5, 0.75, 0.95)
DRAWS = 100


def measure(case):
    interval = prepare(plain_starter(case)).with_opf()
    full = run_method(interval)
    optimum, distinct = precise_cost(interval, full), len(interval.probable.distinct)
    sdds = ENGINE.sdds(interval.task(), full.outcome.solution)
    size = len(sdds)
    rows = []
    for index, promise in enumerate(PROMISES):
        seeds = range(index * DRAWS, (index + 1) * DRAWS)
        runs = [
            run_method(interval, lambda task, s=seed, p=promise: ENGINE.random(task, size, p, s))
            for seed in seeds
        ]
        z = desp.least_z(promise, distinct, size)
        costs = [precise_cost(interval, run) for run in runs]
        rows.append(
            {
                "z": z,
                "predicted": desp.rho(z, distinct, size),
                "held the SDDS": np.mean(
                    [np.isin(sdds, run.outcome.rule.rows).all() for run in runs if run.outcome]
                ),
                "optimal": rate([desp.same_cost(cost, optimum) for cost in costs]),
                "certified": rate([bool(run.result.certified) for run in runs]),
                "unsolved": np.isnan(costs).sum(),
            }
        )
    return size, distinct, pd.DataFrame(rows)


def main():
    figure, panels = plt.subplots(1, len(CASES), figsize=(9, 3.5), sharey=True, layout="constrained")
    for case, panel in zip(CASES, panels, strict=True):
        size, distinct, table = measure(case)
        title = f"{case}: an SDDS of {size} among {distinct:,} points"
        print(
            title,
            table.to_string(index=False, formatters=dict.fromkeys(["optimal", "certified"], written)),
            sep="\n",
        )
        curve = np.arange(table.z.min() * 9 // 10, distinct + 1)
        panel.plot(
            curve / distinct, [desp.rho(int(z), distinct, size) for z in curve], "k", label="Theorem 6"
        )
        for column, label, style, colour in (
            ("optimal", "optimal cost", "o", BLUE),
            ("certified", "certified", "s", RED),
        ):
            share, low, high = np.array(table[column].tolist()).T
            panel.errorbar(
                table.z / distinct,
                share,
                [share - low, high - share],
                fmt=style,
                color=colour,
                capsize=3,
                label=label,
            )
        panel.set_title(title, fontsize=10)
        panel.set_xlabel("share of the points drawn, z / D")
    panels[0].set_ylabel(f"share of {DRAWS} draws")
    panels[0].legend(frameon=False)
    save(figure, "theorem-6.png")


if __name__ == "__main__":
    main()
