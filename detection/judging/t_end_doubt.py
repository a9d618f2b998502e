"""Is the T end in doubt? Ending a T wave early reads a dangerous QT as normal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.measuring.marks import MIDDLE_HALF, Reading
from detection.measuring.tangent import Tangent
from detection.surveying.statistics import median, middle_mean, spread


@dataclass(frozen=True)
class Doubt:
    reasons: list[str]
    longer_ms: float  # by how much the QT could be longer


@dataclass(frozen=True)
class _Limits:
    confidence: float
    level: float  # at the marked end, as a share of the T wave's height
    fall: float  # after the marked end, likewise


# Near the 95th percentile of LUDB. Where a little more would be dangerous, less raises a doubt.
_USUAL = _Limits(confidence=0.45, level=0.38, fall=0.18)
_STRICT = _Limits(confidence=0.5, level=0.3, fall=0.15)
_STRICT_FROM_QT_MS = 430.0

_FOOT_MS = 12.0  # a T wave that is marked well still falls for this long
_JOINED_LEVEL = 0.18  # a hump after a lower end stands apart: it is a U wave
_SECOND_T = 0.45  # unless it is this tall
_LEAST_NOISE = 0.005  # of the height of a beat
_DISAGREEMENT_MS = 35.0
_FEW_LEADS = 3  # among so few, one that differs cannot be outvoted
_LONGEST_LEADS = (0.75, 0.95)
_EARLY_TANGENT_MS = 60.0
_WIDEST_SPREAD_MS = 25.0
_LONGER_BY_DEVICE_MS = 40.0
_HALF_CONFIDENCE_ERROR_MS = 20.0  # the model's confidence is 1 / (1 + (error / this)²)
_LOOK_AHEAD_MS = 280.0
_BEFORE_QRS_MS = 40.0
_SETTLED, _SETTLED_SHARE = 0.05, 0.15  # of the T wave's height, and of what is left of it
_OFF_BASELINE_MS = 40.0  # the least that an end off the baseline could be out by
_LEAST_LONGER_MS, _ROUNDING_MS = 20.0, 5

_Sign = tuple[str, float]  # a reason, and how much longer it makes the QT


def t_end_doubt(reading: Reading, tangent: Tangent | None, rr_ms: float) -> Doubt | None:
    """None once a reader has set the T end."""
    qt_ms = reading.intervals_ms["qt"]
    if np.isnan(qt_ms) or "t_offset" in reading.edited.median_marks_ms:
        return None
    limits = _STRICT if qt_ms >= _STRICT_FROM_QT_MS else _USUAL
    signs = [
        *_in_the_signal(reading, rr_ms, limits),
        *_in_the_marks(reading, limits),
        *_by_other_methods(reading, tangent),
    ]
    if not signs:
        return None
    longer_ms = float(np.fmin(max(ms for _, ms in signs), rr_ms - qt_ms))
    longer_ms = _ROUNDING_MS * math.ceil(max(longer_ms, _LEAST_LONGER_MS) / _ROUNDING_MS)
    return Doubt([reason for reason, _ in signs], longer_ms)


def _in_the_signal(reading: Reading, rr_ms: float, limits: _Limits) -> Iterator[_Sign]:
    marks_ms, times_ms = reading.marks_ms, reading.survey.median_times_ms
    end_ms = marks_ms["t_offset"]
    next_beat_ms = rr_ms + np.fmin(marks_ms["p_onset"], marks_ms["qrs_onset"] - _BEFORE_QRS_MS)
    first, end, last = np.searchsorted(
        times_ms,
        [
            np.fmin(marks_ms["t_onset"], marks_ms["t_peak"]),
            end_ms + _FOOT_MS,
            np.fmin(next_beat_ms, end_ms + _LOOK_AHEAD_MS),
        ],
    )
    if not first < end < len(times_ms):
        return
    after = slice(end, max(last, end + 1))
    along, size = (curve[after] for curve in _t_curves(reading, slice(first, end)))
    delays_ms = times_ms[after] - end_ms
    if along[0] > limits.level:
        reason = f"the signal there is still {along[0]:.0%} of the T wave's height off the baseline"
        yield reason, max(_settles_ms(along, delays_ms), _OFF_BASELINE_MS)
    elif along[0] > _JOINED_LEVEL and along[0] - along.min() > limits.fall:
        yield (
            "a shoulder, a slow tail or a U wave carries on from it",
            _settles_ms(along, delays_ms),
        )
    elif _fall(size) > _SECOND_T:
        top = np.argmax(size)
        yield "a second large wave follows it", _settles_ms(size[top:], delays_ms[top:])


def _t_curves(reading: Reading, wave: slice) -> tuple[FloatArray, FloatArray]:
    """The leads as one vector: its length along that at the T peak, and its whole length.

    Both are 1 at the T peak. Each lead counts in units of its own noise, whatever its gain.
    """
    survey, rows = reading.survey, np.flatnonzero(reading.t_evidence)
    vectors = np.array([reading.traces[survey.leads[row]].smooth.levels for row in rows]).T
    noise = [survey.ratings[row].noise for row in rows]
    vectors /= np.maximum(noise, _LEAST_NOISE * np.ptp(vectors, axis=0))
    lengths = np.linalg.norm(vectors, axis=1)
    peak = wave.start + np.argmax(lengths[wave])
    return vectors @ vectors[peak] / lengths[peak] ** 2, lengths / lengths[peak]


def _fall(curve: FloatArray) -> float:
    return float(np.max(np.maximum.accumulate(curve) - curve))


def _settles_ms(curve: FloatArray, times_ms: FloatArray) -> float:
    """When it comes to rest at its own lowest level: the TP segment may lie off the PQ level."""
    unsettled = curve > curve.min() + max(_SETTLED, _SETTLED_SHARE * np.ptp(curve))
    return float(times_ms[unsettled].max(initial=times_ms[0]))


def _in_the_marks(reading: Reading, limits: _Limits) -> Iterator[_Sign]:
    by_lead = median(np.where(reading.counted, reading.beats.t_end_confidence, np.nan))
    if (confidence := middle_mean(by_lead, reading.t_evidence, *MIDDLE_HALF)) < limits.confidence:
        error_ms = _HALF_CONFIDENCE_ERROR_MS * math.sqrt(1 / max(confidence, 0.01) - 1)
        yield "the model's confidence in it is low", 2 * error_ms
    qt_by_lead_ms = reading.lead_marks_ms["t_offset"] - reading.lead_marks_ms["qrs_onset"]
    longest_ms = middle_mean(qt_by_lead_ms, reading.t_evidence, *_LONGEST_LEADS)
    longer_ms = longest_ms - reading.intervals_ms["qt"]
    ends_ms = reading.lead_marks_ms["t_offset"][reading.t_evidence > 0]
    if (np.ptp(ends_ms) if len(ends_ms) <= _FEW_LEADS else longer_ms) > _DISAGREEMENT_MS:
        yield "it comes later in some leads", longer_ms
    # In a long recording the QT varies with the rate, but hardly from one beat to the next.
    steps_ms = np.diff(reading.by_beat_ms["qt"])
    if (spread_ms := float(spread(steps_ms)) / math.sqrt(2)) > _WIDEST_SPREAD_MS:
        yield "it varies from beat to beat", 2 * spread_ms


def _by_other_methods(reading: Reading, tangent: Tangent | None) -> Iterator[_Sign]:
    later_ms = tangent.end_ms - reading.marks_ms["t_offset"] if tangent else 0
    if not -_EARLY_TANGENT_MS <= later_ms <= _DISAGREEMENT_MS:
        way = "later" if later_ms > 0 else "earlier"
        yield f"the tangent method puts it {abs(later_ms):.0f} ms {way}", later_ms
    device_ms = reading.survey.device.get("qt", 0)
    if (longer_ms := device_ms - reading.intervals_ms["qt"]) > _LONGER_BY_DEVICE_MS:
        yield f"the recording device read a QT of {device_ms:.0f} ms", longer_ms
