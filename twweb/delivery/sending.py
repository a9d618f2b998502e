"""What a worker does with a queued delivery."""

import logging
import time
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from twweb import store
from twweb.accounts import audit
from twweb.delivery import dicom_archive, fhir_server, mllp
from twweb.delivery.destinations import (
    DeliveryError,
    RejectedError,
    UnsendableError,
)
from twweb.delivery.models import Delivery
from twweb.delivery.queueing import CONTEXT, LANE, destinations_of
from twweb.delivery.statement import Statement, plain
from twweb.jobs.models import PENDING_STATES, State
from twweb.jobs.queue import put_back, retry_or_fail, wake_workers

logger = logging.getLogger(__name__)

SENDERS = {
    "mllp": mllp.send,
    "dicom": dicom_archive.send,
    "http": fhir_server.send,
    "https": fhir_server.send,
}
MOST_REJECTIONS = 3
HOLD_S = 60  # or until the destination next accepts a report
MAX_ERROR_LENGTH = 500


def run_delivery(delivery: Delivery) -> None:
    earlier = delivery.of_same_recording().filter(report__version__lt=delivery.report.version)
    if earlier.filter(state__in=PENDING_STATES).exists():
        put_back(delivery, HOLD_S)
        return
    started_s = time.monotonic()
    try:
        _send(delivery)
    except DeliveryError as error:
        if time.monotonic() - started_s > settings.DELIVERY_TIMEOUT_S / 2:
            _hold_others(delivery)
        _note_failure(delivery, error)
    else:
        _note_success(delivery)


def _send(delivery: Delivery) -> None:
    report, context = delivery.report, CONTEXT.validate_python(delivery.context)
    team = report.recording.team
    destination = next((d for d in destinations_of(team) if d.name == delivery.destination), None)
    if not destination:
        raise UnsendableError("The worker's TWWEB_DESTINATIONS does not have this destination.")
    if not context.patient_identifier:
        raise UnsendableError("It has no patient to be filed under. Give it one, and sign again.")
    if delivery.is_misfiled:
        raise UnsendableError("The recording’s patient has changed since. Sign it again.")
    pdf = store.read_bytes(report.stored_as)
    statement = Statement(report.recording_id, team.name, context, report.shown_result, report, pdf)
    SENDERS[destination.scheme](statement, destination)


@transaction.atomic
def _note_success(delivery: Delivery) -> None:
    if delivery.finish(State.DONE, error=""):
        report = delivery.report
        detail = f"signed version {report.version}, to {delivery.destination}"
        audit.record(report.signed_by, "exported", report.recording, detail)
        if _others(delivery).exclude(not_before=None).update(not_before=None):
            wake_workers(Delivery, LANE)


def _note_failure(delivery: Delivery, error: DeliveryError) -> None:
    # Not the message, in which the destination may name the patient.
    logger.warning("A delivery to %s failed: %s.", delivery.destination, type(error).__name__)
    delivery.error = plain(str(error))[:MAX_ERROR_LENGTH]
    delivery.rejections += isinstance(error, RejectedError)
    delivery.this_attempt().update(error=delivery.error, rejections=delivery.rejections)
    if isinstance(error, UnsendableError) or delivery.rejections >= MOST_REJECTIONS:
        delivery.finish(State.FAILED)
    else:
        retry_or_fail(delivery, delivery.error)


def _hold_others(delivery: Delivery) -> None:
    """Or each report that waits for a silent destination would take a worker for a timeout."""
    until = timezone.now() + timedelta(seconds=HOLD_S)
    _others(delivery).exclude(not_before__gt=until).update(not_before=until)


def _others(delivery: Delivery) -> QuerySet[Delivery]:
    return Delivery.objects.filter(
        state=State.QUEUED,
        destination=delivery.destination,
        report__recording__team=delivery.report.recording.team_id,
    )
