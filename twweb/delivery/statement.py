"""What a report says, in terms that FHIR, HL7 v2 and DICOM all draw on."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal
from uuid import UUID

from django.utils import timezone

from detection import Result
from twweb.recordings.folding import fold_identifier
from twweb.recordings.models import Recording
from twweb.recordings.timing import is_day
from twweb.reports.models import SignedReport

Status = Literal["preliminary", "final", "amended"]

CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
OUTDATED = "The comparison with the patient's other ECGs has changed since this was signed."


@dataclass(frozen=True)
class Context:
    """What can change after signing, so a delivery keeps it as it was then."""

    patient_identifier: str | None
    patient_name: str | None
    birth_date: date | None
    sex: str | None
    is_patient_of_file: bool
    acquired_at: datetime | None
    has_time_of_day: bool
    qtc_changes_ms: dict[str, int]  # from the "baseline" and the "previous" ECG
    change_cautions: list[str]
    urgent_rise_text: str = ""


@dataclass(frozen=True)
class Statement:
    recording_id: UUID
    team: str
    context: Context
    result: Result
    report: SignedReport | None
    pdf: bytes
    is_outdated: bool = False

    @property
    def status(self) -> Status:
        if not self.report:
            return "preliminary"
        return "final" if self.report.version == 1 else "amended"

    @property
    def remarks(self) -> list[str]:
        """The conclusion, a paragraph each."""
        result, report = self.result, self.report
        remarks = [
            result.synthetic and "This is a simulated ECG.",
            not report and "Unconfirmed: no clinician has signed these values.",
            *(f"{line.heading}: {line.text}." for line in result.summary.lines),
            *(warning.message for warning in result.warnings),
            result.corrected and "A reader corrected the automatic marks.",
            self.is_outdated and OUTDATED,
            report and report.comment and f"Comment by {report.signer_name}: {report.comment}",
        ]
        return [plain(remark) for remark in remarks if isinstance(remark, str) and remark]


def context_of(recording: Recording) -> Context:
    source, patient = recording.analysis.source, recording.patient
    in_file = source.get("patient_identifier")
    # A name and a birth date must not go out under an identifier that is not the file's.
    is_same = not (patient and in_file) or fold_identifier(in_file) == fold_identifier(str(patient))
    born = source.get("birth_date") if is_same else None
    changes = {
        "baseline": recording.qtc_from_baseline_ms,
        "previous": recording.qtc_from_previous_ms,
    }
    cautions = [f"The ECGs differ: {text}" for text in recording.qtc_differences]
    if not recording.qtc_order_known:
        cautions.append("The order of the ECGs is not known for sure.")
    return Context(
        patient_identifier=patient.identifier if patient else None,
        patient_name=source.get("patient_name") if is_same else None,
        birth_date=date.fromisoformat(born) if born else None,
        sex=recording.analysis.options.get("sex") or (source.get("sex") if is_same else None),
        is_patient_of_file=is_same,
        acquired_at=timezone.localtime(recording.acquired_at) if recording.acquired_at else None,
        has_time_of_day=not is_day(recording.acquired_typed),
        qtc_changes_ms={since: change for since, change in changes.items() if change is not None},
        change_cautions=cautions,
        urgent_rise_text=recording.urgent_rise_text,
    )


def plain(text: str) -> str:
    """With no control character but the line feed."""
    return CONTROL_CHARACTERS.sub(" ", "\n".join(text.splitlines())).strip()
