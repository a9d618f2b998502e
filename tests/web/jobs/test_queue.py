from datetime import timedelta

import pytest
from django.utils import timezone

from tests.web.factories import upload
from twweb.jobs import broker, tasks
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import claim_next, retry_or_fail, wake_workers
from twweb.jobs.recovery import sweep
from twweb.recordings.models import Analysis


@pytest.fixture
def queue_job(clinician):
    def queued(**fields):
        recording = upload(clinician, {"a.csv": f"{Analysis.objects.count()}".encode()})
        Analysis.objects.filter(recording=recording).update(**fields)
        return Analysis.objects.get(recording=recording)

    return queued


@pytest.fixture
def sent_lanes(monkeypatch):
    lanes = []
    monkeypatch.setattr(broker, "send", lambda task, args, lane, limit_s: lanes.append(lane))
    return lanes


def claim():
    return claim_next(Analysis, Lane.QUICK)


def stored(job):
    return Analysis.objects.get(pk=job.pk)


def test_a_job_is_claimed_once(queue_job):
    job = queue_job()
    assert [claim(), claim()] == [job, None]
    assert (stored(job).state, stored(job).attempts) == (State.RUNNING, 1)


def test_a_lane_takes_only_its_own_jobs(queue_job):
    queue_job(lane=Lane.BULK)
    assert claim() is None


def test_watched_jobs_go_first_and_then_the_oldest(queue_job):
    first, second, watched = queue_job(can_wait=True), queue_job(can_wait=True), queue_job()
    assert [claim(), claim(), claim()] == [watched, first, second]


def test_a_job_that_keeps_breaking_goes_last(queue_job):
    suspect, unlucky, fresh = queue_job(attempts=2), queue_job(attempts=1), queue_job()
    assert [claim(), claim(), claim()] == [unlucky, fresh, suspect]


def test_a_worker_thought_dead_cannot_finish_its_successors_job(queue_job):
    queue_job()
    presumed_dead = claim()
    retry_or_fail(presumed_dead, "it went silent", wait_s=0)
    successor = claim()
    assert not presumed_dead.finish(State.FAILED, error="late")
    assert successor.finish(State.FAILED, error="in time")
    assert stored(successor).error == "in time"


@pytest.mark.parametrize(("leases", "state"), [(0.5, State.RUNNING), (1.5, State.QUEUED)])
def test_the_sweeper_releases_a_job_only_after_its_lease(queue_job, settings, leases, state):
    last_heard = timezone.now() - timedelta(seconds=leases * settings.JOB_LEASE_S)
    job = queue_job(state=State.RUNNING, attempts=1, heartbeat_at=last_heard)
    sweep()
    assert stored(job).state == state


def test_the_sweeper_wakes_only_lanes_that_have_work(
    queue_job, sent_lanes, django_capture_on_commit_callbacks
):
    queue_job(lane=Lane.BULK)
    with django_capture_on_commit_callbacks(execute=True):
        sweep()
    assert sent_lanes == ["bulk"]


def test_workers_are_woken_only_after_the_commit(
    db, sent_lanes, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        wake_workers(Analysis, Lane.QUICK)
        assert sent_lanes == []
    assert sent_lanes == ["quick"]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (MemoryError(), "the worker ran out of memory"),
        (OSError(13, "Permission denied"), "(Permission denied)"),
        (ValueError("Mrs Quill"), "an internal error (ValueError)"),
    ],
)
def test_a_job_that_always_raises_fails_with_a_reason(
    queue_job, settings, sent_lanes, monkeypatch, error, reason
):
    def run(self):
        raise error

    monkeypatch.setattr(Analysis, "run", run)
    settings.JOB_RETRY_WAIT_S = 0
    job = queue_job()
    for _ in range(settings.JOB_MAX_ATTEMPTS):
        assert stored(job).state == State.QUEUED
        tasks.run(claim())
    assert stored(job).state == State.FAILED
    assert reason in stored(job).error
    assert "Quill" not in stored(job).error
