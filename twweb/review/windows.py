"""The stretch of a recording that the browser has in view, with its marks."""

import math
from typing import Any

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.leads import STANDARD_LEADS, has_twelve_leads
from detection.measuring.beat_table import BeatTable, beat_table
from detection.measuring.corrections import apply_corrections
from detection.result import Event
from detection.survey import Exclusion, Survey
from twweb.recordings.models import Analysis
from twweb.recordings.traces import read_survey_window
from twweb.rendering.plotting import plain_label, priority_colour
from twweb.review.corrections import corrections_of
from twweb.review.samples import decimate, read_stretch

# Together these keep an answer under 300 kB.
MAX_SPAN_S = 15
MAX_LEADS = 12
MAX_POINTS = 24_000  # over all leads
MAX_POINTS_A_LEAD = 6000
STEPS = 9999  # samples are sent as whole steps from the baseline, up to this many

SMALLEST_HEIGHT = 1e-8  # in stored units; less is the filter's rounding on a flat line
BEAT_REACH_S = 1.0  # a beat this far outside the window may have a wave inside it
NEIGHBOURS_S = 5.0  # the reader can step to a beat this far outside it
DRAWN_MARKS = ("r_peak", "t_onset", "t_peak", "t_offset")
# Drawn on the chosen beat: label, value, the mark where it starts, and its row.
INTERVALS = (
    ("PR", "pr_ms", "p_onset", 0),
    ("QRS", "qrs_ms", "qrs_onset", 0),
    ("ST", "st_segment_ms", "qrs_offset", 0),
    ("T", "t_duration_ms", "t_onset", 0),
    ("TP", "tp_segment_ms", "t_offset", 0),
    ("QT", "qt_ms", "qrs_onset", 1),
)


def read_window(
    analysis: Analysis, start_s: float, span_s: float, lead: str, all_leads: bool, filtered: bool
) -> dict[str, Any]:
    result, end_s = analysis.automatic_result, start_s + span_s
    leads = _leads_beside(lead, result["leads"]) if all_leads else [lead]
    first_s, signals = read_stretch(analysis, leads, start_s, end_s, filtered)
    around = read_survey_window(analysis, start_s - NEIGHBOURS_S, end_s + NEIGHBOURS_S)
    survey = around.window(start_s - BEAT_REACH_S, end_s + BEAT_REACH_S)
    corrections = corrections_of(analysis)
    tables = {name: beat_table(survey, corrections, name) for name in leads}
    excluded = apply_corrections(survey, corrections).beats.exclusion != Exclusion.NONE
    most_points = min(MAX_POINTS // len(leads), MAX_POINTS_A_LEAD)
    return {
        "start_s": first_s,
        "step_s": decimate(signals[lead], most_points)[1] / survey.fs,
        "units_per_mv": 1 if survey.calibrated else _units_like_one_mv(survey, signals[lead]),
        "leads": [
            _describe_lead(survey, table)
            | _describe_signal(signals[name], most_points, _positions(table, first_s, survey.fs))
            for name, table in tables.items()
        ],
        "beats": _describe_beats(around, tables[lead], excluded),
        "events": _describe_events(analysis.result.events, start_s, end_s),
    }


def _describe_events(events: list[Event], start_s: float, end_s: float) -> list[dict[str, Any]]:
    return [
        {
            "start_s": event.start_s,
            "end_s": event.end_s,
            "label": plain_label(event.text),
            "colour": priority_colour(event.priority),
        }
        for event in events
        if event.start_s < end_s and event.end_s > start_s and not event.dismissed_by
    ]


def _leads_beside(lead: str, leads: list[str]) -> list[str]:
    """The standard twelve in their order, or else the file's own that lie around this one."""
    if has_twelve_leads(leads):
        return list(dict.fromkeys([*STANDARD_LEADS, lead]))
    first = min(leads.index(lead) // MAX_LEADS * MAX_LEADS, max(0, len(leads) - MAX_LEADS))
    return leads[first : first + MAX_LEADS]


def _units_like_one_mv(survey: Survey, samples: FloatArray) -> float:
    """With no known scale: the round number of stored units that is drawn as tall as 1 mV."""
    beats = survey.median_beats[survey.usable]
    height = np.median(np.ptp(np.nan_to_num(beats if beats.size else [samples]), axis=1))
    if height < SMALLEST_HEIGHT:
        return 1
    power = 10.0 ** math.floor(math.log10(height))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= height)


def _positions(table: BeatTable, first_s: float, fs: float) -> dict[str, FloatArray]:
    return {mark: (table.marks_s[mark] - first_s) * fs for mark in DRAWN_MARKS}


def _describe_signal(
    samples: FloatArray, most_points: int, marks: dict[str, FloatArray]
) -> dict[str, Any]:
    """The marks' levels come from the undecimated samples, so that each sits on its peak."""
    valid = samples[np.isfinite(samples)].astype(float)
    baseline = float(np.median(valid)) if len(valid) else 0.0
    resolution = float(np.abs(valid - baseline).max(initial=0)) / STEPS or 1.0

    def steps(levels: FloatArray) -> list[int | None]:
        counted = ((levels.astype(float) - baseline) / resolution).tolist()
        return [round(count) if math.isfinite(count) else None for count in counted]

    return {
        "baseline": baseline,
        "resolution": resolution,
        "samples": steps(decimate(samples, most_points)[0]),
        "mark_samples": {mark: steps(_at(samples, at)) for mark, at in marks.items()},
    }


def _at(samples: FloatArray, positions: FloatArray) -> FloatArray:
    inside = (positions >= 0) & (positions <= len(samples) - 1)
    return np.where(inside, samples[np.where(inside, positions, 0).round().astype(int)], np.nan)


def _describe_lead(survey: Survey, table: BeatTable) -> dict[str, Any]:
    if reason := survey.ratings[survey.leads.index(table.lead)].reason:
        noisy = [(0.0, survey.duration_s, f"Lead left out: {reason.lower()}")]
    else:
        noisy = [(s.start_s, s.end_s, s.reason) for s in survey.noisy_spans if s.lead == table.lead]
    return {
        "name": table.lead,
        "label": plain_label(table.lead),
        "marks_s": {mark: [_seconds(t) for t in times] for mark, times in table.marks_s.items()},
        "noisy": [{"start_s": start, "end_s": end, "reason": why} for start, end, why in noisy],
    }


def _describe_beats(around: Survey, table: BeatTable, excluded: BoolArray) -> list[dict[str, Any]]:
    """A beat that is not excluded still has a reason if it is unfit in this one lead."""
    times_s = dict(zip(around.beats.number.tolist(), around.beats.time_s.tolist(), strict=True))
    return [
        {
            "number": number,
            "excluded": bool(excluded[row]),
            "reason": table.excluded[row],
            "corrected": bool(table.corrected[row]),
            "intervals": _intervals(table, row),
            **_place(*(times_s.get(number + step, math.nan) for step in (-1, 0, 1))),
        }
        for row, number in enumerate(table.number.tolist())
    ]


def _place(previous_s: float, time_s: float, next_s: float) -> dict[str, float | None]:
    """Neighbours meet a third of the way before each R, which lies between T and P."""
    return {
        "time_s": _seconds(time_s),
        "previous_s": _seconds(previous_s),
        "next_s": _seconds(next_s),
        "start_s": _seconds(time_s - np.fmin(BEAT_REACH_S, time_s - previous_s) / 3),
        "end_s": _seconds(time_s + np.fmin(BEAT_REACH_S, next_s - time_s) * 2 / 3),
    }


def _intervals(table: BeatTable, row: int) -> list[dict[str, Any]]:
    spans = [
        (label, table.values[key][row], table.marks_s[mark][row], line)
        for label, key, mark, line in INTERVALS
    ]
    rr_ms = table.values["rr_ms"][row]
    spans.append(("RR", rr_ms, table.time_s[row] - rr_ms / 1000, 2))
    return [
        {
            "label": label,
            "value": f"{length_ms:.0f}{' ms' if line else ''}",
            "start_s": _seconds(start_s),
            "end_s": _seconds(start_s + length_ms / 1000),
            "row": line,
        }
        for label, length_ms, start_s, line in spans
        if length_ms > 0 and math.isfinite(start_s)
    ]


def _seconds(time_s: float) -> float | None:
    return round(float(time_s), 4) if math.isfinite(time_s) else None
