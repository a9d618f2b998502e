"""Which beats, leads and spans of time are fit to measure, and which lead to show."""

import math
from collections.abc import Sequence

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.filters import WORKING_FS
from detection.survey import Exclusion, LeadRating, MatchedBeats, NoisySpan, Survey
from detection.surveying.pieces import Piece
from detection.surveying.statistics import median, ratio

NO_SIGNAL = "No signal"
NO_BEATS = "No heartbeats found"
TOO_NOISY = "Too noisy"

_FEWEST_CLEAN_SHARE, _ENOUGH_CLEAN_BEATS = 0.4, 100
_WORTHLESS_NOISE = 0.25  # of the median beat's height
_MOTION_NOISE, _MOTION_CONFIDENCE = 0.08, 0.35  # the first is of the QRS height
_QRS_REACH_MS = 60.0
_GOOD_QUALITY = 0.75
_PREFERRED_LEADS = ("II", "V5", "I", "V6", "V4")
_CLEAR_T = 0.07  # of the median beat's height
_LONGEST_QUIET_END_S = 3.0
_AROUND_BEAT_S = (0.25, 0.55)
_JOIN_S = 1.0  # noisy spans closer than this are shown as one


def exclusions(ectopic: BoolArray, odd: BoolArray, whole: BoolArray, clean: BoolArray) -> IntArray:
    """`whole` and `clean` say whether the beat is so in any lead."""
    after_ectopic = np.append(False, ectopic)[:-1]
    if not np.any(clean & ~(ectopic | odd | after_ectopic)):
        after_ectopic[:] = False  # in bigeminy there are no others; the result says so
    causes = {
        Exclusion.ECTOPIC: ectopic,
        Exclusion.ODD_SHAPE: odd,
        Exclusion.CUT_OFF: ~whole,
        Exclusion.NOISY: ~clean,
        Exclusion.AFTER_ECTOPIC: after_ectopic,
    }
    return np.select(list(causes.values()), list(causes)).astype(np.int8)


def rate_lead(
    dead: BoolArray,
    found: int,
    whole: BoolArray,
    clean: BoolArray,
    noise: FloatArray,
    median_beat: FloatArray,
) -> LeadRating:
    """`whole`, `clean` and `noise` are those of the beats in use."""
    if not clean.any() or clean.sum() < min(_FEWEST_CLEAN_SHARE * whole.sum(), _ENOUGH_CLEAN_BEATS):
        reason = NO_SIGNAL if _is_dead(dead) else TOO_NOISY if found else NO_BEATS
        return LeadRating(reason, quality=0.0, noise=0.0)
    typical = float(np.nan_to_num(median(noise[clean])))
    sharpness = np.fmax(1 - ratio(typical, _WORTHLESS_NOISE * np.ptp(median_beat)), 0)
    return LeadRating(None, round(float(clean.mean() * sharpness), 2), typical)


def drop_t_waves_of_motion(survey: Survey) -> None:
    """In place. Steady motion can pass for beats, but ones that differ and have no clear T end."""
    rows = [survey.leads.index(survey.lead)] if survey.lead_chosen else survey.usable
    qrs = survey.median_beats[rows][:, np.abs(survey.median_times_ms) <= _QRS_REACH_MS]
    noise = np.array([rating.noise for rating in survey.ratings])[rows]
    unsure = median(survey.beats.t_end_confidence[rows]) < _MOTION_CONFIDENCE
    if (unsure & (noise >= _MOTION_NOISE * np.ptp(qrs, axis=1))).all():
        for mark in ("t_onset", "t_peak", "t_offset"):
            survey.beats.mark(mark)[rows] = np.nan


def lead_to_show(leads: Sequence[str], ratings: Sequence[LeadRating], t_share: FloatArray) -> str:
    """II when it is good. `t_share` is each T wave's height over that of its whole beat."""
    merit = {
        lead: (rating.usable, bool(share >= _CLEAR_T), rating.quality)
        for lead, rating, share in zip(leads, ratings, t_share, strict=True)
    }
    for lead in _PREFERRED_LEADS:
        if merit.get(lead, ()) >= (True, True, _GOOD_QUALITY):
            return lead
    # Nobody reads intervals from aVR by choice.
    return max(merit, key=lambda lead: (merit[lead][0], lead != "aVR", merit[lead], lead == "II"))


def noisy_spans(
    lead: str, dead: BoolArray, duration_s: float, beats: MatchedBeats, noisy: BoolArray
) -> list[NoisySpan]:
    """Around the lead's noisy beats, and where no beats could be followed."""
    time_s, rr_ms = beats.time_s, beats.rr_ms
    before_s, after_s = _AROUND_BEAT_S
    edges_s = np.concatenate([[-after_s], time_s, [duration_s + before_s]])
    lost = np.append(np.isnan(rr_ms), True)
    lost[[0, -1]] = np.diff(edges_s)[[0, -1]] > _LONGEST_QUIET_END_S
    starts_s = np.concatenate([time_s[noisy] - before_s, edges_s[:-1][lost] + after_s])
    ends_s = np.concatenate([time_s[noisy] + after_s, edges_s[1:][lost] - before_s])
    return [
        NoisySpan(lead, round(start_s, 2), round(end_s, 2), _cause(dead, start_s, end_s))
        for start_s, end_s in _joined(starts_s.clip(0), ends_s.clip(max=duration_s))
    ]


def _joined(starts_s: FloatArray, ends_s: FloatArray) -> list[tuple[float, float]]:
    spans: list[tuple[float, float]] = []
    for start_s, end_s in sorted(zip(starts_s.tolist(), ends_s.tolist(), strict=True)):
        if spans and start_s < spans[-1][1] + _JOIN_S:
            spans[-1] = (spans[-1][0], max(spans[-1][1], end_s))
        elif end_s > start_s:
            spans.append((start_s, end_s))
    return spans


def dead_seconds(piece: Piece) -> BoolArray:
    """By lead and second of the recording: whether it is mostly invalid or constant."""
    first_s, end_s = (piece.start_s + at_s for at_s in piece.own_s)
    seconds = np.arange(math.ceil(first_s - 1e-6), end_s - 1e-6) - piece.start_s
    steps = np.abs(np.diff(piece.signals, append=np.nan)) > 0
    starts = np.minimum(seconds * WORKING_FS, steps.shape[1] - 1).astype(int)
    last = round(piece.own_s[1] * WORKING_FS) + 1
    moving = np.add.reduceat(steps[:, :last], starts, axis=1, dtype=int)
    return np.asarray(moving <= np.diff(starts, append=min(last, steps.shape[1])) / 4)


def _cause(dead: BoolArray, start_s: float, end_s: float) -> str:
    return NO_SIGNAL if _is_dead(dead[int(start_s) : math.ceil(end_s)]) else TOO_NOISY


def _is_dead(dead: BoolArray) -> bool:
    return bool(dead.sum() > len(dead) / 2)
