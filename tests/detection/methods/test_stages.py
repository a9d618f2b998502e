"""For each published stage, a lead that its method marks rightly only while it has that stage."""

from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.stages import STAGES
from detection import delineate
from tests.detection.methods.bumps import QRS, R_PEAKS, bumps, tone, wave

T = wave(70, 0.3, 9)
P = wave(-42, 0.15, 5)
PLAIN = P + QRS + T
WANDER = tone(0.1, 3)
SPIKE = wave(100, 0.5, 0.7)
ONE_SMALL_T = bumps(R_PEAKS + 70, np.where(R_PEAKS[4] == R_PEAKS, 0.04, 0.5), 9)
FAST_R = np.arange(60.0, 2460, 100)
SLOW_R = np.arange(125.0, 2300, 450)
REENTRY_R = np.r_[R_PEAKS[:5], R_PEAKS[4] + 100, R_PEAKS[5:] - 50]
REENTRY_RT = np.where(R_PEAKS[4] + 100 == REENTRY_R, 40, 60)
SWELL = wave(165, 0.4, 25)  # of the baseline: higher than a T wave, and slower


class Case(NamedTuple):
    lead: np.ndarray
    mark: str = "t_peak"
    delay: float | np.ndarray = 70  # after R
    tolerance: float = 2
    r_peaks: np.ndarray = R_PEAKS


CASES = {
    "mayapur": {
        "Normalisation": Case(1e-9 * PLAIN),
        "Zero-phase filter": Case(PLAIN + tone(95, 0.1), "t_offset", 91, 3),
        "Pan–Tompkins threshold": Case(PLAIN + wave(140, 0.12, 2.5)),
        "Q and S": Case(PLAIN - wave(10, 0.25, 4), "qrs_offset", 10 + 2.3 * 4),
        "Thresholds of the QRS borders": Case(PLAIN - wave(-8, 0.3, 2), "qrs_onset", -14),
        "Window integration": Case(PLAIN + wave(125, 0.12, 3)),
        "Threshold of P and T": Case(QRS + wave(60, 0.15, 6) - wave(125, 0.3, 30), delay=60),
        "Thresholds of their borders": Case(PLAIN, "t_offset", 91),
    },
    "sharma": {
        "Median filters": Case(PLAIN + WANDER),
        "Savitzky–Golay": Case(PLAIN + SPIKE),
        "Sauvola baseline": Case(wave(0, 1, 6) + wave(60, 0.3, 5) - wave(85, 0.286, 5), delay=85),
        "P and QRS removal": Case(PLAIN),
        "PR removal alone": Case(QRS + wave(-45, 0.4, 5) + wave(70, 0.15, 9)),
        "RMS threshold": Case(QRS - wave(55, 0.3, 6) + wave(80, 0.2, 6), delay=80),
        "Local RMS": Case(QRS + ONE_SMALL_T),
        "Correction by count": Case(QRS + wave(50, 0.2, 5) + wave(80, 0.3, 5), delay=80),
    },
    "elgendi": {
        "Band-pass": Case(PLAIN + tone(0.1, 1)),
        "RR classes": Case(
            bumps(REENTRY_R, 1, 2.5) + bumps(REENTRY_R + REENTRY_RT, 0.4, 12),
            delay=REENTRY_RT[1:-1],
            r_peaks=REENTRY_R,
        ),
        "QRS removal": Case(wave(0, 2, 7) + wave(52, 0.5, 9), delay=52),
        "Squaring": Case(QRS + wave(70, 0.3, 8) + wave(130, 0.3, 12)),
        "Windows scaled by rate": Case(
            bumps(FAST_R, 1, 2.5) + bumps(FAST_R + 42, 0.4, 5), delay=42, r_peaks=FAST_R
        ),
        "Two moving averages": Case(PLAIN - wave(160, 0.4, 12)),
        "Width threshold": Case(QRS + wave(90, 0.3, 11), delay=90),
        "Search region": Case(
            bumps(SLOW_R, 1, 2.5) - bumps(SLOW_R + 66, 0.3, 20) + bumps(SLOW_R + 150, 0.3, 18),
            delay=150,
            r_peaks=SLOW_R,
        ),
        "Nearest block": Case(PLAIN + wave(140, 0.2, 12)),
    },
    "rahman": {
        "FIR band-pass": Case(PLAIN + tone(78, 0.5), tolerance=1),
        "Savitzky–Golay": Case(PLAIN + tone(34, 0.06), tolerance=1),
        "Polynomial detrending": Case(PLAIN + WANDER),
        "J from the table": Case(QRS - wave(7, 0.5, 2) - T),
        "Table for S": Case(T - wave(0, 1, 2), "qrs_offset", 6, 0),
        "Limit at RR/2": Case(PLAIN + wave(170, 0.4, 12)),
        "Polarity by correlation": Case(P + QRS - T),
        "Steepest hypotenuse": Case(PLAIN, "t_offset", 70 + 1.6 * 9),
    },
    "bhoi": {
        "FIR high-pass": Case(PLAIN + WANDER),
        "Kalman filter": Case(PLAIN + tone(95, 0.4)),
        "Difference operation": Case(QRS + wave(105, 1.2, 14), delay=105),
        "Wavelet": Case(PLAIN + tone(37, 0.06), "p_onset", -54),
        "P removal": Case(QRS + wave(-42, 0.3, 5) + wave(70, 0.15, 9)),
        "STFT": Case(QRS + wave(70, 0.3, 7) + SWELL),
        "Threshold of QRS": Case(wave(0, 1, 6) + T + bumps(R_PEAKS[4:5] + 140, 0.25, 0.7)),
        "Contour of QRS": Case(PLAIN - wave(18, 0.5, 4)),
        "Threshold of T": Case(QRS + wave(70, 0.3, 7) + SWELL),
    },
}
every_published_stage = pytest.mark.parametrize(
    "stage",
    [stage for stage in STAGES if stage.origin == "paper"],
    ids=lambda stage: f"{stage.method}: {stage.name}",
)


def check(stage):
    case = CASES[stage.method][stage.name]
    beats = delineate(case.lead, 250, stage.method)
    np.testing.assert_allclose(beats.r_peak, case.r_peaks, atol=3)
    delays = (getattr(beats, case.mark) - case.r_peaks)[1:-1]
    np.testing.assert_allclose(delays, case.delay, atol=case.tolerance)


@every_published_stage
def test_the_stage_does_its_work(stage):
    check(stage)


@every_published_stage
def test_that_test_fails_without_the_stage(stage):
    with stage.taken_out(), pytest.raises(AssertionError):
        check(stage)
