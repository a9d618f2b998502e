import numpy as np
import pytest

from detection import InputError
from detection.analysis import measure
from detection.measuring.beat_table import beat_table
from detection.measuring.correction_checks import check_correction
from detection.measuring.corrections import ConfirmTEnd, ExcludeBeat, MoveMark, MoveMedianMark
from detection.measuring.median_view import median_view
from detection.survey import Survey
from tests.detection.helpers import codes, survey_of, value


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


@pytest.mark.parametrize("leads", [("II",), ("I", "II", "V2", "V5")])
def test_a_move_on_the_median_beat_carries_to_every_lead_and_beat(leads):
    survey = survey_of(leads=leads)
    moves = [MoveMedianMark("t_offset", 450)]
    result = measure(survey, corrections=moves)
    for lead in leads:
        table = beat_table(survey, moves, lead)
        assert result.by_lead[lead].values["qt"] == pytest.approx(value(result, "qt"), abs=6)
        assert np.nanmedian(table.values["qt_ms"]) == pytest.approx(value(result, "qt"), abs=6)
        assert np.nanmedian(table.marks_s["t_offset"] - table.time_s) == pytest.approx(
            0.45, abs=0.001
        )
        assert table.corrected.all()


def test_a_move_on_the_median_beat_keeps_the_course_of_the_qt_in_every_stored_window():
    survey = survey_of(leads=("II",), duration_s=120, qt_ms=rising_qt_ms)
    moves = [MoveMedianMark("t_offset", median_view(survey).marks_ms["t_offset"] + 50)]
    before, after = (beat_table(survey, made).values["qt_ms"] for made in ([], moves))
    assert after[:-1] - before[:-1] == pytest.approx(50, abs=2)
    window = beat_table(
        Survey.from_bytes(survey.window(90, 120).to_bytes()).window(100, 110), moves
    )
    assert window.values["qt_ms"] == pytest.approx(after[window.number])
    trends = [[point.qt_ms for point in measure(survey, corrections=c).trend] for c in ([], moves)]
    assert np.subtract(*trends) == pytest.approx(-50, abs=2)


def rising_qt_ms(time_s):
    return 360 + time_s / 2


def test_a_move_on_the_median_beat_spares_ectopic_beats_and_later_moves():
    survey = survey_of(ectopic_beats=(4,))
    before, single = beat_table(survey).marks_s["t_offset"], later_t_end(survey, 1)
    move = MoveMedianMark("t_offset", 450)
    after = beat_table(survey, [move, single]).marks_s["t_offset"]
    assert after[[1, 4]] == pytest.approx([single.time_s, before[4]], nan_ok=True)
    table = beat_table(survey, [single, move])
    assert table.marks_s["t_offset"][1] == pytest.approx(table.time_s[1] + 0.45)


def test_a_carried_mark_keeps_the_marks_of_each_beat_in_order(survey):
    early_ms = median_view(survey).marks_ms["t_peak"] + 1
    marks_s = beat_table(survey, [MoveMedianMark("t_offset", early_ms)]).marks_s
    assert not np.any(marks_s["t_peak"] > marks_s["t_offset"])


def test_a_reader_who_corrects_one_lead_leads_the_qt_of_all(survey):
    moves = [later_t_end(survey, beat, 0.15) for beat in range(len(survey.beats) - 1)]
    result = measure(survey, corrections=moves)
    assert value(result, "qt") == result.by_lead["II"].values["qt"]
    assert value(result, "qt") == pytest.approx(value(measure(survey), "qt") + 150, abs=6)
    assert result.summary.urgent
    marks_ms = median_view(survey, moves).marks_ms
    assert marks_ms["t_offset"] - marks_ms["qrs_onset"] == value(result, "qt")


def test_the_later_of_a_corrected_lead_and_a_median_move_leads(survey):
    moves = [later_t_end(survey, beat, 0.15) for beat in range(len(survey.beats) - 1)]
    median_move = MoveMedianMark("t_offset", 380)
    assert median_view(survey, [*moves, median_move]).marks_ms["t_offset"] == 380
    assert median_view(survey, [median_move, *moves]).marks_ms["t_offset"] > 480


def test_a_reader_is_told_when_a_few_marks_are_outvoted(survey):
    result = measure(survey, corrections=[later_t_end(survey, beat, 0.15) for beat in (2, 3)])
    assert value(result, "qt") == pytest.approx(value(measure(survey), "qt"), abs=2)
    assert "marks_outvoted" in codes(result)
    assert result.summary.finding == "needs_review"


def test_the_tangent_can_be_taken_as_the_t_end_and_stays(survey):
    tangent = median_view(survey).tangent
    move = MoveMedianMark("t_offset", tangent.end_ms)
    check_correction(survey, [], move)
    assert median_view(survey, [move]).tangent == tangent


def test_a_t_end_that_is_not_there_cannot_be_confirmed():
    with pytest.raises(InputError, match="no T end to confirm"):
        check_correction(survey_of(t_amplitude_mv=0), [], ConfirmTEnd("Ada"))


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
