"""What must hold of any day in real time: on a real network, and on random small ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from peco_opf import load_study, simulate
from tests.cli.running import run
from tests.newton import Loss, PlainFlow
from tests.workflows.realtime.days import CHEAP, DAY, DEAR, HOURS, NEXT_DAY, TURBINE, Unit, operate, output_mw
from tests.workflows.simulate.histories import COMMITTED, PEAKER, case30, outputs, series, write_study

pytestmark = pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
FAST = {"id": [2], "fast_start": [True]}
PARTS = [
    "realised_generation_cost",
    "realised_start_cost",
    "realised_reserve_cost",
    "beyond_reserve_cost",
    "lost_load_cost",
]


def plain_flows(study, result, losses=(None,)):
    """Each real state again from the stored tables, by a power flow that shares no code with the engine."""
    grid, base_mva = study.grid, study.grid.base_mva
    tables = {
        name: result.read(name).groupby(["time", "method"]) for name in ("generators", "buses", "sites")
    }
    for key, buses in tables["buses"]:
        units = (
            tables["generators"].get_group(key).set_index("id").reindex(grid.generators.id, fill_value=0.0)
        )
        load_pu = grid.nodes.load_pu * study.history.load_factor_at(key[0])
        load_pu = load_pu * (1 - buses.shed_mw.to_numpy() / base_mva / load_pu.real.clip(1e-12))
        state = (
            units.actual_p_mw.to_numpy() / base_mva,
            units.actual_q_mvar.to_numpy() / base_mva,
            buses.actual_vm_pu.to_numpy(),
            np.radians(buses.actual_va_deg.to_numpy()),
            units.actual_participation.fillna(1 / len(units)).to_numpy(),
        )
        served = replace(grid, nodes=replace(grid.nodes, load_pu=load_pu))
        nodes = [int(np.flatnonzero(grid.buses.id == site.bus)[0]) for site in study.sites]
        used_pu = tables["sites"].get_group(key).actual_used_mw.to_numpy() / base_mva
        yield (
            key,
            state[2],
            [PlainFlow(served, *state, 0.04, loss=loss).at(nodes, used_pu) for loss in losses],
        )


def test_each_real_state_passes_an_independent_power_flow_and_the_parts_add_up(tmp_path):
    keys = {"load_scale": 1.3, "reserve": {"price": 1}, "real_time": {"beyond_reserve_price": 3}}
    study = case30(**keys)
    study["history"]["actual"].loc[42, "wind"] = 0.0  # at the peak
    study = load_study(study)
    result = simulate(study, DAY, DAY, tmp_path, methods=["peco", "deterministic", "perfect"], workers=1)
    checked = list(plain_flows(study, result))
    assert len(checked) == 12 and (result.methods.shed_mwh > 1).all()
    for _, vm_pu, (state,) in checked:
        assert (
            state.excess_pu < 1e-4
            and abs(state.imbalance_pu[0]) < 1e-5
            and state.vm_pu == approx(vm_pu, abs=1e-6)
        )
    rows, methods = result.intervals.fillna({"reserve_cost": 0.0}), result.methods.set_index("method")
    per_h = rows.realised_cost + rows.reserve_cost + 10_000 * rows.shed_mw + 3 * rows.beyond_reserve_mw
    assert methods.total_realised_cost.to_dict() == approx(
        (HOURS * per_h).groupby(rows.method).sum().to_dict()
    )
    assert methods[PARTS].sum(axis=1).tolist() == approx(methods.total_realised_cost.tolist())
    assert methods.total_realised_cost.idxmin() == "perfect"


def test_held_contingencies_pass_an_independent_power_flow(tmp_path):
    study = load_study(case30(real_time={}, security={"branches": [3, 6, 7], "emergency_rating": 1.05}))
    result = simulate(study, DAY, DAY, tmp_path / "a", methods=["deterministic"])
    assert result.intervals.set_aside.isna().all() and not result.intervals.insecure.any()
    losses = [Loss(branches=(row - 1,), rating=1.05) for row in (3, 6, 7)]

    def worst_pu(result):
        return max(state.excess_pu for *_, states in plain_flows(study, result, losses) for state in states)

    unsecured = simulate(case30(real_time={}), DAY, DAY, tmp_path / "b", methods=["deterministic"])
    assert worst_pu(result) < 1e-4 and worst_pu(unsecured) > 1e-2


def test_no_interval_sees_a_later_outcome(tmp_path):
    """Nor does the look beyond midnight see today's outcomes among its analogs."""
    units = [CHEAP._replace(ramp_mw=25), TURBINE]
    keys = {"table": FAST | {"min_up_h": 12}, "commitment": {"look_ahead_h": 12}, "last_day": NEXT_DAY}
    keys["methods"] = ["peco", "deterministic"]
    first = [40, 10, 60, 0, 40, 70, 0, 40]
    base = operate(tmp_path / "base", units, [120], [40], first, **keys)
    for known in (1, 3, 6):
        other = operate(tmp_path / str(known), units, [120], [40], first[:known] + [5] * (8 - known), **keys)
        until = base.intervals.time.unique()[known]
        for table in ("generators", "buses", "sites"):
            ours, theirs = (
                each.read(table).query("time < @until", local_dict={"until": until}) for each in (base, other)
            )
            pd.testing.assert_frame_equal(
                ours.reset_index(drop=True), theirs.reset_index(drop=True), check_exact=True
            )
        assert output_mw(base, 1)[known:] != approx(output_mw(other, 1)[known:], abs=1)
        assert base.schedules.cost[:2].tolist() == other.schedules.cost[:2].tolist()


@pytest.mark.parametrize(
    ("units", "load", "table", "unit_mw"),
    [
        ([CHEAP, DEAR._replace(ramp_mw=20)], [50, 50, 160, 160], None, [20, 40, 60, 60]),  # it ramps ahead
        ([CHEAP, TURBINE._replace(start_cost=5000)], [120, 50, 120, 50], FAST, [20, 10, 20, 0]),  # it idles
    ],
)
def test_with_exact_forecasts_real_time_keeps_what_the_schedule_does_ahead_of_need(
    tmp_path, units, load, table, unit_mw
):
    result = operate(tmp_path, units, load, [0], table=table, methods=["deterministic", "peco", "perfect"])
    assert output_mw(result, 2) == approx(unit_mw, abs=1e-3)
    assert result.methods.total_realised_cost.tolist() == approx([result.methods.total_cost[0]] * 3, rel=1e-5)


def test_with_exact_forecasts_a_real_network_keeps_its_cost(tmp_path):
    study = case30(real_time={}, day_ahead={"ramp_per_hour": 0.03})
    study["history"]["actual"] = study["history"]["forecast"]
    rows = simulate(study, DAY, DAY, tmp_path, methods=["deterministic"]).intervals
    assert rows.realised_cost.tolist() == approx(rows.cost.tolist(), rel=1e-5) and not rows.violated.any()


def whole(low, high):
    return st.integers(low, high)


UNITS = st.builds(
    lambda low, span, *rest: Unit(low, low + span, *rest),
    *(whole(5, 25), whole(10, 50), whole(15, 90), whole(0, 300), whole(0, 3000)),
    st.sampled_from([0, 15, 30]),
    whole(1, 2),
)


@settings(max_examples=8)
@given(st.lists(UNITS, min_size=2, max_size=3), st.lists(whole(0, 90), min_size=8, max_size=8), st.randoms())
def test_random_days_keep_their_rules_and_perfect_is_the_cheapest(tmp_path_factory, units, wind, random):
    table = {"id": range(2, 2 + len(units))}
    for name, values in {
        "fast_start": (0, 1),
        "min_up_h": (0, 12),
        "min_down_h": (0, 12),
        "stop_cost": (0, 200),
    }.items():
        table[name] = [random.choice(values) for _ in units]
    load = [random.randint(90, 170) for _ in range(4)]
    keys = {"table": table, "methods": ["deterministic", "perfect"]}
    result = operate(tmp_path_factory.mktemp("day"), [CHEAP, *units], load, wind[:4], wind[4:], **keys)
    rows = result.intervals
    assert result.broken.empty and result.measured == 4 and rows.limit.isna().all()
    given_mw = result.read("generators").groupby(["time", "method"]).actual_p_mw.sum().to_numpy()
    met_mw = given_mw + rows.actual_mw - rows.actual_curtailed_mw + rows.shed_mw
    assert met_mw.tolist() == approx(np.repeat(load, 2), abs=1e-3) and result.methods.over_perfect[0] > -1e-5


def test_resuming_and_workers_give_the_same_tables_and_the_summary_leads_with_the_cost(tmp_path):
    (tmp_path / "units.csv").write_text("id,fast_start,min_up_h\n2,yes,12\n")
    more = COMMITTED + 'units = "units.csv"\nchain_days = 2\n[real_time]\n'
    study = write_study(tmp_path, series(load=(0.4, 0.4, 0.85, 1)), more, PEAKER)
    methods, counts = ["deterministic", "perfect"], []
    simulate(study, DAY, DAY, tmp_path / "a", methods=methods, progress=lambda *count: counts.append(count))
    assert counts[-1] == (8, 8)
    simulate(study, DAY, "2021-03-22", tmp_path / "b", methods=methods, workers=2)
    days = "--from", DAY, "--to", "2021-03-22", "--workers", 1, "--method", methods[0], "--method", methods[1]
    code, out, _ = run("simulate", study, *days, "--out", tmp_path / "a")
    assert code == 0 and outputs(tmp_path / "a") == outputs(tmp_path / "b")
    total = pd.read_csv(tmp_path / "a" / "methods.csv").total_realised_cost
    assert f"Realised cost {total[0]:,.0f} {total[1]:,.0f}" in " ".join(out.split())
    (tmp_path / "units.csv").write_text("id,fast_start,min_up_h\n2,no,12\n")
    code, _, err = run("simulate", study, *days, "--out", tmp_path / "a")
    assert code == 2 and "fast units" in err
