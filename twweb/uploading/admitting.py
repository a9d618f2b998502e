"""Turns submissions into stored recordings with queued analyses: all of them, or none."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from detection.options import Options
from twweb.accounts import audit
from twweb.accounts.models import Team, User
from twweb.deleting.erasing import erase_unaccepted
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import wake_workers
from twweb.recordings.access import listed_recordings, team_recordings
from twweb.recordings.copies import asks_nothing_new
from twweb.recordings.identity import filing, is_placeholder, with_readers_work
from twweb.recordings.models import Analysis, OriginalFile, Recording
from twweb.recordings.runs import lane_for, recording_lane, run_again_unless_changed
from twweb.recordings.timing import acquisition
from twweb.uploading.grouping import Submission
from twweb.uploading.restoring import LOOKUP_CHUNK, restore_originals
from twweb.uploading.spooling import Upload


@dataclass(frozen=True)
class Admitted:
    recording: Recording
    is_new: bool  # else the team already had these bytes, with these settings or read


@contextlib.contextmanager
def admit(user: User, submissions: list[Submission], can_wait: bool) -> Iterator[list[Admitted]]:
    """Gives one entry for each submission. The block runs in the transaction that saves them.

    Files are stored first, so a row never lacks its files, and copying holds no lock.
    """
    fingerprints = [submission.fingerprint() for submission in submissions]
    restore_originals(user, (file for sent in submissions for file in sent.files), can_wait)
    known = _known(user, submissions)
    drafts: dict[str, _Draft] = {}
    saved: list[_Draft] = []

    def draft_the_unknown() -> None:
        for fingerprint, submission in zip(fingerprints, submissions, strict=True):
            if fingerprint not in known and fingerprint not in drafts:
                drafts[fingerprint] = _Draft(user, submission, can_wait)
                drafts[fingerprint].store_files()

    try:
        draft_the_unknown()
        with transaction.atomic():
            # The same upload may be arriving twice at once. The second waits, then sees the first.
            Team.objects.select_for_update(no_key=True).get(pk=user.team_id)
            known = _known(user, submissions)
            draft_the_unknown()  # any that were deleted meanwhile
            fresh = {key: draft for key, draft in drafts.items() if key not in known}
            _save(list(fresh.values()))
            recordings = known | {key: draft.recording for key, draft in fresh.items()}
            yield [Admitted(recordings[key], key in fresh) for key in fingerprints]
        saved = list(fresh.values())
    finally:
        _discard(set(drafts.values()) - set(saved))
    for recording in known.values():
        _revive(user, recording, can_wait)


def admit_one(user: User, submission: Submission) -> Admitted:
    # A batch that is sent again keeps the answers that it got. One person is asked afresh.
    earlier = team_recordings(user).filter(fingerprint=submission.fingerprint()).first()
    if earlier and Options.parse(earlier.attempt.options) != submission.options:
        Recording.objects.filter(pk=earlier.pk).update(fingerprint=None)
    with admit(user, [submission], can_wait=False) as (admitted,):
        audit.record(user, "uploaded", admitted.recording, "" if admitted.is_new else "again")
    return admitted


class _Draft:
    """A recording that is not in the database yet."""

    def __init__(self, user: User, submission: Submission, can_wait: bool) -> None:
        self.submission = submission
        self.recording = Recording(
            team=user.team,
            name=submission.name,
            uploaded_by=user,
            fingerprint=submission.fingerprint(),
            file_sha256=_file_sha256(submission),
            patient_typed=not is_placeholder(submission.patient),
            **acquisition(submission.acquired_at),
        )
        self.recording.analysis = self.recording.attempt = Analysis(
            recording=self.recording,
            requested_by=user,
            options=submission.options.to_dict(),
            ranges=user.team.ranges,
            lane=lane_for(submission.size_bytes, can_wait),
            can_wait=can_wait,
        )
        self.originals: list[OriginalFile] = []

    def store_files(self) -> None:
        for number, upload in enumerate(self.submission.files):
            self.originals.append(
                OriginalFile(
                    recording=self.recording,
                    name=upload.name,
                    stored_as=_store(f"{self.recording.folder}/original-{number}", upload),
                    size_bytes=upload.size_bytes,
                    sha256=upload.sha256,
                    fault=upload.fault,
                )
            )


def _store(name: str, upload: Upload) -> str:
    with upload.path.open("rb") as file:
        return default_storage.save(name, File(file))


def _known(user: User, submissions: list[Submission]) -> dict[str, Recording]:
    """By fingerprint: the same upload, or better, the same ECG with a reader's work on it."""
    known: dict[str, Recording] = {}
    for start in range(0, len(submissions), LOOKUP_CHUNK):
        chunk = submissions[start : start + LOOKUP_CHUNK]
        same_upload = listed_recordings(user).filter(
            fingerprint__in=[s.fingerprint() for s in chunk]
        )
        known |= {str(recording.fingerprint): recording for recording in same_upload}
        read = with_readers_work(listed_recordings(user)).filter(
            file_sha256__in=map(_file_sha256, chunk)
        )
        for recording in read.order_by("signed", "ever_signed"):
            for sent in chunk:
                if _file_sha256(sent) == recording.file_sha256 and asks_nothing_new(
                    recording,
                    [file.sha256 for file in sent.files],
                    sent.options,
                    sent.patient,
                    sent.acquired_at,
                ):
                    known[sent.fingerprint()] = recording
    return known


def _file_sha256(submission: Submission) -> str:
    return max((file.size_bytes, file.sha256) for file in submission.files)[1]


def _save(drafts: list[_Draft]) -> None:
    for draft in drafts:
        if draft.submission.patient:
            filed = filing(draft.recording.team, draft.submission.patient)
            draft.recording.patient = filed["patient"]
            draft.recording.filed_under = filed["filed_under"]
    analyses = [draft.recording.analysis for draft in drafts]
    Recording.objects.bulk_create(draft.recording for draft in drafts)
    Analysis.objects.bulk_create(analyses)
    OriginalFile.objects.bulk_create(file for draft in drafts for file in draft.originals)
    for lane in Lane:
        if any(analysis.lane == lane for analysis in analyses):
            wake_workers(Analysis, lane)


def _revive(user: User, recording: Recording, can_wait: bool) -> None:
    """Sending a recording again retries it if it failed, and hurries it if someone now waits."""
    if recording.analysis.state == State.FAILED:  # so no good run stands
        run_again_unless_changed(user, recording, {}, can_wait)
    elif recording.attempt.state == State.QUEUED and not can_wait:
        lane = recording_lane(recording)
        queued = Analysis.objects.filter(pk=recording.attempt_id, state=State.QUEUED)
        queued.update(lane=lane, can_wait=False)
        wake_workers(Analysis, lane)


def _discard(drafts: set[_Draft]) -> None:
    for draft in drafts:
        # A commit can take effect even though its answer was lost, so ask before deleting.
        if not Recording.objects.filter(pk=draft.recording.pk).exists():
            erase_unaccepted(draft.recording.pk)
