import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binomtest

from peco_opf import InputError, InputWarning, check, compare, load_study
from peco_opf.methods import METHODS, Unsolved, by_name, hold_points
from peco_opf.study.interval import prepare
from peco_opf.workflows.compare.order import in_order
from peco_opf.workflows.compare.sweep import premium_at
from peco_opf.workflows.run import run_method
from tests.cli.running import run
from tests.workflows.studies import TWO_BUS_COST, random_study, write_two_bus

MARKUP = "</script><img src=x onerror=alert(1)> %{y} {{7*7}}"
SITES = {"=1+1": (15, 40), MARKUP: (21, 40)}
CHAIN = ["deterministic", "peco", "scenario", "data-box", "box"]


@pytest.fixture(scope="module")
def study():
    return load_study(random_study("pglib:case30_ieee", SITES, 300))


@pytest.fixture(scope="module")
def unseen():
    shares = np.random.default_rng(2).normal(0.5, 0.15, (500, 2)).clip(0, 1)
    return pd.DataFrame(40 * shares, columns=list(SITES))


@pytest.fixture(scope="module")
def everything(study, unseen):
    return compare(study, test_points=unseen)


def test_costs_order_as_the_feasible_sets_do(everything):
    rows = everything.methods.set_index("method")
    assert list(rows.index) == list(METHODS) and (rows.status == "optimal").all()
    for chain in (CHAIN, ["quantile", "discard", "peco"]):
        assert all(low <= high * (1 + 1e-5) for low, high in pairwise(rows.cost[chain]))
    assert rows.cost["box"] > rows.cost["peco"] > rows.cost["deterministic"] == everything.deterministic_cost


@pytest.mark.parametrize("stuck", ["deterministic", "peco", "scenario"])
def test_an_inverted_order_is_solved_again_from_the_other_dispatch(study, stuck):
    interval = prepare(study).with_opf()
    right = {name: run_method(interval, name) for name in CHAIN}
    dear = replace(right[stuck].result, cost=1.1 * right["box"].result.cost)
    runs = {**right, stuck: replace(right[stuck], result=dear)}
    mended = in_order(interval, by_name(CHAIN), runs, lambda name: None)[stuck].result
    assert mended.cost == approx(right[stuck].result.cost, rel=1e-5)
    assert mended.data["restarted_from"] == CHAIN[CHAIN.index(stuck) + 1]


def test_the_rates_are_those_of_checking_each_saved_dispatch(study, unseen, everything):
    for row in json.loads(json.dumps(everything.to_dict()))["methods"]:
        checked = check(study, row["result"], points=unseen)
        assert (row["test_violation"], row["probable_violation"]) == (
            checked.violation,
            checked.probable_violation,
        )
        limit = binomtest(checked.violated, 500, alternative="less").proportion_ci().high
        assert row["test_violation_upper"] == approx(limit)
        assert (row["scenario_bound"] is not None) == (row["method"] == "scenario")
    rows = everything.methods.set_index("method")
    assert rows.scenario_bound["scenario"] > rows.test_violation["scenario"]
    assert rows.likeliest_violated_rank["peco"] < 0.15 < rows.likeliest_violated_rank["gaussian"]


def test_the_figures_by_hand(tmp_path):
    """Unit 1 is set to 100 MW, the line's limit, and takes 3/4 of the imbalance; unit 2 to 20 MW."""
    test = pd.DataFrame({"wind": [22, 2, 40, 118]})
    result = compare(write_two_bus(tmp_path), methods=["deterministic", "peco"], test_points=test)
    row, peco = result.methods.itertuples()
    assert (row.test_violation, row.probable_violation, row.limit_violation) == approx((3 / 4, 2 / 3, 2 / 4))
    assert row.realised_cost == approx(1600 + (30 - test.wind.mean()) * (0.75 * 10 + 0.25 * 30), abs=0.1)
    assert (row.likeliest_violated_point, row.likeliest_violated_probability) == (1, approx(6 / 7))
    kinds = result.violations_by_kind.set_index(["method", "kind"]).loc["deterministic"]
    assert kinds.loc["branch flow", ["points", "mean_excess", "max_excess"]].tolist() == approx(
        [2, 13.5, 21], abs=0.1
    )
    assert kinds.max_excess["generator P"] == approx(88 / 4 - 20, abs=0.01)
    assert (peco.cost, peco.test_violation) == approx((TWO_BUS_COST, 0), abs=0.1)


def test_no_method_sees_a_held_out_day(tmp_path):
    times = pd.date_range("2020-01-01", periods=240, freq="h", tz="UTC")
    points = pd.DataFrame({"time": times, "wind": np.random.default_rng(0).uniform(10, 50, 240)})
    seen = []

    def spy(task):
        seen.append(task.points_pu[:, 0] * 100)
        return METHODS["deterministic"](task)

    result = compare(load_study(write_two_bus(tmp_path), points=points), methods=[spy])
    test = result.outcomes.point[result.outcomes.set == "test"] - 1
    assert (result.split, result.test_points, result.independent) == ("days", 72, False)
    assert set(times[test].day.value_counts()) == {24}
    assert seen[0] == approx(points.wind.drop(test).to_numpy())


def test_a_method_with_no_dispatch_gets_a_row_and_the_others_run(tmp_path):
    def gives_up(task):
        raise Unsolved("failed", "it did not converge")

    study = load_study(write_two_bus(tmp_path), control={"curtailment": False})
    result = compare(study, methods=["moment", gives_up, "peco"], risk=0.01, sweep={"gives_up": [0.1]})
    assert result.methods.status.tolist() == ["infeasible", "failed", "optimal"]
    assert result.sweep.reason.tolist() == ["it did not converge"] * 2
    row = result.to_dict()["methods"][0]
    assert row["cost"] is row["test_violation"] is None and "exceeds" in row["result"]["reason"]
    result.write(tmp_path / "out")


def test_equal_risk_is_read_off_the_unbeaten_runs():
    risk, premium = np.array([0.02, 0.04, 0.06, 0.02]), np.array([5.0, 6.0, 1.0, 7.0])
    found = [premium_at(level, risk, premium) for level in (0.01, 0.02, 0.04, 0.07)]
    assert found == approx([np.nan, 5, 3, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": ["gausian"]}, "did you mean 'gaussian'"),
        ({"methods": []}, "no methods"),
        ({"methods": [lambda task: 1, lambda task: 2]}, "two methods are named"),
        ({"test_share": 30}, "between 0 and 1"),
        ({"test_share": 0.5, "test_points": "x.csv"}, "not both"),
        ({"test_points": "absent.csv"}, "absent.csv"),
        ({"sweep": {"box": [2]}}, "scale of box"),
        ({"sweep": {"deterministic": [1]}}, "no compared method with a knob"),
    ],
)
def test_bad_input(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        compare(write_two_bus(tmp_path), **keys)


def test_testing_on_the_training_points_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="may not be unseen"):
        compare(write_two_bus(tmp_path), methods=["peco"], test_points=tmp_path / "points.csv")


def test_the_command(tmp_path):
    path = write_two_bus(tmp_path)
    ran = run("compare", path, "--method", "peco", "--method", "quantile", "--risk", "0.2", "--json")
    assert ran.code == 0 and ran.json["risk"] == 0.2
    for row in ran.json["methods"]:
        assert {"method", "status", "cost", "test_violation", "probable_violation", "result"} <= set(row)
    ran = run("compare", path, "--method", "box", "--sweep")
    assert ran.code == 0 and "at equal shares" in ran.out
    path.write_text("load_scale = 5\n" + path.read_text())
    ran = run("compare", path, "--sweep", "--out", tmp_path / "out")
    assert ran.code == 1 and ran.out.count("infeasible: the load") == 13
    assert run("compare", path, "--risk", "5").code == 2


def test_the_page_draws_offline_and_keeps_names_as_text(study, unseen, tmp_path, open_page):
    def mine(task):
        return hold_points(task, np.quantile(task.points_pu, [task.risk, 1 - task.risk], axis=0))

    methods = {"peco": "peco", "deterministic": "deterministic", MARKUP: mine, "=cmd()": "gaussian"}
    sweep = {"peco": [0.7], MARKUP: [0.01, 0.2]}
    result = compare(study, methods=methods, test_points=unseen, sweep=sweep)
    for _, swept in result.sweep.groupby("method"):
        assert swept.sort_values("cost").test_violation.is_monotonic_decreasing and swept.cost.is_unique
    result.write(tmp_path)
    assert pd.read_csv(tmp_path / "methods.csv").method.tolist()[2:] == [MARKUP, "'=cmd()"]
    assert pd.read_csv(tmp_path / "points_mw.csv").columns.tolist() == ["'=1+1", MARKUP]
    page = open_page(tmp_path / "report.html")
    frontier, by_probability, by_limit, points = page.locator(".plot").all()
    assert frontier.locator(".legendtext").all_text_contents() == list(methods)
    assert frontier.locator(".scatterlayer .point").count() == 3 + len(result.sweep)
    assert set(by_probability.locator(".ytick text").all_text_contents()) == set(methods)
    shown = by_limit.locator(".ytick text").all_text_contents()
    assert "branch 1 (1-2) MVA" in shown
    assert {re.sub(r" \(.*\)", "", name) for name in shown} == set(result.violations_by_limit.limit)
    assert MARKUP in page.locator("td").all_inner_texts() and page.locator("main img").count() == 0
    assert points.locator(".scatterlayer .point").count() == 800 + len(result.results["peco"].data["support"])
    points.locator(".updatemenu-header").click()
    points.locator(".updatemenu-dropdown-button").nth(1).click()
    violated = (result.outcomes.violated_by_deterministic & result.outcomes.probable).sum()
    points.get_by_text(f"violated, probable ({violated})").wait_for()
