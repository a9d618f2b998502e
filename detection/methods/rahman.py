"""Rahman and others, "T Wave Detection Based on Right Triangle Hypotenuse System", 2022.

Left open by the paper, or changed:
- The smoothing window, and the polynomial's degree, which grows with the stretch's length.
- The least height and distance of R and S. They are sought after a running median is taken off,
  which lowers the T waves; a shared rule drops those that still pass for R. A beat is timed from
  S where S outweighs R.
- Its tables of J are in samples, and are read as samples at 250 Hz.
- Its database of known T waves is unpublished. Here it is nine upright bell curves, of three
  widths and at three places for that RR interval. They are broad, and peak a little later than
  the usual T wave, so that a late T wave after a depressed ST segment still counts as upright.
- Its text takes the segment's maximum, and its algorithm the "maximum peak". They differ where the
  segment starts on the falling end of the QRS complex, which is no peak and is passed over here.
- A T wave that runs on past the search gets no end: there the steepest hypotenuse ends on the
  limit, or the lead is farther from the PQ level at the limit than at the peak.
- QRS onsets and P waves come from the shared step.
"""

from itertools import product

import numpy as np
from scipy import signal

from detection.arrays import BoolArray, FloatArray
from detection.beats import Beats
from detection.methods.panels import Layer, Panel, Viewer
from detection.methods.steps import ends
from detection.methods.steps.qrs import REFRACTORY_S, are_p_or_t_waves, r_peaks_near
from detection.methods.steps.search import Sweep, value_at
from detection.methods.steps.signals import (
    LONGEST_RR_S,
    PEN,
    RATE_HZ,
    fir_filter,
    moving_median,
    odd_span,
    rr_after,
    span,
    usual_peak,
)
from detection.methods.steps.stretches import delineate_with
from detection.methods.steps.waves import Found, Wave

# From the paper. The tables are equations 5 and 6: the least RR of each row, and each row's x.
BAND_PASS = signal.firwin(101, (0.05, 45.0), pass_zero=False, fs=RATE_HZ)
J_AFTER_R = (160, 180, 271, 391), (10, 12, 14, 16, 20)
J_AFTER_S = (160, 181, 271, 361), (2, 8, 6, 8, 10)

SMOOTHING = signal.savgol_coeffs(odd_span(0.04), polyorder=3)
DEGREES_A_SECOND = 0.6
TREND_STEP_S = 0.1  # the polynomial is fitted to means this long, which is much quicker
QRS_MEDIAN_S = 0.24  # a shorter one takes off much of a paced complex
PEAK_HEIGHT_SHARE = 0.4  # of the usual QRS peak
TEMPLATE_WIDTHS_S = (0.1, 0.13, 0.16)  # standard deviations
TEMPLATE_PEAKS_S = (0.275, 0.305, 0.335)  # after R at 60 bpm; they follow the root of RR
DETAILS: dict[str, type] = {"t_polarity": str}


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    return delineate_with(find_waves, DETAILS, samples, fs, viewer)


def find_waves(raw: FloatArray) -> Found | None:
    lead = detrended(smoothed(band_passed(raw)))
    r_peak, from_s = r_or_s_peaks(raw, lead)
    if not len(r_peak):
        return None
    rr = np.minimum(rr_after(r_peak), span(LONGEST_RR_S))
    j_point = r_peak + j_delay(rr, from_s)
    limit = np.minimum(false_end(r_peak, rr), len(lead) - 1)
    segment = Sweep(lead, j_point, limit)
    centres, correlations = template_correlations(segment, r_peak, rr)
    sign = polarity(correlations)
    extreme = segment.best(unless_falling(sign[:, None] * segment.values))

    measured = ends.qrs_complex(raw, r_peak)
    slow = ends.slow_waves(raw, measured)
    peak = ends.unless_flat(unless_at(extreme, len(lead) - 1), slow, raw, measured)
    onset = steepest_hypotenuse(lead, peak, sign, j_point, -1)
    steepest = steepest_hypotenuse(lead, peak, sign, limit, 1)
    offset = unless_at(steepest, limit)
    t = Wave(onset, peak, unless_running_on(offset, lead, measured.onset, peak, limit))

    def panels() -> list[Panel]:
        times_s, agree = centres / RATE_HZ, correlations > 0
        return [
            Panel(
                "J and the search limit",
                "J lies a tabled number of samples after R, or after S where that is larger, and "
                "the search runs from there to half of the RR interval.",
                [
                    PEN.spans("Searched", j_point, limit),
                    PEN.line("Filtered and detrended", lead),
                    PEN.points("J", j_point, lead),
                    PEN.points("Search limit", limit, lead),
                ],
            ),
            Panel(
                "Correlations",
                "The searched segment is correlated with nine upright T waves, each drawn where "
                "it peaks, and the majority's sign is the polarity.",
                [
                    PEN.threshold("Zero", np.zeros(len(lead))),
                    Layer("points", "Votes upright", times_s[agree], correlations[agree]),
                    Layer("points", "Votes inverted", times_s[~agree], correlations[~agree]),
                ],
            ),
            Panel(
                "Hypotenuses",
                "The peak is the segment's extreme on that side, and the steepest line to it from "
                "either side starts at the onset and at the end.",
                [
                    PEN.line("Filtered and detrended", lead, rejected=True),
                    PEN.chords("From J", j_point, peak, lead, rejected=True),
                    PEN.chords("To the limit", peak, limit, lead, rejected=True),
                    PEN.chords("Steepest from the onset", onset, peak, lead),
                    PEN.chords("Steepest to the end", peak, t.offset, lead),
                    PEN.points("Peak", peak, lead),
                    PEN.points(
                        "Not given",
                        np.setdiff1d([extreme, steepest], [peak, t.offset]),
                        lead,
                        rejected=True,
                    ),
                ],
            ),
        ]

    waves = ends.p_wave(raw, slow, measured, t), measured._replace(offset=j_point), t
    return Found(waves, {"t_polarity": np.where(sign > 0, "upright", "inverted")}, panels)


def band_passed(lead: FloatArray) -> FloatArray:
    return fir_filter(lead, BAND_PASS)


def smoothed(lead: FloatArray) -> FloatArray:
    return fir_filter(lead, SMOOTHING)


def detrended(lead: FloatArray) -> FloatArray:
    """Equation 1. In Chebyshev's basis a polynomial of high degree stays well conditioned."""
    at, step = np.arange(len(lead)), span(TREND_STEP_S)
    means = [each[: len(lead) // step * step].reshape(-1, step).mean(axis=1) for each in (at, lead)]
    degree = max(1, round(DEGREES_A_SECOND * len(lead) / RATE_HZ))
    return np.asarray(lead - np.polynomial.Chebyshev.fit(means[0], means[1], degree)(at))


def r_or_s_peaks(raw: FloatArray, lead: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Equations 3 and 4: each beat's main peak, and whether that is an S wave."""
    sharp = lead - moving_median(lead, QRS_MEDIAN_S)
    height = PEAK_HEIGHT_SHARE * usual_peak(np.abs(sharp))
    peaks = signal.find_peaks(np.abs(sharp), height, distance=span(REFRACTORY_S))[0].astype(float)
    r_peak = r_peaks_near(raw, peaks[~are_p_or_t_waves(raw, peaks)])
    return r_peak, value_at(sharp, r_peak) < 0


def j_delay(rr: FloatArray, from_s: BoolArray) -> FloatArray:
    after_r, after_s = (np.take(x, np.digitize(rr, rows)) for rows, x in (J_AFTER_R, J_AFTER_S))
    return np.where(from_s, after_s, after_r).astype(float)


def false_end(r_peak: FloatArray, rr: FloatArray) -> FloatArray:
    """Equation 8."""
    return r_peak + rr // 2


def template_correlations(
    segment: Sweep, r_peak: FloatArray, rr: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each template (rows) and beat: where it peaks, and how the segment correlates with it."""
    peak_s, width_s = np.array(list(product(TEMPLATE_PEAKS_S, TEMPLATE_WIDTHS_S))).T
    centres = r_peak + np.outer(peak_s, np.sqrt(rr * RATE_HZ))
    deviations = (segment.positions - centres[..., None]) / (RATE_HZ * width_s[:, None, None])
    templates = _standardised(np.exp(-0.5 * deviations**2))
    return centres, (templates * _standardised(segment.values)).sum(axis=-1)


def _standardised(rows: FloatArray) -> FloatArray:
    """With a mean of 0 and a length of 1. The padding becomes 0."""
    count = np.isfinite(rows).sum(axis=-1, keepdims=True).clip(1)
    centred = np.nan_to_num(rows - np.nansum(rows, axis=-1, keepdims=True) / count)
    return np.asarray(centred / np.linalg.norm(centred, axis=-1, keepdims=True).clip(1e-12))


def polarity(correlations: FloatArray) -> FloatArray:
    """1 where most of the correlations are positive, else -1."""
    return np.where((correlations > 0).mean(axis=0) > 0.5, 1.0, -1.0)


def unless_falling(rows: FloatArray) -> FloatArray:
    return np.where(np.diff(rows, prepend=np.nan) >= 0, rows, np.nan)


def unless_at(mark: FloatArray, edge: FloatArray | int) -> FloatArray:
    return np.where(mark < edge, mark, np.nan)


def unless_running_on(
    offset: FloatArray, lead: FloatArray, qrs_onset: FloatArray, peak: FloatArray, limit: FloatArray
) -> FloatArray:
    """The ST segment before a late T wave can pass for a trough, which would give a short QT."""
    level = value_at(lead, qrs_onset)
    at_limit, at_peak = (np.abs(value_at(lead, at) - level) for at in (limit, peak))
    return np.where(at_limit > at_peak, np.nan, offset)


def steepest_hypotenuse(
    lead: FloatArray, peak: FloatArray, sign: FloatArray, limit: FloatArray, step: int
) -> FloatArray:
    """Equation 7: the point on one side from which the line to the peak is steepest."""
    side = Sweep(lead, peak + step, limit, step)
    rise = sign[:, None] * (value_at(lead, peak)[:, None] - side.values)
    return side.best(rise / np.abs(side.positions - peak[:, None]))
