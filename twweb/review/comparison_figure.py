"""Each method's T marks over the trace and, under it, a row of its QRS and T waves."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from detection.arrays import FloatArray
from detection.measuring.correction_checks import MARK_LABELS
from twweb.recordings.models import Analysis
from twweb.rendering.plotting import GRID, INK, figure_json, new_figure, plain_label
from twweb.review.figures import GREY, LEGEND, amplitude_title
from twweb.review.samples import decimate, read_stretch

# Okabe and Ito's colours, which people with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
SYMBOLS = {"t_onset": "triangle-right", "t_peak": "diamond", "t_offset": "triangle-left"}
LIFT = 0.035  # of the trace's height: each method's marks sit this far above the last one's
MAX_POINTS = 15_000
FIRST_VIEW_S = 4.0


def comparison_figure(analysis: Analysis, outcome: dict[str, Any]) -> dict[str, Any]:
    result, lead = analysis.automatic_result, outcome["lead"]
    first_s, signals = read_stretch(analysis, [lead], outcome["start_s"], outcome["end_s"], True)
    levels, step = decimate(signals[lead], MAX_POINTS)
    times_s = first_s + np.arange(len(levels)) * step / result["fs"]
    figure = new_figure(600, "Seconds from the start", amplitude_title(result["calibrated"]))
    figure.add_scatter(
        x=times_s.round(4).tolist(),
        y=levels.tolist(),
        name=f"Lead {plain_label(lead)}",
        mode="lines",
        line={"color": INK, "width": 1.25},
        hoverinfo="skip",
    )
    lift = LIFT * np.ptp(np.nan_to_num(levels))
    for place, run in enumerate(outcome["methods"]):
        colour = COLOURS[place % len(COLOURS)]
        _add_marks(figure, run, colour, times_s, levels + place * lift)
        _add_bars(figure, run, "qrs", GREY)
        _add_bars(figure, run, "t", colour)
    _arrange(figure, outcome)
    return figure_json(figure)


def _add_marks(
    figure: go.Figure, run: dict[str, Any], colour: str, times_s: FloatArray, levels: FloatArray
) -> None:
    marks = [(mark, t) for mark in SYMBOLS for t in run["marks_s"][mark] if t is not None]
    at_s = [time_s for _, time_s in marks]
    figure.add_scatter(
        x=at_s,
        y=np.interp(at_s, times_s, levels).tolist(),
        name=run["title"],
        legendgroup=run["name"],
        mode="markers",
        marker={"color": colour, "size": 9, "symbol": [SYMBOLS[mark] for mark, _ in marks]},
        hovertext=[f"{run['title']}: {MARK_LABELS[mark]} at {t:.3f} s" for mark, t in marks],
        hoverinfo="text",
    )


def _add_bars(figure: go.Figure, run: dict[str, Any], wave: str, colour: str) -> None:
    spans = zip(run["marks_s"][f"{wave}_onset"], run["marks_s"][f"{wave}_offset"], strict=True)
    times_s = [time_s for span in spans for time_s in (*span, None)] or [None]
    figure.add_scatter(
        x=times_s,
        y=[run["title"]] * len(times_s),
        yaxis="y2",
        legendgroup=run["name"],
        showlegend=False,
        mode="lines",
        line={"color": colour, "width": 10},
        hovertemplate="%{x:.3f} s<extra></extra>",
    )


def _arrange(figure: go.Figure, outcome: dict[str, Any]) -> None:
    start_s, end_s = outcome["start_s"], outcome["end_s"]
    titles = [run["title"] for run in outcome["methods"]]
    figure.update_layout(
        showlegend=True,
        legend=LEGEND,
        dragmode="pan",
        xaxis={
            "anchor": "y2",
            "range": [start_s, min(start_s + FIRST_VIEW_S, end_s)],
            "minallowed": start_s,
            "maxallowed": end_s,
        },
        yaxis={"domain": [0.33, 1], "fixedrange": True},
        yaxis2={
            "domain": [0, 0.3],
            "type": "category",
            "categoryarray": titles[::-1],
            "range": [-0.5, len(titles) - 0.5],
            "gridcolor": GRID,
            "automargin": True,
            "fixedrange": True,
        },
    )
