"""Rate, QT and QTc over the course of a long recording."""

from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.measuring.marks import Reading
from detection.measuring.qtc import FORMULAS
from detection.measuring.rhythm import Rhythm
from detection.result import TrendPoint
from detection.surveying.statistics import mean, median, rounded

_SHORTEST_RECORDING_S = 90.0
_STEPS_S = (15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0)
_MOST_POINTS = 300
_FEWEST_BEATS = 4
SUSTAINED_S = 60.0
_FEWEST_SUSTAINED_BEATS = 15
_LONGEST_LISTED = 5


@dataclass(frozen=True)
class Trends:
    points: list[TrendPoint]
    longest_qtc: list[TrendPoint]  # the minutes with the longest QTc, longest first


def trends(reading: Reading, rhythm: Rhythm, formula: str) -> Trends:
    duration_s = reading.survey.duration_s
    if duration_s < _SHORTEST_RECORDING_S or not len(reading.beats):
        return Trends([], [])
    step_s = next((s for s in _STEPS_S if duration_s / s <= _MOST_POINTS), _STEPS_S[-1])
    minutes = _points(reading, rhythm, formula, SUSTAINED_S, _FEWEST_SUSTAINED_BEATS)
    minutes = sorted((p for p in minutes if p.qtc_ms), key=lambda point: -(point.qtc_ms or 0))
    points = _points(reading, rhythm, formula, step_s, _FEWEST_BEATS)
    return Trends(points, minutes[:_LONGEST_LISTED])


def _points(
    reading: Reading, rhythm: Rhythm, formula: str, step_s: float, fewest_beats: int
) -> list[TrendPoint]:
    """The last stretch takes in a short remainder."""
    duration_s = reading.survey.duration_s
    edges_s = np.append(step_s * np.arange(round(duration_s / step_s)), duration_s)
    firsts = np.searchsorted(reading.beats.time_s, edges_s)
    rate_bpm = 60_000 / mean(_by_stretch(reading.beats.rr_ms, firsts, _FEWEST_BEATS))
    rr_ms = mean(_by_stretch(rhythm.rr_by_beat_ms, firsts, _FEWEST_BEATS)).round()
    qt_ms = median(_by_stretch(reading.by_beat_ms["qt"], firsts, fewest_beats)).round()
    rows = np.transpose([rate_bpm, rr_ms, qt_ms, np.asarray(FORMULAS[formula](qt_ms, rr_ms))])
    return [
        TrendPoint(float(edges_s[i]), round(float(edges_s[i + 1]), 1), *map(rounded, row))
        for i, row in enumerate(rows)
    ]


def _by_stretch(values: FloatArray, firsts: IntArray, fewest: int) -> FloatArray:
    """One row a stretch, padded with NaN; all NaN where it has too few values."""
    index = firsts[:-1, None] + np.arange(np.diff(firsts).max())
    rows = np.where(index < firsts[1:, None], np.take(values, index, mode="clip"), np.nan)
    return np.where(np.isfinite(rows).sum(axis=1, keepdims=True) >= fewest, rows, np.nan)
