"""Nothing about a time is guessed in silence, and the advice that is given works."""

import re

import pandas as pd
import pytest

from peco_opf import read_data
from peco_opf.errors import InputError, InputWarning
from peco_opf.history import read_outages, read_points

CHICAGO, NEW_YORK = "America/Chicago", "America/New_York"


def table(header, cells):
    return f"{header},wind\n" + "".join(f"{cell},{n + 0.5}\n" for n, cell in enumerate(cells))


def assert_read(result, first, count, minutes=60):
    assert list(result.mw.index) == list(pd.date_range(first, periods=count, freq=f"{minutes}min", tz="UTC"))
    assert result.mw.to_dict("list") == {"wind": [n + 0.5 for n in range(count)]}


def advice(message):
    """The first setting that a message spells out."""
    return dict([re.search(r'(\w+) = "([^"]+)"', str(message)).groups()])


JULY = [f"2024-07-15 0{hour}:00" for hour in range(3)]


@pytest.mark.parametrize("end", ["GMTIntervalEnd", "UTC Time at End of Hour", "INTERVALEND_UTC", "end_gmt"])
@pytest.mark.parametrize(
    "keys", [{}, {"timezone": CHICAGO}, {"timezone": CHICAGO, "time_column": "Interval"}]
)
def test_ends_in_utc_come_before_local_times(write, end, keys):
    rows = [f"01/15/2024,{h},01/15/2024 {h}:00,01/15/2024 {h + 6}:00" for h in range(7, 13)]
    path = write(table(f"Data Date,Hour Number,Interval,{end}", rows))
    assert_read(read_data(path, **keys), "2024-01-15 12:00", 6)


@pytest.mark.parametrize(
    "header",
    ["Time (EST)", "time_est", "TimeEST", "Time [AEST]", "Time PT", "Time (WAT)", "All times are EST\ntime"],
)
def test_an_abbreviation_asks_for_the_zone(write, header):
    path = write(table(header, JULY))
    with pytest.raises(InputError, match=r"does not settle the time zone.*`timezone`"):
        read_data(path)
    assert_read(read_data(path, "Etc/GMT+5"), "2024-07-15 05:00", 3)


def test_winter_time_in_summer(write):
    path = write(table("Time (EST)", JULY))
    with pytest.warns(InputWarning, match="has EDT on 2024-07-15") as caught:
        read_data(path, NEW_YORK)
    assert_read(read_data(path, **advice(caught[0].message)), "2024-07-15 05:00", 3)
    assert_read(read_data(write(table("Time (EPT)", JULY)), NEW_YORK), "2024-07-15 04:00", 3)


def test_points_and_outages_with_an_abbreviation(write):
    with pytest.warns(InputWarning, match="without their times"):
        points = read_points(write("Time (EST),a (kWh)\n2024-07-15 00:00,1\n2024-07-15 00:30,1\n"), ["a"])
    assert (points.mw.tolist(), points.times) == ([[0.002], [0.002]], None)
    with pytest.raises(InputError, match="`timezone`"):
        read_outages(write(f"element,id,from (EST),to (EST)\nbranch,1,{JULY[0]},{JULY[1]}\n"))


@pytest.mark.parametrize(
    "header", ["Local time", "Time ART", "Time (Beijing)", "Time Eastern", "Time zone: Paris\ntime"]
)
def test_other_words_for_a_zone_give_a_warning(write, header):
    path = write(table(header, JULY))
    with pytest.warns(InputWarning, match="taken as UTC.*`timezone`"):
        read_data(path)
    assert_read(read_data(path, "UTC"), "2024-07-15", 3)


@pytest.mark.parametrize(
    ("header", "first"),
    [
        *(
            (f"Time ({zone})", "05:00")
            for zone in ("UTC\u22125", "GMT - 5", "-05:00", "Etc/GMT+5", "US/Central")
        ),
        ("Time (UTC-3.5)", "03:30"),
        *(
            (header, "00:00")
            for header in ("Time (YYYY-MM-DD hh:mm)", "Date et heure", "START_DT", "Time (START)")
        ),
    ],
)
def test_headers_that_leave_no_doubt(write, header, first):
    assert_read(read_data(write(table(header, JULY))), f"2024-07-15 {first}", 3)


@pytest.mark.parametrize(("minutes", "offset"), [(30, ""), (60, ""), (5, "+10:00")])
def test_whole_days_of_unmarked_ends(write, minutes, offset):
    ends = pd.date_range("2020-01-01", "2020-01-02", freq=f"{minutes}min")[1:]
    path = write(table("SETTLEMENTDATE", ends.strftime(f"%Y-%m-%d %H:%M{offset}")))
    with pytest.warns(InputWarning, match="up to midnight") as caught:
        read_data(path, "Australia/Brisbane")
    result = read_data(path, "Australia/Brisbane", **advice(caught[0].message))
    assert_read(result, "2019-12-31 14:00", len(ends), minutes)
    assert len(read_data(path, time_marks="start").mw) == len(ends)


def test_a_title_that_speaks_of_ends(write):
    with pytest.warns(InputWarning, match="time_marks"):
        read_data(write(table("Hour ending values\ntime", JULY)))


@pytest.mark.parametrize(
    ("header", "cells", "cause", "first"),
    [
        ("time", [f"2024-03-10 0{h}:00" for h in (0, 1, 2, 4, 5)], "ends of intervals", "2024-03-10 04:00"),
        ("time", [f"2024-11-03 0{h}:00" for h in (1, 2, 2, 3, 4)], "ends of intervals", "2024-11-03 04:00"),
        (
            "Date,Hour",
            [f"2024-03-10,{h}" for h in range(1, 25)],
            "'Hour': '3' means 02:00",
            "2024-03-10 05:00",
        ),
        ("Date,Time", [f"2024-03-10,0{h}:00" for h in range(5)], "'Time': '02:00' means", "2024-03-10 05:00"),
    ],
)
def test_the_advice_at_a_clock_change_works(write, header, cells, cause, first):
    path = write(table(header, cells))
    with pytest.raises(InputError, match=cause) as caught:
        read_data(path, NEW_YORK)
    assert_read(read_data(path, **{"timezone": NEW_YORK} | advice(caught.value)), first, len(cells))


@pytest.mark.parametrize(
    ("name", "flags"), [("DSTFlag", "NY"), ("DSTFlag", "01"), ("Note", ["usual", "again"])]
)
@pytest.mark.parametrize("spell", ["{:02}:00", "{}"])
def test_a_flag_for_the_repeated_hour_splits_no_series(write, name, flags, spell):
    hours = [1, 2, *range(2, 25)]
    rows = [f"2024-11-03,{spell.format(hour)},{flags[n == 2]}" for n, hour in enumerate(hours)]
    path = write(table(f"DELIVERY_DATE,HOUR_ENDING,{name}", rows))
    assert_read(read_data(path, CHICAGO), "2024-11-03 05:00", 25)
    with pytest.raises(InputError, match="`timezone`"):
        read_data(path)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        (
            "日付,コマ,開始,終了",
            lambda t: (
                f"{t:%Y%m%d},{t.hour * 2 + t.minute // 30 + 1},{t:%H%M},{t + pd.Timedelta('30min'):%H%M}"
            ),
        ),
        ("Fecha,Hora", lambda t: f"{t:%Y%m%d},{t.hour * 100 + t.minute}"),
        ("Data,Godzina", lambda t: f"{t:%Y%m%d,%H%M%S}"),
        ("Czas", lambda t: f"{t:%Y%m%d%H%M}"),
        (
            "Delivery Date,Delivery Hour,Delivery Interval",
            lambda t: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 30 + 1}",
        ),
        (
            "OPR_DT,OPR_HR,OPR_INTERVAL",
            lambda t: f"{t.date()},{t.hour + 1},{t.hour * 2 + t.minute // 30 + 1}",
        ),
        ("Date,Hour Ending,Interval", lambda t: f"{t.date()},{t.hour + 1}:00,{t.minute + 30}"),
        (
            "time,OPR_HR,SettlementPeriod,HE",
            lambda t: f"{t},{t.hour + 1},{t.hour * 2 + t.minute // 30 + 1},{t.hour + 1}",
        ),
        ("Date,Time", lambda t: f"{'' if t.hour or t.minute else t.date()},{t:%H:%M}"),
        (
            "Date,Period",
            lambda t: f"{'' if t.hour or t.minute else t.date()},{t.hour * 2 + t.minute // 30 + 1}",
        ),
    ],
)
def test_times_in_several_columns(write, header, spell):
    times = pd.date_range("2024-07-15", periods=96, freq="30min")
    assert_read(read_data(write(table(header, map(spell, times)))), "2024-07-15", 96, 30)


def test_periods_under_an_unknown_name(write):
    rows = [f"20240715,{period}" for period in range(1, 49)]
    with pytest.warns(InputWarning, match="name it 'period'"):
        assert_read(read_data(write(table("日付,コマ", rows))), "2024-07-15", 48, 30)
    assert_read(read_data(write(table("日付,period", rows))), "2024-07-15", 48, 30)


def test_croatia_is_no_hour(write):
    assert list(
        read_data(write(table("time,HR", [f"{time},{9 * n}" for n, time in enumerate(JULY)]))).mw
    ) == ["HR", "wind"]


def test_an_empty_date_does_not_pass_midnight(write):
    with pytest.raises(InputError, match=r"line 5.*write the date here too"):
        read_data(write(table("Date,Time", ["2024-01-15,21:00", ",22:00", ",23:00", ",00:00"])))


@pytest.mark.parametrize(
    "extra", [["00:07:21"], ["00:06:00"], ["00:07:30", "00:21:02", "00:21:40"], ["01:57:00"]]
)
def test_extra_rows_between_the_regular_times(write, extra):
    text = table("time", pd.date_range("2024-01-15", periods=24, freq="5min"))
    with pytest.warns(InputWarning, match=f"line 26: between the regular times.*{len(extra)} in all"):
        result = read_data(write(text + "".join(f"2024-01-15 {time},99\n" for time in extra)))
    assert_read(result, "2024-01-15", 24, 5)


@pytest.mark.parametrize(("minutes", "marks"), [(15, "start"), (30, "start"), (15, "end")])
def test_an_hourly_row_of_energy_at_the_edge_of_a_file(minutes, marks):
    times = pd.date_range("2024-01-01 01:00", "2024-01-01 03:00", freq=f"{minutes}min")
    frame = pd.DataFrame({"a [MWh]": 80 * minutes / 60}, times)
    assert set(read_data(frame, time_marks=marks).mw["a [MWh]"]) == {80}
    frame.iloc[-1 if marks == "start" else 0] = 80
    with pytest.warns(InputWarning, match="remove it if it is that of a whole hour"):
        read_data(frame, time_marks=marks)
    if marks == "start":
        with pytest.warns(InputWarning, match="whole hour"):
            read_points(frame, ["a"])


def test_a_column_of_zones_splits_no_series(write):
    times = pd.date_range("2024-11-03", periods=25, freq="h", tz=NEW_YORK)
    path = write(table("Time Stamp,Time Zone", times.strftime("%Y-%m-%d %H:%M,%Z")))
    assert_read(read_data(path, NEW_YORK), "2024-11-03 04:00", 25)


def test_a_stray_row_before_the_first_regular_one(write):
    times = pd.date_range("2024-01-15", periods=24, freq="5min")
    with pytest.warns(InputWarning, match="line 26: between the regular times"):
        assert_read(read_data(write(table("time", times) + "2024-01-14 23:57:10,9\n")), "2024-01-15", 24, 5)


def test_a_clock_that_slips_is_refused(write):
    times = pd.date_range("2024-01-15", periods=100, freq="5min")
    with pytest.raises(InputError, match="line 99: the times are not regular"):
        read_data(write(table("time", [*times[:97], *(times[97:] + pd.Timedelta("2min"))])))


def test_local_times_beside_utc_show_unmarked_ends(write):
    ends = pd.date_range("2024-01-15 01:00", periods=48, freq="h")
    path = write(table("UTC time,Local time", [f"{end + pd.Timedelta('5h')},{end}" for end in ends]))
    with pytest.warns(InputWarning, match="up to midnight") as caught:
        read_data(path)
    assert_read(read_data(path, **advice(caught[0].message)), "2024-01-15 05:00", 48)


def test_parts_of_an_hour_under_an_unknown_name(write):
    rows = [f"2024-01-15,{hour},{part}" for hour in range(1, 25) for part in range(1, 5)]
    with pytest.raises(InputError, match=r"name it .*'period'"):
        read_data(write(table("Fecha,Hora,Cuarto", rows)))
    assert_read(read_data(write(table("Fecha,Hora,period", rows))), "2024-01-15", 96, 15)
    assert len(read_data(write(table("Fecha,Hora,site", rows))).series) == 4


def test_hours_under_an_unknown_name(write):
    rows = [f"20240115,{hour}" for hour in range(10)]
    with pytest.raises(InputError, match=r"name it .*'hour'"):
        read_data(write(table("Tarih,Saat", rows)))
    assert_read(read_data(write(table("Tarih,hour", rows))), "2024-01-15", 10)


@pytest.mark.parametrize("other", ["SÜD", "Su\u0308d", "Süd."])
def test_a_site_in_two_spellings(write, other):
    rows = [
        f"{time},{site}"
        for time, south in zip(JULY, ["Süd", other, "Süd"], strict=True)
        for site in (south, "Nord")
    ]
    assert read_data(write(table("time,site", rows))).mw["Süd / wind"].tolist() == [0.5, 2.5, 4.5]
    both = [f"{time},{site}" for time in JULY for site in ("Süd", other)]
    assert len(read_data(write(table("time,site", both))).series) == 2


@pytest.mark.parametrize(
    "header",
    ["Market time", "market_datetime", "Marktzeit", "Settlement time", "Beijing Time", "time in Madrid"],
)
def test_a_clock_that_is_named_but_not_placed(write, header):
    path = write(table(header, ["2024-07-15 02:00", "2024-07-15 03:00"]))
    with pytest.warns(InputWarning, match="taken as UTC, but seems to be in another zone"):
        read_data(path)
    assert_read(read_data(path, "Europe/Madrid"), "2024-07-15 00:00", 2)


@pytest.mark.parametrize(
    "header", ["Start time", "valid_time", "Date and time", "DateTime", "Measurement time"]
)
def test_a_kind_of_time_is_no_clock(write, header):
    assert_read(
        read_data(write(table(header, ["2024-07-15 02:00", "2024-07-15 03:00"]))), "2024-07-15 02:00", 2
    )


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("time", "2024-07-15 0{}:00"),
        ("date,time", "15.07.2024,0{}:00"),
        ("date,hour", "2024-07-15,{}"),
        ("from,to", "2024-07-15 0{0}:00,2024-07-15 0{1}:00"),
        ("time,site", "2024-07-15 0{}:00,North"),
        ("MTU", "202407150{}00"),
    ],
)
@pytest.mark.parametrize("to_come", [1, 3])
def test_a_file_may_end_with_the_times_still_to_come(write, header, time, to_come):
    rows = [time.format(hour, hour + 1) + (",9,5" if hour < 4 else "") for hour in range(4 + to_come)]
    with pytest.warns(InputWarning, match="missing values"):
        series = read_data(write("\n".join([f"{header},load,wind", *rows, ""]))).series
    assert series[["rows", "missing", "mean_mw"]].values.tolist() == [
        [4 + to_come, to_come, mw] for mw in (9, 5)
    ]


@pytest.mark.parametrize(("mark", "rest"), [(",", ""), (";", ""), (" ", ""), (",", ","), (";", ";n/e")])
def test_most_of_a_file_may_be_still_to_come(write, mark, rest):
    rows = [f"2024-07-15T{hour:02}:00" + (f"{mark}9{mark}5" if hour < 4 else rest) for hour in range(24)]
    with pytest.warns(InputWarning, match="missing values"):
        series = read_data(write("\n".join([f"time{mark}load{mark}wind", *rows, ""]))).series
    assert series[["rows", "missing", "mean_mw"]].values.tolist() == [[24, 20, 9], [24, 20, 5]]


@pytest.mark.parametrize("last", ["2024-07-15 02:00,9", "9"])
def test_a_short_row_with_a_value_may_have_been_cut_off(write, last):
    with pytest.raises(
        InputError, match=r"line 4: . cells, but the header has 3; if the line is not cut off"
    ):
        read_data(write(f"time,load,wind\n2024-07-15 00:00,95,5\n2024-07-15 01:00,95,5\n{last}"))
