"""The median beats and the trends, as Plotly figures."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from detection import Result
from detection.judging.ranges import URGENT_QTC_MS
from detection.measuring.correction_checks import MARK_LABELS
from detection.measuring.median_view import MedianView, Tangent
from detection.result import TrendPoint
from twweb.rendering.findings import gravest_first, moment_s, t_end_bounds_ms
from twweb.rendering.plotting import (
    ACCENT,
    CAUTION,
    GRID,
    INK,
    figure_json,
    new_figure,
    plain_label,
    priority_colour,
)
from twweb.rendering.wording import clock_text

T_END = "#8b1fa8"  # as on the trace
BOUNDS = "rgba(139, 31, 168, 0.13)"
QRS_ONSET = "#8a4b00"
USUAL_BEAT_MS, BEFORE_BEAT_MS, AFTER_BEAT_MS = (-220, 600), 50, 250
GREY = "#93a4ae"
TICK_STEPS_S = (15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400)
MOST_TICKS = 10
LEGEND = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
# For a fixed margin. If it needs a second row, that covers some of the plot and is not cut off.
TIGHT_LEGEND = LEGEND | {"yref": "container", "yanchor": "top", "font": {"size": 11}}
TIGHT_LEGEND |= {"traceorder": "normal", "bgcolor": "rgba(0, 0, 0, 0)"}


def amplitude_title(calibrated: bool) -> str:
    return "mV" if calibrated else "Stored units"


def describe_median(view: MedianView | None, result: Result) -> dict[str, Any] | None:
    if view is None:
        return None
    return {
        "figure": _median_figure(view, result),
        "marks_ms": view.marks_ms,
        "tangent_ms": view.tangent.end_ms if view.tangent else None,
    }


def _median_figure(view: MedianView, result: Result) -> dict[str, Any]:
    figure = new_figure(None, "ms from the R peak", amplitude_title(result.calibrated))
    lead = view.tangent.lead if view.tangent else result.lead
    for name in sorted(view.signals, key=lambda name: name == lead):
        figure.add_scatter(
            x=view.times_ms.tolist(),
            y=view.signals[name].tolist(),
            name=f"Lead {plain_label(name)}",
            showlegend=name == lead,
            hovertemplate=f"Lead {plain_label(name)}<extra></extra>",
            mode="lines",
            line={"color": INK, "width": 2} if name == lead else {"color": GREY, "width": 1},
        )
    if view.tangent:
        _add_tangent(figure, view.tangent)
    levels = _level_range(view)
    _add_qt(figure, view, result, levels)
    # The page lays its handles over the plot, so the margins and the time axis stay fixed.
    figure.update_layout(
        showlegend=True,
        legend=TIGHT_LEGEND,
        font={"size": 11},
        dragmode=False,
        margin={"l": 44, "r": 6, "t": 24, "b": 34, "autoexpand": False},
        xaxis={"range": _time_range(view, result), "nticks": 10, "fixedrange": True},
        yaxis={"range": levels, "zeroline": True, "zerolinecolor": GREY, "fixedrange": True},
    )
    figure.update_xaxes(tickangle=0, title_standoff=2)
    return figure_json(figure.update_yaxes(title_standoff=2))


def _add_qt(figure: go.Figure, view: MedianView, result: Result, levels: list[float]) -> None:
    """The QT's two ends, and the band in which a careful reader would put the second."""
    if bounds_ms := t_end_bounds_ms(view, result):
        figure.add_scatter(
            x=[bounds_ms[0], bounds_ms[0], bounds_ms[1], bounds_ms[1]],
            y=[*levels, *reversed(levels)],
            name="Bounds",
            mode="none",
            fill="toself",
            fillcolor=BOUNDS,
            hoverinfo="skip",
        )
    for mark, colour in (("qrs_onset", QRS_ONSET), ("t_offset", T_END)):
        if (at_ms := view.marks_ms[mark]) is not None:
            figure.add_scatter(
                x=[at_ms, at_ms],
                y=levels,
                name=MARK_LABELS[mark],
                showlegend=False,
                mode="lines",
                line={"color": colour, "width": 1},
                hoverinfo="name",
            )


def _time_range(view: MedianView, result: Result) -> list[float]:
    """The beat fills the plot, with room after it to see a slow tail or a U wave."""
    marks_ms = [at_ms for at_ms in view.marks_ms.values() if at_ms is not None]
    first_ms = min([USUAL_BEAT_MS[0], *(at_ms - BEFORE_BEAT_MS for at_ms in marks_ms)])
    ends_ms = [*marks_ms, *(t_end_bounds_ms(view, result) or ())]
    last_ms = max([USUAL_BEAT_MS[1], *(at_ms + AFTER_BEAT_MS for at_ms in ends_ms)])
    return [max(first_ms, float(view.times_ms[0])), min(last_ms, float(view.times_ms[-1]))]


def _level_range(view: MedianView) -> list[float]:
    """A tall QRS is cut off, so that the T end can be judged. The top is left to the handles."""
    levels = np.nan_to_num(list(view.signals.values()))
    after_qrs = levels[:, view.times_ms > (view.marks_ms["qrs_offset"] or 0)]
    reach = max(2 * np.abs(after_qrs).max(initial=0), np.abs(levels).max() / 3)
    low, high = float(max(levels.min(), -reach)), float(min(levels.max(), reach))
    return [low - 0.04 * (high - low), high + 0.25 * (high - low)]


def _add_tangent(figure: go.Figure, tangent: Tangent) -> None:
    run_ms = tangent.end_ms - tangent.start_ms
    figure.add_scatter(
        x=[tangent.start_ms - 1.5 * run_ms, tangent.end_ms, tangent.end_ms + 0.5 * run_ms],
        y=[2.5 * tangent.start_level, 0, -0.5 * tangent.start_level],
        name="Tangent",
        mode="lines+markers",
        line={"color": CAUTION, "width": 1.5},
        marker={"size": [0, 8, 0], "opacity": 1},
        hoverinfo="name",
    )


def overview_figure(result: Result) -> dict[str, Any]:
    """QTc and QT above, the rate below."""
    figure = new_figure(200, "", "ms")
    middles_s = [middle_s(point) for point in result.trend]
    for name, key, colour, axis in (
        (result.qtc.label, "qtc_ms", ACCENT, "y"),
        ("QT", "qt_ms", GREY, "y"),
        ("Heart rate", "heart_rate_bpm", CAUTION, "y2"),
    ):
        figure.add_scatter(
            x=middles_s,
            y=[getattr(point, key) for point in result.trend],
            name=name,
            yaxis=axis,
            mode="lines+markers",
            line={"color": colour, "width": 1.5},
            marker={"size": 4},
            hovertext=[_describe_point(point) for point in result.trend],
            hoverinfo="text",
        )
    _mark_qtc_limits(figure, result)
    _mark_events(figure, result)
    step_s = next(step for step in TICK_STEPS_S if result.duration_s / step <= MOST_TICKS)
    ticks_s = np.arange(0, result.duration_s + 1, step_s).tolist()
    figure.update_layout(
        showlegend=True,
        legend=TIGHT_LEGEND,
        dragmode=False,
        clickanywhere=True,
        hoverlabel={"bgcolor": "white", "font": {"color": INK}},
        xaxis={"range": [0, result.duration_s], "anchor": "y2", "tickvals": ticks_s},
        yaxis={"domain": [0.35, 0.9]},
        yaxis2={"domain": [0, 0.28], "title": "bpm", "gridcolor": GRID, "nticks": 3},
        yaxis3={"domain": [0.9, 1], "visible": False},
        margin={"l": 56, "b": 20, "autoexpand": False},
    )
    figure.update_xaxes(ticktext=[clock_text(time_s) for time_s in ticks_s])
    return figure_json(figure)


def _mark_events(figure: go.Figure, result: Result) -> None:
    """The gravest are drawn last, so that they lie on top."""
    standing = [event for event in reversed(gravest_first(result.events)) if not event.dismissed_by]
    figure.add_scatter(
        x=[moment_s(event) for event in standing],
        y=[0] * len(standing),
        customdata=[moment_s(event) for event in standing],
        name="Events",
        yaxis="y3",
        mode="markers",
        marker={
            "symbol": "triangle-down",
            "size": 9,
            "color": [priority_colour(event.priority) for event in standing],
        },
        hovertext=[plain_label(event.text) for event in standing],
        hoverinfo="text",
        showlegend=False,
    )


def _mark_qtc_limits(figure: go.Figure, result: Result) -> None:
    limits = [(result.qtc.high, "Limit")] if result.qtc.high else []
    if any((point.qtc_ms or 0) >= (result.qtc.high or URGENT_QTC_MS) for point in result.trend):
        limits.append((URGENT_QTC_MS, ""))
    for limit_ms, name in limits:
        figure.add_scatter(
            x=[0, result.duration_s],
            y=[limit_ms, limit_ms],
            name=f"{name} {limit_ms:g} ms".strip(),
            mode="lines",
            line={"color": INK, "width": 1, "dash": "dot" if name else "dash"},
            hoverinfo="skip",
        )


def qt_rr_figure(result: Result) -> dict[str, Any]:
    figure = new_figure(280, "RR (ms)", "QT (ms)")
    figure.add_scatter(
        x=[point.rr_ms for point in result.trend],
        y=[point.qt_ms for point in result.trend],
        customdata=[middle_s(point) for point in result.trend],
        mode="markers",
        marker={"color": ACCENT, "size": 7, "opacity": 0.65},
        hovertext=[_describe_point(point) for point in result.trend],
        hoverinfo="text",
    )
    return figure_json(figure.update_layout(dragmode=False))


def middle_s(point: TrendPoint) -> float:
    return (point.start_s + point.end_s) / 2


def _describe_point(point: TrendPoint) -> str:
    values = (
        ("QTc", point.qtc_ms, "ms"),
        ("QT", point.qt_ms, "ms"),
        ("Rate", point.heart_rate_bpm, "bpm"),
    )
    lines = [f"{name} {value:.0f} {unit}" for name, value, unit in values if value is not None]
    return "<br>".join([f"From {clock_text(point.start_s)}", *lines])
