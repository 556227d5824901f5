"""The `costs` table."""

import numpy as np
import pandas as pd
import pytest

from peco_opf import load_study
from tests.workflows.studies import TWO_BUSES

# 50 + 10 P + 0.1 P^2; and a curve through (0, 100), (50, 600) and (100, 2100).
CASE = TWO_BUSES.replace("2 0 0 2 10 0;", "2 0 0 3 0.1 10 50 0 0 0;").replace(
    "2 0 0 2 30 0;", "1 0 0 3 0 100 50 600 100 2100;"
)


@pytest.mark.parametrize(
    ("cells", "at_80_mw"),
    [
        ({"co2_t_per_mwh": 1}, [1490, 1500]),
        ({"per_h": 20}, [1460, 1420]),
        ({"per_mwh": 5}, [1090, 400]),
        ({"per_h": 1, "per_mwh": 2, "per_mw2h": 0.5}, [3361, 3361]),
    ],
)
def test_each_filled_cell_replaces_its_term(tmp_path, cells, at_80_mw):
    (tmp_path / "two.m").write_text(CASE)
    study = {
        "case": tmp_path / "two.m",
        "costs": pd.DataFrame({"id": [1, 2], **cells}),
        "points": pd.DataFrame({"wind": [0.0, 1.0]}),
        "site": [{"name": "wind", "bus": 2, "capacity_mw": 1}],
    }
    assert load_study(study).grid.p_cost.per_generator(np.array([0.8, 0.8])) == pytest.approx(at_80_mw)
