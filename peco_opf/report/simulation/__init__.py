"""The sections of a simulation's page. Plots over time follow the first method, in the study's time zone.

`realtime` and `commitment` have the sections of those names, and `timeline` what they all share.
"""

from typing import Any

import pandas as pd

from peco_opf.report.page import (
    BLUE,
    GREY,
    INK,
    RED,
    Figure,
    Section,
    Table,
    new_figure,
    plot_text,
)
from peco_opf.report.simulation.commitment import commitment_sections
from peco_opf.report.simulation.realtime import real_time_sections
from peco_opf.report.simulation.timeline import DAYS_IN_VIEW, Simulation, area, over_time, stack, trace

_MOST_LIMITS = 12
_BAND = "rgba(86, 180, 233, 0.35)"
_METHOD_COLUMNS = {
    "method": ("Method", ""),
    "solved": ("Solved", ",d"),
    "violation": ("Violated", ".1%"),
    "insecure": ("Insecure", ".1%"),
    "point_violation": ("Foreseen", ".1%"),
    "certified": ("Certified", ".1%"),
    "cost": ("Cost per hour", ",.2f"),
    "reserve_cost": ("Reserve cost", ",.2f"),
    "start_cost": ("Starts, in all", ",.0f"),
    "total_cost": ("Total cost", ",.0f"),
    "premium": ("Premium", "+z.3%"),
    "realised_cost": ("Realised cost", ",.2f"),
    "total_realised_cost": ("Realised, in all", ",.0f"),
    "curtailed_mwh": ("Curtailed, MWh", "z,.1f"),
    "co2_t": ("CO2, t", "z,.1f"),
}


def simulation_sections(run: Simulation) -> list[Section]:
    lead = run.methods.method[0]
    unused = ["insecure"] * (not run.methods.insecure.count()) + [
        "start_cost" if run.commitment.empty else "realised_cost"
    ]
    unused += ["co2_t"] * (not run.methods.co2_t.count())
    if run.prices is not None:  # the sections on real time have these
        unused += ["violation", "insecure", "realised_cost", "total_realised_cost", "curtailed_mwh", "co2_t"]
    sections = [
        *real_time_sections(run),
        Section(
            "Methods" if run.prices is None else "Day ahead",
            "Violated is the share of real outcomes that exceeded a limit. "
            * (run.prices is None)
            + "Foreseen is the share of the points at which the schedule alone would exceed a limit. "
            "Certified dispatches hold at every probable point. Costs are means, and local optima.",
            tables=[Table(run.methods.drop(columns=unused), _METHOD_COLUMNS)],
        ),
        *_listed(run, "Not solved", run.unsolved),
        *_listed(run, "Broken rules", run.broken),
    ]
    if run.lead.cost.count():
        sections += [
            Section("Dispatch", f"The set-points of {lead}, at the nominal point.", _dispatch_figures(run)),
            *commitment_sections(run),
            Section(
                "Reserve",
                f"What {lead} held for the probable points, and the imbalance that came.",
                [_reserve_figure(run)],
            ),
            Section(
                "Forecast and outcome",
                "All the sites together. The band spans the probable points; an outcome inside it can still "
                "be improbable, by how it is spread over the sites.",
                [_forecast_figure(run)],
            ),
        ]
    if len(run.measured):
        sections += [
            Section(
                "Coverage",
                "The share of outcomes that was promised, and the share so far that broke no limit.",
                [_coverage_figure(run)],
            ),
            Section("Violations", "At the real outcomes.", [_hour_figure(run), *_limit_figures(run)])
            if run.measured.violated.any()
            else Section("Violations", "None at the real outcomes."),
        ]
    if len(run.compared):
        sections += [
            Section(
                "Premium",
                "The cost, with that of reserve, over that of the plain OPF with the same units.",
                [_premium_figure(run)],
            ),
            Section("Curtailment", "Of the wind and sun at the nominal point.", [_curtailment_figure(run)]),
            *_embedding(run),
        ]
    return sections


def _listed(run: Simulation, title: str, rows: pd.DataFrame) -> list[Section]:
    if rows.empty:
        return []
    rows = rows.assign(time=run.local(rows.time).strftime("%Y-%m-%d\u00a0%H:%M"))
    columns = {name: (name.capitalize(), ".4g" if name == "excess" else "") for name in rows.columns}
    return [Section(title, f"Times are in {run.timezone}.", tables=[Table(rows, columns, most=200)])]


def _band(figure: Figure, run: Simulation, low: pd.Series, high: pd.Series, name: str) -> None:
    area(figure, run, low, high, _BAND, name=name)
    for values, end in ((low, "lowest"), (high, "highest")):
        trace(figure, run, values, name=end, line_width=0, line_color=_BAND, showlegend=False)


def _mark_violations(figure: Figure, run: Simulation, values: pd.Series) -> None:
    violated = (run.lead.violated == 1).fillna(False).to_numpy(bool)
    limits = [plot_text(limit) for limit in run.lead.limit[violated].fillna("lost load")]
    marker = {"color": RED, "size": 7, "symbol": "x"}
    x, y = run.clock[violated], values[violated]
    figure.add_scatter(
        x=x, y=y, mode="markers", marker=marker, name="violated", text=limits, hoverinfo="text"
    )


def _dispatch_figures(run: Simulation) -> list[Figure]:
    figure, lead = over_time(run, "MW", 380), run.lead
    parts = run.output_mw.assign(**{"wind and sun": lead.nominal_mw - lead.curtailed_mw})
    stack(figure, run, parts)
    trace(figure, run, lead.load_mw, name="load", line_color=INK)
    if (abs(lead.actual_load_mw - lead.load_mw) > 1e-6).any():
        trace(figure, run, lead.actual_load_mw, name="real load", line_color=INK, line_dash="dot")
    figure.update_layout(legend_traceorder="normal")
    if run.storage.empty:
        return [figure]
    stored = over_time(run, "stored, MWh", 260)
    for name, rows in run.storage.groupby("name", sort=False):
        trace(stored, run, rows.set_index("time").energy_mwh, name=plot_text(name))
    return [figure, stored]


def _reserve_figure(run: Simulation) -> Figure:
    figure, lead = over_time(run, "MW, upward"), run.lead
    _band(figure, run, -lead.reserve_down_mw, lead.reserve_up_mw, "reserve")
    trace(figure, run, lead.imbalance_mw, name="real imbalance", line_color=INK)
    _mark_violations(figure, run, lead.imbalance_mw)
    return figure


def _forecast_figure(run: Simulation) -> Figure:
    figure, lead = over_time(run, "available, MW"), run.lead
    _band(figure, run, lead.low_mw, lead.high_mw, "probable")
    trace(figure, run, lead.forecast_mw, name="forecast", line_color=BLUE, line_dash="dot")
    trace(figure, run, lead.actual_mw, name="outcome", line_color=INK)
    _mark_violations(figure, run, lead.actual_mw)
    return figure


def _coverage_figure(run: Simulation) -> Figure:
    figure = new_figure(f"time, {run.timezone}", "so far", 340, xaxis_type="date", yaxis_tickformat=".0%")
    measured = run.measured.set_index("time")

    def so_far(values: pd.Series) -> pd.Series:
        return values.astype(float).expanding().mean()

    once = measured[measured.method == run.methods.method[0]]
    trace(figure, run, so_far(once.coverage), name="promised", line={"color": INK, "dash": "dash"})
    trace(figure, run, so_far(once.actual_probable), name="outcome was probable", line_color=GREY)
    for method, style in run.styles():
        # Far below the others, it would flatten them; a click on the legend shows it.
        hidden = method == run.deterministic and len(run.methods) > 1
        held = so_far(1 - measured.violated[measured.method == method])
        trace(figure, run, held, line_width=2, visible="legendonly" if hidden else True, **style)
    return figure.update_traces(connectgaps=True).update_layout(
        hovermode="x unified", yaxis_hoverformat=".1%"
    )


def _hour_figure(run: Simulation) -> Figure:
    figure = new_figure(f"hour of the day, {run.timezone}", "violated", 280, showlegend=True)
    for method, style in run.styles():
        rows = run.measured[run.measured.method == method]
        share = rows.violated.astype(float).groupby(run.local(rows.time).hour).mean()
        figure.add_bar(x=share.index, y=share, **style)
    return figure.update_xaxes(dtick=2).update_yaxes(
        tickformat=".0%", hoverformat=".1%", rangemode="nonnegative"
    )


def _limit_figures(run: Simulation) -> list[Figure]:
    rows = run.violations[run.violations.time.isin(run.measured.time)]
    if rows.empty:
        return []
    counts = pd.crosstab(rows.limit, rows.method).reindex(columns=run.methods.method, fill_value=0)
    # Each method's own worst limits, which those of a method that often fails would crowd out.
    shown = counts.loc[(counts / counts.sum().clip(lower=1)).max(axis=1).nlargest(_MOST_LIMITS).index]
    height = 110 + len(shown) * (12 + 10 * len(run.methods))
    figure = new_figure("intervals in which the limit was exceeded", height=height, showlegend=True)
    for method, style in run.styles():
        limits = [plot_text(limit) for limit in shown.index]
        figure.add_bar(x=shown[method], y=limits, orientation="h", text=shown[method], **style)
    figure.update_traces(textposition="outside", cliponaxis=False)
    return [figure.update_yaxes(autorange="reversed", type="category")]


def _by_period(run: Simulation, method: str) -> Any:
    """A method's compared intervals, by day if there are too many to see singly. The others are gaps."""
    rows = run.compared[run.compared.method == method].set_index("time").reindex(run.lead.index)
    times = run.local(rows.index)
    return (
        rows.select_dtypes("number")
        .astype(float)
        .groupby(times.normalize() if run.days > DAYS_IN_VIEW else times)
        .mean()
    )


def _period_figure(run: Simulation, y_title: str, **layout: Any) -> Figure:
    x_title = "mean of each day" if run.days > DAYS_IN_VIEW else f"time, {run.timezone}"
    return new_figure(x_title, y_title, 280, hovermode="x unified", showlegend=True, **layout)


def _line(figure: Figure, values: pd.Series, **style: Any) -> None:
    figure.add_scatter(
        x=values.index, y=values.round(6), mode="lines+markers", line_width=1.5, marker_size=3, **style
    )


def _premium_figure(run: Simulation) -> Figure:
    figure = _period_figure(run, "premium per hour")
    for method, style in run.styles():
        rows = _by_period(run, method)
        _line(figure, (rows.cost + rows.reserve_cost.fillna(0.0) - rows.deterministic_cost).round(2), **style)
    return figure


def _curtailment_figure(run: Simulation) -> Figure:
    figure = _period_figure(run, "curtailed, MW", yaxis_rangemode="nonnegative")
    for method, style in run.styles():
        _line(figure, _by_period(run, method).curtailed_mw.round(3), **style)
    return figure


def _embedding(run: Simulation) -> list[Section]:
    if run.peco is None:
        return []
    rows, rho = _by_period(run, run.peco), run.of(run.peco).rho.dropna()
    sizes = _period_figure(run, "points", yaxis_rangemode="tozero")
    if rows.r_bar.count():
        _line(sizes, rows.r_bar, name="R-bar", marker_color=RED)
    _line(sizes, rows.support, name="deciding points", marker_color=INK)
    if rho.empty:
        _line(sizes, rows.z, name="z, embedded", marker_color=BLUE)
        text = "The points that the last program of peco held, and those at which a limit binds."
        return [Section("R-bar and z", text, [sizes])]
    drawn = _period_figure(run, "points")
    _line(drawn, rows.distinct_probable, name="distinct probable points", marker_color=GREY)
    _line(drawn, rows.z, name="z, drawn", marker_color=BLUE)
    text = f"Theorem 6 turns R-bar into the z points to draw, for rho = {rho.iloc[0]:g}. {run.rho_note}"
    return [Section("R-bar and z", text.strip(), [sizes, drawn])]
