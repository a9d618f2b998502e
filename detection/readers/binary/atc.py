"""AliveCor's Kardia recordings (ATC file format 1.7): tagged blocks, each with a checksum."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from detection.errors import InputError
from detection.leads import STANDARD_LEADS
from detection.options import Options
from detection.readers import facts
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    checksum_warning,
    cut_short,
    damaged,
    unsupported,
)

_FIRST_BLOCK = 12
_LEADS = {b"ecg%c" % mark: lead for mark, lead in zip(b" 23456789abc", STANDARD_LEADS, strict=True)}
_INT16 = 1
_MAX_BLOCKS = 1000


def is_atc(start: bytes) -> bool:
    return start.startswith(b"ALIVE\0\0\0")


def read_atc(path: Path, options: Options) -> Source:
    check_size(0, path.stat().st_size / 2)
    source, blocks = Source("Kardia ATC", []), {}
    for name, content, stated, is_intact in _blocks(path.read_bytes()):
        blocks[name] = content
        if name in _LEADS and len(content) < stated:
            source.warnings.append(cut_short(len(content) // 2, stated // 2))
        elif name in (*_LEADS, b"fmt ") and not is_intact:
            source.warnings.append(checksum_warning())
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise damaged("it lacks the ATC block that gives the sampling rate")
    kind, fs, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if kind != _INT16:
        raise unsupported("Kardia ATC with samples of other than 16 bits")
    for name, lead in _LEADS.items():
        if data := blocks.get(name):
            samples = np.frombuffer(data, "<i2", len(data) // 2).astype(float)
            source.channels.append(channel := Channel(lead, samples, fs or None, kind="ecg"))
            channel.set_resolution(nanovolts, "nV")
    if not source.channels:
        raise InputError("The Kardia file holds no ECG leads. Export the recording again.")
    source.acquired_at = facts.zoned_moment(blocks.get(b"info", b"")[:32].decode("latin-1"))
    return source


def _blocks(data: bytes) -> Iterator[tuple[bytes, bytes, int, bool]]:
    """Name, content, stated length, and whether the bytes add up to the checksum."""
    position = _FIRST_BLOCK
    for _ in range(_MAX_BLOCKS):
        if position + 8 > len(data):
            return
        name, length = struct.unpack_from("<4sI", data, position)
        end = position + 8 + length
        total = int(np.frombuffer(data[position:end], "u1").sum(dtype=np.uint32))
        yield (
            name,
            data[position + 8 : end],
            length,
            data[end : end + 4] == struct.pack("<I", total),
        )
        position = end + 4
