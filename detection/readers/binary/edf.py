"""EDF, EDF+ and their 24-bit form BDF (Kemp and Olivan, Clinical Neurophysiology 2003)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from detection.arrays import IntArray
from detection.errors import InputError, NeedsInput
from detection.leads import standard_name
from detection.options import Options
from detection.readers import facts
from detection.readers.channels import kind_by_label
from detection.readers.encoding import decode
from detection.readers.interleaved import (
    FrameFile,
    channels_in,
    frame_columns,
    read_frames,
    unpack_16_bits,
    unpack_24_bits,
)
from detection.readers.source import Channel, Kind, Source, cut_short, damaged
from detection.readers.timing import open_gaps
from detection.recording import Patient

_BLOCK_BYTES = 256  # of the fixed header, and of each signal's
_BDF_MAGIC = b"\xffBIOSEMI"
# The header holds one field for all signals, then the next.
_FIELD_BYTES = {
    **{"label": 16, "transducer": 80, "unit": 8},
    **{"physical_min": 8, "physical_max": 8, "digital_min": 8, "digital_max": 8},
    **{"filters": 80, "samples": 8},
}
_NUMBERED = re.compile(r"(?:ch|chan|channel|kanal|sig|signal)?[\W_]*\d*", re.IGNORECASE)
_ONSET = re.compile(rb"\+\d{1,9}(?:\.\d*)?(?=[\x14\x15])")


@dataclass(frozen=True)
class _Signal:
    fields: dict[str, str]
    columns: slice  # of a data record

    @property
    def label(self) -> str:
        return facts.printable(self.fields["label"])

    @property
    def width(self) -> int:
        return int(self.columns.stop - self.columns.start)

    @property
    def kind(self) -> Kind | None:
        by_label = kind_by_label(self.label, self.fields["unit"])
        return by_label or kind_by_label(self.fields["transducer"])


@dataclass(frozen=True)
class _Records:
    path: Path
    offset: int
    width: int  # samples in a record, over all signals
    sample_bytes: int

    @property
    def stored(self) -> int:
        return (self.path.stat().st_size - self.offset) // (self.width * self.sample_bytes)

    def raw(self, count: int) -> Iterator[IntArray]:
        return read_frames(self.path, self.offset, "u1", self.width * self.sample_bytes, count)

    def open(self) -> FrameFile:
        unpack = unpack_24_bits if self.sample_bytes == 3 else unpack_16_bits
        return FrameFile(self.path, self.offset, self.width, (1, self.sample_bytes), unpack)


def is_edf(start: bytes) -> bool:
    has_dates = re.fullmatch(rb"[\d .:/-]{16}[\d ]{8}", start[168:192]) and b"\n" not in start[:192]
    return start.startswith(_BDF_MAGIC) or (start.startswith(b"0       ") and bool(has_dates))


def read_edf(path: Path, options: Options) -> Source:
    with path.open("rb") as file:
        header = file.read(_BLOCK_BYTES)
        signal_count = _whole_number(header[252:256], "number of signals")
        signals = _signals(file.read(_BLOCK_BYTES * signal_count), signal_count)
        is_bdf = header.startswith(_BDF_MAGIC)
        records = _Records(path, file.tell(), signals[-1].columns.stop, 3 if is_bdf else 2)
    chosen = _choose(signals, options)
    record_s = facts.number(decode(header[244:252])) or 0
    if record_s <= 0:
        raise damaged("its EDF header gives no duration for a data record")
    stated = int(facts.number(decode(header[236:244])) or -1)  # -1 while it is being recorded
    count = min(stated, records.stored) if stated > 0 else records.stored
    arrays = channels_in(records.open(), [signal.columns for signal in chosen], count)
    channels = [
        Channel(
            signal.label,
            samples,
            signal.width / record_s,
            *_scale(signal),
            kind="ecg",
            stored=stored,
        )
        for signal, (samples, stored) in zip(chosen, arrays, strict=True)
    ]
    started_at = _started_at(header)
    source = Source("BDF" if is_bdf else "EDF", channels, _patient(header, started_at), started_at)
    others = (s.label for s in signals if s not in chosen and "Annotations" not in s.label)
    source.not_ecg = [] if options.variable else list(others)
    if count < stated:
        source.warnings.append(cut_short(count * chosen[0].width, stated * chosen[0].width))
    if header[195:197] == b"+D" and count:
        pauses_s = np.diff(_onsets_s(records, signals, count)) - record_s
        for channel, signal in zip(channels, chosen, strict=True):
            lengths = np.round(pauses_s * signal.width / record_s).clip(0, 1e12).astype(int)
            before = np.flatnonzero(lengths)
            if len(before):
                channel.load()
            source.warnings += open_gaps([channel], (before + 1) * signal.width, lengths[before])
    return source


def _whole_number(field: bytes | str, meaning: str) -> int:
    value = facts.number(decode(field) if isinstance(field, bytes) else field)
    if not value or not 1 <= value < 1e8 or value % 1:
        raise damaged(f"its EDF header gives no valid {meaning}")
    return int(value)


def _signals(header: bytes, count: int) -> list[_Signal]:
    if len(header) < _BLOCK_BYTES * count:
        raise damaged("its EDF header is cut short")
    fields: list[dict[str, str]] = [{} for _ in range(count)]
    position = 0
    for name, size in _FIELD_BYTES.items():
        for signal in fields:
            signal[name] = decode(header[position : position + size].replace(b"\0", b" ")).strip()
            position += size
    fields = [signal for signal in fields if facts.number(signal["samples"]) != 0]
    if not fields:
        raise InputError("The EDF file holds no samples. Export the ECG signal again.")
    widths = [_whole_number(signal["samples"], "number of samples") for signal in fields]
    return [_Signal(*pair) for pair in zip(fields, frame_columns(widths), strict=True)]


def _choose(signals: list[_Signal], options: Options) -> list[_Signal]:
    """Most EDF files hold brain waves, so a signal has to be named as ECG, or not named at all."""
    possible = [signal for signal in signals if signal.kind != "other"]
    wanted = standard_name(options.variable or "").casefold()
    if options.variable:
        chosen = [s for s in possible if standard_name(s.label).casefold() == wanted]
    elif len(options.lead_names or ()) == len(possible):
        chosen = possible
    else:
        chosen = [signal for signal in possible if signal.kind == "ecg"]
        chosen = chosen or [signal for signal in possible if _NUMBERED.fullmatch(signal.label)]
    if chosen:
        return chosen
    labels = [signal.label for signal in possible or signals]
    if not possible:
        raise InputError(f"The file holds no ECG, only {', '.join(labels)}. Export the ECG leads.")
    raise NeedsInput(
        f"No signal in the file is named {options.variable or 'as an ECG'}. If one of "
        f"{', '.join(labels)} is an ECG, choose it as the variable.",
        ["variable"],
        {"variable": labels},
    )


def _scale(signal: _Signal) -> tuple[str | None, float, float]:
    """Unit, base and gain."""
    names = ("physical_min", "physical_max", "digital_min", "digital_max")
    low, high, digital_low, digital_high = (facts.number(signal.fields[name]) for name in names)
    if low is None or high is None or digital_low is None or digital_high is None:
        return None, 0.0, 1.0
    gain = (digital_high - digital_low) / (high - low) if high != low else 0
    return (signal.fields["unit"], digital_low - low * gain, gain) if gain else (None, 0.0, 1.0)


def _onsets_s(records: _Records, signals: list[_Signal], count: int) -> list[float]:
    """When each record of an interrupted recording starts: the first of its annotations."""
    notes = next((signal for signal in signals if signal.label.endswith("Annotations")), None)
    if notes is None:
        raise damaged("it is an interrupted EDF+ recording without the times of its records")
    start = notes.columns.start * records.sample_bytes
    rows = (row[start : start + 32].tobytes() for piece in records.raw(count) for row in piece)
    onsets = [float(match[0]) for match in map(_ONSET.match, rows) if match]
    if len(onsets) < count or onsets != sorted(onsets):
        raise damaged("the times of its EDF+ records are missing or out of order")
    return onsets


def _started_at(header: bytes) -> datetime | None:
    parts = re.findall(r"\d\d", decode(header[168:184]))
    if len(parts) != 6 or header[88:100] == b"Startdate X ":  # the date was taken out
        return None
    day, month, year, *clock = map(int, parts)
    return facts.moment_of(year + (1900 if year >= 85 else 2000), month, day, *clock)


def _patient(header: bytes, started_at: datetime | None) -> Patient:
    """EDF+ gives code, sex, birth date and name, with X for unknown. Plain EDF is free text."""
    fields = ["" if field == "X" else field for field in decode(header[8:88]).split()]
    if header[195:196] != b"+" or len(fields) < 4:
        return Patient()
    return facts.patient(
        identifier=fields[0],
        sex=fields[1],
        born=facts.moment(fields[2], "%d-%b-%Y"),
        name=fields[3].replace("_", " "),
        acquired_at=started_at,
    )
