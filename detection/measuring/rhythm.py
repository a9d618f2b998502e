"""The rate, and whether it is regular and steady."""

from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.measuring.marks import Reading
from detection.survey import Exclusion, MatchedBeats
from detection.surveying.statistics import mean, median
from detection.surveying.windows import STEP_MS, detrended

# The median change from one RR to the next, over the median RR.
_IRREGULAR_JITTER, _IRREGULAR_JITTER_WITHOUT_P = 0.12, 0.05
_FEWEST_RR = 3
_SLOW_RR_MS, _SAME_P = 1000.0, 0.85
_RATE_STEP_S = 30.0
_RATE_CHANGE = 0.18  # of RR, within two steps
_CHANGING_SHARE = 0.25  # of the steps


@dataclass(frozen=True, eq=False)
class Rhythm:
    heart_rate_bpm: float
    rr_ms: float  # the one that corrects the QT
    rr_by_beat_ms: FloatArray  # those that it is the mean of; NaN for the others
    normal_rr_ms: FloatArray  # between two normal beats; NaN for the others
    irregular: bool
    changing: bool


def read_rhythm(beats: MatchedBeats, has_p_waves: bool) -> Rhythm:
    rr_ms = beats.rr_ms.astype(float)
    normal = ~np.isin(beats.exclusion, (Exclusion.ECTOPIC, Exclusion.ODD_SHAPE))
    normal_rr_ms = np.where(normal & np.roll(normal, 1), rr_ms, np.nan)
    limit = _IRREGULAR_JITTER if has_p_waves else _IRREGULAR_JITTER_WITHOUT_P
    irregular = _jitter(normal_rr_ms) > limit
    counted_ms = rr_ms if irregular or np.isnan(normal_rr_ms).all() else normal_rr_ms
    return Rhythm(
        heart_rate_bpm=float(60_000 / mean(rr_ms)),
        rr_ms=float(mean(counted_ms)),
        rr_by_beat_ms=counted_ms,
        normal_rr_ms=normal_rr_ms,
        irregular=irregular,
        changing=not irregular and _changing(counted_ms),
    )


def _jitter(rr_ms: FloatArray) -> float:
    if np.isfinite(rr_ms).sum() < _FEWEST_RR:
        return 0.0
    return float(median(np.abs(np.diff(rr_ms))) / median(rr_ms))


def _changing(rr_ms: FloatArray) -> bool:
    rr_ms = rr_ms[np.isfinite(rr_ms)]
    if len(rr_ms) < 2 * _FEWEST_RR:
        return False
    steps = max(2, round(rr_ms.sum() / 1000 / _RATE_STEP_S))
    levels = median(rr_ms[: len(rr_ms) // steps * steps].reshape(steps, -1))
    lag = min(2, steps - 1)
    changes = np.abs(np.log(levels[lag:] / levels[:-lag]))
    return bool(np.mean(changes > _RATE_CHANGE) >= _CHANGING_SHARE)


def blocked_p_wave(reading: Reading, rr_ms: float) -> bool:
    """Whether the median beats show the P wave again half a cycle later, after the T wave."""
    marks_ms, times_ms = reading.marks_ms, reading.survey.median_times_ms
    wave = np.flatnonzero(
        (times_ms >= marks_ms["p_onset"] - 20) & (times_ms <= marks_ms["p_offset"] + 20)
    )
    beats = np.array([beat.smooth.levels for beat in reading.traces.values()])
    if len(wave) < _FEWEST_RR or not rr_ms >= _SLOW_RR_MS:
        return False
    first = detrended(beats[:, wave])
    for lag in np.round(np.arange(0.44, 0.56, 0.005) * rr_ms / STEP_MS).astype(int):
        if wave[-1] + lag < len(times_ms) - 6 and times_ms[wave[0] + lag] > marks_ms["t_peak"]:
            second = detrended(beats[:, wave + lag])
            if 2 * (first * second).sum() > _SAME_P * ((first**2).sum() + (second**2).sum()):
                return True
    return False
