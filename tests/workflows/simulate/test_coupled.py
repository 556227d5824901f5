"""Ramps and storage, on days that can be worked by hand.

There is no wind. The load is 60, 60, 150 and 150 MW for six hours each. Generator 1 (300 MW, at 10) can send
100 MW; generator 2 (100 MW, at 30) gives the rest.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import peco_opf
from tests.workflows.simulate.histories import DAY, STUDY, series, write_outages, write_study
from tests.workflows.studies import TWO_BUSES

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing is uncertain")

UNCOUPLED_COST = 6 * (600 + 600 + 2500 + 2500)


def ramp(share):
    return f"[day_ahead]\nramp_per_hour = {share}\n"


def battery(energy_mwh=120):
    return (
        f'[[storage]]\nname = "battery"\nbus = 2\npower_mw = 20\nenergy_mwh = {energy_mwh}\n'
        "charge_efficiency = 0.9\ndischarge_efficiency = 0.8\n"
    )


def simulate(folder, more, load_mw=(60, 60, 150, 150), case=TWO_BUSES, calm=True):
    study = f"load_scale = {max(load_mw) / 150}\n{STUDY}"
    path = write_study(folder, series(load=load_mw, calm=calm), more, case, study)
    return peco_opf.simulate(path, DAY, DAY, folder / "out")


def output_mw(result, number):
    units = result.read("generators")
    return list(units.p_mw[(units.element == "generator") & (units["id"] == number)])


def test_a_slow_unit_starts_to_climb_early(tmp_path):
    result = simulate(tmp_path, ramp(0.04))  # 24 MW in six hours
    assert output_mw(result, 2) == pytest.approx([2, 26, 50, 50], abs=0.01)
    assert result.methods.total_cost[0] == pytest.approx(UNCOUPLED_COST + 6 * (2 + 26) * 20, 1e-4)
    assert result.methods.premium[0] == pytest.approx(
        0, abs=1e-5
    )  # over the deterministic day, ramps and all
    # One more MW at noon must be climbed to in both of the intervals before, at 20 more each.
    assert result.read("buses").price[5] == pytest.approx(30 + 20 + 20, 1e-3)


def test_the_cases_own_ramp_comes_before_the_studys(tmp_path):
    columns = " 0" * 6 + " {} 0 0 0 0;"  # RAMP_AGC is in MW per minute
    case = TWO_BUSES.replace("1 300 0;", "1 300 0" + columns.format(0))
    case = case.replace("1 100 0;", "1 100 0" + columns.format(0.1))
    assert output_mw(simulate(tmp_path, ramp(1), case=case), 2) == pytest.approx([0, 14, 50, 50], abs=0.01)


def test_a_step_too_steep_names_the_ramp_that_must_give(tmp_path):
    unsolved = simulate(tmp_path, ramp(0.03)).unsolved  # 54 and 18 MW in six hours, against a step of 90
    assert unsolved.status.tolist() == ["infeasible"] and "to ramp up" in unsolved.reason.item()
    assert f"MW more into {DAY}T12:00:00Z" in unsolved.reason.item()


def test_a_unit_that_returns_from_an_outage_has_no_ramp_to_make(tmp_path):
    more = write_outages(tmp_path, f"generator,2,{DAY} 00:00,{DAY} 12:00") + "ramp_per_hour = 0.04\n"
    assert simulate(tmp_path, more).methods.total_cost[0] == pytest.approx(UNCOUPLED_COST, 1e-4)


def test_ramps_go_on_through_an_unsolved_interval(tmp_path):
    result = simulate(tmp_path, ramp(0.04), load_mw=(60, 300, 150, 150))
    assert list(result.intervals.status) == ["optimal", "infeasible", "optimal", "optimal"]
    assert output_mw(result, 2) == pytest.approx([2, 50, 50], abs=0.01)


def test_storage_fills_when_power_is_cheap_and_ends_as_it_began(tmp_path):
    result = simulate(tmp_path, battery())
    saving = 60 * 0.8 * 30 - 60 / 0.9 * 10
    assert result.methods.total_cost[0] == pytest.approx(UNCOUPLED_COST - saving, 1e-4)
    assert list(result.read("storage").energy_mwh[[1, 3]]) == pytest.approx([120, 60], abs=0.01)
    assert not result.read("generators").query("element == 'storage'").participation.any()


@pytest.mark.parametrize("price", [0, -10])
def test_storage_never_charges_and_discharges_at_once(tmp_path, price):
    """If it did, the level that follows from its net output would leave its bounds."""
    case = TWO_BUSES.replace("2 0 0 2 10 0", f"2 0 0 2 {price} 0")
    level_mwh = simulate(tmp_path, battery(), load_mw=(60,) * 4, case=case).read("storage").energy_mwh
    assert level_mwh.between(-0.01, 120.01).all() and level_mwh[3] == pytest.approx(60, abs=0.01)


def test_storage_serves_a_peak_that_nothing_else_can(tmp_path):
    result = simulate(tmp_path, battery(), load_mw=(60, 60, 210, 60))
    assert result.unsolved.empty and result.read("storage").p_mw[2] > 10 - 0.01


def test_a_peak_too_long_for_storage_costs_only_its_own_interval(tmp_path):
    rows = simulate(tmp_path, battery(energy_mwh=50), load_mw=(60, 60, 210, 60)).intervals
    assert list(rows.status) == ["optimal", "optimal", "infeasible", "optimal"]
    assert "MWh more energy in storage 'battery'" in rows.reason[2]
    assert float(rows.reason[2].split("needs ")[1].split()[0]) == pytest.approx(60 / 0.8 - 50, abs=0.01)


def test_rho_is_labelled_indicative(tmp_path):
    result = simulate(tmp_path, ramp(0.05) + '[peco]\nembedding = "random"\nr_bar = 1\n', calm=False)
    assert result.coupled and result.intervals.coupled.all()
    assert "rho is only indicative" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@settings(max_examples=5)
@given(st.lists(st.integers(30, 190), min_size=4, max_size=4), st.sampled_from([0.03, 0.06, 0.12]))
def test_a_day_costs_what_a_linear_program_finds(tmp_path_factory, load_mw, share):
    # Four intervals each of: generator 1, generator 2, charge, discharge.
    one, none, step, so_far = np.eye(4), np.zeros((4, 4)), np.diff(np.eye(4), axis=0), 6 * np.tri(4)
    within = np.block(
        [
            [step, *[none[1:]] * 3],
            [none[1:], step, *[none[1:]] * 2],
            [none, none, 0.9 * so_far, -so_far / 0.8],
        ]
    )
    room = np.repeat([6 * 300 * share, 6 * 100 * share, 60], [3, 3, 4])
    balance = np.vstack([np.hstack([one, one, -one, one]), within[-1]])
    bounds = [(0, most) for most in np.repeat([100, 100, 20, 20], 4)]
    cost = 6 * np.repeat([10, 30, 0, 0], 4)
    best = linprog(cost, np.vstack([within, -within]), np.tile(room, 2), balance, [*load_mw, 0], bounds)
    result = simulate(tmp_path_factory.mktemp("day"), ramp(share) + battery(), load_mw)
    assert result.unsolved.empty == best.success
    if best.success:
        assert result.methods.total_cost[0] == pytest.approx(best.fun, 1e-4)
