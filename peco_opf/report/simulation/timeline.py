"""A simulation's tables, and plots over its time, in the study's zone. An unsolved interval is a gap."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from peco_opf.report.page import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    YELLOW,
    Figure,
    new_figure,
    plot_text,
)

DAYS_IN_VIEW = 14
_FILLS = {
    "others": GREY,
    "wind and sun": GREEN,
    "coal": "#4d4d4d",
    "gas": ORANGE,
    "oil": RED,
    "nuclear": PURPLE,
    "hydro": BLUE,
    "rooftop solar": YELLOW,
    "lost load": "#b2182b",
}


@dataclass(frozen=True, eq=False)
class Simulation:
    """The tables of a simulation, as its page needs them."""

    methods: pd.DataFrame
    intervals: pd.DataFrame
    compared: pd.DataFrame  # the rows of the intervals that every method solved
    measured: pd.DataFrame  # and of those in which every method met the real outcome
    unsolved: pd.DataFrame
    broken: pd.DataFrame
    violations: pd.DataFrame
    output_mw: pd.DataFrame  # of the first method, by time: a column for each unit shown
    actual_output_mw: pd.DataFrame
    prices: pd.DataFrame | None  # of the first method, if there was real time
    storage: pd.DataFrame  # of the first method
    commitment: pd.DataFrame
    schedules: pd.DataFrame
    fuel: Mapping[tuple[str, int], str]
    timezone: str
    step: pd.Timedelta
    rho_note: str
    peco: str | None  # the names that these two methods have here
    deterministic: str | None

    @cached_property
    def lead(self) -> pd.DataFrame:
        """The first method's intervals, by time."""
        return self.of(self.methods.method[0])

    def of(self, method: str) -> pd.DataFrame:
        return self.intervals[self.intervals.method == method].set_index("time")

    def local(self, times: Any) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(times).tz_convert(self.timezone).tz_localize(None)

    @cached_property
    def clock(self) -> np.ndarray:
        """The local time of each interval, in the milliseconds that plotly packs tightly."""
        return self.local(self.lead.index).as_unit("ms").asi8.astype(float)

    @cached_property
    def days(self) -> int:
        return self.local(self.lead.index).normalize().nunique()

    def styles(self) -> list[tuple[str, dict[str, Any]]]:
        """Each method, with the name and colour that its traces have in every plot."""
        colours = [*COLOURS[:-1], INK, GREY]
        return [
            (method, {"name": plot_text(method), "marker_color": colours[index % len(colours)]})
            for index, method in enumerate(self.methods.method)
        ]


def over_time(run: Simulation, y_title: str, height: int = 320) -> Figure:
    """A long run opens on its first days, with a slider for the rest."""
    figure = new_figure(f"time, {run.timezone}", y_title, height, hovermode="x unified", showlegend=True)
    figure.update_xaxes(type="date", range=[run.clock[0], run.clock[-1]])
    if run.days > DAYS_IN_VIEW:
        end = run.clock[0] + DAYS_IN_VIEW * 86_400_000
        figure.update_xaxes(range=[run.clock[0], end], rangeslider={"visible": True, "thickness": 0.1})
        figure.update_layout(height=height + 60)
    return figure.update_yaxes(hoverformat=".4~r")


def trace(figure: Figure, run: Simulation, values: pd.Series, **style: Any) -> None:
    y = values.reindex(run.lead.index).to_numpy(np.float32, na_value=np.nan)
    figure.add_scatter(x=run.clock, y=y, **{"mode": "lines", "line_width": 1.3, **style})


def area(figure: Figure, run: Simulation, low: pd.Series, high: pd.Series, colour: str, **style: Any) -> None:
    """Filled between two series, a shape for each stretch that has both: plotly would fill across a gap."""
    low, high = (each.reindex(run.lead.index).to_numpy(float, na_value=np.nan) for each in (low, high))
    known, half_ms = ~np.isnan(low + high), run.step.total_seconds() * 500
    x, y = [], []
    for rows in np.split(np.flatnonzero(known), np.flatnonzero(np.diff(np.flatnonzero(known)) > 1) + 1):
        if len(rows):
            along = np.concatenate(
                [run.clock[rows[:1]] - half_ms, run.clock[rows], run.clock[rows[-1:]] + half_ms]
            )
            rows = np.concatenate([rows[:1], rows, rows[-1:]])
            x += [along, along[::-1], [np.nan]]
            y += [high[rows], low[rows][::-1], [np.nan]]
    shape = {"mode": "lines", "fill": "toself", "fillcolor": colour, "line": {"width": 0, "color": colour}}
    x_ms, y_values = np.concatenate([[], *x]), np.concatenate([[], *y]).astype(np.float32)
    figure.add_scatter(x=x_ms, y=y_values, hoverinfo="skip", **shape, **style)


def stack(figure: Figure, run: Simulation, parts: pd.DataFrame) -> None:
    """The columns on top of each other. What is drawn from the network hangs below the axis."""
    spare = [colour for colour in COLOURS if colour != GREEN] + ["#8c510a"]
    colours = [_FILLS.get(str(name), spare[index % len(spare)]) for index, name in enumerate(parts)]
    above, below = parts.clip(lower=0).cumsum(axis=1), parts.clip(upper=0).cumsum(axis=1)
    for index, (name, values) in enumerate(parts.items()):
        style: dict[str, Any] = {"name": plot_text(name), "legendgroup": str(index)}
        area(figure, run, above[name] - values.clip(lower=0), above[name], colours[index], **style)
        style["showlegend"] = False
        if values.min() < -1e-6:
            area(figure, run, below[name], below[name] - values.clip(upper=0), colours[index], **style)
        trace(figure, run, values, line_width=0, line_color=colours[index], **style)  # for the hover
