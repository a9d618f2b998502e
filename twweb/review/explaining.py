"""Sets out "How it found this": one method's stages on a few beats of a comparison."""

from dataclasses import replace
from typing import Any

import numpy as np
from django import forms
from django.http import QueryDict

from detection.beats import Beats
from detection.explanation import WINDOW_S, explain
from detection.methods import METHODS
from detection.methods.details import decoded, encoded
from detection.methods.drawing import draw_panels
from detection.methods.panels import Panel
from twweb.recordings.models import Analysis
from twweb.recordings.traces import read_signals
from twweb.rendering.beats import detail_text
from twweb.rendering.plotting import figure_json


class WindowChoice(forms.Form):
    explain = forms.ChoiceField(choices=[(name, name) for name in METHODS], required=False)
    at_s = forms.FloatField(required=False)


def explanation_context(
    analysis: Analysis, outcome: dict[str, Any], query: QueryDict
) -> dict[str, Any]:
    """No method runs until one is chosen."""
    start_s, end_s = outcome["start_s"], outcome["end_s"]
    form = WindowChoice(query)
    if not form.is_valid():
        return {"at_s": start_s, "problem": "Choose one of these methods, and a time in seconds."}
    method, asked_s = form.cleaned_data["explain"], form.cleaned_data["at_s"]
    asked_s = start_s if asked_s is None else asked_s
    last_s = max(start_s, end_s - WINDOW_S)
    at_s = min(max(asked_s, start_s), last_s)
    context: dict[str, Any] = {"method": method, "at_s": at_s}
    if not start_s <= asked_s <= end_s:
        context["problem"] = (
            f"This comparison covers seconds {start_s:g} to {end_s:g}. "
            "To see another part of a long recording, compare that minute first."
        )
    if method:
        steps = {"Earlier": max(at_s - WINDOW_S, start_s), "Later": min(at_s + WINDOW_S, last_s)}
        context["steps"] = [(label, to_s) for label, to_s in steps.items() if to_s != at_s]
        context |= _explained(analysis, outcome, method, at_s)
    return context


def _explained(
    analysis: Analysis, outcome: dict[str, Any], method: str, at_s: float
) -> dict[str, Any]:
    fs, start_s = analysis.automatic_result["fs"], outcome["start_s"]
    # The very samples that were compared, whichever way their times round: they give its marks.
    signals = read_signals(analysis, start_s + 0.5 / fs, outcome["end_s"] - 0.5 / fs)[1]
    found = explain(signals[outcome["lead"]], fs, method, at_s - start_s)
    panels = [_later_by(panel, start_s) for panel in found.panels]
    return {
        "panels": panels,
        "figure": figure_json(draw_panels(panels, at_s, start_s + found.end_s)),
        "details": _details(method, found.beats, fs, start_s),
    }


def _later_by(panel: Panel, delay_s: float) -> Panel:
    layers = [replace(layer, times_s=layer.times_s + delay_s) for layer in panel.layers]
    return replace(panel, layers=layers)


def _details(method: str, beats: Beats, fs: float, start_s: float) -> dict[str, list[str]]:
    r_peak_s = start_s + beats.r_peak / fs
    details = decoded(method, np.array(encoded(beats, fs)), r_peak_s)
    rows = {"Beat at": r_peak_s.tolist()} | {each.label: details[each] for each in details}
    texts = {label: list(map(detail_text, entries)) for label, entries in rows.items()}
    return texts if details and len(beats) else {}
