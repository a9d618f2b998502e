"""Finds the jobs that a dead worker or an emptied broker left behind."""

from datetime import timedelta

from django.apps import apps
from django.conf import settings
from django.utils import timezone

from twweb.jobs.models import Job, Lane, State
from twweb.jobs.queue import due_jobs, retry_or_fail, wake_workers


def sweep() -> None:
    release_silent_jobs(settings.JOB_LEASE_S)
    for table in job_tables():
        for lane in Lane:
            if due_jobs(table, lane).exists():
                wake_workers(table, lane)


def release_silent_jobs(silent_s: float) -> None:
    since = timezone.now() - timedelta(seconds=silent_s)
    for table in job_tables():
        for job in table._default_manager.filter(state=State.RUNNING, heartbeat_at__lt=since):
            retry_or_fail(job, "the worker crashed, hung or was stopped", wait_s=0)


def job_tables() -> list[type[Job]]:
    return [table for table in apps.get_models() if issubclass(table, Job)]
