"""Damaged and hostile files: each opens or is refused, in bounded memory and time."""

import base64
import os
import random
import re
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest

from detection.errors import InputError
from detection.readers import read
from tests.conftest import ROOT
from tests.detection.readers import samples
from tests.detection.readers.pdf import pages
from tests.detection.readers.samples import FS, OTHER_WRITERS, WRITERS, save

ROUNDS = int(os.environ.get("TWWEB_FUZZ_ROUNDS", "20"))
NUMBERS = [b"0", b"-1", b"1e308", b"1e-308", b"nan", b"99999999999", b"", b"0.5"]
WORDS = [b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\xff\xff", b'"', b"\n", b",", b"<", b"\0\x80", b" "]
# The limits are the child's own, so that a failure cannot take the machine down with it.
UNDER_CAPS = """
import resource, sys
from detection import InputError, read
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_DATA, (768 << 20, 768 << 20))
for path in sys.argv[1:]:
    try:
        print("opened", read(path, fs=250).sample_count)
    except InputError as error:
        print(error)
"""


def plain_pdf(folder):
    """Uncompressed, so that a change lands in the drawing and not in its packing."""
    printer = pages.Printer()
    printer.canvas.setPageCompression(0)
    return pages.twelve_leads(printer, grid="lines").save(folder)


FUZZED = WRITERS | OTHER_WRITERS | {"pdf": plain_pdf}


def mutate(data, rng):
    # Most of a file's structure is at its start.
    place = rng.randrange(min(len(data), rng.choice([300, 1500, len(data)])))
    numbers = list(re.finditer(rb"\d+(?:\.\d+)?", data[place : place + 2000]))
    match rng.randrange(6):
        case 0:
            return data[: place + 1]
        case 1:
            return data[:place] + data[place + rng.randrange(1, 40) :] + b" "
        case 2:
            return data[:place] + rng.randbytes(1) + data[place + 1 :]
        case 3 | 4 if numbers:
            start, end = (place + offset for offset in rng.choice(numbers[:10]).span())
            return data[:start] + rng.choice(NUMBERS).ljust(end - start) + data[end:]
    word = rng.choice(WORDS)
    return data[:place] + word + data[place + len(word) :]


@pytest.mark.parametrize("kind", sorted(FUZZED.keys() - {"mat73"}))  # h5py parses that one
def test_a_mutated_file_opens_or_is_refused(tmp_path, kind):
    path = FUZZED[kind](tmp_path)
    original, rng = path.read_bytes(), random.Random(kind)
    for _ in range(ROUNDS):
        data = original
        for _ in range(rng.randint(1, 3)):
            data = mutate(data, rng)
        path.write_bytes(data)
        try:
            recording = read(path)
        except InputError:
            continue
        assert {len(signal) for signal in recording.signals.values()} == {recording.sample_count}
        assert not any(np.isinf(signal).any() for signal in recording.signals.values())


def entity_bomb(folder):
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    return save(folder, f'<!DOCTYPE a [<!ENTITY e0 "1 ">{levels}]><a>&e12;</a>'.encode("utf-16"))


def mat_bomb(folder):
    packer = zlib.compressobj()
    tag = packer.compress(struct.pack("<2I", 14, 1500 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    stream = tag + (packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * 1500
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(stream))
    return save(folder, header + stream)


def mat_of_huge_cells(folder):
    path = samples.write_mat(folder, {"c": np.array([["a", "b", "c"]], object)})
    dimensions, huge = struct.pack("<2i", 1, 3), struct.pack("<2i", 1, 2**30)
    return save(folder, path.read_bytes().replace(dimensions, huge))


def hdf5_bomb(folder):
    return samples.write_mat73(folder, lambda file: file.create_dataset("x", (10**9,), "f8"))


def xli_bomb(folder):
    chunk = samples.lzw(bytes(400_000))
    data = base64.b64encode(struct.pack("<IHh", len(chunk), 1, 0) + chunk).decode()
    return save(folder, re.sub(r'">[^<]{999,}', f'">{data}', samples.philips_xml()))


def endless_gap(folder):
    samples.write_wfdb(folder)
    return save(folder, f"all/2 2 {FS}\nrec 750\n~ 140000000\n", "all.hea")


HOSTILE = [
    (entity_bomb, "declares entities"),
    (lambda folder: save(folder, "<a>" * 100_000 + "</a>" * 100_000), "nested more than"),
    (mat_bomb, "unpacks to more than"),
    (mat_of_huge_cells, "is damaged"),
    (hdf5_bomb, "unpacks to more than"),
    (xli_bomb, "unpack to more than"),
    (endless_gap, "almost none of the time"),
    (lambda folder: save(folder, samples.csv_text() + "500000,0,0\n"), "times jump"),
    (lambda folder: save(folder, samples.csv_text() + "\n" * 20_000_000), "no numbers"),
    (lambda folder: save(folder, "1," * 20_000_000), "line is longer"),
    (lambda folder: samples.write_wfdb(folder, first_line=f"rec 2 {FS} {10**15}"), "opened 750"),
    (lambda folder: samples.write_wfdb(folder, first_line=f"rec {10**8} {FS}"), "the limit is"),
    (lambda folder: samples.write_ishne(folder, stated=2**31 - 1), "opened 750"),
]


@pytest.mark.slow
def test_hostile_files_are_dealt_with_under_caps_on_memory_and_time(tmp_path_factory):
    paths = [make(tmp_path_factory.mktemp("hostile")) for make, _ in HOSTILE]
    command = [sys.executable, "-c", UNDER_CAPS, *paths]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    child = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert child.returncode == 0, child.stdout + child.stderr
    for line, (_, outcome) in zip(child.stdout.splitlines(), HOSTILE, strict=True):
        assert outcome in line
