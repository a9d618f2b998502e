"""A ZIP of reports goes on where it stopped."""

import io
import zipfile

import pytest
from django.core.files.storage import default_storage

from tests.web.batches.test_batches import built_zip, url
from tests.web.factories import csv_without_rate, run_jobs
from tests.web.posting import stored_files
from twweb import store
from twweb.batches import export
from twweb.batches.models import Export
from twweb.jobs.queue import claim_next, retry_or_fail

NAMES = ["summary.csv", *(f"reports/{n}.pdf" for n in range(3))]


@pytest.fixture
def batch(send):
    batch = send({f"{n}.csv": csv_without_rate(n) for n in range(3)}, fs=500)
    run_jobs()
    return batch


@pytest.fixture
def printed(monkeypatch):
    """The recordings whose report was made."""
    names, real = [], export.pdf_bytes
    monkeypatch.setattr(export, "pdf_bytes", lambda one: names.append(one.name) or real(one))
    return names


def downloaded(client, batch):
    return zipfile.ZipFile(io.BytesIO(client.get(url("reports_zip", batch)).getvalue()))


def test_it_is_built_in_turns_that_spend_no_attempt(client, batch, printed, monkeypatch):
    monkeypatch.setattr(export, "TURN_S", 0)
    assert built_zip(client, batch).namelist() == NAMES
    assert printed == ["0.csv", "1.csv", "2.csv"]
    assert (Export.objects.get().attempts, Export.objects.get().spent_attempts) == (4, 1)


def test_it_finishes_though_every_attempt_breaks_after_one_report(
    client, batch, printed, monkeypatch, settings
):
    def crash(*_):
        raise MemoryError

    settings.JOB_MAX_ATTEMPTS = 2
    monkeypatch.setattr(Export, "report_progress", crash)
    client.post(url("build_zip", batch))
    for _ in range(3):
        job = claim_next(Export, "bulk")
        with pytest.raises(MemoryError):
            job.run()
        retry_or_fail(job, "it crashed", wait_s=0)
    run_jobs()
    assert downloaded(client, batch).namelist() == NAMES
    assert printed == ["0.csv", "1.csv", "2.csv"]


def test_a_recording_that_lost_its_files_keeps_back_no_other_report(client, batch):
    store.delete_folder(batch.entries.get(name="1.csv").recording.analysis.folder)
    archive = built_zip(client, batch)
    assert b"missing" in archive.read("reports/1.txt")
    assert archive.read("reports/2.pdf").startswith(b"%PDF")


def test_a_new_zip_takes_the_place_of_the_old_one(client, batch):
    before = stored_files()
    built_zip(client, batch)
    built_zip(client, batch)
    kept = {default_storage.path(file.stored_as) for file in Export.objects.get().files.all()}
    assert set(map(str, stored_files() - before)) == kept
