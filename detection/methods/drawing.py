"""Draws a method's panels as one Plotly figure, on one time axis."""

import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go

from detection.arrays import FloatArray
from detection.methods.panels import Layer, Panel

INK, GREY, GRID = "#16232b", "#8a969d", "#e6ebee"
# Okabe and Ito's colours, which people with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", INK)
REJECTED_SYMBOLS = ("x", "circle-open")
PLOT_PX, HEADING_PX, AXIS_PX, LEGEND_PX = 150, 64, 44, 200
SENTENCE_COLUMNS = 120
LEGEND = {"x": 1.005, "yanchor": "top", "font": {"size": 11}, "bgcolor": "rgba(0,0,0,0)"}


def draw_panels(panels: Sequence[Panel], start_s: float, end_s: float) -> go.Figure:
    height_px = len(panels) * (HEADING_PX + PLOT_PX)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "template": "none",
        "height": height_px + AXIS_PX,
        "margin": {"l": 56, "r": LEGEND_PX, "t": 0, "b": AXIS_PX, "autoexpand": False},
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "showlegend": True,
        "annotations": [],
        "xaxis": {
            "title": "Seconds from the start",
            "anchor": f"y{_suffix(len(panels))}",
            "range": [start_s, end_s],
            "minallowed": start_s,
            "maxallowed": end_s,
            "exponentformat": "none",
            "gridcolor": GRID,
            "zeroline": False,
            "showspikes": True,
            "spikemode": "across",
            "spikethickness": 1,
        },
    }
    for row, panel in enumerate(panels, start=1):
        bottom = 1 - row / len(panels)
        top = min(1, bottom + PLOT_PX / height_px)
        limits, colours, suffix = _limits(panel), cycle(COLOURS), _suffix(row)
        symbols = cycle(REJECTED_SYMBOLS)
        for layer in panel.layers:
            symbol = next(symbols) if layer.rejected and layer.kind == "points" else "circle"
            colour = GREY if layer.rejected else INK if _is_signal(layer, panel) else next(colours)
            if len(layer.times_s):
                place = {"name": layer.name, "yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
                traces.append(_trace(layer, colour, symbol, limits) | place)
        layout[f"yaxis{suffix}"] = _y_axis(panel, limits) | {"domain": [bottom, top]}
        layout[f"legend{suffix}"] = LEGEND | {"y": top}
        layout["annotations"].append(_heading(panel, top))
    return go.Figure(traces, layout)


def _suffix(row: int) -> str:
    return str(row) if row > 1 else ""


def _is_signal(layer: Layer, panel: Panel) -> bool:
    """A panel's only line."""
    return [each for each in panel.layers if each.kind == "line" and not each.rejected] == [layer]


def _limits(panel: Panel) -> tuple[float, float]:
    values = np.concatenate([layer.values.ravel() for layer in panel.layers])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 0)
    room = 0.08 * (high - low) or 1
    return low - room, high + room


def _y_axis(panel: Panel, limits: tuple[float, float]) -> dict[str, Any]:
    axis = {"gridcolor": GRID, "zeroline": False, "fixedrange": True, "exponentformat": "e"}
    if any(layer.kind == "heatmap" for layer in panel.layers):
        return axis | {"ticksuffix": " Hz"}
    return axis | {"range": limits}


def _heading(panel: Panel, top: float) -> dict[str, Any]:
    lines = textwrap.wrap(f"<b>{panel.title}.</b> {panel.sentence}", SENTENCE_COLUMNS)
    return {
        "text": "<br>".join(lines),
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "y": top,
        "xanchor": "left",
        "yanchor": "bottom",
        "yshift": 4,
        "align": "left",
        "showarrow": False,
        "font": {"size": 13},
    }


def _trace(layer: Layer, colour: str, symbol: str, limits: tuple[float, float]) -> dict[str, Any]:
    times_s, values = layer.times_s, layer.values
    if layer.kind == "heatmap":
        shades = {"colorscale": [[0, "#fff"], [0.5, "#56b4e9"], [1, INK]], "showscale": False}
        cells = {"x": _plain(times_s), "y": layer.levels, "z": list(map(_plain, values.T))}
        return {"type": "heatmap"} | cells | shades
    style: dict[str, Any] = {"mode": "lines", "line": {"color": colour, "width": 1.5}}
    if layer.kind == "points":
        style = {"mode": "markers", "marker": {"color": colour, "size": 8, "symbol": symbol}}
    elif layer.kind == "threshold":
        style["line"]["dash"] = "4px,3px"
    elif layer.kind == "chords":
        times_s, values = _separated(times_s), _separated(values)
        style["line"] |= {"dash": "dot", "width": 1} if layer.rejected else {"width": 2.5}
    elif layer.kind == "spans":
        values = _separated(np.tile(np.take(limits, [0, 1, 1, 0]), (len(times_s), 1)))
        times_s = _separated(times_s.repeat(2, axis=1))
        style = {"mode": "none", "fill": "toself", "fillcolor": colour, "opacity": 0.22}
        style["hoverinfo"] = "skip"
    return {"type": "scatter", "x": _plain(times_s), "y": _plain(values)} | style


def _separated(rows: FloatArray) -> FloatArray:
    """One run of points, which Plotly breaks after each row."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def _plain(values: FloatArray) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
