"""Sort the files of an upload, ZIP or folder into recordings and clutter."""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import BinaryIO

from detection.errors import InputError
from detection.readers.binary.ishne import is_ishne
from detection.readers.side_files import Finder, locate
from detection.readers.wfdb.header import NO_FILE, Header, read_header

ANNOTATION_SUFFIXES = frozenset(
    [
        ".atr",
        ".atr-",
        ".ari",
        ".qrs",
        ".qrsc",
        ".gqrs",
        ".wqrs",
        ".sqrs",
        ".xqrs",
        ".ann",
        ".man",
        ".q1c",
        ".q2c",
        ".qt1",
        ".qt2",
        ".pu",
        ".pu0",
        ".pu1",
        ".xws",
        ".hea-",
        ".apn",
        ".st",
        ".alarm",
        ".i",
        ".ii",
        ".iii",
        ".avr",
        ".avl",
        ".avf",
        ".v1",
        ".v2",
        ".v3",
        ".v4",
        ".v5",
        ".v6",
    ]
)
_SYSTEM_FILE = re.compile(
    r"(?:.*/)?(?:__macosx/.*|\._[^/]*|\.ds_store|e?h?thumbs\.db|desktop\.ini|~\$[^/]*|\.git/.*)",
    re.DOTALL,
)
_DOCUMENT = re.compile(
    r"records|annotators|dicomdir|(?:readme|licen[cs]e|(?:sha\d+|md5)sums)(?:\.txt|\.md)?"
)


@dataclass(frozen=True)
class FileGroup:
    main: str  # the file to give to `read`
    files: tuple[str, ...]  # `main` and its side files


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Grouping:
    recordings: list[FileGroup]
    skipped: list[Skipped]


def group_files(names: Iterable[str], open_file: Callable[[str], BinaryIO]) -> Grouping:
    """Group POSIX relative paths. A file of unknown kind becomes a recording, to fail by name."""
    all_names = list(dict.fromkeys(names))
    upload = _Upload([name for name in all_names if not _is_system_file(name)], open_file)
    sides = {name: upload.side_files(name) for name in upload.names}
    claimed = {side for files in sides.values() for side in files}
    grouping = Grouping([], [])
    for name in all_names:
        if name in claimed:
            continue
        if reason := upload.reason_to_skip(name):
            grouping.skipped.append(Skipped(name, reason))
        else:
            grouping.recordings.append(FileGroup(name, tuple(dict.fromkeys(_family(name, sides)))))
    return grouping


def _family(name: str, sides: dict[str, list[str]]) -> Iterator[str]:
    """A header claims segments, those claim signal files, and a MAT file claims its .info."""
    yield name
    for side in sides[name]:
        yield from _family(side, sides)


class _Upload:
    def __init__(self, names: list[str], open_file: Callable[[str], BinaryIO]) -> None:
        self.names = names
        self._open_file = open_file
        self._spellings = {name.casefold(): name for name in names} | {n: n for n in names}
        self._headers = {name: self._parse(name) for name in names if _suffix(name) == ".hea"}

    def side_files(self, name: str) -> list[str]:
        if _suffix(name) == ".mat":
            return self._twins(name, ".info")
        if name not in self._headers:
            return []
        header = self._headers[name]
        if header is None:
            return self._twins(name, ".dat", ".mat")
        files = _in_folder_of(name, header.signal_files(self._finder(name)).values())
        signal_files = [path for path in files if path not in self._headers]
        return list(dict.fromkeys(signal_files + self._segment_headers(name, header)))

    def reason_to_skip(self, name: str) -> str | None:
        if _is_system_file(name):
            return "A system file, not a recording."
        if _DOCUMENT.fullmatch(posixpath.basename(name).casefold()):
            return "A list or a document, not a recording."
        if _suffix(name) in ANNOTATION_SUFFIXES or self._is_ecg_annotation(name):
            return "An annotation file: it holds marks, not a signal."
        return None

    def _is_ecg_annotation(self, name: str) -> bool:
        """PhysioNet's beat marks share the suffix .ecg with Holter recordings."""
        if _suffix(name) != ".ecg" or not self._twins(name, ".hea"):
            return False
        with self._open_file(name) as file:
            return not is_ishne(file.read(8))

    def _parse(self, name: str) -> Header | None:
        try:
            with self._open_file(name) as file:
                return read_header(file, posixpath.basename(name))
        except (InputError, OSError):
            return None  # reading it will say what is wrong

    def _segment_headers(self, name: str, header: Header) -> list[str]:
        stated = (f"{segment.name}.hea" for segment in header.segments if segment.name != NO_FILE)
        found = _in_folder_of(name, (locate(segment, self._finder(name)) for segment in stated))
        # Headers that claimed each other as segments would all drop out of the upload.
        return [path for path in found if not ((h := self._headers.get(path)) and h.segments)]

    def _twins(self, name: str, *suffixes: str) -> list[str]:
        find, stem = self._finder(name), PurePosixPath(name).stem
        return _in_folder_of(name, (find(stem + suffix) for suffix in suffixes))

    def _finder(self, name: str) -> Finder:
        folder = posixpath.dirname(name)

        def find(relative: str) -> str | None:
            path = posixpath.join(folder, relative)
            found = self._spellings.get(path) or self._spellings.get(path.casefold())
            prefix = posixpath.join(folder, "")
            return found.removeprefix(prefix) if found and found.startswith(prefix) else None

        return find


def _in_folder_of(name: str, found: Iterable[str | None]) -> list[str]:
    return [posixpath.join(posixpath.dirname(name), relative) for relative in found if relative]


def _is_system_file(name: str) -> bool:
    return bool(_SYSTEM_FILE.fullmatch(name.casefold()))


def _suffix(name: str) -> str:
    return posixpath.splitext(name)[1].lower()
