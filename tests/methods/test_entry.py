"""A user's own method, with knobs and with demands of the commitment."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from peco_opf import InputError, compare, dispatch, load_study, simulate
from peco_opf.methods import METHODS, Demands, Entry, hold_points
from tests.workflows.simulate.histories import COMMITTED, DAY, PEAKER, series, write_study

STUDY = {
    "case": "pglib:case5_pjm",
    "points": pd.DataFrame({"wind": np.linspace(0, 100, 41)}),
    "site": [{"name": "wind", "bus": 2, "capacity_mw": 100}],
    "control": {"curtailment": False},
    "reserve": {"price": 1},
}


def band(task, width_mw):
    return hold_points(task, task.points_pu.mean(axis=0) + np.array([[-1], [1]]) * width_mw / 100)


def nominal(task, **knobs):
    return METHODS["deterministic"](task)


def test_knobs_reach_the_method_and_are_swept():
    entry = Entry(band, knobs={"width_mw": 10}, swept="width_mw", values=[5, 20])
    swept = compare(STUDY, methods=[entry], sweep=True).sweep
    assert swept[["method", "knob"]].drop_duplicates().to_numpy().tolist() == [["band", "width_mw"]]
    assert swept.value.tolist() == [5, 10, 20]
    assert swept.reserve_cost.tolist() == approx([10, 20, 40], rel=0.02)  # each way at 1 per MW, and losses


def test_its_risk_is_the_tasks_and_a_namesakes_table_is_not_its_own():
    entry = Entry(lambda task: hold_points(task, [[0.5]], risk=task.risk), name="box", knobs={"risk": 0.2})
    result = dispatch(STUDY | {"baselines": {"box": {"scale": 0.5}}}, method=entry)
    assert (result.method, result.data["risk"]) == ("box", 0.2)


def test_a_method_is_the_same_under_another_name():
    result = compare(STUDY, methods={"ours": "peco", "all": "scenario"}, sweep={"ours": [0.5]})
    rows = result.methods.set_index("method")
    assert rows.test_violation["ours"] in set(result.equal_risk.test_violation)
    assert rows.scenario_bound.notna().to_dict() == {"ours": False, "all": True}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"swept": "width_mw"}, "a value in `knobs`"), ({"swept": "k", "knobs": {"k": 1}}, "the `values`")],
)
def test_a_sweep_needs_its_knob_and_its_values(keys, cause):
    with pytest.raises(InputError, match=f"band: it sweeps .*{cause}"):
        Entry(band, **keys)


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
def test_the_commitment_provides_what_it_demands_and_a_batch_knows_its_knobs(tmp_path):
    """Unit 1 alone carries the load off the peak, but not on 30 % of the line's rating."""
    study = load_study(write_study(tmp_path, series(load=(0.4, 0.4, 1, 0.4), calm=True), COMMITTED, PEAKER))

    def peaker_on(rating, folder):
        entry = Entry(nominal, knobs={"rating": rating}, demands=lambda task, rating: Demands(rating=rating))
        rows = simulate(study, DAY, DAY, tmp_path / folder, methods=[entry]).commitment
        return rows.on[rows.id == 2].tolist()

    assert (peaker_on(1.0, "a"), peaker_on(0.3, "b")) == ([0, 0, 1, 0], [1, 1, 1, 1])
    with pytest.raises(InputError, match="differs in methods"):
        peaker_on(0.3, "a")


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (lambda task: task.deterministic, "must return an Outcome"),
        (lambda task: hold_points(task, [[np.nan]]), "must be finite"),
        (lambda task: hold_points(task, [[0.1, 0.2]]), "a column for each of 1 sites"),
    ],
)
def test_what_a_method_gets_wrong_is_named(method, cause):
    with pytest.raises(InputError, match=cause):
        dispatch(STUDY, method=method)


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
@pytest.mark.parametrize(
    ("asked", "cause"),
    [(None, "must be a Demands"), (Demands(reserve_pu=-1), "of 0 or more"), (Demands(rating=0), "above 0")],
)
def test_demands_that_make_no_sense_are_named(tmp_path, asked, cause):
    path = write_study(tmp_path, series(load=(0.4, 0.4, 1, 0.4), calm=True), COMMITTED, PEAKER)
    with pytest.raises(InputError, match=cause):
        simulate(path, DAY, DAY, tmp_path / "out", methods=[Entry(nominal, demands=lambda task: asked)])
