"""Signs that the T end may lie elsewhere. Ending it early reads a dangerous QT as normal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.beats import expected_error_ms
from detection.measuring.marks import MIDDLE_HALF, Reading
from detection.measuring.tangent import FEW_LEADS, Tangent
from detection.surveying.statistics import median, middle_mean, spread


@dataclass(frozen=True)
class Sign:
    """How far it says that the T end could move. The bounds weigh each kind by its record."""

    kind: str
    reason: str
    earlier_ms: float
    later_ms: float


_FOOT_MS = 12.0  # a T wave that is marked well still falls for this long
# Shares of the T wave's height.
_FURTHER_FALL = 0.28  # few U waves are this tall
_FURTHER_FALL_IN_FEW = 0.2  # no other lead shows whether it is one
_JOINED_LEVEL = 0.18  # a hump after a lower end stands apart: it is a U wave
_SECOND_T = 0.45  # unless it is this tall
_LEAST_NOISE = 0.005  # of the height of a beat
_SHORTEST_LEADS, _LONGEST_LEADS = (0.1, 0.25), (0.75, 0.9)  # one lead of eight is outvoted
_USUAL_TANGENT_MS = -30.0, 10.0  # from the T end
_LONGER_BY_DEVICE_MS = 40.0
_LOOK_AHEAD_MS = 280.0
_BEFORE_QRS_MS = 40.0
_SETTLED, _SETTLED_SHARE = 0.05, 0.15  # of the T wave's height, and of what is left of it
_LONGEST_FURTHER_WAVE_MS = 150.0


def t_end_signs(reading: Reading, tangent: Tangent | None, rr_ms: float) -> list[Sign]:
    return [
        *_in_the_signal(reading, rr_ms),
        *_in_the_marks(reading),
        *_by_other_methods(reading, tangent),
    ]


def _in_the_signal(reading: Reading, rr_ms: float) -> Iterator[Sign]:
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
    few = np.count_nonzero(reading.t_evidence) <= FEW_LEADS
    if along[0] > _JOINED_LEVEL and _fall(along) > (_FURTHER_FALL_IN_FEW if few else _FURTHER_FALL):
        reason = (
            f"the signal there is still {along[0]:.0%} of the T wave's height off the baseline, "
            "and a shoulder, a slow tail or a U wave carries on from it"
        )
        later_ms = _settles_ms(along, delays_ms)
    elif _fall(size) > _SECOND_T:
        top = np.argmax(size)
        reason, later_ms = (
            "a second large wave follows it",
            _settles_ms(size[top:], delays_ms[top:]),
        )
    else:
        return
    # Where no P wave was found, what follows is most often a P wave or flutter.
    kind = "further wave" if reading.has_p_waves else "further wave, no P"
    yield Sign(kind, reason, 0, min(later_ms, _LONGEST_FURTHER_WAVE_MS))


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


def _in_the_marks(reading: Reading) -> Iterator[Sign]:
    by_lead = median(np.where(reading.counted, reading.beats.t_end_confidence, np.nan))
    error_ms = middle_mean(expected_error_ms(by_lead), reading.t_evidence, *MIDDLE_HALF)
    few = np.count_nonzero(reading.t_evidence) <= FEW_LEADS
    if np.isfinite(error_ms):
        kind = "model, few leads" if few else "model, many leads"
        yield Sign(kind, "the model's confidence in it is low", error_ms, error_ms)
    qt_by_lead_ms = reading.lead_marks_ms["t_offset"] - reading.lead_marks_ms["qrs_onset"]
    shortest_ms, longest_ms = (
        middle_mean(qt_by_lead_ms, reading.t_evidence, *shares) - reading.intervals_ms["qt"]
        for shares in (_SHORTEST_LEADS, _LONGEST_LEADS)
    )
    way = "later" if longest_ms >= -shortest_ms else "earlier"
    if few:
        longest_ms -= shortest_ms
        way, shortest_ms = "later", -longest_ms
    yield Sign(
        "few leads" if few else "many leads",
        f"it comes {way} in some leads",
        -shortest_ms,
        longest_ms,
    )
    # In a long recording the QT varies with the rate, but hardly from one beat to the next.
    spread_ms = float(np.nan_to_num(spread(np.diff(reading.by_beat_ms["qt"])))) / math.sqrt(2)
    yield Sign("beats", "it varies from beat to beat", spread_ms, spread_ms)


def _by_other_methods(reading: Reading, tangent: Tangent | None) -> Iterator[Sign]:
    if tangent:
        later_ms = tangent.end_ms - reading.marks_ms["t_offset"]
        way = "later" if later_ms > 0 else "earlier"
        reason = f"the tangent method puts it {abs(later_ms):.0f} ms {way}"
        usual_ms = float(np.clip(later_ms, *_USUAL_TANGENT_MS))
        yield Sign("tangent", reason, max(usual_ms - later_ms, 0), max(later_ms - usual_ms, 0))
    device_ms = reading.survey.device.get("qt", 0)
    if (longer_ms := device_ms - reading.intervals_ms["qt"]) > _LONGER_BY_DEVICE_MS:
        yield Sign("device", f"the recording device read a QT of {device_ms:.0f} ms", 0, longer_ms)
