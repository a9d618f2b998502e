"""What every reader returns: the stored samples and what the file says about them."""

import errno
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from detection import limits
from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.notice import Notice
from detection.recording import DrawnPage, Patient
from detection.stored_signals import ReadPiece, read_whole

# A lead of more samples than this is held as float32, which is exact for 24-bit counts.
LONG_LEAD_SAMPLES = 2_000_000
PIECE_SAMPLES = 1 << 20  # how much of a long file is decoded at a time
PREVIEW_SAMPLES = 2500
EXPORT_AGAIN = "Export or copy the recording again."

_PARSERS = {
    *sys.stdlib_module_names,
    *("detection", "numpy", "scipy", "pandas", "h5py", "pydicom", "wfdb", "soundfile"),
    *("openpyxl", "lxml", "defusedxml", "bioread"),
}
_MACHINE_ERRORS = {
    *("EIO", "ENOSPC", "EDQUOT", "EROFS", "ENOMEM", "EMFILE", "ENFILE", "EAGAIN", "ENODEV"),
    *("ESTALE", "ETIMEDOUT", "ENOTCONN", "ECONNRESET", "EHOSTDOWN", "EHOSTUNREACH", "EREMOTEIO"),
}
_MAX_CAUSES = 10

Kind = Literal["ecg", "other", "time"]


@dataclass(frozen=True)
class Stored:
    """A long channel's values, which are still in their file."""

    read: ReadPiece
    count: int


@dataclass(eq=False)
class Channel:
    """Stored values, NaN where invalid. `(samples - base) / gain` is in `unit`."""

    name: str
    samples: FloatArray
    fs: float | None = None
    unit: str | None = None
    base: float = 0.0
    gain: float = 1.0
    kind: Kind | None = None  # where the format settles it; otherwise the name and unit decide
    named: bool = True  # False for a name made up from the position, such as "column 2"
    stored: Stored | None = None  # then `samples` holds only excerpts

    @property
    def count(self) -> int:
        return self.stored.count if self.stored else len(self.samples)

    def load(self) -> None:
        if self.stored:
            self.samples, self.stored = read_whole(self.stored.read, 0, self.stored.count), None

    def set_resolution(self, per_count: float | None, unit: str, origin: float = 0.0) -> None:
        """For formats that state `sample * per_count + origin`. Without it the scale is unknown."""
        if per_count:
            self.unit, self.gain, self.base = unit, 1 / per_count, -origin / per_count


@dataclass(eq=False)
class Source:
    format: str
    channels: list[Channel]
    patient: Patient = field(default_factory=Patient)
    acquired_at: datetime | None = None
    device: dict[str, float] = field(default_factory=dict)
    paced: bool = False
    synthetic: bool = False
    warnings: list[Notice] = field(default_factory=list)
    drawing: list[DrawnPage] = field(default_factory=list)
    not_ecg: list[str] = field(default_factory=list)  # names of signals that were not even read
    variable_chosen: bool = False  # the reader has already used the `variable` option
    names_applied: bool = False  # likewise `lead_names`
    scale_applied: bool = False  # the samples are in mV and seconds, by `gain` and `speed`
    why_no_rate: str = "The file does not state its sampling rate."


def sample_type(count: int) -> type[np.float32] | type[np.float64]:
    return np.float32 if count > LONG_LEAD_SAMPLES else np.float64


def blank_samples(count: int) -> FloatArray:
    check_size(1, count)
    return np.full(count, np.nan, sample_type(count))


def check_size(channel_count: int, total_samples: float) -> None:
    """Refuse a recording past the limits. Readers call this before they allocate."""
    if channel_count > limits.MAX_CHANNELS:
        raise InputError(
            f"The file has {channel_count:,} channels, and the limit is {limits.MAX_CHANNELS}. "
            "Export the ECG leads of one recording alone."
        )
    if total_samples > limits.MAX_SAMPLES:
        raise InputError(
            f"The recording has {total_samples:,.0f} samples, and the limit is "
            f"{limits.MAX_SAMPLES:,}. Split it into shorter recordings."
        )


def check_duration(sample_count: float, fs: float) -> None:
    hours = sample_count / fs / 3600
    if hours > limits.MAX_DURATION_HOURS:
        raise InputError(
            f"The recording lasts {hours:,.1f} hours, and the limit is "
            f"{limits.MAX_DURATION_HOURS:g}. Check its sampling rate, or split it."
        )


def check_unpacked(unpacked_bytes: float, packed_bytes: int) -> None:
    """Refuse compressed data that grows past the limit, or more than any ECG does."""
    allowed_mb = min(
        limits.MAX_UNPACKED_MB,
        max(limits.ANY_EXPANSION_MB, limits.MAX_EXPANSION * packed_bytes / 2**20),
    )
    if unpacked_bytes > allowed_mb * 2**20:
        raise InputError(
            f"The file's compressed data unpacks to more than {allowed_mb:,.0f} MB, the limit for "
            "a file of its size. Save the ECG alone, or without compression."
        )


def cut_short(found: int, stated: int) -> Notice:
    return Notice(
        "cut_short",
        f"The recording is cut short: it holds {found:,} of the {stated:,} samples expected of a "
        "lead. What is there was read.",
    )


def checksum_warning() -> Notice:
    return Notice(
        "checksum_mismatch",
        "The file's checksum does not match its content: it was changed or damaged after it was "
        "recorded. Check the trace.",
    )


def gap_warnings(leads: Iterable[Channel], lines: IntArray | None = None) -> list[Notice]:
    """For cells of text that hold no number. `lines` gives each sample's line in the file."""
    masks = [np.isnan(channel.samples) for channel in leads]
    masks = [mask for mask in masks if mask.any() and not mask.all()]
    if not masks:
        return []
    first = min(int(np.argmax(mask)) for mask in masks)
    place = f"at sample {first + 1}" if lines is None else f"on line {lines[first]}"
    message = (
        f"Values that are empty or not numbers: {sum(map(np.count_nonzero, masks)):,}, the first "
        f"{place}. They are gaps, so that later beats keep their times."
    )
    return [Notice("missing_samples", message)]


def damaged(cause: str) -> InputError:
    return InputError(f"The file is damaged: {cause}. {EXPORT_AGAIN}")


def unsupported(variant: str) -> InputError:
    return InputError(f"{variant} is not supported. Export the ECG as CSV, EDF, WFDB or HL7 aECG.")


@contextmanager
def library_errors(format_name: str) -> Iterator[None]:
    """Other projects' parsers raise every kind of exception on a broken file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if fault := _not_the_files_fault(error):
            raise fault from None
        raise damaged(f"it is cut short or is not valid {format_name}") from error


def is_machines_fault(error: OSError) -> bool:
    """A disk or network that fails, as against a file that is absent, forbidden or not valid."""
    return (
        isinstance(error, TimeoutError) or errno.errorcode.get(error.errno or 0) in _MACHINE_ERRORS
    )


def _not_the_files_fault(error: BaseException | None) -> BaseException | None:
    """Parsers wrap what interrupts them, such as a worker's time limit, in errors of their own."""
    for _ in range(_MAX_CAUSES):
        if error is None:
            break
        is_foreign = type(error).__module__.partition(".")[0] not in _PARSERS
        is_shortage = isinstance(error, MemoryError | ImportError)
        if is_foreign or is_shortage or (isinstance(error, OSError) and is_machines_fault(error)):
            return error
        error = error.__cause__ or error.__context__
    return None


def preview(samples: FloatArray) -> list[float | None]:
    start = int(np.argmax(np.isfinite(samples))) if len(samples) else 0
    shown = samples[start : start + PREVIEW_SAMPLES]
    return [float(value) if np.isfinite(value) else None for value in shown]
