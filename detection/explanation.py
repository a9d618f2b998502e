"""How a method found its marks in one window of a lead."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS, Beats
from detection.errors import InputError
from detection.methods import Method, checked_lead, find_method, run_method
from detection.methods.panels import Panel, Pen, Viewer

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

WINDOW_S = 4.0
LONGEST_WINDOW_S = 60.0


@dataclass(frozen=True, eq=False)
class Explanation:
    method: str
    start_s: float
    end_s: float
    beats: Beats  # those with a mark in the window, as `delineate` gives them for the whole lead
    panels: list[Panel]  # the lead with its marks, then the method's stages

    def figure(self) -> "Figure":
        from detection.methods.drawing import draw_panels

        return draw_panels(self.panels, self.start_s, self.end_s)


def explain(
    samples: ArrayLike,
    fs: float,
    method: str | None = None,
    start_s: float = 0,
    duration_s: float = WINDOW_S,
) -> Explanation:
    """Run a method on as much of a lead as the window needs, and keep what each stage gave."""
    chosen, lead = find_method(method), checked_lead(samples, fs)
    length_s = len(lead) / fs
    if not 0 <= start_s < length_s:
        raise InputError(
            f"The window cannot start at {start_s:g} s. Choose a start_s from 0 to under "
            f"{length_s:g} s, where the lead ends."
        )
    if not 0 < duration_s <= LONGEST_WINDOW_S:
        raise InputError(
            f"The window cannot last {duration_s:g} s. "
            f"Choose a duration_s above 0 and up to {LONGEST_WINDOW_S:g} s."
        )
    end_s = min(start_s + duration_s, length_s)
    viewer = Viewer(start_s, end_s)
    beats = run_method(chosen, lead, fs, viewer)
    marks_s = np.array([getattr(beats, name) for name in MARKS]) / fs
    beats = _only(beats, ((marks_s >= start_s) & (marks_s < end_s)).any(axis=0))
    marks = _lead_panel(chosen, lead, fs, beats, Viewer(start_s, end_s))
    panels = [*marks, *viewer.panels()]
    return Explanation(chosen.name, start_s, end_s, beats, panels)


def _only(beats: Beats, kept: BoolArray) -> Beats:
    return Beats(
        **{name: getattr(beats, name)[kept] for name in (*MARKS, "t_end_confidence")},
        details={name: values[kept] for name, values in beats.details.items()},
        whole_heart=beats.whole_heart and _only(beats.whole_heart, kept),
    )


def _lead_panel(
    method: Method, lead: FloatArray, fs: float, beats: Beats, viewer: Viewer
) -> list[Panel]:
    first = math.floor(viewer.start_s * fs)
    seen = lead[first : math.ceil(viewer.end_s * fs) + 1]
    seen, pen = np.where(np.isfinite(seen), seen, np.nan), Pen(fs)
    layers = [
        pen.spans("P", beats.p_onset - first, beats.p_offset - first),
        pen.spans("QRS", beats.qrs_onset - first, beats.qrs_offset - first),
        pen.spans("T", beats.t_onset - first, beats.t_offset - first),
        pen.line("Lead", seen),
        pen.points("Peaks", np.r_[beats.p_peak, beats.r_peak, beats.t_peak] - first, seen),
    ]
    sentence = "The lead as recorded, with the peaks, and a band for each wave that has both ends"
    if method.known_limits:
        sentence += "; a wave found below is left out if it is nearly flat or lies in another"
    sentence = f"{sentence}." if len(beats) else "The method finds no beat in this window."
    viewer.show([Panel("Marks", sentence, layers)], first / fs, (0, math.inf))
    return viewer.panels()
