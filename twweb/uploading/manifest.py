"""A CSV that gives the settings of a batch file by file."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from detection import InputError
from detection.options import ANALYSIS_OPTIONS, READ_OPTIONS, Options
from detection.readers.grouping import Skipped
from twweb.batches.models import NOT_SENT
from twweb.recordings.identity import check_identifier
from twweb.recordings.timing import acquisition
from twweb.uploading import study_columns
from twweb.uploading.code_pages import comparable, manifest_text
from twweb.uploading.grouping import Submission
from twweb.uploading.manifest_times import is_day_first, iso_time
from twweb.uploading.spooling import MAX_MANIFEST_MB, MB, Upload, relative_path

DELIMITERS = ",;\t"
NUMBER_UNITS = {
    "fs": ("hz", "1/s", "samples/s"),
    "base": ("counts", "adu"),
    "gain": ("counts/mv", "adu/mv", "1/mv"),
    "age": ("years", "year", "yrs", "yr", "y"),
}
COLUMNS = {
    name: name for name in ("file", "patient", "acquired_at", *READ_OPTIONS, *ANALYSIS_OPTIONS)
} | {
    "filename": "file",
    "file_name": "file",
    "rate": "fs",
    "sampling_rate": "fs",
    "sample_rate": "fs",
    "patient_id": "patient",
    "gender": "sex",
    "acquired": "acquired_at",
    "acquisition_time": "acquired_at",
    "time_of_acquisition": "acquired_at",
}


@dataclass(frozen=True)
class Row:
    place: str  # such as "manifest.csv, line 3"
    folder: PurePosixPath  # of the manifest
    file: str
    values: dict[str, str]
    study: dict[str, str]


def read_manifest(upload: Upload, file_names: Iterable[str]) -> tuple[list[Row], list[Skipped]]:
    """Its rows, and a note for each column that means nothing here."""
    if upload.fault:
        raise InputError(upload.fault)
    if upload.size_bytes > MAX_MANIFEST_MB * MB:
        raise InputError(f"A manifest may be at most {MAX_MANIFEST_MB} MB. Split the batch.")
    lines = _lines_from_header(manifest_text(upload.path.read_bytes(), file_names), upload.name)
    (_, header), *body = lines
    columns = [COLUMNS.get(_column_key(cell)) for cell in header]
    _check_header(upload.name, header, columns)
    study = study_columns.find(header)
    rows = [
        _row(upload.name, number, columns, cells, study_columns.read(study, cells))
        for number, cells in body
        if any(cells) and cells != header  # joined files repeat it
    ]
    day_first = is_day_first(row.values.get("acquired_at", "") for row in rows)
    rows = [_with_iso_time(row, day_first) if "acquired_at" in row.values else row for row in rows]
    used = {column.index for column in study}
    unknown = (cell for i, cell in enumerate(header) if cell and not columns[i] and i not in used)
    return rows, [Skipped(upload.name, f"Its column {cell!r} is no setting.") for cell in unknown]


def _check_header(name: str, header: list[str], columns: list[str | None]) -> None:
    for heading, column in zip(header, columns, strict=True):
        if column and columns.count(column) > 1:
            raise InputError(f"{name} has two columns for {column}. Remove one.")
        unit = heading.partition("(")[2].strip(") ").casefold()
        if column == "acquired_at" and re.search("utc|gmt", unit):
            raise InputError(
                f"{name} has the column {heading!r}. End each time with its zone, as Z."
            )
        if unit and column in NUMBER_UNITS and unit not in NUMBER_UNITS[column]:
            raise InputError(
                f"{name} has the column {heading!r}, but {column} must be in "
                f"{NUMBER_UNITS[column][0]}. Convert it."
            )


def _lines_from_header(text: str, name: str) -> list[tuple[int, list[str]]]:
    """Numbered lines, split by the delimiter that reveals a `file` column and most others."""
    found = []
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        headers = (i for i, (_, cells) in enumerate(lines) if "file" in _known_columns(cells))
        if (start := next(headers, None)) is not None:
            found.append(lines[start:])
    if not found:
        raise InputError(f"{name} has no column named 'file'. Add a first line such as file,rate.")
    return max(found, key=lambda lines: len(_known_columns(lines[0][1])))


def _known_columns(cells: list[str]) -> set[str]:
    return {COLUMNS[key] for key in map(_column_key, cells) if key in COLUMNS}


def _column_key(heading: str) -> str:
    """ "Sampling rate (Hz)" gives "sampling_rate"."""
    words = re.findall(
        r"[a-z]+", unicodedata.normalize("NFKC", heading).casefold().partition("(")[0]
    )
    return "_".join(word for word in words if word not in ("hz", "years"))


def _row(
    name: str, number: int, columns: list[str | None], cells: list[str], study: dict[str, str]
) -> Row:
    place = f"{name}, line {number}"
    if any(cells[len(columns) :]):
        raise InputError(f"{place} has more cells than the header. Quote any that holds a comma.")
    values = {column: cell for column, cell in zip(columns, cells, strict=False) if column and cell}
    for key in {"age", "sex", "acquired_at"} & values.keys():  # these may well be unknown
        if (cell := values.pop(key)) not in study_columns.MISSING:
            values[key] = unicodedata.normalize("NFKC", cell)
    try:
        values |= {key: _decimal_point(values[key]) for key in NUMBER_UNITS if key in values}
        Options.parse(values)
        check_identifier(values.get("patient", ""))
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    if "file" not in values:
        raise InputError(f"{place} names no file. Fill it in, or remove the line.")
    return Row(place, PurePosixPath(name).parent, relative_path(values.pop("file")), values, study)


def _with_iso_time(row: Row, day_first: bool | None) -> Row:
    try:
        typed = acquisition(iso_time(row.values["acquired_at"], day_first))["acquired_typed"]
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from error
    return replace(row, values=row.values | {"acquired_at": typed})


def _decimal_point(number: str) -> str:
    number = re.sub(r"(?<=\d) (?=\d{3}\b)", "", unicodedata.normalize("NFKC", number))  # 1 000
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", number):
        raise InputError(f"{number} could be a decimal or thousands. Write it with no comma.")
    return number.replace(",", ".")


def apply_manifest(
    submissions: list[Submission], rows: list[Row]
) -> tuple[list[Submission], list[Skipped]]:
    """Also gives the rows that name no file. A row that could mean two recordings is refused."""
    finder = _Finder(submissions)
    applied: dict[int, Row] = {}
    unmatched = []
    for row in rows:
        index = finder.find(row)
        if index is None:
            unmatched.append(Skipped(row.file, f"{NOT_SENT}, though {row.place} names it."))
            continue
        first = applied.setdefault(index, row)
        if (first.values, first.study) != (row.values, row.study):
            raise InputError(f"{row.place} and {first.place} disagree. Remove one.")
    updated = [
        _with_row(submission, applied[index]) if index in applied else submission
        for index, submission in enumerate(submissions)
    ]
    return updated, unmatched


def _with_row(submission: Submission, row: Row) -> Submission:
    return replace(
        submission,
        options=Options.parse(submission.options.to_dict() | row.values),
        patient=row.values.get("patient", submission.patient),
        acquired_at=row.values.get("acquired_at", submission.acquired_at),
        study=row.study,
    )


class _Finder:
    """Finds a recording in the manifest's folder by a file's path, or the end of it."""

    def __init__(self, submissions: list[Submission]) -> None:
        self.submissions = submissions
        self.by_path: dict[str, set[int]] = defaultdict(set)
        self.by_ending: dict[str, set[int]] = defaultdict(set)
        for index, submission in enumerate(submissions):
            names = {comparable(file.name) for file in submission.files}
            for name in names | {re.sub(r"\.[^./]*$", "", name) for name in names}:
                self.by_path[name].add(index)
                parts = name.split("/")
                for start in range(len(parts)):
                    self.by_ending["/".join(parts[start:])].add(index)

    def find(self, row: Row) -> int | None:
        beside_manifest = comparable(str(row.folder / row.file))
        found = self.by_path[beside_manifest] or {
            index
            for index in self.by_ending[comparable(row.file)]
            if PurePosixPath(self.submissions[index].name).is_relative_to(row.folder)
        }
        if len(found) > 1:
            raise InputError(
                f"{row.place}: {row.file} fits {len(found)} recordings. Give its folder too."
            )
        return next(iter(found), None)
