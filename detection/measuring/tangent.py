"""The T end by the tangent method: the steepest part of the last limb, run on to the baseline."""

from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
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
_MOST_CUT_MS = 30.0  # a QT that is read short is the worse error
_RISING_SAY_QTC_MS = 400.0, 440.0  # under an ordinary QTc the network does better alone
_FADING_MOVE_MS = 30.0, 90.0
_SHOULDER_STEEPENING = 0.3  # of the steepest fall
_LEAST_LOBE, _LOBE_FOOT = 0.35, 0.15  # of the first lobe's height, and of the second's
_LONGEST_LIMB_MS = 100.0  # of that second lobe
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


def weigh_in_tangents(survey: Survey) -> dict[int, float]:
    """Where few leads are measured, draw each one's T ends towards its tangent's, in place.

    The network sees no baseline. It ends a drug's slow T wave where the fall eases, well above the
    PQ level, or follows its tail to the P wave. Without P waves, in a fast rhythm or under an
    inverted T wave, the PQ level is no baseline either. Returns each row's move, in ms.
    """
    reading, beats = read_marks(survey), survey.beats
    rr_ms, rows = float(median(beats.rr_ms)), np.flatnonzero(reading.t_evidence)
    if len(rows) > FEW_LEADS or not (reading.has_p_waves and rr_ms >= _SHORTEST_RR_MS):
        return {}
    moves_ms = {}
    for row in rows.tolist():
        lead, error_ms = survey.leads[row], expected_error_ms(beats.t_end_confidence[row])
        move_ms = _move_ms(reading, lead, float(median(error_ms)), rr_ms)
        if not move_ms:
            continue
        ends_ms, peaks_ms = beats.mark("t_offset")[row], beats.mark("t_peak")[row]
        shares = share_of_move(ends_ms - beats.mark("qrs_onset")[row])
        moved_ms = np.maximum(ends_ms + move_ms * shares, np.fmin(peaks_ms, ends_ms))
        np.copyto(ends_ms, moved_ms, where=beats.like_the_median)
        # After an earlier move, the upper bound must still reach the network's end.
        doubt_ms = -move_ms if move_ms < 0 else move_ms / 2
        beats.t_end_confidence[row] = confidence_of(np.hypot(error_ms, doubt_ms))
        moves_ms[row] = move_ms
    return moves_ms


def share_of_move(qt_ms: FloatArray) -> FloatArray:
    """For each beat. The median beat says nothing of one whose QT is far from the usual."""
    distance_ms = np.nan_to_num(np.abs(qt_ms - median(qt_ms)))
    return np.asarray(np.interp(distance_ms, _FADING_MOVE_MS, (1, 0)))


def _move_ms(reading: Reading, lead: str, error_ms: float, rr_ms: float) -> float:
    """Each of the two ends counts by how little error is to be expected of it."""
    tangent = _tangent_in(reading, lead)
    if np.isnan(error_ms) or not tangent:
        return 0
    trace, marks_ms = reading.traces[lead], reading.marks_of(lead)
    end_ms, last_ms = marks_ms["t_offset"], rr_ms + reading.marks_ms["p_onset"]
    height = trace.smooth.between(marks_ms["t_onset"], end_ms).extreme
    if lobe_ms := _opposite_lobe_ms(trace.smooth.between(end_ms, last_ms), height):
        return lobe_ms
    p_wave = trace.smooth.between(reading.marks_ms["p_onset"], reading.marks_ms["p_offset"])
    if not tangent.start_level * p_wave.extreme > 0:  # against P, as a watch may be worn reversed
        return 0
    gap_ms = np.clip(end_ms - tangent.end_ms, *_USUAL_LAG_MS) + tangent.end_ms - end_ms
    gap_ms = np.clip(gap_ms, -_WIDEST_GAP_MS, _WIDEST_GAP_MS)
    baseline_ms = ratio(_BASELINE_ERROR * np.ptp(trace.levels), tangent.fall_per_ms)
    say = error_ms**2 / (error_ms**2 + _TANGENT_ERROR_MS**2 + baseline_ms**2)
    qtc_ms = FORMULAS["qtc_fridericia"](reading.intervals_ms["qt"], rr_ms)
    say *= np.interp(qtc_ms, _RISING_SAY_QTC_MS, (0, 1))
    earliest_ms = 0 if _has_shoulder(trace, tangent, end_ms) else -_MOST_CUT_MS
    move_ms = np.clip(say * gap_ms, earliest_ms, max(last_ms - end_ms, 0))
    return float(np.round(np.nan_to_num(move_ms)))


def _has_shoulder(trace: MedianBeat, tangent: Tangent, end_ms: float) -> bool:
    """Whether the fall eases and then steepens again. That must never be cut off."""
    fall = -np.sign(tangent.start_level) * trace.slope.between(tangent.start_ms, end_ms).levels
    steepening = fall - np.minimum.accumulate(fall)
    return bool(steepening.max(initial=0) > _SHOULDER_STEEPENING * tangent.fall_per_ms)


def _opposite_lobe_ms(after: MedianBeat, height: float) -> float:
    """How long a biphasic wave goes on after an end that was put between its lobes; else 0."""
    depths = -ratio(after.levels, height)
    if not np.isfinite(depths).any():
        return 0
    deepest = int(np.argmax(depths))
    delays_ms = after.times_ms - after.times_ms[0]
    back = np.flatnonzero(depths[deepest:] < _LOBE_FOOT * depths[deepest])
    if depths[deepest] < _LEAST_LOBE or not len(back):
        return 0
    # A monitor's high-pass filter also leaves a trough after the T wave, but one that fills slowly.
    down_ms, length_ms = float(delays_ms[deepest]), float(delays_ms[deepest + back[0]])
    return length_ms if max(down_ms, length_ms - down_ms) <= _LONGEST_LIMB_MS else 0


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
