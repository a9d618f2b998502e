"""MFER (ISO 22077-1): tags that set how the waveform data after them is to be read."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.leads import LEADS_BY_CODE
from detection.options import Options
from detection.readers import facts
from detection.readers.blocks import blocks_joined, join_blocks
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    cut_short,
    damaged,
    sample_type,
    unsupported,
)

_BYTE_ORDER, _TEXT_CODE, _BLOCK, _CHANNELS, _SEQUENCES, _POINTER, _KIND = 1, 3, 4, 5, 6, 7, 8
_LEAD, _DATA_TYPE, _INTERVAL, _RESOLUTION, _OFFSET, _COMPRESSION = 9, 10, 11, 12, 13, 14
_NULL, _DATA, _OF_CHANNEL, _END = 0x12, 0x1E, 0x3F, 0x80
_NAME, _IDENTIFIER, _AGE, _SEX, _TIME = 0x81, 0x82, 0x83, 0x84, 0x85
_DATA_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_STATUS = 4  # the data type of bits that are no signal
_FIRST_OTHER_KIND = 30  # heart sounds, pulse waves, brain waves and so on
_UNITS = {0: "V", 1: "mmHg", 2: "Pa", 3: "cmH2O", 7: "%", 8: "°C", 9: "/min"}
_ENCODINGS = {b"UTF-16LE": "utf-16-le", b"UTF-8": "utf-8", b"ISO-2022": "iso2022_jp"}
_SEXES = {b"\1": "male", b"\2": "female"}
_OPEN_LENGTH = 0x80  # the content runs on to a tag of 0
_MAX_TAGS = 200_000


@dataclass
class _Settings:
    """Those of the file, and those of single channels, which come first."""

    shared: dict[int, bytes] = field(default_factory=dict)
    own: dict[int | None, dict[int, bytes]] = field(default_factory=dict)

    @property
    def order(self) -> Literal["little", "big"]:
        return "little" if self.shared.get(_BYTE_ORDER) == b"\1" else "big"

    def value(self, tag: int, channel: int | None = None) -> bytes:
        return self.own.get(channel, {}).get(tag) or self.shared.get(tag, b"")

    def whole(self, tag: int, default: int, channel: int | None = None) -> int:
        value = self.value(tag, channel)
        return int.from_bytes(value[:4], self.order) if value else default

    def quantity(self, tag: int, channel: int, default: tuple[int, float]) -> tuple[int, float]:
        """Its unit's code and its size, from an exponent and a mantissa."""
        if len(value := self.value(tag, channel)) < 3:
            return default
        unit, exponent = struct.unpack_from("Bb", value)
        return unit, float(f"{int.from_bytes(value[2:6], self.order)}e{exponent}")


def is_mfer(start: bytes) -> bool:
    return start.startswith(b"@ MFR")


def read_mfer(path: Path, options: Options) -> Source:
    check_size(0, path.stat().st_size / 8)
    settings, source, texts = _Settings(), Source("MFER", []), {}
    runs: list[list[list[Channel]]] = []  # of frames that follow each other
    is_break = True
    for tag, channel, value, stated in _tags(path.read_bytes()):
        if tag == _DATA:
            runs += [[]] if is_break else []
            runs[-1].append(_frame(value, stated, settings, source))
            is_break = False
        elif channel is not None:
            is_break |= settings.own.setdefault(channel, {}).get(tag) != value
            settings.own[channel][tag] = value
        elif tag in (_NAME, _IDENTIFIER):
            texts[tag] = _text(value, settings.value(_TEXT_CODE))
        elif tag != _TIME or not runs:
            is_break |= tag <= _NULL and tag != _SEQUENCES and settings.value(tag) != value
            settings.shared[tag] = value
        else:
            is_break = True
    if not runs:
        raise InputError("The MFER file holds no waveform, or is cut short. Export it again.")
    blocks = [_end_to_end(frames) for frames in runs]
    source.channels = join_blocks(blocks)
    source.warnings += [blocks_joined(f"{len(blocks)} frames")] if blocks[1:] else []
    _describe(source, settings, texts)
    return source


def _tags(data: bytes) -> Iterator[tuple[int, int | None, bytes, int]]:
    """Tag, the channel that it is about, content and stated length."""
    position, channel, channel_ends = 0, None, 0
    for _ in range(_MAX_TAGS):
        if position + 2 > len(data) or data[position] == _END:
            return
        tag, position = data[position], position + 1
        if tag == 0 or position > channel_ends:
            channel = None
        if tag == _OF_CHANNEL:
            channel, position = data[position], position + 1
        length, position = int.from_bytes(data[position : position + 1]), position + 1
        is_open = length == _OPEN_LENGTH
        if length >= _OPEN_LENGTH:
            size = length - _OPEN_LENGTH
            length, position = int.from_bytes(data[position : position + size]), position + size
        if tag == _OF_CHANNEL:
            channel_ends = len(data) if is_open else position + length
        else:
            yield tag, channel, data[position : position + length], length
            position += length
    raise unsupported(f"MFER with more than {_MAX_TAGS:,} tags")


def _frame(data: bytes, stated: int, settings: _Settings, source: Source) -> list[Channel]:
    """Sequences, each with a block of samples of every channel."""
    check_size(count := settings.whole(_CHANNELS, 1), 0)
    if any(settings.value(_COMPRESSION)[:2]):
        raise unsupported("Compressed MFER")
    types = [_data_type(settings, channel) for channel in range(count)]
    sizes = [settings.whole(_BLOCK, 1, n) * dtype.itemsize for n, dtype in enumerate(types)]
    if not count or not all(sizes) or sum(sizes) > max(stated, len(data)):
        raise damaged("its MFER blocks do not fit its waveform data")
    sequences = min(settings.whole(_SEQUENCES, 0) or stated, stated // sum(sizes))
    content = np.frombuffer(data[: sequences * sum(sizes)], "u1")
    whole, rest = np.split(content, [len(content) // sum(sizes) * sum(sizes)])
    edges, channels = np.cumsum([0, *sizes]), []
    for number, dtype in enumerate(types):
        part = slice(edges[number], edges[number + 1])
        stored = np.append(whole.reshape(-1, edges[-1] if len(whole) else 1)[:, part], rest[part])
        values = stored[: len(stored) // dtype.itemsize * dtype.itemsize].view(dtype)
        channels.append(_channel(values, number, settings))
    if len(channels[0].samples) < (expected := sequences * sizes[0] // types[0].itemsize):
        source.warnings.append(cut_short(len(channels[0].samples), expected))
    return channels


def _data_type(settings: _Settings, channel: int) -> np.dtype[np.generic]:
    if (code := settings.whole(_DATA_TYPE, 0, channel)) >= len(_DATA_TYPES):
        raise unsupported(f"MFER with samples of type {code}")
    return np.dtype(("<" if settings.order == "little" else ">") + _DATA_TYPES[code])


def _channel(values: np.ndarray, number: int, settings: _Settings) -> Channel:
    def stored(tag: int) -> float | None:
        value = settings.value(tag, number)
        return float(np.frombuffer(value, values.dtype)[0]) if len(value) == size else None

    size = values.itemsize
    samples: FloatArray = np.array(values, sample_type(len(values)))
    samples[samples == stored(_NULL)] = np.nan
    code = int.from_bytes(settings.value(_LEAD, number)[:2], settings.order)
    is_ecg = settings.whole(_KIND, 0) < _FIRST_OTHER_KIND
    lead = LEADS_BY_CODE.get(code) if is_ecg else None
    channel = Channel(lead or f"signal {number + 1}", samples, named=bool(lead))
    unit, interval = settings.quantity(_INTERVAL, number, (0, 1000.0))
    if interval and unit < 2:  # in Hz or seconds, and not in metres
        channel.fs = round(1 / interval, 6) if unit else interval
    unit, resolution = settings.quantity(_RESOLUTION, number, (0, 1e-6))
    origin = -(stored(_OFFSET) or 0) * resolution
    channel.set_resolution(resolution, _UNITS.get(unit, ""), origin)
    if unit or not is_ecg or settings.whole(_DATA_TYPE, 0, number) == _STATUS:
        channel.kind = "other"
    return channel


def _end_to_end(frames: list[list[Channel]]) -> list[Channel]:
    for parts in zip(*frames, strict=True):
        parts[0].samples = np.concatenate([part.samples for part in parts])
    return frames[0]


def _text(value: bytes, code: bytes) -> str:
    encoding = next((name for key, name in _ENCODINGS.items() if code.startswith(key)), "latin-1")
    return value.decode(encoding, "replace").partition("\0")[0]


def _describe(source: Source, settings: _Settings, texts: dict[int, str]) -> None:
    order = "<" if settings.order == "little" else ">"
    taken = struct.unpack_from(f"{order}H5B", settings.value(_TIME).ljust(7, b"\0"))
    years, days, *born = struct.unpack_from(f"{order}BHHBB", settings.value(_AGE).ljust(7, b"\0"))
    source.acquired_at = facts.moment_of(*taken)
    family, _, given = texts.get(_NAME, "").partition("^")
    source.patient = facts.patient(
        identifier=texts.get(_IDENTIFIER),
        name=facts.full_name(given.replace("^", " "), family),
        born=facts.moment_of(*born),
        age=facts.age_years(years) if years else facts.age_years(days, "days"),
        sex=_SEXES.get(settings.value(_SEX)),
        acquired_at=source.acquired_at,
    )
