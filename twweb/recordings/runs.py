"""Queues a further analysis of a stored recording, or goes back to an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from django.db import transaction
from django.db.models import Sum

from detection.options import Options
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.jobs.models import PENDING_STATES, Lane, State
from twweb.jobs.queue import wake_workers
from twweb.recordings.identity import has_readers_work, link_patient_from_file, protect_readers_work
from twweb.recordings.models import QUICK_LANE_MAX_BYTES, Analysis, Recording, run_proposed


@dataclass(frozen=True)
class Forecast:
    """What a run that can move the marks does with the corrections, in words."""

    kept: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)


def forecast(recording: Recording, options: Options) -> Forecast:
    """Empty where there are no corrections, or they simply stay."""
    shown = recording.analysis
    if shown.state != State.DONE or not shown.corrected_result:
        return Forecast()
    ((_, answer),) = run_proposed.send(Analysis, shown=shown, options=options)
    return cast(Forecast, answer)


def lane_for(size_bytes: int, can_wait: bool) -> Lane:
    return Lane.BULK if can_wait or size_bytes > QUICK_LANE_MAX_BYTES else Lane.QUICK


def recording_lane(recording: Recording, can_wait: bool = False) -> Lane:
    return lane_for(recording.files.aggregate(total=Sum("size_bytes"))["total"] or 0, can_wait)


@transaction.atomic
def run_again(
    user: User, recording: Recording, changes: Mapping[str, Any], can_wait: bool = False
) -> None:
    """Options that `changes` leaves out stay as in the last attempt; a blank one is cleared."""
    current = recording.locked()
    protect_readers_work(user, current)
    latest = current.attempt
    options = Options.parse({**latest.options, **changes})
    _cancel_pending(recording, "Replaced by a later run.")
    attempt = Analysis.objects.create(
        recording=recording,
        requested_by=user,
        options=options.to_dict(),
        ranges=user.team.ranges,
        lane=recording_lane(recording, can_wait),
        can_wait=can_wait,
        left_behind=forecast(current, options).lost,
    )
    stands = current.analysis.state == State.DONE
    recording.store(attempt=attempt, analysis=current.analysis if stands else attempt)
    # An answer completes the upload's settings. Any other change departs from them.
    if options != Options.parse(latest.options) and latest.state != State.NEEDS_INPUT:
        recording.store(fingerprint=None)
    recording.refresh_status()
    audit.record(user, "changed", recording, f"run again with {attempt.described_options}")
    wake_workers(Analysis, attempt.lane)


@transaction.atomic
def run_again_unless_changed(
    user: User, recording: Recording, changes: Mapping[str, Any], can_wait: bool
) -> None:
    """For one of a long list, which someone may have dealt with since the list was read."""
    if not Analysis(pk=recording.attempt_id).lock_as_latest():
        return
    if user.can_sign or not has_readers_work(recording):
        run_again(user, recording, changes, can_wait)


@transaction.atomic
def make_current(user: User, recording: Recording, run: Analysis) -> None:
    """Show a finished run again, with its own corrections, and drop any attempt above it."""
    current = recording.locked()
    protect_readers_work(user, current)
    _cancel_pending(recording, "Cancelled: an earlier run was kept.")
    if run.options != current.attempt.options:
        current.store(fingerprint=None)
    current.store(analysis=run, attempt=run)
    link_patient_from_file(current, run.source.get("patient_identifier"))
    current.refresh_status("another run of an ECG was made current")
    audit.record(user, "changed", recording, f"went back to the run with {run.described_options}")


def _cancel_pending(recording: Recording, reason: str) -> None:
    recording.analyses.filter(state__in=PENDING_STATES).update(state=State.FAILED, error=reason)
