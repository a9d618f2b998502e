"""NumPy's .npy and .npz files. Arrays of objects are never unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from detection.errors import InputError
from detection.notice import Notice
from detection.options import Options
from detection.readers.facts import printable
from detection.readers.matlab.variables import Value, Variables
from detection.readers.matlab.workspace import read_workspace
from detection.readers.source import Source, check_size, damaged, library_errors
from detection.readers.zipped import open_zip

_MAX_TEXTS = 1000


def is_npy(start: bytes) -> bool:
    return start.startswith(b"\x93NUMPY")


def holds_arrays(archive: zipfile.ZipFile) -> bool:
    names = archive.namelist()
    return bool(names) and all(name.endswith(".npy") for name in names)


def read_npy(path: Path, options: Options) -> Source:
    check_size(0, path.stat().st_size / 8)
    return _read({"signal": path.read_bytes()}, options)


def read_npz(path: Path, options: Options) -> Source:
    with library_errors("NumPy data"), open_zip(path) as archive:
        files = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    return _read(files, options)


def _read(files: dict[str, bytes], options: Options) -> Source:
    variables: Variables = {}
    pickled = []
    for name, data in files.items():
        with library_errors("NumPy data"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that Python 2 wrote
            if (array := parse_array(data)) is None:
                pickled.append(printable(name))
            else:
                variables.update(_variables(name, array))
    if pickled and not variables:
        raise InputError(
            "The NumPy file holds pickled Python objects, which are never opened, as they can run "
            "code. Save the samples as an array of numbers."
        )
    source = read_workspace(variables, "NumPy", options)
    if pickled:
        message = f"Pickled objects are never opened, so these were left out: {', '.join(pickled)}."
        source.warnings.append(Notice("channels_left_out", message))
    return source


def parse_array(data: bytes) -> np.ndarray | None:
    """None for objects. NumPy's own reader would allocate on the header's word."""
    file = io.BytesIO(data)
    is_first_version = npy.read_magic(file)[0] == 1
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, columns_first, dtype = read_header(file)
    if dtype.hasobject:
        return None
    count = math.prod(shape)
    if not 0 <= count * max(dtype.itemsize, 1) <= len(data) - file.tell():
        raise damaged("it holds less than its NumPy header says")
    values = np.frombuffer(data, dtype, count, file.tell())
    return values.reshape(shape, order="F" if columns_first else "C").squeeze()


def _variables(name: str, array: np.ndarray) -> Iterator[tuple[str, Value]]:
    if array.dtype.names:
        for field in array.dtype.names:
            yield from _variables(f"{name}.{field}", array[field])
    elif array.dtype.kind in "iuf":
        yield name, array
    elif array.dtype.kind in "US" and array.size <= _MAX_TEXTS:
        yield name, [str(text).strip() for text in array.ravel().astype(str)]
