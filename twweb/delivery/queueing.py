"""Puts a signed report's deliveries in the queue, and back in it after they failed."""

import logging

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from pydantic import TypeAdapter

from twweb.accounts import audit
from twweb.accounts.access import require_signer
from twweb.accounts.models import Team, User
from twweb.delivery.destinations import Destination
from twweb.delivery.models import Delivery, is_failing, is_replaced
from twweb.delivery.statement import Context, context_of
from twweb.jobs.models import Lane, State
from twweb.jobs.queue import wake_workers
from twweb.recordings.models import Recording
from twweb.reports.models import SignedReport

logger = logging.getLogger(__name__)

CONTEXT = TypeAdapter(Context)
LANE = Lane.BULK  # a silent destination must not hold up someone who waits for an analysis


def destinations_of(team: Team) -> list[Destination]:
    return [destination for destination in settings.DESTINATIONS if destination.team == team.name]


def queue_deliveries(report: SignedReport, **_: object) -> None:
    """In the transaction that signs, so there is no signed report without them."""
    context = CONTEXT.dump_python(context_of(report.recording), mode="json")
    for destination in destinations_of(report.recording.team):
        report.deliveries.create(destination=destination.name, context=context, lane=LANE)
        wake_workers(Delivery, LANE)
    for name in {destination.team for destination in settings.DESTINATIONS}:
        if not Team.objects.filter(name=name).exists():
            logger.warning("TWWEB_DESTINATIONS names the team %r, which does not exist.", name)


def unsent(team: Team) -> QuerySet[Delivery]:
    waiting = [State.QUEUED, State.RUNNING, State.FAILED]
    return Delivery.objects.filter(state__in=waiting, report__recording__team=team)


@transaction.atomic
def try_again(user: User, recording: Recording) -> None:
    """Never a version that a later one has replaced, which would overwrite it there."""
    recording.locked()  # so that none is being signed
    deliveries = unsent(user.team).filter(report__recording=recording)
    due = deliveries.filter(state=State.QUEUED).update(not_before=None)
    due += deliveries.filter(~is_replaced(), state=State.FAILED).update(
        state=State.QUEUED,
        excused_attempts=F("attempts"),
        rejections=0,
        not_before=None,
        dismissed_by=None,
    )
    if due:
        audit.record(user, "changed", recording, "tried its deliveries again")
        wake_workers(Delivery, LANE)


@transaction.atomic
def dismiss(user: User, recording: Recording) -> None:
    require_signer(user)
    deliveries = unsent(user.team).filter(is_failing(), report__recording=recording)
    if deliveries.filter(state=State.FAILED).update(dismissed_by=user):
        audit.record(user, "changed", recording, "dismissed its failed deliveries")
