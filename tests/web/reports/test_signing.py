import hashlib
import re

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from tests.web.factories import analysed, ecg_files, run_jobs, upload
from tests.web.reports.actions import fetch, set_t_end
from tests.web.reports.printed import text_of
from twweb.accounts.models import AuditEvent
from twweb.deleting.rows import delete_recording
from twweb.recordings.access import get_recording
from twweb.recordings.identity import set_patient
from twweb.recordings.runs import run_again
from twweb.reports.models import SignedReport
from twweb.reports.signing import StaleError, sign_report


def page_of(client, recording):
    return client.get(recording.get_absolute_url()).text


def open_form(client, recording):
    """The hidden fields of the signing form, as the page has them now."""
    form = re.search(r'<form id="sign-form".*?</form>', page_of(client, recording), re.DOTALL)
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form[0]))


def sign(client, recording, form=None, **fields):
    url = reverse("reports:sign", args=[recording.pk])
    response = client.post(url, (form or open_form(client, recording)) | fields)
    recording.refresh_from_db()
    return response


def run_for_a_child(user, recording):
    run_again(user, recording, {"age": 10})
    run_jobs()


CHANGES = {
    "correction": lambda user, recording: set_t_end(user, recording, 420),
    "new run": run_for_a_child,
    "new patient": lambda user, recording: set_patient(user, recording, "MRN-2"),
}
each_change = pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)


def test_signing_stores_the_pdf_its_checksum_and_the_result(recording, client):
    sign(client, recording, comment="Agreed.")
    report, pdf = SignedReport.objects.get(), fetch(client, "pdf", recording)
    assert recording.signed
    assert report.sha256 == hashlib.sha256(pdf).hexdigest()
    assert report.result == recording.analysis.result_json
    assert "Signed by clara" in text_of(pdf)
    assert "Agreed." in text_of(pdf)
    assert AuditEvent.objects.get(action="signed").detail == "version 1"


def test_a_signed_report_outlasts_changes_to_the_signer_and_the_team(recording, clinician, client):
    sign(client, recording)
    signed = fetch(client, "pdf", recording)
    clinician.last_name, clinician.team.paper = "Married", "letter"
    clinician.save()
    clinician.team.save()
    assert fetch(client, "pdf", recording) == signed


@each_change
def test_a_later_change_is_unconfirmed_until_signed_as_a_new_version(
    recording, clinician, client, change
):
    sign(client, recording)
    first = fetch(client, "pdf", recording)
    change(clinician, recording)
    assert "Unconfirmed" in text_of(fetch(client, "pdf", recording))
    assert "Unconfirmed amendment" in page_of(client, recording)
    sign(client, recording)
    assert "Version 2" in text_of(fetch(client, "pdf", recording))
    assert fetch(client, "signed_pdf", recording, 1) == first


def test_a_new_comment_is_a_new_version(recording, client):
    sign(client, recording, comment="First thoughts.")
    sign(client, recording, comment="Second thoughts.")
    assert "Second thoughts." in text_of(fetch(client, "pdf", recording))
    assert "First thoughts." in text_of(fetch(client, "signed_pdf", recording, 1))


@each_change
def test_nobody_signs_what_changed_since_they_opened_it(recording, clinician, client, change):
    form = open_form(client, recording)
    change(clinician, recording)
    sign(client, recording, form, comment="Typed with care.")
    page = page_of(client, recording)
    assert not recording.signed
    assert "Not signed." in page
    assert "Typed with care." in page


@each_change
def test_a_change_while_the_pdf_is_made_signs_and_leaves_nothing(recording, clinician, change):
    as_seen = get_recording(clinician, recording.pk)
    change(clinician, recording)
    with pytest.raises(StaleError):
        sign_report(clinician, as_seen, 1, "")
    assert not SignedReport.objects.exists()
    assert not recording.analyses.exclude(signed_revision=None).exists()
    assert default_storage.listdir(f"{recording.folder}/reports") == ([], [])


def test_a_form_sent_twice_signs_once(recording, client):
    form = open_form(client, recording)
    sign(client, recording, form)
    sign(client, recording, form)
    assert SignedReport.objects.count() == 1


def test_a_recording_with_no_result_cannot_be_signed(clinician, client):
    waiting = upload(clinician, ecg_files(leads=("II",)))
    sign(client, waiting, {"analysis": waiting.analysis_id, "revision": 0, "version": 1})
    assert not waiting.signed


@pytest.mark.parametrize("comment", ["x" * 2001, "a\0b"])
def test_a_comment_that_cannot_be_stored_is_refused(recording, client, comment):
    sign(client, recording, comment=comment)
    assert not recording.signed
    assert "Not signed." in page_of(client, recording)


def test_a_comment_stays_text_on_the_page(recording, client):
    sign(client, recording, comment="</textarea><script>x</script>")
    page = page_of(client, recording)
    assert "<script>x" not in page
    assert "&lt;script&gt;x" in page


def test_a_technician_is_not_offered_signing_and_cannot(recording, client, technician, client_for):
    form = open_form(client, recording)
    assert "sign-form" not in page_of(client_for(technician), recording)
    assert sign(client_for(technician), recording, form).status_code == 403
    assert not recording.signed


def test_an_outsider_can_neither_sign_nor_fetch_a_version(recording, client, outsider, client_for):
    assert sign(client_for(outsider), recording, open_form(client, recording)).status_code == 404
    sign(client, recording)
    assert (
        client_for(outsider).get(SignedReport.objects.get().get_absolute_url()).status_code == 404
    )


def test_signing_goes_to_the_urgent_recording_and_at_last_to_the_worklist(clinician, client):
    urgent, older, newer = (analysed(clinician, ecg_files(leads=("II",), seed=n)) for n in range(3))
    set_t_end(clinician, urgent, 520)
    upload(clinician, ecg_files(leads=("II",), seed=3))
    assert sign(client, older).url == urgent.get_absolute_url()
    assert sign(client, urgent).url == newer.get_absolute_url()
    assert sign(client, newer).url == reverse("recordings:worklist")


def test_a_signer_may_stay(recording, client):
    assert sign(client, recording, stay="").url == recording.get_absolute_url()
    assert recording.signed


def test_deleting_a_recording_removes_its_signed_reports(recording, client, team_admin):
    sign(client, recording)
    stored_as = SignedReport.objects.get().stored_as
    delete_recording(team_admin, recording)
    assert not default_storage.exists(stored_as)
