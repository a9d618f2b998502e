"""Each stage of the published methods, each addition to them, and how to take it out."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Literal
from unittest import mock

import numpy as np
from scipy import signal

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.methods import elgendi, rahman, sharma
from detection.methods.steps import qrs
from detection.methods.steps.search import Sweep, peak_of_runs, runs
from detection.methods.steps.signals import moving_average, span, usual_peak

SHARED = "shared"


@dataclass(frozen=True, eq=False)
class Stage:
    method: str  # or SHARED
    name: str
    origin: Literal["paper", "added"]
    stand_ins: dict[str, Any]  # by their names under detection.methods

    @contextmanager
    def taken_out(self) -> Iterator[None]:
        with ExitStack() as stack:
            for name, stand_in in self.stand_ins.items():
                path = name if "." in name else f"{self.method}.{name}"
                stack.enter_context(mock.patch(f"detection.methods.{path}", stand_in))
            yield


def _unchanged(first: Any, *_: Any) -> Any:
    return first


def _every(_: Any, marks: FloatArray) -> BoolArray:
    return np.ones(len(marks), bool)


def _none(_: Any, marks: FloatArray) -> BoolArray:
    return np.zeros(len(marks), bool)


def _no_spans(*_: Any) -> tuple[FloatArray, FloatArray]:
    return np.empty(0), np.empty(0)


def _no_threshold(lead: FloatArray) -> tuple[FloatArray, FloatArray]:
    return qrs.integral_and_threshold(lead)[0], np.zeros(len(lead))


def _first_peak(beat: IntArray, height: FloatArray) -> sharma.Choice:
    first = np.unique(beat, return_index=True)[1]
    return sharma.Choice(first, first, np.where(height[first] > 0, "upright", "inverted"))


def _one_block_a_beat(y: FloatArray, k: float) -> elgendi.Blocks:
    start, after = runs(y > 0)
    return elgendi.Blocks(y, y, start * 1.0, after - 1.0, peak_of_runs(y > 0, y) * 1.0)


def _farthest_block(peaks: FloatArray, earliest: FloatArray, latest: FloatArray) -> FloatArray:
    return -_NEAREST_BLOCK(-peaks[::-1], -latest, -earliest)


def _tall_peaks(lead: FloatArray) -> FloatArray:
    size = np.abs(lead)
    return signal.find_peaks(size, 0.3 * usual_peak(size), distance=span(0.2))[0].astype(float)


def _squared_average(lead: FloatArray) -> FloatArray:
    """A spectrogram that cannot tell frequencies apart."""
    return np.tile(moving_average(lead, 16 / 360)[:, None] ** 2, 6)


def _from_r(lead: FloatArray, r_peak: FloatArray, *_: Any) -> FloatArray:
    return np.full(len(r_peak), np.nan)


def _end_of_search(
    lead: FloatArray, peak: FloatArray, sign: FloatArray, limit: FloatArray, step: int
) -> FloatArray:
    return Sweep(lead, limit - step, peak, -step).positions[:, 0]


_NEAREST_BLOCK = elgendi.nearest_block


def _paper(method: str, stand_ins: dict[str, dict[str, Any]]) -> list[Stage]:
    return [Stage(method, name, "paper", each) for name, each in stand_ins.items()]


def _added(method: str, stand_ins: dict[str, dict[str, Any]]) -> list[Stage]:
    return [Stage(method, name, "added", each) for name, each in stand_ins.items()]


MAYAPUR = {
    "Normalisation": {"steps.stretches.normalised": _unchanged},
    "Zero-phase filter": {"filtered": _unchanged, "low_pass": _unchanged},
    "Pan–Tompkins threshold": {"integral_and_threshold": _no_threshold},
    "Q and S": {"first_minimum": _from_r},
    "Thresholds of the QRS borders": {"Q_ONSET_SHARE": 2, "S_END_SHARE": 2},
    "Window integration": {"window_integral": lambda slow, _: np.abs(np.gradient(slow))},
    "Threshold of P and T": {"WAVE_SHARE": 0},
    "Thresholds of their borders": {"ONSET_SHARE": 2, "OFFSET_SHARE": 2},
}
MAYAPUR_ADDED = {
    "QRS cut out before integrating": {"bridged": _unchanged},
    "Its late part cut out too": {"with_late_part": _unchanged},
    "T search ends at 0.6 RR": {"T_LATEST_RR": 1, "T_LATEST_S": 2},
}
SHARMA = {
    "Median filters": {"without_wander": _unchanged},
    "Savitzky–Golay": {"smoothed": _unchanged},
    "Sauvola baseline": {"sauvola_baseline": lambda x: 0.0},
    "P and QRS removal": {"p_and_qrs_spans": _no_spans},
    "PR removal alone": {"PR_SHARE_OF_RR": 0},
    "RMS threshold": {"whole_rms": lambda y: 0.0},
    "Local RMS": {"with_local_rms": _unchanged},
    "Correction by count": {"correct_by_count": _first_peak},
}
ELGENDI = {
    "Band-pass": {"band_pass": _unchanged},
    "RR classes": {"classify": lambda r_peak: np.zeros(len(r_peak), int)},
    "QRS removal": {"qrs_spans": _no_spans},
    "Squaring": {"squared": np.abs},
    "Windows scaled by rate": {"rate_factor": lambda *_: 1.0},
    "Two moving averages": {"blocks_of_interest": _one_block_a_beat},
    "Width threshold": {"wide_enough": lambda blocks, k: np.ones(len(blocks.peak), bool)},
    "Search region": {"NEAREST_T_RR": 0, "FARTHEST_T_RR": 1},
    "Nearest block": {"nearest_block": _farthest_block},
}
RAHMAN = {
    "FIR band-pass": {"band_passed": _unchanged},
    "Savitzky–Golay": {"smoothed": _unchanged},
    "Polynomial detrending": {"detrended": _unchanged},
    "J from the table": {"j_delay": lambda rr, from_s: np.ones(len(rr))},
    "Table for S": {"J_AFTER_S": rahman.J_AFTER_R},
    "Limit at RR/2": {"false_end": lambda r_peak, rr: r_peak + rr - span(0.1)},
    "Polarity by correlation": {"polarity": lambda votes: np.ones(votes.shape[1])},
    "Steepest hypotenuse": {"steepest_hypotenuse": _end_of_search},
}
RAHMAN_ADDED = {
    "The fall from J is no peak": {"unless_falling": _unchanged},
    "No end for a T that runs on": {"unless_running_on": _unchanged, "unless_at": _unchanged},
    "Running median under R and S": {"moving_median": lambda lead, _: 0},
}
BHOI = {
    "FIR high-pass": {"high_passed": _unchanged},
    "Kalman filter": {"kalman_filter": _unchanged},
    "Difference operation": {"difference_operation": _tall_peaks},
    "Wavelet": {"wavelet_transform": np.gradient},
    "P removal": {"without_p": _unchanged},
    "STFT": {"spectrogram": _squared_average},
    "Threshold of QRS": {"has_qrs_energy": _every},
    "Contour of QRS": {"QRS_CONTOUR_SHARE": np.inf},
    "Threshold of T": {"T_CONTOUR_SHARE": 0},
}
SHARED_ADDED = {
    "Mains notches": {"steps.stretches.without_hum": _unchanged},
    "P and T waves are no beats": {
        f"{module}.are_p_or_t_waves": _none for module in ("steps.qrs", "rahman", "bhoi")
    },
    "Noise is no beat": {"steps.qrs.stand_out": _every},
    "Flat waves are not marked": {"steps.ends.unless_flat": _unchanged},
    "Overlaps are settled": {"steps.stretches.in_order": lambda *waves: waves},
    "Ends: PQ levelling": {"steps.ends.levelled": _unchanged},
    "Ends: late part of a QRS": {"steps.ends.with_late_part": _unchanged},
    "Ends: last lobe of a T": {"steps.ends.last_lobe": lambda slow, height, peak, latest: peak},
}
STAGES = [
    *_paper("mayapur", MAYAPUR),
    *_added("mayapur", MAYAPUR_ADDED),
    *_paper("sharma", SHARMA),
    *_paper("elgendi", ELGENDI),
    *_paper("rahman", RAHMAN),
    *_added("rahman", RAHMAN_ADDED),
    *_paper("bhoi", BHOI),
    *_added(SHARED, SHARED_ADDED),
]
