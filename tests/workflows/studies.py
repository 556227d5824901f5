"""Small studies for the tests, with answers that can be worked by hand."""

import numpy as np
import pandas as pd

# Cheap power at bus 1 reaches the load and the wind at bus 2 over a lossless 100 MVA line.
TWO_BUSES = """\
function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 150 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 0 0 300 -300 1 100 1 300 0;
2 0 0 300 -300 1 100 1 100 0;
];
mpc.branch = [
1 2 0 0.001 0 100 0 0 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 2 10 0;
2 0 0 2 30 0;
];
"""
TWO_BUS_STUDY = """\
case = "two.m"
points = "points.csv"

[peco]
alpha = 0.3
eta_mw = 25

[control]
participation = "proportional"

[[site]]
name = "wind"
bus = 2
capacity_mw = 120
"""
# The mean is 30 MW. Only the last point has fewer than 0.3 * 7 points within 25 MW, so it is not probable.
WIND_MW = [20, 10, 20, 0, 30, 20, 110]
# With no wind (point 4) generator 1 adds 3/4 of 30 MW, so it is set to 77.5 MW, and generator 2 to the
# other 42.5 MW. Ignoring the uncertainty they would give 100 and 20 MW.
TWO_BUS_COST = 77.5 * 10 + 42.5 * 30
TWO_BUS_DETERMINISTIC_COST = 100 * 10 + 20 * 30


def write_two_bus(folder, study=TWO_BUS_STUDY):
    """The path of the study, written with its case and points."""
    (folder / "two.m").write_text(TWO_BUSES)
    (folder / "points.csv").write_text("wind\n" + "".join(f"{mw}\n" for mw in WIND_MW))
    (folder / "study.toml").write_text(study, encoding="utf-8")
    return folder / "study.toml"


def random_study(case, sites, count=200, **keys):
    """A study as a dict. `sites` is {name: (bus, MW)}; the points are seeded, around half the capacity."""
    capacity_mw = np.array([mw for _, mw in sites.values()])
    shares = np.random.default_rng(1).normal(0.5, 0.15, (count, len(sites))).clip(0, 1)
    return {
        "case": case,
        "points": pd.DataFrame(shares * capacity_mw, columns=list(sites)),
        "site": [{"name": name, "bus": bus, "capacity_mw": mw} for name, (bus, mw) in sites.items()],
        **keys,
    }
