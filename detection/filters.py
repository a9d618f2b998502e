"""Zero-phase filters: none moves a wave in time, and invalid samples stay NaN."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from detection.arrays import FloatArray

WORKING_FS = 250.0  # of the copy on which amplitudes and shapes are measured
DISPLAY_BAND_HZ = (0.4, 40.0)  # without phase shift, the ST level holds up to 0.67 Hz

_MAINS_HZ = (50.0, 60.0)
_HUM_SHARE = 0.03  # of the signal's standard deviation; weaker hum is left alone
_ANTI_ALIAS_HZ = 100.0
_RINGING_CYCLES = 2
_BLOCK_S = 600.0  # filtered at a time, to bound memory
_MARGIN_S = 10.0  # the filters have settled after this long


def display_filter(samples: FloatArray, fs: float) -> FloatArray:
    """The trace without baseline wander, hum and muscle noise. The ST level is kept."""

    def band_pass(block: FloatArray) -> FloatArray:
        from scipy import signal  # slow to import, and an analysis draws nothing

        sections = signal.butter(3, DISPLAY_BAND_HZ[0], "highpass", fs=fs, output="sos")
        padding = min(len(block) - 1, round(_MARGIN_S * fs))
        level = signal.sosfiltfilt(sections, block, padtype="even", padlen=padding)
        return _low_pass(level, DISPLAY_BAND_HZ[1], fs)

    return _filter_by_block(np.asarray(samples), fs, fs, band_pass)


def working_copy(samples: FloatArray, fs: float) -> FloatArray:
    """The lead at WORKING_FS and without hum. Its slow content is untouched."""
    return _filter_by_block(
        samples, fs, WORKING_FS, lambda block: _low_pass(block, _ANTI_ALIAS_HZ, fs)
    )


def bridge_gaps(values: FloatArray) -> FloatArray:
    """Straight lines in place of invalid values; zeros when there is nothing else."""
    valid = np.isfinite(values)
    if valid.all():
        return values
    if not valid.any():
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), np.flatnonzero(valid), values[valid])


def _filter_by_block(
    samples: FloatArray, fs: float, new_fs: float, step: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    result = np.empty(int(np.floor((len(samples) - 1) * new_fs / fs + 1e-6)) + 1, np.float32)
    size, margin = round(_BLOCK_S * new_fs), round(_MARGIN_S * fs)
    for start in range(0, len(result), size):
        at = np.arange(start, min(start + size, len(result))) * (fs / new_fs)
        first = max(int(at[0]) - margin, 0)
        block = samples[first : int(at[-1]) + margin].astype(np.float64)
        filtered = step(_without_hum(bridge_gaps(block), fs))
        filtered = np.where(np.isfinite(block), filtered, np.nan)
        if fs % new_fs == 0:
            kept = filtered[int(at[0]) - first :: int(fs // new_fs)]
            result[start : start + size] = kept[: len(at)]
        else:
            result[start : start + size] = np.interp(at - first, np.arange(len(block)), filtered)
    return result


def _low_pass(block: FloatArray, cutoff_hz: float, fs: float) -> FloatArray:
    if cutoff_hz >= 0.4 * fs:
        return block
    taps = _low_pass_taps(cutoff_hz, fs)
    return np.convolve(np.pad(block, len(taps) // 2, "reflect", reflect_type="odd"), taps, "valid")


@lru_cache(maxsize=32)
def _low_pass_taps(cutoff_hz: float, fs: float) -> FloatArray:
    """A second-order Butterworth filter, run both ways. Its response dies within a few cycles."""
    reach = round(_RINGING_CYCLES * fs / cutoff_hz) + 4
    warped = np.tan(np.pi * np.fft.rfftfreq(16 * reach + 1)) / np.tan(np.pi * cutoff_hz / fs)
    taps = np.roll(np.fft.irfft(1 / (1 + warped**4), 16 * reach + 1), reach)[: 2 * reach + 1]
    return np.asarray(taps / taps.sum())


def _without_hum(block: FloatArray, fs: float) -> FloatArray:
    """Subtract the mains sine, fitted over each second. Unlike a notch, this does not ring."""
    second = min(round(fs), len(block))
    for hz in _MAINS_HZ:
        if fs > 2 * hz + 2 and second > fs / 2 and _hums(block, second, hz / fs):
            carrier = _carrier(len(block), hz / fs)
            fit = ndimage.uniform_filter1d((block - block.mean()) * carrier.conj(), second)
            fit = np.pad(fit[second // 2 : len(fit) - (second - 1) // 2], _halves(second), "edge")
            block = block - 2 * (fit * carrier).real
    return block


def _halves(window: int) -> tuple[int, int]:
    return window // 2, (window - 1) // 2


def _hums(block: FloatArray, second: int, cycles_per_sample: float) -> bool:
    seconds = block[: len(block) // second * second].reshape(-1, second)
    seconds = seconds - seconds.mean(axis=1, keepdims=True)
    amplitudes = 2 * np.abs(seconds @ _carrier(second, cycles_per_sample)) / second
    return bool(amplitudes.mean() > _HUM_SHARE * seconds.std())


def _carrier(length: int, cycles_per_sample: float) -> NDArray[np.complex128]:
    return np.asarray(np.exp(2j * np.pi * cycles_per_sample * np.arange(length)))
