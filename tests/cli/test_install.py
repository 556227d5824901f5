import os
import subprocess
import sys
import zipfile
from pathlib import Path

SCRIPT = """
import tomllib, peco_opf
from peco_opf.report.page import render_page
study = peco_opf.load_study(tomllib.loads(peco_opf.init_study("pglib:case57_ieee")))
page = render_page("T", "", [])
print(peco_opf.__file__, len(study.grid.buses), len(study.history.times), "<h1>T</h1>" in page)
"""


def test_the_wheel_carries_the_cases_the_history_and_the_page(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, text=True
    )
    assert printed.strip() == f"{site / 'peco_opf' / '__init__.py'} 57 {366 * 24} True"
    assert len(list(site.glob("peco_opf/_bundled/*/LICENSE*"))) == 2
