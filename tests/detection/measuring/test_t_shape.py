from dataclasses import replace

import pytest

from detection import analyze
from detection.judging.odd_t_shapes import misplaced_shapes
from detection.measuring.t_shape import T_SHAPES
from tests.detection.helpers import codes, recording_of, result_of


@pytest.mark.parametrize("shape", [*T_SHAPES, "biphasic_negative_first"])
def test_each_shape_is_named(shape):
    result = result_of(t_shape=shape)
    assert {result.by_lead[lead].t_shape for lead in ("II", "V4")} == {shape.split("_")[0]}
    assert (result.summary.finding == "within_limits") == (shape == "upright")


def test_an_inverted_t_in_avr_is_normal():
    assert (result_of().by_lead["aVR"].t_shape, result_of().summary.outside) == ("inverted", [])


@pytest.mark.parametrize(("age", "misplaced"), [(8, {}), (40, {"inverted": ["V2", "V3"]})])
def test_inversion_in_v1_to_v3_is_normal_in_children_only(age, misplaced):
    shapes = {"II": "upright"} | dict.fromkeys(["III", "V1", "V2", "V3"], "inverted")
    assert misplaced_shapes(shapes, age, dict.fromkeys(shapes, -0.3)) == misplaced


def test_one_flat_lead_among_upright_ones_does_not_count():
    assert misplaced_shapes({"I": "flat", "II": "upright"}, None, {}) == {}


def test_an_inverted_t_in_an_unnamed_lead_needs_review():
    recording = recording_of(leads=["II"], t_shape="inverted")
    result = analyze(replace(recording, signals={"ECG": recording.signal("II")}))
    assert "t_shape_unjudged" in codes(result)
    assert result.summary.finding == "needs_review"
