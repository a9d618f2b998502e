"""What the papers give beside their marks reaches the table of beats unchanged."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from detection import delineate
from detection.analysis import survey_recording
from detection.measuring.beat_table import beat_table
from detection.measuring.corrections import MoveMark
from detection.methods import METHODS, elgendi
from detection.methods.details import DETAILS
from detection.survey import Survey
from tests.detection.helpers import recording_of, with_leads


@cache
def recording():
    """Its leads differ in every detail but the RR class."""
    options = {"leads": ["II"], "ectopic_beats": (4,)}
    inverted = recording_of(t_shape="inverted", **options).signal("II")
    return with_leads(recording_of(t_shape="biphasic", **options), V5=inverted)


@cache
def survey_by(method):
    return Survey.from_bytes(survey_recording(recording(), method=method).to_bytes())


def by_name(table):
    return {detail.name: entries for detail, entries in table.details.items()}


@pytest.mark.parametrize("lead", ["II", "V5"])
@pytest.mark.parametrize("method", METHODS)
def test_a_stored_survey_gives_each_leads_details(method, lead):
    beats = delineate(recording().signal(lead), 500, method)
    found = by_name(beat_table(survey_by(method), lead=lead))
    assert set(found) == set(beats.details)
    for name, values in beats.details.items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(np.array(found[name], float), values / 500, atol=1e-4)
        else:
            assert found[name] == [None if each == "" else each for each in values.tolist()]


def test_every_rr_class_can_be_stored():
    (rr_class,) = (detail for detail in DETAILS if detail.name == "rr_class")
    assert set(rr_class.choices) == set(elgendi.RHYTHM_NAMES)


def test_a_window_has_the_details_of_its_beats():
    whole, part = survey_by("sharma"), survey_by("sharma").window(3, 7)
    rows = slice(part.beats.number[0], part.beats.number[-1] + 1)
    found = by_name(beat_table(part, lead="II"))
    assert "biphasic" in found["t_class"]
    assert found == {name: e[rows] for name, e in by_name(beat_table(whole, lead="II")).items()}


def test_moving_r_leaves_q_and_s_where_they_are():
    survey = survey_by("mayapur")
    before = beat_table(survey, lead="II")
    move = MoveMark(2, "II", "r_peak", before.marks_s["r_peak"][2] + 0.01)
    assert by_name(before)["q_peak"][2] is not None
    assert beat_table(survey, [move], "II").details == before.details


def test_peaks_count_from_the_start_in_every_piece_of_a_long_recording():
    table = beat_table(
        survey_recording(recording_of(leads=["II"], duration_s=460, fs=125), method="mayapur")
    )
    after_r_s = np.array(by_name(table)["s_peak"], float) - table.marks_s["r_peak"]
    assert ((after_r_s > 0) & (after_r_s < 0.06))[:-1].all()


def test_a_lead_that_is_off_has_none():
    off = with_leads(recording(), V5=np.zeros(recording().sample_count))
    found = by_name(beat_table(survey_recording(off, method="elgendi"), lead="V5"))
    assert {*found["rr_class"], *found["t_merged_with_p"]} == {None}


def test_a_survey_from_before_details_were_kept_has_none():
    stored = np.load(io.BytesIO(replace(survey_by("sharma"), unchosen=None).to_bytes()))
    file = io.BytesIO()
    np.savez(file, **{name: stored[name] for name in stored if name != "details"})
    table = beat_table(Survey.from_bytes(file.getvalue()).window(3, 7))
    assert len(table.number)
    assert table.details == {}
