from dataclasses import replace

import numpy as np
import pytest

from detection.analysis import measure
from detection.measuring.tangent import weigh_in_tangents
from detection.surveying.surveyor import survey_recording
from tests.detection.helpers import recording_of, value, with_mark_shifted

ONE_LEAD = {"leads": ("II",), "qt_ms": 500, "heart_rate_bpm": 60}


def reading(read_ms, confidence, **options):
    """The survey of a delineator that reads this QT, so sure of itself."""
    survey = survey_recording(recording_of(**options))
    survey = with_mark_shifted(survey, "t_offset", read_ms - value(measure(survey), "qt"))
    rated = np.full_like(survey.beats.t_end_confidence, confidence)
    return replace(survey, beats=replace(survey.beats, t_end_confidence=rated))


def weighed_qt_ms(survey):
    weigh_in_tangents(survey)
    return value(measure(survey), "qt")


@pytest.mark.parametrize("read_ms", [470, 530])
def test_an_unsure_end_in_one_lead_is_drawn_to_the_tangent(read_ms):
    assert weighed_qt_ms(reading(read_ms, 0.3, **ONE_LEAD)) == pytest.approx(500, abs=16)


def test_a_sure_end_hardly_moves():
    assert weighed_qt_ms(reading(530, 0.99, **ONE_LEAD)) >= 527


def test_a_moved_end_is_less_sure():
    survey = reading(530, 0.5, **ONE_LEAD)
    weigh_in_tangents(survey)
    assert survey.beats.t_end_confidence.max() < 0.49


@pytest.mark.parametrize(
    ("read_ms", "options"),
    [
        (530, {"qt_ms": 500}),
        (380, ONE_LEAD | {"qt_ms": 350, "heart_rate_bpm": 115}),
        (390, ONE_LEAD | {"qt_ms": 360}),
        (530, ONE_LEAD | {"t_shape": "inverted"}),
    ],
    ids=["twelve leads", "a fast rhythm", "an ordinary QTc", "an inverted T wave"],
)
def test_the_end_stays_where_the_tangent_adds_nothing(read_ms, options):
    assert weighed_qt_ms(reading(read_ms, 0.3, **options)) == read_ms


@pytest.mark.parametrize("shape", ["notched", "slow_tail"])
def test_a_drug_shaped_wave_is_not_cut_short(shape):
    assert weighed_qt_ms(reading(500, 0.1, t_shape=shape, **ONE_LEAD)) >= 470


def test_the_beats_own_marks_move_with_the_reported_end():
    survey = reading(470, 0.3, **ONE_LEAD)
    qt_ms, beats = weighed_qt_ms(survey), survey.beats
    assert np.nanmedian(beats.mark("t_offset") - beats.mark("qrs_onset")) == pytest.approx(
        qt_ms, abs=1
    )
