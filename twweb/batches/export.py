"""A ZIP of a batch's PDF reports. A worker builds it on disk, one report at a time."""

import hashlib
import tempfile
import zipfile
from pathlib import PurePosixPath
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import Http404, HttpResponseBase

from twweb import store
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import Batch, Export
from twweb.batches.summary import full_entries, summary_csv
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import wake_workers
from twweb.rendering.names import DistinctNames, safe_path
from twweb.reports.downloads import pdf_bytes
from twweb.reports.responses import download


@transaction.atomic
def request_export(batch: Batch) -> Export:
    """Replaces the batch's earlier ZIP."""
    batch.exports.all().delete()
    wake_workers(Export, Lane.BULK)
    return Export.objects.create(batch=batch, lane=Lane.BULK)


def latest_export(batch: Batch) -> Export | None:
    return batch.exports.order_by("created_at").last()


def export_response(user: User, batch: Batch) -> HttpResponseBase:
    export = latest_export(batch)
    if not export or export.state != State.DONE:
        raise Http404("This batch has no finished ZIP of reports. Ask for one, and wait for it.")
    audit.record(user, "exported", batch, "ZIP of PDF reports")
    return download(
        store.read_chunks(export.stored_as), f"{batch.name}-reports.zip", "application/zip"
    )


def run_export(export: Export) -> None:
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        _write_zip(export.batch, file)
        file.seek(0)
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        name = f"{export.batch.folder}/{export.pk}-{export.attempts}.zip"
        stored_as = default_storage.save(name, File(file))
    if not export.finish(State.DONE, stored_as=stored_as, sha256=sha256):
        default_storage.delete(stored_as)


def _write_zip(batch: Batch, file: IO[bytes]) -> None:
    names = DistinctNames()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("summary.csv", summary_csv(batch), zipfile.ZIP_DEFLATED)
        for entry in full_entries(batch):
            if entry.recording.analysis.state == State.DONE:
                path = PurePosixPath("reports", safe_path(entry.name)).with_suffix(".pdf")
                archive.writestr(names.take(str(path)), pdf_bytes(entry.recording))
