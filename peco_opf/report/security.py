"""The section on contingencies, for the pages of `dispatch` and `check`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from peco_opf.report.page import BLUE, INK, RED, Section, Table, new_figure, plot_text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_BARS = 20
_COLUMNS = {
    "contingency": ("Contingency", ""),
    "status": ("Status", ""),
    "limit": ("Worst limit", ""),
    "excess": ("Excess", ".4g"),
    "unit": ("Unit", ""),
    "point": ("At point", "d"),
    "points": ("Points violated", ",d"),
    "no_power_flow": ("No power flow", ",d"),
    "highest_loading_percent": ("Highest loading, %", ".1f"),
    "vm_lowest_pu": ("Lowest V, pu", ".3f"),
    "buses_lost": ("Buses lost", ",d"),
}


def security_sections(table: pd.DataFrame, security: Mapping[str, Any] | None) -> list[Section]:
    if not security:
        return []
    text = f"An AC power flow after each, at each point; the worst first. Loading is of {security['rating']}."
    why = Table(table.dropna(subset="reason"), {"contingency": ("Set aside", ""), "reason": ("Why", "")})
    rated = table.dropna(subset="highest_loading_percent")
    return [
        Section(
            "Contingencies",
            text,
            [_loading_figure(rated)] if len(rated) else [],
            [why, Table(table, _COLUMNS)],
        )
    ]


def _loading_figure(table: pd.DataFrame) -> Figure:
    worst = table.nlargest(_MOST_BARS, "highest_loading_percent")
    figure = new_figure(
        "highest loading of any branch, % of its emergency rating", height=110 + 22 * len(worst)
    )
    names = [plot_text(name) for name in worst.contingency]
    for name, colour, rows in (
        ("holds", BLUE, worst.status == "held"),
        ("does not hold", RED, worst.status != "held"),
    ):
        figure.add_bar(
            x=worst.highest_loading_percent.where(rows),
            y=names,
            name=name,
            orientation="h",
            marker_color=colour,
        )
    figure.add_vline(100, line={"color": INK, "width": 1, "dash": "dash"})
    return figure.update_layout(barmode="overlay").update_yaxes(autorange="reversed", type="category")
