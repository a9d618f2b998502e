"""Pieces of the working copy, cut out around beats."""

import numpy as np
from scipy import ndimage

from detection.arrays import FloatArray
from detection.filters import WORKING_FS
from detection.surveying.statistics import ratio

STEP_MS = 1000 / WORKING_FS
_SMOOTHING_SAMPLES = 5  # 20 ms


def span_ms(first_ms: float, last_ms: float) -> FloatArray:
    return np.arange(first_ms, last_ms + STEP_MS / 2, STEP_MS)


def cut(signals: FloatArray, times_s: FloatArray, offsets_ms: FloatArray) -> FloatArray:
    """An array of (lead,) beat, offset. NaN beyond the ends of the signal."""
    place = (times_s + offsets_ms[0] / 1000) * WORKING_FS
    whole = np.floor(place)
    index = whole.astype(int)[:, None] + np.arange(len(offsets_ms) + 1)
    pieces = np.take(signals, index, axis=-1, mode="clip")
    pieces[..., (index < 0) | (index >= signals.shape[-1])] = np.nan
    part = (place - whole).astype(np.float32)[:, None]
    result: FloatArray = pieces[..., :-1] + part * np.diff(pieces)
    return result


def smoothed(pieces: FloatArray) -> FloatArray:
    kernel = np.full(_SMOOTHING_SAMPLES, 1 / _SMOOTHING_SAMPLES)
    result: FloatArray = ndimage.correlate1d(pieces, kernel, mode="nearest")
    return result


def detrended(pieces: FloatArray) -> FloatArray:
    ramp = np.linspace(-1, 1, pieces.shape[-1], dtype=np.float32)
    level = pieces - pieces.mean(axis=-1, keepdims=True)
    result: FloatArray = level - (level @ ramp / (ramp @ ramp))[..., None] * ramp
    return result


def shapes(pieces: FloatArray) -> FloatArray:
    """Scaled so that the dot product of two is their correlation; zeros for an invalid piece."""
    level = detrended(pieces)
    return np.nan_to_num(ratio(level, np.linalg.norm(level, axis=-1, keepdims=True)))
