"""The state of deliveries, for other packages' pages."""

from typing import Any

from django import template
from django.conf import settings

from twweb.accounts.models import User
from twweb.delivery.models import Delivery, for_display, is_failing
from twweb.delivery.queueing import unsent
from twweb.jobs.models import State
from twweb.recordings.models import Recording

register = template.Library()


@register.inclusion_tag("delivery/states.html", takes_context=True)
def delivery_states(context: template.Context, recording: Recording) -> dict[str, Any]:
    if not recording.ever_signed:
        return {}
    rows = for_display(Delivery.objects.filter(report__recording=recording))
    deliveries = list(rows.order_by("destination", "-report__version"))
    patient = recording.patient.identifier if recording.patient else None
    misfiled = [
        delivery
        for delivery in deliveries
        if (delivery.state == State.DONE and delivery.context["patient_identifier"] != patient)
        or (_was_tried(delivery) and delivery.is_misfiled)
    ]
    return {"deliveries": deliveries, "misfiled": misfiled, "user": context["user"]}


def _was_tried(delivery: Delivery) -> bool:
    """A try may arrive and lose its acknowledgement. A misfiled one's last try sent nothing."""
    return delivery.attempts > (delivery.state == State.FAILED and not delivery.rejections)


@register.inclusion_tag("delivery/failing.html")
def failing_deliveries(user: object) -> dict[str, int]:
    if not (settings.DESTINATIONS and isinstance(user, User)):
        return {}
    failing = unsent(user.team).filter(is_failing())
    return {"count": failing.values("report__recording").distinct().count()}
