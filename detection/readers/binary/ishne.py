"""ISHNE 1.0 Holter files (Badilini, Annals of Noninvasive Electrocardiology 1998)."""

import struct
from pathlib import Path

from detection.options import Options
from detection.readers import facts
from detection.readers.encoding import decode
from detection.readers.interleaved import FrameFile, channels_in, frame_columns, unpack_16_bits
from detection.readers.source import Channel, Source, cut_short, damaged

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_LEADS = dict(
    enumerate(
        [
            "X",
            "Y",
            "Z",
            "I",
            "II",
            "III",
            "aVR",
            "aVL",
            "aVF",
            "V1",
            "V2",
            "V3",
            "V4",
            "V5",
            "V6",
            "ES",
            "AS",
            "AI",
        ],
        start=2,
    )
)
_SEXES = {1: "male", 2: "female"}
_PACEMAKER_CODES = range(1, 6)


def is_ishne(start: bytes) -> bool:
    return start.startswith(b"ISHNE1.0")


def read_ishne(path: Path, options: Options) -> Source:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise damaged("its ISHNE header is cut short")
    stated, _, offset = struct.unpack_from("<3i", header, 14)
    (lead_count,) = _shorts(header, 156)
    size = path.stat().st_size - offset
    if not 0 < lead_count <= _MAX_LEADS or offset < _HEADER_BYTES or size < 0:
        raise damaged("its ISHNE header gives an impossible number of leads or place of the signal")
    count = size // (2 * lead_count)
    frames = FrameFile(path, offset, lead_count, (1, 2), unpack_16_bits)
    arrays = channels_in(frames, frame_columns([1] * lead_count), count, _LEAD_FAULT)
    codes, nanovolts = _shorts(header, 158, _MAX_LEADS), _shorts(header, 206, _MAX_LEADS)
    channels = [
        Channel(
            name=_LEADS.get(codes[index], f"signal {index + 1}"),
            samples=samples,
            fs=_shorts(header, 272)[0] or None,
            unit="nV" if nanovolts[index] > 0 else None,
            gain=1 / max(nanovolts[index], 1),
            kind="ecg",
            named=codes[index] in _LEADS,
            stored=stored,
        )
        for index, (samples, stored) in enumerate(arrays)
    ]
    source = _describe(header, channels)
    # Writers disagree on whether the stated size is that of one lead or of all.
    if count < stated != count * lead_count:
        source.warnings.append(cut_short(count, stated))
    return source


def _describe(header: bytes, channels: list[Channel]) -> Source:
    clock = [max(part, 0) for part in _shorts(header, 150, 3)]
    acquired_at = facts.moment_of(*reversed(_shorts(header, 138, 3)), *clock)
    patient = facts.patient(
        identifier=_text(header[108:128]),
        name=facts.full_name(_text(header[28:68]), _text(header[68:108])),
        born=facts.moment_of(*reversed(_shorts(header, 132, 3))),
        sex=_SEXES.get(_shorts(header, 128)[0]),
        acquired_at=acquired_at,
    )
    paced = _shorts(header, 230)[0] in _PACEMAKER_CODES
    return Source("ISHNE Holter", channels, patient, acquired_at, paced=paced)


def _shorts(header: bytes, offset: int, count: int = 1) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}h", header, offset)


def _text(field: bytes) -> str:
    return decode(field.partition(b"\0")[0])
