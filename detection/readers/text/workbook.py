"""Excel workbooks. Each sheet is written out as text, so all that holds for tables holds here."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from detection import limits
from detection.errors import InputError
from detection.options import Options
from detection.readers.blocks import choose_one
from detection.readers.channels import kind_by_label
from detection.readers.source import Source, library_errors
from detection.readers.text.table import read_table
from detection.readers.zipped import open_zip

_MAX_SHEETS = 100
_MAX_ROWS = 1 << 20  # Excel's own
_MIN_ROWS_OR_CELLS = 100  # a sheet with less holds notes
_MAX_EMPTY_CELLS_PER_BYTE = 20


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_workbook(path: Path, options: Options) -> Source:
    texts = _sheets_as_text(path)
    sources, refusals = {}, {}
    for name, text in texts.items():
        try:
            sources[name] = read_table(io.StringIO(text), options)
        except InputError as refusal:
            refusals[name] = refusal
    if not sources:
        longest = max(refusals, key=lambda name: len(texts[name]), default=None)
        raise refusals[longest] if longest else InputError("The workbook has no sheet of cells.")
    # A sheet with ECG leads comes first, then the longest.
    ranked = dict(sorted(sources.items(), key=lambda item: _promise(item[1]), reverse=True))
    notes = Source("", [])
    source = choose_one(ranked, "sheets of numbers", options.variable, notes)
    source.format = "Excel"
    source.variable_chosen |= notes.variable_chosen
    source.warnings += notes.warnings
    source.not_ecg += [f"the sheet {name}" for name in refusals if texts[name].strip()]
    return source


def _promise(source: Source) -> tuple[bool, int]:
    has_leads = any(kind_by_label(c.name, c.unit) == "ecg" for c in source.channels)
    count = len(source.channels[0].samples)
    return has_leads and count >= _MIN_ROWS_OR_CELLS, count


def _sheets_as_text(path: Path) -> dict[str, str]:
    import openpyxl

    with library_errors("Excel data"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
        room = _MAX_EMPTY_CELLS_PER_BYTE * _checked_size(path) + 2 * _MAX_ROWS
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        texts: dict[str, str] = {}
        for sheet in workbook.worksheets[: _MAX_SHEETS + 1]:
            lines = []
            for line in _lines(sheet):
                lines.append(line)
                room -= len(line) + 1
                if room < 0 or len(lines) > _MAX_ROWS or len(texts) >= _MAX_SHEETS:
                    raise InputError(
                        f"The workbook has more than {_MAX_SHEETS} sheets, or cells that lie very "
                        "far apart. Save the ECG's sheet as CSV."
                    )
            texts[sheet.title] = "\n".join(_without_margin(lines)) + "\n"
        return texts


def _checked_size(path: Path) -> int:
    with open_zip(path) as archive:
        parts = [e for e in archive.infolist() if e.filename.endswith((".xml", ".rels"))]
        size = sum(entry.file_size for entry in parts)
        if size > limits.MAX_WORKBOOK_MB << 20:
            raise InputError(
                f"The workbook unpacks to more than the limit of {limits.MAX_WORKBOOK_MB} MB. "
                "Save the ECG's sheet as CSV."
            )
        for entry in parts:
            with archive.open(entry) as file:
                if b"<!DOCTYPE" in file.read(1 << 16).replace(b"\0", b""):
                    raise InputError("The workbook declares XML entities. Save it as CSV.")
    return size


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # which many programs state wrongly
    for row in sheet.iter_rows(values_only=True):
        yield "\t".join(map(_text, row)).rstrip("\t")


def _without_margin(lines: list[str]) -> list[str]:
    margin = min((len(line) - len(line.lstrip("\t")) for line in lines if line), default=0)
    return [line[margin:] for line in lines] if margin else lines


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() | int():
            # With a fourth digit after the point, 1.234 cannot pass for a thousand.
            text = repr(value)
            return text + "0" if text[-4:-3] == "." and "e" not in text else text
        case datetime() | time():
            return value.isoformat(timespec="microseconds")
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes:.0f}:{seconds:09.6f}"
    return " ".join(str(value).split())
