"""Tells how long a recording's files must lie still before they count as whole.

A writer may pause, and a share does not say who has a file open. So the recording is read, and
one that looks unfinished gets longer. In the end it is sent anyway, for the worklist to show.
"""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import detection
from detection.options import Options
from detection.readers.encoding import is_text

# In multiples of the time that a sound recording waits.
DOUBTFUL = 3
UNFINISHED = 24
LARGEST_READ_BYTES = 64 * 1024**2  # a larger one would take the watching machine's memory
UNFINISHED_WARNINGS = ("cut_short", "file_missing")
PAIRED_SUFFIXES = (".hea", ".dat", ".mat", ".info")
START_BYTES = END_BYTES = 4096


@dataclass(frozen=True)
class Wholeness:
    patience: int = 1
    fault: str = ""  # as the site will find it


PARTLY_REPLACED = Wholeness(
    UNFINISHED, "Only some of its files are new. Check that the others belong to the same ECG."
)


def assess(paths: Sequence[Path], size_bytes: int, options: Options) -> Wholeness:
    """`paths` starts with the main file."""
    main = paths[0]
    if is_archive(main):
        return Wholeness() if zipfile.is_zipfile(main) else Wholeness(UNFINISHED, "It is damaged.")
    if size_bytes > LARGEST_READ_BYTES:
        return Wholeness(UNFINISHED)
    is_paired = main.suffix.lower() in PAIRED_SUFFIXES
    try:
        recording = detection.read(main, **options.for_reading())
    except detection.InputError as error:
        return Wholeness(UNFINISHED if is_paired else DOUBTFUL, str(error))
    for warning in recording.warnings:
        if warning.code in UNFINISHED_WARNINGS:
            return Wholeness(UNFINISHED, warning.message)
    if any(map(_ends_in_zeros, paths)):
        return Wholeness(UNFINISHED)
    return Wholeness(DOUBTFUL if not is_paired and _stops_within_a_line(main) else 1)


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _ends_in_zeros(path: Path) -> bool:
    """Windows gives a copy its full size first, and then fills it."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - END_BYTES))
        return file.read(END_BYTES) == bytes(END_BYTES)


def _stops_within_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(START_BYTES)
        file.seek(-2, os.SEEK_END)
        return is_text(start) and not file.read().rstrip(b"\0").endswith((b"\n", b"\r", b">"))
