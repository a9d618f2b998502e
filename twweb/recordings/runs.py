"""Queues a further analysis of a stored recording."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Sum

from detection.options import Options
from twweb.accounts import audit
from twweb.accounts.access import require_signer
from twweb.accounts.models import User
from twweb.jobs.models import PENDING_STATES, Lane, State
from twweb.jobs.queue import wake_workers
from twweb.recordings.models import Analysis, Recording

QUICK_LANE_MAX_BYTES = 8 * 1024**2  # about two hours of three leads, which take seconds


def lane_for(size_bytes: int, can_wait: bool) -> Lane:
    return Lane.BULK if can_wait or size_bytes > QUICK_LANE_MAX_BYTES else Lane.QUICK


def recording_lane(recording: Recording, can_wait: bool = False) -> Lane:
    return lane_for(recording.files.aggregate(total=Sum("size_bytes"))["total"] or 0, can_wait)


@transaction.atomic
def run_again(
    user: User, recording: Recording, changes: Mapping[str, Any], can_wait: bool = False
) -> None:
    """Options that `changes` leaves out stay as they were; a blank one is cleared."""
    latest = Recording.objects.select_for_update().get(pk=recording.pk).analysis
    protect_readers_work(user, latest)
    options = Options.parse({**latest.options, **changes})
    recording.analyses.filter(state__in=PENDING_STATES).update(
        state=State.FAILED, error="Replaced by a later run."
    )
    recording.analysis = Analysis.objects.create(
        recording=recording,
        requested_by=user,
        options=options.to_dict(),
        ranges=user.team.ranges,
        lane=recording_lane(recording, can_wait),
        can_wait=can_wait,
    )
    recording.save(update_fields=["analysis"])
    # An answer completes the upload's settings. Any other change departs from them.
    if options != Options.parse(latest.options) and latest.state != State.NEEDS_INPUT:
        Recording.objects.filter(pk=recording.pk).update(fingerprint=None)
    recording.analysis.refresh_status()
    audit.record(
        user, "changed", recording, f"run again with {recording.analysis.described_options}"
    )
    wake_workers(Analysis, recording.analysis.lane)


@transaction.atomic
def run_again_unless_changed(
    user: User, recording: Recording, changes: Mapping[str, Any], can_wait: bool
) -> None:
    """For one of a long list, which someone may have dealt with since the list was read."""
    if recording.analysis.lock_as_latest():
        run_again(user, recording, changes, can_wait)


def protect_readers_work(user: User, analysis: Analysis) -> None:
    """Only those who may correct and sign may set a correction or a signature aside."""
    if analysis.corrected_result or analysis.signed_revision is not None:
        require_signer(user)
