"""Deletes recordings and batches. Their rows go at once, whatever the state of the file store."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.access import require_admin, require_signer
from twweb.accounts.models import AuditEvent, Team, User
from twweb.batches.export import drop_exports
from twweb.batches.models import Batch, Entry
from twweb.deleting import mentions
from twweb.deleting.erasing import erase
from twweb.deleting.models import Erasure
from twweb.jobs.models import State
from twweb.recordings.identity import after_losing_recording
from twweb.recordings.models import Analysis, OriginalFile, Patient, Recording
from twweb.store import room

ROWS_PER_QUERY = 500
WAIT_FOR_FILES_S = 10  # the sweeper takes over after that
# Release 1.0 stored a ZIP whole, with this fault, beside the recordings that it got out of it.
_PARTLY_UNPACKED = re.compile(r"(\d+) of this ZIP's (?!\1 )\d+ files could not be unpacked")


@dataclass(frozen=True)
class Deletion:
    recording_ids: set[UUID]
    files_gone: bool  # else the sweeper goes on with them


def delete_recording(user: User, recording: Recording) -> Deletion:
    """A batch that it leaves empty goes with it."""
    with transaction.atomic():
        _begin(user)
        doomed = {recording.pk, *(zip_file.pk for zip_file in zips_holding(recording))}
        erasures = _delete(user, doomed)
    return Deletion(doomed, erase(erasures, WAIT_FOR_FILES_S))


def delete_batch(user: User, batch: Batch) -> Deletion:
    """With the recordings that nothing else holds: all of them, or none."""
    with transaction.atomic():
        _begin(user)
        doomed = own_recordings(batch)
        erasures = _delete(user, doomed, batch)
    return Deletion(doomed, erase(erasures, WAIT_FOR_FILES_S))


def own_recordings(batch: Batch) -> set[UUID]:
    """Those that are in no other batch, and that nobody also uploaded by themselves."""
    members = batch.entries.values("recording_id")
    shared = Entry.objects.filter(recording__in=members).exclude(batch=batch)
    uploaded_alone = AuditEvent.objects.filter(
        team_id=batch.team_id, action="uploaded", subject_kind="recording", detail__in=("", "again")
    )
    return set(members.values_list("recording_id", flat=True)).difference(
        shared.values_list("recording_id", flat=True),
        map(UUID, uploaded_alone.values_list("subject_id", flat=True)),
    )


def same_file(recording: Recording) -> QuerySet[Recording]:
    """The others that hold its file, as after an upload with other settings. They stay."""
    twins = Recording.objects.filter(team=recording.team_id, file_sha256=recording.file_sha256)
    return twins.exclude(pk=recording.pk).exclude(file_sha256="").order_by("uploaded_at")


def zips_holding(recording: Recording) -> list[Recording]:
    """The failed recordings whose file is the ZIP that this one came in."""
    zips = {}
    for entry in recording.entries.all():
        faulty = OriginalFile.objects.filter(recording__entries__batch=entry.batch_id)
        for file in faulty.exclude(fault="").exclude(recording=recording):
            if _PARTLY_UNPACKED.match(file.fault):
                # Where a ZIP was not sent alone, its files were put in a folder named after it.
                folder = f"{file.name.rpartition('.')[0] or file.name}/"
                in_folder = Entry.objects.filter(batch=entry.batch_id, name__startswith=folder)
                if entry.name.startswith(folder) or not in_folder.exists():
                    zips[file.recording_id] = file.recording
    return list(zips.values())


def _begin(user: User) -> None:
    require_signer(user)
    room.drop_ballast_if_full(room.BALLAST_FOR_DELETING)
    # Uploads take the same lock, so none can come to share a recording that is about to go.
    Team.objects.select_for_update(no_key=True).get(pk=user.team_id)


def _delete(user: User, recording_ids: set[UUID], whole: Batch | None = None) -> list[Erasure]:
    batches = {whole} if whole else set()
    erasures, patient_ids, words = [], set(), set()
    for recordings in _in_chunks(recording_ids):
        locked = list(recordings.select_for_update().order_by("pk"))
        analyses = Analysis.objects.filter(recording__in=recordings)
        if analyses.filter(signed_revision__isnull=False).exists():
            require_admin(user)
        busy = set(analyses.filter(state=State.RUNNING).values_list("recording_id", flat=True))
        for recording in locked:
            audit.record(user, "deleted", recording)
            patient_ids.add(recording.patient_id)
            erasures.append(_erasure(Erasure.Kind.RECORDING, recording.pk, recording.pk in busy))
        holders = Entry.objects.filter(recording__in=recordings).values("batch_id")
        batches |= set(Batch.objects.filter(pk__in=holders))
        words |= mentions.words_of(recordings)
    for batch in batches:  # a deleted recording must not live on as a PDF in their ZIPs
        exporting = batch.exports.filter(state=State.RUNNING).exists()
        erasures.append(_erasure(Erasure.Kind.BATCH, batch.pk, exporting))
        drop_exports(batch)
    for recordings in _in_chunks(recording_ids):
        recordings.delete()
    for patient_id in sorted(filter(None, patient_ids)):
        after_losing_recording(Patient.objects.filter(pk=patient_id).first())
    for batch in batches:
        if batch == whole or not batch.entries.exists():
            audit.record(user, "deleted", batch)
            Batch.objects.filter(pk=batch.pk).delete()
        else:
            mentions.blank_out(batch, words)
    mentions.forget_searches(recording_ids)
    return Erasure.objects.bulk_create(erasures)


def _erasure(kind: Erasure.Kind, subject_id: UUID, busy: bool) -> Erasure:
    return Erasure(kind=kind, subject_id=subject_id, watch_until=_latest_end() if busy else None)


def _latest_end() -> datetime:
    """Of a job that is running now."""
    return timezone.now() + timedelta(seconds=settings.BULK_JOB_LIMIT_S + settings.JOB_LEASE_S)


def _in_chunks(recording_ids: set[UUID]) -> Iterator[QuerySet[Recording]]:
    keys = sorted(recording_ids)
    for start in range(0, len(keys), ROWS_PER_QUERY):
        yield Recording.objects.filter(pk__in=keys[start : start + ROWS_PER_QUERY])
