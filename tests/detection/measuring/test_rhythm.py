import numpy as np
import pytest

from detection import analyze
from detection.analysis import measure
from detection.measuring.beat_table import beat_table
from detection.simulator import simulate
from tests.detection.helpers import codes, recording_of, result_of, status, survey_of, value


def test_an_ectopic_beat_and_the_next_are_left_out_and_shown():
    excluded = beat_table(survey_of(ectopic_beats=(4,))).excluded
    assert excluded == [""] * 4 + ["Ectopic beat", "Follows an ectopic beat"] + [""] * 5


def test_an_ectopic_beat_counts_in_the_rate_but_not_in_the_rr_of_the_qtc():
    simulation = simulate(ectopic_beats=[10], leads=["II"])
    result = analyze(simulation.recording)
    assert value(result, "heart_rate") == round(30_000 / np.diff(simulation.beats.r_peak).mean())
    assert value(result, "heart_rate") > 71
    assert value(result, "rr") == pytest.approx(857, abs=3)


def test_an_early_beat_of_normal_shape_is_ectopic():
    survey = survey_of(heart_rate_bpm=lambda time_s: 100 if 3.5 < time_s < 4.2 else 70)
    assert beat_table(survey).excluded.index("Ectopic beat") == 5


@pytest.mark.parametrize("first", [1, 2])
def test_bigeminy_is_measured_on_its_normal_beats_and_needs_review(first):
    result = result_of(ectopic_beats=tuple(range(first, 20, 2)))
    assert value(result, "qrs") == pytest.approx(90, abs=10)
    assert result.summary.finding == "needs_review"


def test_a_true_pause_counts_in_the_rate_and_is_urgent():
    survey = survey_of(heart_rate_bpm=lambda time_s: 17 if 3.5 < time_s < 4.2 else 70)
    assert np.nanmax(survey.beats.rr_ms) == pytest.approx(3530, abs=60)
    assert measure(survey).summary.text.startswith("Urgent: pause of 3.5 s")


def test_fibrillation_is_averaged_and_has_no_pr_or_tp():
    simulation = simulate(irregular=True, p_amplitude_mv=0, heart_rate_bpm=80, qt_ms=360)
    result = analyze(simulation.recording)
    assert value(result, "rr") == pytest.approx(2 * np.diff(simulation.beats.r_peak).mean(), abs=1)
    assert {"irregular_rhythm", "no_p_waves"} <= codes(result)
    assert (value(result, "pr"), value(result, "tp_segment")) == (None, None)
    assert result.qtc.status == "no_verdict"


def test_a_long_qtc_without_a_verdict_is_still_named():
    result = result_of(irregular=True, p_amplitude_mv=0, heart_rate_bpm=60, qt_ms=480)
    assert f"{result.qtc.value:.0f} ms" in result.summary.text


@pytest.mark.parametrize("duration_s", [10, 60])
def test_a_fast_change_of_rate_is_warned_of(duration_s):
    recording = recording_of(
        heart_rate_bpm=lambda time_s: 60 + 45 * time_s / duration_s,
        qt_ms=360,
        duration_s=duration_s,
        leads=["II"],
    )
    result = analyze(recording)
    assert "rate_changing" in codes(result)
    assert status(result, "qtc_fridericia") == "no_verdict"
