"""What goes wrong with the machine, or stops a worker, is never blamed on the file."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest
from celery.exceptions import SoftTimeLimitExceeded

from detection.errors import InputError
from detection.readers import read
from tests.conftest import ROOT
from tests.detection.readers import samples


def failing_with(error, wrapped=False):
    def fail(*arguments, **options):
        if wrapped:
            raise ValueError("Cannot parse") from error
        raise error

    return fail


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize(
    "error", [SoftTimeLimitExceeded(), TimeoutError(), OSError(errno.EIO, "I/O error")], ids=repr
)
def test_it_rises_through_a_parser(tmp_path, monkeypatch, error, wrapped):
    monkeypatch.setattr("pydicom.dcmread", failing_with(error, wrapped))
    with pytest.raises(type(error)):
        read(samples.write_dicom(tmp_path))


def test_a_failing_disk_is_no_input_error(tmp_path, monkeypatch):
    path = samples.write_csv(tmp_path)
    monkeypatch.setattr(Path, "open", failing_with(OSError(errno.ESTALE, "Stale file handle")))
    with pytest.raises(OSError, match="Stale"):
        read(path)


def test_a_lack_of_memory_is_named_as_that(tmp_path, monkeypatch):
    monkeypatch.setattr("pydicom.dcmread", failing_with(MemoryError(), wrapped=True))
    with pytest.raises(InputError, match="memory"):
        read(samples.write_dicom(tmp_path))


def test_common_files_load_no_slow_library(tmp_path):
    paths = [samples.WRITERS[kind](tmp_path) for kind in ("csv", "wfdb", "edf", "muse")]
    program = (
        "import sys, detection; [*map(detection.read, sys.argv[1:])];"
        "print(*{'pandas', 'scipy', 'wfdb', 'pydicom', 'pypdfium2', 'openpyxl', 'bioread'}"
        " & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", program, *paths], cwd=ROOT, capture_output=True)
    assert (run.returncode, run.stdout.strip()) == (0, b"")
