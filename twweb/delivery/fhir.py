"""A report as FHIR R4 resources."""

import base64
import hashlib
import re
import uuid
from typing import Any
from urllib.parse import quote

from django.utils import timezone

from detection.judging.priority import HEADINGS
from twweb.delivery.observations import (
    PRIORITY_FLAGS,
    REPORT_LOINC,
    REPORT_TITLE,
    Observation,
    observations_of,
)
from twweb.delivery.statement import Statement, plain

Json = dict[str, Any]

CONTENT_TYPE = "application/fhir+json"
LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
HL7 = "http://terminology.hl7.org/CodeSystem"
OWN_IDENTIFIERS = "urn:uuid:b3d94a17-52c8-4e6f-8a01-7c2e9f4d6a35"
# Its codes are the names in the result's JSON.
OWN_CODES = "urn:uuid:6f0c1b52-7a4e-4d0b-9c57-3e1d8a2f5b64"


def collection(statement: Statement) -> Json:
    entries = [
        {"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource}
        for resource in _resources(statement, patient_system=None)
    ]
    made_at = timezone.localtime().isoformat(timespec="seconds")
    return {"resourceType": "Bundle", "type": "collection", "timestamp": made_at, "entry": entries}


def transaction(statement: Statement, patient_system: str) -> Json:
    """Sending it again, or an amendment, replaces what is there. A known patient is left as is."""
    entries = []
    for resource in reversed(_resources(statement, patient_system)):  # each before its users
        kind, (identifier,) = resource["resourceType"], resource["identifier"]
        query = f"identifier={_searched(identifier['system'])}|{_searched(identifier['value'])}"
        request = {"method": "PUT", "url": f"{kind}?{query}"}
        if kind == "Patient":
            request = {"method": "POST", "url": kind, "ifNoneExist": query}
        entries.append(
            {"fullUrl": f"urn:uuid:{resource.pop('id')}", "resource": resource, "request": request}
        )
    return {"resourceType": "Bundle", "type": "transaction", "entry": entries}


def _searched(text: str) -> str:
    return quote(re.sub(r"[\\,$|]", r"\\\g<0>", text), safe="")


def _resources(statement: Statement, patient_system: str | None) -> list[Json]:
    patient = _patient(statement, patient_system)
    shared = _shared(statement, patient)
    observations = [
        _identified(statement, "Observation", "priority") | shared | _priority(statement),
        *(
            _identified(statement, "Observation", observation.name) | shared | _number(observation)
            for observation in observations_of(statement)
        ),
    ]
    report = _identified(statement, "DiagnosticReport", "report") | shared
    return _pruned([report | _report(statement, observations), *observations, patient])  # type: ignore[no-any-return]


def _identified(statement: Statement, kind: str, name: str) -> Json:
    its_id = uuid.uuid5(statement.recording_id, name)
    # Not its full URL: a server replaces that wherever it stands.
    identifier = {"system": OWN_IDENTIFIERS, "value": f"{statement.recording_id}.{name}"}
    return {"resourceType": kind, "id": str(its_id), "identifier": [identifier]}


def _patient(statement: Statement, system: str | None) -> Json:
    context = statement.context
    identifier = context.patient_identifier
    return _identified(statement, "Patient", "patient") | {
        "identifier": [identifier and {"system": system, "value": identifier}],
        "name": [{"text": context.patient_name}],
        "gender": context.sex or "unknown",
        "birthDate": context.birth_date and context.birth_date.isoformat(),
    }


def _shared(statement: Statement, patient: Json) -> Json:
    context, report = statement.context, statement.report
    issued_at = timezone.localtime(report.signed_at if report else None)
    acquired = context.acquired_at and context.acquired_at.isoformat(timespec="seconds")
    return {
        "status": statement.status,
        "category": [_concept(f"{HL7}/observation-category", "procedure")],
        "subject": _reference(patient),
        "effectiveDateTime": acquired if context.has_time_of_day else acquired and acquired[:10],
        "issued": issued_at.isoformat(timespec="seconds"),
        "performer": [{"type": "Organization", "display": plain(statement.team)}],
    }


def _report(statement: Statement, observations: list[Json]) -> Json:
    report, priority = statement.report, statement.result.summary.priority
    pdf = {
        "contentType": "application/pdf",
        "data": base64.b64encode(statement.pdf).decode(),
        "size": len(statement.pdf),
        "hash": base64.b64encode(hashlib.sha1(statement.pdf).digest()).decode(),
        "title": f"ECG report, version {report.version}" if report else "ECG report, unconfirmed",
    }
    return {
        "category": [_concept(f"{HL7}/v2-0074", "EC")],
        "code": _concept(LOINC, REPORT_LOINC, REPORT_TITLE),
        "resultsInterpreter": [
            report and {"type": "Practitioner", "display": plain(report.signer_name)}
        ],
        "result": list(map(_reference, observations)),
        "conclusion": "\n".join(statement.remarks),
        "conclusionCode": [_concept(OWN_CODES, priority, HEADINGS[priority])],
        "presentedForm": [pdf],
    }


def _priority(statement: Statement) -> Json:
    summary = statement.result.summary
    return {
        "code": _concept(OWN_CODES, "priority", "Priority"),
        "valueCodeableConcept": _concept(OWN_CODES, summary.priority, HEADINGS[summary.priority]),
        "interpretation": [_interpretation(PRIORITY_FLAGS[summary.priority])],
        "note": [{"text": plain(summary.text)}],
    }


def _number(observation: Observation) -> Json:
    def quantity(value: float | None) -> Json | None:
        unit = observation.unit
        return (
            None if value is None else {"value": value, "unit": unit, "system": UCUM, "code": unit}
        )

    loinc, bounds, reason = observation.loinc, observation.bounds, observation.reason
    codings = [
        loinc and {"system": LOINC, "code": loinc},
        {"system": OWN_CODES, "code": observation.name},
    ]
    is_absent = observation.value is None
    return {
        "code": {"coding": codings, "text": observation.label},
        "valueQuantity": quantity(observation.value),
        "dataAbsentReason": _concept(f"{HL7}/data-absent-reason", "unknown", reason)
        if is_absent
        else None,
        "interpretation": [
            observation.flag and _interpretation(observation.flag, reason),
            observation.alarm_flag and _interpretation(observation.alarm_flag),
        ],
        "note": [{"text": note} for note in observation.notes],
        "referenceRange": [{"low": quantity(observation.low), "high": quantity(observation.high)}],
        "component": [
            bounds
            and {
                "code": _concept(OWN_CODES, "bounds", "Bounds of a careful reader's value"),
                "valueRange": {"low": quantity(bounds[0]), "high": quantity(bounds[1])},
            }
        ],
    }


def _interpretation(flag: str, text: str | None = None) -> Json:
    return _concept(f"{HL7}/v3-ObservationInterpretation", flag, text)


def _concept(system: str, code: str, text: str | None = None) -> Json:
    return {"coding": [{"system": system, "code": code}], "text": text}


def _reference(resource: Json) -> Json:
    return {"reference": f"urn:uuid:{resource['id']}"}


def _pruned(value: Any) -> Any:
    """FHIR allows no null and nothing empty."""
    empty: tuple[Any, ...] = (None, "", [], {})
    if isinstance(value, dict):
        return {key: kept for key, item in value.items() if (kept := _pruned(item)) not in empty}
    if isinstance(value, list):
        return [kept for item in value if (kept := _pruned(item)) not in empty]
    return value
