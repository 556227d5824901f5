"""A three-bus MATPOWER case to vary."""

from dataclasses import asdict

import numpy as np

from peco_opf.grid import load_grid

# A filter for the warnings of fixtures that leave some limits out.
MISSING_LIMITS = "ignore:.*, so (their|that) .* is not checked:peco_opf.InputWarning"
THREE_BUS = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    10 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
    20 2 40 10 0 0 1 1 0 230 1 1.1 0.9;
    35 1 90 30 2 5 1 1 0   0 1 1.1 0.9;
];
mpc.gen = [
    10 80 0 100 -100 1.02 100 1 200 0;
    20 50 0  50  -50 1.01 100 1 100 10;
];
mpc.branch = [
    10 20 0.01 0.1 0.02 120 0 0 0 0 1 -30 30;
    20 35 0.02 0.2 0    0   0 0 0 0 1 -360 360;
    10 35 0    0.1 0    80  0 0 0 0 1 0 0;
];
mpc.gencost = [
    2 0 0 3 0.01 10 5;
    2 0 0 3 0.02 20 0;
];
"""


def load_text(folder, text):
    (folder / "case.m").write_text(text, encoding="utf-8")
    return load_grid("case.m", folder)


def load_with(folder, statements=""):
    """The three-bus case after more statements, from line 23 on; they may use MATPOWER's column names."""
    return load_text(folder, f"{THREE_BUS}define_constants;\n{statements}\n")


def assert_same_grid(first, second):
    assert first.base_mva == second.base_mva
    for table in "nodes", "buses", "branches", "generators", "p_cost", "q_cost", "dc_lines":
        np.testing.assert_equal(asdict(getattr(first, table)), asdict(getattr(second, table)))
