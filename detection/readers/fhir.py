"""An ECG as FHIR Observations in JSON, alone or in a Bundle, with its samples as SampledData."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from detection import limits
from detection.errors import InputError
from detection.leads import EXTRA_LEADS, LEADS_BY_CODE, STANDARD_LEADS, standard_name
from detection.notice import Notice
from detection.options import Options
from detection.readers import facts
from detection.readers.blocks import choose_one, place
from detection.readers.encoding import decode
from detection.readers.likeness import misfit, same_beats
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    damaged,
    gap_warnings,
    library_errors,
    unsupported,
)
from detection.readers.units import seconds_per

Json = dict[str, Any]

_FIRST_LEAD_CODE = 131_328  # MDC_ECG_ELEC_POTL; each lead adds its number
_WITHDRAWN = ("entered-in-error", "cancelled")
_NO_VALUE = ("E", "L", "U")  # an error, or beyond the lower or upper limit
_SEVERAL_BEATS_S, _PROBE_S = 2.0, 10.0
_SAME_LEAD = 0.2  # the misfit of one lead with itself
_FIGURES = {  # LOINC
    **{"8867-4": "heart_rate", "76282-3": "heart_rate", "8637-1": "rr", "8625-6": "pr"},
    **{"8633-0": "qrs", "8634-8": "qt", "8636-3": "qtc"},
}


def is_json(start: bytes) -> bool:
    return bool(re.match(r'[\s\[]*\{\s*"', decode(start)))


def read_fhir(path: Path, options: Options) -> Source:
    document = _load(path)
    with library_errors("FHIR"):
        resources = list(_resources(document))
        recordings = _recordings(resources)
        source = Source("FHIR Observation", [])
        observations = choose_one(recordings, "ECGs", options.variable, source)
        if any(item.get("status") in _WITHDRAWN for item in observations):
            raise InputError(
                "The FHIR Observation is marked as cancelled or entered in error, so it may not "
                "be this patient's ECG. Export the one that replaces it."
            )
        source.channels = _channels(observations, source)
        _describe(source, observations, resources)
    source.warnings += gap_warnings(source.channels)
    return source


def _load(path: Path) -> Any:
    if path.stat().st_size > limits.MAX_XML_MB << 20:
        raise InputError(
            f"The JSON file is larger than the limit of {limits.MAX_XML_MB} MB. Export a long "
            "recording as EDF, WFDB or ISHNE."
        )
    try:
        return json.loads(decode(path.read_bytes()))
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise damaged(f"its JSON is cut short or not valid on line {error.lineno}") from error
        raise unsupported("A file of several JSON documents") from None
    except (RecursionError, ValueError):
        raise unsupported("JSON that is nested this deep, or has numbers this long,") from None


def _resources(document: Any) -> Iterator[Json]:
    for item in document if isinstance(document, list) else [document]:
        if isinstance(item, dict) and item.get("resourceType") == "Bundle":
            yield from _resources([entry.get("resource") for entry in item.get("entry", [])])
        elif isinstance(item, dict):
            yield item
            yield from _resources(item.get("contained", []) if "resourceType" in item else [])


def _recordings(resources: list[Json]) -> dict[str, list[Json]]:
    """Observations of one person and time belong together. The latest comes first."""
    groups: dict[tuple[str, str], list[Json]] = {}
    for resource in resources:
        if any("valueSampledData" in part for part in _parts(resource)):
            key = _time(resource), json.dumps(resource.get("subject"), sort_keys=True)
            groups.setdefault(key, []).append(resource)
    if not groups:
        raise InputError(
            "The JSON file holds no FHIR Observation with samples (valueSampledData), and other "
            "JSON is not supported. Export the ECG's samples as CSV."
        )
    latest_first = sorted(groups, reverse=True)
    return {f"{n} {key[0]}".strip(): groups[key] for n, key in enumerate(latest_first, 1)}


def _parts(observation: Json) -> list[Json]:
    components = observation.get("component")
    listed = components if isinstance(components, list) else []
    return [observation, *(part for part in listed if isinstance(part, dict))]


def _time(observation: Json) -> str:
    period = observation.get("effectivePeriod", {})
    times = [observation.get(key) for key in ("effectiveDateTime", "effectiveInstant")]
    return str(min(filter(None, [*times, period.get("start"), period.get("end")]), default=""))


def _codings(part: Json) -> list[Json]:
    return list(part.get("code", {}).get("coding", []))


def _channels(observations: list[Json], source: Source) -> list[Channel]:
    """Parts with one code are pieces of one lead, in order, unless they show the same beats."""
    parts = [part for observation in observations for part in _parts(observation)]
    quantities = [part["valueQuantity"] for part in parts if "valueQuantity" in part]
    hertz = (q for q in quantities if str(q.get("unit")).lower() in ("hz", "hertz"))
    stated_hz = [facts.number(quantity.get("value")) for quantity in hertz]
    pieces: dict[str, list[Channel]] = {}
    for part in (part for part in parts if "valueSampledData" in part):
        for channel in _sampled(part, stated_hz, source):
            pieces.setdefault(channel.name, []).append(channel)
        check_size(len(pieces), 0)
    leads: list[Channel] = []
    for of_one_lead in pieces.values():
        if len({piece.fs for piece in of_one_lead}) > 1:
            raise unsupported("A FHIR lead whose pieces differ in rate")
        if _are_simultaneous(of_one_lead):
            leads += [
                replace(piece, name=f"signal {number}", named=False)
                for number, piece in enumerate(of_one_lead, len(leads) + 1)
            ]
            continue
        starts = accumulate((len(piece.samples) for piece in of_one_lead), initial=0)
        leads += place(list(zip(starts, of_one_lead, strict=False)))
    return leads


def _are_simultaneous(pieces: list[Channel]) -> bool:
    """One code for all leads is common. A steady rhythm's pieces look alike, and are left so."""
    fs, count = pieces[0].fs or 0, len(pieces[0].samples)
    is_possible = limits.MIN_FS_HZ <= fs <= limits.MAX_FS_HZ and count >= _SEVERAL_BEATS_S * fs
    if not is_possible or not 1 < len(pieces) <= limits.MAX_CHANNELS:
        return False
    if any(len(piece.samples) != count for piece in pieces):
        return False
    first, *others = (piece.samples[: round(_PROBE_S * fs)] for piece in pieces)
    is_copy = all(misfit(first, other) < _SAME_LEAD for other in others)
    return not is_copy and bool(same_beats(first[None], np.array(others), fs))


def _sampled(part: Json, stated_hz: list[float | None], source: Source) -> Iterator[Channel]:
    sampled, name = part["valueSampledData"], _name(part)
    values = np.array(["nan" if v in _NO_VALUE else v for v in sampled["data"].split()], float)
    check_size(width := int(sampled.get("dimensions") or 1), len(values))
    origin = sampled.get("origin", {})
    for number in range(width):  # their samples take turns
        label = name if width == 1 else f"signal {number + 1}"
        channel = Channel(label, values[number::width], _rate(sampled, stated_hz, source))
        channel.named = width == 1
        unit = str(origin.get("code") or origin.get("unit") or "")
        factor = facts.number(sampled.get("factor", 1))
        channel.set_resolution(factor, unit, facts.number(origin.get("value")) or 0)
        yield channel


def _name(part: Json) -> str:
    codings = _codings(part)
    numbers = (int(c["code"]) for c in codings if re.fullmatch(r"\d{6}", str(c.get("code"))))
    if lead := next(filter(None, (LEADS_BY_CODE.get(n - _FIRST_LEAD_CODE) for n in numbers)), None):
        return lead
    names = (*(coding.get("display") for coding in codings), part.get("code", {}).get("text"))
    stated = [str(name).removeprefix("MDC_ECG_ELEC_POTL").strip("_") for name in names if name]
    leads = (name for name in stated if standard_name(name) in STANDARD_LEADS + EXTRA_LEADS)
    return next(leads, None) or next(filter(None, stated), "ECG" if stated else "signal")


def _rate(sampled: Json, stated_hz: list[float | None], source: Source) -> float | None:
    """The period is in ms by the standard, but Apple's converters write seconds."""
    period = facts.number(sampled.get("period") or sampled.get("interval")) or 0
    if period <= 0:
        return None
    fs = 1 / period / (seconds_per(sampled.get("intervalUnit")) or 1e-3)
    if fs <= limits.MAX_FS_HZ or "intervalUnit" in sampled:
        return round(fs, 6)
    if not any(hertz and abs(hertz * period - 1) < 0.01 for hertz in stated_hz):
        message = (
            "The period between samples was taken as seconds, as in ms it gives no possible "
            f"sampling rate. That makes it {1 / period:.5g} Hz. Check that rate."
        )
        source.warnings.append(Notice("time_unit_assumed", message))
    return round(1 / period, 6)


def _describe(source: Source, observations: list[Json], resources: list[Json]) -> None:
    source.acquired_at = facts.zoned_moment(_time(observations[0]))
    subject = observations[0].get("subject", {})
    wanted = re.split("[/#:]", str(subject.get("reference")))[-1]
    people = (r for r in resources if r.get("resourceType") == "Patient" and r.get("id") == wanted)
    person: Json = next(people, {})
    name = (person.get("name") or [{}])[0]
    identifier = (person.get("identifier") or [subject.get("identifier", {})])[0]
    source.patient = facts.patient(
        identifier=identifier.get("value"),
        name=facts.full_name(*name.get("given", []), name.get("family")) or subject.get("display"),
        born=facts.moment(person.get("birthDate")),
        sex=person.get("gender"),
        acquired_at=source.acquired_at,
    )
    figures = {
        _FIGURES[coding["code"]]: part["valueQuantity"].get("value")
        for observation in observations
        for part in _parts(observation)
        for coding in _codings(part)
        if coding.get("code") in _FIGURES and part.get("valueQuantity", {}).get("unit", "s") != "s"
    }
    source.device = facts.device_figures(figures)
