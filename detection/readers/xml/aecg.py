"""HL7 annotated ECG (aECG): the rhythm series, not the beats derived from it."""

from detection.readers import facts
from detection.readers.source import Channel, Source, unsupported
from detection.readers.units import MILLIVOLTS_PER, seconds_per, voltage_unit
from detection.readers.xml.philips import trim_calibration_pulse
from detection.readers.xml.tree import Node, no_rhythm, numbers_in, other_strips

_FIGURES = {
    "MDC_ECG_HEART_RATE": "heart_rate",
    "MDC_ECG_TIME_PD_RR": "rr",
    "MDC_ECG_TIME_PD_PR": "pr",
    "MDC_ECG_TIME_PD_QRS": "qrs",
    "MDC_ECG_TIME_PD_QT": "qt",
    "MDC_ECG_TIME_PD_QTC": "qtc",
    "MDC_ECG_TIME_PD_QTCB": "qtc",
    "MDC_ECG_TIME_PD_QTCF": "qtc_fridericia",
}


def read_aecg(root: Node) -> Source:
    strips = [
        (series, channels)
        for series in root.all("component/series")
        if series.text("code/@code").upper() != "REPRESENTATIVE_BEAT"
        for sequences in series.all("component/sequenceset")
        if (channels := _channels(sequences))
    ]
    if not strips:
        raise no_rhythm("HL7 aECG")
    series, channels = max(strips, key=lambda strip: (len(strip[1][0].samples), len(strip[1])))
    trim_calibration_pulse(channels)
    source = Source("HL7 aECG", channels, device=_figures(series))
    if len(strips) > 1:
        source.warnings.append(other_strips(len(strips)))
    _describe(source, root, series)
    return source


def _channels(sequence_set: Node) -> list[Channel]:
    sequences = {
        s.text("code/@code"): s.first("value") for s in sequence_set.all("component/sequence")
    }
    times = next((value for code, value in sequences.items() if code.startswith("TIME")), None)
    step = times.number("increment/@value") if times else None
    seconds = seconds_per(times.text("increment/@unit") or "s") if times else None
    fs = round(1 / step / seconds, 6) if step and seconds else None
    return [
        _channel(code, value, fs)
        for code, value in sequences.items()
        if value is not times and value.all("digits")
    ]


def _channel(code: str, value: Node, fs: float | None) -> Channel:
    if value.text("digits/@representation").upper() == "B64":
        raise unsupported("HL7 aECG with Base64 samples")
    name = code.removeprefix("MDC_ECG_LEAD_")
    channel = Channel(name, numbers_in(value.text("digits"), name), fs)
    channel.kind = "ecg" if name != code else None
    unit, origin = value.text("scale/@unit"), value.number("origin/@value") or 0
    scale_unit, origin_unit = voltage_unit(unit), voltage_unit(value.text("origin/@unit"))
    if scale_unit and origin_unit:
        origin *= MILLIVOLTS_PER[origin_unit] / MILLIVOLTS_PER[scale_unit]
    channel.set_resolution(value.number("scale/@value"), unit, origin)
    return channel


def _figures(series: Node) -> dict[str, float]:
    """Those of the representative beat, then those of the whole strip; never a single beat's."""
    path = "subjectof/annotationset"
    beat = [s for derived in series.all("derivation/derivedseries") for s in derived.all(path)]
    notes = [note for notes in beat for note in notes.descendants("annotation")]
    figures: dict[str, object] = {}
    for note in notes + series.all(f"{path}/component/annotation"):
        if name := _FIGURES.get(note.text("code/@code").upper()):
            in_seconds = note.text("value/@unit") == "s"
            value = (note.number("value/@value") or 0) * (1000 if in_seconds else 1)
            figures.setdefault(name, value)
    return facts.device_figures(figures)


def _describe(source: Source, root: Node, series: Node) -> None:
    subject = next(root.first("componentof").descendants("trialsubject"), Node("", None))
    person = subject.first("subjectdemographicperson")
    times = ("effectivetime/low/@value", "effectivetime/center/@value", "effectivetime/@value")
    source.acquired_at = facts.moment(series.text(*times) or root.text(*times))
    source.patient = facts.patient(
        identifier=subject.text("id/@extension"),
        name=facts.full_name(*map(person.text, ("name", "name/given", "name/family"))),
        born=facts.moment(person.text("birthtime/@value")),
        sex=person.text("administrativegendercode/@code"),
        acquired_at=source.acquired_at,
    )
