"""A study's plots for the page."""

from typing import Any

from twweb.rendering.plotting import CAUTION, INK, figure_json, new_figure, plain_label
from twweb.studies.plots import Plot, Series

HEIGHT_PX = 340
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross", "star")


def figure(plot: Plot) -> dict[str, Any]:
    drawn = new_figure(HEIGHT_PX, plot.x_title, plot.y_title)
    for number, series in enumerate(plot.series):
        drawn.add_scatter(**_trace(series, SYMBOLS[number % len(SYMBOLS)]))
    for level_ms in plot.levels_ms:
        line = {"color": CAUTION if level_ms else INK, "dash": "dash", "width": 1}
        drawn.add_shape(type="line", xref="paper", x0=0, x1=1, y0=level_ms, y1=level_ms, line=line)
    if plot.ticks:
        labels = list(map(plain_label, plot.ticks))
        drawn.update_xaxes(tickvals=list(range(len(labels))), ticktext=labels)
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    drawn.update_layout(showlegend=True, legend=legend, dragmode=False)
    return figure_json(drawn)


def _trace(series: Series, symbol: str) -> dict[str, Any]:
    modes = {"lines": series.line, "markers": series.dots}
    trace = {
        "name": plain_label(series.name),
        "x": series.x,
        "y": series.y,
        "mode": "+".join(mode for mode, shown in modes.items() if shown),
        "marker": {"color": series.colour, "symbol": symbol, "size": 7 if series.line else 5},
        "line": {"color": series.colour, "width": 1.6},
        "text": list(map(plain_label, series.labels)),
        "hovertemplate": "%{text}: %{y:.1f} ms" if series.labels else "%{y:.1f} ms",
    }
    if series.intervals:
        reaches = [(high - low) / 2 for low, high in series.intervals]
        trace["error_y"] = {"array": reaches, "color": series.colour, "thickness": 1.2, "width": 3}
    return trace
