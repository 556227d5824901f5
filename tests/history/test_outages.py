import datetime as dt

import pandas as pd
import pytest

from peco_opf.errors import InputError, InputWarning
from peco_opf.history import read_outages
from tests.history.helpers import utc

HEADER = "element,id,from,to\n"
HOUR = pd.Timedelta(hours=1)


def facts(outages):
    return [[outage.element, outage.id, outage.start, outage.end] for outage in outages]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "branch,3,2024-07-01T08:00,2024-07-14T00:00\n",
        HEADER + "branch,3,2024-07-01T06:00Z,2024-07-13T22:00Z\n",
        "Plan\n\nID; Element ;To;From;Why\n3,0;Branch;14/07/2024 00:00;01/07/2024 08:00;works\n",
        "element,id,start (UTC),end (UTC)\nbranch,3,2024-07-01 06:00,2024-07-13 22:00\n",
        HEADER + "branch,3,45474.33333,45487\n",
    ],
)
def test_spellings(write, text):
    expected = [["branch", 3, *utc("2024-07-01 06:00", "2024-07-13 22:00")]]
    assert facts(read_outages(write(text), "Europe/Berlin")) == expected


def test_data_frames_and_workbooks(tmp_path):
    times = pd.to_datetime(["2024-07-01", "2024-07-02"])
    frame = pd.DataFrame(
        {"element": ["generator", "branch"], "id": [2, "line 3"], "from": times[0], "to": times[1]}
    )
    frame.to_excel(tmp_path / "outages.xlsx", index=False)
    day = utc("2024-07-01", "2024-07-02")
    for source in (frame, tmp_path / "outages.xlsx"):
        assert facts(read_outages(source)) == [["generator", 2, *day], ["branch", "line 3", *day]]


def test_an_outage_covers_every_interval_that_it_touches(write):
    (outage,) = read_outages(write(HEADER + "gen,1,2024-07-01 08:30,2024-07-01 10:00\n"))
    starts = utc(*(f"2024-07-01 {hour}:00" for hour in (7, 8, 9, 10)))
    assert [outage.covers(start, HOUR) for start in starts] == [False, True, True, False]
    assert outage.place.endswith("series.csv, line 2")


def test_clock_changes_never_shorten_an_outage(write):
    rows = "branch,1,2024-10-27 02:15,2024-10-27 02:30\nbranch,1,2024-03-31 02:15,2024-03-31 02:30\n"
    autumn, spring = facts(read_outages(write(HEADER + rows), "Europe/Berlin"))
    assert autumn[2:] == utc("2024-10-27 00:15", "2024-10-27 01:30")
    assert spring[2:] == utc("2024-03-31 00:15", "2024-03-31 01:30")


def test_a_date_alone_includes_that_day(write, tmp_path):
    days = [dt.date(2024, 7, 1), dt.date(2024, 7, 2)]
    frame = pd.DataFrame([["branch", 3, *days]], columns=["element", "id", "from", "to"])
    frame.to_excel(tmp_path / "outages.xlsx", index=False)
    texts = ["2024-07-01,2024-07-02", "1 Jul 2024,2 Jul 2024", "45474,45475", "20240701,20240702"]
    files = [write(f"{HEADER}branch,3,{text}", f"{n}.csv") for n, text in enumerate(texts)]
    for source in (frame, tmp_path / "outages.xlsx", *files):
        assert facts(read_outages(source)) == [["branch", 3, *utc("2024-07-01", "2024-07-03")]]
    with pytest.warns(InputWarning, match="line 2, column 'to'.*includes that whole day"):
        read_outages(write(HEADER + "branch,3,2024-07-01 08:00,2024-07-02"))


def test_an_empty_schedule(write):
    assert read_outages(write(HEADER)) == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "brnch,3,2024-07-01,2024-07-02", "line 2, column 'element'.*did you mean 'branch'"),
        (HEADER + "branch,3.5,2024-07-01,2024-07-02", "line 2, column 'id'"),
        (HEADER + "branch,3,2024-07-03,2024-07-01", "not after the start"),
        (HEADER + "branch,3,2024-07-03,", "column 'to': '' is not a time"),
        (HEADER + "branch,3,01/07/2024,02/07/2024", "day_first"),
        ("element,id,from\nbranch,3,2024-07-03", "no column 'to'"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_outages(write(text))
