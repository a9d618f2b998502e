"""The QT corrected for heart rate. QT and RR are in ms; both may be arrays."""

from collections.abc import Callable

import numpy as np

from detection.arrays import FloatArray
from detection.recording import is_child

Ms = float | FloatArray

BOGOSSIAN_SHARE = 0.485  # of a wide QRS that is taken off the QT

FORMULAS: dict[str, Callable[[Ms, Ms], Ms]] = {
    "qtc_fridericia": lambda qt, rr: qt / np.cbrt(rr / 1000),
    "qtc_bazett": lambda qt, rr: qt / np.sqrt(rr / 1000),
    "qtc_framingham": lambda qt, rr: qt + 154 * (1 - rr / 1000),
    "qtc_hodges": lambda qt, rr: qt + 1.75 * (60_000 / rr - 60),
}


def leading_formula(age: float | None) -> str:
    """The one that verdicts use: the limits of each age were set with it."""
    return "qtc_bazett" if is_child(age) else "qtc_fridericia"


def qtc_values(qt_ms: float, rr_ms: float, qrs_ms: float, age: float | None) -> dict[str, float]:
    """From the intervals as they are shown, so that a reader can repeat the sum."""
    qt_ms, rr_ms, qrs_ms = np.round([qt_ms, rr_ms, qrs_ms])
    values = {name: float(formula(qt_ms, rr_ms)) for name, formula in FORMULAS.items()}
    leading = leading_formula(age)
    values["jtc"] = float(np.round(values[leading]) - qrs_ms)
    values["qtc_adjusted"] = float(FORMULAS[leading](qt_ms - BOGOSSIAN_SHARE * qrs_ms, rr_ms))
    return values
