"""A signed report as an HL7 2.5.1 ORU^R01 message, in UTF-8."""

import base64
import uuid
from collections.abc import Iterator
from datetime import datetime

from django.utils import timezone

from detection.judging.priority import HEADINGS
from twweb.delivery.destinations import Destination
from twweb.delivery.observations import (
    PRIORITY_FLAGS,
    REPORT_LOINC,
    REPORT_TITLE,
    Observation,
    observations_of,
)
from twweb.delivery.statement import Statement, plain

Fields = dict[int, str]  # by their numbers in the standard

APPLICATION = "TWWEB"
OWN_CODES = "99TWW"
REPORT = f"{REPORT_LOINC}^{REPORT_TITLE}^LN"
STATUSES = {"final": "F", "amended": "C"}
ESCAPES = str.maketrans({"|": "\\F\\", "^": "\\S\\", "~": "\\R\\", "&": "\\T\\", "\\": "\\E\\"})
CONTROL_ID_LENGTH = 20


def control_id(statement: Statement, destination: Destination) -> str:
    """The same at each try, as is the whole message, so a receiver can tell a repeat."""
    assert statement.report
    return uuid.uuid5(statement.report.pk, destination.name).hex[:CONTROL_ID_LENGTH]


def message(statement: Statement, destination: Destination) -> str:
    segments = [
        _header(statement, destination),
        _patient(statement, destination),
        _request(statement),
    ]
    shared = {11: STATUSES[statement.status], 14: _acquired(statement)}
    for number, (fields, notes) in enumerate(_results(statement), 1):
        segments.append(_segment("OBX", {1: str(number)} | shared | fields))
        segments += [_segment("NTE", {1: str(n), 3: _text(t)}) for n, t in enumerate(notes, 1)]
    return "\r".join(segments) + "\r"


def _header(statement: Statement, destination: Destination) -> str:
    assert statement.report
    fields = {
        2: "^~\\&",
        3: APPLICATION,
        4: _text(destination.sending_facility),
        5: _text(destination.application),
        6: _text(destination.facility),
        7: _time(timezone.localtime(statement.report.signed_at)),
        9: "ORU^R01^ORU_R01",
        10: control_id(statement, destination),
        11: "P",
        12: "2.5.1",
        18: "UNICODE UTF-8",
    }
    return _segment("MSH", {number - 1: text for number, text in fields.items()})  # 1 is the |


def _patient(statement: Statement, destination: Destination) -> str:
    context, sex = statement.context, statement.context.sex
    fields = {
        1: "1",
        3: f"{_text(context.patient_identifier)}^^^{_text(destination.patient_authority)}^MR",
        # Files give a name whole, and to guess its parts could rename someone.
        5: f"{_text(context.patient_name)}^^^^^^U",
        7: f"{context.birth_date:%Y%m%d}" if context.birth_date else "",
        8: sex[0].upper() if sex else "",
    }
    return _segment("PID", fields)


def _request(statement: Statement) -> str:
    assert statement.report
    fields = {
        1: "1",
        3: f"{statement.recording_id.hex}^{APPLICATION}",
        4: REPORT,
        7: _acquired(statement),
        22: _time(timezone.localtime(statement.report.signed_at)),
        24: "EC",
        25: STATUSES[statement.status],
        32: f"&{_text(statement.report.signer_name)}",
    }
    return _segment("OBR", fields)


def _results(statement: Statement) -> Iterator[tuple[Fields, list[str]]]:
    priority = statement.result.summary.priority
    verdict = {5: f"{priority}^{HEADINGS[priority]}^{OWN_CODES}", 8: PRIORITY_FLAGS[priority]}
    lines = [line for remark in statement.remarks for line in remark.splitlines() if line.strip()]
    yield {2: "CE", 3: f"priority^Priority^{OWN_CODES}"} | verdict, lines
    for observation in observations_of(statement):
        yield _number(observation), observation.notes
    yield {2: "ED", 3: REPORT, 5: f"^AP^PDF^Base64^{base64.b64encode(statement.pdf).decode()}"}, []


def _number(observation: Observation) -> Fields:
    label = _text(observation.label)
    code = f"{observation.name}^{label}^{OWN_CODES}"
    fields = {
        2: "NM",
        3: f"{observation.loinc}^{label}^LN^{code}" if observation.loinc else code,
        4: observation.name,  # two formulas share a LOINC code
    }
    if observation.value is None:
        return fields | {11: "X"}
    return fields | {
        5: str(observation.value),
        6: f"{observation.unit}^^UCUM",
        7: _range(observation.low, observation.high),
        8: "~".join(filter(None, (observation.flag, observation.alarm_flag))),
    }


def _range(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"<{high}"
    return f">{low}" if high is None else f"{low}-{high}"


def _acquired(statement: Statement) -> str:
    moment = statement.context.acquired_at
    if not moment:
        return ""
    return _time(moment) if statement.context.has_time_of_day else f"{moment:%Y%m%d}"


def _time(moment: datetime) -> str:
    return f"{moment:%Y%m%d%H%M%S%z}"


def _text(text: str | None) -> str:
    escaped = plain(text or "").replace("\n", " ").translate(ESCAPES)
    return "\\X22\\\\X22\\" if escaped == '""' else escaped  # two quotes would mean "delete"


def _segment(name: str, fields: Fields) -> str:
    values = (fields.get(number, "") for number in range(1, max(fields) + 1))
    return "|".join([name, *values]).rstrip("|")
