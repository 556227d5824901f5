"""The frame of every report: one HTML file that needs no network, in which users' text stays text."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

Figure = Any  # plotly's, which has no types and is imported only to draw

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLOURS
INK, GREY = "#1c2733", "#9aa5b1"
DASHED = {"color": INK, "width": 1, "dash": "dash"}
_AXIS = {"gridcolor": "#e9edf1", "zerolinecolor": "#cfd6dd", "automargin": True, "title": {"standoff": 10}}
_LOOK = {
    "colorway": [*COLOURS[:-1], INK, GREY, "#8c510a", "#5e3c99", "#b2182b", YELLOW],
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
    "hovermode": "closest",
    "xaxis": _AXIS,
    "yaxis": {**_AXIS, "ticklabelstandoff": 6},
}


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """The columns named in `columns`, each with its header and format: {"p_mw": ("P, MW", ",.1f")}."""

    rows: pd.DataFrame
    columns: Mapping[str, tuple[str, str]]
    most: int = 1000

    def __post_init__(self) -> None:
        """A column that only some studies have is left out of the others' pages."""
        object.__setattr__(
            self, "columns", {key: each for key, each in self.columns.items() if key in self.rows}
        )

    def cells(self) -> list[list[str]]:
        shown = self.rows[list(self.columns)].head(self.most).astype(object).to_numpy()
        formats = [spec for _, spec in self.columns.values()]
        return [
            ["" if pd.isna(cell) else format(cell, spec) for cell, spec in zip(row, formats, strict=True)]
            for row in shown
        ]


@dataclass(frozen=True, eq=False)
class Section:
    """A heading over a sentence or two, then plots, then tables."""

    title: str
    text: str = ""
    figures: Sequence[Figure] = field(default_factory=tuple)
    tables: Sequence[Table] = field(default_factory=tuple)


def plot_text(text: object) -> str:
    """Users' text for a plot, where plotly would read tags and %{...} templates in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def new_figure(x_title: str = "", y_title: str = "", height: int = 400, **layout: Any) -> Figure:
    """An empty plot in the reports' look. The titles are escaped here; use `plot_text` for all other text."""
    from plotly import graph_objects

    figure = graph_objects.Figure(layout={"template": {"layout": _LOOK}, "height": height, **layout})
    return figure.update_layout(xaxis_title=plot_text(x_title), yaxis_title=plot_text(y_title))


def bar_figure(x_title: str, labels: Iterable[str], bars: Sequence[tuple[str, str, pd.Series]]) -> Figure:
    """A row for each label, from the top down. Each of the bars is a name, a colour and its values."""
    rows = [plot_text(label) for label in labels]
    figure = new_figure(x_title, height=110 + 24 * len(rows), barmode="overlay")
    for name, colour, values in bars:
        figure.add_bar(x=values, y=rows, name=name, orientation="h", marker_color=colour)
    return figure.update_yaxes(autorange="reversed", type="category")


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    tiles: Sequence[Tile] = (),
    verdict: tuple[str, bool] | None = None,
    unchecked: Sequence[str] = (),
) -> str:
    """The page as HTML. `verdict` is a badge beside the title: its text, and whether that is good."""
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from plotly.offline import get_plotlyjs

    templates = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    return templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        tiles=tiles,
        verdict=verdict,
        unchecked=unchecked,
        plotly=get_plotlyjs() if any(section.figures for section in sections) else "",
    )


def amount(value: float) -> str:
    """A figure to four digits or so, for a feeder's kW as for a country's GW."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6) + 0.0:.4g}"


def percent(share: float | None, spec: str = "z.1f") -> str:
    return "-" if share is None or pd.isna(share) else f"{100 * share:{spec}} %"
