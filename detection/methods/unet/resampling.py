"""Brings a lead to the network's rate, with NaN wherever it holds no signal."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.methods.unet.segments import INPUT_FS_HZ

MAX_DENOMINATOR = 400  # comes within 0.13% of the network's rate
FILTER_REACH = 4  # samples of the slower rate, to each side
STUCK_S = 2.5  # a noise-free ECG at 30 bpm can be flat for nearly 2 s
STUCK_PROBES = 5
LEVEL_PROBES = 255


@lru_cache(maxsize=16)
def rate_ratio(fs: float) -> Fraction:
    """The network's samples for each sample of the input."""
    return Fraction(INPUT_FS_HZ / fs).limit_denominator(MAX_DENOMINATOR)


def resample(samples: FloatArray, fs: float) -> FloatArray:
    signal = _centred(samples)
    for start, stop in _stuck_spans(samples, round(STUCK_S * fs)):
        signal[start:stop] = np.nan
    up, down = rate_ratio(fs).as_integer_ratio()
    if up == down:
        return signal
    return _polyphase(signal, up, down)


def _polyphase(signal: FloatArray, up: int, down: int) -> FloatArray:
    """As SciPy's resample_poly, whose package takes longer to import than an ECG to analyse."""
    taps, reach = _low_pass(up, down), FILTER_REACH * max(up, down)
    margin = reach // up + 1
    padded = np.pad(signal, margin, "edge")
    result = np.empty(-(-len(signal) * up // down), np.float32)
    for phase in range(min(up, len(result))):
        first = -((reach - phase * down) // up)  # the earliest sample within reach
        weights = np.ascontiguousarray(taps[first * up - phase * down + reach :: up])
        windows = sliding_window_view(padded[first + margin :], len(weights))[::down]
        result[phase::up] = np.einsum("ij,j->i", windows[: len(result[phase::up])], weights)
    return result


def true_runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """The starts and stops of the runs of True."""
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def _centred(samples: FloatArray) -> FloatArray:
    """A float32 copy that has lost nothing to a large offset or an extreme unit."""
    finite = np.isfinite(samples)
    present = samples if finite.all() else samples[finite]
    if not len(present):
        return np.full(len(samples), np.nan, np.float32)
    probes = np.sort(present[:: 1 + len(present) // LEVEL_PROBES])
    level, spread = probes[len(probes) // 2], float(probes[-1]) - float(probes[0])
    with np.errstate(over="ignore", invalid="ignore"):
        signal: FloatArray = ((samples - level) / (spread or np.ptp(present) or 1)).astype(
            np.float32
        )
    signal[np.abs(signal) > 1 / np.finfo(np.float32).eps] = np.nan
    return signal


def _stuck_spans(samples: FloatArray, shortest: int) -> list[tuple[int, int]]:
    """Where one value repeats, as recorders write while a lead is off."""
    probes = samples[:: shortest // STUCK_PROBES]
    starts, stops = true_runs(probes[1:] == probes[:-1])
    if not (stops - starts >= STUCK_PROBES - 1).any():
        return []
    starts, stops = true_runs(samples[1:] == samples[:-1])
    long = stops - starts >= shortest
    return list(zip(starts[long], stops[long] + 1, strict=True))


@lru_cache(maxsize=16)
def _low_pass(up: int, down: int) -> FloatArray:
    slower = max(up, down)
    places = np.arange(-FILTER_REACH * slower, FILTER_REACH * slower + 1)
    taps = np.sinc(places / slower) * np.kaiser(len(places), 5.0)
    # Equal gain in each phase keeps a baseline offset from turning into ripple.
    phase = np.arange(len(taps)) % up
    return np.asarray(taps / np.bincount(phase, taps)[phase], np.float32)
