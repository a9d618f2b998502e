"""Each number of a report with its codes, and with all that must be read beside it."""

from dataclasses import dataclass, field

from detection import Result
from detection.measuring.catalog import CATALOG
from detection.result import Measurement
from twweb.delivery.statement import Statement, plain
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


@dataclass(frozen=True)
class Observation:
    name: str
    label: str
    value: float | None
    unit: str  # in UCUM
    low: float | None = None
    high: float | None = None
    flag: str | None = None
    reason: str | None = None  # why there is no value, or no verdict
    bounds: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def loinc(self) -> str | None:
        return LOINC.get(self.name)


def observations_of(statement: Statement) -> list[Observation]:
    """The set is the same in each version, so that an amendment replaces every earlier value."""
    result = statement.result
    measured = [_measured(name, result) for name in result.measurements]
    return [*measured, *(_change(since, statement) for since in ("baseline", "previous"))]


def _measured(name: str, result: Result) -> Observation:
    measurement = result.measurements[name]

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
        reason=plain(measurement.reason) if measurement.reason else None,
        bounds=(as_shown(bounds[0]), as_shown(bounds[1])) if bounds else None,
        notes=_notes(name, measurement, result),
    )


def _notes(name: str, measurement: Measurement, result: Result) -> list[str]:
    """A chart that plots the QTc shows no conclusion, so a doubt goes with the number too."""
    notes = []
    if measurement.reason:
        lack = "Not measurable" if measurement.value is None else "No verdict"
        notes.append(f"{lack}: {measurement.reason}")
    notes += [warning.message for warning in result.warnings if name in warning.affects]
    if measurement.bounds:
        low, high = (value_text(name, bound) for bound in measurement.bounds)
        notes.append(f"A careful reader's value lies from {low} to {high} nine times in ten.")
    if name in ("qt", result.summary.qtc):
        notes += [warning.message for warning in result.warnings if not warning.affects]
        if result.t_end_confirmed_by:
            notes.append(f"The T end was confirmed by {result.t_end_confirmed_by}.")
    if name == result.summary.qtc:
        notes.append("The summary rests on this QTc.")
    if measurement.informal and measurement.value is not None:
        notes.append("The range is informal.")
    if measurement.value is not None and (measurement.unit == "mV" or result.lead_chosen):
        notes.append(f"In lead {result.lead}.")
    return list(map(plain, notes))


def _change(since: str, statement: Statement) -> Observation:
    change_ms = statement.context.qtc_changes_ms.get(since)
    name, label = f"qtc_from_{since}", f"Change of QTc from the {since} ECG"
    if change_ms is None:
        reason = "There is no earlier ECG with a QTc to compare."
        return Observation(name, label, None, "ms", reason=reason, notes=[reason])
    cautions = list(map(plain, statement.context.change_cautions))
    return Observation(name, label, change_ms, "ms", notes=cautions)
