import os
import uuid
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from tests.web.factories import upload
from twweb.accounts import audit
from twweb.accounts.models import AuditEvent
from twweb.operations.leftovers import tidy
from twweb.recordings.models import recording_folder


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def write(path, age_days):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"data")
    for changed in (path, path.parent):
        os.utime(changed, (days_ago(age_days).timestamp(),) * 2)
    return path


@pytest.fixture
def old_recording(clinician, files_dir):
    recording = upload(clinician, {"a.csv": b"1"})
    AuditEvent.objects.update(at=days_ago(30))
    write(files_dir / recording.folder / "original-0", age_days=10)
    return recording


@pytest.fixture
def stray(files_dir):
    return files_dir / recording_folder(uuid.uuid4())


def test_keeps_the_files_of_a_recording(old_recording, files_dir):
    tidy()
    assert (files_dir / old_recording.folder / "original-0").exists()


@pytest.mark.parametrize("site_is_emptied", [False, True])
def test_removes_an_upload_that_was_never_accepted(old_recording, stray, site_is_emptied):
    if site_is_emptied:
        old_recording.delete()
    write(stray / "original-0", age_days=2)
    tidy()
    assert not stray.exists()


def test_keeps_an_upload_that_may_still_be_accepted(old_recording, stray):
    write(stray / "original-0", age_days=0.5)
    tidy()
    assert stray.exists()


def test_keeps_files_that_are_older_than_the_database(old_recording, stray):
    write(stray / "original-0", age_days=60)
    tidy()
    assert stray.exists()


def test_keeps_an_analysed_recording_that_a_restored_database_lacks(old_recording, stray):
    write(stray / "original-0", age_days=2)
    write(stray / "analysis-1" / "survey.npz", age_days=2)
    tidy()
    assert stray.exists()


def test_finishes_a_deletion_that_was_cut_short(old_recording, clinician, files_dir):
    folder = files_dir / old_recording.folder
    write(folder / "analysis-1" / "survey.npz", age_days=0)
    audit.record(clinician, "deleted", old_recording)
    old_recording.delete()
    tidy()
    assert not folder.exists()


def test_clears_only_scratch_that_nobody_uses(db, monkeypatch, tmp_path):
    scratch = tmp_path / "scratch"
    monkeypatch.setattr("twweb.operations.leftovers.SCRATCH_DIR", scratch)
    write(scratch / "abandoned" / "upload", age_days=2)
    write(scratch / "slow" / "upload", age_days=2).write_bytes(b"more")
    write(scratch / "loose-file", age_days=2)
    tidy()
    assert [entry.name for entry in scratch.iterdir()] == ["slow"]


def test_clears_only_expired_sessions(db):
    Session.objects.create(session_key="expired", expire_date=days_ago(1))
    Session.objects.create(session_key="current", expire_date=days_ago(-1))
    tidy()
    assert Session.objects.get().pk == "current"
