"""The points in two dimensions, marked probable, deciding and violated."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from peco_opf.arrays import Bools, Floats
from peco_opf.report.page import BLUE, GREY, INK, ORANGE, RED, Figure, new_figure

_MOST_MARKS = 4000  # of one kind; a browser draws more only slowly, and they would hide each other


def points_figure(
    points_mw: pd.DataFrame, probable: Bools, deciding: Bools, violated: Bools, zones: Collection[str] = ()
) -> Figure:
    """`points_mw` has a column per site and uncertain zone. Points are numbered from 1."""
    (x_title, x), (y_title, y) = _plane(points_mw, zones)
    figure = new_figure(x_title, y_title, height=500, showlegend=True, legend={"itemsizing": "constant"})
    for name, mask, marker in (
        ("probable", probable & ~violated, {"color": BLUE, "size": 4, "opacity": 0.4}),
        ("not probable", ~probable & ~violated, {"color": GREY, "size": 5}),
        ("violated, not probable", ~probable & violated, {"color": ORANGE, "size": 6, "symbol": "x"}),
        ("violated, probable", probable & violated, {"color": RED, "size": 6, "symbol": "x"}),
        ("deciding", deciding, {"color": INK, "size": 12, "symbol": "circle-open", "line": {"width": 2}}),
    ):
        if count := int(mask.sum()):
            stride = -(-count // _MOST_MARKS)
            rows = np.flatnonzero(mask)[::stride]
            figure.add_scatter(
                x=x[rows].astype(np.float32),
                y=y[rows].astype(np.float32),
                customdata=rows + 1,
                name=f"{name} ({count:,}{f', 1 in {stride} drawn' if stride > 1 else ''})",
                mode="markers",
                marker=marker,
                hovertemplate="point %{customdata}<br>%{x:,.4~r}, %{y:,.4~r}<extra></extra>",
            )
    return figure


def _plane(points_mw: pd.DataFrame, zones: Collection[str]) -> list[tuple[str, Floats]]:
    """Two titled axes: the sites if at most two vary; else their total, and the main direction across it."""
    varying = points_mw.loc[:, points_mw.max() > points_mw.min()]
    shown = varying if varying.shape[1] else points_mw.iloc[:, :1]
    values = shown.to_numpy(float)
    if shown.shape[1] <= 2:
        sites = [(f"{name}, MW", column) for name, column in zip(shown.columns, values.T, strict=True)]
        return [*sites, ("point", np.arange(1.0, len(values) + 1))][:2]
    is_zone = shown.columns.isin(list(zones))
    if is_zone.any():
        sites_mw, load_mw = values[:, ~is_zone].sum(axis=1), values[:, is_zone].sum(axis=1)
        return [("available output of all sites, MW", sites_mw), ("uncertain load, MW", load_mw)]
    across = values - values.mean(axis=0)
    across -= across.mean(axis=1, keepdims=True)
    direction = np.linalg.eigh(across.T @ across)[1][:, -1]
    direction *= np.sign(direction[np.abs(direction).argmax()])
    gains, loses = shown.columns[direction.argmax()], shown.columns[direction.argmin()]
    return [
        ("available output of all sites, MW", values.sum(axis=1)),
        (f"shift from {loses} to {gains}, MW", across @ direction),
    ]
