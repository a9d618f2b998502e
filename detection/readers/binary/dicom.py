"""DICOM waveforms (PS3.3, C.10.9): the rhythm group, not the median beat."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.leads import LEADS_BY_CODE
from detection.options import Options
from detection.readers import facts
from detection.readers.interleaved import frame_columns, split_frames
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    cut_short,
    damaged,
    library_errors,
    unsupported,
)

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")  # in the SCP-ECG and the MDC scheme
_FIGURES = {
    "heart_rate": r"(?:ventricular )?heart rate|vent(?:ricular)? rate",
    "rr": r"rr interval",
    "pr": r"p[rq] interval",
    "qrs": r"qrs duration",
    "qt": r"qt interval",
    "qtc": r"qtc interval",
}


def is_dicom(start: bytes) -> bool:
    return start[128:132] == b"DICM"


def read_dicom(path: Path, options: Options) -> Source:
    import pydicom

    data = path.read_bytes()
    with library_errors("DICOM"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about values that break the standard, as many do
        if _DEFLATED in data:  # pydicom would unpack it with no limit
            raise unsupported("Deflated DICOM")
        dataset = pydicom.dcmread(io.BytesIO(data))
        source = _waveform(_rhythm_group(dataset), bool(dataset.original_encoding[1]))
        _describe(source, dataset)
        return source


def _rhythm_group(dataset: Any) -> Any:
    groups = [group for group in dataset.get("WaveformSequence", []) if group.get("WaveformData")]
    if not groups:
        raise InputError(
            "The DICOM file holds no waveform: it may be a picture or a PDF of the ECG, or cut "
            "short. Export the ECG as a DICOM waveform."
        )
    return max(
        groups, key=lambda g: (g.get("WaveformOriginality") != "DERIVED", len(g.WaveformData))
    )


def _waveform(group: Any, is_little_endian: bool) -> Source:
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
    channels = [_channel(*pair, fs) for pair in zip(definitions, arrays, strict=True)]
    return Source("DICOM", channels, warnings=[cut_short(count, stated)] if count < stated else [])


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

    source.acquired_at = facts.moment(text("AcquisitionDateTime")) or facts.moment(
        text("ContentDate") + text("ContentTime")
    )
    family, _, given = text("PatientName").partition("^")
    source.patient = facts.patient(
        identifier=text("PatientID"),
        name=facts.full_name(given.replace("^", " "), family),
        born=facts.moment(text("PatientBirthDate")),
        age=facts.age_years(text("PatientAge")[:3], text("PatientAge")[3:]),
        sex=text("PatientSex"),
        acquired_at=source.acquired_at,
    )
    figures: dict[str, object] = {}
    for note in dataset.get("WaveformAnnotationSequence", []):
        meaning = _code(note, "ConceptNameCodeSequence", "CodeMeaning").lower()
        for name, form in _FIGURES.items():
            if re.fullmatch(f"(?:{form})(?: global)?", meaning):
                figures.setdefault(name, note.get("NumericValue"))
    source.device = facts.device_figures(figures)
