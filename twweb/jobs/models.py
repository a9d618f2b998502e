import time
import uuid
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.module_loading import import_string


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    NEEDS_INPUT = "needs_input", "Needs input"
    DONE = "done"
    FAILED = "failed"


PENDING_STATES = (State.QUEUED, State.RUNNING)
PROGRESS_INTERVAL_S = 1  # between writes


class Lane(models.TextChoices):
    """Also the names of the broker's queues. One worker is kept for the quick lane alone."""

    QUICK = "quick"
    BULK = "bulk"


def lane_limit_s(lane: str) -> float:
    return settings.QUICK_JOB_LIMIT_S if lane == Lane.QUICK else settings.BULK_JOB_LIMIT_S


class Job(models.Model):
    """A row that a worker takes from queued to an end, exactly once.

    `JOB_RUNNERS` names each table's function, which ends by calling `finish`. It may be run again
    after a crash, so it writes nothing that matters except through `finish`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    state = models.CharField(max_length=20, choices=State, default=State.QUEUED)
    lane = models.CharField(max_length=10, choices=Lane, default=Lane.QUICK)
    # Within a lane, a job that someone is watching goes before the rows of a batch.
    can_wait = models.BooleanField(default=False)
    # Only ever grows, as it tells one attempt and its files from another.
    attempts = models.PositiveIntegerField(default=0)
    # Those that ended through no fault of the job, as in an outage.
    excused_attempts = models.PositiveIntegerField(default=0, db_default=0)
    not_before = models.DateTimeField(null=True)  # no worker takes it sooner
    progress = models.FloatField(null=True)  # of the running attempt, from 0 to 1
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    progressed_at: float | None = None  # by time.monotonic()
    _progress_written_at: float | None = None

    class Meta:
        abstract = True
        indexes = [
            models.Index(fields=["state", "lane", "can_wait", "created_at"], name="%(class)s_queue")
        ]

    @property
    def pending(self) -> bool:
        return self.state in PENDING_STATES

    @property
    def spent_attempts(self) -> int:
        return self.attempts - self.excused_attempts

    def max_attempts(self) -> int:
        return settings.JOB_MAX_ATTEMPTS

    def retry_wait_s(self) -> float:
        """After the attempt that has just broken."""
        return float(settings.JOB_RETRY_WAIT_S * 2 ** min(self.spent_attempts - 1, 6))

    def time_limit_s(self) -> float:
        """How long it may go without reporting progress. The lane's limit holds for the whole."""
        return lane_limit_s(self.lane)

    def failure_message(self, cause: str) -> str:
        """`cause` completes the sentence "The last time, ..."."""
        if self.spent_attempts == 1:
            tried = f"This could not be finished: {cause}."
        else:
            tried = f"This was tried {self.spent_attempts} times. The last time, {cause}."
        return f"{tried} The upload is kept. Try again, or tell the site's administrator."

    def run(self) -> None:
        import_string(settings.JOB_RUNNERS[self._meta.label])(self)

    def this_attempt(self) -> models.QuerySet[Self]:
        """The row, unless it has been deleted, cancelled or given to another worker."""
        rows = type(self)._default_manager
        return rows.filter(pk=self.pk, state=State.RUNNING, attempts=self.attempts)

    def report_progress(self, share: float) -> None:
        """Call it as often as is handy. A job that ends within a second writes nothing."""
        now = self.progressed_at = time.monotonic()
        if self._progress_written_at is None:
            self._progress_written_at = now
        elif now - self._progress_written_at >= PROGRESS_INTERVAL_S:
            self._progress_written_at = now
            self.progress = min(max(float(share), 0), 1)
            self.this_attempt().update(progress=self.progress)

    def finish(self, state: State, **outcome: Any) -> bool:
        """Store the outcome. False if this attempt no longer holds the job."""
        outcome |= {"state": state, "finished_at": timezone.now()}
        if not self.this_attempt().update(**outcome):
            return False
        for name, value in outcome.items():
            setattr(self, name, value)
        return True
