import numpy as np
import pandas as pd
import pytest

import peco_opf
from peco_opf import InputWarning, load_study
from peco_opf.study.interval import prepare
from tests.workflows.simulate.histories import series, write_study

DAY, NOON = "2021-05-20", "2021-05-20T12:00"


def study_of(folder, tables, days=30, **keys):
    return load_study(
        write_study(folder, tables), history={"analogs": 1500, "calibration_days": days}, **keys
    )


def drifting(factor):
    """From 15 April, the errors are this many times those before."""
    tables = series("2020-06-01", "2021-06-01", "1h")
    error = tables["actual"] - tables["forecast"]
    tables["actual"] = tables["forecast"] + 0.3 * error.mul(
        np.where(error.index < "2021-04-15", 1, factor), axis=0
    )
    return tables


def test_the_stretch_follows_the_errors(tmp_path):
    steady, wild = (prepare(study_of(tmp_path, drifting(factor)), NOON) for factor in (1, 2))
    assert steady.points.stretch == pytest.approx(1, abs=0.25)  # 120 scores tell it to about a tenth
    assert 1.4 < wild.points.stretch < 2.5  # a tenth of the analogs are wild already
    plain = prepare(study_of(tmp_path, drifting(2), days=0), NOON).points.mw
    assert wild.points.mw == pytest.approx(plain.mean() + wild.points.stretch * (plain - plain.mean()))


def test_errors_that_have_shrunk_leave_the_points_as_they_are(tmp_path):
    calm, plain = (prepare(study_of(tmp_path, drifting(0.3), days), NOON).points for days in (30, 0))
    assert (calm.stretch, calm.mw.tolist()) == (1, plain.mw.tolist())


def test_it_never_looks_ahead(tmp_path):
    tables = drifting(2)
    expected = prepare(study_of(tmp_path, tables), NOON).points
    tables["actual"].loc[DAY:] = 0.0
    tables["forecast"].loc["2021-05-21":] = 1.0
    found = prepare(study_of(tmp_path, tables), NOON).points
    assert (found.stretch, found.mw.tolist()) == (expected.stretch, expected.mw.tolist())
    tables["actual"].loc["2021-05-15":] = 0.0  # but it does look back
    assert prepare(study_of(tmp_path, tables), NOON).points.stretch > expected.stretch


def test_dispatch_and_simulate_have_one_stretch_and_meet_the_real_load(tmp_path):
    tables = series("2021-01-01", "2021-06-01")
    times = tables["load"].index
    real_mw = np.random.default_rng(3).normal(100, np.where(times < "2021-05-01", 2, 4))
    tables["load"] = pd.DataFrame({"town": 100.0, "real": real_mw}, times)
    study = load_study(
        write_study(tmp_path, tables),
        history={"analogs": 300, "calibration_days": 20},
        load=[{"name": "town", "actual_column": "real"}],
    )
    rows = peco_opf.simulate(study, DAY, DAY, tmp_path / "out").intervals.set_index("time")
    assert set(rows.stretch) == {peco_opf.dispatch(study, at=NOON).stretch} != {1}
    assert rows.actual_load_mw.tolist() == pytest.approx((1.5 * tables["load"].real.loc[rows.index]).tolist())
    surprise_mw = rows.actual_load_mw - rows.load_mw - (rows.actual_mw - rows.nominal_mw)
    assert rows.imbalance_mw.tolist() == pytest.approx(surprise_mw.tolist(), abs=1e-3)


def test_too_short_a_history_is_named(tmp_path):
    with pytest.warns(InputWarning, match="too few to calibrate on, so the points are not stretched"):
        study = load_study(write_study(tmp_path), history={"calibration_days": 30})
        assert prepare(study, "2021-03-20T12:00").points.stretch == 1
