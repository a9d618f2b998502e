"""BIOPAC AcqKnowledge files, through the bioread package."""

import io
import logging
import math
import re
import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from detection.options import Options
from detection.readers.blocks import blocks_joined, join_blocks
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    check_unpacked,
    damaged,
    library_errors,
    sample_type,
)

_REVISIONS = range(30, 200)
_MAX_HEADER_READS = 50_000
_MAX_PATTERN = 1 << 16  # instants after which the order of the channels' samples repeats


class _CountedFile(io.BytesIO):
    """bioread goes round as often as a header says, even on the spot."""

    reads_left = _MAX_HEADER_READS

    def read(self, size: int | None = -1) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0:
            raise damaged("its AcqKnowledge header has no end")
        return super().read(size)


def is_acq(start: bytes) -> bool:
    """It has no magic number, but a revision, a header's length, channels and ms a sample."""
    for order in "<>" if len(start) >= 24 else "":
        revision, length, channels, interval_ms = struct.unpack_from(f"{order}2xiih4xd", start)
        if revision in _REVISIONS and 100 < length < 1 << 20 and 0 < channels < 1000:
            return bool(1e-4 < interval_ms < 1e6)
    return False


def read_acq(path: Path, options: Options) -> Source:
    from bioread.data_reader import DataReader
    from bioread.reader import Reader

    logging.getLogger("bioread").disabled = True  # it prints what it then raises
    data = path.read_bytes()
    with library_errors("AcqKnowledge data"):
        reader = Reader(_CountedFile(data))
        # Its own `read_headers` fails on a journal that it does not know, which nothing here needs.
        with suppress(AttributeError, EOFError, IndexError, UnicodeError, struct.error):
            reader._read_headers()
        datafile = reader.datafile
        _check(datafile, len(data))
        if datafile.is_compressed:
            _unpack(datafile, data)
        else:
            DataReader(io.BytesIO(data), datafile, reader.data_start_offset).read_data()
        channels = [_channel(stored) for stored in datafile.channels]
        starts_s = _segment_starts_s(datafile)
    source = Source("BIOPAC AcqKnowledge", channels)
    if starts_s:
        source.channels = _with_gaps(channels, starts_s)
        source.warnings.append(blocks_joined(f"{len(starts_s) + 1} segments"))
    return source


def _check(datafile: Any, size: int) -> None:
    channels = datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if min(channel.point_count for channel in channels) < 0 or min(dividers) < 1:
        raise damaged("its AcqKnowledge header gives a channel an impossible length or rate")
    if math.lcm(*dividers) > _MAX_PATTERN:
        raise damaged("its AcqKnowledge channels have rates that do not fit each other")
    stated = sum(channel.data_length for channel in channels)
    if datafile.is_compressed:
        check_unpacked(stated, size)
    elif stated > size:
        raise damaged("it is shorter than its AcqKnowledge header says")
    check_size(len(channels), sum(channel.point_count for channel in channels))


def _unpack(datafile: Any, data: bytes) -> None:
    """As bioread would, but to no more than the stated size."""
    for channel, header in zip(
        datafile.channels, datafile.channel_compression_headers, strict=True
    ):
        packed = data[header.compressed_data_offset :][: header.compressed_data_len]
        unpacked = zlib.decompressobj().decompress(packed, channel.data_length + 1)
        channel.raw_data = np.frombuffer(unpacked, channel.dtype, channel.point_count)


def _channel(stored: Any) -> Channel:
    name = re.sub(r"\s*\([^()]*Hz[^()]*\)", "", stored.name)  # "ECG (.05 - 150 Hz)"
    samples = stored.raw_data.astype(sample_type(stored.point_count))
    channel = Channel(name, samples, stored.samples_per_second)
    channel.set_resolution(stored.raw_scale_factor, stored.units, stored.raw_offset)
    return channel


def _segment_starts_s(datafile: Any) -> list[float]:
    """Where the recording was stopped and later taken up again."""
    markers = (
        marker
        for marker in datafile.event_markers or ()
        if marker.type_code == "apnd" or re.fullmatch(r"Segment \d+", marker.text or "")
    )
    duration_s = max(c.point_count / c.samples_per_second for c in datafile.channels)
    starts_s = {marker.sample_index / datafile.samples_per_second for marker in markers}
    return sorted(start_s for start_s in starts_s if 0 < start_s < duration_s)


def _with_gaps(channels: list[Channel], starts_s: list[float]) -> list[Channel]:
    joined = []
    for channel in channels:
        edges = [0, *(round(s * (channel.fs or 0)) for s in starts_s), len(channel.samples)]
        parts = [[replace(channel, samples=channel.samples[a:b])] for a, b in pairwise(edges)]
        joined += join_blocks(parts)
    return joined
