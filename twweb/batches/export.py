"""A ZIP of a batch's PDF reports.

A worker stores them one by one, so that a later attempt goes on where the last one stopped. They
are packed as they are downloaded.
"""

import contextlib
import hashlib
import time
from pathlib import PurePosixPath
from uuid import UUID

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F
from django.http import Http404, HttpResponseBase

from twweb import store
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import Batch, Entry, Export, ExportedFile, batch_folder
from twweb.batches.summary import full_entries, summary_csv
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import put_back, wake_workers
from twweb.rendering.names import safe_path
from twweb.rendering.zipping import zip_stream
from twweb.reports.downloads import pdf_bytes
from twweb.reports.responses import download

TURN_S = 30  # then it goes back in the queue, well within any time limit
LOST = "This report could not be made: a file of the recording is missing from the file store.\n"


@transaction.atomic
def request_export(batch: Batch) -> Export:
    """Replaces the batch's earlier ZIP."""
    drop_exports(batch)
    wake_workers(Export, Lane.BULK)
    return Export.objects.create(batch=batch, lane=Lane.BULK)


def drop_exports(batch: Batch) -> None:
    """Their rows. Until the commit, nobody can start another or add to one."""
    Batch.objects.select_for_update(no_key=True).filter(pk=batch.pk).first()
    list(batch.exports.select_for_update())
    batch.exports.all().delete()


def delete_unused_files(batch_id: UUID) -> None:
    """Those of the batch's ZIPs whose rows are gone."""
    folder = batch_folder(batch_id)
    if not Batch.objects.filter(pk=batch_id).exists():
        store.delete_folder(folder)
        return
    with contextlib.suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        in_use = tuple(str(export.pk) for export in Export.objects.filter(batch=batch_id))
        for names, delete in ((folders, store.delete_folder), (files, default_storage.delete)):
            for name in names:
                if not name.startswith(in_use):
                    delete(f"{folder}/{name}")


def latest_export(batch: Batch) -> Export | None:
    return batch.exports.order_by("created_at").last()


def export_response(user: User, batch: Batch) -> HttpResponseBase:
    export = latest_export(batch)
    if not export or export.state != State.DONE:
        raise Http404("This batch has no finished ZIP of reports. Ask for one, and wait for it.")
    files = list(export.files.order_by(F("entry__name").asc(nulls_first=True), "entry"))
    store.require_present()  # an error now is better than a download that breaks off
    audit.record(user, "exported", batch, "ZIP of PDF reports")
    content = (
        store.read_chunks(export.stored_as)
        if export.stored_as
        else zip_stream((file.name, store.read_chunks(file.stored_as)) for file in files)
    )
    return download(content, f"{batch.name}-reports.zip", "application/zip")


def run_export(export: Export) -> None:
    try:
        _take_turn(export)
    finally:  # an earlier ZIP's, or this one's if it was dropped meanwhile
        delete_unused_files(export.batch_id)


def _take_turn(export: Export) -> None:
    deadline = time.monotonic() + min(TURN_S, export.time_limit_s() / 4)
    batch = Batch.objects.filter(pk=export.batch_id).first()
    if not batch:
        return
    analysed = batch.entries.filter(recording__analysis__state=State.DONE)
    total, stored = analysed.count(), export.files.count()
    for entry in full_entries(analysed.exclude(exported__export=export)):
        if not _add(export, entry, *_report(entry)):
            return
        stored += 1
        export.report_progress(stored / (total + 1))
        if time.monotonic() > deadline:
            put_back(export)
            return
    summary = summary_csv(batch).encode()
    export.files.filter(entry=None).delete()  # that of an attempt which got no further
    if _add(export, None, "summary.csv", summary):
        export.finish(State.DONE)


def _report(entry: Entry) -> tuple[str, bytes]:
    path = PurePosixPath("reports", safe_path(entry.name))
    try:
        return str(path.with_suffix(".pdf")), pdf_bytes(entry.recording)
    except FileNotFoundError:  # one damaged recording must not keep back the other reports
        return str(path.with_suffix(".txt")), LOST.encode()


def _add(export: Export, entry: Entry | None, name: str, content: bytes) -> bool:
    """False if this attempt no longer holds the job."""
    place = f"{batch_folder(export.batch_id)}/{export.pk}/{entry.pk if entry else 'summary'}"
    stored_as = default_storage.save(f"{place}-{export.attempts}", ContentFile(content))
    export.excused_attempts = export.attempts - 1  # it is getting on, whatever broke before
    with transaction.atomic():
        if not export.this_attempt().update(excused_attempts=export.excused_attempts):
            return False
        sha256 = hashlib.sha256(content).hexdigest()
        ExportedFile.objects.create(
            export=export, entry=entry, name=name, stored_as=stored_as, sha256=sha256
        )
    return True
