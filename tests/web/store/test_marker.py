import os
import shutil

import pytest
from django.core.files.storage import default_storage

from tests.web.factories import upload
from tests.web.outages import store_away
from twweb import store
from twweb.operations.schema import mark_store
from twweb.store import probe
from twweb.store.errors import MissingFileError
from twweb.store.marker import MARKER
from twweb.store.models import MarkedFolder

CALLS = {
    "read": lambda: store.read_bytes("a/one"),
    "write": lambda: store.write_bytes("a/two", b"2"),
    "delete": lambda: default_storage.delete("a/one"),
    "delete_folder": lambda: store.delete_folder("a"),
    "exists": lambda: default_storage.exists("a/one"),
    "listdir": lambda: default_storage.listdir("a"),
    "size": lambda: default_storage.size("a/one"),
    "modified": lambda: default_storage.get_modified_time("a/one"),
}


@pytest.mark.parametrize("leaves_mount_point", [True, False])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_no_call_takes_an_absent_store_for_an_empty_one(db, files_dir, call, leaves_mount_point):
    store.write_bytes("a/one", b"1")
    with store_away(files_dir, leaves_mount_point), pytest.raises(store.StoreAwayError):
        call()
    call()


def test_a_lost_file_is_told_from_an_absent_store(db):
    with pytest.raises(MissingFileError):
        store.read_bytes("a/one")


def test_a_restart_does_not_mark_the_mount_point_of_a_site_without_recordings(db, files_dir):
    mark_store()
    with store_away(files_dir):
        mark_store()


@pytest.fixture
def unmarked(clinician, files_dir):
    """As release 1.0 left it. The names of its three files."""
    names = [
        upload(clinician, {"a.csv": data}).files.get().stored_as for data in (b"1", b"2", b"3")
    ]
    (files_dir / MARKER).unlink()
    MarkedFolder.objects.all().delete()
    return names


def test_a_folder_that_holds_the_sites_files_is_marked_even_if_one_is_lost(unmarked, files_dir):
    (files_dir / unmarked[0]).unlink()
    assert store.read_bytes(unmarked[1]) == b"2"
    assert (files_dir / MARKER).exists()


def test_an_upgrade_during_an_outage_waits_for_the_real_folder(unmarked, files_dir):
    with store_away(files_dir):
        mark_store()
        with pytest.raises(store.StoreAwayError, match="--adopt-store"):
            store.require_present()
    assert store.read_bytes(unmarked[0]) == b"1"


def test_a_mount_point_that_caught_one_upload_is_not_the_store(unmarked, files_dir):
    for name in unmarked[:2]:
        (files_dir / name).unlink()
    with pytest.raises(store.StoreAwayError):
        store.require_present()


def test_a_site_that_lost_its_store_can_adopt_an_empty_folder(unmarked, files_dir):
    shutil.rmtree(files_dir)
    mark_store(adopt=True)
    store.write_bytes("a/one", b"1")
    assert store.read_bytes("a/one") == b"1"


def test_a_folder_that_hangs_is_away(db, files_dir, monkeypatch):
    monkeypatch.setattr(probe, "PATIENCE_S", 0.2)
    files_dir.mkdir()
    os.mkfifo(files_dir / MARKER)  # whoever opens it hangs, as on a dead network mount
    with pytest.raises(store.StoreAwayError, match="no answer"):
        store.read_bytes("a/one")
    (files_dir / MARKER).open("wb").close()
