"""A reading belongs to the recording, and outlives every run."""

import pytest
from django.urls import reverse

from detection.measuring.corrections import ExcludeBeat, MoveMark
from tests.web.factories import analysed, csv_without_rate, ecg_files, run_jobs, upload
from tests.web.reports.actions import fetch, sign, sign_form
from twweb.jobs.queue import claim_next
from twweb.recordings import runs
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.traces import read_survey
from twweb.review.carrying import carry_over
from twweb.review.corrections import corrections_of
from twweb.review.editing import version_of


@pytest.fixture
def corrected(reading):
    """With an urgent QTc that the automatic marks lack."""
    reader = reading(heart_rate_bpm=60, qt_ms=440)
    reader.move_t_end(40), reader.move_t_end(50), reader.edit("exclude_beat", beat=2, excluded="on")
    reader.recording.refresh_from_db()
    assert reader.recording.urgent
    return reader


def post(reader, route, **fields):
    url = reverse(f"recordings:{route}", args=[reader.recording.pk])
    response = reader.client.post(url, fields)
    run_jobs()
    reader.recording.refresh_from_db()
    reader.version = version_of(reader.recording.analysis)
    return response


def accept(reader, warning, route="run_again"):
    return post(reader, route, **warning.context["sent"], accepted=warning.context["accepted"])


@pytest.mark.parametrize("change", [{"sex": "male"}, {"age": 70}, {"gain": 900}, {"fs": 500}, {}])
def test_a_change_that_leaves_the_times_alone_keeps_all(corrected, change):
    corrected.edit("confirm_t_end")
    before, qt_ms = corrected.analysis, corrected.qt_ms
    assert post(corrected, "run_again", **change).status_code == 302
    after = corrected.analysis
    assert after != before
    assert (corrected.qt_ms, corrected.recording.urgent) == (qt_ms, True)
    assert after.result.t_end_confirmed_by == "clara"
    history = [list(run.edits.values_list("description", "user", "at")) for run in (before, after)]
    assert history[0] == history[1]
    assert corrected.edit("undo").status_code == 200
    assert corrected.analysis.result.t_end_confirmed_by is None


def test_another_method_asks_first_and_keeps_the_t_end_on_its_sample(corrected):
    corrected.edit("confirm_t_end")
    before, qt_ms = corrected.analysis, corrected.qt_ms
    warning = post(corrected, "run_again", method="elgendi")
    assert corrected.analysis == before
    forecast = warning.context["forecast"]
    assert forecast.lost == ["the confirmation of the T end (the T end is measured anew)"]
    assert "the T end of the median beat" in forecast.kept
    accept(corrected, warning)
    assert corrected.analysis.result.method == "elgendi"
    assert corrected.qt_ms == pytest.approx(qt_ms, abs=30)  # its QRS onset is its own
    assert corrected.analysis.left_behind == forecast.lost
    assert "Not carried over" in corrected.page()


def test_another_rate_keeps_marks_on_their_samples(clinician, reader_of):
    reader = reader_of(analysed(clinician, {"a.csv": csv_without_rate()}, fs=500, lead_names="II"))
    time_s = float(read_survey(reader.analysis).beats.time_s[3]) + 0.42
    reader.edit("move_mark", beat=3, lead="II", mark="t_offset", time_s=time_s)
    accept(reader, post(reader, "run_again", fs=400))
    assert corrections_of(reader.analysis) == [MoveMark(3, "II", "t_offset", time_s * 1.25)]


def test_another_lead_leaves_the_median_mark_with_a_run_that_can_come_back(corrected):
    before = corrected.analysis
    url = reverse("recordings:settings", args=[corrected.recording.pk])
    other = next(lead for lead in before.result.leads if lead != before.result.lead)
    seen = corrected.client.get(url).context["seen"]
    warning = post(corrected, "settings", lead=other, patient="", seen=seen)
    assert "another choice of lead" in warning.text
    accept(corrected, warning, "settings")
    assert corrections_of(corrected.analysis) == [ExcludeBeat(2)]
    assert f'value="{before.pk}">Make current' in corrected.client.get(url).text
    post(corrected, "make_current", run=before.pk)
    assert (corrected.analysis, corrected.recording.urgent) == (before, True)


def test_a_correction_after_the_warning_brings_a_new_one(corrected):
    warning = post(corrected, "run_again", method="elgendi")
    corrected.edit("confirm_t_end")
    assert "confirmation of the T end" in accept(corrected, warning).text
    assert corrected.recording.analyses.count() == 1


def test_a_second_attempt_carries_each_correction_once(corrected, clinician):
    runs.run_again(clinician, corrected.recording, {"age": 50})
    attempt = claim_next(Analysis, "quick")
    carry_over(attempt, read_survey(corrected.analysis))
    attempt.run()
    assert corrections_of(Recording.objects.get().analysis) == corrections_of(corrected.analysis)


def test_nothing_is_corrected_or_signed_under_a_run_that_would_miss_it(corrected, clinician):
    form = sign_form(corrected.client, corrected.recording)
    runs.run_again(clinician, corrected.recording, {"age": 50})
    assert corrected.move_t_end(2).status_code == 409
    assert "Not signed. A new run" in sign(corrected.client, corrected.recording, form).text
    post(corrected, "make_current", run=corrected.recording.analysis_id)
    assert corrected.move_t_end(2).status_code == 200


def test_a_failed_run_leaves_the_signed_one_standing(corrected, technician, client_for):
    client, recording = corrected.client, corrected.recording
    sign(client, recording)
    pdf, qtc_ms = fetch(client, "pdf", recording), recording.qtc_ms
    accept(corrected, post(corrected, "run_again", lead="V9"))
    assert recording.attempt.state in ("failed", "needs_input")
    assert (recording.signed, recording.urgent, recording.qtc_ms) == (True, True, qtc_ms)
    assert fetch(client, "pdf", recording) == pdf
    assert "so this is the result before it" in corrected.page()
    theirs, url = client_for(technician), reverse("recordings:settings", args=[recording.pk])
    fields = {"seen": theirs.get(url).context["seen"], "patient": "MRN-9", "patient_only": ""}
    assert theirs.post(url, fields).status_code == 403
    post(corrected, "run_again", sex="male")
    assert (recording.analysis.options, recording.amending) == ({"sex": "male"}, True)


def test_an_edit_begins_an_amendment_and_its_undo_ends_it(corrected):
    client, recording = corrected.client, corrected.recording
    sign(client, recording)
    pdf = fetch(client, "pdf", recording)
    corrected.move_t_end(-80)
    assert "Being amended</span>" in client.get("/").text
    corrected.edit("undo")
    recording.refresh_from_db()
    assert (recording.signed, recording.alarmed) == (True, False)
    assert fetch(client, "pdf", recording) == pdf


def test_a_replaced_signature_does_not_come_back_with_its_run(corrected):
    first = corrected.analysis
    sign(corrected.client, corrected.recording)
    post(corrected, "run_again", age=50)
    post(corrected, "make_current", run=first.pk)
    assert corrected.recording.signed
    post(corrected, "run_again", age=50)
    sign(corrected.client, corrected.recording)
    post(corrected, "make_current", run=first.pk)
    assert corrected.recording.amending


def test_a_typed_comment_outlasts_a_run_and_says_that_it_is_older(
    corrected, team_admin, client_for
):
    client, recording = corrected.client, corrected.recording
    form = sign_form(client, recording) | {"comment": "Long QT."}
    client.post(reverse("reports:draft", args=[recording.pk]), form)
    post(corrected, "run_again", age=50)
    assert sign_form(client, recording)["comment"] == "Long QT."
    assert sign_form(client_for(team_admin), recording)["comment"] == ""
    assert "written beside other numbers" not in corrected.page()
    corrected.edit("reset")
    assert f"written beside other numbers: {form['numbers']}." in corrected.page()


def test_a_signed_comment_is_marked_beside_new_numbers(corrected):
    client, recording = corrected.client, corrected.recording
    late_draft = sign_form(client, recording) | {"comment": "Long"}
    sign(client, recording, comment="Long QT.")
    client.post(reverse("reports:draft", args=[recording.pk]), late_draft)
    assert "written beside other numbers" not in corrected.page()
    assert "written beside other numbers" in corrected.edit("reset").json()["fragments"]["sign"]
    assert sign_form(client, recording)["comment"] == "Long QT."


def test_a_read_ecg_that_is_sent_again_is_the_same_recording(corrected, technician):
    files = ecg_files(leads=("II", "V5"), heart_rate_bpm=60, qt_ms=440)
    post(corrected, "run_again", sex="male")
    sign(corrected.client, corrected.recording)
    accept(corrected, post(corrected, "run_again", lead="V9"))
    assert upload(technician, files) == corrected.recording
    assert upload(corrected.recording.uploaded_by, files, sex="male") == corrected.recording
    assert Analysis.objects.count() == 3
    other = analysed(technician, files, lead="V5")
    page = corrected.client.get(other.get_absolute_url()).text
    assert "The same file is already here" in page
    assert corrected.recording.get_absolute_url() in page


def test_a_confirmation_is_by_whoever_is_signed_in(reader):
    reader.edit("confirm_t_end", by="Somebody Else")
    assert reader.analysis.result.t_end_confirmed_by == "clara"
    assert reader.analysis.edits.get().description == "Confirmed the T end"


def test_an_event_that_is_not_there_cannot_be_dismissed(reader):
    refused = reader.edit("dismiss_event", kind="pause", start_s=1, dismissed="on")
    assert (refused.status_code, reader.analysis.revision) == (400, 0)


def test_a_dismissal_is_recorded_carried_over_and_undone(reading):
    reader = reading(ectopic_beats=[4, 5, 6, 7])
    (event,) = reader.analysis.result.events
    reader.edit("dismiss_event", kind=event.kind, start_s=event.start_s, dismissed="on", by="Eve")
    post(reader, "run_again", age=50)
    assert [event.dismissed_by for event in reader.analysis.result.events] == ["clara"]
    assert reader.recording.priority not in ("urgent", "high")
    reader.edit("undo")
    assert Recording.objects.get().priority == event.priority
