"""Decode one WFDB signal file. Its size, not its header, says how much is allocated."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from detection.arrays import IntArray
from detection.readers.interleaved import (
    FrameFile,
    Unpack,
    channels_in,
    frame_columns,
    split_frames,
    unpack_24_bits,
)
from detection.readers.matlab import variables as matlab
from detection.readers.source import (
    PIECE_SAMPLES,
    Channel,
    check_size,
    check_unpacked,
    damaged,
    library_errors,
    unsupported,
)
from detection.readers.wfdb.header import Signal


def _plain(dtype: str, zero: int, data: bytes) -> IntArray:
    values = np.frombuffer(data, dtype)
    return values.astype(np.int32) - zero if zero else values


def _unpack_212(data: bytes) -> IntArray:
    """Two 12-bit values share their middle byte, which holds the high bits of both."""
    first, shared, second = np.frombuffer(data, "u1").reshape(-1, 3).T.astype(np.int16)
    values: IntArray = np.column_stack([first | shared << 8, second | shared >> 4 << 8]).ravel()
    return values << 4 >> 4


# The wfdb package unpacks the rare formats. It takes a second to import.
_UNPACKERS: dict[int, Unpack] = {
    16: partial(_plain, "<i2", 0),
    61: partial(_plain, ">i2", 0),
    32: partial(_plain, "<i4", 0),
    80: partial(_plain, "u1", 128),
    160: partial(_plain, "<u2", 32768),
    24: unpack_24_bits,
    212: _unpack_212,
}
# Format: (samples, in so many bytes).
_GROUPS = {
    **{16: (1, 2), 61: (1, 2), 32: (1, 4), 80: (1, 1), 160: (1, 2)},
    **{8: (1, 1), 24: (1, 3), 212: (2, 3), 310: (3, 4), 311: (3, 4)},
}
_FLAC = (508, 516, 524)
_DIFFERENCES = 8  # the one format without an invalid value, and that must be read from its start
# The lowest value of so many bits marks an invalid sample.
_BITS = {
    **{16: 16, 61: 16, 32: 32, 80: 8, 160: 16},
    **{24: 24, 212: 12, 310: 10, 311: 10},
    **{508: 8, 516: 16, 524: 24},
}
_FLAC_BLOCK = 4096


def read_signal_file(path: Path, signals: Sequence[Signal], max_frames: int) -> list[Channel]:
    """The stored values of each signal in the file. A `max_frames` of zero reads it all."""
    form = signals[0].format
    if form not in _BITS and form != _DIFFERENCES:
        raise unsupported(f"WFDB signal format {form}")
    if any(signal.format != form for signal in signals):
        raise damaged(f"its header gives {path.name} several sample formats")
    columns = frame_columns([signal.per_frame for signal in signals])
    count, frames = _frames(path, signals, max_frames or np.iinfo(np.int64).max)
    invalid = -(1 << _BITS[form] - 1) if form in _BITS else None
    if isinstance(frames, FrameFile):
        arrays = channels_in(frames, columns, count, invalid)
    else:
        arrays = [(a, None) for a in split_frames(frames if count else (), columns, count, invalid)]
    channels = [Channel("", samples, stored=stored) for samples, stored in arrays]
    for channel, signal in zip(channels, signals, strict=True):
        if shift := min(signal.skew * signal.per_frame, channel.count):
            channel.load()
            channel.samples[:-shift] = channel.samples[shift:]
            channel.samples[-shift:] = np.nan
    return channels


def _frames(
    path: Path, signals: Sequence[Signal], limit: int
) -> tuple[int, FrameFile | Iterator[IntArray]]:
    form, offset = signals[0].format, signals[0].offset
    width = sum(signal.per_frame for signal in signals)
    size = max(0, path.stat().st_size - offset)
    if form in _FLAC:
        frames = _flac_frames(path, signals)[:limit]
        return len(frames), iter([frames])
    if path.suffix.lower() == ".mat" and not matlab.starts_with_int16(path, width, offset):
        frames = matlab.record_frames(path, width)[:limit]
        return len(frames), iter([frames])
    samples, in_bytes = _GROUPS[form]
    count = min(limit, size * samples // in_bytes // width)
    if form in _UNPACKERS:
        return count, FrameFile(path, offset, width, _GROUPS[form], _UNPACKERS[form])
    return count, _unpack(path, signals, count)


def _unpack(path: Path, signals: Sequence[Signal], count: int) -> Iterator[IntArray]:
    """Let wfdb decode the file through a header of our own, which names nothing but that file."""
    import wfdb

    form, offset = signals[0].format, signals[0].offset
    lines = [f"r.dat {form}x{s.per_frame}+{offset} 1 0 0 {s.first_value}" for s in signals]
    width = sum(signal.per_frame for signal in signals)
    step = count if form == _DIFFERENCES else max(1, PIECE_SAMPLES // width)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "r.dat").symlink_to(path.resolve())
        Path(folder, "r.hea").write_text("\n".join([f"r {len(signals)} 1 {count}", *lines]))
        for start in range(0, count, step):
            stop = min(count, start + step)
            with library_errors("WFDB"):
                record = wfdb.rdrecord(
                    f"{folder}/r", start, stop, physical=False, smooth_frames=False, return_res=32
                )
            yield np.hstack([values.reshape(stop - start, -1) for values in record.e_d_signal])


def _flac_frames(path: Path, signals: Sequence[Signal]) -> IntArray:
    import soundfile

    blocks = [np.empty((0, len(signals)), np.int32)]
    total, size = 0, path.stat().st_size
    with library_errors("FLAC"), path.open("rb") as file, soundfile.SoundFile(file) as sound:
        if sound.format != "FLAC" or sound.channels != len(signals):
            raise damaged(f"{path.name} does not hold the signals that its header lists")
        unused_bits = 32 - int(sound.subtype.removeprefix("PCM_").lstrip("SU"))
        with suppress(soundfile.LibsndfileError):  # a file cut short gives its whole blocks
            while len(block := sound.read(_FLAC_BLOCK, "int32", always_2d=True)):
                total += block.size
                check_size(len(signals), total)
                check_unpacked(total * block.itemsize, size)
                blocks.append(block >> unused_bits)
    per_frame = signals[0].per_frame
    if any(signal.per_frame != per_frame for signal in signals):
        raise damaged(f"its header gives the signals in {path.name} different rates")
    samples = np.concatenate(blocks)[signals[0].offset :]
    count = len(samples) // per_frame
    by_frame = samples[: count * per_frame].reshape(count, per_frame, len(signals))
    return by_frame.transpose(0, 2, 1).reshape(count, per_frame * len(signals))
