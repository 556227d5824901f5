"""The bundled system. Expected values are from RTS-GMLC's own tables and from MATPOWER's case."""

import tomllib
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peco_opf
from peco_opf import init_study
from peco_opf.errors import InputError
from peco_opf.grid import load_grid, without
from peco_opf.history.loading import load_history
from peco_opf.history.rts_gmlc import bundled_file, bundled_table
from peco_opf.history.series.file import open_series
from peco_opf.history.tables.options import HistoryOptions, SiteProfile
from peco_opf.history.zones import ZoneProfile

pytestmark = pytest.mark.filterwarnings("error::peco_opf.errors.InputWarning")

SITES = [SiteProfile(name="317_WIND_1", capacity_mw=100)]
ROOFTOP = range(123, 154)
JULY = slice("2020-07-05", "2020-07-18")


@pytest.fixture(scope="module")
def grid():
    return load_grid("rts-gmlc")


def zone_mw(*zones, **keys):
    return load_history(HistoryOptions(source="rts-gmlc", **keys), SITES, zones).zones.forecast_mw


def test_without_rooftop_solar_and_the_dc_lines_q_it_is_matpowers_case(grid):
    theirs = load_grid(Path(__file__).parents[2] / "studies" / "case_RTS_GMLC.m")
    assert theirs.out_of_service - grid.out_of_service == {("generator", id) for id in ROOFTOP}
    ours = without(grid, generators=ROOFTOP)
    terminals = np.char.startswith(theirs.generators.element, "dcline")
    theirs.generators.q_min_pu[terminals] = theirs.generators.q_max_pu[terminals] = 0
    for table in "nodes", "branches", "generators", "p_cost", "dc_lines":
        for column, values in asdict(getattr(theirs, table)).items():
            if values.dtype.kind != "U":
                np.testing.assert_allclose(getattr(getattr(ours, table), column), values, err_msg=column)


def test_facts(grid):
    facts, units = grid.facts, grid.generators
    counts = {"coal": 16, "gas": 37, "oil": 19, "nuclear": 1, "hydro": 20, "rooftop solar": 31}
    assert Counter(facts.fuel.values()) == counts | {"condenser": 3}
    assert (units.name[0], units.ramp_pu_per_h[0]) == ("101_CT_1", pytest.approx(3 * 60 / 100))
    assert facts.start_cost["generator", 1] == pytest.approx(5 * 10.3494)  # MMBtu, at their price
    assert facts.emergency_factor["branch", 2] == pytest.approx(220 / 175)
    assert len(facts.xy) == 73
    assert facts.xy[101] == pytest.approx((-113.835641977, 33.3961032628), abs=1e-5)


def test_availability_is_of_hydro_and_rooftop_solar(grid):
    table, units = pd.read_parquet(bundled_file("availability").file), grid.generators
    fuel = pd.Series({str(id): fuel for (_, id), fuel in grid.facts.fuel.items()})
    assert list(table) == list(fuel.index[fuel.isin(["hydro", "rooftop solar"])])
    energy = table.loc[JULY].sum().groupby(fuel).sum()
    assert energy.to_dict() == pytest.approx({"hydro": 219_103.8, "rooftop solar": 101_568.6})
    rows = np.isin(units.id, table.columns.astype(int))
    assert (table.max() <= units.p_max_pu[rows] * 100 + 1e-9).all()
    assert not units.p_min_pu[rows].any()
    labels = open_series(bundled_file("availability"), "availability").index.labels
    assert [label.name for label in labels] == list(table)


def test_minimum_times_are_of_the_units_with_a_pmin(grid):
    table, units = pd.read_csv(bundled_table("units").file, index_col="id"), grid.generators
    assert list(table.index) == list(units.id[(units.p_min_pu > 0) & (units.element == "generator")])
    assert table.loc[[9, 74], ["min_up_h", "min_down_h"]].to_numpy().tolist() == [[8, 4.5], [24, 48]]


def test_the_turbines_are_fast_and_the_rates_of_co2_are_the_sources(grid):
    table, units = pd.read_csv(bundled_table("units").file, index_col="id"), grid.generators
    fast = np.isin(units.id, table.index[table.fast_start == 1]) & (units.element == "generator")
    assert units.p_max_pu[fast].sum() * 100 == pytest.approx(1725) and all(
        "_CT_" in n for n in units.name[fast]
    )
    rates = pd.read_csv(bundled_table("costs").file, index_col="id").co2_t_per_mwh
    mmbtu_per_mwh = 0.4 * 13.114 + 0.2 * (9.456 + 9.476 + 10.352)  # of the first oil turbine, at 160 lb each
    assert (rates[1], rates[74]) == pytest.approx((mmbtu_per_mwh * 160 / 2204.6, 0), abs=1e-4)


def test_in_the_starter_study_rooftop_solar_holds_no_reserve():
    keys = tomllib.loads(peco_opf.init_study("rts-gmlc"))
    history = {"analogs": 100, "calibration_days": 0}
    result = peco_opf.dispatch(peco_opf.load_study(keys, history=history, commitment=None))
    rooftop = result.generators[result.generators.id.isin(ROOFTOP)]
    assert result.certified and rooftop.p_mw.sum() > 100 and result.generators.reserve_down_mw.sum() > 100
    assert rooftop[["reserve_up_mw", "reserve_down_mw"]].to_numpy().max() < 0.01
    assert result.dc_terminals.q_mvar.abs().max() < 1e-6


def test_zones_follow_the_areas_or_their_total():
    mw = zone_mw(
        ZoneProfile("area 1", 2850),
        ZoneProfile("east", 2850, "2"),
        ZoneProfile("Area3", 2850),
        ZoneProfile("area 2", 1, "forecast"),
    )
    assert mw[0, :3] == pytest.approx([985.02, 1102.68, 1249.64], abs=0.01)
    total = mw[:, :3].sum(axis=1)
    assert mw[:, 3] == pytest.approx(total / total.max(), abs=1e-5)


def test_a_load_file_of_ones_own_replaces_the_areas():
    load = pd.DataFrame({"area 1": 5.0}, pd.date_range("2020-01-01", periods=8784, freq="h", tz="UTC"))
    assert (zone_mw(ZoneProfile("area 1", 70), load=load) == 70).all()


def test_an_unknown_area_is_refused():
    with pytest.raises(InputError, match=r"no load 'area 4'.*\"1\", \"2\" or \"3\""):
        zone_mw(ZoneProfile("area 4", 1))


def test_a_saved_dispatch_of_the_case_can_be_checked(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        """case = "rts-gmlc"
site = [{ name = "309_WIND_1", bus = 309, capacity_mw = 148.3 }]
load = [{ name = "area 1", area = 1 }, { name = "area 2", area = 2 }, { name = "area 3", area = 3 }]
history = { source = "rts-gmlc", at = 2020-08-25T15:00:00, analogs = 100 }
""",
        encoding="utf-8",
    )
    peco_opf.dispatch(study).write(tmp_path / "result")
    assert peco_opf.check(study, tmp_path / "result").certified


def test_the_starter_study_marks_the_winds_power_factor_as_made_up():
    comment, sites = init_study("rts-gmlc").split("\nsite = [")
    assert "power_factor = 0.95" in sites and "power factor is MADE UP" in comment.splitlines()[-1]
