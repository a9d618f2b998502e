"""What goes, and who may make it go. tests/live/test_deleting.py searches the bytes."""

import contextlib
import zipfile
from pathlib import Path

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.files.storage import default_storage
from django.db import models
from django.urls import reverse
from django.utils import timezone

from tests.web.batches.test_batches import built_zip
from tests.web.factories import analysed, csv_without_rate, run_jobs, upload
from tests.web.outages import store_away
from tests.web.posting import post_files, stored_files, zipped
from tests.web.reports.printed import text_of
from tests.web.routes import Visitor
from twweb import store
from twweb.accounts.models import AuditEvent
from twweb.batches import export
from twweb.batches.models import Batch, Export
from twweb.deleting.erasing import finish_erasures
from twweb.deleting.models import Erasure
from twweb.deleting.rows import delete_batch, delete_recording
from twweb.jobs.queue import claim_next
from twweb.patients.merging import merge
from twweb.recordings import analyse
from twweb.recordings.models import Analysis, OriginalFile, Patient, Recording
from twweb.reports.signing import sign_report
from twweb.uploading import admitting

NAMED_FILE = b"Name,Zebulon Quixote\nPatient ID,ZQ-4711\nSample Rate,500\n" + csv_without_rate()


def files(*names):
    return {f"{name}.csv": name.encode() for name in names}


def recording(name):
    return Recording.objects.get(name=f"{name}.csv")


def test_a_batch_takes_only_the_recordings_that_nothing_else_holds(send, clinician):
    upload(clinician, files("alone"))
    other, batch = send(files("shared", "x")), send(files("own", "shared", "alone", "later"))
    upload(clinician, files("later"))
    folder = recording("own").folder
    assert Visitor(clinician).script().delete(f"/api/v1/batches/{batch.pk}").status_code == 204
    left = {one.name for one in Recording.objects.all()}
    assert left == set(files("alone", "shared", "x", "later"))
    assert (Batch.objects.get(), other.entries.count()) == (other, 2)
    assert not default_storage.exists(folder)
    deleted = AuditEvent.objects.filter(action="deleted").values_list("subject_kind", flat=True)
    assert sorted(deleted) == ["batch", "recording"]


def test_a_batch_is_deleted_under_the_rights_of_its_recordings(
    send, client_for, technician, clinician, team_admin
):
    before = stored_files()
    batch = send(files("plain") | {"signed.csv": csv_without_rate()}, fs=500, patient="P7")
    address = reverse("deleting:batch", args=[batch.pk])
    assert client_for(technician).post(address).status_code == 403
    run_jobs()
    sign_report(clinician, recording("signed"), 1, "")
    assert client_for(clinician).post(address).status_code == 403
    assert Recording.objects.count() == 2
    assert not AuditEvent.objects.filter(action="deleted").exists()
    admin = client_for(team_admin)
    for page in (
        batch.get_absolute_url(),
        reverse("recordings:settings", args=[recording("plain").pk]),
    ):
        assert "The audit trail keeps" in admin.get(page).text
    assert "with 2 recordings" in admin.post(address, follow=True).text
    assert not [table for table in (Batch, Recording, Patient, Erasure) if table.objects.exists()]
    assert stored_files() == before


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("leaves_mount_point", [True, False])
def test_files_follow_when_the_store_is_back(client, send, clinician, whole, leaves_mount_point):
    before = stored_files()
    batch = send({"a.csv": csv_without_rate(), "b.csv": b""}, fs=500)
    run_jobs()
    built_zip(client, batch)
    kept = set() if whole else {Path(default_storage.path(recording("b").files.get().stored_as))}
    with store_away(Path(default_storage.location), leaves_mount_point):
        gone = (
            delete_batch(clinician, batch) if whole else delete_recording(clinician, recording("a"))
        )
        finish_erasures()
        assert not gone.files_gone
        assert not Recording.objects.filter(name="a.csv").exists()
    finish_erasures()
    assert stored_files() == before | kept
    assert not Erasure.objects.exists()


def test_a_batch_that_stays_loses_the_names_and_goes_with_its_last_recording(send, clinician):
    sent = {"ward/MÜLLER_7.csv": NAMED_FILE, "ward/Meier.csv": b"2"}
    sent |= {"ward/Müller_7.atr": b"x", "ward/Meier.atr": b"x", "ward/._zq4711": b"x"}
    batch = send(sent, name="Ward: Meier, MüllerECG and Quixote")
    run_jobs()
    delete_recording(clinician, recording("ward/MÜLLER_7"))
    batch.refresh_from_db()
    assert batch.name == "Ward: Meier, … and …"
    assert [item["name"] for item in batch.skipped] == [
        "ward/…_7.atr",
        "ward/Meier.atr",
        "ward/._……",
    ]
    delete_recording(clinician, recording("ward/Meier"))
    assert not Batch.objects.exists()


def test_a_zip_that_release_1_stored_whole_goes_with_what_came_out_of_it(
    send, client_for, clinician
):
    whole = {f"{name}.zip": zipped({name: b"1"}, zipfile.ZIP_LZMA) for name in "abc"}
    send(whole | files("a/ecg", "b/ecg", "c/ecg"))
    for name, count in zip("abc", (1, 1, 2), strict=True):
        fault = f"{count} of this ZIP's 2 files could not be unpacked: x is damaged."
        OriginalFile.objects.filter(name=f"{name}.zip").update(fault=fault)
    page = client_for(clinician).get(reverse("recordings:settings", args=[recording("a/ecg").pk]))
    assert "a.zip</a> holds a copy" in page.text
    delete_recording(clinician, recording("a/ecg"))
    delete_recording(clinician, recording("c/ecg"))
    assert {one.name for one in Recording.objects.all()} == {"b.zip", "b/ecg.csv", "c.zip"}


def test_a_misfiled_ecgs_name_is_in_no_other_ecgs_signed_report(clinician):
    analysed(clinician, {"a.csv": NAMED_FILE}, patient="P7")
    right = b"Name,Anna Meier\nSample Rate,500\n" + csv_without_rate(1)
    report = sign_report(clinician, analysed(clinician, {"b.csv": right}, patient="P7"), 1, "")
    text = text_of(store.read_bytes(report.stored_as))
    assert "disagree on the name" in text
    assert "another identifier" in text
    assert "Quixote" not in text
    assert "ZQ-4711" not in text


def test_a_run_under_way_leaves_no_patient_and_no_file(clinician, monkeypatch):
    def delete_then_save(*arguments):
        delete_recording(clinician, doomed)
        save(*arguments)

    before, save = stored_files(), analyse.save_traces
    doomed = upload(clinician, {"a.csv": NAMED_FILE})
    monkeypatch.setattr(analyse, "save_traces", delete_then_save)
    run_jobs()
    assert (Patient.objects.count(), stored_files()) == (0, before)


def test_a_zip_under_way_leaves_no_report(client, send, clinician, monkeypatch):
    def print_then_delete(doomed):
        content = real(doomed)
        delete_recording(clinician, doomed)
        return content

    batch, real = send({"a.csv": csv_without_rate(), "b.csv": b""}, fs=500), export.pdf_bytes
    run_jobs()
    monkeypatch.setattr(export, "pdf_bytes", print_then_delete)
    export.request_export(batch)
    run_jobs()
    assert not Export.objects.exists()
    assert not [path for path in stored_files() if str(batch.pk) in str(path)]


def test_what_a_worker_writes_just_before_it_dies_goes_too(clinician):
    before, doomed = stored_files(), upload(clinician, files("a"))
    job = claim_next(Analysis, "quick")
    delete_recording(clinician, doomed)
    store.write_bytes(f"{job.folder}/signal-0.npy", b"signal")
    finish_erasures()
    assert (stored_files(), Erasure.objects.count()) == (before, 1)
    Erasure.objects.update(watch_until=timezone.now())
    finish_erasures()
    assert not Erasure.objects.exists()


def test_the_search_that_led_to_it_leaves_every_session(client_for, clinician, technician):
    doomed = analysed(clinician, {"a.csv": NAMED_FILE})
    other = analysed(clinician, {"Meier.csv": csv_without_rate(1)}, fs=500)
    for browser in map(client_for, (technician, clinician)):
        for found, search in ((doomed, "quixote"), (other, "meier")):
            referrer = f"http://testserver/?q={search}"
            browser.get(found.get_absolute_url(), headers={"Referer": referrer})

    def sessions_with(text):
        return sum(text in str(session.get_decoded()) for session in Session.objects.all())

    assert sessions_with("quixote") == 2
    browser.post(reverse("deleting:recording", args=[doomed.pk]))
    assert (sessions_with("quixote"), sessions_with("meier")) == (0, 2)


def test_an_identifier_goes_from_any_depth_of_merges(team_admin):
    first, second, third = (upload(team_admin, files(n), patient=f"P-{n}") for n in "abc")
    merge(team_admin, second.patient, "P-c")
    merge(team_admin, first.patient, "P-b")
    delete_recording(team_admin, second)
    assert Patient.objects.count() == 3  # the third is merged through the second
    delete_recording(team_admin, third)
    assert Patient.objects.get().identifier == "P-a"


def test_the_dialog_names_another_recording_of_the_same_file(client_for, clinician):
    first, second = (upload(clinician, files("a"), fs=fs) for fs in (250, 500))
    address = reverse("recordings:settings", args=[first.pk])
    link = f'stays in 1 other recording: <a href="{second.get_absolute_url()}">'
    assert link in client_for(clinician).get(address).text
    delete_recording(clinician, second)
    assert "The same file stays" not in client_for(clinician).get(address).text


def test_an_upload_that_the_store_broke_off_leaves_no_copy(client, files_dir, monkeypatch):
    def store_then_unmount(*arguments):
        name = real(*arguments)
        outage.enter_context(store_away(files_dir))
        return name

    before, real = stored_files(), admitting._store
    monkeypatch.setattr(admitting, "_store", store_then_unmount)
    with contextlib.ExitStack() as outage:
        assert post_files(client, "/batches/new/files/", files("a", "b")).status_code == 503
    assert stored_files() != before
    finish_erasures()
    assert (stored_files(), Erasure.objects.count()) == (before, 0)


def test_every_table_that_hangs_on_a_recording_patient_or_batch_goes_with_it():
    """A new table fails here unless its rows go too."""
    roots = {Recording, Patient, Batch}
    doomed = set(roots)

    def links(table):
        return [f.remote_field for f in table._meta.concrete_fields if f.related_model in doomed]

    for _ in range(5):
        cascading = (
            t for t in apps.get_models() if any(k.on_delete is models.CASCADE for k in links(t))
        )
        doomed |= set(cascading)
    assert {table for table in apps.get_models() if links(table)} <= doomed
    blocking = (models.PROTECT, models.RESTRICT)
    assert not [table for table in doomed if any(k.on_delete in blocking for k in links(table))]
    assert len(doomed) > 10
