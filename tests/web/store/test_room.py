import shutil
from types import SimpleNamespace

import pytest

from tests.web.factories import upload
from twweb.store import room

MB = room.MB


@pytest.fixture
def disk(monkeypatch):
    usage = SimpleNamespace(total=100_000 * MB, free=50_000 * MB)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    return usage


@pytest.mark.parametrize(
    ("total_mb", "setting_mb", "reserve_mb"), [(100_000, 0, 500), (200, 0, 10), (200, 50, 50)]
)
def test_the_reserve_suits_the_disk_unless_it_is_set(
    disk, settings, total_mb, setting_mb, reserve_mb
):
    disk.total, disk.free, settings.MIN_FREE_MB = total_mb * MB, (reserve_mb + 5) * MB, setting_mb
    room.require_room("anywhere", 5 * MB)
    with pytest.raises(OSError, match="No space left"):
        room.require_room("anywhere", 5 * MB + 1)


def test_the_ballast_goes_only_on_a_full_disk_and_returns_with_room(disk):
    seen = []
    for free_mb in (50_000, 100, 0, 8, 50_000):
        disk.free = free_mb * MB
        room.drop_ballast_if_full()
        room.lay_ballast()
        seen.append(room.BALLAST.exists())
    assert seen == [True, True, False, False, True]


def test_only_a_deletion_takes_the_last_ballast(disk, client_for, clinician):
    recording = upload(clinician, {"a.csv": b"1"})
    room.lay_ballast()
    disk.free = 0
    client = client_for(clinician)
    client.get("/")
    assert (room.BALLAST.exists(), room.BALLAST_FOR_DELETING.exists()) == (False, True)
    client.post(f"{recording.get_absolute_url()}delete/")
    assert not room.BALLAST_FOR_DELETING.exists()
