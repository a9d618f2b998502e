"""A verdict is earned: what is hidden, chosen or corrected never makes an ECG read better."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detection import Result, analyze
from detection.analysis import measure, survey_recording
from detection.judging.checks import LABELS
from detection.judging.priority import with_alarm
from detection.leads import STANDARD_LEADS
from detection.measuring.corrections import ExcludeBeat, MoveMedianMark
from detection.measuring.median_view import median_view
from detection.result import PRIORITIES
from detection.survey import Survey
from tests.detection.helpers import (
    changed,
    codes,
    recording_of,
    result_of,
    survey_of,
    with_leads,
    with_mark_shifted,
)

ANTERIOR = {"V2": 0.45, "V3": 0.45}
HAZARDS = [
    {"st_mv": ANTERIOR},
    {"st_mv": {"II": 0.2, "III": 0.3}},
    {"qt_ms": 520},
    {"ectopic_beats": (4, 5, 6, 7)},
    {"heart_rate_bpm": 30},
]


def outcomes(result):
    return {check.name: check.outcome for check in result.checks}


def rank(result):
    return -PRIORITIES.index(result.summary.priority)


def test_within_limits_means_that_every_check_passed():
    result = result_of()
    assert outcomes(result) == dict.fromkeys(LABELS, "passed")
    assert (result.summary.priority, result.summary.finding) == ("none", "within_limits")
    assert all(check.leads and check.coverage > 0.8 for check in result.checks)


def test_what_a_watch_could_never_show_is_named_and_raises_no_alarm():
    result = analyze(changed(recording_of(leads=["I"]), lambda x: 500 * x, calibrated=False))
    assert result.summary.priority == "none"
    assert outcomes(result)["lead_placement"] == outcomes(result)["scale"] == "not_supported"
    for named in ("ST territories", "lead placement", "amplitude scale", "an adult is assumed"):
        assert named in result.summary.lines[-1].text


def test_what_twelve_leads_should_show_and_do_not_asks_for_review():
    dead = with_leads(recording_of(), **dict.fromkeys(STANDARD_LEADS[6:], np.zeros(5000)))
    unscaled = changed(recording_of(), lambda x: x, calibrated=False)
    for recording, name in ((dead, "st"), (unscaled, "scale")):
        result = analyze(recording)
        assert (result.summary.priority, outcomes(result)[name]) == ("review", "not_made")


@pytest.mark.parametrize(
    ("age", "bpm", "qt_ms", "priority"),
    [
        (50, 57, 400, "minor"),
        (50, 25, 480, "urgent"),
        (50, 155, 280, "urgent"),
        (0.01, 45, 400, "urgent"),
        (0.01, 155, 265, "none"),
    ],
)
def test_the_priority_of_a_rate(age, bpm, qt_ms, priority):
    result = result_of(age, heart_rate_bpm=bpm, qt_ms=qt_ms, pr_ms=125, qrs_ms=70)
    assert next(check for check in result.checks if check.name == "rate").priority == priority


@settings(max_examples=20)
@given(
    st.sampled_from(HAZARDS),
    st.sets(st.sampled_from(STANDARD_LEADS), max_size=11),
    st.sampled_from(["dead", "absent"]),
    st.sampled_from([slice(0), slice(1200, 3800), slice(2500, None)]),
    st.booleans(),
)
def test_taking_information_away_never_reads_as_fine_in_silence(hazard, lost, how, gap, scaled):
    recording = recording_of(**hazard)
    signals = {lead: np.array(x) for lead, x in recording.signals.items()}
    for lead in STANDARD_LEADS:
        signals[lead][slice(None) if lead in lost else gap] = np.nan
    if how == "absent":
        signals = {lead: x for lead, x in signals.items() if lead not in lost}
    summary = analyze(replace(recording, signals=signals, calibrated=scaled), age=50).summary
    if summary.finding == "within_limits":
        assert "st_mv" in hazard
        assert "ST" in summary.lines[-1].text
        assert summary.lines[-1].heading == "Not checked"


@settings(max_examples=12)
@given(
    st.sampled_from(
        [
            lambda size: {"st_mv": dict.fromkeys(["V3", "V4"], 0.9 * size)},
            lambda size: {"st_mv": dict.fromkeys(["V5", "V6"], -0.6 * size)},
            lambda size: {"qt_ms": 400 + 220 * size, "heart_rate_bpm": 60},
            lambda size: {"heart_rate_bpm": 65 - 42 * size},
            lambda size: {"ectopic_beats": range(2, 2 + round(14 * size))},
        ]
    ),
    st.lists(st.integers(0, 20), min_size=3, max_size=3, unique=True),
)
def test_a_larger_hazard_never_lowers_the_priority(hazard, sizes):
    leads = ["I", "II", "V3", "V4", "V5", "V6"]
    made = [recording_of(leads=leads, **hazard(size / 20)) for size in sorted(sizes)]
    ranks = [rank(analyze(recording, age=50, sex="male")) for recording in made]
    assert ranks == sorted(ranks)


@pytest.mark.parametrize("choice", [{"lead": "V1"}, {"method": "rahman"}])
def test_a_choice_does_not_hide_a_long_qt_elsewhere(choice):
    short_v1 = recording_of(heart_rate_bpm=60, qt_ms=420).signal("V1")
    recording = with_leads(recording_of(heart_rate_bpm=60, qt_ms=560), V1=short_v1)
    survey = Survey.from_bytes(survey_recording(recording, **choice).to_bytes())
    result = measure(survey)
    assert result.summary.text.startswith("Urgent: QTc (Fridericia) 5")
    assert measure(survey, corrections=[MoveMedianMark("t_offset", 360)]).summary.urgent == (
        "lead" in choice
    )


def test_no_correction_hides_an_st_elevation_or_a_run():
    survey = survey_recording(recording_of(st_mv=ANTERIOR))
    late_j = MoveMedianMark("qrs_offset", median_view(survey).marks_ms["t_onset"])
    none_left = [ExcludeBeat(number) for number in range(len(survey.beats))]
    for corrections in ([late_j], none_left):
        assert "Urgent: ST elevation" in measure(survey, corrections=corrections).summary.text
    taken_in = [ExcludeBeat(number, excluded=False) for number in range(4, 8)]
    run = measure(survey_of(ectopic_beats=(4, 5, 6, 7)), corrections=taken_in)
    assert "run of 4 wide beats" in run.summary.text


@pytest.mark.parametrize(
    ("swap", "named"),
    [
        (lambda i, ii: (-i, ii - i), "the arm electrodes"),
        (lambda i, ii: (i - ii, -ii), "the right arm and left leg"),
    ],
)
@pytest.mark.parametrize("chest", [STANDARD_LEADS[6:], ()])
def test_swapped_limb_electrodes_are_named(swap, named, chest):
    recording = recording_of(leads=["I", "II", *chest])
    i, ii = swap(recording.signal("I"), recording.signal("II"))
    result = analyze(with_leads(recording, I=i, II=ii))
    assert "leads_reversed" in codes(result)
    assert named in result.summary.text


def test_a_watch_on_the_wrong_wrist_is_named():
    assert "leads_reversed" in codes(analyze(changed(recording_of(leads=["I"]), np.negative)))


@pytest.mark.parametrize(("fs", "fault"), [(250, "low"), (1000, "high")])
def test_a_wrong_sampling_rate_is_named(fs, fault):
    result = analyze(replace(recording_of(), fs=fs))
    assert "rate_implausible" in codes(result)
    assert f"{fs} Hz seems too {fault}" in result.summary.text


def test_the_axes_follow_the_limb_leads():
    recording = recording_of(leads=["I", "II"])
    along_ii = with_leads(recording, I=recording.signal("II") / 2)
    values = analyze(along_ii).measurements
    assert [values[f"{wave}_axis"].value for wave in ("p", "qrs", "t")] == [60, 60, 60]
    assert values["qrs_t_angle"].value == 0
    assert result_of(leads=("II",)).measurements["qrs_axis"].status == "not_measurable"


def test_leads_that_take_turns_are_all_checked():
    signals = dict(recording_of(st_mv=ANTERIOR).signals)
    for place, lead in enumerate(STANDARD_LEADS):
        signals[lead] = np.where(np.arange(5000) // 1250 == place // 3, signals[lead], np.nan)
    result = analyze(replace(recording_of(), signals=signals), age=50, sex="male")
    assert [line.text for line in result.summary.lines] == [
        "ST elevation in V2, V3",
        "most leads for over half of the time",
    ]
    assert result.measurements["qt"].value == pytest.approx(400, abs=15)


def test_a_survey_of_the_first_release_cannot_pass_what_it_never_sought():
    result = measure(replace(survey_of(), timeline=None), 50, "male")
    assert (result.summary.priority, outcomes(result)["rhythm"]) == ("review", "not_made")
    assert "predates" in result.summary.text


def test_an_alarm_from_outside_leaves_no_word_of_within_limits():
    result = with_alarm(result_of(), "urgent", "QTc up by 67 ms")
    assert result.summary.text.startswith("Urgent: QTc up by 67 ms. Passed: heart rate")
    assert (result.summary.urgent, result.summary.finding) == (True, "outside_limits")
    assert Result.from_dict(result.to_dict()) == result


def late_elevation(lead, samples):
    raised = recording_of(st_mv=ANTERIOR).signal(lead)
    return np.where(np.arange(5000) < 3100, samples, raised)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (late_elevation, "the ST level changes in V2, V3"),
        (lambda lead, x: x / 5 if lead[0] == "V" else x, "the chest leads are so small"),
        (lambda lead, x: x.clip(-0.4, 0.4), "cut off"),
        (lambda lead, x: -x, "upside down"),
        (lambda lead, x: recording_of().signal("V4") if lead[0] == "V" else x, "the same signal"),
        (lambda lead, x: recording_of(alternans_uv=200).signal(lead), "the T wave alternates"),
    ],
)
def test_a_fault_that_the_median_beat_hides_is_named(change, named):
    signals = {lead: change(lead, x) for lead, x in recording_of().signals.items()}
    summary = analyze(replace(recording_of(), signals=signals), age=50, sex="male").summary
    assert named in summary.text
    assert summary.priority in ("high", "review")


@pytest.mark.parametrize(("stated_bpm", "differs"), [(30, True), (64, False), (120, True)])
def test_a_rate_far_from_the_recorders_asks_for_review(stated_bpm, differs):
    survey = replace(survey_of(heart_rate_bpm=62), device={"heart_rate": stated_bpm})
    result = measure(survey, 50, "male")
    assert ("rate_differs" in codes(result)) == differs
    assert result.summary.finding == ("needs_review" if differs else "within_limits")


@pytest.mark.parametrize(("without_p", "found"), [(slice(7, 12), True), (slice(6, 12), False)])
def test_p_waves_in_the_limb_leads_and_v1_are_enough(without_p, found):
    survey = replace(survey_of(), derived_leads=["III", "aVR", "aVL", "aVF"])
    for mark in ("p_onset", "p_peak", "p_offset"):
        survey = with_mark_shifted(survey, mark, np.nan, rows=without_p)
    assert ("no_p_waves" not in codes(measure(survey))) == found
