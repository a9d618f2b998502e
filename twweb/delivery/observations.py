"""Each number of a report with its codes, and with all that must be read beside it."""

from dataclasses import dataclass, field

from detection import Result
from detection.judging.priority import HEADINGS, URGENT_RISE_MS
from detection.judging.verdicts import QTC_NAMES
from detection.measuring.catalog import CATALOG
from detection.notice import Notice
from twweb.delivery.statement import OUTDATED, Statement, plain
from twweb.rendering.findings import alarm_of, check_of
from twweb.rendering.wording import value_text

REPORT_LOINC, REPORT_TITLE = "11524-6", "EKG study"
LOINC = {
    "heart_rate": "8867-4",
    "rr": "8637-1",
    "pr": "8625-6",
    "qrs": "8633-0",
    "qt": "8634-8",
    "qtc_fridericia": "76634-5",
    "qtc_bazett": "76635-2",
    "qtc_framingham": "8636-3",
    "qtc_hodges": "8636-3",
    "p_axis": "8626-4",
    "qrs_axis": "8632-2",
    "t_axis": "8638-9",
}
UCUM = {"ms": "ms", "mV": "mV", "bpm": "/min", "deg": "deg", "%": "%", "": "1"}
# Of HL7's table 0078, which FHIR shares.
FLAGS = {"low": "L", "normal": "N", "high": "H", "no_verdict": "IND"}
PRIORITY_FLAGS = {"urgent": "AA", "high": "A", "review": "IND", "minor": "A", "none": "N"}
QT_NAMES = ("qt", "qt_tangent", *QTC_NAMES)
TIME_UNITS = ("ms", "bpm")


@dataclass(frozen=True)
class Observation:
    name: str
    label: str
    value: float | None
    unit: str  # in UCUM
    low: float | None = None
    high: float | None = None
    flag: str | None = None
    alarm_flag: str | None = None  # where the page shows the number in red
    reason: str | None = None  # why there is no value, or no verdict
    bounds: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def loinc(self) -> str | None:
        return LOINC.get(self.name)


def observations_of(statement: Statement) -> list[Observation]:
    """The set is the same in each version, so that an amendment replaces every earlier value."""
    measured = [_measured(name, statement) for name in statement.result.measurements]
    return [*measured, *(_change(since, statement) for since in ("baseline", "previous"))]


def _measured(name: str, statement: Statement) -> Observation:
    measurement, alarm = statement.result.measurements[name], alarm_of(statement.result, name)

    def as_shown(value: float) -> float:
        decimals = CATALOG[name].decimals
        return round(value, decimals) + 0.0 if decimals else round(value)

    value, low, high = (
        None if number is None else as_shown(number)
        for number in (measurement.value, measurement.low, measurement.high)
    )
    bounds = measurement.bounds
    return Observation(
        name=name,
        label=measurement.label,
        value=value,
        unit=UCUM[measurement.unit],
        low=low,
        high=high,
        flag=FLAGS.get(measurement.status),
        alarm_flag=alarm and PRIORITY_FLAGS[alarm],
        reason=plain(measurement.reason) if measurement.reason else None,
        bounds=(as_shown(bounds[0]), as_shown(bounds[1])) if bounds else None,
        notes=_notes(name, statement),
    )


def _notes(name: str, statement: Statement) -> list[str]:
    """A chart that plots the QTc shows no conclusion, so a doubt goes with the number too."""
    result, notes = statement.result, []
    measurement = result.measurements[name]
    if name in QTC_NAMES:
        notes += _rise(statement)
    if measurement.reason:
        lack = "Not measurable" if measurement.value is None else "No verdict"
        notes.append(f"{lack}: {measurement.reason}")
    notes += _concerns(name, result)
    if measurement.bounds:
        low, high = (value_text(name, bound) for bound in measurement.bounds)
        notes.append(f"A careful reader's value lies from {low} to {high} nine times in ten.")
    if name in ("qt", *QTC_NAMES) and result.t_end_confirmed_by:
        notes.append(f"The T end was confirmed by {result.t_end_confirmed_by}.")
    if name == result.summary.qtc:
        notes.append("The summary rests on this QTc.")
    if measurement.informal and measurement.value is not None:
        notes.append("The range is informal.")
    if measurement.value is not None and (measurement.unit == "mV" or result.lead_chosen):
        notes.append(f"In lead {result.lead}.")
    return list(map(plain, notes))


def _concerns(name: str, result: Result) -> list[str]:
    """A receiver may chart any one formula, so each gets all that is said of the QT."""
    names = {name, "qt", result.summary.qtc} if name in QT_NAMES else {name}

    def bears_on_it(warning: Notice) -> bool:
        if warning.code in ("rate_implausible", "rate_differs"):
            return result.measurements[name].unit in TIME_UNITS
        return not names.isdisjoint(warning.affects or ["qt"])

    concerns = [warning.message for warning in result.warnings if bears_on_it(warning)]
    check = check_of(result, result.summary.qtc if "qt" in names else name)
    if check and check.priority != "none":
        concerns.append(f"{HEADINGS[check.priority]}: {check.text}")
    return concerns


def _rise(statement: Statement) -> list[str]:
    text = statement.context.urgent_rise_text
    return [f"{HEADINGS['urgent']}: {text}."] if text else []


def _change(since: str, statement: Statement) -> Observation:
    result, context = statement.result, statement.context
    change_ms = context.qtc_changes_ms.get(since)
    name, label = f"qtc_from_{since}", f"Change of QTc from the {since} ECG"
    notes = [*_rise(statement), *([OUTDATED] if statement.is_outdated else [])]
    if change_ms is None:
        reason = _why_no_change(since, statement)
        notes = [reason, *map(plain, notes)]
        return Observation(name, label, None, "ms", reason=reason, notes=notes)
    notes += [*context.change_cautions, *_concerns(result.summary.qtc, result)]
    alarm_flag = PRIORITY_FLAGS["urgent"] if change_ms >= URGENT_RISE_MS else None
    return Observation(
        name, label, change_ms, "ms", alarm_flag=alarm_flag, notes=list(map(plain, notes))
    )


def _why_no_change(since: str, statement: Statement) -> str:
    if statement.result.qtc.value is None:
        return "This ECG has no QTc."
    if not statement.context.patient_identifier:
        return "This ECG has no patient, so it is compared with no other."
    earlier = "baseline" if since == "baseline" else "ECG"
    return f"There is no earlier {earlier} with a QTc to compare."
