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


class Lane(models.TextChoices):
    """Also the names of the broker's queues. One worker is kept for the quick lane alone."""

    QUICK = "quick"
    BULK = "bulk"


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
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        indexes = [
            models.Index(fields=["state", "lane", "can_wait", "created_at"], name="%(class)s_queue")
        ]

    @property
    def pending(self) -> bool:
        return self.state in PENDING_STATES

    def run(self) -> None:
        import_string(settings.JOB_RUNNERS[self._meta.label])(self)

    def this_attempt(self) -> models.QuerySet[Self]:
        """The row, unless it has been deleted, cancelled or given to another worker."""
        rows = type(self)._default_manager
        return rows.filter(pk=self.pk, state=State.RUNNING, attempts=self.attempts)

    def finish(self, state: State, **outcome: Any) -> bool:
        """Store the outcome. False if this attempt no longer holds the job."""
        outcome |= {"state": state, "finished_at": timezone.now()}
        if not self.this_attempt().update(**outcome):
            return False
        for name, value in outcome.items():
            setattr(self, name, value)
        return True
