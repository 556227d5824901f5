import csv
import errno
import os
import subprocess
import sys

import pandas as pd
import pytest

from peco_opf import InputError
from peco_opf.report.files import replacing, write_csv, write_file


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


def test_a_disk_that_fills_names_the_file_and_keeps_the_old_one(tmp_path):
    path = tmp_path / "buses.parquet"
    write_file(path, "old")
    message = f"buses.parquet: cannot be written: {os.strerror(errno.ENOSPC)}$"
    with pytest.raises(InputError, match=message), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "Error writing bytes to file")  # as Arrow raises it, with no file's name
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("buses.parquet", "old")]


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_full_standard_output_is_named(tmp_path):
    script = """import resource, sys; from peco_opf.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); sys.argv[1:] = ["init", "rts-gmlc"]; main()"""
    with (tmp_path / "study.toml").open("w") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], stdout=file, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr) == (
        2,
        "error: standard output: cannot be written: File too large\n",
    )
