"""Lay the beats of one stretch over each other, to find the median beat and those unlike it.

A short recording is one stretch. A long one has many, as its beats change with rate and posture.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS
from detection.surveying.alternans import Spectrum, alternans_spectra
from detection.surveying.baseline import baseline_at
from detection.surveying.matching import Matches
from detection.surveying.statistics import median, quantile, ratio
from detection.surveying.windows import STEP_MS, cut, detrended, shapes, smoothed, span_ms

BEAT_MS = span_ms(-440, 840)  # from the middle of the QRS
_QRS_MS = span_ms(-88, 88)
_LAGS = 8  # samples each way that a beat may be moved to fit the others
_ROUGHLY_ALIKE, _ALIKE = 0.75, 0.85  # correlations, before and after alignment
_RIVAL_SHARE = 0.4  # a shape this common, beside the commonest, may be the normal one
_WIDER_MS = 25.0
_SHORTEST_ST_T_MS = 100.0
# For a lead that lacks the marks.
_USUAL_MS = {"qrs_onset": -50.0, "qrs_offset": 50.0, "t_offset": 300.0}
# The RMS distance from the median beat, as a share of the QRS height.
_ALWAYS_NOISY, _NEVER_NOISY = 0.16, 0.05
_CLOSE_REPEAT, _FEWEST_REPEATS, _FEWEST_MARKED = 0.08, 5, 0.5
_OUTLIER = 2.5  # between those two: times the lead's upper quartile


@dataclass(frozen=True, eq=False)
class Stretch:
    """By lead and beat, unless noted."""

    time_s: FloatArray  # by beat, aligned
    odd: BoolArray  # by beat: its QRS has another shape
    wide: BoolArray  # by beat: wider than the usual QRS
    whole: BoolArray  # recorded from QRS onset to T end
    noisy: BoolArray
    noise: FloatArray
    t_amplitude: FloatArray
    median_beats: FloatArray  # by lead and BEAT_MS
    qt_ms: float
    spectra: list[Spectrum]


def study_stretch(
    signals: FloatArray, matches: Matches, rr_ms: FloatArray, early: BoolArray, voters: BoolArray
) -> Stretch:
    readable = matches.trust > 0
    marks_s = np.where(readable, matches.marks_s, np.nan)
    width_s = marks_s[MARKS.index("qrs_offset")] - marks_s[MARKS.index("qrs_onset")]
    width_ms = 1000 * median(width_s[voters], axis=0)
    time_s, odd = _align(signals, matches.time_s, matches.trust * voters[:, None], width_ms, rr_ms)
    marks_ms = 1000 * (marks_s - time_s)
    normal = ~odd & ~early if np.any(~odd & ~early) else ~odd
    onset_ms, j_ms, end_ms = (_usual_ms(marks_ms[..., normal], mark) for mark in _USUAL_MS)

    beats = cut(signals, time_s, BEAT_MS)
    qrs_t = slice(*np.searchsorted(BEAT_MS, [onset_ms, max(end_ms, j_ms + _SHORTEST_ST_T_MS)]))
    whole = np.ptp(beats[..., qrs_t], axis=-1) > 0
    onsets_s, to_next_s = time_s + onset_ms / 1000, np.diff(time_s, append=np.nan)
    at_s, qt_s = time_s[:, None] + BEAT_MS / 1000, (end_ms - onset_ms) / 1000
    beats -= baseline_at(signals, at_s, onsets_s[~odd], to_next_s[~odd], qt_s)
    median_beats, noise, noisy = _compare(beats, qrs_t, readable, whole, normal)
    st_t = beats[..., slice(*np.searchsorted(BEAT_MS, [j_ms, end_ms]))]
    return Stretch(
        time_s=time_s,
        odd=odd,
        wide=width_ms > median(width_ms[normal]) + _WIDER_MS,
        whole=whole,
        noisy=noisy,
        noise=noise,
        t_amplitude=_levels_at(beats, marks_ms[MARKS.index("t_peak")]),
        median_beats=median_beats,
        qt_ms=end_ms - onset_ms,
        spectra=alternans_spectra(st_t, normal & whole & ~noisy, time_s, rr_ms),
    )


def _compare(
    beats: FloatArray, qrs_t: slice, readable: BoolArray, whole: BoolArray, normal: BoolArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Each lead's median beat, how far each beat strays from it, and whether that is too far."""
    # A huge ST shift can hide the QRS from the delineator. Such a lead must still be judged, and
    # can be, if it repeats itself closely with the beats that the other leads show.
    unmarked = ((readable & whole).sum(axis=1) < _FEWEST_MARKED * whole.sum(axis=1))[:, None]
    unmarked &= (whole & normal).sum(axis=1, keepdims=True) >= _FEWEST_REPEATS
    members = np.where(unmarked, whole, readable) & normal
    median_beats = median(np.where(members[..., None], beats, np.nan), axis=1)
    strays = detrended(smoothed(beats[..., qrs_t] - median_beats[:, None, qrs_t]))
    noise = np.sqrt(np.mean(strays**2, axis=-1))
    height = np.ptp(median_beats[:, qrs_t], axis=1, keepdims=True)
    usual = quantile(np.where(members, noise, np.nan), 0.75)[:, None]
    limit = np.clip(_OUTLIER * usual, _NEVER_NOISY * height, _ALWAYS_NOISY * height)
    repeats = unmarked & whole & (usual < _CLOSE_REPEAT * height)
    return median_beats, noise, ~(readable | repeats) | (normal & (noise > limit))


def _usual_ms(marks_ms: FloatArray, mark: str) -> float:
    usual_ms = float(median(median(marks_ms[MARKS.index(mark)])))
    return _USUAL_MS[mark] if np.isnan(usual_ms) else usual_ms


def _align(
    signals: FloatArray,
    time_s: FloatArray,
    trust: FloatArray,
    width_ms: FloatArray,
    rr_ms: FloatArray,
) -> tuple[FloatArray, BoolArray]:
    """Move each beat to fit the normal QRS best; and say which beats do not fit it."""
    reach_ms = _QRS_MS[-1] + _LAGS * STEP_MS
    pieces = smoothed(cut(signals, time_s, span_ms(-reach_ms, reach_ms)))
    qrs = shapes(pieces[..., _LAGS:-_LAGS])
    # A small QRS changes shape with each breath, so it has less say.
    height = np.nan_to_num(median(np.ptp(pieces, axis=-1)))
    weights = (
        trust * qrs.any(axis=-1) * np.minimum(height, median(height[trust.any(axis=1)]))[:, None]
    )
    weights = np.nan_to_num(ratio(weights, weights.sum(axis=0)))
    family = _normal_family(qrs, np.sqrt(weights), width_ms, rr_ms)
    template = shapes(np.einsum("lb,lbt->lt", weights[:, family], qrs[:, family]))

    lagged = sliding_window_view(np.nan_to_num(pieces), len(_QRS_MS), axis=-1)
    fits = np.einsum("lbkt,lt->lbk", lagged, template.astype(np.float32))
    size = np.linalg.norm(detrended(pieces[..., _LAGS:-_LAGS]), axis=-1)
    fit = np.einsum("lbk,lb->bk", fits, np.nan_to_num(ratio(weights, size)))
    # A beat at the very edge of the signal cannot be compared, and is no less normal for that.
    odd = (fit.max(axis=1) < _ALIKE) & weights.any(axis=0)
    if odd.all():
        odd = ~family
    lag = np.where(odd | ~weights.any(axis=0), 0, _peak_place(fit) - _LAGS)
    return time_s + lag * STEP_MS / 1000, odd


def _normal_family(
    qrs: FloatArray, scales: FloatArray, width_ms: FloatArray, rr_ms: FloatArray
) -> BoolArray:
    """The beats of the commonest shape; in bigeminy, of the narrower and later one."""
    joined = np.hstack(list(qrs * scales[..., None]))
    # Two beats are compared in the leads that show both. If there are none, they pass as alike.
    alike = joined @ joined.T >= _ROUGHLY_ALIKE * (scales.T @ scales)
    seen = scales.sum(axis=0) > 0
    alike &= seen[:, None] | np.eye(len(joined), dtype=bool)
    size = alike.sum(axis=1) / alike.sum(axis=1).max()
    lateness = np.nan_to_num(rr_ms / median(rr_ms), nan=1)
    wideness = np.nan_to_num(ratio(width_ms, median(width_ms)), nan=1)
    merit = size + alike @ (lateness - 2 * wideness) / alike.sum(axis=1)
    family: BoolArray = alike[np.argmax(np.where(size >= _RIVAL_SHARE, merit, -np.inf))]
    return family


def _peak_place(rows: FloatArray) -> FloatArray:
    """Where each row peaks, between samples, by a parabola through the top three."""
    top = np.clip(rows.argmax(axis=1), 1, rows.shape[1] - 2)
    before, at, after = (rows[np.arange(len(rows)), top + step] for step in (-1, 0, 1))
    part = np.nan_to_num(ratio(before - after, 2 * (before - 2 * at + after)))
    place: FloatArray = top + np.clip(part, -1, 1)
    return place


def _levels_at(beats: FloatArray, at_ms: FloatArray) -> FloatArray:
    centre = np.rint((np.nan_to_num(at_ms) - BEAT_MS[0]) / STEP_MS).astype(int)
    index = np.clip(centre[..., None] + np.arange(-2, 3), 0, len(BEAT_MS) - 1)
    return np.where(np.isnan(at_ms), np.nan, np.take_along_axis(beats, index, -1).mean(axis=-1))
