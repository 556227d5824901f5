"""Day-ahead operation on the bundled history: `python studies/day_ahead.py year|weeks|chain`.

year    April to December on case30_ieee, calibrated; about 20 minutes on one core
weeks   a summer and an autumn week on case118_ieee, with `joint`; about 20 minutes
chain   train on spring, then "random" beside "guided" on a week with outages; about 5 minutes
"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from figures import BLUE, GREY, RED, save
from measures import beyond_reserve, precise_cost, rate, violation_range, written
from replay_options import parser_of

import peco_opf
from peco_opf import desp
from peco_opf.history import read_outages
from peco_opf.methods.peco import ENGINE
from peco_opf.study.interval import prepare
from peco_opf.workflows.run import run_method

HERE = Path(__file__).parent
CASE30, CASE118, OUTAGES = (HERE / f"day_ahead_{name}" for name in ("30.toml", "118.toml", "outages.csv"))
SPRING = "2020-03-01", "2020-05-31"
WEEKS = {"summer": ("2020-07-13", "2020-07-19"), "autumn": ("2020-10-12", "2020-10-18")}


def show(name, result):
    print(f"\n{name}: {result.compared} compared, {result.actual_probable:.1%} of the outcomes probable")
    print(result.methods.set_index("method").T.to_string(float_format="{:.6g}".format))
    for method, rows in result.intervals.groupby("method", sort=False):
        among_probable = rows.violated[rows.actual_probable == 1]
        print(
            f"{method}: {rows.violated.sum()} violated, {violation_range(rows)};",
            f"{among_probable.sum()} of the {among_probable.count()} probable outcomes;",
            f"{beyond_reserve(rows).sum()} beyond the reserve",
        )
    broken = result.read("violations")
    print(broken.groupby(["method", "unit"]).excess.agg(["count", "median", "max"]).to_string())
    print(f"seconds: {result.seconds}")
    for row in result.unsolved.itertuples(index=False):
        print(*row)


def by_month(result, uncalibrated):
    """PECO's hours, and which would have been probable without calibration, which needs no dispatch."""
    rows = result.intervals.query("method == 'peco'").dropna(subset="violated")
    without = [
        prepare(uncalibrated, time).probable.contains(uncalibrated.history.actual_at(time)[None])[0]
        for time in rows.time
    ]
    figures = rows[["actual_probable", "violated", "stretch"]].assign(uncalibrated=without).astype(float)
    months = figures.groupby(rows.time.dt.month).mean()
    print(f"{months.T.round(3).to_string()}\nall {len(rows)} hours:\n{figures.mean().round(4).to_string()}")
    return months


def year(out, workers):
    study, methods = peco_opf.load_study(CASE30, history={"calibration_days": 30}), ["peco", "deterministic"]
    result = peco_opf.simulate(
        study, "2020-04-01", "2020-12-31", out / "year", methods=methods, workers=workers
    )
    show("April to December", result)
    months = by_month(result, peco_opf.load_study(CASE30))
    figure, panel = plt.subplots(figsize=(7, 2.8), layout="constrained")
    names = pd.to_datetime(months.index, format="%m").strftime("%b")
    panel.bar(names, 100 * (1 - months.actual_probable), color=GREY, label="not probable")
    panel.bar(names, 100 * months.violated, 0.45, color=BLUE, label="violated")
    panel.plot(
        names, 100 * (1 - months.uncalibrated), "k_", markersize=22, label="not probable, uncalibrated"
    )
    panel.axhline(5, color=RED, linestyle="--", linewidth=1, label="1 - coverage")
    panel.set(ylabel="% of the hours", title="case30_ieee, 2020")
    panel.legend(frameon=False, ncols=2, loc="upper right")
    panel.margins(y=0.25)
    save(figure, "day-ahead.png")


def weeks(out, workers):
    methods = ["peco", "joint", "deterministic"]
    for name, days in WEEKS.items():
        show(name, peco_opf.simulate(CASE118, *days, out / name, methods=methods, workers=workers))


def reaches_the_optimum(study, outages, row):
    """The simulation's own draw and all the probable points, each solved from cold until 1e-6 can be told."""
    out = [each for each in outages if each.covers(row.time, study.history.step)]
    ids = {kind: [each.id for each in out if each.element == kind] for kind in ("branch", "generator")}
    interval = prepare(
        study, row.time, branches_out=ids["branch"], generators_out=ids["generator"]
    ).with_opf()
    drawn = run_method(interval, lambda task: ENGINE.random(task, row.r_bar, row.rho, study.peco.seed))
    assert drawn.result.data["z"] == row.z
    return desp.same_cost(
        precise_cost(interval, drawn), precise_cost(interval, run_method(interval, ENGINE.guided))
    )


def chain(out, workers):
    model = out / "spring.json"
    if not model.exists():
        trained = peco_opf.train(CASE30, *SPRING, per_day=3, workers=workers)
        print({key: value for key, value in trained.to_dict().items() if key != "importances"})
        trained.model.save(model)
    results = {}
    for name, embedding, given in (
        ("guided", "guided", None),
        ("guided-model", "guided", model),
        ("random", "random", model),
    ):
        study = peco_opf.load_study(
            CASE30, peco={"embedding": embedding}, day_ahead={"outages": OUTAGES.resolve()}
        )
        results[name] = peco_opf.simulate(study, *WEEKS["summer"], out / name, model=given, workers=workers)
        show(name, results[name])
    rows, outages = results["random"].intervals.query("status == 'optimal'"), read_outages(OUTAGES)
    by_theorem = [desp.least_z(row.rho, row.distinct_probable, row.r_bar) for row in rows.itertuples()]
    print(f"\nz is Theorem 6's in {(rows.z == by_theorem).sum()} of {len(rows)} intervals")
    print(f"z is {(rows.z / rows.distinct_probable).mean():.2%} of the distinct probable points")
    print(
        rows.groupby(rows.outages.fillna("none"))[["predicted_r_bar", "r_bar", "support"]]
        .agg("mean")
        .to_string()
    )
    print(
        "achieved rho", written(rate([reaches_the_optimum(study, outages, row) for row in rows.itertuples()]))
    )
    print("certified", written(rate(rows.certified.to_numpy(bool))))


if __name__ == "__main__":
    parser = parser_of(__doc__)
    parser.add_argument("run", choices=["year", "weeks", "chain"])
    options = parser.parse_args()
    {"year": year, "weeks": weeks, "chain": chain}[options.run](options.out, options.workers)
