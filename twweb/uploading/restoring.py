"""Puts back, from a new upload of the same bytes, originals that the file store has lost."""

import logging
from collections.abc import Iterable

from django.core.files import File
from django.core.files.storage import default_storage

from twweb import store
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.jobs.models import State
from twweb.recordings.access import team_recordings
from twweb.recordings.identity import has_readers_work
from twweb.recordings.models import OriginalFile, Recording
from twweb.recordings.runs import run_again_unless_changed
from twweb.recordings.traces import missing_traces
from twweb.store.checksums import file_fault
from twweb.uploading.spooling import Upload

logger = logging.getLogger(__name__)

LOOKUP_CHUNK = 500  # SQLite limits the parameters of a query


def restore_originals(user: User, uploads: Iterable[Upload], can_wait: bool) -> None:
    """In each of the team's recordings that was made from them, whatever its settings are now."""
    by_checksum = {upload.sha256: upload for upload in uploads}
    checksums = list(by_checksum)
    for start in range(0, len(checksums), LOOKUP_CHUNK):
        twins = team_recordings(user).filter(
            file_sha256__in=checksums[start : start + LOOKUP_CHUNK]
        )
        restored = set()
        for original in OriginalFile.objects.filter(recording__in=twins):
            upload = by_checksum.get(original.sha256)
            if upload and file_fault(original.stored_as, original.sha256):
                _store_again(original, upload)
                restored.add(original.recording_id)
        for recording in twins.select_related("attempt"):
            if is_back := recording.pk in restored:
                logger.warning("The store had lost files of %s. They are back.", recording.pk)
                audit.record(user, "uploaded", recording, "again, which restored its original")
            if _needs_a_new_run(recording, is_back):
                run_again_unless_changed(user, recording, {}, can_wait)


def _store_again(original: OriginalFile, upload: Upload) -> None:
    default_storage.delete(original.stored_as)
    with upload.path.open("rb") as file:
        name = default_storage.save(original.stored_as, File(file))
    if name != original.stored_as:  # another request was quicker
        default_storage.delete(name)
    if not OriginalFile.objects.filter(pk=original.pk).exists():  # it was deleted meanwhile
        store.delete_folder(original.stored_as.rpartition("/")[0])


def _needs_a_new_run(recording: Recording, is_back: bool) -> bool:
    """Its stored signal may be gone. Only a reader sets a correction or signature aside."""
    if recording.attempt.state != State.DONE:
        return is_back and recording.attempt.state == State.FAILED
    return bool(missing_traces(recording.attempt)) and not has_readers_work(recording)
