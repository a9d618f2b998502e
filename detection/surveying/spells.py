"""What the signal does where no beats can be followed: it rests, flutters, is noisy or is gone."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.filters import WORKING_FS
from detection.surveying.statistics import median, ratio
from detection.surveying.windows import detrended, smoothed
from detection.timeline import SpellKind

BLOCK_S = 0.2
BEATING = -1  # the state of a block in no spell
SHORTEST_GAP_S = 1.0
_BLOCK = round(BLOCK_S * WORKING_FS)
_SLOPE_LAG = 4  # samples: 16 ms
_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.5, 0.2  # left to the beat's own waves
_QUIET_SLOPE, _QUIET_SWING = 0.3, 0.6  # of a QRS complex's
_FROZEN, _FROZEN_BLOCKS = 1e-4, 3  # a lead that moves less for this long is off
_FLUTTER_BLOCKS = 10
_FLUTTER_HZ = (1.9, 9.0)
_FLUTTER_CREST = 3.2  # the steepest slope over the RMS slope: 1.4 for a sine, 5 for beats
_FLUTTER_SWING = 0.25  # of a QRS complex's, in a typical block
_FLUTTER_PURITY, _FLUTTER_REPEATS = 0.55, 0.7
_FLUTTER_STEP = 4  # samples; enough for these frequencies


@dataclass(frozen=True, eq=False)
class Activity:
    """By lead and block. NaN where samples are missing."""

    smooth: FloatArray  # by lead and sample
    swing: FloatArray
    top_slope: FloatArray
    slope_power: FloatArray

    def of_beats(self, time_s: FloatArray) -> FloatArray:
        """The usual swing and top slope of these beats, by lead."""
        halves = ((time_s[:, None] + [-0.04, 0.04]) / BLOCK_S).astype(int)
        both = np.array([self.swing, self.top_slope]).take(halves, axis=-1, mode="clip")
        return median(both.max(axis=-1))


def activity_of(signals: FloatArray) -> Activity:
    smooth = smoothed(np.pad(signals, ((0, 0), (0, -signals.shape[1] % _BLOCK)), "edge"))
    slope = np.zeros_like(smooth)
    slope[:, _SLOPE_LAG:] = np.abs(smooth[:, _SLOPE_LAG:] - smooth[:, :-_SLOPE_LAG])
    levels, slope = (values.reshape(len(signals), -1, _BLOCK) for values in (smooth, slope))
    power = np.einsum("lbt,lbt->lb", slope, slope) / _BLOCK
    return Activity(smooth, np.ptp(levels, axis=-1), slope.max(axis=-1), power)


def states_between(activity: Activity, time_s: FloatArray, qrs_sizes: FloatArray) -> IntArray:
    """A SpellKind for each block in a gap between these beats. `qrs_sizes` is from `of_beats`."""
    swing, slope = (sizes[:, None] for sizes in qrs_sizes)
    present = np.isfinite(activity.swing)
    still = activity.swing <= _FROZEN * np.nan_to_num(swing)
    live = present & ~_spread(
        np.asarray(_windows(still, _FROZEN_BLOCKS).all(axis=-1)), _FROZEN_BLOCKS, still
    )
    judges = live & (slope > 0)
    quiet = (activity.top_slope < _QUIET_SLOPE * slope) & (activity.swing < _QUIET_SWING * swing)
    is_quiet = (quiet & judges).sum(axis=0) >= np.maximum(judges.sum(axis=0) / 2, 1)
    causes = {
        SpellKind.MISSING: ~present.any(axis=0),
        SpellKind.FROZEN: ~live.any(axis=0),
        SpellKind.QUIET: is_quiet,
    }
    kinds = np.select(list(causes.values()), list(causes), SpellKind.NOISY)
    states = np.full(len(kinds), BEATING)
    edges_s = np.concatenate([[-_AFTER_BEAT_S], time_s, [BLOCK_S * len(kinds) + _BEFORE_BEAT_S]])
    for gap in np.flatnonzero(np.diff(edges_s) >= SHORTEST_GAP_S):
        first = int(np.ceil((edges_s[gap] + _AFTER_BEAT_S) / BLOCK_S - 1e-6))
        last = int((edges_s[gap + 1] - _BEFORE_BEAT_S) / BLOCK_S + 1e-6)
        states[first:last] = kinds[first:last]
    return np.where(causes[SpellKind.MISSING], SpellKind.MISSING, states)


def fluttering(activity: Activity, qrs_sizes: FloatArray, calm: BoolArray) -> BoolArray:
    """The blocks with large, fast, regular waves in every lead that could show them.

    `calm` marks the blocks that hold a normal beat. An artefact leaves those, flutter does not.
    """
    if len(calm) < _FLUTTER_BLOCKS:
        return np.zeros_like(calm)
    swing = np.median(_windows(activity.swing, _FLUTTER_BLOCKS), axis=-1)
    large = swing > _FLUTTER_SWING * np.nan_to_num(qrs_sizes[0])[:, None]
    power = _windows(activity.slope_power, _FLUTTER_BLOCKS).mean(axis=-1)
    crest = ratio(_windows(activity.top_slope, _FLUTTER_BLOCKS).max(axis=-1), np.sqrt(power))
    tried = large & ~_windows(calm, _FLUTTER_BLOCKS).any(axis=-1)
    rows, starts = np.nonzero(tried)
    samples = starts[:, None] * _BLOCK + np.arange(0, _FLUTTER_BLOCKS * _BLOCK, _FLUTTER_STEP)
    purity, repeats = _regularity(detrended(activity.smooth[rows[:, None], samples]))
    waves = np.zeros_like(large)
    waves[tried] = (crest[tried] < _FLUTTER_CREST) & (
        (purity > _FLUTTER_PURITY) | (repeats > _FLUTTER_REPEATS)
    )
    found = waves.sum(axis=0) >= np.maximum(large.sum(axis=0) / 2, 1)
    return _spread(found, _FLUTTER_BLOCKS, calm)


def _regularity(windows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The share of the power near one frequency of flutter, and how well a cycle repeats."""
    fs, length = WORKING_FS / _FLUTTER_STEP, windows.shape[-1]
    power = np.abs(np.fft.rfft(windows, 2 * length)) ** 2
    hz = np.fft.rfftfreq(2 * length, 1 / fs)
    fast = np.where(hz > 1, power, 0)  # the rest is wander
    peak_hz = hz[fast.argmax(axis=-1)]
    near = np.abs(hz - peak_hz[:, None]) <= np.maximum(0.25 * peak_hz, 0.7)[:, None]
    inside = (peak_hz >= _FLUTTER_HZ[0]) & (peak_hz <= _FLUTTER_HZ[1])
    lags = np.arange(round(fs / _FLUTTER_HZ[1]), round(fs / _FLUTTER_HZ[0]))
    correlation = np.fft.irfft(fast)
    repeats = (correlation[:, lags] * length / (length - lags)).max(axis=-1)
    purity = ratio((fast * near).sum(axis=-1), fast.sum(axis=-1))
    return inside * purity, inside * ratio(repeats, correlation[:, 0])


def _windows(values: FloatArray | BoolArray, size: int) -> FloatArray:
    return sliding_window_view(values, min(size, values.shape[-1]), axis=-1)


def _spread(windows: BoolArray, size: int, like: BoolArray) -> BoolArray:
    """The blocks that lie in any of the marked windows."""
    blocks = np.zeros_like(like)
    for step in range(min(size, like.shape[-1])):
        blocks[..., step : step + windows.shape[-1]] |= windows
    return blocks
