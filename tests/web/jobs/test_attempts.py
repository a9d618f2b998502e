"""What a worker does when an attempt breaks, on real jobs and a real folder."""

import shutil
import signal
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from tests.web.factories import ecg_files, upload
from tests.web.outages import store_away
from twweb import store
from twweb.jobs import broker, models, tasks
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import claim_next, retry_or_fail
from twweb.jobs.recovery import sweep
from twweb.recordings.models import QUICK_LANE_MAX_BYTES, Analysis
from twweb.store import room

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def recording(clinician, monkeypatch):
    monkeypatch.setattr(broker, "send", lambda *message: None)
    return upload(clinician, ecg_files(leads=("II",)))


def claim():
    return claim_next(Analysis, Lane.QUICK)


def stored():
    return Analysis.objects.get()


def work():
    """As if any wait had passed."""
    Analysis.objects.update(not_before=None)
    tasks.run_next_job("recordings.Analysis", Lane.QUICK)


def test_each_retry_waits_twice_as_long(recording):
    for wait_s in (5, 10, 20):
        before = timezone.now()
        retry_or_fail(claim(), "it broke")
        assert before <= stored().not_before - timedelta(seconds=wait_s) <= timezone.now()
        assert claim() is None
        Analysis.objects.update(not_before=before)


def test_no_job_is_taken_while_the_store_is_away_or_the_disk_full(recording, files_dir, settings):
    with store_away(files_dir):
        work()
    settings.MIN_FREE_MB = 10**12
    work()
    assert stored().attempts == 0
    settings.MIN_FREE_MB = 0
    work()
    assert stored().state == State.DONE


@pytest.mark.parametrize("too_large", ["file", "traces"])
@pytest.mark.parametrize(("reserves_free", "state"), [(1, State.FAILED), (0.75, State.QUEUED)])
def test_what_never_fits_fails_unless_the_pages_say_that_the_disk_is_full(
    recording, files_dir, monkeypatch, too_large, reserves_free, state
):
    reserve_bytes = 16_000 if too_large == "file" else 36_000  # they take 10 kB and 20 kB
    reserve_bytes /= 2 * reserves_free - 1
    disk = SimpleNamespace(
        total=reserve_bytes * room.SMALL_DISK_SHARE, free=reserve_bytes * reserves_free
    )
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: disk)
    monkeypatch.setattr(tasks, "WAITS_FOR_ROOM", 1)
    work()
    assert (stored().state, stored().excused_attempts) == (State.QUEUED, 1)
    work()
    assert stored().state == state
    assert stored().error == (tasks.TOO_LARGE if state == State.FAILED else "")
    assert not list(files_dir.rglob("*.np?"))


def test_the_next_attempt_clears_what_a_crash_left(recording, files_dir):
    job = claim()
    store.write_bytes(f"{job.folder}/signal-0.npy", b"half")
    retry_or_fail(job, "it crashed")
    work()
    assert [path.parent for path in files_dir.rglob("*.npy")] == [files_dir / stored().folder]


def test_an_outage_during_a_job_spends_no_attempt(recording, files_dir, settings):
    for _ in range(settings.JOB_MAX_ATTEMPTS + 1):
        Analysis.objects.update(not_before=None)
        job = claim()
        with store_away(files_dir):
            tasks.run(job)
        assert (stored().state, stored().spent_attempts) == (State.QUEUED, 0)
    work()
    assert stored().state == State.DONE


@pytest.mark.parametrize(("leases_ago", "state"), [(0.5, State.RUNNING), (1.5, State.QUEUED)])
def test_a_job_is_not_blamed_for_silence_while_the_database_was_down(
    recording, settings, leases_ago, state
):
    lease = timedelta(seconds=settings.JOB_LEASE_S)
    claim()
    Analysis.objects.update(heartbeat_at=timezone.now() - 10 * lease)
    sweep(database_failed_at=timezone.now() - leases_ago * lease)
    assert (stored().state, stored().excused_attempts) == (state, state == State.QUEUED)


def test_a_lost_original_is_the_sites_fault_and_sending_it_again_mends_it(
    recording, clinician, files_dir
):
    (files_dir / recording.files.first().stored_as).unlink()
    work()
    assert (stored().state, stored().error) == (State.FAILED, tasks.LOST_FILE)
    assert upload(clinician, ecg_files(leads=("II",))) == recording
    work()
    assert Analysis.objects.latest("created_at").state == State.DONE


def hang_and_swallow_errors(job):
    while True:
        try:
            signal.pause()
        except Exception:
            continue


@pytest.mark.parametrize(("long_overrun_s", "attempts"), [(600, 2), (0, 1)])
def test_a_hang_is_tried_twice_or_once_if_that_took_long(
    recording, settings, monkeypatch, long_overrun_s, attempts
):
    settings.QUICK_JOB_LIMIT_S = 0.1
    monkeypatch.setattr(tasks, "LONG_OVERRUN_S", long_overrun_s)
    monkeypatch.setattr(Analysis, "run", hang_and_swallow_errors)
    for _ in range(settings.JOB_MAX_ATTEMPTS):
        work()
    assert (stored().state, stored().attempts) == (State.FAILED, attempts)
    assert "it ran past the time limit" in stored().error
    assert "format" not in stored().error


@pytest.mark.parametrize(("size", "limit_s"), [(0.01, 120), (3, 360), (100, 1800)])
def test_a_file_in_a_batch_gets_time_by_its_size(recording, size, limit_s):
    recording.files.update(size_bytes=size * QUICK_LANE_MAX_BYTES / 2)
    Analysis.objects.update(lane=Lane.BULK)
    assert stored().time_limit_s() == limit_s


def test_progress_is_written_seldom_and_shown_on_the_waiting_page(
    recording, client_for, clinician, monkeypatch, django_assert_num_queries
):
    job = claim()
    monkeypatch.setattr(models, "PROGRESS_INTERVAL_S", 3600)
    with django_assert_num_queries(0):
        for share in range(100):
            job.report_progress(share / 1000)
    monkeypatch.setattr(models, "PROGRESS_INTERVAL_S", 0)
    job.report_progress(0.42)
    page = client_for(clinician).get(recording.get_absolute_url()).text
    assert "42 %" in page
    assert 'value="42"' in page


def test_an_analysis_reports_its_progress(recording, monkeypatch):
    monkeypatch.setattr(models, "PROGRESS_INTERVAL_S", 0)
    work()
    assert stored().progress > 0.5
