"""What the learned R-bar is worth on days that it has not seen.

Run `python studies/learning.py`. It takes about 25 minutes on one core and redraws its figure. The
labels are kept in the folder `--labels`, so a second run only fits and dispatches.
"""

import argparse
import json
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from time import process_time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from figures import BLUE, GREY, RED, save
from measures import precise_cost, rate, written
from starter import plain_starter

import peco_opf
from peco_opf import desp
from peco_opf.opf.powerflow.batch import threads
from peco_opf.study.interval import prepare
from peco_opf.workflows.learning.labels import Example, attempts, label, stays_whole, vary
from peco_opf.workflows.run import run_method, warm_up
from peco_opf.workflows.train import fit, training_times

# For each case: intervals labelled per day, dispatched in three ways, and swept over load and outages.
SIZES = {"case30_ieee": (3, 100, 24), "case118_ieee": (1, 40, 3)}
FOLDS = 4


def labelled(study, per_day, path):
    """April to December, posed and solved as `train` does by default, and appended to `path` one by one."""
    records = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    examples = [Example(**record | {"time": pd.Timestamp(record["time"])}) for record in records]
    done = {example.time for example in examples}
    for time in training_times(study, "2020-04-01", "2020-12-31", per_day, seed=0):
        if time not in done:
            tried = attempts(study, vary(study.grid, time, load_spread=0.15, most_outages=2, seed=0))
            with path.open("a") as file:
                file.writelines(json.dumps(asdict(example), default=str) + "\n" for example in tried)
            examples += tried
    return examples


def fold(example):
    """Every fourth week is held out together."""
    return example.time.dayofyear // 7 % FOLDS


def spaced(examples, count):
    return [examples[k] for k in np.linspace(0, len(examples) - 1, count).astype(int)]


def accuracy(examples, models):
    sizes = np.array([each.sdds_size for each in examples])
    folds = np.array([fold(each) for each in examples])
    predictions = [models[fold(each)].predict_from(each.features) for each in examples]
    predicted, bound = np.array([(each.r_bar, each.bound) for each in predictions]).T
    constant = np.array([np.median(sizes[folds != k]) for k in range(FOLDS)])[folds]
    error, constant_error = np.abs(sizes - predicted), np.abs(sizes - constant)
    week = np.array([each.time.dayofyear // 7 for each in examples])
    sums = pd.DataFrame({"model": error, "constant": constant_error}).groupby(week).sum().to_numpy()
    resampled = sums[np.random.default_rng(0).integers(len(sums), size=(2000, len(sums)))].sum(axis=1)
    ratio = (
        error.sum() / constant_error.sum(),
        *np.quantile(resampled[:, 0] / resampled[:, 1], [0.025, 0.975]),
    )
    print(f"  sizes {sizes.min()} to {sizes.max()}, mean {sizes.mean():.1f}")
    print(f"  error {error.mean():.2f}, the constant's {constant_error.mean():.2f}, ratio {written(ratio)}")
    print(f"  bound: coverage {np.mean(sizes <= bound):.3f}, mean {bound.mean():.1f}")
    load = pd.qcut([each.features["load_mw"] for each in examples], 4, precision=0)
    print(pd.DataFrame({"size": sizes, "predicted": predicted}).groupby(load, observed=True).mean().round(1))
    return sizes, predicted, bound


def dispatch_three_ways(study, example, model, seed):
    """By "guided", by "guided" with the model, and by "random" with the model at rho = 0.95."""
    rows = []
    for embedding, given in (("guided", None), ("guided", model), ("random", model)):
        posed = replace(study, peco=study.peco.model_copy(update={"embedding": embedding, "seed": seed}))
        interval = prepare(
            posed, example.time, load_factor=example.load_factor, branches_out=example.branches_out
        ).with_opf()  # which is common to all three, and is left out of the times
        start = process_time()
        run = run_method(interval, model=given)
        seconds, data = process_time() - start, run.result.data
        rows.append(
            {
                "way": embedding + (", model" if given else ""),
                "seconds": seconds,
                "cost": precise_cost(interval, run),
                "certified": bool(run.result.certified),
                "z": data.get("z", data.get("embedded", np.nan)),
                "distinct": data["distinct_probable"],
            }
        )
    return pd.DataFrame(rows).assign(optimum=rows[0]["cost"])


def dispatches(study, examples, models):
    tables = [
        dispatch_three_ways(study, each, models[fold(each)], seed) for seed, each in enumerate(examples)
    ]
    for way, runs in pd.concat(tables).groupby("way"):
        optimal = list(map(desp.same_cost, runs.cost, runs.optimum))
        print(
            f"  {way:14} optimal {written(rate(optimal))}, certified {written(rate(runs.certified))}, "
            f"z {runs.z.mean():.0f} ({(runs.z / runs.distinct).mean():.1%}), {runs.seconds.mean():.3f} s, "
            f"{runs.cost.isna().sum()} unsolved, largest gap {(runs.cost / runs.optimum - 1).abs().max():.0e}"
        )


def response(study, examples, models):
    """Change only the load, or only the topology, of a few intervals: take out the two busiest branches."""
    branches = peco_opf.dispatch(study, method="deterministic").branches
    flow_mva = np.hypot(branches.p_from_mw, branches.q_from_mvar)
    busiest = [f"branch {number}" for number in branches.id[np.argsort(-flow_mva)]]
    first, second, *_ = (name for name in busiest if stays_whole(study.grid, [name]))
    usual = [label(study, Example(each.time)) for each in examples]
    for factor, out in [(0.7, ()), (1.3, ()), (1.0, (first,)), (1.0, (second,))]:
        changed = [label(study, Example(each.time, factor, out)) for each in examples]
        pairs = [pair for pair in zip(usual, changed, strict=True) if all(each.features for each in pair)]
        values = [
            [(each.sdds_size, models[fold(each)].predict_from(each.features).r_bar) for each in pair]
            for pair in pairs
        ]
        size, predicted = np.mean(values, axis=0).T.round(1)
        statuses = Counter(each.status for each in changed)
        print(f"  load x {factor}, out {out}: size {size}, predicted {predicted}; {statuses}")


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    figure, panels = plt.subplots(1, len(SIZES), figsize=(9, 3.8), layout="constrained")
    for (case, (per_day, dispatched, swept)), panel in zip(SIZES.items(), panels, strict=True):
        study = plain_starter(case)
        tried = labelled(study, per_day, folder / f"{case}.jsonl")
        examples = [each for each in tried if each.sdds_size is not None]
        models = [fit(study, [each for each in examples if fold(each) != k]) for k in range(FOLDS)]
        print(case, Counter(each.status for each in tried))
        sizes, predicted, bound = accuracy(examples, models)
        learned = fit(study, examples).learned
        print(f"  as `train` scores it: {learned.held_out}")
        print(
            "  " + ", ".join(f"{name} {share:.0%}" for name, share in list(learned.importances.items())[:6])
        )
        dispatches(study, spaced(examples, dispatched), models)
        response(study, spaced(examples, swept), models)

        shown = sizes + np.random.default_rng(0).uniform(-0.25, 0.25, len(sizes))
        panel.axline((0, 0), slope=1, color=GREY)
        for rows, colour, name in (
            (sizes <= bound, BLUE, "within the bound"),
            (sizes > bound, RED, "above it"),
        ):
            panel.plot(predicted[rows], shown[rows], ".", color=colour, markersize=4, label=name)
        panel.set(title=case, xlabel="predicted R-bar", ylabel="SDDS size (jittered)")
    panels[0].legend(frameon=False)
    save(figure, "learning.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labels", type=Path, default=Path("build/labels"))
    warm_up()
    with threads(1):
        main(parser.parse_args().labels)
