"""All that a printed report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from detection import Result
from twweb.rendering.strips import MarkedSignal


@dataclass(frozen=True)
class Signature:
    name: str
    at: datetime
    version: int
    comment: str


@dataclass(frozen=True)
class Report:
    file_name: str
    source: Mapping[str, Any]  # as twweb.rendering.source describes it
    patient_identifier: str | None
    result: Result
    signal: MarkedSignal
    paper: str = "a4"  # or "letter"
    signature: Signature | None = None
    acquired: str = ""  # in words, where a site knows better than the file
    changes: Sequence[str] = ()  # of the QTc since earlier ECGs, beyond any that the summary has
    mismatches: Sequence[str] = ()  # among the patient's ECGs
