"""`peco-opf train`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import peco_opf
from peco_opf.cli.console import NOT_SOLVED, facts, heading, print_json, progress_bar, show, table, working
from peco_opf.cli.options import FromOption, JsonOption, StudyArgument, ToOption
from peco_opf.errors import InputError


def train(
    study: StudyArgument,
    first_day: FromOption,
    last_day: ToOption,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the model, as JSON.")],
    per_day: Annotated[
        int | None, Option(metavar="N", help="Solve only this many intervals of each day.")
    ] = None,
    load_spread: Annotated[
        float, Option(metavar="SHARE", help="Vary the load by up to this, each way.")
    ] = 0.15,
    outages: Annotated[int, Option(metavar="N", help="Take up to this many branches out.")] = 2,
    level: Annotated[float, Option(metavar="SHARE", help="How often the upper bound is to hold.")] = 0.9,
    seed: Annotated[int, Option(metavar="N", help="Of the variations and the trees.")] = 0,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes; by default one for each core.")
    ] = None,
    examples: Annotated[Path | None, Option(metavar="FILE", help="Also write every solve, as CSV.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Learn R-bar, the number of points that decide a dispatch, from past intervals."""
    from peco_opf.report.files import write_csv

    with working():
        for path in filter(None, (out, examples)):
            _check_target(path, study)
        with progress_bar("intervals") as advance:
            result = peco_opf.train(
                study,
                first_day,
                last_day,
                per_day=per_day,
                load_spread=load_spread,
                outages=outages,
                level=level,
                seed=seed,
                workers=workers,
                progress=advance,
            )
        if result.model is not None:
            result.model.save(out)
        if examples:
            write_csv(examples, result.examples)
    summary = result.to_dict()
    if as_json:
        print_json(summary)
    else:
        _show(summary, out)
    if summary["unsolved"]:
        raise typer.Exit(NOT_SOLVED)


def _check_target(path: Path, study: Path) -> None:
    """Refuse before the long solves what would fail after them."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; give a file, such as {path / 'model.json'}")
    if path.resolve() == study.resolve():
        raise InputError(f"{path}: this is the study itself; give another file")
    path.parent.mkdir(parents=True, exist_ok=True)


def _show(summary: dict[str, Any], out: Path) -> None:
    trained = summary["labelled"] > 0
    rows = [
        (
            "Intervals",
            f"{summary['labelled']:,} of {summary['intervals']:,} labelled in {summary['seconds']:.0f} s",
        )
    ]
    if count := summary["variations_unsolved"]:
        rows.append(
            ("Variations", f"{count:,} left no dispatch; those intervals were tried again as they were")
        )
    if trained:
        rows.append(("SDDS size", "{least} to {most}, mean {mean:.1f}".format(**summary["sdds_size"])))
        rows += _scores(summary)
    importances = [(name, f"{share:.1%}") for name, share in summary.get("importances", {}).items()]
    show(
        heading(
            f"Model written to {out}" if trained else "No interval was solved, so there is no model", trained
        ),
        facts(rows),
        table(["Feature", "Importance"], importances, most=10),
        table(
            ["Not solved", "Status", "Reason"], [row.values() for row in summary["unsolved"]], left=3, most=5
        ),
    )


def _scores(summary: dict[str, Any]) -> list[tuple[str, str]]:
    if (scores := summary["held_out"]) is None:
        return [
            ("Held-out error", "not measured, nor is the bound's coverage: that takes three days or more")
        ]
    verdict = "" if scores["error"] < scores["constant_error"] else "; learning gains nothing here"
    level = f"level {summary['level']:.0%}" + (
        "" if summary["calibrated"] else ", not promised on so few days"
    )
    return [
        (
            "Held-out error",
            f"{scores['error']:.2f} points, against {scores['constant_error']:.2f} for a constant{verdict}",
        ),
        (
            "Upper bound",
            f"held-out coverage {scores['coverage']:.1%} ({level}), mean {scores['mean_bound']:.1f} points",
        ),
    ]
