"""The median beats and the trends, as Plotly figures."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from detection import Result
from detection.judging.ranges import URGENT_QTC_MS
from detection.measuring.median_view import MedianView, Tangent
from detection.result import TrendPoint
from twweb.rendering.plotting import (
    ACCENT,
    CAUTION,
    DANGER,
    GRID,
    INK,
    figure_json,
    new_figure,
    plain_label,
)
from twweb.rendering.wording import clock_text

T_END = "#8b1fa8"  # as on the trace
GREY = "#93a4ae"
TICK_STEPS_S = (15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400)
MOST_TICKS = 10
LEGEND = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}


def amplitude_title(calibrated: bool) -> str:
    return "mV" if calibrated else "Stored units"


def describe_median(view: MedianView | None, result: Result) -> dict[str, Any] | None:
    if view is None:
        return None
    return {"figure": _median_figure(view, result), "marks_ms": view.marks_ms}


def _median_figure(view: MedianView, result: Result) -> dict[str, Any]:
    figure = new_figure(480, "ms from the R peak", amplitude_title(result.calibrated))
    lead = view.tangent.lead if view.tangent else result.lead
    others = [name for name in view.signals if name != lead]
    for name in sorted(view.signals, key=lambda name: name == lead):
        figure.add_scatter(
            x=view.times_ms.tolist(),
            y=view.signals[name].tolist(),
            name=f"Lead {plain_label(name)}" if name == lead else "Other leads",
            legendgroup="" if name == lead else "others",
            showlegend=name not in others[1:],
            hovertemplate=f"Lead {plain_label(name)}<extra></extra>",
            mode="lines",
            line={"color": INK, "width": 2} if name == lead else {"color": GREY, "width": 1},
        )
    if view.tangent:
        _add_tangent(figure, view.tangent)
    if (t_end_ms := view.marks_ms["t_offset"]) is not None:
        marker = {"symbol": "triangle-left", "color": T_END, "size": 11}
        figure.add_scatter(x=[t_end_ms], y=[0], name="T end", mode="markers", marker=marker)
    # The page lays its handles over the plot, so the margins and the time axis stay fixed.
    figure.update_layout(
        showlegend=True,
        legend=LEGEND,
        dragmode=False,
        margin={"l": 60, "r": 6, "t": 28, "b": 46, "autoexpand": False},
        xaxis={"range": view.times_ms[[0, -1]].tolist(), "dtick": 100, "fixedrange": True},
        yaxis={"zeroline": True, "zerolinecolor": GREY, "fixedrange": True},
    )
    figure.update_yaxes(range=_level_range(view))
    return figure_json(figure)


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
    figure = new_figure(320, "Time from the start", "ms")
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
    step_s = next(step for step in TICK_STEPS_S if result.duration_s / step <= MOST_TICKS)
    ticks_s = np.arange(0, result.duration_s + 1, step_s).tolist()
    figure.update_layout(
        showlegend=True,
        legend=LEGEND,
        dragmode=False,
        clickanywhere=True,
        hoverlabel={"bgcolor": "white", "font": {"color": INK}},
        xaxis={"range": [0, result.duration_s], "anchor": "y2", "tickvals": ticks_s},
        yaxis={"domain": [0.4, 1]},
        yaxis2={"domain": [0, 0.33], "title": "bpm", "gridcolor": GRID, "nticks": 4},
    )
    figure.update_xaxes(ticktext=[clock_text(time_s) for time_s in ticks_s])
    return figure_json(figure)


def _mark_qtc_limits(figure: go.Figure, result: Result) -> None:
    limits = [(result.qtc.high, "upper limit")] if result.qtc.high else []
    if any((point.qtc_ms or 0) >= (result.qtc.high or URGENT_QTC_MS) for point in result.trend):
        limits.append((URGENT_QTC_MS, "urgent"))
    for limit_ms, name in limits:
        figure.add_scatter(
            x=[0, result.duration_s],
            y=[limit_ms, limit_ms],
            name=f"QTc {name}, {limit_ms:g} ms",
            mode="lines",
            line={"color": DANGER, "width": 1, "dash": "solid" if name == "urgent" else "dot"},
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
