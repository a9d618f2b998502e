"""The bounds of the QT, and whether they leave so much open that a person should look."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.judging.ranges import HIGH_QTC_MS, URGENT_QTC_MS
from detection.judging.t_end_signs import Sign, t_end_signs
from detection.measuring.marks import Reading
from detection.measuring.qtc import Ms
from detection.measuring.tangent import Tangent

# How far each bound lies from the QT: the root of the summed squares of these terms. They are
# pairs of earlier and later, fitted by `python -m benchmarks.qt_bounds`.
Weights = Mapping[str, tuple[float, float]]
WEIGHTS: Weights = {
    "floor": (8.0, 16.34),  # ms; the others multiply the signs of their kind
    "model, few leads": (1.21, 1.0),
    "model, many leads": (1.0, 1.0),
    "beats": (1.29, 0.0),
    "further wave, no P": (0.0, 0.0),
}
# These guard against errors that the fitted ECGs hardly hold, so they are not fitted.
GUARDS: Weights = {
    "further wave": (0.0, 1.0),
    "device": (0.0, 1.0),
    "tangent": (0.8, 0.7),
    "few leads": (0.85, 0.85),
    "many leads": (0.3, 0.7),
}
READER_MS = 15.0  # either way from a T end that a person has set or confirmed
_WIDE_MS = 40.0  # from the QT to a bound
_PAST_USUAL_LIMIT_MS = 30.0  # a bound this near to the QT may cross the usual limit in peace
_NOTABLE_SHARE = 0.6  # of the largest sign, for another to be named too


@dataclass(frozen=True)
class Doubt:
    reasons: list[str]


@dataclass(frozen=True)
class QtCertainty:
    qt_ms: float
    bounds_ms: tuple[float, float] | None  # None from a method that cannot rate its own marks
    doubt: Doubt | None


@dataclass(frozen=True)
class QtcLimits:
    formula: Callable[[Ms, Ms], Ms]
    rr_ms: float
    usual_ms: float | None


def automatic_certainty(
    reading: Reading, tangent: Tangent | None, limits: QtcLimits
) -> QtCertainty:
    if np.isnan(qt_ms := reading.intervals_ms["qt"]):
        return QtCertainty(qt_ms, None, None)
    signs = t_end_signs(reading, tangent, limits.rr_ms)
    earlier_ms, later_ms = np.round(reach_ms(signs))
    shortest_ms = qt_ms - float(np.nan_to_num(reading.intervals_ms["tpeak_tend"], nan=qt_ms / 2))
    low_ms = float(round(max(qt_ms - earlier_ms, shortest_ms)))
    high_ms = float(round(np.fmin(qt_ms + later_ms, np.maximum(limits.rr_ms, qt_ms))))
    reasons = _why_it_matters(qt_ms, low_ms, high_ms, limits, _notable(signs))
    rated = any(sign.kind.startswith("model") for sign in signs)
    return QtCertainty(
        qt_ms, (low_ms, high_ms) if rated else None, Doubt(reasons) if reasons else None
    )


def corrected_certainty(
    reading: Reading,
    found: QtCertainty,
    before: QtCertainty,
    confirmed: bool,
    limits: QtcLimits,
) -> QtCertainty:
    """`found` is from the marks as they stand. Only a confirmation ends the doubt of `before`."""
    if np.isnan(qt_ms := found.qt_ms):
        return found
    low_ms, high_ms = qt_ms - READER_MS, qt_ms + READER_MS
    if "t_offset" not in reading.set_by_reader_ms:
        if not confirmed:
            return QtCertainty(qt_ms, found.bounds_ms, found.doubt or before.doubt)
        if found.bounds_ms:
            low_ms, high_ms = max(low_ms, found.bounds_ms[0]), min(high_ms, found.bounds_ms[1])
    if confirmed:
        return QtCertainty(qt_ms, (low_ms, high_ms), None)
    if np.isnan(before.qt_ms):
        return QtCertainty(
            qt_ms, (low_ms, high_ms), Doubt(["it was set by hand, and is not confirmed"])
        )
    # Until then, either the reader or the method may be right.
    first_ms, last_ms = before.bounds_ms or (before.qt_ms, before.qt_ms)
    low_ms, high_ms = min(low_ms, first_ms), max(high_ms, last_ms)
    moved = [f"it was moved from a QT of {before.qt_ms:.0f} ms, and is not confirmed"]
    if before.doubt:
        reasons = [*moved, f"before the move, {' and '.join(before.doubt.reasons)}"]
    else:
        reasons = _why_it_matters(qt_ms, low_ms, high_ms, limits, moved)
    return QtCertainty(qt_ms, (low_ms, high_ms), Doubt(reasons) if reasons else None)


def reach_ms(signs: Sequence[Sign], weights: Weights = WEIGHTS) -> FloatArray:
    """From the QT to its lower and its upper bound."""
    terms_ms = [weights["floor"], *(_weighed_ms(sign, weights) for sign in signs)]
    return np.asarray(np.linalg.norm(np.array(terms_ms), axis=0))


def _weighed_ms(sign: Sign, weights: Weights) -> FloatArray:
    return np.multiply(
        {**weights, **GUARDS}[sign.kind], np.fmax([sign.earlier_ms, sign.later_ms], 0)
    )


def _notable(signs: Sequence[Sign]) -> list[str]:
    sizes_ms = {sign.reason: _weighed_ms(sign, WEIGHTS).max() for sign in signs}
    least_ms = max(_NOTABLE_SHARE * max(sizes_ms.values()), READER_MS)
    return [reason for reason, size_ms in sizes_ms.items() if size_ms >= least_ms]


def _why_it_matters(
    qt_ms: float, low_ms: float, high_ms: float, limits: QtcLimits, causes: list[str]
) -> list[str]:
    """Empty if the bounds are narrow, and the verdict is the same wherever in them the QT lies."""
    limits_ms = [URGENT_QTC_MS, HIGH_QTC_MS]
    if limits.usual_ms is not None and high_ms - qt_ms > _PAST_USUAL_LIMIT_MS:
        limits_ms.append(limits.usual_ms)
    qtc_ms, longest_ms = np.round(
        limits.formula(np.array([qt_ms, high_ms]), np.round(limits.rr_ms))
    )
    if crossed := [limit_ms for limit_ms in limits_ms if qtc_ms < limit_ms <= longest_ms]:
        return [*causes, f"a later end would take the QTc to {max(crossed):.0f} ms or more"]
    if max(qt_ms - low_ms, high_ms - qt_ms) > _WIDE_MS or (causes and qtc_ms >= HIGH_QTC_MS):
        return causes or ["several small doubts add up"]
    return []
