import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from peco_opf.errors import InputError, InputWarning
from peco_opf.history import HistoryOptions, SiteProfile, bundled_profiles, load_history
from tests.history.helpers import history_of, quietly, utc, weather

AT = pd.Timestamp("2021-03-25 12:00", tz="UTC")


def test_points_follow_their_definition():
    forecast, actual = weather()
    sites = [
        SiteProfile(name="wind", capacity_mw=300),
        SiteProfile(name="pv", profile="solar", capacity_mw=40),
    ]
    points = history_of(forecast, actual, sites).points_at(AT, 50)

    scale = [300, 40] / forecast.max()
    forecast, actual = forecast * scale, actual * scale
    nearest = (
        ((forecast[:"2021-03-24"] - forecast.loc[AT]) ** 2).sum(axis=1).nsmallest(50).index.sort_values()
    )
    expected = (forecast.loc[AT] + (actual - forecast).loc[nearest]).clip(0, [300, 40])
    assert (expected["solar"] == 40).any()
    assert list(points.times) == list(nearest)
    np.testing.assert_allclose(points.mw, expected)
    np.testing.assert_allclose(points.forecast_mw, forecast.loc[AT])


@given(
    hour=st.integers(0, 23),
    timezone=st.sampled_from(["UTC", "Europe/Brussels", "Asia/Kolkata", "America/Los_Angeles"]),
    later=st.sampled_from([0.0, 1e4, np.nan, None]),
    step=st.sampled_from(["h", "15min"]),
)
def test_no_look_ahead(hour, timezone, later, step):
    forecast, actual = weather(days=8, start="2021-10-25")[0], weather(8, step, "2021-10-25")[1]
    sites = [SiteProfile(name=name, capacity_mw=50) for name in forecast]
    changed = actual.copy()
    is_later = actual.index + actual.index.freq > pd.Timestamp("2021-10-31", tz=timezone)
    changed[is_later] = np.nan if later is None else later
    with quietly():
        before = history_of(forecast, actual, sites, timezone=timezone)
        after = history_of(
            forecast, changed[~is_later] if later is None else changed, sites, timezone=timezone
        )
    time = before.intervals(dt.date(2021, 10, 31))[-1 - hour]
    np.testing.assert_array_equal(before.points_at(time, 130).mw, after.points_at(time, 130).mw)
    assert not np.array_equal(before.actual_mw, after.actual_mw, equal_nan=True)


@pytest.mark.parametrize(("days_ago", "dark"), [(None, True), (1, False), (14, False), (15, True), (0, True)])
def test_night_is_where_the_sun_has_not_shone_for_two_weeks(days_ago, dark):
    forecast, actual = weather()
    dawn = AT - pd.Timedelta(hours=6)
    actual.loc["2021-03-20 18:00", "solar"] = 3  # an error for the analogs to carry
    if days_ago is not None:
        actual.loc[dawn - pd.Timedelta(days=days_ago), "solar"] = 2
    points = history_of(forecast, actual).points_at(dawn, 360)
    assert forecast.loc[dawn, "solar"] == 0
    assert (points.mw[:, 1].max() == 0) == dark


def test_ties_go_to_the_latest():
    points = history_of(*weather(), ["solar"]).points_at("2021-03-25T01:00", 2)
    assert list(points.times) == utc("2021-03-24 22:00", "2021-03-24 23:00")


def test_a_short_past():
    history = history_of(*weather())
    with pytest.warns(InputWarning, match="48 past intervals.*fewer than analogs = 2000"):
        assert len(history.points_at("2021-03-12T12:00", 2000).mw) == 48
    with pytest.raises(InputError, match=r"24 past intervals.*too few"):
        history.points_at("2021-03-11T12:00", 2000)


@pytest.mark.parametrize(("start", "hours"), [("2021-03-27", 23), ("2021-10-30", 25), ("2021-06-01", 24)])
@pytest.mark.parametrize(("step", "per_hour"), [("h", 1), ("15min", 4)])
def test_local_days(start, hours, step, per_hour):
    history = history_of(*weather(3, step, start), timezone="Europe/Brussels")
    day = dt.date.fromisoformat(start) + dt.timedelta(days=1)
    intervals = history.intervals(day)
    assert (len(intervals), history.step) == (hours * per_hour, pd.Timedelta(hours=1) / per_hour)
    assert intervals[0] == history.interval(f"{day}T00:00") == pd.Timestamp(day, tz="Europe/Brussels")


def test_times_that_are_not_intervals():
    history = history_of(*weather())
    for call, cause in [
        (lambda: history.interval("2022-01-01"), "outside the history, which runs from 2021-03-10T00:00:00Z"),
        (lambda: history.intervals(dt.date(2021, 3, 9)), "outside the history"),
        (lambda: history.points_at("2021-03-25T12:30", 9), "not the start of an interval"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


def test_files_are_joined_on_time_and_averaged():
    forecast, actual = weather()[0], weather(step="15min")[1][8:]
    load = pd.DataFrame({"actual": 9.0, "forecast": np.linspace(200, 100, len(forecast))}, forecast.index)
    with quietly():
        history = history_of(forecast, actual.tz_convert("Asia/Tokyo")[::-1], load=load)
    np.testing.assert_allclose(history.actual_at(AT), actual[AT:].iloc[:4].mean())
    assert history.actual_at(forecast.index[1]) is None
    assert history.load_factor_at(AT) == load.loc[AT, "forecast"] / 200


def test_a_missing_load_names_the_file_of_the_load(tmp_path):
    forecast, actual = weather()
    load = forecast[["wind"]].rename(columns={"wind": "load"}).add(50).drop(AT)
    load.to_csv(tmp_path / "demand.csv", index_label="time")
    with pytest.warns(InputWarning):
        history = history_of(forecast, actual, load=tmp_path / "demand.csv")
    with pytest.raises(InputError, match=r"demand\.csv: the load is missing at 2021-03-25T12"):
        history.load_factor_at(AT)


def test_a_chosen_step_holds_the_load_but_never_the_output():
    forecast, actual = weather(step="15min")
    load = weather()[0][["wind"]]
    history = history_of(forecast, actual, load=load, step_minutes=15)
    assert history.load_factor_at(AT + 3 * history.step) == load.loc[AT, "wind"] / load["wind"].max()
    assert history_of(forecast, actual, step_minutes=60).step == pd.Timedelta(hours=1)
    with pytest.raises(InputError, match="shorter than the step of the actual"):
        history_of(*weather(), step_minutes=15)
    with pytest.raises(InputError, match="do not fit steps of 60 minutes"):
        history_of(weather()[0], weather()[1].shift(freq="30min"))


def test_missing_values_serve_as_no_analogs():
    forecast, actual = weather()
    gap = pd.Timestamp("2021-03-15 10:00", tz="UTC")
    forecast.loc[AT, "wind"] = actual.loc[gap, "solar"] = np.nan
    with pytest.warns(InputWarning) as caught:
        history = history_of(forecast, actual)
    assert "1 at 2021-03-15T10:00:00Z in 'solar'" in str(caught[1].message)
    points = history.points_at(AT + history.step, 359)
    assert gap not in points.times
    assert np.isfinite(points.mw).all()
    with pytest.raises(InputError, match="forecast for site 'wind' is missing at 2021-03-25T12:00:00Z"):
        history.points_at(AT, 50)


def _set(frame, mw):
    frame.loc[AT, "solar"] = mw
    return frame


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda actual: _set(actual, 130), "above the profile's capacity.*1 at 2021-03-25T12:00:00Z"),
        (lambda actual: _set(actual, 0), "drops to zero.*1 at 2021-03-25T12:00:00Z in 'solar'"),
        (lambda actual: _set(actual, -20), "below zero"),
        (lambda actual: actual.shift(1).fillna(1), r"shifted by 1 hour \(it seems late"),
        (lambda actual: actual / 4, "check the units"),
    ],
)
def test_data_that_look_wrong(spoil, warning):
    forecast, actual = weather()
    with pytest.warns(InputWarning, match=warning):
        history_of(forecast, spoil(actual))


def test_refusals():
    forecast, actual = weather()
    with pytest.raises(InputError, match="no value at any time of its forecast"), quietly():
        history_of(forecast, actual.shift(freq="100D"))
    with pytest.raises(InputError, match="profile_capacity_mw"):
        history_of(forecast * 0, actual, [SiteProfile(name="wind", capacity_mw=1)])
    with pytest.raises(InputError, match="load_column"):
        history_of(forecast, actual, load=forecast)
    with pytest.raises(InputError, match="row 1, column 'wind': 'calm' is not a number"):
        history_of(forecast, actual.assign(wind="calm"))
    for keys in ({}, {"forecast": "f.csv"}, {"source": "rts-gmlc", "actual": "a.csv"}):
        with pytest.raises(ValidationError, match="source"):
            HistoryOptions(**keys)


def test_a_file_s_own_keys_come_before_those_of_the_history(tmp_path):
    forecast, actual = weather()
    (forecast * 1000).to_csv(tmp_path / "f.csv")
    actual.to_csv(tmp_path / "a.csv")
    keys = {"forecast": "f.csv", "actual": {"file": "a.csv", "unit": "MW"}, "unit": "kW"}
    options = HistoryOptions.model_validate(keys, context={"folder": tmp_path})
    history = load_history(options, [SiteProfile(name="wind", capacity_mw=100, profile_capacity_mw=100)])
    np.testing.assert_allclose(history.forecast_at(AT), forecast.loc[AT, "wind"])
    np.testing.assert_allclose(history.actual_at(AT), actual.loc[AT, "wind"])


def test_the_bundled_history():
    profiles = bundled_profiles()
    assert [profile.kind for profile in profiles] == ["wind"] * 4 + ["solar"] * 25
    assert (profiles[1].name, profiles[1].capacity_mw, profiles[1].bus) == ("317_WIND_1", 799.1, 317)
    sites = [
        SiteProfile(name="wind_317_1", capacity_mw=2 * 799.1),
        SiteProfile(name="320_PV_1", capacity_mw=9),
    ]
    history = pickle.loads(pickle.dumps(load_history(HistoryOptions(source="rts-gmlc"), sites)))
    assert len(history.complete) == 8784
    # The first rows of NREL's day-ahead files, and the peak of its summed regions.
    assert history.forecast_at("2020-01-01T01:00").tolist() == pytest.approx([2 * 794.4, 0])
    assert history.load_factor_at("2020-01-01T00:00") / history.load_factor_at("2020-01-01T01:00") == (
        pytest.approx((985.02 + 1102.68 + 1249.64) / (985.72 + 1082.94 + 1192.38), rel=1e-5)
    )
    with pytest.raises(InputError, match="did you mean '317_WIND_1'"):
        load_history(HistoryOptions(source="rts-gmlc"), [SiteProfile(name="317_WND_1", capacity_mw=1)])


def test_the_known_faults_of_measured_data_are_found(shared):
    folder = shared / "data" / "elia"
    sites = [SiteProfile(name=name, capacity_mw=100) for name in ("wind_offshore", "solar_antwerp")]
    with pytest.warns(InputWarning) as caught:
        history = history_of(folder / "forecast.csv", folder / "actual.csv", sites)
    assert (len(history.times), len(history.complete), len(caught)) == (26_304, 26_298, 3)
    assert "drops to zero" in str(caught[2].message)
    assert "from 2018-03-20T11:00:00Z" in str(caught[2].message)


def test_a_profile_that_many_sites_follow_is_named_once():
    frame = pd.DataFrame({"wind": np.arange(1.0, 49)}, pd.date_range("2024-07-15", periods=48, freq="h"))
    sites = [SiteProfile(name=f"site {number}", capacity_mw=1, profile="wind") for number in range(8)]
    with pytest.warns(InputWarning, match="the output of 'wind' equals its forecast"):
        load_history(HistoryOptions(forecast=frame, actual=frame), sites)
