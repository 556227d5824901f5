import gzip

import openpyxl
import pandas as pd
import pytest

from peco_opf import read_data
from peco_opf.errors import InputError, InputWarning
from tests.history.helpers import history_of, weather

TIMES = pd.date_range("2024-01-01", periods=3, freq="h", name="time")
FRAME = pd.DataFrame({"wind": [1.234, 2.345, 3.456], "solar": [0.0, 1, 2]}, TIMES)


def assert_read(source, expected=FRAME, **keys):
    pd.testing.assert_frame_equal(read_data(source, **keys).mw, expected.tz_localize("UTC"), check_freq=False)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def rows_of(frame):
    return [["time", *frame.columns], *frame.itertuples()]


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.reset_index(),
        FRAME.rename_axis(None),
        FRAME.tz_localize("UTC").tz_convert("Asia/Kolkata"),
        FRAME.convert_dtypes(),
        FRAME.reset_index().astype(str),
        FRAME.reset_index().iloc[[2, 0, 1]],
    ],
)
def test_data_frames_and_parquet(frame, tmp_path):
    assert_read(frame)
    frame.to_parquet(tmp_path / "no extension")
    assert_read(tmp_path / "no extension")


def test_workbook_with_titles_notes_and_an_offset(tmp_path):
    rows = [["Report"], [], *([None, *row] for row in rows_of(FRAME))]
    assert_read(workbook(tmp_path / "a.xlsx", Notes=[["Made on"], [TIMES[0]]], Data=rows))


def test_workbook_with_dates_and_times_apart_and_numbers_as_text(tmp_path):
    rows = [
        [t.date(), t.time(), wind, f"{solar:.1f}".replace(".", ",")] for t, wind, solar in FRAME.itertuples()
    ]
    assert_read(workbook(tmp_path / "a.xlsx", Data=[["date", "time", "wind", "solar"], *rows]))


def test_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", First=rows_of(FRAME), Second=rows_of(2 * FRAME))
    with pytest.raises(InputError, match="choose one with `sheet`"):
        read_data(path)
    with pytest.raises(InputError, match="did you mean 'Second'"):
        read_data(path, sheet="Secnd")
    assert_read(path, 2 * FRAME, sheet="second")


def test_a_history_takes_the_sheets_named_after_its_files(tmp_path):
    forecast, actual = (frame.tz_localize(None) for frame in weather(days=1))
    path = workbook(tmp_path / "a.xlsx", Actual=rows_of(actual), Forecast=rows_of(forecast))
    history = history_of(path, path)
    assert history.forecast_mw.tolist() == forecast.to_numpy().tolist()
    assert history.actual_mw.tolist() == actual.to_numpy().tolist()


def test_group_names_tell_repeated_names_apart(write):
    text = ",Forecast,,Actual,\ntime,a,b,a,b\n2024-01-01 00:00,1,2,3,4\n2024-01-01 01:00,1,2,3,4\n"
    history = history_of(write(text), write(text), ["b"])
    assert (history.forecast_mw[0, 0], history.actual_mw[0, 0]) == (2, 4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0 old", r"\.xls"),
        (gzip.compress(b"a,b", mtime=0), "unpack"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"PAR1 cut short", "not a readable Parquet"),
    ],
)
def test_other_files_are_refused_by_name(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_data(write(content))


def test_a_file_without_times_shows_as_points_and_is_no_history(write):
    path = write("a (kW),note\n1000,x\n-,y\n3000,z\n")
    with pytest.warns(InputWarning, match="points only"):
        document = read_data(path).to_dict()
    assert (document["step_minutes"], document["ignored"]) == (None, ["note"])
    assert document["series"][0].items() >= {"rows": 3, "missing": 1, "first": None, "mean_mw": 2}.items()
    with pytest.raises(InputError, match="`time_column`"):
        history_of(path, path, ["a"])
