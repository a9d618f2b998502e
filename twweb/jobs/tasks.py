"""The one Celery task."""

import logging
import time

from django.apps import apps
from django.conf import settings
from django.db import Error, close_old_connections, connection

from twweb import store
from twweb.celery import app
from twweb.jobs.models import Job, State
from twweb.jobs.queue import TASK_NAME, claim_next, put_back, retry_or_fail, wake_workers
from twweb.jobs.watching import TimeLimitError, watched
from twweb.store import room
from twweb.store.errors import MissingFileError, Outage, outage_behind

logger = logging.getLogger(__name__)

DATABASE_POLL_S = 1
LONGEST_OUTAGE_WAIT_S = 30
# A busy machine can make a short job overrun, so that gets a second try. A long one gets none.
OVERRUN_ATTEMPTS = 2
LONG_OVERRUN_S = 600
LOST_FILE = (
    "The site's copy of this recording is missing from its file store. Nothing is wrong with "
    "your file: upload it again to put it back."
)
WAITS_FOR_ROOM = 8  # about two minutes
TOO_LARGE = (
    "The server's disk has too little room for this. Nothing is wrong with your file, and it is "
    "kept. Ask the site's administrator for room, then try again."
)


def run_next_job(table_label: str, lane: str) -> None:
    close_old_connections()  # the database may have restarted since the last job
    table = apps.get_model(table_label)
    if not _storage_works():
        return  # the sweeper sends another message
    if job := claim_next(table, lane):
        wake_workers(table, lane)
        run(job)


app.task(name=TASK_NAME)(run_next_job)


def run(job: Job) -> None:
    began_at = time.monotonic()

    def end(error: BaseException) -> None:
        _end_broken_attempt(job, error, time.monotonic() - began_at)

    try:
        with watched(job, last_words=lambda: end(TimeLimitError())):
            job.run()
    except (Exception, TimeLimitError) as error:
        if outage := outage_behind(error):
            logger.warning("%s. Job %s waits.", outage, job.pk)
        else:
            logger.exception("Attempt %s at job %s broke", job.attempts, job.pk)
        while True:
            connection.close()  # it may be dead, or cut off in the middle of a query
            try:
                return end(error)
            except Error as refusal:
                if not outage_behind(refusal):
                    raise
                time.sleep(DATABASE_POLL_S)


def _storage_works(reserve_share: float = room.JOBS_LEAVE_SHARE) -> bool:
    """Jobs may use half of the reserve, so that what was accepted can be finished."""
    try:
        store.require_room(reserve_share=reserve_share)
        room.require_room(settings.FILE_UPLOAD_TEMP_DIR, reserve_share=reserve_share)
    except OSError:
        return False
    return True


def _end_broken_attempt(job: Job, error: BaseException, ran_s: float) -> None:
    overran = isinstance(error, TimeLimitError)
    if _is_too_large(job, error):
        job.finish(State.FAILED, error=TOO_LARGE)
    elif outage_behind(error) or not _storage_works():
        put_back(job, wait_s=min(2**job.excused_attempts, LONGEST_OUTAGE_WAIT_S))
    elif isinstance(error, MissingFileError):
        job.finish(State.FAILED, error=LOST_FILE)
    elif overran and (ran_s > LONG_OVERRUN_S or job.spent_attempts >= OVERRUN_ATTEMPTS):
        job.finish(State.FAILED, error=job.failure_message(_cause(error)))
    else:
        retry_or_fail(job, _cause(error))


def _is_too_large(job: Job, error: BaseException) -> bool:
    """The disk is full for this job alone. No page says so, and it would wait unseen for ever."""
    lacks_room = isinstance(error, OSError) and outage_behind(error) == Outage.DISK
    return lacks_room and job.excused_attempts >= WAITS_FOR_ROOM and _storage_works(reserve_share=1)


def _cause(error: BaseException) -> str:
    match error:
        case TimeLimitError():
            return "it ran past the time limit"
        case MemoryError():
            return "the worker ran out of memory"
        case OSError(strerror=str(reason)):
            return f"the server could not read or write a file ({reason})"
        case _:
            return f"the program met an internal error ({type(error).__name__})"
