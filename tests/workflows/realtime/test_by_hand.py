"""Real time on days whose answers are worked by hand."""

from functools import partial
from itertools import count

import numpy as np
import pandas as pd
import pytest

from peco_opf.opf.problem import Unsolved
from peco_opf.opf.realtime.interval import RealInterval
from tests.workflows.realtime.days import CHEAP, DAY, DEAR, HOURS, NEXT_DAY, TURBINE, Unit, operate, output_mw

pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
approx = partial(pytest.approx, rel=1e-5, abs=2e-3)
FAST = {"id": [2], "fast_start": [True]}


def total(result, method=0):
    return result.methods.total_realised_cost[method]


def test_a_fast_unit_starts_when_the_wind_fails_and_stops_when_it_is_back(tmp_path):
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40], [40, 0, 40, 40], table=FAST | {"stop_cost": 70})
    assert output_mw(result, 1) == approx([90, 100, 90, 90]) and output_mw(result, 2) == approx([0, 30, 0, 0])
    assert result.commitment.on.tolist() == [0] * 4 and result.commitment.actual_on.tolist() == [0, 1, 0, 0]
    assert result.read("generators").query("id == 2").p_mw.tolist() == [0]
    rows = result.intervals
    assert rows.actual_start_cost.tolist() == [0, 400, 70, 0] and not rows.start_cost.any()
    assert rows.realised_cost.tolist() == approx([900, 2600, 900, 900]) and not rows.violated.any()
    assert rows.beyond_reserve_mw.tolist() == approx([0, 40, 0, 0]) == rows.imbalance_mw.tolist()
    assert total(result) == approx(HOURS * 5300 + 470)
    assert result.read("buses").query("id == 2").actual_price.tolist() == approx([10, 50, 10, 10])


def test_a_unit_that_is_not_fast_stays_off_and_load_is_shed(tmp_path):
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40], [40, 0, 40, 40], table={})
    rows, bus, method = result.intervals, result.read("buses").query("id == 2"), result.methods.iloc[0]
    assert rows.shed_mw.tolist() == approx([0, 30, 0, 0]) == bus.shed_mw.tolist()
    assert rows.violated.tolist() == [0, 1, 0, 0] and rows.realised_cost[1] == approx(1000)
    assert bus.actual_price.tolist() == approx([10, 10_000, 10, 10])
    # The load that is left keeps its power factor. The line takes 0.1 MVAr.
    assert output_mw(result, 1, "actual_q_mvar")[1] == pytest.approx(20.1, abs=0.03)
    assert (method.shed_mwh, method.short_intervals, method.lost_load_cost) == approx((180, 1, 1.8e6))
    assert total(result) == approx(HOURS * 3700 + 1.8e6)


@pytest.mark.parametrize(("price", "turbine_mw"), [(55, 0), (56, 30)])
def test_a_start_is_weighed_against_lost_load(tmp_path, price, turbine_mw):
    """The turbine's 30 MW cost (400 / 6 + 100 + 1500) / 30 = 55.6 per MWh."""
    keys = {"table": FAST, "real_time": {"lost_load_price": price}}
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40], [40, 0, 40, 40], **keys)
    assert output_mw(result, 2)[1] == approx(turbine_mw)


def test_the_cheapest_set_of_fast_units_starts(tmp_path):
    """A small one for 8 MW, the large one for 45, and all three for 65."""
    small = Unit(2, 10, 60, start_cost=30, bus=2)
    table = {"id": [2, 3, 4], "fast_start": 1}
    result = operate(tmp_path, [CHEAP, TURBINE, small, small], [165], [70], [70, 57, 20, 0], table=table)
    assert output_mw(result, 2) == approx([0, 0, 45, 50])
    assert np.add(output_mw(result, 3), output_mw(result, 4)).tolist() == approx([0, 8, 0, 15])
    assert result.intervals.actual_start_cost.tolist() == [0, 30, 400, 60]


def test_a_fast_unit_keeps_its_minimum_times_across_midnight(tmp_path):
    table = FAST | {"min_up_h": 12, "min_down_h": 12}
    actual = [40, 40, 40, 0, 40, 40, 0, 0]
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40], actual, table=table, last_day=NEXT_DAY)
    assert output_mw(result, 2) == approx([0, 0, 0, 30, 10, 0, 0, 30])
    assert result.commitment.on.tolist() == [0, 0, 0, 0, 1, 0, 0, 0]  # the second day knew the real state
    assert result.intervals.shed_mw.tolist() == approx([0] * 6 + [30, 0])


def test_a_fast_unit_that_is_scheduled_but_not_needed_never_starts(tmp_path):
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40, 0, 0, 40], [40] * 4, table=FAST)
    assert output_mw(result, 2, "p_mw") == approx([0, 30, 30, 0]) and output_mw(result, 2) == [0] * 4
    assert result.methods.start_cost[0] == 400 and total(result) == approx(HOURS * 3600)


def test_a_ramp_binds_from_the_real_output(tmp_path):
    result = operate(tmp_path, [CHEAP._replace(ramp_mw=15), DEAR], [100], [50], [50, 10, 10, 80])
    assert output_mw(result, 1) == approx([50, 65, 80, 65]) and output_mw(result, 2) == approx([0, 25, 10, 0])
    sites = result.read("sites")
    assert sites.actual_mw.tolist() == [50, 10, 10, 80] and sites.actual_used_mw[3] == approx(35)
    assert result.methods.curtailed_mwh[0] == approx(45 * HOURS) and not result.intervals.violated.any()


def test_a_unit_stays_able_to_make_its_stop(tmp_path):
    """It may stop from 20 MW, so it gives at most 40 and then 20, though load is shed."""
    slow = Unit(10, 100, 30, ramp_mw=20)
    result = operate(tmp_path, [CHEAP, slow], [150, 150, 50, 50], [35], [0, 0, 35, 35], table={})
    assert output_mw(result, 2, "p_mw") == approx([15, 15, 0, 0])
    assert output_mw(result, 2) == approx([40, 20, 0, 0])
    assert result.intervals.shed_mw.tolist() == approx([10, 30, 0, 0])


def test_a_surplus_at_pmin_is_curtailed_or_else_is_the_least_excess(tmp_path):
    day = [Unit(30, 100, 10), Unit(20, 100, 30)], [100], [20], [20, 90, 20, 20]
    result = operate(tmp_path / "a", *day)
    assert result.intervals.actual_curtailed_mw.tolist() == approx([0, 40, 0, 0])
    assert result.intervals.realised_cost[1] == approx(900) and not result.intervals.violated.any()
    result = operate(tmp_path / "b", *day, control={"curtailment": False})
    assert result.intervals.violated.tolist() == [0, 1, 0, 0] and not result.intervals.shed_mw.any()
    assert (output_mw(result, 1)[1], output_mw(result, 2)[1]) == approx((10, 0))
    exceeded = result.read("violations").set_index("limit").excess.to_dict()
    assert exceeded == approx({"generator 1 P min": 20, "generator 2 P min": 20})


def test_a_ramp_that_cannot_be_kept_is_named(tmp_path):
    keys = {"control": {"curtailment": False}}
    result = operate(tmp_path, [CHEAP._replace(ramp_mw=15)], [100], [20], [20, 45, 30, 20], **keys)
    assert result.broken.limit.tolist() == ["generator 1 ramp down in real time"]
    rows = result.intervals
    assert rows.violated.tolist() == [0, 1, 0, 0]
    assert (rows.limit[1], rows.excess[1]) == ("generator 1 ramp down", approx(10))


def test_leaving_the_reserve_has_its_price(tmp_path):
    """`reserve` buys 3 + 2 MW each way, from the cheap unit. Beyond that, wind saves 10 and costs 12."""
    keys = {"reserve": {"price": 2}, "real_time": {"beyond_reserve_price": 12}, "methods": ["reserve"]}
    result = operate(tmp_path, [CHEAP], [100], [40], [40, 60, 20, 40], **keys)
    assert output_mw(result, 1) == approx([60, 55, 80, 60])
    assert result.intervals.beyond_reserve_mw.tolist() == approx([0, 0, 15, 0])
    assert total(result) == approx(HOURS * (2550 + 4 * 20 + 15 * 12))


def test_storage_keeps_its_schedule(tmp_path):
    store = {"name": "s", "bus": 2, "power_mw": 10, "energy_mwh": 120}
    store |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    result = operate(tmp_path, [CHEAP, DEAR], [90, 120, 120, 90], [0], [0, 60, 0, 0], storage=[store])
    rows = result.read("generators").query("element == 'storage'")
    assert rows.actual_p_mw.tolist() == approx(rows.p_mw.tolist()) and rows.p_mw.abs().max() == approx(10)


def test_an_interval_with_no_schedule_is_operated_and_counts(tmp_path):
    result = operate(tmp_path, [CHEAP], [130], [40, 0, 40, 40], [40, 20, 40, 40])
    assert result.intervals.status[1] == "infeasible" and result.intervals.shed_mw[1] == approx(10)
    assert output_mw(result, 1) == approx([90, 100, 90, 90]) and np.isnan(output_mw(result, 1, "p_mw")[1])
    assert (result.compared, result.measured, result.methods.violation[0]) == (3, 4, 0.25)
    assert total(result) == approx(HOURS * (3700 + 10 * 10_000))


def test_an_interval_with_no_forecast_is_operated_and_one_with_no_outcome_is_not(tmp_path):
    forecast = [40, np.nan, *[40] * 78]
    result = operate(tmp_path, [CHEAP], [100], forecast, [40, 30, np.nan, 50])
    assert result.intervals.realised_cost.fillna(-1).tolist() == approx([600, 700, -1, 500])
    assert result.measured == 3 and total(result) == approx(HOURS * 1800)


@pytest.mark.parametrize("method", ["deterministic", "perfect"])
def test_a_bus_that_is_cut_off_goes_dark_unless_a_fast_unit_is_there(tmp_path, method):
    outage = pd.DataFrame({"element": ["branch"], "id": 1, "from": f"{DAY} 06:00", "to": f"{DAY} 12:00"})
    keys = {"day_ahead": {"outages": outage}, "methods": [method]}
    result = operate(tmp_path / "a", [CHEAP], [80], [20], **keys)
    assert result.intervals.shed_mw.tolist() == approx([0, 80, 0, 0])
    assert result.intervals.actual_curtailed_mw[1] == approx(20) and pd.isna(result.intervals.limit[1])
    assert result.read("buses").query("shed_mw > 0").actual_vm_pu.tolist() == [0]
    result = operate(tmp_path / "b", [CHEAP, TURBINE], [80], [20], table=FAST, **keys)
    assert result.intervals.shed_mw.tolist() == approx([0, 10, 0, 0])


def test_contingencies_are_held_but_not_by_shedding(tmp_path):
    """Either line alone carries 60 MW. The dear unit, beside the load, has 20."""
    day = [CHEAP, Unit(0, 20, 30, bus=2)], [100], [50], [50, 30, 10, 50]
    result = operate(tmp_path, *day, lines=(60, 60), security={"branches": "all"})
    assert output_mw(result, 2)[:2] == pytest.approx([0, 10], abs=0.05)
    rows = result.intervals
    assert rows.insecure.tolist() == [0, 0, 1, 0] and not rows.shed_mw.any() and not rows.violated.any()


def test_a_fast_unit_starts_for_a_contingency(tmp_path):
    useless = Unit(5, 50, 20, start_cost=1)
    day = [CHEAP, TURBINE, useless], [100], [50], [50, 10, 50, 50]
    keys = {"lines": (60, 60), "security": {"branches": "all"}, "table": {"id": [2, 3], "fast_start": 1}}
    result = operate(tmp_path, *day, **keys)
    assert output_mw(result, 2) == pytest.approx([0, 30, 0, 0], abs=0.05) and output_mw(result, 3) == [0] * 4
    assert not result.intervals.insecure.any()


def test_perfect_commits_on_the_outcome_and_sheds_where_that_is_cheaper(tmp_path):
    day = [CHEAP, TURBINE], [130], [40], [40, 0, 40, 40]
    result = operate(tmp_path / "a", *day, table={}, methods=["deterministic", "perfect"])
    assert total(result, 1) == approx(HOURS * 5300 + 400) and result.methods.shed_mwh.tolist() == approx(
        [180, 0]
    )
    assert result.methods.over_perfect.tolist() == approx([total(result) / total(result, 1) - 1, 0])
    for name, real_time in ("b", {}), ("c", None):
        units = [CHEAP, TURBINE._replace(start_cost=2e6)]
        keys = {"table": {"id": [2], "initial_h": [-6], "min_down_h": 1}, "real_time": real_time}
        result = operate(tmp_path / name, units, *day[1:], methods=["perfect"], **keys)
        assert result.unsolved.empty and total(result) == approx(HOURS * 3700 + 1.8e6)
        assert set(result.read("generators").element) == {"generator"}


def test_the_frozen_response_has_a_total_and_emissions_too(tmp_path):
    costs = pd.DataFrame({"id": [1], "per_mwh": [20], "co2_t_per_mwh": [0.5]})
    keys = {"costs": costs, "real_time": None, "reserve": {"price": 2}, "methods": ["reserve"]}
    result = operate(tmp_path, [CHEAP], [100], [40], [40, 60, 20, 30], **keys)
    assert total(result) == approx(HOURS * (250 * 20 + 4 * 20))
    assert result.intervals.co2_t.tolist() == approx([180, 120, 240, 210]) and result.methods.co2_t[
        0
    ] == approx(750)


def test_a_solver_that_fails_is_counted_and_the_day_goes_on(tmp_path, monkeypatch):
    operating, calls = RealInterval.operate, count()

    def failing(*arguments):
        if next(calls) == 1:
            raise Unsolved("failed", "Ipopt gave up")
        return operating(*arguments)

    monkeypatch.setattr(RealInterval, "operate", failing)
    result = operate(tmp_path, [CHEAP], [100], [40], [30] * 4)
    assert result.unsolved[["status", "reason"]].to_numpy().tolist() == [["not operated", "Ipopt gave up"]]
    assert (result.measured, result.methods.operated[0]) == (3, 3) and total(result) == approx(HOURS * 2100)


def test_the_page_leads_with_the_realised_cost(tmp_path, open_page):
    keys = {"table": {}, "methods": ["deterministic", "perfect"]}
    result = operate(tmp_path, [CHEAP, TURBINE], [130], [40], [40, 0, 40, 40], **keys)
    page = open_page(tmp_path / "out" / "report.html")
    assert page.locator("h2").all_inner_texts()[:4] == [
        "Realised cost",
        "Real dispatch",
        "Prices",
        "Day ahead",
    ]
    assert all(f"{total(result, k):,.0f}" in page.locator("table").first.inner_text() for k in (0, 1))
    assert {"Lost load", "lost load", "off the scale"} <= set(page.locator(".legendtext").all_text_contents())


def test_a_site_that_is_cut_off_gives_nothing(tmp_path):
    outage = pd.DataFrame({"element": ["branch"], "id": 1, "from": f"{DAY} 06:00", "to": f"{DAY} 12:00"})
    site = {"name": "wind", "bus": 1, "capacity_mw": 200, "profile_capacity_mw": 200}
    result = operate(
        tmp_path, [CHEAP._replace(bus=2)], [80], [20], site=[site], day_ahead={"outages": outage}
    )
    assert output_mw(result, 1) == approx([60, 80, 60, 60]) and result.intervals.status[1] == "failed"
    assert result.intervals.actual_curtailed_mw.tolist() == approx([0, 20, 0, 0])
