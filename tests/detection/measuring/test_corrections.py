import numpy as np
import pytest

from detection import InputError
from detection.analysis import measure
from detection.measuring.beat_table import beat_table
from detection.measuring.correction_checks import check_correction
from detection.measuring.corrections import ExcludeBeat, MoveMark, MoveMedianMark
from detection.measuring.median_view import median_view
from tests.detection.helpers import codes, survey_of, value, with_mark_shifted


@pytest.fixture
def survey():
    return survey_of()


def later_t_end(survey, beat, by_s=0.04):
    return MoveMark(beat, "II", "t_offset", beat_table(survey).marks_s["t_offset"][beat] + by_s)


def test_the_median_marks_are_those_behind_the_intervals(survey):
    marks, result = median_view(survey).marks_ms, measure(survey)
    assert value(result, "qt") == marks["t_offset"] - marks["qrs_onset"]
    assert value(result, "qrs") == marks["qrs_offset"] - marks["qrs_onset"]
    assert value(result, "pr") == marks["qrs_onset"] - marks["p_onset"]
    assert value(result, "qt_tangent") == median_view(survey).tangent.end_ms - marks["qrs_onset"]


def test_the_intervals_follow_a_moved_median_mark_exactly(survey):
    moves = [MoveMedianMark("t_offset", 460), MoveMedianMark("qrs_onset", -50)]
    result = measure(survey, corrections=moves)
    assert value(result, "qt") == 510
    assert median_view(survey, moves).marks_ms["t_offset"] == 460
    assert result.summary.urgent
    assert result.corrected


def test_moving_the_qrs_onset_leaves_the_t_end_in_place(survey):
    moved = median_view(survey, [MoveMedianMark("qrs_onset", -70)])
    assert moved.marks_ms["t_offset"] == median_view(survey).marks_ms["t_offset"]


def test_a_readers_t_end_lifts_the_doubt(survey):
    early = with_mark_shifted(survey, "t_offset", -60)
    assert "t_end_uncertain" in codes(measure(early))
    settled = measure(early, corrections=[MoveMedianMark("t_offset", 310)])
    assert "t_end_uncertain" not in codes(settled)


def test_a_reader_can_end_a_t_wave_that_was_not_found():
    survey = survey_of(t_amplitude_mv=0)
    move = MoveMedianMark("t_offset", 350)
    check_correction(survey, [], move)
    onset_ms = median_view(survey).marks_ms["qrs_onset"]
    assert value(measure(survey, corrections=[move]), "qt") == 350 - onset_ms


def test_a_moved_mark_changes_its_beat_and_not_the_survey(survey):
    before = beat_table(survey).values["qt_ms"]
    table = beat_table(survey, [later_t_end(survey, 3)])
    assert table.values["qt_ms"] - before == pytest.approx(40 * (table.number == 3), abs=0.01)
    assert table.corrected.tolist() == (table.number == 3).tolist()
    assert np.array_equal(beat_table(survey).values["qt_ms"], before)


def test_moved_marks_count_in_the_median():
    survey = survey_of(leads=("II",))
    moves = [later_t_end(survey, beat) for beat in range(len(survey.beats))]
    assert value(measure(survey, corrections=moves), "qt") == value(measure(survey), "qt") + 40


def test_a_moved_p_onset_changes_the_tp_before_it_across_a_window_edge(survey):
    whole = beat_table(survey)
    move = MoveMark(4, "II", "p_onset", whole.marks_s["p_onset"][4] - 0.02)
    tp_ms = beat_table(survey.window(0, whole.time_s[4]), [move]).values["tp_segment_ms"]
    assert tp_ms[-1] == pytest.approx(whole.values["tp_segment_ms"][3] - 20, abs=0.01)


def test_an_excluded_beat_leaves_the_intervals_but_not_the_rate(survey):
    before, after = measure(survey), measure(survey, corrections=[ExcludeBeat(2)])
    assert after.measurements["qt"].beats == before.measurements["qt"].beats - 1
    assert after.measurements["heart_rate"] == before.measurements["heart_rate"]
    assert beat_table(survey, [ExcludeBeat(2)]).excluded[2] == "Left out by a reader"


def test_an_automatically_excluded_beat_can_be_taken_back_in():
    survey = survey_of(ectopic_beats=(4,))
    assert beat_table(survey, [ExcludeBeat(5, excluded=False)]).excluded[5] == ""


def test_with_every_beat_excluded_nothing_is_measured(survey):
    nothing = [MoveMedianMark("t_offset", 400), *map(ExcludeBeat, range(len(survey.beats)))]
    result = measure(survey, corrections=nothing)
    assert value(result, "qt") is None
    assert result.summary.review == ["every beat is left out"]
    assert median_view(survey, nothing) is None


@pytest.mark.parametrize(
    ("correction", "complaint"),
    [
        (ExcludeBeat(99), "no beat 99"),
        (ExcludeBeat(-1), "no beat -1"),
        (MoveMark(0, "V9", "t_offset", 0.9), "no lead 'V9'"),
        (MoveMark(0, "II", "u_peak", 0.9), "no mark 'u_peak'"),
        (MoveMark(0, "II", "t_offset", 0.7), "T end must come after the T peak"),
        (MoveMark(0, "II", "t_offset", 1.6), "outside the beat"),
        (MoveMark(0, "II", "t_offset", np.nan), "outside the beat"),
        (MoveMedianMark("qrs_onset", 10), "QRS onset must come before the R peak"),
        (MoveMedianMark("r_peak", 5), "aligned on its R peak"),
        (MoveMedianMark("t_offset", np.inf), "outside the median beat"),
    ],
)
def test_a_senseless_correction_is_refused(survey, correction, complaint):
    with pytest.raises(InputError, match=complaint):
        check_correction(survey, [], correction)


def test_order_is_checked_against_earlier_corrections(survey):
    check_correction(survey, [], MoveMedianMark("t_offset", 320))
    with pytest.raises(InputError, match="after the T peak"):
        check_correction(survey, [MoveMedianMark("t_peak", 330)], MoveMedianMark("t_offset", 320))
