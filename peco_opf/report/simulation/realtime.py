"""The sections on real time, with which a simulation's page begins if its study has that table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from peco_opf.report.page import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    Section,
    Table,
    bar_figure,
)
from peco_opf.report.simulation.timeline import Simulation, over_time, stack, trace

PARTS = {  # of `total_realised_cost`
    "realised_generation_cost": ("Generation", BLUE),
    "realised_start_cost": ("Starts and stops", ORANGE),
    "realised_reserve_cost": ("Reserve", GREEN),
    "beyond_reserve_cost": ("Beyond reserve", PURPLE),
    "lost_load_cost": ("Lost load", RED),
}
_COSTS = {
    "method": ("Method", ""),
    "total_realised_cost": ("Realised cost", ",.0f"),
    "over_perfect": ("Over perfect", "+z.2%"),
    **{key: (name, "z,.0f") for key, (name, _) in PARTS.items()},
}
_OUTCOMES = {
    "method": ("Method", ""),
    "operated": ("Operated", ",d"),
    "shed_mwh": ("Lost load, MWh", "z,.1f"),
    "short_intervals": ("Intervals short", ",.0f"),
    "violation": ("Violated", ".1%"),
    "insecure": ("Insecure", ".1%"),
    "curtailed_mwh": ("Curtailed, MWh", "z,.1f"),
    "co2_t": ("CO2, t", "z,.1f"),
}
_SPIKE = 4.0  # times the highest day-ahead price: a real one beyond that is off the plot as it opens


def real_time_sections(run: Simulation) -> list[Section]:
    methods, lead = run.methods.dropna(axis=1, how="all"), run.methods.method[0]
    if run.prices is None or "total_realised_cost" not in methods:
        return []
    yardstick = (
        "The method perfect knew the outcomes the day before."
        if "over_perfect" in methods
        else "Add the method perfect to see what knowing the outcomes would save."
    )
    return [
        Section(
            "Realised cost",
            f"In all, once each interval was dispatched again at its real outcome. {yardstick} Violated is "
            "the share of the intervals that shed load or exceeded a limit.",
            [_parts_figure(run)],
            [Table(methods, _COSTS), Table(methods, _OUTCOMES)],
        ),
        Section(
            "Real dispatch",
            f"What the units of {lead} really gave, and how far that was from their schedule.",
            _dispatch_figures(run),
        ),
        Section("Prices", f"Of {lead}: the mean over the buses.", [_price_figure(run, run.prices)]),
    ]


def _parts_figure(run: Simulation) -> Figure:
    parts = [
        (name, colour, run.methods[key]) for key, (name, colour) in PARTS.items() if run.methods[key].any()
    ]
    return bar_figure("realised cost", run.methods.method, parts).update_layout(
        barmode="relative", showlegend=True, legend_traceorder="normal", xaxis_hoverformat=",.0f"
    )


def _dispatch_figures(run: Simulation) -> list[Figure]:
    lead = run.lead
    real = run.actual_output_mw.assign(**{"wind and sun": lead.actual_mw - lead.actual_curtailed_mw})
    scheduled = run.output_mw.assign(**{"wind and sun": lead.nominal_mw - lead.curtailed_mw})
    if lead.shed_mw.any():
        real = real.assign(**{"lost load": lead.shed_mw})
    given = over_time(run, "real, MW", 380)
    stack(given, run, real)
    trace(given, run, lead.actual_load_mw, name="load", line_color=INK)
    trace(
        given,
        run,
        lead.generation_mw + lead.storage_mw,
        name="units, as scheduled",
        line_color=INK,
        line_dash="dot",
    )
    moved = over_time(run, "real less scheduled, MW")
    scheduled = scheduled.reindex(index=real.index, columns=real.columns, fill_value=0.0)
    stack(moved, run, (real - scheduled)[lead.cost.notna().reindex(real.index)].round(3))
    return [each.update_layout(legend_traceorder="normal") for each in (given, moved)]


def _price_figure(run: Simulation, prices: pd.DataFrame) -> Figure:
    figure = over_time(run, "per MWh")
    trace(figure, run, prices.price, name="day ahead", line_color=GREY, line_width=2)
    trace(figure, run, prices.actual_price, name="real time", line_color=BLUE)
    far = _SPIKE * prices.price.abs().max()
    if far > 0 and (spikes := prices.actual_price.abs() > far).any():
        shown = prices.where(prices.abs() <= far)
        low, high = min(np.nanmin(shown), 0.0), 1.15 * np.nanmax(shown)
        at = prices.actual_price[spikes]
        figure.update_yaxes(range=[low - 0.05 * high, 1.05 * high])
        marks = {"mode": "markers", "marker": {"color": RED, "symbol": "diamond"}, "hoverinfo": "skip"}
        trace(figure, run, at.clip(low, high), name="off the scale", **marks)
    return figure
