"""The command line that the replays of operation share."""

import argparse
from pathlib import Path


def parser_of(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("out"), help="a run resumes from its folder there")
    parser.add_argument("--workers", type=int)
    return parser


def with_reserve_knobs(parser):
    """The options, and those of them that are knobs of `reserve`."""
    parser.add_argument("--scale", type=float, help="run `reserve` alone, at this scale")
    parser.add_argument("--margin-scale", type=float, help="and with its margins at this one")
    options = parser.parse_args()
    knobs = {"scale": options.scale, "margin_scale": options.margin_scale}
    return options, {key: value for key, value in knobs.items() if value is not None}


def folder_of(options, name, knobs):
    return options.out / "_".join([name, *(f"{value:g}" for value in knobs.values())])
