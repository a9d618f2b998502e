"""Traces on ECG paper, as the parts of an SVG picture whose unit is the millimetre."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from detection.arrays import FloatArray
from detection.leads import STANDARD_LEADS
from detection.measuring.median_view import MedianView, median_view
from twweb.rendering.plotting import ACCENT, CAUTION, INK
from twweb.rendering.strips import MM_PER_MV, MM_PER_S, MarkedSignal, peak_of

_STRIP_S, _STRIP_ROW_MM = 5, 20
_FITTED_PEAK_MM = 10.0
_MEDIAN_COLUMNS, _MEDIAN_WIDTH_MM, _MEDIAN_ROW_MM = 4, 60, 35
_MEDIAN_MM_PER_MS = 2 * MM_PER_S / 1000
_MEDIAN_SPAN_MS = -300, 850  # from the QRS onset


@dataclass(frozen=True)
class Stroke:
    path: str
    colour: str
    dashed: bool = False


@dataclass(frozen=True)
class Sheet:
    """Its y runs downwards."""

    width_mm: int
    height_mm: int
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[tuple[int, int, str]] = field(default_factory=list)


def strip_sheet(signal: MarkedSignal) -> Sheet:
    """The first clear seconds of each lead, with a tick at each QRS onset and T end."""
    start_s = signal.clear_start_s(_STRIP_S)
    strips = signal.strips(_in_order(signal.survey.leads), start_s, start_s + _STRIP_S)
    sheet = Sheet(_STRIP_S * MM_PER_S, (len(strips) + 1) * _STRIP_ROW_MM)
    for row, strip in enumerate(strips.values(), 1):
        base_mm = row * _STRIP_ROW_MM
        x_mm = (strip.times_s - start_s) * MM_PER_S
        y_mm = base_mm - _heights_mm(strip.levels, signal.survey.calibrated)
        marks_s = np.append(strip.marks_s["qrs_onset"], strip.marks_s["t_offset"])
        sheet.strokes.append(Stroke(_trace(x_mm, y_mm), INK))
        sheet.strokes.append(Stroke(_ticks((marks_s - start_s) * MM_PER_S, base_mm, 2), ACCENT))
        sheet.labels.append((1, base_mm - 7, strip.lead))
    return sheet


def median_sheet(earlier: MarkedSignal, later: MarkedSignal) -> Sheet | None:
    """For each lead that both have, the two median beats with their QRS onsets together."""
    before, after = (median_view(signal.survey, signal.corrections) for signal in (earlier, later))
    if not before or not after:
        return None
    leads = _in_order(lead for lead in before.signals if lead in after.signals)
    if not leads:
        return None
    rows = math.ceil(len(leads) / _MEDIAN_COLUMNS)
    calibrated = earlier.survey.calibrated and later.survey.calibrated
    sheet = Sheet(_MEDIAN_COLUMNS * _MEDIAN_WIDTH_MM, rows * _MEDIAN_ROW_MM + 10)
    for index, lead in enumerate(leads):
        left_mm, base_mm = index // rows * _MEDIAN_WIDTH_MM, index % rows * _MEDIAN_ROW_MM + 25
        for view, colour in ((before, CAUTION), (after, ACCENT)):
            trace, t_end = _median_paths(view, lead, calibrated, left_mm, base_mm)
            sheet.strokes.extend([Stroke(trace, colour, view is before), Stroke(t_end, colour)])
        sheet.labels.append((left_mm + 2, base_mm - 10, lead))
    return sheet


def _median_paths(
    view: MedianView, lead: str, calibrated: bool, left_mm: int, base_mm: int
) -> tuple[str, str]:
    first_ms, last_ms = np.add(_MEDIAN_SPAN_MS, view.marks_ms["qrs_onset"] or 0)
    shown = (view.times_ms >= first_ms) & (view.times_ms <= last_ms)
    x_mm = left_mm + (view.times_ms[shown] - first_ms) * _MEDIAN_MM_PER_MS
    y_mm = base_mm - _heights_mm(view.signals[lead][shown], calibrated)
    t_end_ms = np.array([view.marks_ms["t_offset"]], dtype=float)
    t_end_mm = left_mm + (t_end_ms - first_ms) * _MEDIAN_MM_PER_MS
    return _trace(x_mm, y_mm), _ticks(t_end_mm, base_mm, 4)


def _in_order(leads: Iterable[str]) -> list[str]:
    """The standard leads come first, so that the rows of two ECGs line up."""
    places = {lead: place for place, lead in enumerate(STANDARD_LEADS)}
    return sorted(leads, key=lambda lead: places.get(lead, len(places)))


def _heights_mm(levels: FloatArray, calibrated: bool) -> FloatArray:
    return levels * (MM_PER_MV if calibrated else _FITTED_PEAK_MM / (peak_of(levels) or 1))


def _trace(x_mm: FloatArray, y_mm: FloatArray) -> str:
    valid = np.isfinite(y_mm)
    joined = np.append(False, valid[:-1])
    points = zip(joined[valid].tolist(), x_mm[valid].tolist(), y_mm[valid].tolist(), strict=True)
    return "".join(f"{'L' if join else 'M'}{x:.2f} {y:.2f}" for join, x, y in points)


def _ticks(x_mm: FloatArray, base_mm: int, reach_mm: int) -> str:
    return "".join(f"M{x:.2f} {base_mm - reach_mm}v{2 * reach_mm}" for x in x_mm[np.isfinite(x_mm)])
