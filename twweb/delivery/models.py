from datetime import timedelta

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from twweb.accounts.models import User
from twweb.jobs.models import PENDING_STATES, Job, State
from twweb.recordings.models import Patient
from twweb.reports.models import SignedReport

FIRST_WAIT_S = 5
LONGEST_WAIT_S = 300
MOST_ATTEMPTS = 2000  # a week
LATE_AFTER = timedelta(minutes=2)


class Delivery(Job):
    """One signed report on its way to one destination. Done means that it was accepted there."""

    report = models.ForeignKey(SignedReport, on_delete=models.CASCADE, related_name="deliveries")
    destination = models.CharField(max_length=100)  # its name in the site's settings
    context = models.JSONField()  # twweb.delivery.statement.Context
    rejections = models.PositiveSmallIntegerField(default=0)
    # Who said that the report got there by other means.
    dismissed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta(Job.Meta):
        verbose_name_plural = "deliveries"
        constraints = [
            models.UniqueConstraint(fields=["report", "destination"], name="one_delivery")
        ]

    def __str__(self) -> str:
        return str(self.pk)

    def of_same_recording(self) -> QuerySet["Delivery"]:
        return Delivery.objects.filter(
            destination=self.destination, report__recording=self.report.recording_id
        )

    @property
    def is_misfiled(self) -> bool:
        """The recording has proved to be another person's. A merged patient is the same person."""
        recording, identifier = self.report.recording, self.context["patient_identifier"]
        named = Patient.objects.filter(team=recording.team_id, identifier=identifier).first()
        return bool(identifier) and not (named and named.survivor.pk == recording.patient_id)

    def max_attempts(self) -> int:
        return MOST_ATTEMPTS

    def retry_wait_s(self) -> float:
        return float(min(FIRST_WAIT_S * 2 ** min(self.spent_attempts - 1, 10), LONGEST_WAIT_S))

    def time_limit_s(self) -> float:
        return min(super().time_limit_s(), 5.0 * settings.DELIVERY_TIMEOUT_S + 60)

    def failure_message(self, cause: str) -> str:
        return f"It was tried {self.spent_attempts} times. {self.error or cause.capitalize()}"


def is_replaced() -> Exists:
    """A later version has gone, or will go, to the same destination."""
    later = Delivery.objects.filter(
        destination=OuterRef("destination"),
        report__recording=OuterRef("report__recording"),
        report__version__gt=OuterRef("report__version"),
    )
    return Exists(later)


def is_failing() -> Q:
    """The team must hear of it."""
    late = Q(state__in=PENDING_STATES, created_at__lt=timezone.now() - LATE_AFTER)
    return late | Q(~is_replaced(), state=State.FAILED, dismissed_by=None)


def for_display(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    standing = deliveries.annotate(is_replaced=is_replaced(), is_failing=is_failing())
    return standing.select_related("report__recording", "dismissed_by")
