"""What users stored with a release opens, checks and resumes in every later one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import peco_opf

pytestmark = pytest.mark.filterwarnings("ignore:.*too few days:peco_opf.InputWarning")


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "format1", tmp_path / "stored"))


@pytest.fixture
def operated(tmp_path):
    """Files with reserve, contingencies and commitment."""
    return Path(shutil.copytree(Path(__file__).parent / "format1_fc84eac", tmp_path / "operated"))


def keys_of(document, place=""):
    """Every key of a JSON document, with the path to it."""
    if isinstance(document, list):
        return {key for item in document for key in keys_of(item, place)}
    items = document.items() if isinstance(document, dict) else ()
    return {place} | {key for name, item in items for key in keys_of(item, f"{place}/{name}")}


def assert_keeps_keys_and_columns(now, stored):
    then = json.loads((stored / "result/result.json").read_text())
    assert keys_of(then) - keys_of(now.to_dict()) == set()
    now.write(stored / "again")
    for table in (stored / "result").glob("*.csv"):
        assert set(pd.read_csv(table)) <= set(pd.read_csv(stored / "again" / table.name)), table.name


def test_a_study_keeps_its_answer_and_its_keys(stored):
    then = json.loads((stored / "result/result.json").read_text())
    now = peco_opf.dispatch(stored / "study.toml")
    assert now.certified
    assert (now.cost, now.deterministic_cost) == pytest.approx(
        (then["cost"], then["deterministic_cost"]), rel=1e-5
    )
    assert all(now.data[key] == then["data"][key] for key in ("points", "probable", "distinct_probable"))
    assert_keeps_keys_and_columns(now, stored)


@pytest.mark.filterwarnings("error::peco_opf.InputWarning")
def test_a_result_is_checked(stored):
    then = json.loads((stored / "result/result.json").read_text())
    checked = peco_opf.check(stored / "study.toml", stored / "result")
    assert checked.certified
    assert (checked.cost, checked.violated) == (pytest.approx(then["cost"]), then["data"]["violated"])


@pytest.mark.filterwarnings("error:.*was trained with:peco_opf.InputWarning")
def test_a_model_predicts_as_it_did(stored):
    then = pd.read_csv(stored / "batch/intervals.csv").query("method == 'peco'").iloc[0]
    data = peco_opf.dispatch(stored / "study.toml", at=then.time, model=stored / "model.json").data
    assert data["predicted_r_bar"] == pytest.approx(then.predicted_r_bar)


def resume(stored, study, folder, first, last, **options):
    """The result, and how many dispatches were left to do. The stored days must not change."""
    kept = {path: path.read_bytes() for path in (stored / folder / "days").glob("*.zip")}
    to_do = []
    result = peco_opf.simulate(
        stored / study,
        first,
        last,
        stored / folder,
        workers=1,
        progress=lambda _, n: to_do.append(n),
        **options,
    )
    assert len(kept) == 1 and all(path.read_bytes() == content for path, content in kept.items())
    return result, to_do[0]


def test_a_batch_resumes_with_its_days_whole(stored):
    then = pd.read_csv(stored / "batch/intervals.csv")
    summary = json.loads((stored / "batch/simulation.json").read_text())
    details = {
        path.stem: pd.read_parquet(path, use_threads=False) for path in (stored / "batch").glob("*.parquet")
    }
    options = {"methods": ["peco", "gaussian"], "model": stored / "model.json"}
    result, to_do = resume(stored, "study.toml", "batch", "2021-03-25", "2021-03-26", **options)
    assert to_do == 4 * 3  # the second day's intervals, by two methods and the deterministic one
    assert len(result.intervals) == 2 * len(then) and result.unsolved.empty
    now = pd.read_csv(stored / "batch/intervals.csv")
    pd.testing.assert_frame_equal(now[then.columns].head(len(then)), then, check_dtype=False)
    assert keys_of(summary) - keys_of(result.to_dict()) == set()
    assert len(details) == 6
    for name, rows in details.items():
        pd.testing.assert_frame_equal(
            result.read(name)[rows.columns].head(len(rows)), rows, check_dtype=False
        )


def test_a_batch_on_the_bundled_history_resumes(stored):
    result, to_do = resume(stored, "bundled.toml", "bundled_batch", "2020-03-01", "2020-03-01")
    assert (to_do, result.compared) == (0, 24)


def test_a_secured_study_keeps_its_answer_and_its_keys(operated):
    then = json.loads((operated / "result/result.json").read_text())
    now = peco_opf.dispatch(operated / "secured.toml")
    assert now.cost + now.reserve_cost == pytest.approx(then["cost"] + then["reserve_cost"], rel=1e-4)
    assert all(now.security[key] == then["security"][key] for key in ("contingencies", "held", "skipped"))
    assert_keeps_keys_and_columns(now, operated)


@pytest.mark.filterwarnings("error::peco_opf.InputWarning")
def test_a_secured_result_is_checked(operated):
    then = json.loads((operated / "result/result.json").read_text())
    checked = peco_opf.check(operated / "secured.toml", operated / "result")
    assert (checked.cost, checked.violated) == (pytest.approx(then["cost"]), 0)
    assert [each["contingency"] for each in checked.security["insecure"]] == ["branch 4"]


@pytest.mark.filterwarnings("ignore:.*too few to calibrate:peco_opf.InputWarning")
def test_a_committed_batch_resumes_from_its_midnight(operated):
    batch = operated / "batch"
    then = {name: pd.read_csv(batch / f"{name}.csv") for name in ("intervals", "commitment", "schedules")}
    summary = json.loads((batch / "simulation.json").read_text())
    days = "2021-03-25", "2021-03-26"
    result, to_do = resume(operated, "committed.toml", "batch", *days, methods=["peco", "reserve"])
    assert to_do == 4 * 2 and result.unsolved.empty
    assert keys_of(summary) - keys_of(result.to_dict()) == set()
    for name, rows in then.items():
        now = pd.read_csv(batch / f"{name}.csv")
        pd.testing.assert_frame_equal(now[rows.columns].head(len(rows)), rows, check_dtype=False)
    # Only the evenings need generator 3, but its start at 18:00 holds it on for 18 hours.
    for _, rows in result.commitment.groupby("method"):
        assert list(rows.on) == [0, 0, 0, 1, 1, 1, 0, 1]


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
def test_a_batch_of_the_bundled_system_resumes(operated):
    day = "2020-07-05"
    result, to_do = resume(operated, "rts.toml", "rts_batch", day, day, methods=["deterministic"])
    assert (to_do, result.compared) == (0, 24)
    assert result.methods.total_cost[0] == pytest.approx(2_116_586, abs=1)
