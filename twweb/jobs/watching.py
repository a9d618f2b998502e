"""Watches over a running job: says that it is in hand, and stops it if it hangs."""

import contextlib
import faulthandler
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from django.utils import timezone

from twweb.jobs.models import Job, lane_limit_s

HEARTBEATS_PER_LEASE = 5
GRACE_S = 15
LOCKED_UP_AFTER_S = 120
STANDARD_ERROR = 2


class TimeLimitError(BaseException):
    """No Exception, so that no reader can take it for a fault of its file."""


@contextlib.contextmanager
def watched(job: Job, last_words: Callable[[], None]) -> Iterator[None]:
    """Raises TimeLimitError in a job that passes its lane's limit, or its own without progress.

    Compiled code does not see that. Then another thread calls `last_words`, and ends the process.
    """
    job_limit_s, began_at, ended = job.time_limit_s(), time.monotonic(), threading.Event()

    def left_s() -> float:
        stalls_at = (job.progressed_at or began_at) + job_limit_s
        return min(stalls_at, began_at + lane_limit_s(job.lane)) - time.monotonic()

    def on_alarm(*_: object) -> None:
        if (more_s := left_s()) <= 0:
            raise TimeLimitError
        signal.setitimer(signal.ITIMER_REAL, more_s)

    def beat() -> None:
        while not ended.wait(settings.JOB_LEASE_S / HEARTBEATS_PER_LEASE):
            _die_if_locked_up()
            if left_s() < -GRACE_S:
                try:
                    last_words()
                finally:
                    os._exit(1)
            with contextlib.suppress(DatabaseError, InterfaceError):
                job.this_attempt().update(heartbeat_at=timezone.now())
            connection.close()
        faulthandler.cancel_dump_traceback_later()

    _die_if_locked_up()
    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    earlier_handler = signal.signal(signal.SIGALRM, on_alarm)
    signal.setitimer(signal.ITIMER_REAL, min(job_limit_s, lane_limit_s(job.lane)))
    try:
        yield
    finally:
        ended.set()
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier_handler)
        heart.join()


def _die_if_locked_up() -> None:
    """For code that keeps Python's lock, so that no thread runs. Each call puts the end off."""
    after_s = max(LOCKED_UP_AFTER_S, 2 * settings.JOB_LEASE_S)
    faulthandler.dump_traceback_later(after_s, exit=True, file=STANDARD_ERROR)
