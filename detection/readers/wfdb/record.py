"""A whole WFDB record: its signal files, and its segments if it has any."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from detection.errors import InputError
from detection.notice import Notice
from detection.options import Options
from detection.readers.blocks import copy_into
from detection.readers.channels import kind_by_label
from detection.readers.facts import printable
from detection.readers.side_files import base_name, beside, finder_in, locate, points_outside
from detection.readers.source import (
    Channel,
    Source,
    blank_samples,
    check_duration,
    check_size,
    cut_short,
    damaged,
)
from detection.readers.units import voltage_unit
from detection.readers.wfdb.header import NO_FILE, Header, Signal, read_header
from detection.readers.wfdb.samples import read_signal_file

# Segments' gaps exist on the header's word alone, so they may not dwarf the samples that are there.
_MAX_FRAMES_PER_STORED = 100
_FREE_GAP_FRAMES = 1_000_000
_MAX_MISSING_NAMED = 3


def header_of(path: Path) -> Path | None:
    """The header of the same name, if `path` is one of its files."""
    if path.suffix.lower() == ".hea":
        return path
    header = beside(path, ".hea")
    if header and path.suffix.lower() in (".dat", ".mat"):
        return header if path.name in _files_of(header) else None
    with suppress(InputError):
        return header if header and path.name in _files_of(header) else None
    return None


def search_for_header(path: Path) -> Path | None:
    """The one header in the folder that names `path`, whatever its own name is."""
    headers = []
    for candidate in path.parent.glob("*.[hH][eE][aA]"):
        with suppress(InputError, OSError):
            if path.name in _files_of(candidate):
                headers.append(candidate)
    return headers[0] if len(headers) == 1 else None


def read_wfdb(path: Path, options: Options) -> Source:
    header = _open(path)
    warnings: list[Notice] = []
    missing: list[str] = []
    read_signals = _join_segments if header.segments else _read_segment
    channels = read_signals(header, path.parent, warnings, missing)
    if missing and all(kind_by_label(c.name, c.unit) == "other" for c in channels):
        raise _missing(missing[0], header)
    if not channels:
        raise InputError(f"{header.name} lists no signal file. Choose the record's main header.")
    warnings += map(_missing_warning, missing[:_MAX_MISSING_NAMED])
    return Source(
        "WFDB",
        channels,
        patient=header.patient(),
        acquired_at=header.started_at,
        synthetic="synthetic" in (comment.lower() for comment in header.comments),
        warnings=warnings,
    )


def _open(path: Path) -> Header:
    with path.open("rb") as file:
        return read_header(file, path.name)


def _files_of(header: Path) -> list[str | None]:
    return list(_open(header).signal_files(finder_in(header.parent)).values())


def _read_segment(
    header: Header, folder: Path, warnings: list[Notice], missing: list[str]
) -> list[Channel]:
    channels: list[Channel] = []
    for stated, found in header.signal_files(finder_in(folder)).items():
        if found:
            channels += _read_file(header, stated, folder / found, warnings)
        else:
            missing.append(stated)
    return channels


def _read_file(header: Header, stated: str, path: Path, warnings: list[Notice]) -> list[Channel]:
    signals = {n: signal for n, signal in enumerate(header.signals, 1) if signal.file == stated}
    first = next(iter(signals.values()))
    arrays = read_signal_file(path, list(signals.values()), header.frames)
    if arrays[0].count < header.frames * first.per_frame:
        warnings.append(cut_short(arrays[0].count, header.frames * first.per_frame))
    return [
        replace(
            channel,
            name=signal.name or f"signal {number}",
            fs=header.frame_rate and header.frame_rate * signal.per_frame,
            unit=_unit(signal),
            base=signal.base,
            gain=signal.gain or 1.0,
            named=bool(signal.name),
        )
        for (number, signal), channel in zip(signals.items(), arrays, strict=True)
    ]


def _unit(signal: Signal) -> str | None:
    return None if not signal.gain and voltage_unit(signal.unit) else signal.unit


def _join_segments(
    header: Header, folder: Path, warnings: list[Notice], missing: list[str]
) -> list[Channel]:
    """Place each segment's signals by name. Whatever a segment lacks is a gap."""
    if not header.frame_rate:
        raise damaged(f"{header.name} gives no sampling rate for its segments")
    frames = sum(segment.frames for segment in header.segments)
    check_duration(frames, header.frame_rate)
    segments = _find_segments(header, folder, missing)
    _check_gaps(frames, [(path, segment) for _, path, segment in segments])
    joined: dict[tuple[str, int], Channel] = {}
    for start, path, segment in segments:
        parts = _read_segment(segment, path.parent, warnings, missing)
        for position, part in enumerate(parts):
            part.load()
            key = part.name, sum(other.name == part.name for other in parts[:position])
            per_frame = round((part.fs or 0) / header.frame_rate)
            if key not in joined:
                held = sum(len(channel.samples) for channel in joined.values())
                check_size(len(joined) + 1, held + frames * per_frame)
                joined[key] = replace(part, samples=blank_samples(frames * per_frame))
            _place(part, joined[key], start * per_frame)
    return list(joined.values())


def _find_segments(
    header: Header, folder: Path, missing: list[str]
) -> list[tuple[int, Path, Header]]:
    """The first frame, header file and header of each segment that is there."""
    find, segments, start = finder_in(folder), [], 0
    for name, frames in ((segment.name, segment.frames) for segment in header.segments):
        if name != NO_FILE and frames:
            if found := locate(f"{name}.hea", find):
                segment = _open(folder / found)
                if segment.segments or segment.frame_rate != header.frame_rate:
                    raise damaged(f"the segment {segment.name} does not fit {header.name}")
                segments.append((start, folder / found, replace(segment, frames=frames)))
            else:
                missing.append(f"{name}.hea")
        start += frames
    return segments


def _check_gaps(frames: int, segments: list[tuple[Path, Header]]) -> None:
    files = {
        path.parent / found
        for path, segment in segments
        for found in segment.signal_files(finder_in(path.parent)).values()
        if found
    }
    stored_bytes = sum(file.stat().st_size for file in files)
    if files and frames > _FREE_GAP_FRAMES + _MAX_FRAMES_PER_STORED * stored_bytes:
        raise InputError(
            "The record's segments hold almost none of the time that its header states. Add the "
            "missing files, or choose one segment's header."
        )


def _place(part: Channel, whole: Channel, start: int) -> None:
    """Copy a segment's samples, in the counts of the first segment that had the signal."""
    part_unit, whole_unit = voltage_unit(part.unit), voltage_unit(whole.unit)
    if part.fs != whole.fs or bool(part_unit) != bool(whole_unit):
        raise damaged(f"{printable(part.name)} changes its rate or unit between segments")
    copy_into(whole, part, start)


def _missing(stated: str, header: Header) -> InputError:
    name = printable(base_name(stated))
    where = "lies outside the recording's folder" if points_outside(stated) else "is missing"
    return InputError(
        f"The header {header.name} needs the file {name}, which {where}. "
        "Send the files together, from one folder."
    )


def _missing_warning(stated: str) -> Notice:
    name = printable(base_name(stated))
    return Notice("file_missing", f"The record's file {name} is missing. The rest was read.")
