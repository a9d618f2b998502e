"""Sharma and Sunkaria, "Novel T-wave Detection Technique with Minimal Processing and RR-Interval
Based Enhanced Efficiency", 2019.

Left open by the paper, or changed:
- It takes R peaks from annotations. Here they come from Pan and Tompkins's detector.
- It refers elsewhere for its filter windows and k, and gives no reach for P_J and T_J.
- Q and S of a negative complex are searched upside down.
- Means and the RMS are those of two minutes, not of the whole record.
- Of the two lobes that it keeps of a biphasic T, the larger is the peak and the other the second.
- Onsets, ends and P waves come from the shared step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from detection.arrays import FloatArray, IntArray
from detection.beats import Beats
from detection.methods.panels import Panel, Viewer
from detection.methods.steps import ends
from detection.methods.steps.qrs import pan_tompkins
from detection.methods.steps.search import Sweep, best_of_each, covered, peak_of_runs, value_at
from detection.methods.steps.signals import PEN, fir_filter, moving_median, odd_span, rr_after, span
from detection.methods.steps.stretches import delineate_with
from detection.methods.steps.waves import Found

# From the paper.
Q_S_REACH_S = 0.08
PR_SHARE_OF_RR = 1 / 5

MEDIAN_WINDOWS_S = (0.2, 0.6)
SMOOTHING_S = 0.08
SMOOTHING_ORDER = 3
SAUVOLA_K = 1.0
J_REACH_S = 0.06
DETAILS: dict[str, type] = {"t_class": str, "t_second_peak": float}


class Choice(NamedTuple):
    """One entry for each RR interval that has a peak."""

    kept: IntArray  # which of the peaks
    second: IntArray  # the other lobe of a biphasic T wave, else the same
    t_class: NDArray[np.str_]


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    return delineate_with(find_waves, DETAILS, samples, fs, viewer)


def find_waves(lead: FloatArray) -> Found | None:
    r_peak = pan_tompkins(lead)
    if not len(r_peak):
        return None
    x = smoothed(without_wander(lead))
    baseline = sauvola_baseline(x)
    removed = p_and_qrs_spans(x - baseline, r_peak)
    y = np.where(covered(len(x), *removed), baseline, x)
    beat = np.searchsorted(r_peak, np.arange(len(y)), side="right")  # 0 before the first
    rms = with_local_rms(np.full(len(y), whole_rms(y)), y, baseline, beat)
    peaks = _region_peaks(y - baseline, rms)
    peaks = peaks[beat[peaks] > 0]
    choice = correct_by_count(beat[peaks], y[peaks] - baseline)

    t_peak, second = np.full((2, len(r_peak)), np.nan)
    t_class = np.zeros(len(r_peak), choice.t_class.dtype)
    own = beat[peaks[choice.kept]] - 1
    t_peak[own], t_class[own] = peaks[choice.kept], choice.t_class
    second[own] = np.where(choice.second == choice.kept, np.nan, peaks[choice.second])

    def panels() -> list[Panel]:
        return [
            Panel(
                "Baseline",
                "After two median filters and smoothing, each P wave and QRS complex is replaced "
                "by the baseline that Sauvola's formula gives.",
                [
                    PEN.spans("Replaced", *removed, rejected=True),
                    PEN.line("Filtered", x),
                    PEN.threshold("Baseline", np.full(len(x), baseline)),
                ],
            ),
            Panel(
                "RMS band",
                "Each excursion from the band gives a peak, and their count in the RR interval "
                "decides which stays; an interval with none gets a narrower band of its own.",
                [
                    PEN.line("Without P and QRS", y),
                    PEN.threshold("Baseline + RMS", baseline + rms),
                    PEN.threshold("Baseline − RMS", baseline - rms),
                    PEN.points("Kept", t_peak, y),
                    PEN.points("Second peak", second, y),
                    PEN.points("Dropped", np.setdiff1d(peaks, [t_peak, second]), y, rejected=True),
                ],
            ),
        ]

    waves = ends.complete(lead, ends.qrs_complex(lead, r_peak), t_peak)
    return Found(waves, {"t_class": t_class, "t_second_peak": second}, panels)


def without_wander(lead: FloatArray) -> FloatArray:
    return lead - moving_median(moving_median(lead, MEDIAN_WINDOWS_S[0]), MEDIAN_WINDOWS_S[1])


def smoothed(lead: FloatArray) -> FloatArray:
    return fir_filter(lead, signal.savgol_coeffs(odd_span(SMOOTHING_S), SMOOTHING_ORDER))


def sauvola_baseline(x: FloatArray) -> float:
    """Equation 1."""
    return float(x.mean() * (1 + SAUVOLA_K * (x.std() / np.abs(x - x.mean()).max() - 1)))


def p_and_qrs_spans(height: FloatArray, r_peak: FloatArray) -> tuple[FloatArray, FloatArray]:
    p_j, t_j = (_junction(height, r_peak, step) for step in (-1, 1))
    rr = rr_after(r_peak)
    pr = PR_SHARE_OF_RR * rr.mean()
    # The P wave of a beat that the end of the lead cuts off must go too.
    return np.append(p_j, p_j[-1] + rr[-1]) - pr, np.append(t_j, len(height))


def _junction(height: FloatArray, r_peak: FloatArray, step: int) -> FloatArray:
    """P_J or T_J: the point beyond Q or S that is nearest to the baseline."""
    near = Sweep(height, r_peak, r_peak + step * span(Q_S_REACH_S), step)
    tip = near.best(-np.sign(value_at(height, r_peak))[:, None] * near.values)
    beyond = Sweep(height, tip, tip + step * span(J_REACH_S), step)
    return beyond.best(-np.abs(beyond.values))


def whole_rms(y: FloatArray) -> float:
    return float(np.sqrt(np.mean(y**2)))


def with_local_rms(rms: FloatArray, y: FloatArray, baseline: float, beat: IntArray) -> FloatArray:
    """An RR interval that never leaves the band is searched again, against its own RMS."""
    local = np.sqrt(np.bincount(beat, y**2) / np.bincount(beat).clip(1))
    has_peak = np.bincount(beat, np.abs(y - baseline) > rms) > 0
    return np.where(has_peak[beat], rms, local[beat])


def _region_peaks(height: FloatArray, rms: FloatArray) -> IntArray:
    """Equation 2: the extreme of each upward and each inverted region, in order of time."""
    return np.union1d(peak_of_runs(height > rms, height), peak_of_runs(height < -rms, -height))


def correct_by_count(beat: IntArray, height: FloatArray) -> Choice:
    """Which to keep of each RR interval's peaks, given in order of time.

    Of two peaks, a trough before a crest is discarded. In every other case (one peak, a camel
    hump, a biphasic T, more than two) the peak farthest from the baseline is the T peak.
    """
    first, count = np.unique(beat, return_index=True, return_counts=True)[1:]
    last = first + count - 1
    pair, starts_up, ends_up = count == 2, height[first] > 0, height[last] > 0
    kept = np.where(pair & ~starts_up & ends_up, last, best_of_each(beat, np.abs(height)))
    biphasic = pair & starts_up & ~ends_up
    t_class = np.select(
        [biphasic, pair & (starts_up == ends_up), height[kept] > 0],
        ["biphasic", "camel_hump", "upright"],
        "inverted",
    )
    return Choice(kept, np.where(biphasic, first + last - kept, kept), t_class)
