"""The shared classical step: the onsets, ends and P waves that a paper does not give."""

import numpy as np

from detection.arrays import FloatArray
from detection.methods.steps.search import (
    Sweep,
    bridged,
    covered,
    following,
    highest,
    only_peaks,
    preceding,
    turning_points,
    value_at,
)
from detection.methods.steps.signals import (
    integrated_slope,
    low_pass,
    moving_average,
    span,
    usual_rr,
)
from detection.methods.steps.waves import Wave, Waves

QRS_EDGE_HZ = 40.0
QRS_WINDOW_S = 0.028  # bridges the level instant at the tip of a Q or S wave
QRS_INSET_S = 0.008  # the window feels a slope before its centre gets there
QRS_HALF_S = 0.16
QRS_ONSET_SHARE = 0.06  # of the steepest slope
QRS_OFFSET_SHARE = 0.1
QRS_STEEP_SHARE = 0.25
QRS_PLATEAU_SHARE = 0.15  # of the height so far
QRS_TAIL_S = 0.08  # searched beyond the last steep part
QRS_FLOOR_FACTOR = 1.8  # times the quietest slope nearby, for noisy leads and sloping ST segments

SLOW_EDGE_HZ = 16.0
LEVEL_WINDOW_S = 0.02
MIN_WAVE_SHARE = 0.008  # of the QRS complex's height; anything smaller is no wave

T_AFTER_QRS_S = 0.04
T_LATEST_RR = 0.6
T_LATEST_S = 0.65
T_LIMB_S = 0.12  # at most this from the peak to the steepest point, and from there to the foot
T_LOBES_S = 0.14  # at most this between two lobes
T_LOBE_SHARE = 0.6  # of the peak, both from the baseline and from its surroundings
P_EARLIEST_S = 0.28
P_LATEST_S = 0.03
P_WIDTH_S = 0.16
P_LIMB_S = 0.05


def complete(lead: FloatArray, qrs: Wave, t_peak: FloatArray) -> Waves:
    """All three waves, from the QRS complexes and the T peaks."""
    slow = slow_waves(lead, qrs)
    t = t_wave(slow, qrs, unless_flat(t_peak, slow, lead, qrs))
    return p_wave(lead, slow, qrs, t), qrs, t


def qrs_complex(lead: FloatArray, r_peak: FloatArray) -> Wave:
    """Walk out from R until the integrated slope dies down."""
    smooth = low_pass(lead, QRS_EDGE_HZ)
    slope = integrated_slope(smooth, QRS_WINDOW_S)
    earliest, latest = r_peak - span(QRS_HALF_S), r_peak + span(QRS_HALF_S)
    steepest = value_at(slope, highest(slope, earliest, latest))
    onset = _qrs_edge(slope, QRS_ONSET_SHARE * steepest, r_peak, earliest, -1)
    offset = _qrs_edge(slope, QRS_OFFSET_SHARE * steepest, r_peak, latest, 1)
    return with_late_part(Wave(onset, r_peak, offset), smooth, slope, steepest)


def with_late_part(qrs: Wave, lead: FloatArray, slope: FloatArray, steepest: FloatArray) -> Wave:
    """A paced or slurred complex can level off far from the baseline, then turn steep again."""
    off_level = np.abs(value_at(lead, qrs.offset) - value_at(lead, qrs.onset))
    unfinished = off_level > QRS_PLATEAU_SHARE * _range(Sweep(lead, qrs.onset, qrs.offset))
    rest = Sweep(slope, qrs.peak + span(QRS_HALF_S), qrs.offset, step=-1)
    late = rest.first(rest.values > QRS_STEEP_SHARE * steepest[:, None])
    end = _qrs_edge(slope, QRS_OFFSET_SHARE * steepest, late, late + span(QRS_TAIL_S), 1)
    return qrs._replace(offset=np.where(unfinished, np.fmax(qrs.offset, end), qrs.offset))


def _qrs_edge(
    slope: FloatArray, level: FloatArray, start: FloatArray, limit: FloatArray, step: int
) -> FloatArray:
    inset = step * span(QRS_INSET_S)
    sweep = Sweep(slope, start + 2 * inset, limit, step)
    level = np.maximum(level, QRS_FLOOR_FACTOR * np.fmin.reduce(sweep.values, axis=1))
    return sweep.first(sweep.values <= level[:, None]) - inset


def levelled(lead: FloatArray, qrs: Wave) -> FloatArray:
    """The lead less a line through its level just before each QRS complex."""
    knots = qrs.onset - span(LEVEL_WINDOW_S / 2)
    levels = value_at(moving_average(lead, LEVEL_WINDOW_S), knots)
    known = ~np.isnan(levels)
    if not known.any():
        return lead
    return lead - np.interp(np.arange(len(lead)), knots[known], levels[known])


def slow_waves(lead: FloatArray, qrs: Wave) -> FloatArray:
    """The P and T waves alone: smooth, with the PQ level at zero and no QRS complexes."""
    flat = levelled(lead, qrs)
    return low_pass(bridged(flat, covered(len(lead), qrs.onset, qrs.offset)), SLOW_EDGE_HZ)


def _t_window(qrs: Wave) -> tuple[FloatArray, FloatArray]:
    """Where a T peak may lie."""
    reach = np.minimum(T_LATEST_RR * usual_rr(qrs.peak), span(T_LATEST_S))
    before_next = following(qrs.onset) - span(T_AFTER_QRS_S)
    return qrs.offset + span(T_AFTER_QRS_S), np.fmin(qrs.peak + reach, before_next)


def _p_window(qrs: Wave, t: Wave) -> tuple[FloatArray, FloatArray]:
    beat_end = np.fmax.reduce([qrs.peak, qrs.offset, t.peak, t.offset])
    earliest = np.maximum(qrs.onset - span(P_EARLIEST_S), preceding(beat_end))
    return earliest, qrs.onset - span(P_LATEST_S)


def unless_flat(peak: FloatArray, slow: FloatArray, lead: FloatArray, qrs: Wave) -> FloatArray:
    """Drop the peaks beside which the lead hardly moves."""
    sides = [_range(Sweep(slow, peak, peak + step * span(T_LIMB_S), step)) for step in (-1, 1)]
    qrs_height = _range(Sweep(lead, qrs.onset, qrs.offset))
    return np.where(np.minimum(*sides) > MIN_WAVE_SHARE * qrs_height, peak, np.nan)


def _range(sweep: Sweep) -> FloatArray:
    return np.asarray(np.fmax.reduce(sweep.values, axis=1) - np.fmin.reduce(sweep.values, axis=1))


def _bulge(slow: FloatArray, width_s: float) -> FloatArray:
    """How far each sample stands above its surroundings; negative in a trough."""
    return slow - moving_average(slow, width_s)


def t_wave(slow: FloatArray, qrs: Wave, peak: FloatArray) -> Wave:
    height = _bulge(slow, 2 * T_LIMB_S)
    last = last_lobe(slow, height, peak, _t_window(qrs)[1])
    end = np.fmin(following(qrs.onset), len(slow) - 1)
    onset = _foot(slow, height, peak, qrs.offset, T_LIMB_S, -1)
    return Wave(onset, peak, _foot(slow, height, last, end, T_LIMB_S, 1))


def last_lobe(
    slow: FloatArray, height: FloatArray, peak: FloatArray, latest: FloatArray
) -> FloatArray:
    """The second lobe of a biphasic or notched T wave. The peak itself where there is none."""
    sweep = Sweep(turning_points(slow), np.minimum(peak + span(T_LOBES_S), latest), peak, step=-1)
    tall = sweep.values > T_LOBE_SHARE * np.abs(value_at(slow, peak))[:, None]
    bulges = np.abs(value_at(height, sweep.positions))
    distinct = bulges > T_LOBE_SHARE * np.abs(value_at(height, peak))[:, None]
    return np.fmax(sweep.first(tall & distinct), peak)


def p_wave(lead: FloatArray, slow: FloatArray, qrs: Wave, t: Wave) -> Wave:
    height = _bulge(slow, P_WIDTH_S)
    earliest, latest = _p_window(qrs, t)
    peak = unless_flat(highest(only_peaks(height * slow), earliest, latest), slow, lead, qrs)
    onset = _foot(slow, height, peak, earliest - span(P_LIMB_S), P_LIMB_S, -1)
    return Wave(onset, peak, _foot(slow, height, peak, qrs.onset, P_LIMB_S, 1))


def _foot(
    slow: FloatArray,
    height: FloatArray,
    peak: FloatArray,
    limit: FloatArray,
    limb_s: float,
    step: int,
) -> FloatArray:
    """The end of a limb: the corner that gives the largest trapezium under its steepest point."""

    def reach(start: FloatArray) -> FloatArray:
        return np.asarray(start + step * np.minimum(span(limb_s), step * (limit - start)))

    sign = np.sign(value_at(height, peak))[:, None]
    limb = Sweep(np.gradient(slow), peak, reach(peak), step)
    steepest = limb.best(-step * sign * limb.values)
    far = reach(steepest)
    tail = Sweep(slow, steepest, far, step)
    drop = sign * (tail.values[:, :1] - tail.values)
    return tail.best(drop * np.abs((2 * far - steepest)[:, None] - tail.positions))
