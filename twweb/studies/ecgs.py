"""A batch's rows as the ECGs of a study, with their results as they are now."""

import math
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from detection import Result
from detection.measuring.qtc import FORMULAS
from twweb.batches.models import STUDY_FIELDS, Batch, Entry
from twweb.batches.summary import full_entries

NO_DOUBT = ("shared_ends",)  # it stands beside every QT of some methods


@dataclass(frozen=True, eq=False)
class Ecg:
    name: str
    recording_id: UUID
    subject: str
    treatment: str = ""
    period: str = ""
    visit: str = ""
    nominal_time: str = ""
    state: str = "done"
    qtcs_ms: dict[str, float] = field(default_factory=dict)  # by formula, or empty
    qt_ms: float | None = None
    rr_ms: float = math.nan
    doubt: str = ""  # about the QTc
    urgent: bool = False
    signed: bool = False
    corrected: bool = False
    synthetic: bool = False
    measured_with: str = ""  # the method, and the leads


def ecgs_of(batch: Batch) -> list[Ecg]:
    spellings: dict[tuple[str, str], str] = {}
    return [_ecg(entry, spellings) for entry in full_entries(batch.entries.all())]


def _ecg(entry: Entry, spellings: dict[tuple[str, str], str]) -> Ecg:
    """Labels that differ only in case or spaces take the spelling that came first."""
    recording, result = entry.recording, entry.recording.result
    given = {name: getattr(entry, name) for name in STUDY_FIELDS}
    given["subject"] = entry.subject or str(recording.patient or "")
    place: dict[str, Any] = {
        name: spellings.setdefault((name, text.casefold().replace(" ", "")), text)
        for name, text in given.items()
    }
    if result is None:
        return Ecg(entry.name, recording.pk, **place, state=recording.attempt.state)
    values = {name: measurement.value for name, measurement in result.measurements.items()}
    one_lead = result.lead_chosen or len(result.leads) == 1
    leads = f"lead {result.lead}" if one_lead else "all leads"
    return Ecg(
        entry.name,
        recording.pk,
        **place,
        qtcs_ms={name: qtc_ms for name in FORMULAS if (qtc_ms := values[name]) is not None},
        qt_ms=values["qt"],
        rr_ms=values["rr"] or math.nan,
        doubt=_doubt(result),
        urgent=result.summary.urgent,
        signed=recording.signed,
        corrected=result.corrected,
        synthetic=result.synthetic,
        measured_with=f"{result.method} {result.version} on {leads}",
    )


def _doubt(result: Result) -> str:
    warned = (w.message for w in result.warnings if "qt" in w.affects and w.code not in NO_DOUBT)
    no_verdict = result.qtc.reason if result.qtc.status == "no_verdict" else None
    return next(warned, no_verdict or "")
