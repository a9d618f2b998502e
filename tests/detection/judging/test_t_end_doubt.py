from dataclasses import replace

import pytest

from detection.analysis import measure
from detection.measuring.corrections import ConfirmTEnd, ExcludeBeat, MoveMedianMark
from detection.measuring.median_view import median_view
from detection.measuring.qtc import FORMULAS
from tests.detection.helpers import codes, message, result_of, survey_of, value, with_mark_shifted

LONG = {"qt_ms": 540, "heart_rate_bpm": 65, "t_amplitude_mv": 0.2}


def ending_at(survey, qt_ms):
    """The survey of a delineator that reads this QT, whatever the model does."""
    return with_mark_shifted(survey, "t_offset", qt_ms - value(measure(survey), "qt"))


@pytest.mark.parametrize(
    ("shape", "read_ms"), [("upright", 495), ("notched", 390), ("notched", 495), ("slow_tail", 400)]
)
def test_a_long_qt_that_is_read_short_is_doubted_by_enough(shape, read_ms):
    result = measure(ending_at(survey_of(t_shape=shape, **LONG), read_ms))
    assert "t_end_uncertain" in codes(result)
    assert result.measurements["qt"].bounds[1] == pytest.approx(540, abs=40)
    assert result.summary.finding == "needs_review"
    assert result.qtc.status != "normal"


def test_a_clear_long_qt_is_not_doubted():
    assert "t_end_uncertain" not in codes(result_of(qt_ms=540, heart_rate_bpm=60))


def test_the_tangent_takes_the_second_hump_of_a_notched_t():
    result = measure(ending_at(survey_of(t_shape="notched", **LONG), 540))
    assert value(result, "qt_tangent") == pytest.approx(528, abs=10)


def test_leads_that_disagree_raise_the_doubt():
    survey = with_mark_shifted(survey_of(), "t_offset", 70, rows=slice(7, 10))
    assert "later in some leads" in message(measure(survey), "t_end_uncertain")


def test_two_leads_that_differ_raise_the_doubt_though_their_mean_is_near_both():
    survey = with_mark_shifted(survey_of(leads=("II", "V5")), "t_offset", 50, rows=0)
    assert "later in some leads" in message(measure(survey), "t_end_uncertain")


def test_a_tangent_that_disagrees_raises_the_doubt():
    survey = with_mark_shifted(survey_of(), "t_offset", 90)
    assert "tangent" in message(measure(survey), "t_end_uncertain")


def test_low_confidence_raises_the_doubt():
    beats = survey_of().beats
    unsure = replace(survey_of(), beats=replace(beats, t_end_confidence=beats.t_end_confidence / 4))
    assert "confidence" in message(measure(unsure), "t_end_uncertain")


def test_a_much_longer_qt_from_the_device_raises_the_doubt():
    result = measure(replace(survey_of(), device={"qt": 480.0}))
    assert "device read a QT of 480 ms" in message(result, "t_end_uncertain")


def test_the_qt_and_each_qtc_lie_inside_their_bounds():
    result = result_of(heart_rate_bpm=80)
    low_ms, high_ms = result.measurements["qt"].bounds
    assert low_ms < value(result, "qt") < high_ms < low_ms + 50
    for name, formula in FORMULAS.items():
        expected = [formula(qt_ms, value(result, "rr")) for qt_ms in (low_ms, high_ms)]
        assert result.measurements[name].bounds == pytest.approx(expected, abs=0.5)
    assert result.measurements["pr"].bounds is None


@pytest.mark.parametrize(
    ("qtc_ms", "doubted"), [(420, False), (445, False), (476, True), (496, True), (520, False)]
)
def test_narrow_bounds_raise_the_doubt_only_across_a_grave_limit(qtc_ms, doubted):
    result = measure(ending_at(survey_of(qt_ms=qtc_ms, heart_rate_bpm=60), qtc_ms))
    assert ("t_end_uncertain" in codes(result)) == doubted


def nudge(survey, by_ms):
    return MoveMedianMark("t_offset", median_view(survey).marks_ms["t_offset"] + by_ms)


@pytest.mark.parametrize("by_ms", [-2, 2, 60])
def test_only_a_confirmation_ends_the_doubt(by_ms):
    survey = with_mark_shifted(survey_of(), "t_offset", -60)
    move, confirm = nudge(survey, by_ms), ConfirmTEnd("Ada")
    for corrections in ([], [move], [ExcludeBeat(2)], [move, confirm, nudge(survey, 4)]):
        assert "t_end_uncertain" in codes(measure(survey, corrections=corrections))
    for corrections in ([confirm], [move, confirm]):
        result = measure(survey, corrections=corrections)
        assert "t_end_uncertain" not in codes(result)
        assert result.corrected == (move in corrections)
        assert result.measurements["qt"].bounds[1] == value(result, "qt") + 15


def test_the_bounds_of_an_unconfirmed_move_hold_both_t_ends():
    survey = survey_of()
    before, after = measure(survey), measure(survey, corrections=[nudge(survey, 80)])
    low_ms = before.measurements["qt"].bounds[0]
    assert after.measurements["qt"].bounds == (low_ms, value(before, "qt") + 80 + 15)
    assert "not confirmed" in message(after, "t_end_uncertain")


def test_a_nudge_of_a_clear_t_end_raises_no_doubt():
    assert "t_end_uncertain" not in codes(measure(survey_of(), corrections=[nudge(survey_of(), 4)]))
