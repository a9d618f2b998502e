"""A folder that others write to. It is polled, because a network share announces no changes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from twweb.client.journal import warn
from twweb.client.multipart import Stamp

# Hidden files, and the names under which programs write a file before they rename it.
PASSING_NAME = re.compile(
    r"[.~].*|.*(~|\.(te?mp|part|partial|filepart|crdownload|download|lock))", re.I | re.S
)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.stamps: dict[str, Stamp] = {}  # by name within the folder
        self.changed_at_s: dict[str, float] = {}  # on our clock, as a share's may be wrong
        self._faults: set[str] = set()

    def look(self, now_s: float) -> None:
        faults: set[str] = set()
        stamps = dict(_files(self.path, "", faults))
        self.changed_at_s = {
            name: self.changed_at_s[name] if self.stamps.get(name) == stamp else now_s
            for name, stamp in stamps.items()
        }
        for fault in sorted(faults - self._faults):
            warn(fault)
        self.stamps, self._faults = stamps, faults


def _files(folder: Path, prefix: str, faults: set[str]) -> Iterator[tuple[str, Stamp]]:
    try:
        with os.scandir(folder) as listing:
            entries = [entry for entry in listing if not PASSING_NAME.fullmatch(entry.name)]
    except OSError as error:
        faults.add(f"{folder} cannot be listed: {error.strerror}. Still watching.")
        return
    for entry in entries:
        try:
            if entry.is_dir(follow_symlinks=False):
                yield from _files(Path(entry.path), f"{prefix}{entry.name}/", faults)
            elif entry.is_file():
                yield prefix + entry.name, Stamp.of(entry.stat())
        except FileNotFoundError:
            continue  # renamed or deleted since the listing
        except OSError as error:
            faults.add(f"{entry.path} cannot be read: {error.strerror}. Still watching.")
