"""Finds the files to send for the paths that a user names."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from detection import InputError
from detection.readers.grouping import group_files
from twweb.client.multipart import FilePart
from twweb.offline.finding import files_in

SUMMARY_NAME = re.compile(r"summary-[0-9a-f]{8}\.csv")  # left by an earlier run


def collect(paths: Sequence[str], left_out: Iterable[Path]) -> list[FilePart]:
    """Clutter is sent too, so that the batch lists it. Names start at the deepest shared folder."""
    found = {_absolute(name) for path in paths for name in files_in(path)}
    named = {_absolute(path) for path in paths if Path(path).is_file()}
    found |= _side_files(named)
    found -= {_absolute(path) for path in left_out}
    found -= {path for path in found if SUMMARY_NAME.fullmatch(path.name)}
    if not found:
        raise InputError("There is no file to send. Name a file, or a folder that holds some.")
    for path in found:
        with path.open("rb"):  # fail now, by name, not in the middle of the upload
            pass
    root = os.path.commonpath([_absolute(path).parent for path in paths])
    return [FilePart.of("files", path.relative_to(root).as_posix(), path) for path in sorted(found)]


def _absolute(path: str | Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100  (a link keeps its own name and folder)


def _side_files(named: set[Path]) -> set[Path]:
    """Naming 100.hea means 100.dat too."""
    sides: set[Path] = set()
    for folder in {path.parent for path in named}:
        neighbours = (path.as_posix() for path in folder.iterdir() if path.is_file())
        for group in group_files(neighbours, lambda name: Path(name).open("rb")).recordings:  # noqa: SIM115
            files = set(map(Path, group.files))
            if files & named:
                sides |= files
    return sides
