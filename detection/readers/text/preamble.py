"""What the lines above the samples state: `key: value` pairs, and OpenSignals' JSON."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from detection.readers import facts
from detection.readers.dates import written_moment
from detection.readers.source import Kind, damaged, unsupported
from detection.readers.text.labels import Label, parse_label
from detection.readers.units import seconds_per, voltage_unit
from detection.recording import Patient

_PAIR = re.compile(r"[#%/\s\"']*([^:=,;\t\"']+)[\"']?\s*[:=,;\t][:=,;\s\"']*(.*?)[,;\s\"']*")
_BETWEEN = r"[\s_]*(?:[(\[]?(?P<before>[a-zμµ]{1,7})[)\]]?)?[\s:=,;\"']*"
_AMOUNT = r"(?P<amount>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s,;\"']*(?P<after>[a-zμµ]*)"
_RATE = re.compile(
    r"(?:\bsampl\w*?[\s_]*(?:rate|freq[a-z]*)|\bsampled|\bsamples per second|\bs?fs\b|\bfs(?=_hz)"
    r"|\bs(?:freq|rate)|^\W*(?:rate|frequency)\b|messrate|abtast(?:rate|frequenz)"
    r"|échantillonnage|muestreo|amostragem|campionamento)" + _BETWEEN + _AMOUNT,
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"(?:\bsampl\w*?[\s_]*(?:interval|period)|^\W*interval)" + _BETWEEN + _AMOUNT, re.IGNORECASE
)
_HERTZ = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:hertz\b|ヘルツ|赫|헤르츠|герц)", re.IGNORECASE)
_APPLE_RATE = re.compile(r"\D{0,12}(5[01]\d(?:[.,]\d+)?)\s*[^\d\s]\D{0,12}")
_APPLE_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d{4}")
_APPLE_MARK = re.compile(rf"Watch\d+,\d+|{_APPLE_TIME.pattern}")
_FILTER = re.compile(r"filt|pass|notch|mains|band", re.IGNORECASE)
_RATE_UNITS = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "samples": 1, "khz": 1000}
_MAX_LINE = 500
_PLAIN = str.maketrans("\t٫٠١٢٣٤٥٦٧٨٩", ",.0123456789")


@dataclass
class Preamble:
    fs: float | None = None
    unit: str | None = None
    labels: list[Label] = field(default_factory=list)
    kinds: list[Kind | None] = field(default_factory=list)  # beside the labels, where stated
    patient: Patient = field(default_factory=Patient)
    acquired_at: datetime | None = None
    format: str = "Text"


def read_preamble(lines: Sequence[str]) -> Preamble:
    if any("opensignals" in line.lower() for line in lines[:3]) and (devices := _json(lines)):
        return _opensignals(devices)
    lines = [" ".join(line[:_MAX_LINE].translate(_PLAIN).split()) for line in lines]
    matches = filter(None, map(_PAIR.fullmatch, lines))
    pairs = [(match[1].strip().casefold(), match[2]) for match in matches]

    def values(keys: str) -> list[str]:
        return [value for key, value in pairs if re.fullmatch(keys, key)]

    def value(keys: str) -> str | None:
        return next(iter(values(keys)), None)

    names = values(r"labels?|leads?|columns|ableitung|dérivation|derivación|derivazione")
    if len(names) == 1:
        names = re.split(r"\s*[,;]\s*", names[0])
    if _is_apple_watch(pairs):
        return _apple_watch(pairs)
    acquired_at = facts.moment(value(r"record\w* date|aufzeichnungsdatum|date|start time"))
    return Preamble(
        fs=_rate(lines),
        unit=_unit(values(r"(?:\w+ )?units?|einheit|unit[éà]|unidade?|eenheid|enhet|单位|単位")),
        labels=[parse_label(name) for name in names if not name.isdigit()],
        patient=facts.patient(
            identifier=value(r"patient[ _]?id|mrn"),
            name=value(r"name|patient(?: name)?"),
            born=facts.moment(value(r"date of birth|geburtsdatum|dob"), "%b %d, %Y", "%d %b %Y"),
            age=facts.age_years(value(r"age|alter")),
            sex=value(r"sex|gender|geschlecht"),
            acquired_at=acquired_at,
        ),
        acquired_at=acquired_at,
    )


def _is_apple_watch(pairs: Sequence[tuple[str, str]]) -> bool:
    """Its keys and words come in dozens of languages, so only the shapes of its values count."""
    values = [value for _, value in pairs]
    has_rate = any(map(_APPLE_RATE.fullmatch, values))
    return has_rate and any(map(_APPLE_MARK.fullmatch, values)) and bool(_unit(values[-2:]))


def _apple_watch(pairs: Sequence[tuple[str, str]]) -> Preamble:
    values = [value for _, value in pairs]
    rate = next(filter(None, map(_APPLE_RATE.fullmatch, values)))
    when = next((n for n, value in enumerate(values) if _APPLE_TIME.fullmatch(value)), None)
    acquired_at = None if when is None else facts.moment(values[when])
    # The name and the date of birth come first, unless they were taken out.
    person = values[:when] if when is not None else []
    lead = re.search(r"(?<![A-Za-z])(?:III|II|aV[RLF]|V[1-6])(?![A-Za-z])", values[-2])
    return Preamble(
        fs=facts.number(rate[1]),
        unit=_unit(values[-2:]),
        labels=[Label(lead[0] if lead else "I")],
        patient=facts.patient(
            name=next((value for value in person[:1] if not re.search(r"\d", value)), None),
            born=next(filter(None, map(written_moment, person)), None),
            acquired_at=acquired_at,
        ),
        acquired_at=acquired_at,
        format="Apple Watch CSV",
    )


def _unit(stated: Sequence[str]) -> str | None:
    units = {voltage_unit(text) for text in stated} - {None}
    return units.pop() if len(units) == 1 else None


def _rate(lines: Sequence[str]) -> float | None:
    for line in lines:
        if match := _RATE.search(line):
            units = [unit.lower() for unit in (match["before"], match["after"]) if unit]
            factor = next((_RATE_UNITS[unit] for unit in units if unit in _RATE_UNITS), None)
            # A bare "Rate" may be the heart's, and a bare "Frequency" the mains'.
            is_bare = re.match(r"(?i)\W*(?:rate|frequency)", match[0])
            amount = _amount(match["amount"], factor or 1)
            if not is_bare or (factor and amount > 60):
                return amount
        if (match := _HERTZ.search(line)) and not _FILTER.search(line):
            return _amount(match[1], 1)
    for match in filter(None, map(_INTERVAL.search, lines)):
        seconds = seconds_per(match["after"]) or seconds_per(match["before"])
        if seconds and (interval := facts.number(match["amount"])):
            return 1 / interval / seconds
    return None


def _amount(text: str, factor: int) -> float:
    if factor == 1 and re.fullmatch(r"[1-9][.,]\d{3}", text):  # 1,000 Hz
        text = text[0] + text[2:]
    return (facts.number(text) or 0) * factor


def _json(lines: Sequence[str]) -> Any:
    for line in lines:
        if line.lstrip("# ").startswith("{"):
            try:
                return json.loads(line[line.index("{") : line.rindex("}") + 1].lower())
            except (ValueError, RecursionError):
                raise damaged("its OpenSignals header is not valid JSON") from None
    return None


def _opensignals(devices: Any) -> Preamble:
    """Each device lists its columns, and a sensor for each of the last, analogue ones."""
    preamble = Preamble(format="OpenSignals text")
    try:
        for device in sorted(devices.values(), key=lambda d: d.get("position", 0)):
            columns, sensors = device["column"], device["sensor"]
            if preamble.fs not in (None, float(device["sampling rate"])):
                raise unsupported("An OpenSignals file of devices with different sampling rates")
            preamble.fs = float(device["sampling rate"])
            preamble.labels += [Label(str(column).upper()) for column in columns]
            kinds: list[Kind | None] = ["other"] * (len(columns) - len(sensors))
            preamble.kinds += kinds + [_sensor_kind(sensor) for sensor in sensors]
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise damaged("its OpenSignals header lacks the columns, sensors or rate") from error
    return preamble


def _sensor_kind(sensor: str) -> Kind | None:
    if sensor.startswith("ecg"):
        return "ecg"
    return None if sensor.startswith(("raw", "custom")) else "other"
