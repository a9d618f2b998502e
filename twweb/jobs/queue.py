"""Hands queued rows to workers.

A message names no job: it tells a worker to take the next row of a table and lane. A worker that
finds one sends the message on before it starts. So one message drains a queue of any length on
any number of workers, and a lost message costs only the wait for the next sweep.
"""

from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from twweb.jobs import broker
from twweb.jobs.models import Job, State, lane_limit_s

TASK_NAME = "twweb.run_next_job"
SUSPECT_ATTEMPTS = 2  # a job that broke this often goes last, so that it holds up no other


def wake_workers(table: type[Job], lane: str) -> None:
    """Call this after saving queued rows. It waits for the commit, and outlives a dead broker."""
    args = (table._meta.label, str(lane))
    transaction.on_commit(lambda: broker.send(TASK_NAME, args, str(lane), lane_limit_s(lane)))


def due_jobs(table: type[Job], lane: str) -> QuerySet[Job]:
    queued = table._default_manager.filter(state=State.QUEUED, lane=lane)
    return queued.exclude(not_before__gt=timezone.now())


def claim_next(table: type[Job], lane: str) -> Job | None:
    due = due_jobs(table, lane)
    in_order = due.order_by("can_wait", "created_at")
    trusted = in_order.filter(attempts__lt=F("excused_attempts") + SUSPECT_ATTEMPTS)
    while job := trusted.first() or in_order.first():
        # Another worker may have read the same row; only one UPDATE can match it.
        if due.filter(pk=job.pk, attempts=job.attempts).update(
            state=State.RUNNING, attempts=F("attempts") + 1, heartbeat_at=timezone.now()
        ):
            job.state, job.attempts = State.RUNNING, job.attempts + 1
            return job
    return None


def retry_or_fail(job: Job, cause: str, wait_s: float | None = None) -> None:
    """End an attempt that broke. `cause` completes the sentence "The last time, ..."."""
    if job.spent_attempts < job.max_attempts():
        _queue_again(job, job.retry_wait_s() if wait_s is None else wait_s, excused=False)
    else:
        job.finish(State.FAILED, error=job.failure_message(cause))


def put_back(job: Job, wait_s: float = 0) -> None:
    """End an attempt without spending it: the site was at fault, or the job goes on later."""
    _queue_again(job, wait_s, excused=True)


def _queue_again(job: Job, wait_s: float, excused: bool) -> None:
    job.this_attempt().update(
        state=State.QUEUED,
        excused_attempts=job.excused_attempts + excused,
        not_before=timezone.now() + timedelta(seconds=wait_s) if wait_s else None,
        progress=None,
    )
    if not wait_s:  # else the sweeper sees when it is due
        wake_workers(type(job), job.lane)
