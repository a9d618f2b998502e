"""Mayapur, "Feature Extraction of the T Peak and Its Analysis", IJIRCCE 6(11), 2018.

The paper names its steps and gives no number. Chosen here:
- The filter's bands, every window and every threshold.
- Squared slopes are integrated, as in its QRS step. For P and T the lead is smoothed further, and
  its QRS complexes are cut out first, as they would swamp the integral. So is the steep late part
  of a paced or notched complex, which goes on after S has ended by the paper's rule.
- A P or T wave is where the integral passes a share of its highest in the search window. The peak
  is the point there that lies farthest from the straight line across it.
- Q, S, P and T all end where a shorter integral falls under a share of its value at the
  steepest point of their outer limb.
- It defines Q and S beside a positive R only. A negative complex is searched upside down for its
  borders, and has no Q or S peak.
"""

from typing import NamedTuple

import numpy as np

from detection.arrays import FloatArray
from detection.beats import Beats
from detection.methods.panels import Panel, Viewer
from detection.methods.steps import ends
from detection.methods.steps.qrs import integral_and_threshold, peaks_over
from detection.methods.steps.search import (
    Sweep,
    bridged,
    covered,
    first_below,
    following,
    painted,
    preceding,
    value_at,
)
from detection.methods.steps.signals import (
    PEN,
    band_pass,
    integrated_slope,
    low_pass,
    moving_median,
    span,
    usual_rr,
)
from detection.methods.steps.stretches import delineate_with
from detection.methods.steps.waves import Found, Wave

BAND_HZ = (0.3, 45.0)
SLOW_EDGE_HZ = 14.0
BASELINE_S = 0.3
Q_S_REACH_S = 0.06
BORDER_INTEGRATION_S = 0.02
BORDER_REACH_S = 0.14
QRS_LIMB_S = 0.032  # how far from its tip a limb is steepest
Q_ONSET_SHARE = 0.2  # of the integral there
S_END_SHARE = 0.25
QRS_FLOOR_SHARE = 0.06  # of the complex's steepest slope: a minimum can be a mere ripple
LATE_PART_S = 0.14  # after R
LATE_REACH_S = 0.14
LATE_PART_SHARES = (0.15, 0.09)  # of the complex's highest integral: where it counts, and ends
T_INTEGRATION_S = 0.14
P_INTEGRATION_S = 0.08
WAVE_SHARE = 0.5
LIMB_SHARE = 0.75  # of the integration window: how far from the peak a limb is steepest
ONSET_SHARE = 0.4
OFFSET_SHARE = 0.3
T_AFTER_S_END_S = 0.04
T_LATEST_RR = 0.6
T_LATEST_S = 0.65
P_BEFORE_Q_S = (0.26, 0.04)
DETAILS: dict[str, type] = {"q_peak": float, "s_peak": float}


class Border(NamedTuple):
    at: FloatArray
    walk: Sweep  # outwards along the integral
    level: FloatArray


class SlowWave(NamedTuple):
    wave: Wave
    searched: Sweep  # along the integral
    level: FloatArray
    borders: tuple[Border, Border]


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    return delineate_with(find_waves, DETAILS, samples, fs, viewer)


def find_waves(normalised: FloatArray) -> Found | None:
    lead = filtered(normalised)
    integral, threshold = integral_and_threshold(lead)
    r_peak = peaks_over(lead, integral, threshold)
    if not len(r_peak):
        return None
    sign = np.sign(value_at(lead - moving_median(lead, BASELINE_S), r_peak))
    q_peak, s_peak = (first_minimum(lead, r_peak, sign, step) for step in (-1, 1))
    q_onset = qrs_border(lead, r_peak, sign, q_peak, Q_ONSET_SHARE, -1)
    s_end = qrs_border(lead, r_peak, sign, s_peak, S_END_SHARE, 1)
    qrs = Wave(q_onset.at, r_peak, s_end.at)

    cut_out = with_late_part(qrs, lead)
    slow = without_qrs(lead, cut_out)
    t = slow_wave(lead, slow, qrs, t_search(cut_out), T_INTEGRATION_S)
    p = slow_wave(lead, slow, qrs, p_search(qrs, t.wave), P_INTEGRATION_S)

    def panels() -> list[Panel]:
        return [
            Panel(
                "Pan–Tompkins",
                "A beat is where the squared slope, integrated over a moving window, passes the "
                "threshold.",
                [PEN.line("Integral", integral), PEN.threshold("Threshold", threshold)],
            ),
            Panel(
                "Q and S",
                "Q and S are the first minima on either side of R; a negative complex is searched "
                "upside down.",
                [
                    PEN.line("Filtered", lead),
                    PEN.points("Q", q_peak, lead),
                    PEN.points("S", s_peak, lead),
                ],
            ),
            _wave_panel(len(lead), cut_out, t, p),
            _border_panel(len(lead), [q_onset, s_end], [*t.borders, *p.borders]),
        ]

    tips = {"q_peak": q_peak, "s_peak": s_peak}
    details = {name: np.where(sign > 0, at, np.nan) for name, at in tips.items()}
    return Found((p.wave, qrs, t.wave), details, panels)


def filtered(lead: FloatArray) -> FloatArray:
    return band_pass(lead, BAND_HZ)


def first_minimum(lead: FloatArray, r_peak: FloatArray, sign: FloatArray, step: int) -> FloatArray:
    """Q or S: the first local minimum on one side of R."""
    sweep = Sweep(lead, r_peak, r_peak + step * span(Q_S_REACH_S), step)
    return sweep.first(sign[:, None] * np.diff(sweep.values, append=np.nan) > 0)


def qrs_border(
    lead: FloatArray, r_peak: FloatArray, sign: FloatArray, tip: FloatArray, share: float, step: int
) -> Border:
    """The outer end of Q or S, or of R where there is no minimum."""
    steepest = Sweep(
        np.abs(np.gradient(lead)), r_peak - span(Q_S_REACH_S), r_peak + span(Q_S_REACH_S)
    ).top()
    start, side = np.where(np.isnan(tip), r_peak, tip), np.where(np.isnan(tip), sign, -sign)
    return limb_border(lead, start, side, QRS_LIMB_S, share, step, QRS_FLOOR_SHARE * steepest)


def with_late_part(qrs: Wave, lead: FloatArray) -> Wave:
    integral = integrated_slope(lead, BORDER_INTEGRATION_S)
    top = Sweep(integral, qrs.peak - span(Q_S_REACH_S), qrs.peak + span(Q_S_REACH_S)).top()
    steep, level = (share * top for share in LATE_PART_SHARES)
    rest = Sweep(integral, qrs.peak + span(LATE_PART_S), qrs.offset, -1)
    late = rest.first(rest.values > steep[:, None])
    end = first_below(integral, level, late, late + span(LATE_REACH_S))
    return qrs._replace(offset=np.fmax(qrs.offset, end))


def without_qrs(lead: FloatArray, qrs: Wave) -> FloatArray:
    return low_pass(bridged(lead, covered(len(lead), qrs.onset, qrs.offset)), SLOW_EDGE_HZ)


def t_search(qrs: Wave) -> tuple[FloatArray, FloatArray]:
    latest = qrs.peak + np.minimum(T_LATEST_RR * usual_rr(qrs.peak), span(T_LATEST_S))
    return qrs.offset + span(T_AFTER_S_END_S), np.fmin(latest, following(qrs.onset))


def p_search(qrs: Wave, t: Wave) -> tuple[FloatArray, FloatArray]:
    earliest, latest = (qrs.onset - span(before_s) for before_s in P_BEFORE_Q_S)
    return np.fmax(earliest, preceding(np.fmax(t.offset, qrs.offset))), latest


def slow_wave(
    lead: FloatArray,
    slow: FloatArray,
    qrs: Wave,
    search: tuple[FloatArray, FloatArray],
    integration_s: float,
) -> SlowWave:
    integral = window_integral(slow, integration_s)
    searched = Sweep(integral, *search)
    top, level = searched.best(searched.values), WAVE_SHARE * searched.top()
    # The integral feels a wave from half a window away.
    earliest = np.maximum(search[0] - span(integration_s / 4), 0)
    latest = np.minimum(search[1] + span(integration_s / 2), len(slow) - 1).round()
    start = np.fmax(first_below(integral, level, top, earliest, -1), earliest)
    stop = np.fmin(first_below(integral, level, top, latest), latest)
    peak, sign = _farthest_from_chord(slow, start, stop)
    peak = ends.unless_flat(peak, slow, lead, qrs)
    onset = limb_border(slow, peak, sign, LIMB_SHARE * integration_s, ONSET_SHARE, -1)
    offset = limb_border(slow, peak, sign, LIMB_SHARE * integration_s, OFFSET_SHARE, 1)
    return SlowWave(Wave(onset.at, peak, offset.at), searched, level, (onset, offset))


def window_integral(slow: FloatArray, integration_s: float) -> FloatArray:
    return integrated_slope(slow, integration_s)


def _farthest_from_chord(
    slow: FloatArray, start: FloatArray, stop: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Where that is, and on which side."""
    wave = Sweep(slow, start, stop)
    rise = (value_at(slow, stop) - wave.values[:, 0]) / np.maximum(stop - start, 1)
    height = wave.values - wave.values[:, :1] - rise[:, None] * (wave.positions - start[:, None])
    above = np.fmax.reduce(height, axis=1) + np.fmin.reduce(height, axis=1) >= 0
    return wave.best(np.abs(height)), np.where(above, 1.0, -1.0)


def limb_border(
    lead: FloatArray,
    peak: FloatArray,
    sign: FloatArray,
    limb_s: float,
    share: float,
    step: int,
    floor: FloatArray | float = 0,
) -> Border:
    """From the steepest point of one limb, on to where the integral falls under its threshold."""
    limb = Sweep(np.gradient(lead), peak, peak + step * span(limb_s), step)
    steepest = limb.best(-step * sign[:, None] * limb.values)
    integral = integrated_slope(lead, BORDER_INTEGRATION_S)
    walk = Sweep(integral, steepest, steepest + step * span(BORDER_REACH_S), step)
    level = np.maximum(share * walk.values[:, 0], floor)
    return Border(walk.first(walk.values < level[:, None]), walk, level)


def _wave_panel(length: int, cut_out: Wave, t: SlowWave, p: SlowWave) -> Panel:
    layers = [PEN.spans("QRS cut out", cut_out.onset, cut_out.offset, rejected=True)]
    for name, found in (("T", t), ("P", p)):
        integral = painted(length, found.searched, found.searched.values)
        threshold = painted(length, found.searched, found.level[:, None])
        layers += [
            PEN.line(f"{name} integral", integral),
            PEN.threshold(f"{name} threshold", threshold),
            PEN.points(f"{name} peak", found.wave.peak, integral),
        ]
    sentence = (
        "With the QRS complexes cut out, the wave is where the integral passes half of its highest "
        "in the search window, and its peak lies farthest from the straight line across it."
    )
    return Panel("T and P waves", sentence, layers)


def _border_panel(length: int, of_qrs: list[Border], of_slow_waves: list[Border]) -> Panel:
    def walked(border: Border, values: FloatArray) -> FloatArray:
        start = border.walk.positions[:, :1]
        beyond = np.abs(border.walk.positions - start) > np.abs(border.at[:, None] - start)
        return painted(length, border.walk, np.where(beyond, np.nan, values))

    layers = [PEN.threshold("Threshold", np.ones(length))]
    for name, borders in (("QRS", of_qrs), ("P and T", of_slow_waves)):
        ratios = [walked(b, b.walk.values / b.level[:, None].clip(1e-12)) for b in borders]
        curve = np.fmin.reduce(ratios)
        at = np.concatenate([border.at for border in borders])
        layers += [PEN.line(f"{name} integral", curve), PEN.points(f"{name} borders", at, curve)]
    sentence = (
        "Outwards from the steepest point of its limb, each of Q, S, P and T ends where a "
        "20 ms integral, drawn in multiples of its threshold, falls under it."
    )
    return Panel("Onsets and ends", sentence, layers)
