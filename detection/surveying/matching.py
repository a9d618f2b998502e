"""Decide which detections are heartbeats, and find each beat in every lead.

A lead is trusted where its beats look like their neighbours, which noise does not. The trusted
leads then vote on each detection.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import MARKS, Beats
from detection.filters import bridge_gaps
from detection.methods.details import encoded
from detection.surveying.statistics import median, ratio, running_median
from detection.surveying.windows import cut, shapes, smoothed, span_ms

_SHAPE_MS = span_ms(-160, 160)
_NEIGHBOURS = 4  # each way; enough to find a twin in bigeminy and trigeminy
_NOISE_LIKENESS, _CLEAN_LIKENESS = 0.7, 0.985  # the correlations at which trust is 0 and 1
_TRUST_BEATS = 5
_TRUST_REACH_S = 2.5  # a lead with no detection this near has no vote
_LIVE_MS = span_ms(-40, 40)  # nor has one that is flat or invalid over this span
_CLEAR_MS = span_ms(-100, 100)
_LONE_BEAT_SLOPE = 8.0  # a lone QRS is this many times steeper than its surroundings
_SAME_BEAT_S = 0.1
_CLUSTER_GAP_S = 0.06
_REFRACTORY_S = 0.17
# Of two good leads, one carries the vote alone only for a beat that has a twin.
_QUORUM, _VOTE_WITHOUT_TWIN = 0.45, 0.8
_BLOCK_BEATS = 10_000


@dataclass(frozen=True, eq=False)
class Matches:
    """The last axis is the beat; the one before it, if any, is the lead."""

    time_s: FloatArray  # the middle of the QRS
    marks_s: FloatArray  # the first axis follows MARKS
    t_end_confidence: FloatArray
    trust: FloatArray  # 0 where the lead is unreadable, 1 where it is clean
    details: FloatArray  # the first axis follows those that the method gives

    def part(self, beats: slice | BoolArray) -> "Matches":
        return Matches(*(array[..., beats] for array in vars(self).values()))


@dataclass(frozen=True, eq=False)
class _Detections:
    signal: FloatArray
    time_s: FloatArray
    likeness: FloatArray
    trust: FloatArray

    def nearest(self, times_s: FloatArray, reach_s: float) -> IntArray:
        """The index of the nearest detection to each time, or -1."""
        if not len(self.time_s):
            return np.full(len(times_s), -1)
        index = np.searchsorted((self.time_s[1:] + self.time_s[:-1]) / 2, times_s)
        return np.where(np.abs(self.time_s[index] - times_s) <= reach_s, index, -1)

    def trust_at(self, times_s: FloatArray) -> FloatArray:
        live = np.ptp(np.nan_to_num(cut(self.signal, times_s, _LIVE_MS)), axis=1) > 0
        return np.where(live, _pick(self.trust, self.nearest(times_s, _TRUST_REACH_S), 0), 0)

    def vote(self, times_s: FloatArray) -> FloatArray:
        # The edge of a gap can pass for a QRS.
        clear = np.isfinite(cut(self.signal, self.time_s, _CLEAR_MS)).all(axis=1)
        votes = self.trust * np.where(
            self.likeness > _NOISE_LIKENESS, 1, _VOTE_WITHOUT_TWIN * clear
        )
        return _pick(votes, self.nearest(times_s, _SAME_BEAT_S), 0)


def match_beats(
    signals: FloatArray, found: Sequence[Beats], fs: float, voters: BoolArray
) -> tuple[Matches, BoolArray]:
    """Every detection, and which of them win the vote."""
    leads = [_detections(signal, beats, fs) for signal, beats in zip(signals, found, strict=True)]
    time_s, elected = _elect([lead for lead, votes in zip(leads, voters, strict=True) if votes])
    picks = list(zip(found, [lead.nearest(time_s, _SAME_BEAT_S) for lead in leads], strict=True))
    marks = [[_pick(getattr(beats, mark), index) for beats, index in picks] for mark in MARKS]
    details = [[_pick(each, index) for each in encoded(beats, fs)] for beats, index in picks]
    matches = Matches(
        time_s=time_s,
        marks_s=np.array(marks) / fs,
        t_end_confidence=np.array([_pick(beats.t_end_confidence, i) for beats, i in picks]),
        trust=np.array([lead.trust_at(time_s) for lead in leads]),
        details=np.reshape(details, (len(leads), len(details[0]), len(time_s))).swapaxes(0, 1),
    )
    return matches, elected


def _pick(values: FloatArray, index: IntArray, absent: float = np.nan) -> FloatArray:
    return np.append(values, absent)[index]


def _detections(signal: FloatArray, beats: Beats, fs: float) -> _Detections:
    # The main deflection differs from lead to lead; the middle of the QRS hardly does.
    middle = (beats.qrs_onset + beats.qrs_offset) / 2
    time_s = np.maximum.accumulate(np.where(np.isnan(middle), beats.r_peak, middle)) / fs
    likeness = _likeness(signal, beats.r_peak / fs)
    usual = running_median(likeness, _TRUST_BEATS)
    # One minus the correlation is the share of noise, so trust grows as the signal-to-noise ratio.
    clarity = (usual - _NOISE_LIKENESS) / np.maximum(1 - usual, 1 - _CLEAN_LIKENESS)
    trust = clarity * (1 - _CLEAN_LIKENESS) / (_CLEAN_LIKENESS - _NOISE_LIKENESS)
    return _Detections(signal, time_s, likeness, np.clip(trust, 0, 1))


def _likeness(signal: FloatArray, r_s: FloatArray) -> FloatArray:
    """The best correlation of each beat's slopes with those of a beat near it."""
    if len(r_s) <= 2:
        return np.array([float(_stands_out(signal, time_s)) for time_s in r_s])
    best = np.zeros(len(r_s))
    for start in range(0, len(r_s), _BLOCK_BEATS):
        block = slice(start, start + _BLOCK_BEATS + _NEIGHBOURS)
        slopes = shapes(np.nan_to_num(_slopes(cut(signal, r_s[block], _SHAPE_MS))))
        view = best[block]
        for lag in range(1, _NEIGHBOURS + 1):
            correlation = np.einsum("ij,ij->i", slopes[lag:], slopes[:-lag])
            np.maximum(view[lag:], correlation, out=view[lag:])
            np.maximum(view[:-lag], correlation, out=view[:-lag])
    return best


def _slopes(pieces: FloatArray) -> FloatArray:
    return np.diff(smoothed(smoothed(pieces)))


def _stands_out(signal: FloatArray, time_s: float) -> bool:
    around = np.abs(_slopes(cut(signal, np.array([time_s]), span_ms(-600, 600))[0]))
    return bool(bridge_gaps(around).max() > _LONE_BEAT_SLOPE * median(around))


def _elect(voters: Sequence[_Detections]) -> tuple[FloatArray, BoolArray]:
    times_s = _clusters([lead.time_s[lead.trust > 0] for lead in voters])
    votes = np.sum([lead.vote(times_s) for lead in voters], axis=0)
    share = ratio(votes, np.sum([lead.trust_at(times_s) for lead in voters], axis=0))
    won = np.flatnonzero(share >= _QUORUM)
    close = np.flatnonzero(np.diff(times_s[won]) < _REFRACTORY_S)
    won = np.delete(won, close + (share[won][close] >= share[won][close + 1]))
    untrusted_s = _clusters([lead.time_s[lead.trust == 0] for lead in voters])
    first, last = np.searchsorted(times_s, [untrusted_s - _SAME_BEAT_S, untrusted_s + _SAME_BEAT_S])
    all_s = np.sort(np.append(times_s, untrusted_s[first == last]))
    return all_s, np.isin(all_s, times_s[won])


def _clusters(times_s: Sequence[FloatArray]) -> FloatArray:
    """The middle one of each group of detections that lie close together."""
    pooled = np.sort(np.concatenate(times_s))
    starts = np.flatnonzero(np.diff(pooled, prepend=-np.inf) > _CLUSTER_GAP_S)
    middles: FloatArray = pooled[(starts + np.append(starts, len(pooled))[1:] - 1) // 2]
    return middles
