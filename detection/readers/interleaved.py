"""Split frames of interleaved samples into channels, a piece at a time."""

import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.readers.source import (
    LONG_LEAD_SAMPLES,
    PIECE_SAMPLES,
    Stored,
    blank_samples,
    check_size,
)

Unpack = Callable[[bytes], IntArray]

_EXCERPTS, _EXCERPT_SAMPLES = 16, 10_000


def read_frames(path: Path, offset: int, dtype: str, width: int, count: int) -> Iterator[IntArray]:
    """`count` frames of `width` values each, as pieces with one row a frame."""
    step = max(1, PIECE_SAMPLES // width)
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, count, step):
            size = min(step, count - start) * width * np.dtype(dtype).itemsize
            yield np.frombuffer(file.read(size), dtype).reshape(-1, width)


def split_frames(
    pieces: Iterable[IntArray], columns: Sequence[slice], count: int, invalid: int | None = None
) -> list[FloatArray]:
    """One array for each slice of a frame's columns, with NaN in place of `invalid`."""
    widths = [column.stop - column.start for column in columns]
    check_size(len(columns), count * sum(widths))
    channels = [blank_samples(count * width) for width in widths]
    start = 0
    for piece in pieces:
        stop = start + len(piece)
        has_invalid = invalid is not None and (piece == invalid).any()
        for channel, column, width in zip(channels, columns, widths, strict=True):
            part = channel[start * width : stop * width]
            part[:] = piece[:, column].ravel()
            if has_invalid:
                part[part == invalid] = np.nan
        start = stop
    return channels


def frame_columns(widths: Sequence[int]) -> list[slice]:
    """Where each channel lies in a frame, given its samples per frame."""
    stops = np.cumsum(widths).tolist()
    return [slice(stop - width, stop) for stop, width in zip(stops, widths, strict=True)]


def unpack_24_bits(data: bytes) -> IntArray:
    padded = np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), (1, 0)))
    values: IntArray = padded.view("<i4").ravel() >> 8
    return values


def unpack_16_bits(data: bytes) -> IntArray:
    return np.frombuffer(data, "<i2")


class FrameFile:
    """An open file of frames, of which any can be had. It outlives the file's name and folder.

    `unpack` turns whole groups, of `group` = (values, bytes) each, into values.
    """

    def __init__(
        self, path: Path, offset: int, width: int, group: tuple[int, int], unpack: Unpack
    ) -> None:
        self._name, self._offset, self._width = path.name, offset, width
        self._group, self._unpack = group, unpack
        self._descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        weakref.finalize(self, os.close, self._descriptor)
        self._opened = os.fstat(self._descriptor)
        self._last: tuple[int, int, IntArray] | None = None  # each lead asks for the same in turn

    def frames(self, start: int, stop: int) -> IntArray:
        if not (last := self._last) or last[:2] != (start, stop):
            last = self._last = start, stop, self._read(start, stop)
        return last[2]

    def pieces(self, count: int) -> Iterator[IntArray]:
        step = max(1, PIECE_SAMPLES // self._width)
        return (self._read(start, min(count, start + step)) for start in range(0, count, step))

    def _read(self, start: int, stop: int) -> IntArray:
        now = os.fstat(self._descriptor)
        if now.st_mtime_ns != self._opened.st_mtime_ns and now.st_size <= self._opened.st_size:
            raise InputError(f"{self._name} was changed after it was opened. Read it again.")
        values, in_bytes = self._group
        first, skipped = divmod(start * self._width, values)
        wanted = (stop - start) * self._width
        size = -(-(skipped + wanted) // values) * in_bytes
        data = _read_at(self._descriptor, self._offset + first * in_bytes, size)
        unpacked = self._unpack(data.ljust(size, b"\0"))  # the last group may be cut short
        return unpacked[skipped : skipped + wanted].reshape(-1, self._width)


def _read_at(descriptor: int, position: int, size: int) -> bytes:
    if os.name == "posix":  # forked processes share the position, which this leaves alone
        return os.pread(descriptor, size, position)
    os.lseek(descriptor, position, os.SEEK_SET)
    return os.read(descriptor, size)


def channels_in(
    file: FrameFile, columns: Sequence[slice], count: int, invalid: int | None = None
) -> list[tuple[FloatArray, Stored | None]]:
    """For each slice of a frame, its samples.

    Of a long recording they are excerpts, which show what the signal is, and the rest stays in
    the file. Windows could then not delete that file, so there it is read whole.
    """
    widths = [column.stop - column.start for column in columns]
    if count * max(widths) <= LONG_LEAD_SAMPLES or os.name != "posix":
        arrays = split_frames(file.pieces(count), columns, count, invalid)
        return [(samples, None) for samples in arrays]
    check_size(len(columns), count * sum(widths))
    frames = -(-_EXCERPT_SAMPLES // max(widths))
    starts = np.linspace(0, count - frames, min(_EXCERPTS, count // frames)).astype(int).tolist()
    pieces = (file.frames(start, start + frames) for start in starts)
    excerpts = split_frames(pieces, columns, frames * len(starts), invalid)
    return [
        (excerpt, Stored(partial(_piece, file, column, invalid), count * width))
        for excerpt, column, width in zip(excerpts, columns, widths, strict=True)
    ]


def _piece(
    file: FrameFile, column: slice, invalid: int | None, start: int, stop: int
) -> FloatArray:
    width = column.stop - column.start
    frames = file.frames(start // width, -(-stop // width))
    values = frames[:, column].ravel()[start % width :][: stop - start]
    samples = values.astype(np.float32)
    if invalid is not None:
        samples[values == invalid] = np.nan
    return samples
