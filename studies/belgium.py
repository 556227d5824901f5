"""A year of Belgium's measured errors on case30_ieee: `python studies/belgium.py FOLDER`.

The folder holds hourly means of Elia's open data as forecast.csv, actual.csv and load.csv. The study has four
sites, uncertain load, priced reserve, saturating Q and calibration. It runs `peco` and `reserve`.
"""

import tomllib
from pathlib import Path

from day_ahead import CASE30, by_month, show
from replay_options import folder_of, parser_of, with_reserve_knobs

import peco_opf

PROFILES = ("wind_offshore", "solar_antwerp", "wind_flanders_dso", "solar_liege")


def study_of(elia, calibration_days=30, **knobs):
    keys = tomllib.loads(CASE30.read_text())
    keys["site"] = [
        site | {"profile": name, "power_factor": 0.95 if site["kind"] == "wind" else 1.0}
        for site, name in zip(keys["site"], PROFILES, strict=True)
    ]
    history = {role: elia / f"{role}.csv" for role in ("forecast", "actual", "load")}
    return peco_opf.load_study(
        keys | {"history": history | {"calibration_days": calibration_days}},
        load=[{"name": "load", "forecast_column": "forecast", "actual_column": "actual"}],
        control={"q_limits": "saturate"},
        reserve={"price": 5.0},  # made up
        baselines={"reserve": knobs},
    )


def main():
    parser = parser_of(__doc__)
    parser.add_argument("folder", type=Path)
    options, knobs = with_reserve_knobs(parser)
    out = folder_of(options, "belgium", knobs)
    result = peco_opf.simulate(
        study_of(options.folder, **knobs),
        "2020-01-01",
        "2020-12-31",
        out,
        methods=["reserve"] if knobs else ["peco", "reserve"],
        workers=options.workers,
    )
    show(out.name, result)
    if not knobs:
        by_month(result, study_of(options.folder, calibration_days=0))


if __name__ == "__main__":
    main()
