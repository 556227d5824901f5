"""The section on contingencies, for the pages of `dispatch` and `check`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from peco_opf.report.page import BLUE, DASHED, RED, Figure, Section, Table, bar_figure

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
    figures = [_loading_figure(rated)] if len(rated) else []
    return [Section("Contingencies", text, figures, [why, Table(table, _COLUMNS)])]


def _loading_figure(table: pd.DataFrame) -> Figure:
    worst = table.nlargest(_MOST_BARS, "highest_loading_percent")
    loading, held = worst.highest_loading_percent, worst.status == "held"
    bars = ("holds", BLUE, loading.where(held)), ("does not hold", RED, loading.mask(held))
    title = "highest loading of any branch, % of its emergency rating"
    return bar_figure(title, worst.contingency, bars).add_vline(100, line=DASHED)
