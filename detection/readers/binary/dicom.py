"""DICOM waveforms (PS3.3, C.10.9): every rhythm group, or an encapsulated PDF."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.leads import LEADS_BY_CODE
from detection.notice import Notice
from detection.options import Options
from detection.readers import facts
from detection.readers.binary.groups import place_groups
from detection.readers.interleaved import frame_columns, split_frames
from detection.readers.pdf import is_pdf, read_drawn_ecg
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    cut_short,
    damaged,
    library_errors,
    unsupported,
)
from detection.recording import Patient

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")  # in the SCP-ECG and the MDC scheme
_UNITS = "MeasurementUnitsCodeSequence"
_AVERAGED = re.compile(r"median|average|representative|template", re.IGNORECASE)
_ONE_BEAT_S = 2.0
_FIGURES = {
    "heart_rate": r"(?:ventricular )?heart rate|vent(?:ricular)? rate",
    "rr": r"rr interval",
    "pr": r"p[rq] interval",
    "qrs": r"qrs duration",
    "qt": r"qt interval",
    "qtc": r"qtc interval",
}


def is_dicom(start: bytes) -> bool:
    """With its preamble, or starting straight with a tag of the first groups and soon a UID."""
    is_bare = re.match(rb"[\x02\x08]\0[\0-\x20]\0(?:[A-Z]{2}|.\0\0\0)", start, re.DOTALL)
    return start[128:132] == b"DICM" or bool(is_bare and b"1.2.840.10008." in start[:1024])


def read_dicom(path: Path, options: Options) -> Source:
    data = path.read_bytes()
    with _parsing():
        dataset = _dataset(data)
        pdf = _document(dataset)
    # Outside `_parsing`, which would blame the file for whatever goes wrong.
    source = read_drawn_ecg(pdf, options) if pdf else Source("DICOM", [])
    with _parsing():
        if pdf:
            source.format = "DICOM Encapsulated PDF"
        else:
            _add_groups(source, dataset)
        _describe(source, dataset)
    return source


def pdf_in_dicom(data: bytes) -> bytes | None:
    with _parsing():
        return _document(_dataset(data))


@contextmanager
def _parsing() -> Iterator[None]:
    with library_errors("DICOM"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about values that break the standard, as many do
        yield


def _dataset(data: bytes) -> Any:
    import pydicom

    if _DEFLATED in data:  # pydicom would unpack it with no limit
        raise unsupported("Deflated DICOM")
    return pydicom.dcmread(io.BytesIO(data), force=True)


def _document(dataset: Any) -> bytes | None:
    document = bytes(dataset.get("EncapsulatedDocument") or b"")
    return document if is_pdf(document) and not dataset.get("WaveformSequence") else None


def _add_groups(source: Source, dataset: Any) -> None:
    """Every group but averaged beats, each at its time."""
    groups = [group for group in dataset.get("WaveformSequence", []) if group.get("WaveformData")]
    if not groups:
        raise InputError(
            "The DICOM file holds no waveform or PDF: it may be a picture of the ECG, or cut "
            "short. Export the ECG as a DICOM waveform."
        )
    check_size(len(groups), 0)
    is_little_endian = dataset.original_encoding[1] is not False
    read = [(group, _waveform(group, is_little_endian, source)) for group in groups]
    strips = [pair for pair in read if not _is_averaged(*pair)]
    if not strips:
        strips = [max(read, key=lambda pair: len(pair[0].WaveformData))]
    originals = [pair for pair in strips if pair[0].get("WaveformOriginality") != "DERIVED"]
    recorded = {channel.name for _, channels in originals for channel in channels}
    timed = []
    for group, channels in strips:
        if all(group is not original for original, _ in originals):  # such as a filtered copy
            channels = [channel for channel in channels if channel.name not in recorded]
        offset_ms = facts.number(group.get("MultiplexGroupTimeOffset"))
        timed += [(offset_ms and offset_ms / 1000, channels)] if channels else []
    source.channels = place_groups(timed, source)


def _is_averaged(group: Any, channels: list[Channel]) -> bool:
    label = str(group.get("MultiplexGroupLabel") or "")
    is_short = len(channels[0].samples) < _ONE_BEAT_S * (channels[0].fs or np.inf)
    is_derived = group.get("WaveformOriginality") == "DERIVED"
    return bool(_AVERAGED.search(label)) or (is_short and is_derived)


def _waveform(group: Any, is_little_endian: bool, source: Source) -> list[Channel]:
    kind = group.WaveformSampleInterpretation
    if kind not in _SAMPLE_TYPES:
        raise unsupported(f"DICOM with samples of the kind {facts.printable(str(kind))}")
    dtype = np.dtype(("<" if is_little_endian else ">") + _SAMPLE_TYPES[kind])
    definitions, stated = group.ChannelDefinitionSequence, int(group.NumberOfWaveformSamples)
    width = len(definitions)
    check_size(width, 0)
    if width != group.NumberOfWaveformChannels:
        raise damaged("it does not describe each of its DICOM waveform channels")
    frames = _values(group.WaveformData, dtype)
    count = min(stated, len(frames) // width)
    padding = _values(group.get("WaveformPaddingValue") or b"", dtype).tolist()
    pieces = [frames[: count * width].reshape(count, width)]
    arrays = split_frames(pieces, frame_columns([1] * width), count, *padding[:1])
    fs = facts.number(group.get("SamplingFrequency"))
    source.warnings += [cut_short(count, stated)] if count < stated else []
    return [_channel(*pair, fs) for pair in zip(definitions, arrays, strict=True)]


def _values(data: bytes, dtype: np.dtype[Any]) -> IntArray:
    return np.frombuffer(data, dtype, len(data) // dtype.itemsize)


def _channel(definition: Any, samples: FloatArray, fs: float | None) -> Channel:
    code = _LEAD_CODE.fullmatch(_code(definition, "ChannelSourceSequence", "CodeValue"))
    meaning = _code(definition, "ChannelSourceSequence", "CodeMeaning")
    name = LEADS_BY_CODE.get(int(code[1])) if code else None
    channel = Channel(name or str(definition.get("ChannelLabel") or meaning), samples, fs)
    channel.kind = "ecg" if code else None
    sensitivity = facts.number(definition.get("ChannelSensitivity")) or 0
    sensitivity *= facts.number(definition.get("ChannelSensitivityCorrectionFactor")) or 1
    unit = _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
    channel.set_resolution(sensitivity, unit, facts.number(definition.get("ChannelBaseline")) or 0)
    return channel


def _code(item: Any, sequence: str, field: str) -> str:
    codes = item.get(sequence)
    return str(codes[0].get(field) or "") if codes else ""


def _describe(source: Source, dataset: Any) -> None:
    def text(keyword: str) -> str:
        return str(dataset.get(keyword) or "")

    def moment(*keywords: str) -> datetime | None:
        return facts.zoned_moment("".join(map(text, keywords)), text("TimezoneOffsetFromUTC"))

    # What a PDF prints comes before the time at which it was made or filed.
    source.acquired_at = (
        moment("AcquisitionDateTime")
        or source.acquired_at
        or moment("ContentDate", "ContentTime")
        or moment("StudyDate", "StudyTime")
    )
    family, _, given = text("PatientName").partition("^")
    tagged = facts.patient(
        identifier=text("PatientID"),
        name=facts.full_name(given.replace("^", " "), family),
        born=facts.moment(text("PatientBirthDate")),
        age=facts.age_years(text("PatientAge")[:3], text("PatientAge")[3:]),
        sex=text("PatientSex"),
        acquired_at=source.acquired_at,
    )
    _check_same_person(source, tagged)
    stated = {name: value for name, value in asdict(tagged).items() if value is not None}
    source.patient = replace(source.patient, **stated)
    figures: dict[str, object] = {}
    for note in dataset.get("WaveformAnnotationSequence", []):
        # Some makers name the figure in a second item of its units.
        codes = [*note.get("ConceptNameCodeSequence", []), *note.get(_UNITS, [])]
        meanings = [str(code.get("CodeMeaning")).lower() for code in codes]
        for name, form in _FIGURES.items():
            if any(re.fullmatch(f"(?:{form})(?: global)?", meaning) for meaning in meanings):
                figures.setdefault(name, note.get("NumericValue"))
    source.device |= facts.device_figures(figures)


def _check_same_person(source: Source, tagged: Patient) -> None:
    printed, filed = ((p.identifier or "").lstrip("0") for p in (source.patient, tagged))
    if printed and filed and printed.casefold() != filed.casefold():
        message = (
            f"The PDF shows the patient identifier {source.patient.identifier}, but its DICOM "
            f"file gives {tagged.identifier}, which was used. Check whose ECG it is."
        )
        source.warnings.append(Notice("identity_unclear", message))
        source.patient = Patient()
