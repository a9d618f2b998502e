"""The figure of a patient's QTc over time, with drugs and potassium."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import plotly.graph_objects as go

from detection.judging.priority import URGENT_RISE_MS
from detection.judging.ranges import URGENT_QTC_MS
from twweb.patients.changes import NOTABLE_RISE_MS, Ecg, moment_text
from twweb.patients.history import History
from twweb.patients.models import Note
from twweb.rendering.plotting import (
    ACCENT,
    CAUTION,
    DANGER,
    INK,
    figure_json,
    new_figure,
    plain_label,
)
from twweb.rendering.time_axis import TimeAxis

_MOST_LABELS = 20
_MOST_NOTE_LABELS = 8
_MARGIN_MS = 20
_LEAST_TICK_STEP = 0.09


def qtc_figure(history: History, latest: Ecg, notes: Sequence[Note]) -> dict[str, Any]:
    """All by the latest ECG's formula. The line joins only those whose time is known."""
    figure = new_figure(380, "", f"QTc ({latest.formula}), ms")
    moments = [*(ecg.taken_at for ecg in history.measured), *(note.at for note in notes)]
    axis = TimeAxis([moment.timestamp() for moment in moments])
    _mark_times(figure, axis, {ecg.taken_at: ecg.when for ecg in history.measured})
    dated = [ecg for ecg in history.measured if not ecg.dated_by_upload]
    undated = [ecg for ecg in history.measured if ecg.dated_by_upload]
    for ecgs in filter(None, (dated, undated)):
        figure.add_trace(_points(ecgs, latest, axis))
    levels_ms = _mark_levels(figure, history.baseline_ms)
    values_ms = [*levels_ms, *map(latest.qtc_of, history.measured)]
    figure.update_yaxes(range=[min(values_ms) - _MARGIN_MS, max(values_ms) + _MARGIN_MS])
    if notes:
        _add_notes(figure, notes, axis)
    return figure_json(figure)


def _mark_times(figure: go.Figure, axis: TimeAxis, whens: dict[datetime, str]) -> None:
    ticks = axis.ticks(_LEAST_TICK_STEP)
    moments = (datetime.fromtimestamp(time_s, UTC) for time_s in ticks.values())
    texts = [(whens.get(at) or moment_text(at)).replace(", ", "<br>") for at in moments]
    title = "// marks a shortened gap" if len(axis.breaks) else ""
    figure.update_xaxes(tickvals=list(ticks), ticktext=texts, range=[-0.16, 1.06], title=title)
    for place in axis.breaks.tolist():
        figure.add_annotation(x=place, y=0, yref="paper", yanchor="top", text="//", showarrow=False)


def _points(ecgs: list[Ecg], latest: Ecg, axis: TimeAxis) -> go.Scatter:
    undated = ecgs[0].dated_by_upload
    labelled = "+text" if len(ecgs) <= _MOST_LABELS else ""
    shapes = ("triangle-up" if e.urgent else "square" if e.in_baseline else "circle" for e in ecgs)
    return go.Scatter(
        x=axis.place([ecg.taken_at.timestamp() for ecg in ecgs]).tolist(),
        customdata=[ecg.when for ecg in ecgs],
        y=[latest.qtc_of(ecg) for ecg in ecgs],
        mode=f"{'' if undated else 'lines+'}markers{labelled}",
        texttemplate="%{y:.0f}",
        textposition="top center",
        hovertemplate="%{customdata}<br>%{y} ms<extra></extra>",
        line={"color": ACCENT, "width": 2},
        marker={
            "opacity": 1,
            "size": [14 if ecg.urgent else 9 for ecg in ecgs],
            "color": [DANGER if ecg.urgent else ACCENT for ecg in ecgs],
            "symbol": [f"{shape}-open" if undated else shape for shape in shapes],
        },
    )


def _mark_levels(figure: go.Figure, baseline_ms: int | None) -> list[float]:
    levels = [(URGENT_QTC_MS, f"{URGENT_QTC_MS:g} ms", DANGER, "dash", "top")]
    if baseline_ms is not None:
        levels[:0] = [
            (baseline_ms + rise_ms, f"Baseline + {rise_ms} ms", colour, "dot", "top left")
            for rise_ms, colour in ((NOTABLE_RISE_MS, CAUTION), (URGENT_RISE_MS, DANGER))
        ]
    for level_ms, label, colour, dash, place in levels:
        line = {"color": colour, "dash": dash, "width": 1.2}
        figure.add_hline(level_ms, line=line, annotation_text=label, annotation_position=place)
    return [level[0] for level in levels]


def _add_notes(figure: go.Figure, notes: Sequence[Note], axis: TimeAxis) -> None:
    """Under the QTc, in a row for each drug and one for potassium."""
    rows = {note.row.casefold(): plain_label(note.row) for note in notes}
    share = min(0.5, 0.1 * len(rows))
    figure.update_layout(
        height=380 + 36 * min(len(rows), 8),
        xaxis={"anchor": "y2"},
        yaxis={"domain": [share + 0.03, 1]},
        yaxis2={
            "domain": [0, share],
            "tickvals": list(range(len(rows))),
            "ticktext": list(rows.values()),
            "range": [len(rows) - 0.6, -0.9],
            "zeroline": False,
            "automargin": True,
            "fixedrange": True,
        },
    )
    for place, key in enumerate(rows):
        own = [note for note in notes if note.row.casefold() == key]
        figure.add_scatter(
            x=axis.place([note.at.timestamp() for note in own]).tolist(),
            customdata=[moment_text(note.at) for note in own],
            y=[place] * len(own),
            yaxis="y2",
            text=[plain_label(note.amount) for note in own],
            mode="markers+text" if len(own) <= _MOST_NOTE_LABELS else "markers",
            textposition="top center",
            hovertemplate="%{customdata}<br>%{text}<extra></extra>",
            marker={"color": INK, "symbol": "diamond", "size": 8},
        )
