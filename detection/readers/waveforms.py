"""What a signal's shape says that it is, judged on a few short windows however long it lasts.

Each test errs towards an ECG: a lead that is noisy, flat or fibrillating must reach the analysis.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import FloatArray
from detection.readers.source import Channel

Shape = Literal["ecg", "pulse", "breathing", "unknown"]

FASTEST_PERSON_BPM = 340  # an infant's tachycardia, or flutter with 1:1 conduction, stays below
_WINDOWS, _WINDOW_S = 6, 10.0
_WORKING_HZ = 1000
_BURST = 3.5  # how far a QRS complex's slopes stand above the usual ones
_STEEP = 0.27  # the share of its height that a QRS complex climbs in 20 ms, and a pulse does not
_FASTEST_PULSE_BPM = 130  # beyond this, a smooth wave may be a ventricular tachycardia
_BREATHS_HZ = (0.08, 0.75)
_RODENT_RR_S, _RODENT_FROM_BPM, _RODENT_QRS_S = 0.065, 240, 0.016
_TABLE_ROWS = 2000


def shape_of(channel: Channel, fs: float) -> Shape:
    shapes = [_shape(*window) for window in _windows(channel, fs, _WINDOW_S)]
    if "ecg" in shapes:
        return "ecg"
    slow = [shape for shape in shapes if shape != "unknown"]
    return max(slow, key=slow.count) if len(slow) > len(shapes) / 2 else "unknown"


def rodent_rate_bpm(leads: Sequence[Channel], fs: float) -> float | None:
    """The rate, if most windows hold steady, sharp beats that no person's heart makes."""
    rates = [_rodent_rate(*window) for lead in leads[:3] for window in _windows(lead, fs, 2.0)]
    found = [rate for rate in rates if rate]
    return float(np.median(found)) if len(found) > len(rates) / 2 else None


def are_figures(columns: Sequence[Channel]) -> bool:
    """Whether they hold quantities of different sizes whose rows do not follow from each other."""
    table = [finite for c in columns if len(finite := _finite(c.samples[:_TABLE_ROWS])) > 9]
    table = [column - column.mean() for column in table if column.std()]
    if len(table) < 3:
        return False
    likeness = [column[1:] @ column[:-1] / (column @ column) for column in table]
    sizes = [column.std() for column in table]
    is_jumpy = np.median(likeness) < 0.6 and np.quantile(likeness, 0.8, method="higher") < 0.85
    return bool(is_jumpy and max(sizes) > 10 * min(sizes))


def _finite(samples: FloatArray) -> FloatArray:
    return np.asarray(samples[np.isfinite(samples)], float)


def _windows(channel: Channel, fs: float, seconds: float) -> list[tuple[FloatArray, float]]:
    """Each with its rate, which is brought down to about 1000 Hz."""
    count, step = len(channel.samples), max(1, int(fs // _WORKING_HZ))
    width = min(count, round(seconds * fs))
    starts = np.linspace(0, count - width, min(_WINDOWS, count // max(width, 1))).astype(int)
    windows = (_finite(channel.samples[start : start + width]) for start in starts)
    return [
        (window[: len(window) // step * step].reshape(-1, step).mean(axis=1), fs / step)
        for window in windows
        if len(window) > max(fs, 50) and np.ptp(window)
    ]


def _mean(samples: FloatArray, seconds: float, fs: float) -> FloatArray:
    width = max(1, round(seconds * fs))
    return np.convolve(samples, np.full(width, 1 / width), "valid")


def _rises(samples: FloatArray, seconds: float, fs: float) -> FloatArray:
    reach = max(1, round(seconds * fs))
    return samples[reach:] - samples[:-reach]


def _bursts(activity: FloatArray, level: float) -> FloatArray:
    """One row each: its first sample and the one after its last."""
    return np.flatnonzero(np.diff(activity > level, prepend=0, append=0)).reshape(-1, 2) * 1.0


def _shape(window: FloatArray, fs: float) -> Shape:
    smooth = _mean(window, 0.02, fs)  # which takes out the mains, and most noise
    rises = _rises(smooth, 0.02, fs)
    bends = np.sqrt(_mean(_rises(rises, 0.02, fs) ** 2, 0.06, fs))
    peak = float(np.quantile(bends, 0.98))
    is_bursty = peak > _BURST * np.median(bends) and len(_bursts(bends, peak / 2)) > 1
    around = sliding_window_view(smooth, round(0.4 * fs))[:: round(0.1 * fs)]
    climbs = np.abs(sliding_window_view(rises, round(0.38 * fs))[:: round(0.1 * fs)]).max(axis=1)
    count = min(len(around), len(climbs))
    sharpest = np.argsort(climbs[:count])[-max(3, count // 5) :]
    steepness = np.median(climbs[sharpest] / np.ptp(around[sharpest], axis=1))
    if is_bursty and steepness > _STEEP:
        return "ecg"
    power = np.abs(np.fft.rfft((smooth - smooth.mean()) * np.hanning(len(smooth)))) ** 2
    hertz = np.fft.rfftfreq(len(smooth), 1 / fs)
    strongest, share_above = hertz[np.argmax(power)], 1 - np.cumsum(power) / power.sum()
    if len(window) < 5 * fs or steepness > _STEEP:
        return "unknown"
    if _BREATHS_HZ[0] < strongest < _BREATHS_HZ[1] and share_above[hertz > 2][0] < 0.005:
        return "unknown" if is_bursty else "breathing"
    is_pulse = _BREATHS_HZ[1] <= strongest < _FASTEST_PULSE_BPM / 60
    return "pulse" if is_pulse and share_above[hertz > 8][0] < 0.01 else "unknown"


def _rodent_rate(window: FloatArray, fs: float) -> float | None:
    activity = np.sqrt(_mean(_rises(window, 0.003, fs) ** 2, 0.008, fs))
    peak = float(np.quantile(activity, 0.98))
    if not peak > _BURST * np.median(activity):
        return None
    starts, stops = _bursts(activity, 0.45 * peak).T / fs
    first = np.diff(starts, prepend=-np.inf) > 0.03  # of a complex's strokes
    rr = np.diff(starts[first])
    if len(rr) < 5 or np.median(rr) < _RODENT_RR_S:
        return None
    is_steady = np.mean(np.abs(rr / np.median(rr) - 1) < 0.1) > 0.7
    is_narrow = np.median(stops[np.append(first[1:], True)] - starts[first]) < _RODENT_QRS_S
    rate = 60 / float(np.median(rr))
    is_too_fast = rate > FASTEST_PERSON_BPM or (is_narrow and rate > _RODENT_FROM_BPM)
    return rate if is_steady and is_too_fast else None
