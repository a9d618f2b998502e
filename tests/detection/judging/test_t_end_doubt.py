import re
from dataclasses import replace

import pytest

from detection.analysis import measure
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
    longer_ms = int(re.search(r"(\d+) ms longer", message(result, "t_end_uncertain"))[1])
    assert read_ms + longer_ms == pytest.approx(540, abs=40)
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
