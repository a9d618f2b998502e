"""Inputs that broke other ECG software, from the signal to the reported numbers."""

import numpy as np
import pytest

from detection import Recording, analyze
from detection.analysis import measure, survey_recording
from detection.measuring.median_view import median_view
from detection.methods import METHODS
from tests.detection.helpers import (
    changed,
    codes,
    message,
    recording_of,
    result_of,
    status,
    survey_of,
    value,
)

II = ("II",)
SAME_MS = 10


def assert_same(result, names=("rr", "pr", "qrs", "qt"), within_ms=SAME_MS):
    for name in names:
        assert value(result, name) == pytest.approx(value(result_of(leads=II), name), abs=within_ms)


def test_an_inverted_t_has_the_same_times_and_is_negative():
    result = result_of(leads=II, t_shape="inverted")
    assert_same(result)
    assert value(result, "t_amplitude") == pytest.approx(-0.32, abs=0.02)


@pytest.mark.parametrize(
    ("shape", "waves"), [("rS", "rs"), ("QS", "q"), ("R", "r"), ("QR", "qr"), ("RS", "rs")]
)
def test_each_qrs_shape_has_the_same_qt_and_no_wave_is_invented(shape, waves):
    result = result_of(leads=II, qrs_shape=shape)
    assert_same(result, ["qt"])
    assert "".join(wave for wave in "qrs" if value(result, f"{wave}_amplitude")) == waves


@pytest.mark.parametrize(
    ("factor", "offset", "calibrated"),
    [(-1, 0, True), (0.08, 0, True), (1e-3, 0, False), (1e3, 0, False), (200, 32768, False)],
)
def test_sign_and_scale_do_not_change_the_intervals(factor, offset, calibrated):
    scaled = changed(recording_of(leads=II), lambda x: factor * x + offset, calibrated=calibrated)
    assert_same(analyze(scaled), within_ms=1)


def test_a_t_taller_than_r_does_not_double_the_rate():
    assert value(result_of(leads=II, t_amplitude_mv=1.7), "heart_rate") == 70


@pytest.mark.parametrize(
    "options", [{"t_amplitude_mv": 0, "p_amplitude_mv": 0}, {"t_shape": "flat"}]
)
def test_an_absent_or_flat_t_is_not_measurable(options):
    result = result_of(**options)
    for name in ("qt", "qtc_fridericia", "t_duration", "t_amplitude"):
        assert status(result, name) == "not_measurable"
    assert value(result, "heart_rate") == 70
    assert result.summary.finding == "needs_review"


def test_marks_stay_in_order_with_a_tiny_p():
    marks_ms = median_view(survey_of(p_amplitude_mv=0.02)).marks_ms.values()
    found = [at_ms for at_ms in marks_ms if at_ms is not None]
    assert found == sorted(found)


@pytest.mark.parametrize("shape", ["R", "RS", "ventricular"])
def test_a_wide_qrs_has_its_full_width(shape):
    result = result_of(leads=II, qrs_ms=160, qt_ms=460, qrs_shape=shape)
    assert value(result, "qrs") == pytest.approx(160, abs=SAME_MS)


@pytest.mark.parametrize(
    ("bpm", "qt_ms", "pr_ms", "qrs_ms"),
    [(30, 520, 180, 90), (120, 310, 130, 80), (180, 230, 90, 60), (220, 195, 70, 55)],
)
def test_rate_and_qt_from_30_to_220_bpm(bpm, qt_ms, pr_ms, qrs_ms):
    result = result_of(leads=II, heart_rate_bpm=bpm, qt_ms=qt_ms, pr_ms=pr_ms, qrs_ms=qrs_ms)
    assert value(result, "heart_rate") == pytest.approx(bpm, abs=1)
    assert value(result, "qt") == pytest.approx(qt_ms, abs=SAME_MS)


def test_a_short_strip_has_a_result():
    assert_same(result_of(leads=II, duration_s=2.5), ["qt", "qrs"])


def test_a_single_beat_has_a_qt_but_no_rate_or_qtc():
    result = result_of(leads=II, duration_s=1.1)
    assert_same(result, ["qt"])
    assert (value(result, "heart_rate"), value(result, "qtc_bazett")) == (None, None)
    assert "no_rate" in codes(result)


@pytest.mark.parametrize(("filler", "gap_s"), [(0, 20), (0, 2), (np.nan, 2), (np.nan, 0.7)])
def test_no_rr_spans_a_gap_and_later_times_are_unchanged(filler, gap_s):
    recording = recording_of(leads=II, duration_s=60)
    recording.signal("II")[10_000 : 10_000 + int(500 * gap_s)] = filler
    survey, whole = survey_recording(recording), survey_of(leads=II, duration_s=60)
    assert np.nanmax(survey.beats.rr_ms) < 900
    assert survey.beats.time_s[-20:] == pytest.approx(whole.beats.time_s[-20:], abs=0.004)
    assert value(measure(survey), "heart_rate") == 70


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.full(5000, 3.0), "flat"), (np.random.default_rng(0).normal(size=5000), "no heartbeats")],
)
def test_a_flat_line_or_noise_has_no_measurements_and_a_reason(samples, cause, method):
    result = analyze(Recording(500, {"II": samples}, calibrated=True), method=method)
    assert {measurement.value for measurement in result.measurements.values()} == {None}
    assert cause in message(result, "no_beats")


@pytest.mark.parametrize("hum_hz", [50, 60, 49.9])
def test_hum_of_ten_times_the_energy_changes_nothing(hum_hz):
    result = result_of(leads=II, hum_mv=0.9, hum_hz=hum_hz)
    assert_same(result)
    assert result.summary.finding == "within_limits"


@pytest.mark.parametrize("fs", [100, 128, 249.89, 1000, 2000])
def test_the_sampling_rate_does_not_change_the_intervals(fs):
    result = result_of(leads=II, fs=fs)
    assert_same(result, within_ms=max(SAME_MS, 2000 / fs))
    assert "paced" not in codes(result)
