"""Commitment on two buses, in days of four intervals of six hours."""

from itertools import groupby

import pandas as pd
import pytest
from pytest import approx

import peco_opf
from peco_opf import InputError, InputWarning, load_study, simulate
from tests.cli.running import run
from tests.workflows.simulate.histories import (
    COMMITTED,
    DAY,
    NEXT_DAY,
    PEAKER,
    series,
    write_outages,
    write_study,
)

LAST_DAY = "2021-03-24"


def study_of(folder, load=(0.4, 0.4, 1, 0.4), case=PEAKER, more="", tables=None, units=None, **keys):
    path = write_study(folder, tables or series(load=load, calm=True), COMMITTED + more, case)
    if units:
        keys["commitment"] = {"units": pd.DataFrame(units), **keys.get("commitment", {})}
    return load_study(path, **keys) if keys else path


def on_of(result, method="peco", unit=2):
    rows = result.commitment
    return rows.on[(rows.method == method) & (rows.id == unit)].tolist()


pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")


def test_the_peaker_runs_only_at_the_peak_and_its_start_is_paid(tmp_path):
    result = simulate(study_of(tmp_path), DAY, DAY, tmp_path / "out")
    assert on_of(result) == [0, 0, 1, 0] and result.intervals.start_cost.tolist() == [0, 0, 500, 0]
    assert result.intervals.cost.tolist() == approx([600, 600, 100 * 10 + 50 * 30 + 200, 600], rel=1e-4)
    assert (
        result.methods.total_cost[0]
        == approx(6 * (3 * 600 + 2700) + 500, rel=1e-4)
        == result.schedules.cost[0]
    )
    assert result.read("generators").groupby("id").size().tolist() == [4, 1]
    assert (
        (tmp_path / "out" / "commitment.csv")
        .read_text()
        .startswith("time,method,id,on,element\n2021-03-20T00:00:00Z,peco,2,0,")
    )


def test_minimum_times_hold_across_midnight_within_a_chain_only(tmp_path):
    keys = {"load": (0.4, 0.4, 0.4, 1), "units": {"id": [2], "min_up_h": [13]}}  # three intervals
    result = simulate(
        study_of(tmp_path, commitment={"chain_days": 2}, **keys), DAY, "2021-03-22", tmp_path / "a", workers=1
    )
    assert on_of(result) == [0, 0, 0, 1, 1, 1, 0, 1, 0, 0, 0, 1]
    keys = {"load": (1, 0.4, 0.4, 0.4), "commitment": {"chain_days": 2}}
    result = simulate(study_of(tmp_path, **keys), DAY, "2021-03-22", tmp_path / "b", workers=1)
    assert result.intervals.start_cost[::4].tolist() == [0, 500, 0]
    with pytest.raises(InputError, match="chains are counted from"):
        simulate(study_of(tmp_path, **keys), NEXT_DAY, NEXT_DAY, tmp_path / "b")


def test_ramps_hold_at_starts_stops_and_midnight(tmp_path):
    study = study_of(tmp_path, (0.5, 0.4, 0.9, 1), day_ahead={"ramp_per_hour": 0.035})  # 21 MW for the peaker
    result = simulate(study, DAY, NEXT_DAY, tmp_path / "out")
    assert result.methods.certified[0] == 1 and result.unsolved.empty
    p_mw = result.read("generators").pivot(index="time", columns="id", values="p_mw").fillna(0.0)
    assert (p_mw.diff().abs().max() <= [63.01, 21.01]).all() and p_mw[2].max() == approx(50, abs=0.01)


def test_must_run_outages_and_availability(tmp_path):
    assert simulate(
        study_of(tmp_path, units={"id": [2], "must_run": ["yes"]}), DAY, DAY, tmp_path / "a"
    ).commitment.empty
    tables = series(load=[0.4], calm=True)
    available = pd.DataFrame({"1": [300.0, 300, 25, 300] * 20}, tables["load"].index).reset_index()
    study = study_of(tmp_path, tables=tables, load_scale=0.4, day_ahead={"availability": available})
    result = simulate(study, DAY, DAY, tmp_path / "b")
    assert on_of(result) == [0, 0, 1, 0] and result.intervals.cost[2] == approx(250 + 35 * 30 + 200, rel=1e-4)
    study = study_of(tmp_path, more=write_outages(tmp_path, f"generator,2,{DAY} 12:00,{DAY} 18:00"))
    result = simulate(study, DAY, DAY, tmp_path / "c")
    assert on_of(result) == [0] * 4 and result.intervals.status.tolist() == [
        "optimal",
        "optimal",
        "infeasible",
        "optimal",
    ]
    assert "branch 1 MVA" in result.unsolved.reason.item()


@pytest.mark.parametrize(("knobs", "on"), [({}, 1), ({"margin_scale": 1}, 0)])
def test_the_milp_knows_the_margins_of_the_reserve_baseline(tmp_path, knobs, on):
    # 87 MW fit in 95 % of the line, but not in 80 %.
    study = study_of(tmp_path, (0.58, 0.58, 1, 0.58), baselines={"reserve": {"scale": 4, **knobs}})
    result = simulate(study, DAY, DAY, tmp_path / "out", methods=["reserve"])
    assert on_of(result, "reserve") == [on, on, 1, on] and result.schedules.repairs[0] == 0


def test_a_store_can_save_a_start(tmp_path):
    store = [{"name": "s", "bus": 2, "power_mw": 60, "energy_mwh": 900}]
    result = simulate(study_of(tmp_path, storage=store), DAY, DAY, tmp_path / "out")
    assert on_of(result) == [0] * 4 and result.methods.certified[0] == 1 and result.unsolved.empty
    assert result.read("storage").energy_mwh.iloc[-1] == approx(450, abs=0.1)


def test_repair_starts_the_unit_that_only_the_ac_network_needs(tmp_path):
    # 90 MW and 60 MVAr do not fit a line of 100 MVA, but the DC network knows nothing of Q.
    result = simulate(
        study_of(tmp_path, (0.3, 0.3, 1, 0.3), PEAKER.replace("2 2 150 0", "2 2 90 60")),
        DAY,
        DAY,
        tmp_path / "out",
    )
    assert on_of(result) == [0, 0, 1, 0] and result.methods.certified[0] == 1 and result.unsolved.empty
    assert result.schedules.loc[0, ["repairs", "added"]].tolist() == [1, 1]


def test_each_method_commits_for_itself(tmp_path, open_page):
    # The line can just carry the load with the wind that is forecast, but not with less.
    study = study_of(tmp_path, tables=series(load=(0.5, 0.5, 1, 0.5)), load_scale=0.8, peco={"coverage": 1})
    methods = ["peco", "deterministic", "gaussian"]
    result = simulate(study.at_risk(0.01), DAY, LAST_DAY, tmp_path / "out", methods=methods, workers=1)
    assert sum(on_of(result)) > sum(on_of(result, "deterministic")) and result.unsolved.empty
    total = result.methods.set_index("method").total_cost
    assert result.methods.premium[0] == approx(total["peco"] / total["deterministic"] - 1) != 0
    assert "Commitment" in open_page(tmp_path / "out" / "report.html").locator("h2").all_inner_texts()


def test_a_day_is_scheduled_without_its_outcome_or_any_later_day(tmp_path):
    tables = series(load=(0.5, 0.5, 1, 0.5))
    keys = {"units": {"id": [2], "min_up_h": [18]}, "load_scale": 0.85}
    known = simulate(study_of(tmp_path, tables=tables, **keys), DAY, NEXT_DAY, tmp_path / "a")
    tables["actual"] = tables["actual"].loc[:DAY]
    tables["forecast"] = tables["forecast"].loc[:NEXT_DAY]
    ahead = simulate(study_of(tmp_path, tables=tables, **keys), DAY, NEXT_DAY, tmp_path / "b")
    assert ahead.measured == 4 and on_of(ahead) == on_of(known)
    assert ahead.intervals.cost.tolist() == known.intervals.cost.tolist()
    assert max(len(list(run)) for on, run in groupby(on_of(ahead)) if on) >= 3


def test_the_other_commands_take_the_units_of_their_time(tmp_path):
    study = load_study(study_of(tmp_path, tables=series(load=(0.4, 0.4, 1, 0.4))))
    night, noon = (peco_opf.dispatch(study, at=f"{DAY}T{hour}:00") for hour in ("00", "12"))
    assert (night.generators_out, night.generators.id.tolist(), noon.generators_out) == ((2,), [1], ())
    night.write(tmp_path / "night")
    checked = peco_opf.check(study, tmp_path / "night")
    assert checked.certified and checked.cost == approx(night.cost)
    compared = peco_opf.compare(study, methods=["peco", "reserve"], at=f"{DAY}T00:00")
    assert {each.generators_out for each in compared.results.values()} == {(2,)}
    trained = peco_opf.train(study, DAY, NEXT_DAY, load_spread=0, outages=0, workers=1)
    assert trained.unsolved.empty and "out: generator 2" in trained.model.learned.features
    assert peco_opf.dispatch(study, at="2021-03-25T00:00", model=trained.model).certified


def test_without_commitment_a_failure_on_pmin_points_to_it(tmp_path):
    study = write_study(tmp_path, series(load=(0.1, 1), calm=True), case=PEAKER)
    code, out, _ = run("dispatch", study, "--at", f"{DAY}T00:00")
    assert code == 1 and "[commitment] would switch some off" in " ".join(out.split())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"units": {"id": [7], "min_up_h": [1]}}, "commitment.units: .*has no generator 7"),
        ({"units": {"id": [2], "must_run": ["perhaps"]}}, "perhaps"),
        ({"commitment": {"chain_days": 0}}, "chain_days"),
        ({"day_ahead": {"availability": series()["load"].reset_index()}}, "named by a generator's id"),
        ({"history": None, "points": pd.DataFrame({"wind": [1.0]})}, "commitment: it needs .history."),
    ],
)
def test_bad_input(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, **keys)


def test_a_case_with_nothing_to_commit_says_so(tmp_path):
    with pytest.warns(InputWarning, match="no unit can be committed"):
        load_study(write_study(tmp_path, more=COMMITTED))


def test_a_drop_of_availability_costs_only_the_interval_that_cannot_be_met(tmp_path):
    # Generator 1 ends the first day at 100 MW, and cannot ramp down to what is available six hours later.
    tables = series(load=[1], calm=True)
    available = pd.DataFrame({"1": 300.0}, tables["load"].index)
    available.loc[f"{NEXT_DAY} 06:00"] = 20.0
    study = study_of(
        tmp_path, tables=tables, day_ahead={"availability": available.reset_index(), "ramp_per_hour": 0.005}
    )
    result = simulate(study, DAY, "2021-03-22", tmp_path / "out", workers=1)
    assert result.unsolved.index.tolist() == [5] and "capacity of 120 MW" in result.unsolved.reason.item()
