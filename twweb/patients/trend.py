"""The figure of a patient's QTc over time."""

from typing import Any

import plotly.graph_objects as go
from django.utils import timezone

from detection.judging.priority import URGENT_RISE_MS
from detection.judging.ranges import URGENT_QTC_MS
from twweb.patients.changes import NOTABLE_RISE_MS, Ecg
from twweb.patients.history import History
from twweb.rendering.plotting import ACCENT, CAUTION, DANGER, INK, figure_json, new_figure

_MOST_LABELS = 20
_MARGIN_MS = 20


def qtc_figure(history: History) -> dict[str, Any]:
    """A line for each formula. The rises are marked from the first ECG by the latest formula."""
    formulas = history.formulas
    figure = new_figure(340, "", "QTc, ms" if len(formulas) > 1 else f"QTc ({formulas[0]}), ms")
    lines = {name: [ecg for ecg in history.measured if ecg.formula == name] for name in formulas}
    latest = history.measured[-1].formula
    for formula, ecgs in lines.items():
        figure.add_trace(_line(ecgs, ACCENT if formula == latest else INK))
    levels_ms = _mark_levels(figure, first_ms=lines[latest][0].qtc_ms or 0)
    values_ms = [*levels_ms, *(ecg.qtc_ms or 0 for ecg in history.measured)]
    figure.update_yaxes(range=[min(values_ms) - _MARGIN_MS, max(values_ms) + _MARGIN_MS])
    figure.update_layout(showlegend=len(formulas) > 1, legend={"orientation": "h", "y": 1.1})
    return figure_json(figure)


def _line(ecgs: list[Ecg], colour: str) -> go.Scatter:
    urgent = [ecg.urgent for ecg in ecgs]
    return go.Scatter(
        name=ecgs[0].formula,
        x=[f"{timezone.localtime(ecg.taken_at):%Y-%m-%d %H:%M:%S.%f}" for ecg in ecgs],
        y=[ecg.qtc_ms for ecg in ecgs],
        mode="lines+markers+text" if len(ecgs) <= _MOST_LABELS else "lines+markers",
        texttemplate="%{y:.0f}",
        textposition="top center",
        hovertemplate="%{x|%e %b %Y, %H:%M}<br>%{y:.0f} ms",
        line={"color": colour, "width": 2},
        marker={
            "opacity": 1,
            "size": [14 if flag else 9 for flag in urgent],
            "color": [DANGER if flag else colour for flag in urgent],
            "symbol": ["triangle-up" if flag else "circle" for flag in urgent],
        },
    )


def _mark_levels(figure: go.Figure, first_ms: float) -> list[float]:
    levels = [
        (first_ms + NOTABLE_RISE_MS, f"First + {NOTABLE_RISE_MS} ms", CAUTION, "dot", "top left"),
        (first_ms + URGENT_RISE_MS, f"First + {URGENT_RISE_MS} ms", DANGER, "dot", "top left"),
        (URGENT_QTC_MS, f"Urgent from {URGENT_QTC_MS:g} ms", DANGER, "dash", "top"),
    ]
    for level_ms, label, colour, dash, place in levels:
        line = {"color": colour, "dash": dash, "width": 1.2}
        figure.add_hline(level_ms, line=line, annotation_text=label, annotation_position=place)
    return [level[0] for level in levels]
