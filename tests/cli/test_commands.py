import json
import subprocess
import sys
import time

import pandas as pd
import pytest

import peco_opf
from peco_opf.cli.console import progress_bar, status
from tests.cli.running import run
from tests.workflows.studies import TWO_BUS_COST, TWO_BUS_STUDY, write_two_bus


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_two_bus(tmp_path)
    return tmp_path


def test_help_loads_nothing_heavy():
    script = (
        "import atexit, sys, peco_opf.cli as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    )
    words = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True
    ).stdout
    assert {"init", "opf", "dispatch", "check", "peco_opf.cli"} <= set(words.split())
    assert not {"numpy", "pandas", "pydantic", "rich"} & set(words.split())


def test_json_is_all_that_the_process_prints():
    command = [sys.executable, "-m", "peco_opf", "dispatch", "study.toml", "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert result["cost"] == pytest.approx(TWO_BUS_COST, rel=1e-5)
    assert [result[key] for key in ("format", "method", "status", "certified")] == [
        1,
        "peco",
        "optimal",
        True,
    ]
    assert {"points", "probable", "distinct_probable", "alpha", "eta_mw", "embedded", "support"} <= {
        *result["data"]
    }
    assert {"id", "bus", "p_mw", "q_mvar", "participation"} <= {*result["generators"][0]}
    assert {"id", "vm_pu", "va_deg", "price"} <= {*result["buses"][0]}
    assert {"name", "bus", "nominal_mw", "share"} <= {*result["sites"][0]}
    assert {"limit", "point", "price"} <= {*result["binding"][0]}
    assert result["seconds"]["total"] >= result["seconds"]["solve"] + result["seconds"]["screen"] > 0


def test_the_summary():
    code, out, _ = run("dispatch", "study.toml")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert lines[0] == "two, peco: certified"
    assert "Probable 6 of 7 points, 1 deciding" in lines
    assert "generator 1 1 77.5 75.0 % 22.5 0" in lines
    assert "branch 1 (1-2) MVA 4 20 per MVA" in lines
    assert max(map(len, out.splitlines())) <= 80


def test_opf():
    # The line carries 100 MW at 10, and the other 50 MW cost 30.
    result = run("opf", "two.m", "--json").json
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(2500, rel=1e-5))
    assert [bus["price"] for bus in result["buses"]] == pytest.approx([10, 30], rel=1e-4)
    assert "10.00 (bus 1) to 30.00 (bus 2)" in run("opf", "two.m").out


def test_out_writes_files_that_check_reads(folder):
    printed = run("dispatch", "study.toml", "--json", "--out", "a/b").json
    assert json.loads((folder / "a/b/result.json").read_text()) == printed
    assert pd.read_csv("a/b/generators.csv").p_mw.tolist() == pytest.approx([77.5, 42.5], abs=0.01)
    assert run("dispatch", "study.toml", "--out", "one.json").code == 0
    for result in ("a/b", "a/b/result.json", "one.json"):
        assert run("check", "study.toml", result, "--json", "--strict", "--out", "a/b").json["certified"]
    assert json.loads((folder / "a/b/result.json").read_text()) == printed


def test_out_keeps_the_users_files_and_drops_stale_tables(folder):
    (folder / "sites.csv").write_text("mine")
    ran = run("dispatch", "study.toml", "--out", ".")
    assert (ran.code, (folder / "sites.csv").read_text()) == (2, "mine")
    assert "certified" in ran.out
    run("dispatch", "study.toml", "--out", "result")
    write_two_bus(folder, "load_scale = 5\n" + TWO_BUS_STUDY)
    run("dispatch", "study.toml", "--out", "result")
    assert {path.name for path in (folder / "result").iterdir()} == {"result.json", "report.html"}


def test_a_dispatch_that_is_not_certified_exits_0():
    code, out, _ = run("dispatch", "study.toml", "--method", "deterministic", "--out", "d.json")
    assert (code, out.splitlines()[0]) == (0, "two, deterministic: not certified")
    code, out, _ = run("check", "study.toml", "d.json")
    assert code == 0
    assert "5 of 7 (71.43 %)" in out
    assert run("check", "study.toml", "d.json", "--strict").code == 1


def test_no_dispatch_exits_1_with_the_reason(folder):
    write_two_bus(folder, "load_scale = 5\n" + TWO_BUS_STUDY)
    ran = run("dispatch", "study.toml", "--json")
    assert (ran.code, ran.json["status"], ran.json["certified"]) == (1, "infeasible", False)
    assert "750" in ran.json["reason"]
    assert not {"generators", "buses", "sites"} & {*ran.json}
    assert "750" in run("dispatch", "study.toml").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dispatch none.toml", "none.toml: no such file"),
        ("dispatch two.m", "two.m: not a study"),
        ("dispatch pglib:case14_ieee", "`peco-opf init CASE` writes one"),
        ("dispatch points.csv", "points.csv, line 1: not valid TOML"),
        ("dispatch study.toml --method pecco", "did you mean 'peco'?"),
        ("dispatch study.toml --at 2020-01-01T00:00", "a time needs [history]"),
        ("dispatch study.toml --engine gams", "'casadi' or 'pyomo'"),
        ("dispatch study.toml --method deterministic --sdds", "only to the method peco"),
        ("dispatch study.toml --model none.json", "none.json: no such file"),
        ("dispatch study.toml --out two.m", "two.m: "),
        ("check study.toml points.csv", "points.csv: not JSON"),
        ("opf pglib:case14", "did you mean 'case14_ieee'?"),
        ("init two.m --out study.toml", "does not overwrite"),
    ],
)
def test_bad_input_exits_2(arguments, message):
    code, out, err = run(*arguments.split(), "--json")
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err


def test_text_in_a_number_column(folder):
    (folder / "points.csv").write_text("wind\n1\n2\nbreezy\n4\n")
    code, _, err = run("dispatch", "study.toml")
    assert code == 2
    assert all(part in err for part in ("points.csv", "line 4", "wind", "breezy"))


def test_warnings_go_to_standard_error(folder):
    write_two_bus(folder, TWO_BUS_STUDY.replace("= 120", "= 50"))
    ran = run("dispatch", "study.toml", "--json")
    assert ran.json["certified"]
    assert ran.err.count("warning: points.csv") == 1


def test_a_long_job_logs_its_stage_once(monkeypatch):
    monkeypatch.setattr("peco_opf.cli.console._QUIET_S", 0.001)
    monkeypatch.setattr("peco_opf.cli.console.note", (logged := []).append)
    for display, report in ((status, ["round 1"]), (progress_bar, [2, 5])):
        with display("days") as progress:
            before, deadline = len(logged), time.monotonic() + 10
            progress(*report)
            while len(logged) == before and time.monotonic() < deadline:
                time.sleep(0.01)
    assert [line.partition("] ")[2] for line in logged] == ["round 1", "days: 2 of 5"]


def test_names_are_printed_as_they_are(folder):
    name = "[/b][red]:sun:"
    # Nothing can take the wind above the load, so the site is listed as curtailed.
    write_two_bus(
        folder, "load_scale = 0.1\n" + TWO_BUS_STUDY.replace('"wind"', f'"{name}\\u001b"\nprofile = "wind"')
    )
    out = run("dispatch", "study.toml").out
    assert name in out
    assert "\x1b" not in out


def test_a_droop_in_percent_draws_a_warning(folder):
    write_two_bus(folder, TWO_BUS_STUDY.replace("[control]", "[control]\nvoltage_droop = 4"))
    assert "for 4 %, write 0.04" in run("dispatch", "study.toml").err


def test_data_writes_beside_a_dispatch(folder):
    run("dispatch", "study.toml", "--out", "out/result.json")
    printed = run("data", "points.csv", "--out", "out", "--json").json
    assert json.loads((folder / "out/data.json").read_text()) == printed
    assert pd.read_csv("out/series.csv").mean_mw.tolist() == [30]
    assert run("check", "study.toml", "out").code == 0


def test_no_library_is_imported_while_the_clock_runs():
    """This clock ticks only as one of the slow libraries is imported."""
    script = """
import sys, tomllib
from peco_opf import dispatch, timing

SLOW = {"pyarrow.parquet", "networkx", "sklearn.neighbors"}
timing.perf_counter = lambda: len(SLOW & set(sys.modules))
study = tomllib.loads(sys.argv[1]) | {"security": {"branches": [1]}, "peco": {"kernel": "gaussian"}}
print(dispatch(study).seconds["total"], timing.perf_counter())
"""
    command = [sys.executable, "-c", script, run("init", "pglib:case5_pjm").out]
    assert subprocess.check_output(command, text=True).split() == ["0.0", "3"]


def test_version():
    assert run("--version").out == f"peco-opf {peco_opf.__version__}\n"
