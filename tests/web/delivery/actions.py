from tests.web.factories import run_jobs
from twweb.delivery.models import Delivery
from twweb.recordings.models import Recording
from twweb.reports.signing import next_version, sign_report

HOSTILE = "Ñ|李^И~&\\.br\\ع=\"'"


def sign(user, recording, comment=""):
    recording = Recording.objects.get(pk=recording.pk)
    return sign_report(user, recording, next_version(recording), comment)


def states_after_a_try():
    """Of every delivery, the oldest first, once the wait is over and a worker has run."""
    Delivery.objects.update(not_before=None)
    run_jobs()
    return list(Delivery.objects.order_by("created_at").values_list("state", flat=True))


def describe_patient(recording, **facts):
    """As if its file had said so."""
    recording.analysis.source |= facts
    recording.analysis.save(update_fields=["source"])
