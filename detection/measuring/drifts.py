"""The QTc and the ST level along a recording, and the episodes in which they stray.

They come from every beat of the usual shape: one that strays from the median beat is left out of
the intervals, and is just what is sought here.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.measuring.episodes import Episode, runs_of
from detection.measuring.heartbeats import Course
from detection.measuring.marks import Reading
from detection.measuring.qtc import FORMULAS
from detection.surveying.statistics import mean, median

STEP_S = 5.0
_SHORTEST_RECORDING_S = 25.0  # a shorter one is judged on its median beat
_LONGEST_STRIP_S, _STEP_BEATS = 60.0, 3
_FEWEST_BEATS = 2
_RR_STEPS = 5  # the QT follows the rate slowly
_LEAST_SAY = 0.25  # of the best lead's weight


@dataclass(frozen=True, eq=False)
class Drifts:
    """Values by step of five seconds. NaN where too few beats could be read."""

    course: Course
    reading: Reading  # automatic, from all leads
    formula: str
    qt_shift_ms: float  # by how much a reader has changed the QT

    @cached_property
    def _firsts(self) -> IntArray:
        """The first beat of each step, and the beat count."""
        duration_s = self.course.duration_s
        count = round(duration_s / STEP_S) if duration_s >= _SHORTEST_RECORDING_S else 0
        starts = np.searchsorted(self.course.time_s, STEP_S * np.arange(count))
        return np.append(starts, len(self.course.time_s))

    def _by_step(self, values: FloatArray) -> FloatArray:
        """Each step's values in a row, padded with NaN."""
        firsts = self._firsts
        index = firsts[:-1, None] + np.arange(np.diff(firsts).max(initial=0))
        rows = np.where(index < firsts[1:, None], values.take(index, mode="clip"), np.nan)
        return rows.astype(np.float32)

    def _medians(self, values: FloatArray) -> FloatArray:
        rows = self._by_step(values)
        return np.where(np.isfinite(rows).sum(axis=1) >= _FEWEST_BEATS, median(rows), np.nan)

    @cached_property
    def qt_ms(self) -> FloatArray:
        beats, weights = self.course.timeline.beats, self.reading.t_evidence
        reported_ms = self.reading.intervals_ms["qt"]
        after_usual = beats.usual_shape & np.roll(beats.usual_shape, 1)
        rows = np.flatnonzero(weights > _LEAST_SAY * weights.max())
        by_lead = np.array(
            [self._medians(np.where(after_usual, beats.qt_ms[row], np.nan)) for row in rows]
        ).reshape(len(rows), len(self._firsts) - 1)
        # Each lead's own bias is taken off, so that one dropping out does not move the series.
        own_ms = self.reading.lead_marks_ms["t_offset"] - self.reading.lead_marks_ms["qrs_onset"]
        return median(by_lead - own_ms[rows, None], axis=0) + reported_ms

    @cached_property
    def rr_ms(self) -> FloatArray:
        rows = self._by_step(np.where(self.course.rr_ms < 3000, self.course.rr_ms, np.nan))
        return mean(_neighbours(mean(rows), _RR_STEPS))

    def qtc_ms(self, longer_ms: float | FloatArray = 0) -> FloatArray:
        return np.asarray(FORMULAS[self.formula](_steadied(self.qt_ms) + longer_ms, self.rr_ms))

    @cached_property
    def st_levels(self) -> dict[str, FloatArray]:
        """Of the usable leads, in the signal's unit."""
        survey, levels = self.reading.survey, self.course.timeline.beats.st_level
        rows = np.flatnonzero(survey.usable).tolist()
        return {survey.leads[row]: _steadied(self._medians(levels[row])) for row in rows}

    def st_shifts(self, mv_per_unit: float, least_mv: float, shortest_s: float) -> list[Episode]:
        """From each lead's own usual level. The value is the shift in mV."""
        found = []
        for lead, levels in self.st_levels.items():
            shifts = (levels - median(levels)) * mv_per_unit
            for sign in (1, -1):
                episodes = self.episodes(sign * shifts, sign * shifts >= least_mv, shortest_s)
                found += [Episode(e.start_s, e.end_s, sign * e.value, lead=lead) for e in episodes]
        return found

    def st_steps(self) -> dict[str, Episode]:
        """For a short recording: each lead's widest step between three beats and three others."""
        steps = {}
        for lead, levels in zip(
            self.reading.survey.leads, self.course.timeline.beats.st_level, strict=True
        ):
            known = np.isfinite(levels)
            if self.course.duration_s <= _LONGEST_STRIP_S and known.sum() >= 2 * _STEP_BEATS:
                rows = sliding_window_view(levels[known], _STEP_BEATS)
                high, low = rows.min(axis=1), rows.max(axis=1)
                at_s = float(self.course.time_s[known][max(high.argmax(), low.argmin())])
                steps[lead] = Episode(at_s, at_s, float(high.max() - low.min()))
        return steps

    def episodes(self, values: FloatArray, past: BoolArray, shortest_s: float) -> list[Episode]:
        """The value of each is the largest that held for `shortest_s`. Short gaps are bridged."""
        steps = round(shortest_s / STEP_S)
        before, after = np.roll(past, 1), np.roll(past, -1)
        before[:1] = after[-1:] = False
        found = []
        for first, last in runs_of(past | (before & after)):
            if last - first >= steps:
                held = median(sliding_window_view(values[first:last], steps))
                end_s = self.course.duration_s if last == len(past) else STEP_S * last
                found.append(Episode(STEP_S * first, end_s, float(np.nanmax(held))))
        return found


def share_known(values: FloatArray) -> float:
    """1 for a recording that is too short for steps."""
    return float(np.isfinite(values).mean()) if values.size else 1.0


def _neighbours(values: FloatArray, count: int) -> FloatArray:
    padded = np.pad(values, count // 2, constant_values=np.nan)
    return padded.take(np.arange(len(values))[:, None] + np.arange(count))


def _steadied(values: FloatArray) -> FloatArray:
    return median(_neighbours(values, 3))
