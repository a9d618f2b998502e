"""Filters and running levels at the one rate at which the published methods work."""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from detection.arrays import FloatArray
from detection.methods.panels import Pen

RATE_HZ = 250.0  # that of the QT database, and of Rahman's table
LONGEST_RR_S = 2.0  # 30 bpm: a span this long holds a beat
LEVEL_SPANS = 5
USUAL_RR_BEATS = 9
LONE_BEAT_RR_S = 1.0  # sizes the search windows where there is no second beat
PEN = Pen(RATE_HZ)


def span(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def odd_span(seconds: float) -> int:
    """The nearest odd count of samples, so that a window has a centre."""
    return 2 * int(seconds * RATE_HZ / 2) + 1


def zero_phase(sections: FloatArray, lead: FloatArray) -> FloatArray:
    padding = min(span(LONGEST_RR_S), len(lead) - 1)
    return np.asarray(signal.sosfiltfilt(sections, lead, padtype="even", padlen=padding))


@cache
def _butterworth(edges_hz: float | tuple[float, float], kind: str) -> FloatArray:
    return np.asarray(signal.butter(2, edges_hz, kind, fs=RATE_HZ, output="sos"))


def band_pass(lead: FloatArray, band_hz: tuple[float, float]) -> FloatArray:
    return zero_phase(_butterworth(band_hz, "bandpass"), lead)


def low_pass(lead: FloatArray, edge_hz: float) -> FloatArray:
    return zero_phase(_butterworth(edge_hz, "lowpass"), lead)


def fir_filter(lead: FloatArray, taps: FloatArray) -> FloatArray:
    """Apply an odd number of symmetric taps without delay."""
    padded = np.pad(lead, len(taps) // 2, mode="reflect")
    return np.asarray(signal.oaconvolve(padded, taps, mode="valid"))


def moving_average(values: FloatArray, window_s: float) -> FloatArray:
    return np.asarray(ndimage.uniform_filter1d(values, odd_span(window_s)))


def moving_median(values: FloatArray, window_s: float) -> FloatArray:
    return running_median(values, odd_span(window_s))


def running_median(values: FloatArray, count: int) -> FloatArray:
    padded = np.pad(values, count // 2, mode="reflect")
    return np.asarray(ndimage.median_filter(padded, count)[count // 2 :][: len(values)])


def integrated_slope(lead: FloatArray, window_s: float) -> FloatArray:
    """Differentiate, square and integrate over a moving window. The root keeps it a slope."""
    # A running sum can round to just under zero.
    return np.sqrt(np.abs(moving_average(np.gradient(lead) ** 2, window_s)))


def usual_peak(values: FloatArray) -> FloatArray:
    """At each sample, how high the nearby beats reach. One artefact does not move it."""
    count = max(1, len(values) // span(LONGEST_RR_S))
    edges = np.linspace(0, len(values), count + 1).astype(int)
    highest = np.maximum.reduceat(values, edges[:-1])
    return np.repeat(running_median(highest, LEVEL_SPANS), np.diff(edges))


def usual_rr(r_peak: FloatArray) -> FloatArray:
    """At each beat, the median of the nearby RR intervals."""
    if len(r_peak) < 2:
        return np.full(len(r_peak), float(span(LONE_BEAT_RR_S)))
    usual = running_median(np.diff(r_peak), USUAL_RR_BEATS)
    return np.append(usual, usual[-1])


def rr_after(r_peak: FloatArray) -> FloatArray:
    """The interval to the next beat. The last beat takes the usual one."""
    return np.append(np.diff(r_peak), usual_rr(r_peak)[-1:])
