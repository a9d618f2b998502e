"""Heights of the waves, and widths of Q, R and S, on one lead's median beat."""

from collections.abc import Mapping

import numpy as np

from detection.measuring.median_beat import MedianBeat
from detection.surveying.statistics import ratio
from detection.surveying.windows import STEP_MS

_SMALLEST_WAVE = 0.025  # of the QRS height; a smaller deflection is no Q, R or S
_J_MS = (2.0, 10.0)  # just after J, clear of the last of the QRS
_J_60_MS = (52.0, 68.0)


def wave_values(trace: MedianBeat, marks_ms: Mapping[str, float]) -> dict[str, float]:
    """In the signal's unit and in ms. Q and S are depths."""
    j_ms = marks_ms["qrs_offset"]
    values = {
        "p_amplitude": trace.smooth.between(marks_ms["p_onset"], marks_ms["p_offset"]).extreme,
        "t_amplitude": trace.smooth.between(marks_ms["t_onset"], marks_ms["t_offset"]).extreme,
        "st_level": trace.level(j_ms + _J_MS[0], j_ms + _J_MS[1]),
        "st_level_60": trace.level(j_ms + _J_60_MS[0], j_ms + _J_60_MS[1]),
    }
    waves = _qrs_waves(trace.between(marks_ms["qrs_onset"] - STEP_MS, j_ms))
    for wave in "qrs":
        values[f"{wave}_amplitude"], values[f"{wave}_duration"] = waves.get(wave, (np.nan, np.nan))
    values["r_p_ratio"] = float(ratio(values["r_amplitude"], abs(values["p_amplitude"])))
    return values


def _qrs_waves(qrs: MedianBeat) -> dict[str, tuple[float, float]]:
    """Q is a first deflection downward, R the tallest upward, S the deepest after the first R."""
    if len(qrs.levels) < 2:
        return {}
    levels = np.interp(np.arange(qrs.times_ms[0], qrs.times_ms[-1]), qrs.times_ms, qrs.levels)
    smallest = _SMALLEST_WAVE * np.ptp(levels)
    waves: dict[str, tuple[float, float]] = {}
    for lobe in np.split(levels, np.flatnonzero(np.diff(levels > 0)) + 1):
        name = "r" if lobe[0] > 0 else "s" if "r" in waves else "q"
        if (height := float(np.abs(lobe).max())) > waves.get(name, (smallest,))[0]:
            waves[name] = (height, float(len(lobe)))  # one level a millisecond
    return waves
