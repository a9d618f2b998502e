"""Finds QRS complexes by Pan and Tompkins's steps, and tells beats from noise.

Their signal and noise levels are updated peak by peak. Here they are running medians, which
need no learning phase and recover at once from an artefact. Their test for T waves also looks
ahead here, for P waves.
"""

import numpy as np
from scipy import signal

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.methods.steps.search import (
    Sweep,
    best_of_each,
    following,
    highest,
    preceding,
    value_at,
)
from detection.methods.steps.signals import (
    band_pass,
    integrated_slope,
    moving_median,
    running_median,
    span,
    usual_peak,
    usual_rr,
)

# Pan and Tompkins's values.
QRS_BAND_HZ = (5.0, 15.0)
INTEGRATION_S = 0.15
REFRACTORY_S = 0.2
T_WAVE_WITHIN_S = 0.36
MISSED_BEAT_RR = 1.66
SEARCH_BACK_SHARE = 0.5
SLOW_WAVE_SHARE = 0.5

THRESHOLD_SHARE = 0.35  # of the way from the noise level to the signal level
NOISE_PERCENTILE = 20
P_WAVE_WITHIN_S = 0.3
SHARP_BAND_HZ = (8.0, 30.0)  # holds much of a QRS complex and little of a T wave
SHARP_WINDOW_S = 0.05
QRS_REACH_S = 0.08
BACKGROUND_S = 0.5
MIN_CONTRAST = 4.0  # the peaks of pure noise stand about three times above their background
CONTRAST_BEATS = 15
MIN_SLOPE = 1e-5  # of a stretch scaled to 1; below it lies rounding error
LEVEL_S = 0.5
OTHER_SIGN_FACTOR = 1.5


def pan_tompkins(lead: FloatArray) -> FloatArray:
    """The R peaks of a lead."""
    return peaks_over(lead, *integral_and_threshold(lead))


def integral_and_threshold(lead: FloatArray) -> tuple[FloatArray, FloatArray]:
    integrated = integrated_slope(band_pass(lead, QRS_BAND_HZ), INTEGRATION_S)
    noise = np.percentile(integrated, NOISE_PERCENTILE)
    return integrated, noise + THRESHOLD_SHARE * (usual_peak(integrated) - noise)


def peaks_over(lead: FloatArray, integrated: FloatArray, threshold: FloatArray) -> FloatArray:
    peaks = signal.find_peaks(integrated, distance=span(REFRACTORY_S))[0]
    peaks = peaks[~are_p_or_t_waves(lead, peaks.astype(float))]
    height = integrated[peaks] / threshold[peaks].clip(MIN_SLOPE)
    found = height > 1
    found[_search_back(peaks, found, height)] = True
    return r_peaks_near(lead, peaks[found].astype(float))


def _search_back(peaks: IntArray, found: BoolArray, height: FloatArray) -> IntArray:
    """The highest peak over half the threshold in each RR interval that is too long."""
    beats = peaks[found].astype(float)
    too_long = np.diff(beats) > MISSED_BEAT_RR * usual_rr(beats)[:-1]
    interval = np.cumsum(found, dtype=np.int64)
    searched = np.isin(interval, 1 + np.flatnonzero(too_long))
    spare = np.flatnonzero(searched & ~found & (height > SEARCH_BACK_SHARE))
    return spare[best_of_each(interval[spare], height[spare])]


def are_p_or_t_waves(lead: FloatArray, peaks: FloatArray) -> BoolArray:
    """Which peaks come soon after, or just before, one that is much steeper."""
    slope = _highest_near(_sharpness(lead), peaks)
    is_t = peaks - preceding(peaks) < span(T_WAVE_WITHIN_S)
    is_p = following(peaks) - peaks < span(P_WAVE_WITHIN_S)
    steeper = np.maximum(np.where(is_t, preceding(slope), 0), np.where(is_p, following(slope), 0))
    return np.asarray(slope < SLOW_WAVE_SHARE * steeper)


def r_peaks_near(lead: FloatArray, found: FloatArray) -> FloatArray:
    """The main deflection of each complex that a detector found, less those that are noise."""
    found = found[(found >= span(QRS_REACH_S)) & (found < len(lead) - span(QRS_REACH_S))]
    if not len(found):
        return found
    r_peak = _main_deflection(lead, found)[stand_out(_sharpness(lead), found)]
    return r_peak[r_peak - preceding(r_peak) >= span(REFRACTORY_S)]


def _main_deflection(lead: FloatArray, found: FloatArray) -> FloatArray:
    sweep = Sweep(lead, found - span(QRS_REACH_S), found + span(QRS_REACH_S))
    level = value_at(moving_median(lead, LEVEL_S), found)
    up, down = sweep.values.max(axis=1) - level, level - sweep.values.min(axis=1)
    # Where R and S are alike in size, the mark must not hop between them from beat to beat.
    bias = OTHER_SIGN_FACTOR if np.median(up - down) >= 0 else 1 / OTHER_SIGN_FACTOR
    return sweep.best(np.where(up * bias >= down, 1, -1)[:, None] * sweep.values)


def stand_out(sharpness: FloatArray, found: FloatArray) -> BoolArray:
    at = found.astype(int)
    around = at[:, None] + np.arange(-span(BACKGROUND_S), span(BACKGROUND_S))
    background = np.percentile(sharpness.take(around, mode="wrap"), NOISE_PERCENTILE, axis=1)
    contrast = _highest_near(sharpness, found) / background.clip(MIN_SLOPE)
    needed = MIN_CONTRAST * (1 + 1 / len(at))  # a few peaks stand out by chance more easily
    silent = usual_peak(sharpness)[at] < MIN_SLOPE
    return np.asarray((running_median(contrast, CONTRAST_BEATS) > needed) & ~silent)


def _highest_near(values: FloatArray, at: FloatArray) -> FloatArray:
    return value_at(values, highest(values, at - span(QRS_REACH_S), at + span(QRS_REACH_S)))


def _sharpness(lead: FloatArray) -> FloatArray:
    return integrated_slope(band_pass(lead, SHARP_BAND_HZ), SHARP_WINDOW_S)
