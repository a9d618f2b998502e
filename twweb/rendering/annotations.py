"""A lead's marks as a WFDB annotation file, in the manner of the QT Database. No Django.

wfdb.wrann is not used: it writes only to a folder, refuses a recording with no beats, and is
too slow for the million marks of a day. The format is that of WFDB's annot(5).
"""

import math
import struct
from collections.abc import Iterator

from detection.measuring.beat_table import BeatTable

EXTENSION = "twave"

_NORMAL, _UNCLASSIFIED, _NOTE, _P_WAVE, _T_WAVE, _ONSET, _END = 1, 13, 22, 24, 27, 39, 40
_SKIP, _NUM, _CHANNEL, _AUX = 59, 60, 62, 63
_LONGEST_STEP = 1023  # samples from the mark before; a longer step needs a _SKIP
_LONGEST_SKIP = 2**31 - 1
# The code of each mark, and its `num`, which says whose onset or end it is.
_CODES = {
    "p_onset": (_ONSET, 0),
    "p_peak": (_P_WAVE, 0),
    "p_offset": (_END, 0),
    "qrs_onset": (_ONSET, 1),
    "r_peak": (_NORMAL, 1),
    "qrs_offset": (_END, 1),
    "t_onset": (_ONSET, 2),
    "t_peak": (_T_WAVE, 2),
    "t_offset": (_END, 2),
}


def annotation_bytes(table: BeatTable, fs: float, channel: int) -> bytes:
    data = bytearray(_word(_NOTE, 0) + _aux(f"## time resolution: {fs:.12g}"))
    last_sample, last_num = 0, 0
    marks = sorted(_marks(table, fs), key=lambda mark: mark[0])
    for index, (sample, code, num, note) in enumerate(marks):
        data += _annotation(code, sample - last_sample)
        if num != last_num:
            data += _word(_NUM, num)
        if channel and not index:
            data += _word(_CHANNEL, channel)
        if note:
            data += _aux(note)
        last_sample, last_num = sample, num
    return bytes(data + _word(0, 0))


def _marks(table: BeatTable, fs: float) -> Iterator[tuple[int, int, int, str]]:
    """A beat that is left out of the intervals is a Q, with the reason as its note."""
    for beat, reason in enumerate(table.excluded):
        for mark, (code, num) in _CODES.items():
            time_s, note = float(table.marks_s[mark][beat]), ""
            if mark == "r_peak" and reason:
                code, note = _UNCLASSIFIED, reason
                time_s = float(table.time_s[beat]) if math.isnan(time_s) else time_s
            if time_s >= 0:
                yield round(time_s * fs), code, num, note


def _annotation(code: int, step: int) -> bytes:
    if step <= _LONGEST_STEP:
        return _word(code, step)
    skipped = min(step, _LONGEST_SKIP)
    skip = _word(_SKIP, 0) + struct.pack("<HH", *divmod(skipped, 0x10000))
    return skip + _annotation(code, step - skipped)


def _aux(text: str) -> bytes:
    return _word(_AUX, len(text)) + text.encode("ascii") + b"\0" * (len(text) % 2)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
