"""What a schedule for tomorrow needs: the units' state today, stop costs, pumps, and the next morning."""

from functools import partial

import pandas as pd
import pytest

from peco_opf import InputError, dispatch, simulate
from tests.workflows.realtime.days import (
    CHEAP,
    DAY,
    DEAR,
    HOURS,
    NEXT_DAY,
    TURBINE,
    Unit,
    operate,
    output_mw,
    study_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
approx = partial(pytest.approx, rel=1e-5, abs=2e-3)


@pytest.mark.parametrize(
    ("state", "load", "on", "starts"),
    [
        ({}, [120, 50, 50, 50], [1, 0, 0, 0], 0),
        ({"initial_h": -24}, [120, 50, 50, 50], [1, 1, 1, 0], 400),
        ({"initial_mw": 0}, [120, 50, 50, 50], [1, 1, 1, 0], 400),
        ({"initial_h": 2}, [50], [1, 1, 0, 0], 0),
        ({"initial_h": 8}, [50], [1, 0, 0, 0], 0),
        ({"initial_h": 14}, [50], [0, 0, 0, 0], 0),
    ],
)
def test_the_initial_state_carries_minimum_times_and_starts(tmp_path, state, load, on, starts):
    result = operate(tmp_path, [CHEAP, TURBINE], load, [0], table={"id": [2], "min_up_h": 14, **state})
    assert result.commitment.on.tolist() == on == result.commitment.actual_on.tolist()
    assert result.methods.start_cost[0] == starts == result.methods.realised_start_cost[0]


def test_a_unit_with_no_initial_state_is_free_beside_its_twin_that_has_one(tmp_path):
    table = {"id": [2], "initial_h": -1, "min_down_h": 12}
    result = operate(tmp_path, [CHEAP, TURBINE, TURBINE], [120], [0], table=table)
    assert output_mw(result, 3) == approx([20] * 4) and result.methods.start_cost[0] == 0


def test_the_initial_output_starts_the_ramp_of_the_first_day_alone(tmp_path):
    keys = {"table": {"id": [1], "initial_mw": 20}, "commitment": {"chain_days": 1}}
    day = [CHEAP._replace(ramp_mw=15), DEAR], [100], [0]
    result = operate(tmp_path, *day, last_day=NEXT_DAY, **keys)
    assert output_mw(result, 1) == approx([35, 50, 65, 80, 100, 100, 100, 100])
    with pytest.raises(InputError, match="the day of its initial state"):
        simulate(
            study_of(tmp_path, *day, **keys), NEXT_DAY, NEXT_DAY, tmp_path / "out", methods=["deterministic"]
        )


def test_dispatch_commits_from_the_initial_state_too(tmp_path):
    study = study_of(tmp_path, [CHEAP, TURBINE], [50], [0], table={"id": [2], "min_up_h": 12, "initial_h": 1})
    assert dispatch(study, at=f"{DAY} 06:00").generators.p_mw.tolist() == approx([40, 10])


@pytest.mark.parametrize(("stop_cost", "on"), [(2500, [1, 0, 1, 1]), (2700, [1, 1, 1, 1])])
def test_a_stop_is_paid_for(tmp_path, stop_cost, on):
    """To idle costs 6 * (100 + 10 * 40) = 3,000, and to start again 400."""
    table = {"id": [2], "stop_cost": stop_cost}
    result = operate(tmp_path, [CHEAP, TURBINE], [120, 50, 120, 120], [0], table=table)
    assert result.commitment.on.tolist() == on
    assert result.intervals.start_cost.tolist() == ([0] * 4 if all(on) else [0, stop_cost, 400, 0])


def test_a_pump_runs_when_power_is_cheap_and_within_its_ramp(tmp_path):
    pump = Unit(-50, -20, 15, start_cost=10, ramp_mw=25, bus=2)
    result = operate(
        tmp_path, [CHEAP, DEAR, pump], [150, 40, 40, 40, 40, 150, 150, 150], [0], table={}, last_day=NEXT_DAY
    )
    assert output_mw(result, 3) == approx([0, -25, -50, -50, -25, 0, 0, 0]) == output_mw(result, 3, "p_mw")
    assert result.methods.start_cost[0] == 10


@pytest.mark.parametrize(("look_ahead_h", "shed_mw"), [(0, 20), (6, 0)])
def test_an_evening_does_not_strand_the_morning(tmp_path, look_ahead_h, shed_mw):
    keys = {"table": {"id": [2], "min_down_h": 12}, "commitment": {"look_ahead_h": look_ahead_h}}
    result = operate(tmp_path, [CHEAP, TURBINE], [120, 120, 120, 50], [0], last_day=NEXT_DAY, **keys)
    assert result.intervals.shed_mw.tolist() == approx([0, 0, 0, 0, shed_mw, 0, 0, 0])
    assert len(result.commitment) == 8 and result.schedules.cost[0] == approx(
        HOURS * (3 * 2100 + (500 if shed_mw else 1000))
    )


def test_the_evening_ramps_ahead_of_the_morning_and_a_store_still_ends_the_day_as_it_began(tmp_path):
    store = {"name": "s", "bus": 2, "power_mw": 1, "energy_mwh": 12}
    keys = {"table": {}, "commitment": {"look_ahead_h": 12}, "storage": [store], "last_day": NEXT_DAY}
    result = operate(tmp_path, [CHEAP, DEAR._replace(ramp_mw=20)], [50] * 4 + [150] * 4, [0], **keys)
    assert output_mw(result, 2)[3] == approx(30) and not result.intervals.shed_mw.any()
    assert result.read("storage").energy_mwh[3] == approx(6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"real_time": {"lost_load_price": -1}},
            "real_time.lost_load_price: must be greater than or equal to 0",
        ),
        ({"real_time": {"beyond_reserve_price": -1}}, "real_time.beyond_reserve_price: must be greater"),
        ({"table": {}, "commitment": {"look_ahead_h": -1}}, "commitment.look_ahead_h: must be greater"),
        (
            {"table": {"id": [2], "initial_mw": 60}},
            "generator 2: initial_mw is 60, outside its range of 10 to 50",
        ),
        ({"table": {"id": [2], "initial_mw": 0, "initial_h": 3}}, "initial_mw is 0, outside its range"),
        ({"table": {"id": [2], "initial_mw": 20, "initial_h": -3}}, "it is off, but initial_mw is 20"),
        ({"table": {"id": [2], "initial_h": 0}}, "0 is neither"),
        ({"table": {"id": [2], "stop_cost": -5}}, "must not be negative"),
        ({"table": {"id": [2], "fast_start": "quick"}}, "neither true nor false"),
        ({"costs": pd.DataFrame({"id": [2], "co2_t_per_mwh": -1})}, "must not be negative"),
        ({"costs": pd.DataFrame({"id": [7], "per_mwh": 1})}, "has no generator 7"),
    ],
)
def test_bad_input_is_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, [CHEAP, TURBINE], [50], [0], **keys)


def test_only_simulate_takes_perfect(tmp_path):
    with pytest.raises(InputError, match="only simulate takes it"):
        dispatch(study_of(tmp_path, [CHEAP], [50], [0]), method="perfect", at=DAY)
