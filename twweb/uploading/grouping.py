"""Sorts a heap of uploaded files into recordings."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from detection.options import Options
from detection.readers.grouping import Skipped, group_files
from twweb.recordings.timing import acquisition
from twweb.uploading.spooling import Upload
from twweb.uploading.unpacking import unpack


@dataclass(frozen=True)
class Submission:
    """One recording's files, and what the sender says about it."""

    name: str  # of the main file
    files: list[Upload]
    options: Options = field(default_factory=Options)
    patient: str = ""
    acquired_at: str = ""  # ISO 8601
    study: dict[str, str] = field(default_factory=dict)  # its place in one, by STUDY_FIELDS

    @property
    def size_bytes(self) -> int:
        return sum(file.size_bytes for file in self.files)

    def fingerprint(self) -> str:
        content = [sorted(file.sha256 for file in self.files), self.options.to_dict(), self.patient]
        if self.acquired_at:  # without it, the same as in release 1.0
            content.append(acquisition(self.acquired_at)["acquired_at"].timestamp())
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def gather_files(
    uploads: list[Upload], folder: Path, manifests: Sequence[Upload] = ()
) -> list[Upload]:
    """Every file, out of its ZIP, under a name of its own."""
    seen: Counter[str] = Counter()
    files = []
    for upload in unpack(uploads, folder, manifests):
        name = upload.name
        while seen[name]:  # the sender cut the folders off; the nth of each name go together
            seen[upload.name] += 1
            name = f"({seen[upload.name]})/{upload.name}"
        seen[name] += 1
        files.append(replace(upload, name=name))
    return files


def sort_files(
    files: list[Upload], options: Options, patient: str = "", acquired_at: str = ""
) -> tuple[list[Submission], list[Skipped]]:
    by_name = {file.name: file for file in files}
    grouping = group_files(by_name, lambda name: by_name[name].path.open("rb"))
    submissions = [
        Submission(
            group.main, [by_name[name] for name in group.files], options, patient, acquired_at
        )
        for group in grouping.recordings
    ]
    return submissions, list(grouping.skipped)
