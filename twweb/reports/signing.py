"""Signs a report: only the numbers that the signer saw, and for good."""

import hashlib
import uuid

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from django.utils import timezone

from twweb import store
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.patients.alarms import acknowledge_open_alarms, alarms_token
from twweb.recordings.models import Recording
from twweb.rendering.pdf import Signature
from twweb.reports.models import SignedReport
from twweb.reports.printing import print_report

# Sent with `report` in the transaction that saves it.
report_signed = Signal()


class StaleError(Exception):
    """The recording is no longer as the signer saw it."""


def report_in_force(recording: Recording) -> SignedReport | None:
    """The latest signed version, unless the analysis has been corrected or replaced since."""
    return recording.analysis.reports.first() if recording.analysis.signed else None


def next_version(recording: Recording) -> int:
    return recording.reports.count() + 1


def sign_report(user: User, recording: Recording, version: int, comment: str) -> SignedReport:
    """Sign the analysis at the revision that `recording` holds, as the given version."""
    signature = Signature(user.display_name, timezone.localtime(), version, comment)
    pdf = print_report(recording, signature)  # slow, so before the transaction
    report = SignedReport(
        recording=recording,
        version=version,
        analysis=recording.analysis,
        revision=recording.analysis.revision,
        signed_by=user,
        signed_at=signature.at,
        comment=comment,
        signer_name=signature.name,
        result=recording.analysis.result_json,
        urgent_rise_text=recording.urgent_rise_text,
        stored_as=f"{recording.folder}/reports/{uuid.uuid4()}.pdf",
        sha256=hashlib.sha256(pdf).hexdigest(),
    )
    try:
        store.write_bytes(report.stored_as, pdf)
        _record(report)
    except BaseException:
        default_storage.delete(report.stored_as)
        raise
    return report


@transaction.atomic
def _record(report: SignedReport) -> None:
    recording, analysis = report.recording, report.analysis
    as_seen = analysis.update_as_seen(signed_revision=report.revision)
    if not as_seen or report.version != next_version(recording):
        raise StaleError
    report.save()
    recording.drafts.filter(user=report.signed_by).delete()
    analysis.signed_revision = report.revision
    # An earlier run that is made current again must not pass for signed: this version replaces it.
    recording.analyses.exclude(pk=analysis.pk).update(revision=F("revision") + 1)
    recording.store(signed_context=recording.context)
    recording.refresh_status()
    current = recording.locked()
    if alarms_token(current) != alarms_token(recording) or current.outdated:
        raise StaleError
    note = f"Signed version {report.version} of the report."
    acknowledge_open_alarms(report.signed_by, current, note, report.signed_at)
    audit.record(report.signed_by, "signed", recording, f"version {report.version}")
    report_signed.send(SignedReport, report=report)
