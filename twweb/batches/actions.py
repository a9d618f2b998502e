"""What can be done to all of a batch at once."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from detection import InputError
from detection.options import Options
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import Batch
from twweb.jobs.models import State
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.runs import run_again_unless_changed

CANCELLED = "Cancelled before it ran. Retry the batch to analyse it."


def answer(user: User, batch: Batch, values: Mapping[str, Any]) -> None:
    """Give options to the recordings that need input, where they have none of their own."""
    given = Options.parse(values).to_dict()
    if not given:
        raise InputError("Give at least one value, such as the sampling rate (fs).")
    for recording in recordings_in(batch, State.NEEDS_INPUT):
        own = recording.attempt.options.keys() - recording.attempt.question["options"]
        lacking = {name: value for name, value in given.items() if name not in own}
        run_again_unless_changed(user, recording, lacking, can_wait=True)


def retry(user: User, batch: Batch) -> None:
    for recording in recordings_in(batch, State.FAILED):
        run_again_unless_changed(user, recording, {}, can_wait=True)


def cancel(user: User, batch: Batch) -> int:
    """Gives the count. Running ones finish, as do those that a person or earlier batch awaits."""
    shared = Q(entries__batch__created_at__lt=batch.created_at)
    latest = recordings_in(batch, State.QUEUED).exclude(shared).values("attempt_id")
    queued = Analysis.objects.filter(pk__in=latest, state=State.QUEUED, can_wait=True)
    count = queued.update(state=State.FAILED, error=CANCELLED, finished_at=timezone.now())
    audit.record(user, "changed", batch, f"cancelled {count} recordings")
    return count


def recordings_in(batch: Batch, state: State) -> QuerySet[Recording]:
    members = Recording.objects.filter(pk__in=batch.entries.values("recording_id"))
    return members.filter(attempt__state=state).select_related("analysis", "attempt")
