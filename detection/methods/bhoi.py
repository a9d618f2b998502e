"""Bhoi, Sherpa and Khandelwal, "QRS Complex and T Wave Detection using STFT".

Left open by the paper, or changed:
- Its sizes are in samples at 360 Hz, and are kept here as times.
- The Kalman model is a level and a slope, in its steady state. It runs forwards and backwards,
  so that no wave is delayed.
- Every threshold. The difference operation takes a steep slope with an opposite one beside it.
- The wavelet is the quadratic spline. The P wave is cut out by a straight line.
- How the spectrogram is thresholded. Its bins are 22.5 Hz apart, so the lowest holds nearly all of
  a T wave, and any offset of the baseline too. The energy above it therefore says where the QRS
  complexes and T waves lie, and the whole energy where a T wave peaks.
- It gives no rule for the onsets and ends of QRS and T. They come from the shared step.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, signal

from detection.arrays import BoolArray, FloatArray
from detection.beats import Beats
from detection.methods.panels import Panel, Viewer
from detection.methods.steps import ends
from detection.methods.steps.qrs import REFRACTORY_S, are_p_or_t_waves, r_peaks_near
from detection.methods.steps.search import (
    Sweep,
    bridged,
    covered,
    first_below,
    following,
    highest,
    only_peaks,
    painted,
    value_at,
)
from detection.methods.steps.signals import (
    LONGEST_RR_S,
    PEN,
    RATE_HZ,
    fir_filter,
    moving_average,
    odd_span,
    rr_after,
    span,
    usual_peak,
    zero_phase,
)
from detection.methods.steps.stretches import delineate_with
from detection.methods.steps.waves import Found, Wave

# From the paper.
PAPER_RATE_HZ = 360
HIGH_PASS = signal.firwin(
    odd_span(2141 / PAPER_RATE_HZ),
    (0.3 + 0.9) / 2,  # between the edges of its stop band and pass band
    window=("kaiser", signal.kaiser_beta(44.8)),
    pass_zero=False,
    fs=RATE_HZ,
)
Q_BEFORE_R_S = 0.06
P_SEARCH_S = 0.2
WAVELET_SCALE_S = 2**3 / PAPER_RATE_HZ
STFT_WINDOW_S = 16 / PAPER_RATE_HZ

KALMAN_NOISE_RATIO = 0.05  # variance of the slope's change to that of the measurement
SLOPE_SHARE = 0.3  # of the usual steepest slope
OPPOSITE_SLOPE_SHARE = 0.1
SLOPE_PAIR_S = 0.1
P_PAIR_S = 0.08
P_END_SHARE = 0.4  # of the modulus maximum
QRS_ENERGY_SHARE = 0.03  # of the usual QRS energy
QRS_CONTOUR_SHARE = 0.01  # of the complex's own
QRS_BEFORE_R_S = 0.1
QRS_AFTER_R_S = 0.16
T_AVERAGE_S = 0.16  # joins the two limbs, between which the upper bins are empty
T_CONTOUR_SHARE = 0.5  # of the highest between two complexes


class PWave(NamedTuple):
    wave: Wave
    maxima: tuple[FloatArray, FloatArray]


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    return delineate_with(find_waves, {}, samples, fs, viewer)


def find_waves(raw: FloatArray) -> Found | None:
    lead = kalman_filter(high_passed(raw))
    found = difference_operation(lead)
    candidates = r_peaks_near(raw, found[~are_p_or_t_waves(raw, found)])
    transform = wavelet_transform(lead)
    searched = p_search(candidates)
    p, maxima = wavelet_p_wave(lead, transform, *searched)
    cleared = without_p(lead, p)

    energy = spectrogram(cleared)
    whole, upper = energy.sum(axis=1), energy[:, 1:].sum(axis=1)
    confirmed = has_qrs_energy(upper, candidates)
    r_peak, p = candidates[confirmed], Wave(*(mark[confirmed] for mark in p))
    if not len(r_peak):
        return None
    between = between_complexes(upper, r_peak, qrs_contours(upper, r_peak))
    level = T_CONTOUR_SHARE * between.top()[:, None]
    hills = value_at(only_peaks(whole), between.positions)
    t_peak = between.best(np.where(between.values >= level, hills, np.nan))

    def panels() -> list[Panel]:
        bins_hz = fft.rfftfreq(odd_span(STFT_WINDOW_S), 1 / RATE_HZ)
        decibels = 10 * np.log10((energy / energy.max()).clip(1e-6))
        return [
            Panel(
                "Wavelet maxima",
                "The P wave lies between two modulus maxima of opposite sign, from 260 to 60 ms "
                "before R.",
                [
                    PEN.spans("Searched", *searched),
                    PEN.line("Wavelet transform", transform),
                    PEN.points("Modulus maxima", np.concatenate(maxima), transform),
                ],
            ),
            Panel(
                "P removal",
                "The P wave is cut out of the filtered lead, so that it cannot pass for a T wave.",
                [
                    PEN.spans("Removed P", p.onset, p.offset, rejected=True),
                    PEN.line("Filtered", lead, rejected=True),
                    PEN.line("Without P", cleared),
                ],
            ),
            Panel(
                "Spectrogram",
                "In a 44 ms window a QRS complex reaches high frequencies, and a T wave hardly "
                "leaves the lowest bin; darker is stronger, over 60 dB.",
                [PEN.heatmap("Energy, dB", decibels, bins_hz.round(1).tolist())],
            ),
            Panel(
                "Thresholding",
                "Between two QRS complexes the T wave is where the energy above the lowest bin "
                "passes half of its highest, and it peaks where the whole energy does.",
                [
                    PEN.line("Upper bins, averaged", painted(len(lead), between, between.values)),
                    PEN.threshold("Threshold", painted(len(lead), between, level)),
                    PEN.points("T peak", t_peak, painted(len(lead), between, between.values)),
                ],
            ),
        ]

    qrs = ends.qrs_complex(raw, r_peak)
    slow = ends.slow_waves(raw, qrs)
    t = ends.t_wave(slow, qrs, ends.unless_flat(t_peak, without_p(slow, p), raw, qrs))
    return Found((p._replace(peak=ends.unless_flat(p.peak, slow, raw, qrs)), qrs, t), {}, panels)


def high_passed(lead: FloatArray) -> FloatArray:
    return fir_filter(lead, HIGH_PASS)


def kalman_filter(lead: FloatArray) -> FloatArray:
    motion, seen = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[1.0, 0.0]])
    drift = KALMAN_NOISE_RATIO * np.array([[1 / 3, 1 / 2], [1 / 2, 1]])
    error = linalg.solve_discrete_are(motion.T, seen.T, drift, 1)
    gain = error @ seen.T / (error[0, 0] + 1)
    update = motion - gain @ seen @ motion
    numerator, denominator = signal.ss2tf(update, gain, seen @ update, seen @ gain)
    return zero_phase(np.append(numerator, denominator)[None], lead)


def difference_operation(lead: FloatArray) -> FloatArray:
    """The point between each steep slope and the opposite slope beside it."""
    slope = np.gradient(lead)
    usual = usual_peak(np.abs(slope))
    steep = signal.find_peaks(np.abs(slope), SLOPE_SHARE * usual, distance=span(REFRACTORY_S))[0]
    opposite = _opposite_extreme(slope, steep.astype(float), SLOPE_PAIR_S)
    paired = np.abs(value_at(slope, opposite)) > OPPOSITE_SLOPE_SHARE * usual[steep]
    return np.asarray((steep + opposite)[paired] // 2)


def _opposite_extreme(values: FloatArray, at: FloatArray, reach_s: float) -> FloatArray:
    near = Sweep(values, at - span(reach_s), at + span(reach_s))
    return near.best(-np.sign(value_at(values, at))[:, None] * near.values)


def wavelet_transform(lead: FloatArray) -> FloatArray:
    """A quadratic spline wavelet is the slope of four moving averages in a row."""
    for _ in range(4):
        lead = moving_average(lead, WAVELET_SCALE_S / 2)
    return np.asarray(np.gradient(lead))


def p_search(r_peak: FloatArray) -> tuple[FloatArray, FloatArray]:
    latest = r_peak - span(Q_BEFORE_R_S)
    return latest - span(P_SEARCH_S), latest


def wavelet_p_wave(
    lead: FloatArray, transform: FloatArray, earliest: FloatArray, latest: FloatArray
) -> PWave:
    """The peak is the zero crossing between two modulus maxima of opposite sign."""
    modulus = np.abs(transform)
    in_search = covered(len(lead), earliest, latest) & ~np.isnan(only_peaks(modulus))
    maxima = np.where(in_search, transform, np.nan)
    largest = highest(np.abs(maxima), earliest, latest)
    partner = _opposite_extreme(maxima, largest, P_PAIR_S)
    partner[value_at(transform, largest) * value_at(transform, partner) >= 0] = np.nan
    first, last = np.minimum(largest, partner), np.maximum(largest, partner)

    def end(start: FloatArray, step: int) -> FloatArray:
        level = P_END_SHARE * value_at(modulus, start)
        return first_below(modulus, level, start, start + step * span(P_PAIR_S), step)

    between = Sweep(lead, first, last)
    peak = between.best(np.sign(value_at(transform, first))[:, None] * between.values)
    return PWave(Wave(end(first, -1), peak, end(last, 1)), (first, last))


def without_p(lead: FloatArray, p: Wave) -> FloatArray:
    return bridged(lead, covered(len(lead), p.onset, p.offset))


def spectrogram(lead: FloatArray) -> FloatArray:
    """The energy in each frequency bin of a rectangular window centred on each sample."""
    width = odd_span(STFT_WINDOW_S)
    frames = sliding_window_view(np.pad(lead, width // 2, mode="edge"), width)
    return np.asarray(np.abs(fft.rfft(frames)) ** 2)


def _qrs_energy(upper: FloatArray, r_peak: FloatArray) -> FloatArray:
    return Sweep(upper, r_peak - span(STFT_WINDOW_S), r_peak + span(STFT_WINDOW_S)).top()


def has_qrs_energy(upper: FloatArray, r_peak: FloatArray) -> BoolArray:
    return _qrs_energy(upper, r_peak) > QRS_ENERGY_SHARE * value_at(usual_peak(upper), r_peak)


def qrs_contours(upper: FloatArray, r_peak: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The first and the last window that each complex fills."""
    level = QRS_CONTOUR_SHARE * _qrs_energy(upper, r_peak)[:, None]
    before = Sweep(upper, r_peak - span(QRS_BEFORE_R_S), r_peak)
    after = Sweep(upper, r_peak + span(QRS_AFTER_R_S), r_peak, -1)
    start, stop = (side.first(side.values > level) for side in (before, after))
    half = span(STFT_WINDOW_S / 2)
    return np.fmin(start, r_peak) - half, np.fmax(stop, r_peak) + half


def between_complexes(
    upper: FloatArray, r_peak: FloatArray, contours: tuple[FloatArray, FloatArray]
) -> Sweep:
    """The averaged energy above the lowest bin, from each complex to the next."""
    start, stop = contours
    averaged = moving_average(np.where(covered(len(upper), start, stop), 0, upper), T_AVERAGE_S)
    # The P wave of a beat that the end of the lead cuts off has not been removed.
    last = p_search(r_peak + rr_after(r_peak))[0][-1]
    return Sweep(averaged, stop, np.minimum(following(start, last), r_peak + span(LONGEST_RR_S)))
