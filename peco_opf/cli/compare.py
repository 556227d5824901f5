"""`peco-opf compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import peco_opf
from peco_opf.cli.console import NOT_SOLVED, facts, finish, heading, not_checked, show, status, table, working
from peco_opf.cli.options import AtOption, JsonOption, OutOption, RiskOption, StudyArgument


def compare(
    study: StudyArgument,
    method: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Repeat it to choose methods; by default all. `--method ?` lists them."),
    ] = None,
    test_points: Annotated[
        Path | None, Option(metavar="FILE", help="Unseen points to judge on: MW, a column per site.")
    ] = None,
    test_share: Annotated[
        float | None, Option(metavar="FRACTION", help="Or else, the share of the points to hold out (0.3).")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of that split.")] = 0,
    risk: RiskOption = None,
    sweep: Annotated[
        bool, Option("--sweep", help="Also vary each method's knob, to compare them at equal measured risk.")
    ] = False,
    at: AtOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge PECO and the baselines on unseen points."""
    with working(), status("reading the study") as progress:
        result = peco_opf.compare(
            study,
            methods=method or None,
            test_points=test_points,
            test_share=test_share,
            seed=seed,
            risk=risk,
            sweep=sweep,
            at=at,
            progress=progress,
        )
    finish(result, _show, as_json, out)
    if not (result.methods.status == "optimal").any():
        raise typer.Exit(NOT_SOLVED)


def _show(result: peco_opf.CompareResult) -> None:
    from peco_opf.workflows.compare.result import caveat, heading_of, setting

    rows = list(result.methods.itertuples())
    solved = [row for row in rows if row.status == "optimal"]
    notes = [(row.method, f"{row.status}: {row.reason}") for row in rows if row.status != "optimal"]
    notes += [
        (
            row.method,
            f"a-posteriori bound on its risk: {row.scenario_bound:.1%}, from {row.scenario_support} points",
        )
        for row in solved
        if row.scenario_bound > 0
    ]
    costs = ("method", "cost", "reserve", "premium %", "realised", "curtailed MW", "seconds")
    risks = ("method", "violated %", "95 % limit", "of the probable %", "likeliest, rank %")
    show(
        heading(heading_of(result)),
        setting(result),
        not_checked(result.unchecked),
        table(costs, map(_costs, rows)),
        table(risks, map(_risks, solved)),
        table(("method", "insecure %", "contingencies set aside"), map(_security, solved))
        if "test_insecure" in result.methods
        else None,
        f"Rank: the share of the test points less probable than the likeliest violated one. {caveat(result)}"
        if solved
        else None,
        facts(notes) if notes else None,
        *_equal_risk(result),
    )


def _costs(row: Any) -> list[str]:
    if row.status != "optimal":
        return [row.method, row.status, "", "", "", "", f"{row.seconds:.1f}"]
    realised = f"{row.realised_cost:,.2f}", f"{row.curtailed_mw:z,.1f}", f"{row.seconds:.1f}"
    return [row.method, f"{row.cost:,.2f}", f"{row.reserve_cost:,.2f}", _percent(row.premium, 3), *realised]


def _risks(row: Any) -> list[str]:
    shares = row.test_violation, row.test_violation_upper, row.probable_violation
    return [row.method, *(_percent(share, 2) for share in shares), _percent(row.likeliest_violated_rank, 0)]


def _security(row: Any) -> list[str]:
    return [row.method, _percent(row.test_insecure, 2), f"{row.set_aside:.0f}"]


def _percent(share: float | None, digits: int) -> str:
    return f"{100 * share:z.{digits}f}" if share is not None and share == share else "-"


def _equal_risk(result: peco_opf.CompareResult) -> list[Any]:
    if result.equal_risk.empty:
        return []
    levels = [f"{level:.2%}" for level in result.equal_risk.test_violation.unique()]
    by_method = result.equal_risk.groupby("method", sort=False).premium
    rows = [[name, *(_percent(premium, 3) for premium in premiums)] for name, premiums in by_method]
    return [heading("Premium %, at equal shares of violated test points"), table(["method", *levels], rows)]
