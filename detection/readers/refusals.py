"""Say what a file is that cannot be read, and what to send instead."""

import re

from detection.errors import InputError

_EXPORT = (
    "Export the ECG from its device or app as a PDF, or its samples as CSV, Excel, XML, DICOM, "
    "EDF, WFDB or MATLAB."
)
_PICTURES = {
    rb"\x89PNG": "PNG",
    rb"\xff\xd8\xff": "JPEG",
    rb"GIF8[79]a": "GIF",
    rb"II\*\0\x08\0\0\0|MM\0\*\0": "TIFF",
    rb"....ftyp(?:hei|mif1|avif)": "HEIF",
    rb"RIFF....WEBP": "WebP",
    rb"BM....\0\0\0\0...\0[(l|]\0\0\0": "BMP",
}
_OTHER_FILES = {
    rb"\xd0\xcf\x11\xe0": (
        "an old or password-protected Excel or Word document",
        "Save a workbook as .xlsx or CSV, without a password.",
    ),
    rb"\x1f\x8b\x08|Rar!|7z\xbc\xaf": ("a compressed archive", "Unpack it, and send its files."),
    rb"RIFF": ("a sound or video file", _EXPORT),
    rb"GDF \d": ("a GDF recording", "Export it as EDF."),
    rb"CFWB": ("a LabChart binary export", "Export it from LabChart as MATLAB or text."),
    rb"PAR1": ("a Parquet table", "Save it as CSV."),
    rb"\{\\rtf": ("an RTF document", _EXPORT),
}


def refuse_known_others(name: str, start: bytes) -> None:
    for magic, kind in _PICTURES.items():
        if re.match(magic, start, re.DOTALL):
            raise InputError(
                f"{name} is a {kind} picture. An ECG cannot be measured reliably from a scan, "
                f"photo or screenshot. {_EXPORT}"
            )
    for magic, (description, remedy) in _OTHER_FILES.items():
        if re.match(magic, start):
            raise InputError(f"{name} is {description}, which is not supported. {remedy}")


def other_archive(name: str) -> InputError:
    return InputError(
        f"{name} is a ZIP archive or a document, and no Excel workbook (.xlsx) or NumPy file. "
        "Unpack an archive, and save a spreadsheet as .xlsx or CSV."
    )


def unknown_format(name: str) -> InputError:
    return InputError(f"{name} is not an ECG in a known format. {_EXPORT}")
