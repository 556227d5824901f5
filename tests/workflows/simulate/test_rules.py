"""Days keep their own rules, and an interval with no dispatch names the one that stops it.

Every expected value is worked by hand or by enumeration. An interval lasts six hours.
"""

import signal
import threading
from dataclasses import replace
from datetime import date

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import peco_opf
from peco_opf import InputError, InputWarning
from peco_opf.grid import scale_load
from peco_opf.methods import by_name
from peco_opf.opf.day.commitment import Committer
from peco_opf.opf.day.interval import Demands
from peco_opf.opf.day.milp import solve_milp
from peco_opf.opf.nlp.program import OBJECTIVE, NonlinearProgram, Part
from peco_opf.opf.problem import Unsolved
from peco_opf.workflows.day.plan import make_plan
from peco_opf.workflows.simulate.folder import Folder
from peco_opf.workflows.simulate.rules import broken_rules
from tests.workflows.simulate.fleets import Unit, least_cost, output_mw, simulate, study_of
from tests.workflows.simulate.histories import DAY, NEXT_DAY

pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")

SLOW, SPARE, NONE = Unit(20, 100, 10, ramp=20), Unit(0, 150, 60), np.nan
STORE = {
    "name": "s",
    "bus": 2,
    "power_mw": 20,
    "energy_mwh": 60,
    "charge_efficiency": 0.8,
    "discharge_efficiency": 0.8,
}


def near(values):
    return approx(values, abs=0.01, nan_ok=True)


def reasons(result):
    return result.unsolved.reason.to_dict()


def chosen(*values):
    return st.sampled_from(values)


def four(*values):
    return st.lists(chosen(*values), min_size=4, max_size=4)


UNIT = st.builds(
    Unit,
    chosen(10, 30),
    chosen(60, 90),
    chosen(10, 25),
    chosen(15, 40, 999),
    chosen(0, 900),
    chosen(1, 3),
    chosen(1, 2),
    chosen(1, 3),
)


@settings(max_examples=15)
@given(UNIT, UNIT, chosen(20, 999), four(70, 25, 45, 125), four(60, 5, 35))
def test_a_day_equals_enumeration_and_keeps_its_rules(
    tmp_path_factory, one, other, ramp, load_mw, available_mw
):
    units = [one, other, Unit(0, 80, 80, ramp)]
    result = simulate(tmp_path_factory.mktemp("day"), units, load_mw, available_mw={1: available_mw})
    least = least_cost(units, load_mw, np.array([[mw, other.p_max, 80] for mw in available_mw]))
    assert result.broken.empty and result.unsolved.empty == np.isfinite(least) and result.compared > 0
    assert set(result.unsolved.status) <= {"infeasible"}
    if np.isfinite(least):
        assert result.methods.total_cost[0] == approx(least, rel=1e-4)


@pytest.mark.parametrize("committed", [False, True])
def test_a_unit_ramps_down_ahead_of_a_fall_in_its_availability(tmp_path, committed):
    result = simulate(
        tmp_path, [SLOW, SPARE], [100] * 4, available_mw={1: [100, 100, 35, 100]}, committed=committed
    )
    assert output_mw(result, 1) == near([75, 55, 35, 55]) and result.broken.empty


@pytest.mark.parametrize("row", [4, 5])
def test_a_fall_too_soon_after_midnight_breaks_the_ramp_and_is_named(tmp_path, row):
    with pytest.warns(
        InputWarning, match="the schedule exceeds generator 1 ramp down by 50 MW at 2021-03-21"
    ):
        result = simulate(tmp_path, [SLOW, SPARE], [100] * 8, available_mw={1: [100] * row + [30]})
    assert result.unsolved.empty and result.broken.time.tolist() == [result.intervals.time[row]]
    assert result.to_dict()["broken"][0]["excess"] == near(50)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "all solved, 1 broken rule" in page and "Broken rules" in page


def test_the_ramp_from_the_day_before_is_named_and_goes_on_through_the_gap(tmp_path):
    result = simulate(tmp_path, [SLOW, SPARE], [100] * 4 + [45] * 4)
    assert output_mw(result, 1)[3:] == near([100, NONE, NONE, 45, 45]) and result.broken.empty
    assert "generator 1's ramp from the day before holds it to at least 80 MW" in reasons(result)[4]
    assert "at least 60 MW" in reasons(result)[5]


def test_ramps_cross_a_midnight_that_has_no_dispatch(tmp_path):
    result = simulate(tmp_path, [SLOW, SPARE], [30, 30, 30, NONE, 100, 100, 100, 100])
    assert output_mw(result, 1) == near([30, 30, 30, NONE, 70, 90, 100, 100])


def test_a_start_in_an_interval_with_no_dispatch_is_limited_and_paid(tmp_path):
    units = [Unit(0, 50, 10), Unit(20, 100, 30, ramp=20, start_cost=300)]
    result = simulate(tmp_path, units, [40] * 4 + [105] * 4)
    assert output_mw(result, 2)[3:] == near([0, NONE, NONE, 55, 55])
    assert "generator 2's start limit holds it to at most 40 MW" in reasons(result)[5]
    assert result.methods.start_cost[0] == result.intervals.start_cost.sum() == 300
    assert result.methods.total_cost[0] == approx(6 * (4 * 400 + 2 * (500 + 55 * 30)) + 300, rel=1e-4)


def test_an_outage_begins_a_minimum_down_time_and_the_reason_says_so(tmp_path):
    units = [Unit(0, 50, 10), Unit(20, 100, 30, min_down=2)]
    why = reasons(simulate(tmp_path, units, [80] * 4, out=[("generator", 2, 1)]))
    assert list(why) == [1, 2] and "exceeds the generators' capacity of 50 MW" in why[1]
    assert "generator 2 must stay off for its minimum down time of 12 h, as after any outage" in why[2]


def test_a_minimum_up_time_from_the_day_before_is_named(tmp_path):
    units = [Unit(0, 50, 10), Unit(40, 100, 30, min_up=2)]
    why = reasons(simulate(tmp_path, units, [30, 30, 30, 90, 30, 30, 30, 30]))
    assert list(why) == [4] and "generator 2 must stay on for its minimum up time of 12 h" in why[4]


@pytest.mark.parametrize("method", ["deterministic", "peco"])
@pytest.mark.parametrize(
    ("load_mw", "lost"), [([30, 30, 90, 30], [2]), ([90, 20, 90, 90], [1]), ([149, 30, 30, 50], [0])]
)
def test_a_load_that_no_ramp_can_follow_costs_only_its_own_interval(tmp_path, method, load_mw, lost):
    result = simulate(tmp_path, [Unit(0, 150, 10, ramp=20)], load_mw, method, committed=False, wind_mw=5)
    assert list(reasons(result)) == lost and "generator 1 to ramp" in reasons(result)[lost[0]]
    assert result.broken.empty and result.methods.certified[0] == 1


def test_a_day_that_fails_as_a_whole_is_dispatched_in_turn(tmp_path, monkeypatch):
    def fail(*_):
        raise Unsolved("failed", "no luck")

    monkeypatch.setattr("peco_opf.workflows.day.dispatching.solve_day", fail)
    with pytest.warns(InputWarning, match="solved an interval at a time"):
        result = simulate(tmp_path, [SLOW, SPARE], [50, 100, 100, 40], committed=False, storage=[STORE])
    assert output_mw(result, 1) == near([50, 70, 90, NONE]) and result.broken.empty
    assert "no luck" in reasons(result)[3]


def test_the_start_cost_of_a_condenser_does_not_swamp_the_milp():
    study = peco_opf.load_study(study_of([SLOW, SPARE, Unit(0, 0, 0, start_cost=1e6)], [200] * 4))
    plan = make_plan(study, [date.fromisoformat(DAY)], by_name(["deterministic"]), None)
    problem = plan.pose(pd.Timestamp(DAY, tz="UTC")).problem
    cost = Committer(plan.fleet, [(problem, Demands())], None).commit(0.0).cost
    assert cost == approx(6 * (100 * 10 + 100 * 60))
    too_much = replace(problem, grid=scale_load(problem.grid, 1.3))  # 10 MW are lacking
    assert Committer(plan.fleet, [(too_much, Demands())], None).commit(0.0).cost < 1e3 * cost


def test_a_store_does_not_burn_a_surplus_to_keep_a_unit_on(tmp_path):
    # Generator 1 can run at night only while the store takes 4 MW, or 19.2 MWh. It has room for 30.
    units, load_mw = [Unit(62, 200, 20), Unit(0, 150, 30)], [58, 58, 58, 100]
    result = simulate(tmp_path, units, load_mw, storage=[STORE])
    assert result.unsolved.empty and result.broken.empty
    assert result.methods.total_cost[0] == approx(
        6 * (2 * 62 * 20 + 58 * 30 + 100 * 20) - 2 * 19.2 * 0.8 * 30, rel=1e-4
    )


@pytest.mark.parametrize("committed", [False, True])
def test_a_unit_that_an_outage_cuts_off_is_out(tmp_path, committed):
    units = [Unit(10, 100, 50), Unit(30, 100, 10, ramp=30, min_up=4, bus=3)]
    result = simulate(
        tmp_path, units, [90] * 4, "peco", out=[("branch", 2, 2)], committed=committed, wind_mw=1
    )
    assert result.unsolved.empty and result.broken.empty and output_mw(result, 2)[2] == 0


@pytest.mark.parametrize(
    ("value", "warning", "most_mw"),
    [(1e5, "cut to its Pmax of 100 MW; is it in kW", 100), (0.9, "per unit", 0)],
)
def test_an_availability_in_another_unit_draws_a_warning(tmp_path, value, warning, most_mw):
    with pytest.warns(InputWarning, match=warning):
        result = simulate(tmp_path, [SLOW, SPARE], [140] * 4, available_mw={1: [value]}, committed=False)
    assert output_mw(result, 1) == near([most_mw] * 4)


def test_stop_costs_and_idle_rows_of_units_draw_warnings():
    study = study_of([SLOW, SPARE], [100] * 4)
    study["case"]["gencost"][0, 2] = 50
    study["commitment"]["units"] = pd.DataFrame({"id": [1, 2], "min_up_h": [6, 6]})
    with pytest.warns(InputWarning) as caught:
        peco_opf.load_study(study)
    said = " ".join(str(each.message) for each in caught)
    assert (
        "stop costs (SHUTDOWN) of generator 1 are ignored" in said
        and "rows of generator 2 have no effect" in said
    )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two days in which generator 2 runs from the first evening to the second noon."""
    units = [Unit(0, 50, 10, ramp=45), Unit(20, 100, 30, ramp=25, min_up=3, min_down=2)]
    keys = {
        "load_mw": [40, 40, 40, 70, 90, 70, 40, 40],
        "available_mw": {1: [50]},
        "storage": [STORE | {"power_mw": 1}],
    }
    result = simulate(tmp_path_factory.mktemp("days"), units, **keys)
    assert result.broken.empty and result.commitment.on.tolist() == [0, 0, 0, 1, 1, 1, 0, 0]
    days = [date.fromisoformat(DAY), date.fromisoformat(NEXT_DAY)]
    plan = make_plan(peco_opf.load_study(study_of(units, **keys)), days, by_name(["deterministic"]), None)
    return result, plan, days


@pytest.mark.parametrize(
    ("table", "id", "row", "value", "limits"),
    [
        ("generators", 2, 3, 26, ["generator 2 start limit"]),
        ("generators", 2, 4, 46, ["generator 2 ramp up", "generator 2 ramp down"]),
        ("generators", 2, 5, 26, ["generator 2 stop limit"]),
        ("generators", 1, 1, 51, ["generator 1 availability"]),
        (
            "commitment",
            2,
            5,
            0,
            ["generator 2 stop limit", "generator 2 availability", "generator 2 minimum up time"],
        ),
        ("commitment", 2, 7, 1, ["generator 2 minimum down time"]),
        ("storage", 1, 0, 20, ["storage 's' power", "storage 's' empty", "storage 's' charge at midnight"]),
        (
            "storage",
            1,
            7,
            -20,
            ["storage 's' power", "storage 's' capacity", "storage 's' charge at midnight"],
        ),
    ],
)
def test_the_check_names_what_a_changed_cell_breaks(finished, table, id, row, value, limits):
    result, plan, days = finished

    class Changed(Folder):
        def read(self, name, days):
            rows = super().read(name, days)
            if name == table:
                own = (rows.id == id) & (rows.element == "generator") if "id" in rows else True
                rows.loc[
                    own & (rows.time == result.intervals.time[row]), "on" if "on" in rows else "p_mw"
                ] = value
            return rows

    assert broken_rules(plan, Changed(result.folder), days).limit.unique().tolist() == limits


def test_a_resumed_batch_warns_of_shrunk_points_and_of_another_solver(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        points_at = peco_opf.study.calibration.points_at
        earlier.setattr(
            "peco_opf.study.calibration.points_at", lambda *given: replace(points_at(*given), stretch=0.9)
        )
        earlier.setattr("peco_opf.workflows.simulate.replay.version", lambda _: "0.1")
        peco_opf.simulate(study := study_of([SLOW, SPARE], [100] * 8), DAY, DAY, tmp_path)
    with pytest.warns(InputWarning) as caught:
        result = peco_opf.simulate(study, DAY, NEXT_DAY, tmp_path)
    said = " ".join(str(each.message) for each in caught)
    assert f"shrank the points of {DAY}, so" in said and "highspy 0.1 and " in said
    assert result.to_dict()["solvers"]["highspy"] == ["0.1", highspy.Highs().version()]


def test_a_committed_day_counts_as_done_only_once_it_is(tmp_path):
    events = []
    peco_opf.simulate(
        study_of([SLOW, SPARE], [100] * 4),
        DAY,
        DAY,
        tmp_path,
        progress=lambda *step: events.append(step),
        stage=events.append,
    )
    assert (events[0], events[-1]) == ((0, 4), (4, 4)) and all(isinstance(each, str) for each in events[1:-1])
    assert f"{DAY}, peco: the MILP's units, interval 4 of 4" in events


def test_another_model_on_two_threads_does_no_harm(tmp_path):
    other = highspy.Highs()
    other.resetGlobalScheduler(True)
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.addVar(0, 1)
    other.run()
    try:
        assert simulate(tmp_path, [SLOW, SPARE], [100] * 4).unsolved.empty
    finally:
        other.resetGlobalScheduler(True)


def test_an_error_of_highs_is_not_stored_as_a_day(tmp_path, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(InputError, match=r"HiGHS .* found no commitment"):
        simulate(tmp_path, [SLOW, SPARE], [100] * 4)
    assert not list(tmp_path.glob("days/*.zip"))


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_cancels_highs(monkeypatch, request):
    """A market split problem, which branching takes hours over."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    part = Part(NonlinearProgram())
    x = part.variables("x", 0.0, 1.0, np.zeros(50))
    part.add(part.rows("split", weights.sum(axis=1) // 2, weights.sum(axis=1) // 2)[:, None], x, weights)
    part.add(OBJECTIVE, x)
    run, ends = highspy.Highs.run, []

    def interrupted(highs):
        highs.setOptionValue("time_limit", 60.0)
        highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf)
        threading.Timer(0.2, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        status = run(highs)
        ends.append(highs.getModelStatus())
        return status

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        solve_milp(part.program, x)
    assert ends == [highspy.HighsModelStatus.kInterrupt]
