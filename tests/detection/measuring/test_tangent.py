import re
from dataclasses import replace

import numpy as np
import pytest

from detection import analyze
from detection.analysis import measure
from detection.measuring.tangent import weigh_in_tangents
from detection.simulator import simulate
from detection.surveying.surveyor import survey_recording
from tests.detection.helpers import changed, recording_of, value, with_mark_shifted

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


def test_a_reversed_lead_gives_the_same_qt():
    upright = recording_of(t_shape="slow_tail", t_amplitude_mv=0.15, **ONE_LEAD)
    assert value(analyze(changed(upright, np.negative)), "qt") == value(analyze(upright), "qt")


def test_a_biphasic_wave_ends_after_its_second_lobe():
    options = ONE_LEAD | {"t_shape": "biphasic"}
    made = simulate(noise_mv=0, wander_mv=0, **options)
    onset, end = (int(at[3]) for at in (made.beats.qrs_onset, made.beats.t_offset))
    wave = made.recording.signal("II")[onset + 80 : end]
    first, second = sorted([wave.argmax(), wave.argmin()])
    between_ms = 2 * (80 + first + np.abs(wave[first:second]).argmin())
    assert weighed_qt_ms(reading(between_ms, 0.5, **options)) == pytest.approx(500, abs=20)


def test_the_events_see_the_qt_that_is_reported():
    slow = recording_of(t_shape="slow_tail", duration_s=120, **ONE_LEAD | {"qt_ms": 560})
    assert value(analyze(slow), "qt") != value(measure(survey_recording(slow)), "qt")
    result = analyze(slow)
    [event] = result.events
    assert float(re.search(r"(\d+) ms", event.text)[1]) == pytest.approx(result.qtc.value, abs=6)
