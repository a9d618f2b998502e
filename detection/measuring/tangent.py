"""The T end by the tangent method: the steepest part of the last limb, run on to the baseline."""

from dataclasses import dataclass

import numpy as np

from detection.beats import confidence_of, expected_error_ms
from detection.measuring.marks import MIDDLE_HALF, Reading, read_marks
from detection.measuring.median_beat import MedianBeat
from detection.measuring.qtc import FORMULAS
from detection.measuring.t_shape import humps, second_lobe
from detection.survey import Survey
from detection.surveying.statistics import median, middle_mean, ratio

FEW_LEADS = 3  # among so few, one that differs cannot be outvoted
_USUAL_LAG_MS = 0.0, 5.0  # of the T end behind the tangent's
_TANGENT_ERROR_MS = 10.0
_BASELINE_ERROR = 0.01  # of the beat's height; it moves the tangent of a low wave far
_WIDEST_GAP_MS = 50.0
_RISING_SAY_QTC_MS = 400.0, 440.0  # under an ordinary QTc the network does better alone
_TAIL_SHARE = 0.45  # of the fall from the steepest point
_SHORTEST_RR_MS = 550.0
_SHOWN_LEAD_FAVOUR_MS = 8.0
_PAST_END_MS = 12.0
_FURTHEST_MS = 150.0  # from the steepest point; a flatter line says nothing


@dataclass(frozen=True)
class Tangent:
    lead: str
    start_ms: float
    start_level: float
    end_ms: float  # where it meets the baseline

    @property
    def fall_per_ms(self) -> float:
        return abs(self.start_level) / max(self.end_ms - self.start_ms, 1)


def reported_tangent(reading: Reading) -> Tangent | None:
    """That of the lead that is shown, unless it strays from the others: then the most typical."""
    leads, weights = reading.survey.leads, reading.t_evidence
    tangents = {row: _tangent_in(reading, leads[row]) for row in np.flatnonzero(weights)}
    found = {row: tangent for row, tangent in tangents.items() if tangent}
    ends_ms = np.array([tangent.end_ms for tangent in found.values()])
    typical_ms = middle_mean(ends_ms, weights[list(found)], *MIDDLE_HALF)

    def distance_ms(tangent: Tangent) -> float:
        favour_ms = _SHOWN_LEAD_FAVOUR_MS if tangent.lead == reading.survey.lead else 0
        return abs(tangent.end_ms - typical_ms) - favour_ms

    return min(found.values(), key=distance_ms, default=None)


def weigh_in_tangents(survey: Survey) -> None:
    """Where few leads are measured, draw each one's T ends towards its tangent's, in place.

    The network sees no baseline. It ends a drug's slow T wave where the fall eases, well above the
    PQ level, or follows its tail to the P wave. Without P waves, in a fast rhythm or under an
    inverted T wave, the PQ level is no baseline either.
    """
    reading, beats = read_marks(survey), survey.beats
    rr_ms, rows = float(median(beats.rr_ms)), np.flatnonzero(reading.t_evidence)
    if len(rows) > FEW_LEADS or not (reading.has_p_waves and rr_ms >= _SHORTEST_RR_MS):
        return
    for row in rows:
        error_ms = expected_error_ms(beats.t_end_confidence[row])
        if move_ms := _move_ms(reading, survey.leads[row], float(median(error_ms)), rr_ms):
            ends_ms, peaks_ms = beats.mark("t_offset")[row], beats.mark("t_peak")[row]
            moved_ms = np.maximum(ends_ms + move_ms, np.fmin(peaks_ms, ends_ms))
            np.copyto(ends_ms, moved_ms, where=beats.like_the_median)
            beats.t_end_confidence[row] = confidence_of(np.hypot(error_ms, move_ms / 2))


def _move_ms(reading: Reading, lead: str, error_ms: float, rr_ms: float) -> float:
    """Each of the two ends counts by how little error is to be expected of it."""
    tangent = _tangent_in(reading, lead)
    if np.isnan(error_ms) or not tangent or tangent.start_level <= 0:
        return 0
    trace, end_ms = reading.traces[lead], reading.marks_of(lead)["t_offset"]
    gap_ms = np.clip(end_ms - tangent.end_ms, *_USUAL_LAG_MS) + tangent.end_ms - end_ms
    gap_ms = np.clip(gap_ms, -_WIDEST_GAP_MS, _WIDEST_GAP_MS)
    baseline_ms = ratio(_BASELINE_ERROR * np.ptp(trace.levels), tangent.fall_per_ms)
    say = error_ms**2 / (error_ms**2 + _TANGENT_ERROR_MS**2 + baseline_ms**2)
    qtc_ms = FORMULAS["qtc_fridericia"](reading.intervals_ms["qt"], rr_ms)
    say *= np.interp(qtc_ms, _RISING_SAY_QTC_MS, (0, 1))
    tail = trace.smooth.between(tangent.start_ms, end_ms)
    last_ms = rr_ms + reading.marks_ms["p_onset"]
    room_ms = _tail_start_ms(tail) - end_ms if len(tail.levels) else 0, max(last_ms - end_ms, 0)
    return float(np.round(np.nan_to_num(np.clip(say * gap_ms, *room_ms))))


def _tail_start_ms(limb: MedianBeat) -> float:
    """From when it stays near its last level. A shoulder must never be cut off."""
    above = np.abs(limb.levels - limb.levels[-1]) >= _TAIL_SHARE * np.ptp(limb.levels)
    return float(limb.times_ms[above].max())


def _tangent_in(reading: Reading, lead: str) -> Tangent | None:
    marks_ms = reading.marks_of(lead)
    end_ms = reading.set_by_reader_ms.get("t_offset", marks_ms["t_offset"])
    span_ms = np.fmin(marks_ms["t_onset"], marks_ms["t_peak"]), end_ms + _PAST_END_MS
    trace = reading.traces[lead]
    wave, slope = trace.smooth.between(*span_ms), trace.slope.between(*span_ms)
    if not wave.levels.any():
        return None
    sign = np.sign(wave.extreme)
    top = humps(sign * wave.levels)[-1]
    if (lobe := second_lobe(sign * wave.levels)) is not None and lobe > top:
        top, sign = lobe, -sign
    steepest = top + int(np.argmin(sign * slope.levels[top:]))
    start_ms, level = float(wave.times_ms[steepest]), float(wave.levels[steepest])
    fall = -sign * slope.levels[steepest]
    if not 0 <= sign * level < fall * _FURTHEST_MS:
        return None
    return Tangent(lead, start_ms, level, float(round(start_ms + sign * level / fall)))
