"""Makes a batch from the files of one request."""

import hashlib
import json
from dataclasses import asdict, dataclass

from django.utils import timezone

from detection import InputError
from detection.options import Options
from detection.readers.grouping import Skipped
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import MAX_NAME_LENGTH, STUDY_FIELDS, Batch, Entry
from twweb.recordings.identity import check_identifier
from twweb.recordings.timing import acquisition
from twweb.uploading.admitting import admit
from twweb.uploading.grouping import Submission, gather_files, sort_files
from twweb.uploading.manifest import apply_manifest, read_manifest
from twweb.uploading.receiving import Received
from twweb.uploading.spooling import is_manifest


@dataclass(frozen=True)
class Delivery:
    """What one request brought, sorted into recordings."""

    name: str
    submissions: list[Submission]
    skipped: list[Skipped]


def sort_delivery(received: Received) -> Delivery:
    options = Options.parse(received.fields.dict())
    patient = received.fields.get("patient", "").strip()
    check_identifier(patient)
    acquired_at = acquisition(received.fields.get("acquired_at", ""))["acquired_typed"]
    sent = received.files.getlist("files")
    chosen = received.files.getlist("manifest")
    files = gather_files(sent, received.folder, chosen)
    manifests = [*chosen, *(file for file in files if is_manifest(file.name))]
    copies = {manifest.sha256 for manifest in chosen if manifest.size_bytes}  # under any name
    others = [file for file in files if not is_manifest(file.name) and file.sha256 not in copies]
    submissions, skipped = sort_files(others, options, patient, acquired_at)
    if not submissions:
        reasons = "".join(f" {item.name}: {item.reason}" for item in skipped[:3])
        raise InputError(f"The upload holds no recording.{reasons} Send the signal file itself.")
    rows = []
    for manifest in manifests:
        its_rows, unknown_columns = read_manifest(manifest, (file.name for file in others))
        rows += its_rows
        skipped += unknown_columns
    submissions, unmatched = apply_manifest(submissions, rows)
    name = _name(received.fields.get("name", ""), [upload.name for upload in sent])
    return Delivery(name, submissions, skipped + unmatched)


def _name(typed: str, paths: list[str]) -> str:
    """What was typed, or the one folder or ZIP that was sent, or the time."""
    tops = {path.partition("/")[0] for path in paths}
    default = tops.pop() if len(tops) == 1 else f"Batch of {timezone.localtime():%d %b %Y, %H:%M}"
    printable = "".join(letter if letter.isprintable() else " " for letter in typed)
    return (printable.strip() or default)[:MAX_NAME_LENGTH]


def create_batch(user: User, delivery: Delivery) -> tuple[Batch, bool]:
    """Also says whether it is new: the same delivery sent twice gives the first batch."""
    with admit(user, delivery.submissions, can_wait=True) as admitted:
        pairs = zip(delivery.submissions, admitted, strict=True)
        entries = [
            Entry(name=sent.name, recording=kept.recording, **sent.study) for sent, kept in pairs
        ]
        skipped = {"skipped": [asdict(item) for item in delivery.skipped]}
        batch, is_new = Batch.objects.update_or_create(
            team=user.team,
            fingerprint=_fingerprint(entries),
            defaults=skipped,
            create_defaults={"name": delivery.name, "created_by": user, **skipped},
        )
        if is_new:
            for entry in entries:
                entry.batch = batch
            Entry.objects.bulk_create(entries)
        audit.record(user, "uploaded", batch, f"{len(entries)} recordings")
    return batch, is_new


def _fingerprint(entries: list[Entry]) -> str:
    rows = sorted([entry.name, str(entry.recording_id), *_place(entry)] for entry in entries)
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


def _place(entry: Entry) -> list[str]:
    """A corrected study is a new batch over the same recordings."""
    return [f"{name}={value}" for name in STUDY_FIELDS if (value := getattr(entry, name))]
