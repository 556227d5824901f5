"""What `compare` returns, and its words for the terminal and the page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from peco_opf.report.comparison import comparison_sections
from peco_opf.report.network import NetworkView
from peco_opf.report.page import Tile, render_page
from peco_opf.workflows.compare.split import Split
from peco_opf.workflows.results.dispatch import DispatchResult, title
from peco_opf.workflows.results.result import Result, for_the_page, table

_SPLITS = {"given": "given apart", "days": "held out by whole days", "points": "held out at random"}


@dataclass(frozen=True, eq=False, kw_only=True)
class CompareResult(Result):
    """Violations and premiums are fractions. `results` has each method's dispatch, by its name."""

    case: str
    time: pd.Timestamp | None
    risk: float
    deterministic_cost: float | None
    split: Split
    training_points: int
    test_points: int
    probable_test_points: int
    independent: bool  # false where the points have times: limits and bounds are then only indicative
    unchecked: tuple[str, ...] = field(default=(), repr=False)  # what the verdict does not cover
    methods: pd.DataFrame = table()  # a row per method
    violations_by_kind: pd.DataFrame = table()
    violations_by_limit: pd.DataFrame = table()
    sweep: pd.DataFrame = table()  # a row per method and value of its knob
    equal_risk: pd.DataFrame = table()
    outcomes: pd.DataFrame = table(in_json=False)  # a row per training point, then per test point
    points_mw: pd.DataFrame = table(in_json=False)  # the same rows, a column per site
    results: Mapping[str, DispatchResult] = field(repr=False, metadata={"in_json": False})
    _network: NetworkView = for_the_page()
    _peco: str | None = for_the_page()  # the names that these two methods have here
    _deterministic: str | None = for_the_page()
    _json_name = "compare.json"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Each method's row carries its dispatch as `result`."""
        document = super().to_dict()
        for row in document["methods"]:
            row["result"] = self.results[row["method"]].to_dict()
        return document

    def _page(self) -> str:
        deciding = {name: result.data.get("support", []) for name, result in self.results.items()}
        zones = [name for result in self.results.values() for name in result.loads.get("name", ())]
        tables = self._tables() | {"violations_by_limit": self._network.for_people(self.violations_by_limit)}
        sections = comparison_sections(tables, deciding, zones, caveat(self), self._peco, self._deterministic)
        return render_page(heading_of(self), setting(self), sections, _tiles(self), None, self.unchecked)


def heading_of(result: CompareResult) -> str:
    return title(result.case, result.time, f"{len(result.methods)} method{'s' * (len(result.methods) > 1)}")


def setting(result: CompareResult) -> str:
    return (
        f"Fitted on {result.training_points:,} points, the baselines at a risk of {100 * result.risk:.3g} %. "
        f"Judged by AC power flow on {result.test_points:,} others ({_SPLITS[result.split]}), "
        f"{result.probable_test_points:,} of them probable. Costs are per hour, and are local optima."
    )


def caveat(result: CompareResult) -> str:
    if result.independent:
        return "Limits and bounds assume independent points."
    return "Neighbouring hours are not independent, so limits and bounds are indicative."


def _tiles(result: CompareResult) -> list[Tile]:
    solved = result.methods[result.methods.status == "optimal"].sort_values("premium", kind="stable")

    def first(label: str, rows: pd.DataFrame) -> list[Tile]:
        return [
            Tile(label, row.method, f"premium {row.premium:z.3%}; violates {row.test_violation:.1%}")
            for row in rows.head(1).itertuples()
        ]

    if solved.empty:
        return []
    return [
        Tile("With a dispatch", f"{len(solved)} of {len(result.methods)}", "methods"),
        *first("Cheapest within the risk, on the test points", solved[solved.test_violation <= result.risk]),
        *first("Cheapest that holds every probable training point", solved[solved.certified]),
        *first("Cheapest that violates least", solved[solved.test_violation == solved.test_violation.min()]),
    ]
