import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peco_opf.errors import InputError, InputWarning
from peco_opf.history import DataFile, read_points
from peco_opf.history.tables import table
from tests.history.helpers import utc

SITES = ["north_wind", "solar"]
MW = [[1234.5, 2], [7, 0.25]]


@pytest.mark.parametrize(
    "text",
    [
        "north_wind,solar\n1234.5,2\n7,0.25\n",
        "solar,note,north_wind\n2,fine,1.2345E3\n.25,,7",
        " North Wind , SOLAR \n 1234.5 , 2\n\n , \n7,0.25\n,\n\n",
        "north_wind;solar\n1.234,5;2\n7;0,25\n",
        "north_wind\tsolar\n1\u00a0234,5\t2\n7\t0,25\n",
        "north_wind;solar\n1'234.5;2\n7;0.25\n",
        'north_wind, solar\n"1,234.5", "2"\n7, 0.25\n',
        'north_wind,solar\n"1234,5",2\n7,"0,25"\n',
        "sep=;\nnorth_wind;solar;\n1234.5;2;\n7;0.25;\n",
        "Points, 2024\nExported,2024-01-31\n\nnorth_wind,solar\n1234.5,2\n7,0.25\n",
        "north_wind,solar\nkW,GW\n1234500,0.002\n7000,0.00025\n",
        "north_wind [kW],solar_mw\n1234500,2\n7000,0.25\n",
        "Values in kW\nnorth_wind,solar\n1234500,2000\n7000,250\n",
        ",north_wind,solar\n0,1234.5,2\n1,7,0.25\n",
        "north_wind,solar\n1234.5,2\nnorth_wind,solar\n7,0.25\n",
        "# north_wind solar\n1234.5    2\n     7 0.25\n",
        '"north\nwind",solar\n1234.5,2\n7,0.25\n',
    ],
)
def test_as_people_save_them(write, text):
    points = read_points(write(text), SITES)
    np.testing.assert_allclose(points.mw, MW, rtol=1e-15)
    assert points.rows.tolist() == [1, 2]
    assert points.times is None


@pytest.mark.parametrize("text", ["wind\n1,5\n2\n", "Title\n\nwind\n1.5\n2\n", "wind\nMW\n1.5\n2\n"])
def test_one_column(write, text):
    assert read_points(write(text), ["wind"]).mw.tolist() == [[1.5], [2]]


def test_sites_named_by_number(write):
    assert read_points(write("1,2\n1,2\n3,4\n"), ["2", "1"]).mw.tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize("name", ["roof_500kW", "wind_w", "Roof (50 kW)"])
def test_a_name_is_not_a_unit(write, name):
    assert read_points(write(f"{name},b\n1,2\n"), [name, "b"]).mw.tolist() == [[1, 2]]


def test_a_unit_or_a_size(write):
    with pytest.warns(InputWarning, match="read as MW; if kW is its unit"):
        points = read_points(write("Roof 5 kW,WT3 kW,b/kW\n1,1000,1000\n"), ["Roof 5 kW", "WT3", "b"])
    assert points.mw.tolist() == [[1, 1, 1]]


def test_three_digits_after_a_mark(write):
    path = write("a;b\n1.234;5\n987;6\n")
    with pytest.raises(InputError, match=r"line 2, column 'a': '1.234' may have .*decimal ="):
        read_points(path, ["a"])
    assert read_points(DataFile(file=path, decimal=","), ["a"]).mw.tolist() == [[1234], [987]]
    assert read_points(DataFile(file=path, decimal="."), ["a"]).mw.tolist() == [[1.234], [987]]
    assert read_points(write("a;b\n1.234;5,5\n987;6\n"), ["a"]).mw.tolist() == [[1234], [987]]
    assert read_points(write('a,b\n1.234,"5,5"\n987,6\n'), ["a"]).mw.tolist() == [[1234], [987]]
    assert read_points(write("a,b\n1.234,5\n987,6\n"), ["a"]).mw.tolist() == [[1.234], [987]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of data"),
        ("1,2\n3,4\n", "no row of column names"),
        ("a,bb\n1,2\n", "no column 'b'; did you mean 'bb'"),
        ("a,b,b\n1,2,3\n", "2 columns are named 'b'"),
        ("a,b\n1,2\n\nabout 3,4\n", "line 4, column 'a': 'about 3' is not a number"),
        ("a,b\n1,2\n3,inf\n", "line 3, column 'b': 'inf' is too large"),
        ("a,b\n1,-\n2,n/e\n", "'b' holds no numbers"),
        ("a,b\n1,5,2\n3,4\n", "line 2: 3 cells, but the header has 2"),
        ("a,b,c\n1,2,3\n3,4\n", "line 3: 2 cells"),
        ('a,b\n1,"2\n3,4\n5,6\n', "line 2: a quotation mark is not closed"),
        ("a;b\n1,5;1\n2,5;1\n3.5;1\n", "line 4, column 'a': '3.5' is not a number with a decimal comma"),
        ("a [MWh],b\n1,2\n", 'set unit = "MW"'),
    ],
)
def test_refusals_name_the_place(write, text, message):
    with pytest.raises(InputError, match=f"series.csv.*{message}"):
        read_points(write(text), ["a", "b"])


@pytest.mark.parametrize("mark", ["", "N/A", "n/e", "-", "NaN", "#DIV/0!", "-9999"])
def test_a_missing_value_is_not_zero_and_rows_keep_their_numbers(write, mark):
    with pytest.warns(InputWarning, match="left out: 1 in 'b', first in line 3"):
        points = read_points(write(f"a,b\n1,2\n3,{mark}\n5,6\n"), ["a", "b"])
    assert points.mw.tolist() == [[1, 2], [5, 6]]
    assert points.rows.tolist() == [1, 3]


@pytest.mark.parametrize("last", ["Total,6,12", ",6,12", "Source: our meters"])
def test_totals_and_notes_are_left_out(write, last):
    with pytest.warns(InputWarning, match="line 8.*left out"):
        assert read_points(write("n,a,b\n" + "x,1,2\n" * 6 + last), ["a", "b"]).mw.tolist() == [[1, 2]] * 6


def test_values_that_look_wrong(write):
    with pytest.warns(InputWarning, match="above the site's capacity_mw.*1 in 'b', first in line 3"):
        read_points(write("a,b\n1,2\n3,40\n"), ["a", "b"], [10, 10])
    with pytest.warns(InputWarning, match="negative output"):
        assert read_points(write("a,b\n-1,2\n"), ["a", "b"]).mw.tolist() == [[-1, 2]]


def test_times_and_energy(write):
    path = write("time,a (MWh)\n2024-07-01 00:15,1\n2024-07-01 00:00,2\n")
    points = read_points(path, ["a"], timezone="Europe/Berlin")
    assert points.mw.tolist() == [[4], [8]]
    assert list(points.times) == utc("2024-06-30 22:15", "2024-06-30 22:00")


def test_points_do_without_unreadable_times(write):
    with pytest.warns(InputWarning, match="without their times"):
        assert read_points(write("time,a\n01/02/2024 00:00,1\n"), ["a"]).times is None


def test_a_data_frame_is_left_unchanged():
    frame = pd.DataFrame({"solar (kW)": [2000, 250], "north_wind": ["1234.5", 7]}, utc("2024", "2025"))
    before = frame.copy()
    points = read_points(frame, SITES)
    assert points.mw.tolist() == MW
    assert list(points.times) == list(frame.index)
    pd.testing.assert_frame_equal(frame, before)


def test_limits(write, monkeypatch):
    with pytest.raises(InputError, match="between 1 and 500 sites"):
        read_points("never opened", [f"site {n}" for n in range(501)])
    with pytest.raises(InputError, match="5,002,000 rows are over the limit of 5,000,000"):
        read_points(write(b"a\n" + b"1\n" * 5_002_000), ["a"])
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    for source in (write("a\n1\n2\n3\n"), pd.DataFrame({"a": [1, 2, 3]})):
        with pytest.raises(InputError, match="3 rows are over the limit"):
            read_points(source, ["a"])


@given(
    cents=st.lists(st.integers(0, 10**9), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ".,", " ,", "'.", " ."]),
    separator=st.sampled_from(",;\t|"),
)
def test_any_numbers_in_any_locale(tmp_path_factory, cents, marks, separator):
    cells = [f"{n / 100:,.2f}".translate(str.maketrans(",.", marks)) for n in cents]
    path = tmp_path_factory.getbasetemp() / "locale.csv"
    pd.DataFrame({"a": cells, "b": "1"}).to_csv(path, sep=separator, index=False)
    assert read_points(path, ["a", "b"]).mw[:, 0].tolist() == [n / 100 for n in cents]


def test_energy_in_rows_of_two_lengths_is_refused(write):
    times = ["00:00", "00:15", "00:30", "00:45", "01:00", "02:00", "02:15"]
    path = write("time,a (MWh)\n" + "".join(f"2024-07-01 {time},1\n" for time in times))
    with pytest.raises(InputError, match=r"line 6.*only row of its hour"):
        read_points(path, ["a"])
