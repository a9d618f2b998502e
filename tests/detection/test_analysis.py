import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection import InputError, Recording, Result, analyze
from detection.analysis import measure, survey_recording
from detection.measuring.beat_table import beat_table
from detection.measuring.catalog import CATALOG
from detection.methods import METHODS
from detection.notice import Notice
from detection.recording import Patient
from tests.detection.helpers import (
    changed,
    codes,
    message,
    recording_of,
    result_of,
    status,
    survey_of,
    value,
    with_leads,
    with_mark_shifted,
)


def noise(size=5000, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5, size)


@pytest.mark.parametrize(
    ("name", "true", "within"),
    [
        ("heart_rate", 70, 0),
        ("rr", 857, 2),
        ("pp", 857, 3),
        ("pr", 160, 10),
        ("qrs", 90, 10),
        ("qt", 400, 10),
        ("qt_tangent", 396, 8),
        ("tp_segment", 297, 15),
        ("tpeak_tend", 87, 10),
        ("j_tpeak", 223, 10),
        ("p_duration", 100, 15),
        ("t_amplitude", 0.32, 0.015),
        ("p_amplitude", 0.14, 0.015),
        ("q_amplitude", 0.09, 0.015),
        ("r_amplitude", 1.15, 0.04),
        ("s_amplitude", 0.2, 0.015),
        ("r_duration", 42, 4),
        ("r_p_ratio", 8.2, 0.5),
        ("sdnn", 9, 2),
        ("rmssd", 11, 2),
    ],
)
def test_a_normal_ecg_is_measured_as_it_was_made(name, true, within):
    assert value(result_of(), name) == pytest.approx(true, abs=within)


def test_a_normal_ecg_is_within_limits_and_shown_in_lead_ii():
    result = result_of()
    assert (result.summary.finding, result.lead, result.warnings) == ("within_limits", "II", [])
    assert "normal" not in result.summary.text


def test_the_json_is_complete_and_can_be_read_back():
    result = result_of()
    values = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert list(values["measurements"]) == list(CATALOG)
    assert Result.from_dict(values) == result


@pytest.mark.parametrize("bad", [np.zeros(5000), np.full(5000, np.nan), noise()])
def test_a_dead_or_noisy_lead_does_not_move_the_answer(bad):
    result = analyze(with_leads(recording_of(), II=bad, V3=bad[::-1]))
    assert value(result, "heart_rate") == value(result_of(), "heart_rate")
    assert value(result, "qt") == pytest.approx(value(result_of(), "qt"), abs=2)
    assert result.lead != "II"
    assert not result.by_lead["II"].usable
    assert "II (" in message(result, "leads_left_out")


@pytest.mark.parametrize("method", ["unet", "mayapur"])
def test_one_good_lead_outvotes_two_of_noise(method):
    recording = with_leads(recording_of(leads=["V5"]), I=noise(), II=noise(seed=1))
    result = analyze(recording, method=method)
    assert (result.beat_count, result.lead) == (11, "V5")


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_leads_that_were_recorded_in_turn_are_all_measured(filler):
    recording = recording_of()
    for index, samples in enumerate(recording.signals.values()):
        samples[np.arange(5000) // 1250 != index // 3] = filler
    result = analyze(recording)
    assert all(lead.usable for lead in result.by_lead.values())
    assert value(result, "heart_rate") == pytest.approx(70, abs=1)
    assert value(result, "qt") == pytest.approx(400, abs=10)


def test_a_burst_of_noise_is_shown_and_left_out():
    recording = recording_of(leads=["II"], duration_s=20)
    recording.signal("II")[4000:6000] += noise(2000)
    survey = survey_recording(recording)
    assert any(span.start_s < 9 and span.end_s > 11 for span in survey.noisy_spans)
    assert value(measure(survey), "heart_rate") == 70
    assert value(measure(survey), "qt") == pytest.approx(400, abs=10)


def test_a_chosen_lead_gives_its_own_values():
    other = recording_of(leads=["V5"], qt_ms=340, heart_rate_bpm=90).signal("V5")
    result = analyze(with_leads(recording_of(leads=["I", "II"]), V5=other), lead="v5")
    assert (result.lead, result.lead_chosen, value(result, "heart_rate")) == ("V5", True, 90)
    assert value(result, "qt") == pytest.approx(340, abs=10)


def test_a_chosen_lead_that_is_dead_gives_nothing():
    result = analyze(with_leads(recording_of(leads=["I"]), II=np.zeros(5000)), lead="II")
    assert {measurement.value for measurement in result.measurements.values()} == {None}
    assert "choose another lead" in message(result, "no_beats")


def test_derived_leads_are_no_extra_evidence():
    survey = replace(survey_of(), derived_leads=["III", "aVR", "aVL", "aVF"])
    misread = with_mark_shifted(survey, "t_offset", 80, rows=slice(2, 6))
    assert value(measure(misread), "qt") == value(measure(survey), "qt")


def test_an_unknown_scale_gives_no_millivolts_but_hides_no_large_shift():
    recording = recording_of(st_mv={"V2": 0.4, "V3": 0.4})
    survey = survey_recording(changed(recording, lambda x: 200 * x + 1024, calibrated=False))
    result = measure(survey)
    in_mv = [name for name, entry in CATALOG.items() if entry.unit == "mV"]
    assert {status(result, name) for name in in_mv} == {"not_measurable"}
    assert result.by_lead["V2"].values["st_level"] is None
    assert np.isnan(beat_table(survey).values["t_amplitude_mv"]).all()
    assert "ST elevation in V2, V3 (against the QRS" in result.summary.text


def test_an_implausible_scale_gets_no_verdict_in_mv():
    doubt = Notice("implausible_amplitude", "The ECG would be 1400 mV tall.")
    result = analyze(changed(recording_of(), lambda x: 1000 * x, warnings=(doubt,)))
    assert (status(result, "st_level"), status(result, "t_amplitude")) == ("no_verdict",) * 2
    assert (result.summary.outside, result.summary.finding) == ([], "needs_review")
    assert result.warnings.count(doubt) == 1


def test_what_the_file_says_passes_into_the_result():
    notice = Notice("fs_overridden", "The file said 250 Hz.")
    recording = replace(
        recording_of(leads=["II"]),
        patient=Patient(birth_date=date(2015, 1, 1), sex="female"),
        acquired_at=datetime(2021, 1, 1),
        device={"qt": 404.0},
        warnings=(notice,),
    )
    result = analyze(recording)
    assert (round(result.age), result.sex, result.device) == (6, "female", {"qt": 404})
    assert notice in result.warnings
    assert analyze(recording, age=0).age == 0


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if m.known_limits])
def test_a_published_method_always_needs_review(method):
    result = analyze(recording_of(leads=["II"]), method=method)
    assert result.summary.finding == "needs_review"
    assert METHODS[method].known_limits[3:-1] in result.summary.text
    assert ("shared_ends" in codes(result)) == METHODS[method].shared_ends


@pytest.mark.parametrize(
    "option", [{"lead": "V9"}, {"method": "magic"}, {"age": -1}, {"age": np.nan}, {"sex": "x"}]
)
def test_a_bad_option_is_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        analyze(recording_of(leads=["II"]), **option)


@given(
    start=st.integers(0, 500),
    length=st.integers(1, 2500),
    hole=st.tuples(st.integers(0, 2500), st.integers(0, 900)),
    filler=st.sampled_from([np.nan, np.inf, 0.0, 50.0]),
    method=st.sampled_from(list(METHODS)),
)
def test_any_damaged_strip_gives_a_sound_result(start, length, hole, filler, method):
    signals = {}
    for lead, samples in recording_of(leads=["II", "V1"], ectopic_beats=[2]).signals.items():
        signals[lead] = samples[start : start + length]
        signals[lead][hole[0] : sum(hole)] = filler
    result = analyze(Recording(500, signals, calibrated=True), method=method)
    for measurement in result.measurements.values():
        assert (measurement.value is None) == (measurement.status == "not_measurable")
        assert bool(measurement.reason) == (measurement.status in ("no_verdict", "not_measurable"))
        assert measurement.unit != "ms" or (measurement.value or 0) >= 0
    assert "nan" not in json.dumps(result.to_dict(), allow_nan=False).replace("alternans", "")
