"""Turn a file into a Recording. Its kind is found from its content."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from detection.errors import InputError
from detection.options import Options
from detection.readers.assemble import assemble
from detection.readers.binary.acq import is_acq, read_acq
from detection.readers.binary.atc import is_atc, read_atc
from detection.readers.binary.dicom import is_dicom, read_dicom
from detection.readers.binary.edf import is_edf, read_edf
from detection.readers.binary.ishne import is_ishne, read_ishne
from detection.readers.binary.mfer import is_mfer, read_mfer
from detection.readers.binary.numpy_files import holds_arrays, is_npy, read_npy, read_npz
from detection.readers.binary.scp import is_scp, read_scp
from detection.readers.encoding import is_text
from detection.readers.fhir import is_json, read_fhir
from detection.readers.grouping import ANNOTATION_SUFFIXES
from detection.readers.matlab.variables import is_mat
from detection.readers.matlab.workspace import read_mat
from detection.readers.pdf import is_pdf, read_pdf
from detection.readers.refusals import other_archive, refuse_known_others, unknown_format
from detection.readers.side_files import beside
from detection.readers.source import EXPORT_AGAIN, Source, is_machines_fault, library_errors
from detection.readers.text.table import read_text
from detection.readers.text.workbook import is_workbook, read_workbook
from detection.readers.wfdb.header import is_header
from detection.readers.wfdb.headerless import LAYOUTS, read_headerless
from detection.readers.wfdb.record import header_of, read_wfdb, search_for_header
from detection.readers.xml import is_xml, read_xml
from detection.readers.zipped import is_zip, open_zip
from detection.recording import Recording

__all__ = ["LAYOUTS", "read"]

Reader = Callable[[Path, Options], Source]

# Each test sees the file's first bytes. The first that passes chooses the reader.
FORMATS: tuple[tuple[Callable[[bytes], bool], Reader], ...] = (
    (is_ishne, read_ishne),
    (is_edf, read_edf),
    (is_dicom, read_dicom),
    (is_pdf, read_pdf),
    (is_scp, read_scp),
    (is_atc, read_atc),
    (is_mfer, read_mfer),
    (is_npy, read_npy),
    (is_mat, read_mat),
    (is_acq, read_acq),
    (is_xml, read_xml),
    (is_json, read_fhir),
    (is_header, read_wfdb),
    (is_text, read_text),
)
_START_BYTES = 4096
_RAW_SUFFIXES = (".dat", ".bin", ".raw")


def read(
    path: str | Path,
    fs: float | None = None,
    unit: str | None = None,
    base: float | None = None,
    gain: float | None = None,
    variable: str | None = None,
    layout: str | None = None,
    lead_names: str | Sequence[str] | None = None,
    speed: float | None = None,
) -> Recording:
    """Read the ECG in `path`, with any side files beside it.

    The options fill in what the file does not say, or override it with a warning.
    `(stored sample - base) / gain` is in `unit`, or in mV where only a gain is given.
    Of a PDF, `speed` is in mm/s and `gain` in mm/mV.
    Raises InputError, or NeedsInput where an option would let the file be read.
    """
    options = Options.parse(
        {"fs": fs, "unit": unit, "base": base, "gain": gain, "speed": speed}
        | {"variable": variable, "layout": layout, "lead_names": lead_names}
    )
    path = Path(path)
    try:
        with np.errstate(all="ignore"):  # absurd numbers become NaN, and so gaps
            return assemble(_read_source(path, options), options)
    except OSError as error:
        if is_machines_fault(error):
            raise
        cause = (error.strerror or "it cannot be read").lower()
        name = Path(error.filename or path).name
        raise InputError(f"{name} could not be opened: {cause}. Check the file.") from error
    except MemoryError:
        raise InputError(
            "The recording does not fit in this machine's memory. Split it into shorter ones."
        ) from None


def _read_source(path: Path, options: Options) -> Source:
    if path.suffix.lower() == ".info":
        path = beside(path, ".mat") or path
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise InputError(f"{path.name} is empty. {EXPORT_AGAIN}")
    if header := header_of(path):
        return read_wfdb(header, options)
    if not is_dicom(start):  # whose first 128 bytes may be those of any other format
        refuse_known_others(path.name, start)
    if is_zip(start):
        return _read_zip(path, options)
    reader = next((reader for recognises, reader in FORMATS if recognises(start)), _read_unknown)
    return reader(path, options)


def _read_zip(path: Path, options: Options) -> Source:
    with library_errors("ZIP"), open_zip(path) as archive:
        reader = read_workbook if is_workbook(archive) else holds_arrays(archive) and read_npz
    if not reader:
        raise other_archive(path.name)
    return reader(path, options)


def _read_unknown(path: Path, options: Options) -> Source:
    if path.suffix.lower() in ANNOTATION_SUFFIXES:
        raise InputError(
            f"{path.name} is an annotation file: it holds marks, not a signal. "
            "Choose the record's .hea and .dat files."
        )
    if header := search_for_header(path):
        return read_wfdb(header, options)
    if options.layout or path.suffix.lower() in _RAW_SUFFIXES:
        return read_headerless(path, options)
    raise unknown_format(path.name)
