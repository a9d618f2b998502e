"""The frontal axes of the P, QRS and T waves, from their net deflections in the limb leads."""

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.leads import LIMB_WEIGHTS
from detection.measuring.marks import Reading

WAVES = {
    "p": ("p_onset", "p_offset"),
    "qrs": ("qrs_onset", "qrs_offset"),
    "t": ("qrs_offset", "t_offset"),
}
FRONTAL = np.array([[1, 0], [-(3**-0.5), 2 * 3**-0.5]])  # leftward and downward, from I and II
_LIMBS = {"I": (1.0, 0.0), "II": (0.0, 1.0), **LIMB_WEIGHTS}


def limb_leads(reading: Reading) -> FloatArray | None:
    """The median beats of I and II, from whichever limb leads were recorded and are usable."""
    recorded = [
        lead
        for lead in _LIMBS
        if lead in reading.traces and lead not in reading.survey.derived_leads
    ]
    if len(recorded) < 2 or not reading.used.any():
        return None
    levels = np.array([reading.traces[lead].levels for lead in recorded])
    fitted: FloatArray = np.linalg.pinv([_LIMBS[lead] for lead in recorded]) @ levels
    return fitted


def during(reading: Reading, wave: str) -> BoolArray:
    """Which times of the median beat lie in the wave. None do if it is absent."""
    start_ms, end_ms = (reading.marks_ms[mark] for mark in WAVES[wave])
    times_ms = reading.survey.median_times_ms
    return np.asarray((times_ms >= start_ms) & (times_ms <= end_ms))


def wave_of(reading: Reading, beats: FloatArray, wave: str) -> FloatArray:
    """That part of each row. The P wave counts from its own ends, as the PQ level lies lower."""
    levels = beats[:, during(reading, wave)]
    if wave == "p" and levels.size:
        return levels - np.linspace(levels[:, 0], levels[:, -1], levels.shape[1]).T
    return levels


def net_deflection(levels: FloatArray) -> FloatArray:
    """The height above the baseline less the depth below it, for each row."""
    return np.asarray(levels.max(axis=1, initial=0) + levels.min(axis=1, initial=0))


def axes_of(reading: Reading) -> dict[str, float]:
    """In degrees from −180 to 180, with 0 along lead I and 90 towards the feet."""
    limbs = limb_leads(reading)
    if limbs is None:
        return {}
    axes = {}
    for wave in WAVES:
        left, down = net_deflection(wave_of(reading, FRONTAL @ limbs, wave))
        angle = np.round(np.degrees(np.arctan2(down, left)))
        axes[f"{wave}_axis"] = float(angle) if left or down else np.nan
    return axes | {"qrs_t_angle": abs((axes["qrs_axis"] - axes["t_axis"] + 180) % 360 - 180)}
