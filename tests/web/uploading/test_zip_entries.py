"""ZIPs as other programs write them."""

import bz2
import io
import random
import struct
import tracemalloc
import zipfile
import zlib

import pytest

from tests.web.factories import csv_without_rate
from tests.web.posting import zipped
from twweb.uploading.deflate64 import inflate64
from twweb.uploading.spooling import write_upload
from twweb.uploading.unpacking import unpack

DEFLATE64 = 9


def handmade_zip(name, packed, content=None, method=0, extra=b""):
    content = packed if content is None else content
    sizes = (zlib.crc32(content), len(packed), len(content), len(name), len(extra))
    shared = struct.pack("<5H3L2H", 21, 0, method, 0, 33, *sizes)
    entry = b"PK\x03\x04" + shared + name + extra + packed
    listing = b"PK\x01\x02\x15\x00" + shared + bytes(14) + name + extra
    end = b"PK\x05\x06" + struct.pack("<4H2LH", 0, 0, 1, 1, len(listing), len(entry), 0)
    return entry + listing + end


def deflate64(start, copies):
    """`start`, then `copies` times 65,538 bytes from 49,153 back. Deflate can say neither."""

    def low_first(value, width):
        return f"{value:0{width}b}"[::-1]

    copy = "11000101" + low_first(65535, 16) + "11111" + low_first(0, 14)
    bits = "1" + low_first(1, 2) + copy * copies + "0000000"
    block = int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")
    return struct.pack("<BHH", 0, len(start), len(start) ^ 0xFFFF) + start + block


START = random.Random(0).randbytes(49153)


@pytest.fixture
def unpacked(tmp_path):
    def unpack_one(archive, manifest=None):
        manifests = [write_upload(tmp_path, "m.csv", [manifest])] if manifest else []
        return unpack([write_upload(tmp_path, "a.zip", [archive])], tmp_path, manifests)

    return unpack_one


def test_bzip2_is_unpacked(unpacked):
    (file,) = unpacked(zipped({"ecg.csv": csv_without_rate()}, zipfile.ZIP_BZIP2))
    assert (file.name, file.path.read_bytes()) == ("ecg.csv", csv_without_rate())


def test_deflate64_is_unpacked(unpacked):
    content = (START * 4)[: len(START) + 2 * 65538]
    (file,) = unpacked(handmade_zip(b"ecg.dat", deflate64(START, 2), content, DEFLATE64))
    assert (file.fault, file.path.read_bytes()) == ("", content)


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, DEFLATE64])
def test_an_entry_that_hides_its_size_is_stopped_at_the_stated_one(unpacked, tmp_path, method):
    packed = deflate64(START, 2000) if method == DEFLATE64 else bz2.compress(bytes(40 * 2**20), 1)
    tracemalloc.start()
    try:
        (file,) = unpacked(handmade_zip(b"flat.dat", packed, bytes(1000), method))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "flat.dat is damaged" in file.fault
    assert peak_bytes < 8 * 2**20
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 2**20


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, DEFLATE64])
def test_damage_anywhere_gives_a_fault_or_the_right_bytes(unpacked, method):
    content, chance = csv_without_rate()[:3000], random.Random(1)
    # Deflate is also Deflate64 while no match is 258 bytes long.
    sound = zlib.compress(content, wbits=-15)
    sound = sound if method == DEFLATE64 else bz2.compress(content)
    for place in [*range(60), *chance.sample(range(len(sound)), 20)]:
        packed = bytearray(sound)
        packed[place] ^= 1 << chance.randrange(8)
        (file,) = unpacked(handmade_zip(b"ecg.csv", bytes(packed), content, method))
        assert file.fault or file.path.read_bytes() == content


def test_a_table_without_codes_is_damage(unpacked):
    (file,) = unpacked(handmade_zip(b"ecg.csv", b"\x05" + bytes(2**20), bytes(2**21), DEFLATE64))
    assert "is damaged" in file.fault


@pytest.mark.parametrize("strategy", [zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_HUFFMAN_ONLY])
@pytest.mark.parametrize("level", [0, 9])
def test_deflate64_agrees_with_zlib_on_what_both_can_say(level, strategy):
    chance = random.Random(level)
    for size in (0, 1, 7, 8, 9, 300, 9_000):
        parts = [chance.randbytes(2) * chance.randrange(1, 40) for _ in range(size)]
        content = b"".join(parts)
        packer = zlib.compressobj(level, wbits=-15, strategy=strategy)
        packed = packer.compress(content) + packer.flush()
        assert b"".join(inflate64(io.BytesIO(packed))) == content


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp850", ["Müller", "MÜLLER", "Søren", "José Muñoz", "Straße", "Conceição", "Åström"]),
        ("cp866", ["Иванов", "ПЕТРОВА", "Сидоров ЭКГ 1"]),
        ("cp852", ["Wałęsa", "Dvořák"]),
        ("cp932", ["山田太郎", "田中", "心電図データ", "表"]),
        ("gbk", ["张三", "李明", "心电图"]),
        ("cp949", ["김철수", "심전도"]),
        ("cp950", ["陳大文心電圖"]),
        ("cp1252", ["Müller"]),
    ],
)
def test_names_from_windows_are_read_in_their_code_page(unpacked, page, names):
    for name in (f"{name}.csv" for name in names):
        (file,) = unpacked(handmade_zip(name.encode(page), b"1"))
        assert file.name == name


@pytest.mark.parametrize("saved_as", ["utf-8", "cp1254"])
def test_a_manifest_settles_a_name_that_reads_well_in_two_code_pages(unpacked, saved_as):
    archive = handmade_zip("Yılmaz.csv".encode("cp857"), b"1")
    assert unpacked(archive)[0].name == "Yìlmaz.csv"
    assert unpacked(archive, "file\nYılmaz.csv".encode(saved_as))[0].name == "Yılmaz.csv"


@pytest.mark.parametrize(("checked", "name"), [(b"??.csv", "张三.csv"), (b"renamed", "??.csv")])
def test_a_unicode_name_beside_the_old_one_counts_while_it_belongs_to_it(unpacked, checked, name):
    field = struct.pack("<BL", 1, zlib.crc32(checked)) + "张三.csv".encode()
    extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert unpacked(handmade_zip(b"??.csv", b"1", extra=extra))[0].name == name


def test_a_folder_with_a_backslash_is_no_file(unpacked):
    assert [file.name for file in unpacked(zipped({"a\\": b"", "a\\b.csv": b"1"}))] == ["a/b.csv"]
