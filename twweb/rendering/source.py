"""What a file says about itself and the patient, as it is kept in `Analysis.source`."""

from dataclasses import asdict
from typing import Any

import detection


def describe_source(recording: detection.Recording) -> dict[str, Any]:
    patient = recording.patient
    return {
        "format": recording.format,
        "sample_count": recording.sample_count,
        "acquired_at": recording.acquired_at.isoformat() if recording.acquired_at else None,
        "derived_leads": list(recording.derived_leads),
        "suggested_unit": recording.suggested_unit,
        "synthetic": recording.synthetic,
        "patient_identifier": patient.identifier,
        "patient_name": patient.name,
        "birth_date": patient.birth_date.isoformat() if patient.birth_date else None,
        "age_years": patient.age_years,
        "sex": patient.sex,
    } | ({"drawing": [*map(asdict, recording.drawing)]} if recording.drawing else {})
