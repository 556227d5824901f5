"""What a simulated day records, and that it knows nothing of the future."""

import math

import numpy as np
import pandas as pd
import pytest

import peco_opf
from peco_opf import InputError, InputWarning, desp
from peco_opf.methods.task import Outcome
from peco_opf.opf.problem import Unsolved
from peco_opf.study.interval import prepare
from peco_opf.workflows.simulate.ledger import Ledger
from tests.cli.running import run
from tests.newton import PlainFlow
from tests.workflows.simulate.histories import (
    DAY,
    NEXT_DAY,
    STUDY,
    case30,
    series,
    write_outages,
    write_study,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing is uncertain")

BOTH = ["peco", "deterministic"]
STORAGE = {"name": "battery", "bus": 7, "power_mw": 10, "energy_mwh": 100}


def simulate(study, out, first=DAY, last=DAY, **options):
    return peco_opf.simulate(study, first, last, out, workers=1, **options)


def test_command_gives_the_promised_keys_and_files(tmp_path):
    out = tmp_path / "out"
    methods = "--method", "peco", "--method", "deterministic"
    ran = run("simulate", write_study(tmp_path), "--from", DAY, "--to", DAY, "--out", out, *methods, "--json")
    rows = pd.read_csv(out / "intervals.csv")
    assert ran.code == 0
    assert list(rows.time[:3]) == [f"{DAY}T00:00:00Z", f"{DAY}T00:00:00Z", f"{DAY}T06:00:00Z"]
    assert list(rows)[:8] == [
        "time",
        "method",
        "status",
        "cost",
        "violated",
        "distinct_probable",
        "r_bar",
        "z",
    ]
    for name, summary in zip(BOTH, ran.json["methods"], strict=True):
        own = rows[rows.method == name]
        assert (summary["method"], summary["intervals"], summary["solved"]) == (name, 4, 4)
        assert summary["violation"] == own.violated.mean()
        assert summary["cost"] == pytest.approx(own.cost.mean())
        assert summary["total_cost"] == pytest.approx(6 * own.cost.sum())


def test_each_interval_costs_what_dispatch_finds_from_cold(tmp_path):
    study = peco_opf.load_study(case30())
    for row in simulate(study, tmp_path).intervals.itertuples():
        alone = peco_opf.dispatch(study, at=row.time)
        assert (row.cost, row.deterministic_cost) == pytest.approx(
            (alone.cost, alone.deterministic_cost), 2e-5
        )
        assert row.distinct_probable == alone.data["distinct_probable"]


@pytest.mark.parametrize("keys", [{}, {"storage": [STORAGE], "day_ahead": {"ramp_per_hour": 0.05}}])
def test_tables_agree_with_an_independent_power_flow(tmp_path, keys):
    study = peco_opf.load_study(case30(**keys))
    result = simulate(study, tmp_path, methods=BOTH)
    tables = [result.read(name).set_index(["time", "method"]) for name in ("generators", "buses", "sites")]
    assert set(result.intervals.violated) == {0, 1}
    for row in result.intervals.itertuples():
        units, buses, sites = (table[table.index == (row.time, row.method)] for table in tables)
        interval = prepare(study, row.time, storage=True)
        grid, node = interval.problem.grid, interval.problem.injection.indices
        controls = (
            units.p_mw / 100,
            units.q_mvar / 100,
            buses.vm_pu,
            np.radians(buses.va_deg),
            units.participation,
        )
        flow, share = PlainFlow(grid, *(each.to_numpy() for each in controls), 0.04), sites.share.to_numpy()
        real = flow.at(node, share * study.history.actual_at(row.time) / 100)
        assert row.violated == (real.excess_pu > 1e-4)
        assert row.imbalance_mw == pytest.approx(100 * real.imbalance_pu[0], abs=1e-3)
        assert buses.actual_vm_pu.to_numpy() == pytest.approx(real.vm_pu, abs=1e-5)
        if row.method == "peco":
            held = interval.points_pu[interval.probable.mask]
            extremes = held[[held[:, 0].argmin(), held[:, 0].argmax()]]
            assert row.certified and max(flow.at(node, share * point).excess_pu for point in extremes) < 1e-4


@pytest.mark.parametrize("more", ["", "[day_ahead]\nramp_per_hour = 0.05\n"])
def test_a_days_dispatch_ignores_its_own_and_later_output(tmp_path, more):
    results = {}
    for name, changed_from in (("same", "2021-04-01"), ("future", DAY), ("past", "2021-03-15")):
        tables = series()
        tables["actual"].loc[changed_from:] *= 0.2
        results[name] = simulate(write_study(tmp_path / name, tables, more), tmp_path / name / "out")
    same, future, past = (each.read("generators") for each in results.values())
    pd.testing.assert_frame_equal(
        same.drop(columns="actual_p_mw"), future.drop(columns="actual_p_mw"), check_exact=True
    )
    assert not np.allclose(same.actual_p_mw, future.actual_p_mw)
    assert not np.allclose(same.p_mw, past.p_mw)


@pytest.mark.parametrize(
    ("day", "step", "count", "first"),
    [("2021-03-28", "15min", 92, "2021-03-27T23:00Z"), ("2021-10-31", "1h", 25, "2021-10-30T22:00Z")],
)
def test_days_of_23_and_25_hours(tmp_path, day, step, count, first):
    start = pd.Timestamp(day)
    tables = series(start - pd.Timedelta(days=2), start + pd.Timedelta(days=2), step, load=[1], calm=True)
    study = write_study(
        tmp_path, tables, study=STUDY.replace("analogs", 'timezone = "Europe/Brussels"\nanalogs')
    )
    result = simulate(study, tmp_path / "out", day, day, methods=["deterministic"])
    assert list(result.intervals.time) == list(pd.date_range(first, periods=count, freq=step))
    hours = count * pd.Timedelta(step) / pd.Timedelta("1h")
    assert result.methods.total_cost[0] == pytest.approx(hours * (100 * 10 + 50 * 30), 1e-4)


def test_every_method_copes_with_points_that_coincide(tmp_path):
    methods = [name for name in peco_opf.methods.METHODS if name not in ("box", "reserve")]  # need no points
    result = simulate(write_study(tmp_path, series(calm=True)), tmp_path / "out", methods=methods)
    assert result.unsolved.empty and set(result.intervals.distinct_probable) == {1}
    assert list(result.methods.cost) == pytest.approx([(600 + 2500) / 2] * len(methods), 1e-4)
    assert not result.intervals.violated.any()


def test_outages_hold_for_their_intervals_and_unsolved_ones_are_recorded(tmp_path):
    outages = f"generator,1,{DAY} 06:00,{DAY} 12:00", f"generator,2,{DAY} 19:00,{DAY} 20:00"
    study = write_study(tmp_path, series(calm=True), write_outages(tmp_path, *outages))
    ran = run("simulate", study, "--from", DAY, "--to", DAY, "--out", tmp_path / "out")
    rows = pd.read_csv(tmp_path / "out" / "intervals.csv")
    assert ran.code == 1 and "1 not solved" in ran.out
    assert list(rows.status) == ["optimal"] * 3 + ["infeasible"]
    assert list(rows.cost[:3]) == pytest.approx([60 * 10, 60 * 30, 2500], 1e-4)
    assert list(rows.outages.fillna("")) == ["", "generator 1", "", "generator 2"]
    assert "branch 1 MVA" in rows.reason[3] and math.isnan(rows.violated[3])


def test_methods_are_compared_on_the_intervals_that_all_solved(tmp_path):
    def timid(task):
        if task.deterministic.cost_per_h > 1000:
            raise Unsolved("failed", "too dear")
        return Outcome(task.deterministic)

    result = simulate(write_study(tmp_path, series(calm=True)), tmp_path / "out", methods=["peco", timid])
    assert list(result.methods.solved) == [4, 2] and result.compared == 2
    assert list(result.methods.cost) == pytest.approx([600, 600], 1e-4)
    assert list(result.unsolved.reason) == ["too dear"] * 2


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
def test_gaps_in_the_data_are_counted_and_not_filled(tmp_path):
    tables = series()
    tables["forecast"].loc[f"{DAY} 06:00"] = tables["actual"].loc[f"{DAY} 12:00"] = np.nan
    result = simulate(write_study(tmp_path, tables), tmp_path / "out")
    assert list(result.intervals.status) == ["optimal", "failed", "optimal", "optimal"]
    assert "forecast for site 'wind' is missing" in result.intervals.reason[1]
    assert list(result.intervals.violated.isna()) == [False, True, True, False]
    assert (result.compared, result.measured) == (3, 2)


def test_a_short_past_is_warned_of_once(tmp_path):
    study = write_study(tmp_path, study=STUDY.replace("32", "2000"))
    with pytest.warns(InputWarning, match="fewer than analogs") as caught:
        simulate(study, tmp_path / "out", last=NEXT_DAY, methods=["deterministic"])
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*too few days", "ignore:.*promises nothing")
def test_the_model_sets_z_or_the_first_embedding(tmp_path):
    path = write_study(tmp_path)
    model = peco_opf.train(path, "2021-03-18", DAY, workers=1, outages=0).model
    random = peco_opf.load_study(path, peco={"embedding": "random", "rho": 0.8})
    rows = simulate(random, tmp_path / "random", NEXT_DAY, NEXT_DAY, model=model).intervals
    for row in rows.itertuples():
        assert row.r_bar == model.predict(prepare(random, row.time).with_opf()).bound
        assert (row.z, row.rho) == (desp.least_z(0.8, row.distinct_probable, row.r_bar), 0.8)
    with pytest.warns(InputWarning, match="trained on some of the simulated days"):
        rows = simulate(path, tmp_path / "guided", model=model).intervals
    assert list(rows.r_bar) == list(np.ceil(rows.predicted_r_bar)) and rows.certified.all()


@pytest.mark.parametrize(
    ("options", "more", "message"),
    [
        (["--to", "2021-03-01"], "", "before --from"),
        (["--to", "2022-01-01"], "", "outside the history"),
        (["--from", "2021-03-11"], "", "too few"),
        (["--method", "pecco"], "", "did you mean 'peco'"),
        (["--workers", 0], "", "1 or more"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "", "not both"),
        (["--method", "joint", "--model", "m.json"], "", "only to the method peco"),
        ([], '[peco]\nembedding = "random"', "needs r_bar"),
        ([], '[day_ahead]\noutages = "outages.csv"', "outages.csv, line 2: two has no branch 9"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, more, message):
    write_outages(tmp_path, f"branch,9,{DAY},{DAY}")
    study, out = write_study(tmp_path, more=more), tmp_path / "out"
    ran = run("simulate", study, "--from", DAY, "--to", DAY, "--out", out, *options)
    assert ran.code == 2 and message in ran.err and not out.exists()


def test_a_study_of_points_cannot_be_simulated(tmp_path):
    study = case30(history=None, points=pd.DataFrame({"wind": [1.0, 2.0]}))
    with pytest.raises(InputError, match=r"give \[history\]"):
        simulate(study, tmp_path)


def test_the_ledger_refuses_a_column_that_it_would_lose():
    with pytest.raises(KeyError, match="storage has no column power_mw"):
        Ledger().add("storage", name="battery", power_mw=1.0)
