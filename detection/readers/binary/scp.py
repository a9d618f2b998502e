"""SCP-ECG (EN 1064): uncompressed, or with the default Huffman table and differences."""

import binascii
import re
import struct
from pathlib import Path

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.leads import LEADS_BY_CODE
from detection.notice import Notice
from detection.options import Options
from detection.readers import facts
from detection.readers.encoding import decode
from detection.readers.source import (
    Channel,
    Source,
    check_size,
    checksum_warning,
    cut_short,
    damaged,
    unsupported,
)

_PATIENT, _HUFFMAN, _LEADS, _RHYTHM, _MEASUREMENTS = 1, 2, 3, 6, 7  # section numbers
_SECTION_HEADER_BYTES = 16
_MAX_FILE_BYTES = 1 << 25  # a lead's data is at most 64 kB
_DEFAULT_TABLE = struct.pack("<H", 19999)
# Zero; a count of ones and a sign for 1 to 8; or an escape and a value of 8 or 16 bits.
_DEFAULT_CODE = re.compile(r"0|1{1,8}0[01]|1{9}0[01]{8}|1{10}[01]{16}")
_ESCAPE_BITS = 10
_NOT_MEASURED = 29999
_AGE_UNITS = {1: "years", 2: "months", 3: "weeks", 4: "days", 5: "hours"}
_SEXES = {b"\1": "male", b"\2": "female"}


def is_scp(start: bytes) -> bool:
    """Section 0 comes first, and its first pointer is to itself, at byte 7."""
    points_to_itself = start[22:24] == b"\0\0" and start[28:32] == b"\7\0\0\0"
    return start[8:10] == b"\0\0" and (start[16:22] == b"SCPECG" or points_to_itself)


def read_scp(path: Path, options: Options) -> Source:
    with path.open("rb") as file:
        data = file.read(_MAX_FILE_BYTES)
    try:
        sections = _sections(data)
        if _LEADS not in sections or _RHYTHM not in sections:
            raise InputError(
                "The SCP-ECG file holds no rhythm strip, or is cut short before it. Export the "
                "ECG again with its rhythm data."
            )
        warnings = _checksum_warnings(data)
        source = Source("SCP-ECG", _channels(sections, warnings), warnings=warnings)
    except struct.error as error:
        raise damaged("one of its SCP-ECG sections is cut short") from error
    _add_patient(source, _tags(sections.get(_PATIENT, b"")))
    _add_measurements(source, sections.get(_MEASUREMENTS, b""))
    return source


def _sections(data: bytes) -> dict[int, bytes]:
    (length,) = struct.unpack_from("<I", data, 10)
    pointers = data[6 + _SECTION_HEADER_BYTES : 6 + length]
    return {
        number: data[start - 1 + _SECTION_HEADER_BYTES : start - 1 + size]
        for number, size, start in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10])
        if number <= _MEASUREMENTS and size and 0 < start < len(data)
    }


def _checksum_warnings(data: bytes) -> list[Notice]:
    stated, length = struct.unpack_from("<HI", data)
    is_wrong = stated and length <= len(data) and stated != binascii.crc_hqx(data[2:length], 0xFFFF)
    return [checksum_warning()] if is_wrong else []


def _channels(sections: dict[int, bytes], warnings: list[Notice]) -> list[Channel]:
    count, flags = struct.unpack_from("<BB", sections[_LEADS])
    nanovolts, interval_us, differences, bimodal = struct.unpack_from("<HHBB", sections[_RHYTHM])
    is_coded = _HUFFMAN in sections
    _check_variant(bool(flags & 1), bool(bimodal), differences, sections.get(_HUFFMAN))
    check_size(count, 0)
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * index) for index in range(count)]
    if len({first for first, _, _ in leads}) > 1:
        raise unsupported("SCP-ECG with leads that were recorded one after another")
    sizes = struct.unpack_from(f"<{count}H", sections[_RHYTHM], 6)
    position, channels = 6 + 2 * count, []
    for (first, last, code), size in zip(leads, sizes, strict=True):
        stored = sections[_RHYTHM][position : position + size]
        position += size
        stated = last - max(first, 1) + 1  # some writers count from 0, and still end on the count
        values = _decode_huffman(stored) if is_coded else _decode_plain(stored)
        samples = _undo_differences(values[: max(stated, 0)], differences)
        if len(samples) < stated and all(notice.code != "cut_short" for notice in warnings):
            warnings.append(cut_short(len(samples), stated))
        channel = Channel(LEADS_BY_CODE.get(code, f"signal {code}"), samples, kind="ecg")
        channel.fs = 1e6 / interval_us if interval_us else None
        channel.set_resolution(nanovolts, "nV")
        channels.append(channel)
    return channels


def _check_variant(subtracted: bool, bimodal: bool, differences: int, tables: bytes | None) -> None:
    if subtracted:
        raise unsupported("SCP-ECG compressed by reference-beat subtraction")
    if bimodal:
        raise unsupported("SCP-ECG with bimodal compression")
    if tables is not None and not tables.startswith(_DEFAULT_TABLE):
        raise unsupported("SCP-ECG with custom Huffman tables")
    if differences > 2:
        raise damaged("its SCP-ECG rhythm section names an unknown encoding")


def _decode_plain(stored: bytes) -> FloatArray:
    return np.frombuffer(stored, "<i2", len(stored) // 2).astype(float)


def _decode_huffman(stored: bytes) -> FloatArray:
    bits = "".join(f"{byte:08b}" for byte in stored)
    values, position = [], 0
    while match := _DEFAULT_CODE.match(bits, position):
        code, position = match[0], match.end()
        if len(code) > _ESCAPE_BITS:
            value = code[_ESCAPE_BITS:]
            values.append(int(value, 2) - (int(value[0]) << len(value)))
        else:
            values.append(max(len(code) - 2, 0) * (-1 if code[-1] == "1" else 1))
    return np.array(values, float)


def _undo_differences(values: FloatArray, order: int) -> FloatArray:
    """The first `order` values are samples as they are."""
    if order == 2 and len(values) > 1:
        values[1] -= 2 * values[0]
    for _ in range(order):
        values = np.cumsum(values)
    return values


def _tags(section: bytes) -> dict[int, bytes]:
    tags, position = {}, 0
    while position + 3 <= len(section) and section[position] != 255:
        tag, length = struct.unpack_from("<BH", section, position)
        tags[tag] = section[position + 3 : position + 3 + length]
        position += 3 + length
    return tags


def _add_patient(source: Source, tags: dict[int, bytes]) -> None:
    def text(tag: int) -> str:
        return decode(tags.get(tag, b"").partition(b"\0")[0])

    def numbers(tag: int, layout: str) -> tuple[int, ...]:
        return struct.unpack_from(layout, tags.get(tag, b"").ljust(4, b"\0"))

    age, age_unit = numbers(4, "<HB")
    source.acquired_at = facts.moment_of(*numbers(25, "<HBB"), *numbers(26, "<BBB"))
    source.patient = facts.patient(
        identifier=text(2),
        name=facts.full_name(text(1), text(0)),
        born=facts.moment_of(*numbers(5, "<HBB")),
        age=facts.age_years(age, _AGE_UNITS[age_unit]) if age_unit in _AGE_UNITS else None,
        sex=_SEXES.get(tags.get(8, b"")[:1]),
        acquired_at=source.acquired_at,
    )


def _add_measurements(source: Source, section: bytes) -> None:
    if len(section) < 16 or not section[0]:
        return
    _, spikes, *times = struct.unpack_from("<BB7H", section)
    rr, _, p_onset, _, qrs_onset, qrs_offset, t_offset = (
        time if time < _NOT_MEASURED else np.nan for time in times
    )
    source.paced = spikes > 0
    source.device = facts.device_figures(
        {
            "rr": rr,
            "pr": qrs_onset - p_onset if p_onset else None,
            "qrs": qrs_offset - qrs_onset,
            "qt": t_offset - qrs_onset,
        }
    )
