"""Finds the jobs that a dead worker or an emptied broker left behind."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.apps import apps
from django.conf import settings
from django.utils import timezone

from twweb.jobs.models import Job, Lane, State
from twweb.jobs.queue import due_jobs, put_back, retry_or_fail, wake_workers


def sweep(database_failed_at: datetime | None = None) -> None:
    """No heartbeat gets through while the database is down, so each job then gets a new lease."""
    lease = timedelta(seconds=settings.JOB_LEASE_S)
    if not database_failed_at or timezone.now() - database_failed_at > lease:
        if database_failed_at:
            excuse_jobs_silent_since(database_failed_at)
        release_silent_jobs(settings.JOB_LEASE_S)
    for table in job_tables():
        for lane in Lane:
            if due_jobs(table, lane).exists():
                wake_workers(table, lane)


def release_silent_jobs(silent_s: float) -> None:
    for job in _silent_since(timezone.now() - timedelta(seconds=silent_s)):
        retry_or_fail(job, "the worker crashed, hung or was stopped", wait_s=0)


def excuse_jobs_silent_since(moment: datetime) -> None:
    for job in _silent_since(moment):
        put_back(job)


def _silent_since(moment: datetime) -> Iterator[Job]:
    for table in job_tables():
        yield from table._default_manager.filter(state=State.RUNNING, heartbeat_at__lt=moment)


def job_tables() -> list[type[Job]]:
    return [table for table in apps.get_models() if issubclass(table, Job)]
