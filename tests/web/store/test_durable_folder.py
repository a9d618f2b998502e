import os

import pytest
from django.db import connection, transaction

from tests.web.factories import upload
from twweb import store
from twweb.accounts.models import Team
from twweb.store import checksums


@pytest.fixture
def flushed(monkeypatch):
    """The inodes that have been flushed to disk."""
    inodes = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: inodes.add(os.fstat(descriptor).st_ino))
    return inodes


def inodes_down_to(folder):
    return {path.stat().st_ino for path in (folder, *folder.rglob("*"))}


@pytest.mark.django_db(transaction=True)
def test_files_and_their_folders_are_flushed_together_before_the_next_query(flushed, files_dir):
    store.require_present()
    for_the_marker = set(flushed)
    seen = []

    def spy(execute, *query):
        seen.append(set(flushed))
        return execute(*query)

    with connection.execute_wrapper(spy):
        store.write_bytes("a/b/one", b"1")
        store.write_bytes("a/c/two", b"2")
        assert flushed == for_the_marker
        Team.objects.create(name="Ward")
    assert seen[0] >= inodes_down_to(files_dir)


def test_inside_a_transaction_a_file_is_flushed_at_once(db, flushed, files_dir):
    with transaction.atomic():
        store.write_bytes("a/one", b"1")
        assert flushed >= inodes_down_to(files_dir)


def test_checksums_find_changed_and_missing_files(clinician, files_dir, monkeypatch):
    monkeypatch.setattr(checksums, "ROWS_AT_A_TIME", 2)
    uploads = [upload(clinician, {"a.csv": data}) for data in (b"1", b"2", b"3")]
    whole, changed, missing = (recording.files.get().stored_as for recording in uploads)
    (files_dir / changed).write_bytes(b"9")
    (files_dir / missing).unlink()
    faults = {whole: None, changed: "changed", missing: "missing"}
    assert sorted(checksums.check_files()) == sorted(faults.items())
