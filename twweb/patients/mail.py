"""E-mails a team while alarms wait. A message holds a link, and nothing of any patient."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from twweb.patients.models import Alarm, AlarmMail

logger = logging.getLogger(__name__)

# Between two tries for a team, so that a batch of urgent ECGs does not send a message for each.
QUIET_TIME = timedelta(seconds=30)
AUTOMATIC = {"Auto-Submitted": "auto-generated"}


def send_due_mail() -> None:
    if settings.SENDS_MAIL:
        for mail in AlarmMail.objects.all():
            if mail.addresses:
                _send_if_due(mail)


def _waiting(mail: AlarmMail) -> QuerySet[Alarm]:
    return Alarm.objects.filter(recording__team=mail.team_id, ended_at=None, acknowledgement=None)


def _send_if_due(mail: AlarmMail) -> None:
    now, waiting = timezone.now(), _waiting(mail)
    overdue = Q(mailed_at__lte=now - timedelta(minutes=mail.repeat_minutes))
    if not waiting.filter(Q(mailed_at=None) | overdue).exists():
        return
    # Of several sweepers, one wins this.
    is_quiet = Q(tried_at=None) | Q(tried_at__lte=now - QUIET_TIME)
    if not AlarmMail.objects.filter(is_quiet, pk=mail.pk).update(tried_at=now):
        return
    alarms = list(waiting.values_list("pk", "recording_id", "mailed_at"))
    recordings = {recording_id for _, recording_id, _ in alarms}
    if len(recordings) == 1:
        what, path = "An ECG has", reverse("review:recording", args=[*recordings])
    else:
        what, path = (
            f"{len(recordings)} ECGs have",
            f"{reverse('recordings:worklist')}?priority=alarm",
        )
    is_new = any(mailed_at is None for _, _, mailed_at in alarms)
    subject = "twweb: urgent alarm" if is_new else "twweb: urgent alarm still not acknowledged"
    body = (
        f"{what} an urgent alarm that nobody has acknowledged.\n\n{settings.SITE_URL}{path}\n\n"
        f"This message comes again every {mail.repeat_minutes} min until a clinician does.\n"
    )
    if alarms and deliver(mail, subject, body):
        # One that got worse while the message was on its way is due again.
        waiting.filter(pk__in=[key for key, _, _ in alarms], raised_at__lte=now).update(
            mailed_at=now
        )


def send_test(mail: AlarmMail) -> None:
    body = f"This is a test. Urgent alarms of {settings.SITE_URL}/ come to this address.\n"
    deliver(mail, "twweb: test of the alarm e-mail", body)


def deliver(mail: AlarmMail, subject: str, body: str) -> bool:
    """Whether anyone got it. One message to each, so that a refused address is seen."""
    errors = []
    for address in mail.addresses:
        try:
            EmailMessage(subject, body, to=[address], headers=AUTOMATIC).send()
        except (OSError, ValueError) as error:  # SMTP's and TLS's errors are OSErrors
            logger.warning("An alarm e-mail was not sent (%s)", type(error).__name__)
            errors.append(f"{address}: {error}")
    mail.error = "; ".join(errors).replace("\0", "")
    mail.save(update_fields=["error"])
    return len(errors) < len(mail.addresses)
