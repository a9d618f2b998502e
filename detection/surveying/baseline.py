"""The wandering baseline under a run of beats.

A spline through levels between the waves. Unlike a high-pass filter, it cannot bend the ST segment.
"""

import numpy as np

from detection.arrays import FloatArray
from detection.filters import bridge_gaps
from detection.surveying.statistics import mean, median, spread
from detection.surveying.windows import cut, span_ms

_KNOT_MS = span_ms(-8, 8)
_PQ_BEFORE_QRS_S = 0.016
_TP_AFTER_T_S, _TP_BEFORE_QRS_S = 0.08, 0.28  # clear of the T wave and of the next P wave
_FEWEST_TP_KNOTS = 3


def baseline_at(
    signals: FloatArray, at_s: FloatArray, onsets_s: FloatArray, rr_s: FloatArray, qt_s: float
) -> FloatArray:
    """Each lead's baseline at the times `at_s`. `rr_s` runs from each QRS onset to the next."""
    knots_s = np.unique(onsets_s - _PQ_BEFORE_QRS_S)
    levels = np.array([bridge_gaps(row) for row in _levels(signals, knots_s)])
    if len(knots_s) == 1:
        return levels[..., None]
    # At slow rates one knot a beat cannot follow breathing, so the TP segment adds another.
    delay_s = np.fmax(qt_s + _TP_AFTER_T_S, median(rr_s) / 2)
    tp_s = (onsets_s + delay_s)[rr_s > delay_s + _TP_BEFORE_QRS_S]
    if len(tp_s) >= _FEWEST_TP_KNOTS:
        tp_levels = _without_tp_step(_levels(signals, tp_s), _spline(knots_s, levels, tp_s))
        knots_s, order = np.unique(np.append(knots_s, tp_s), return_index=True)
        levels = np.hstack([levels, tp_levels])[:, order]
    return _spline(knots_s, levels, at_s)


def _levels(signals: FloatArray, times_s: FloatArray) -> FloatArray:
    return mean(cut(signals, times_s, _KNOT_MS))


def _without_tp_step(levels: FloatArray, expected: FloatArray) -> FloatArray:
    """The TP segment lies off the PQ level by a step that belongs to the beat, not the baseline."""
    steps = levels - expected
    centre, reach = median(steps)[:, None], 2 * spread(steps)[:, None]
    step = mean(np.clip(steps, centre - reach, centre + reach))[:, None]
    return np.where(np.isnan(levels), expected, levels - step)


def _spline(knots_s: FloatArray, levels: FloatArray, at_s: FloatArray) -> FloatArray:
    """A natural cubic spline through each row. SciPy's takes long to import."""
    steps_s = np.diff(knots_s)
    slopes = np.diff(levels) / steps_s
    bends = np.zeros_like(slopes, shape=levels.shape)
    system = np.diag(2 * (steps_s[:-1] + steps_s[1:]))
    inner = np.arange(len(system) - 1)
    system[inner, inner + 1] = system[inner + 1, inner] = steps_s[1:-1]
    bends[:, 1:-1] = np.linalg.solve(system, 6 * np.diff(slopes).T).T
    first_slopes = slopes - steps_s * (2 * bends[:, :-1] + bends[:, 1:]) / 6
    at_s = np.clip(at_s, knots_s[0], knots_s[-1])
    span = np.searchsorted(knots_s[1:-1], at_s)
    since_s = (at_s - knots_s[span]).astype(np.float32)
    baseline = np.zeros((len(levels), *at_s.shape), np.float32)
    for term in (np.diff(bends) / steps_s / 6, bends / 2, first_slopes, levels):
        baseline *= since_s
        baseline += term.astype(np.float32).take(span, axis=1)
    return baseline
