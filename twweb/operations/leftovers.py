"""Clears away what has expired, and what a crash left behind."""

import contextlib
import shutil
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from uuid import UUID

from django.core.files.storage import default_storage
from django.core.management import call_command
from django.utils import timezone

from twweb import store
from twweb.accounts.models import AuditEvent
from twweb.batches.export import delete_unused_files
from twweb.batches.models import Batch
from twweb.recordings.models import Recording, recording_folder
from twweb.settings.folders import SCRATCH_DIR

STALE_AFTER = timedelta(days=1)  # far longer than any upload or analysis stands still


def tidy() -> None:
    call_command("clearsessions")
    _clear_scratch()
    for recording_id in stray_recordings():
        if _was_deleted(recording_id) or _was_never_accepted(recording_id):
            store.delete_folder(recording_folder(recording_id))
    for batch_id in _ids_in("batches"):
        if Batch.objects.filter(pk=batch_id).exists() or _was_deleted(batch_id):
            delete_unused_files(batch_id)


def _clear_scratch() -> None:
    for entry in SCRATCH_DIR.iterdir():
        with contextlib.suppress(FileNotFoundError):  # its owner has just cleared it
            if time.time() - _last_change(entry) > STALE_AFTER.total_seconds():
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def _last_change(entry: Path) -> float:
    return max(path.lstat().st_mtime for path in (entry, *entry.rglob("*")))


def stray_recordings() -> Iterator[UUID]:
    """The recordings that have a folder in the file store but no row."""
    for prefix in _folders("recordings"):
        if stored := _ids_in(f"recordings/{prefix}"):
            rows = Recording.objects.filter(pk__range=(min(stored), max(stored)))
            yield from stored.difference(rows.values_list("pk", flat=True))


def _ids_in(folder: str) -> set[UUID]:
    ids = set()
    for name in _folders(folder):
        with contextlib.suppress(ValueError):  # not ours
            ids.add(UUID(name))
    return ids


def _folders(folder: str) -> list[str]:
    try:
        return default_storage.listdir(folder)[0]
    except FileNotFoundError:
        return []


def _was_deleted(subject_id: UUID) -> bool:
    return AuditEvent.objects.filter(action="deleted", subject_id=str(subject_id)).exists()


def _was_never_accepted(recording_id: UUID) -> bool:
    """A missing row is no proof: the database may be a new one, or an old backup.

    So no worker may have written to the folder, and the database must have been in use before it.
    """
    folder = recording_folder(recording_id)
    try:
        analyses, files = default_storage.listdir(folder)
        times = [default_storage.get_modified_time(f"{folder}/{name}") for name in files]
    except FileNotFoundError:
        return False
    if analyses or not times or timezone.now() - max(times) < STALE_AFTER:
        return False
    return AuditEvent.objects.filter(at__lt=min(times)).exists()  # recordings may all be deleted
