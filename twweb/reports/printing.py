"""Gathers what the PDF of a stored recording shows."""

from typing import cast

from detection import Result
from twweb.patients.history import history_of
from twweb.recordings.models import Recording
from twweb.rendering.pdf import Report, Signature, render_pdf
from twweb.review.corrections import marked_signal
from twweb.review.page import acquired_text


def print_report(recording: Recording, signature: Signature | None = None) -> bytes:
    analysis, patient = recording.analysis, recording.patient
    history = history_of(patient.pk) if patient else None
    ecg = history.find(recording.pk) if history else None
    changes = [change.text for change in ecg.changes] if ecg else []
    report = Report(
        file_name=recording.name,
        source=analysis.source,
        patient_identifier=patient.identifier if patient else None,
        result=cast(Result, recording.result),
        signal=marked_signal(analysis),
        paper=recording.team.paper,
        signature=signature,
        acquired=acquired_text(recording),
        changes=[text for text in changes if text != recording.urgent_rise_text],
        mismatches=history.nameless_mismatches if history else [],
    )
    return render_pdf(report)
