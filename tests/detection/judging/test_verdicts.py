from dataclasses import replace

import pytest

from detection.analysis import measure
from detection.measuring.corrections import MoveMedianMark
from detection.measuring.median_view import median_view
from tests.detection.helpers import codes, result_of, status, survey_of, value


def test_a_normal_qt_at_a_fast_rate_is_urgent():
    result = result_of(heart_rate_bpm=100, qt_ms=440, pr_ms=130)
    assert result.summary.urgent
    assert result.summary.text.startswith(f"Urgent: QTc (Fridericia) {result.qtc.value:.0f} ms.")


@pytest.mark.parametrize(("qt_ms", "qtc_ms", "urgent"), [(474, 499, False), (475, 500, True)])
def test_urgency_follows_the_value_that_is_shown(qt_ms, qtc_ms, urgent):
    survey = survey_of()
    end = MoveMedianMark("t_offset", median_view(survey).marks_ms["qrs_onset"] + qt_ms)
    result = measure(survey, corrections=[end])
    assert (result.qtc.value, result.summary.urgent) == (qtc_ms, urgent)


def test_only_the_leading_formula_has_a_verdict():
    result = result_of()
    assert status(result, "qtc_fridericia") == "normal"
    for name in ("qtc_bazett", "qtc_framingham", "qtc_hodges"):
        assert (status(result, name), result.measurements[name].high) == ("no_verdict", None)


def test_informal_ranges_never_decide_the_summary():
    result = result_of()
    assert (status(result, "s_amplitude"), result.summary.finding) == ("low", "within_limits")
    assert result.measurements["s_amplitude"].informal


def test_the_summary_names_what_is_outside_limits():
    summary = result_of(heart_rate_bpm=50, pr_ms=240, qt_ms=420).summary
    assert summary.finding == "outside_limits"
    assert [item.split()[0] for item in summary.outside] == ["heart", "PR"]


def test_a_wide_qrs_withholds_the_verdict_but_not_the_danger():
    result = result_of(qrs_ms=160, qt_ms=580)
    assert result_of(qrs_ms=160, qt_ms=520).summary.priority == "high"
    assert (result.qtc.status, result.summary.finding) == ("no_verdict", "needs_review")
    assert result.summary.urgent
    assert f"adjusted for the QRS: {value(result, 'qtc_adjusted'):.0f} ms" in result.summary.text
    assert "Outside limits: QRS" in result.summary.text
    assert value(result, "jtc") == result.qtc.value - value(result, "qrs")


def test_a_narrow_qrs_has_no_adjusted_qtc():
    assert value(result_of(), "qtc_adjusted") is None


@pytest.mark.parametrize("fs", [250, 500, 1000])
def test_pacing_spikes_are_found(fs):
    result = result_of(paced=True, qt_ms=460, fs=fs, leads=("II", "V1"))
    assert "paced" in codes(result)
    assert (result.qtc.status, status(result, "st_level")) == ("no_verdict", "no_verdict")


def test_the_file_can_say_that_the_beats_are_paced():
    assert measure(replace(survey_of(), paced=True)).qtc.status == "no_verdict"


def test_a_child_is_judged_by_bazett_and_by_no_adult_range():
    result = result_of(age=2, heart_rate_bpm=120, qt_ms=290, pr_ms=110, qrs_ms=65)
    assert (result.summary.qtc, result.summary.finding) == ("qtc_bazett", "within_limits")
    for name in ("qt", "rr", "st_level", "t_amplitude", "qtc_fridericia"):
        assert status(result, name) == "no_verdict"


def test_a_qrs_that_is_wide_for_a_child_withholds_the_verdict():
    assert "wide_qrs" in codes(result_of(age=0.2, qrs_ms=100))


def test_unknown_age_and_sex_are_pointed_out():
    assert codes(result_of(age=None, sex=None)) == {"age_unknown", "sex_unknown"}


def test_a_result_keeps_the_team_range_that_judged_it():
    qtc = measure(survey_of(), ranges={"qtc_fridericia": (None, 400)}).qtc
    assert (qtc.status, qtc.high, qtc.source) == ("high", 400, "Set by your team")


def test_no_team_range_can_hide_an_urgent_qtc():
    summary = measure(survey_of(qt_ms=520), ranges={"qtc_fridericia": (None, 700)}).summary
    assert summary.urgent
    assert summary.finding != "within_limits"
