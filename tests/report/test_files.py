import csv

import pandas as pd
import pytest

from peco_opf import InputError
from peco_opf.report.files import write_csv, write_file


def test_text_never_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", " =2", "\tx", "x\r=3", 'Süd, "2"']
    write_csv(
        tmp_path / "t.csv", pd.DataFrame({"=name": names, "mw": -1.5, "kind": pd.Categorical(["=a"] * 8)})
    )
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "mw", "kind"]
    assert [row[0] for row in rows] == [*(f"'{name}" for name in names[:6]), "x\n=3", names[7]]
    assert {tuple(row[1:]) for row in rows} == {("-1.5", "'=a")}


def test_times_are_written_in_utc(tmp_path):
    write_csv(
        tmp_path / "t.csv", pd.DataFrame({"time": [pd.Timestamp("2020-07-15 19:00", tz="Europe/Brussels")]})
    )
    assert (tmp_path / "t.csv").read_text().split() == ["time", "2020-07-15T17:00:00Z"]


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="taken: cannot be written"):
        write_file(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
