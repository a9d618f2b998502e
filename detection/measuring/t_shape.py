"""Name the shape of a lead's T wave."""

from collections.abc import Mapping

import numpy as np

from detection.arrays import FloatArray
from detection.measuring.median_beat import MedianBeat
from detection.surveying.windows import STEP_MS

T_SHAPES = ("upright", "inverted", "biphasic", "flat", "notched", "peaked")

_FLAT_MV, _FLAT_SHARE = 0.1, 0.1  # flat is under both; the share is of the QRS height
_SECOND_LOBE = 0.3  # of the larger one
_LOBE_SHARE = 0.03  # of the QRS height: the least for a second lobe
_NOTCH_DEPTH, _NOTCH_SHARE = 0.08, 0.012  # of the T wave's height, and of the QRS height
_PEAKED_MV = {"limb": 0.6, "chest": 1.0}
_PEAKED_SHARE = 0.6  # of the QRS height, where the scale is unknown
_PEAKED_WIDTH = 0.25  # at half height, over the QT

_ALTERNATING_BEATS = 8  # twice as many in a long recording, where fewer alternate by chance

_LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")


def name_t_shape(
    lead: str, trace: MedianBeat, marks_ms: Mapping[str, float], calibrated: bool
) -> str:
    wave = trace.smooth.between(marks_ms["t_onset"], marks_ms["t_offset"])
    qrs = trace.between(marks_ms["qrs_onset"], marks_ms["qrs_offset"])
    if not len(wave.levels) or not len(qrs.levels):
        return "flat"
    qrs_height, height = float(np.ptp(qrs.levels)), abs(wave.extreme)
    levels = wave.levels * np.sign(wave.extreme)
    if calibrated and np.ptp(np.append(levels, 0)) < min(_FLAT_MV, _FLAT_SHARE * qrs_height):
        return "flat"
    if second_lobe(levels, _LOBE_SHARE * qrs_height) is not None:
        return "biphasic"
    if wave.extreme < 0:
        return "inverted"
    if len(humps(levels, _NOTCH_SHARE * qrs_height)) > 1:
        return "notched"
    tall = _PEAKED_MV["limb" if lead in _LIMB_LEADS else "chest"]
    width_ms = STEP_MS * np.count_nonzero(levels > height / 2)
    narrow = width_ms <= _PEAKED_WIDTH * (marks_ms["t_offset"] - marks_ms["qrs_onset"])
    is_tall = height >= (tall if calibrated else _PEAKED_SHARE * qrs_height)
    return "peaked" if narrow and is_tall else "upright"


def second_lobe(levels: FloatArray, least: float = 0) -> int | None:
    """Where a wave whose main lobe is positive has one of the other sign."""
    least = max(_SECOND_LOBE * levels.max(), least)
    troughs = _tops(-levels, least, least / 2)
    return int(troughs[np.argmin(levels[troughs])]) if len(troughs) else None


def humps(levels: FloatArray, least_notch: float = 0) -> list[int]:
    """The tops of a positive wave that a clear notch sets apart."""
    top = levels.max()
    prominence = max(_NOTCH_DEPTH * top, least_notch)
    return _tops(levels, _SECOND_LOBE * top, prominence) or [int(np.argmax(levels))]


def _tops(levels: FloatArray, least_height: float, least_prominence: float) -> list[int]:
    """As SciPy's find_peaks, whose package takes longer to import than an ECG to analyse."""

    def fall(beyond: FloatArray) -> float:
        """From the first level to the lowest before a higher one."""
        return float(beyond[0] - beyond[np.maximum.accumulate(beyond) <= beyond[0]].min())

    middle = levels[1:-1]
    turns = np.flatnonzero(
        (middle > levels[:-2]) & (middle >= levels[2:]) & (middle >= least_height)
    )
    return [
        top
        for top in (turns + 1).tolist()
        if min(fall(levels[top:]), fall(levels[top::-1])) >= max(least_prominence, 1e-30)
    ]


def alternation(heights: FloatArray) -> float:
    """The largest swing that goes up and down in turn over a run of beats. 0 if there is none."""
    steps = np.diff(heights) * (-1) ** np.arange(max(len(heights) - 1, 0))
    run = _ALTERNATING_BEATS if len(heights) < 4 * _ALTERNATING_BEATS else 2 * _ALTERNATING_BEATS
    if len(heights) < run:
        return 0.0
    runs = np.lib.stride_tricks.sliding_window_view(steps, run - 1)
    return float(np.nan_to_num(np.maximum(runs.min(axis=1), -runs.max(axis=1))).max(initial=0))
