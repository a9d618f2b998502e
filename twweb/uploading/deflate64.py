"""Unpacks Deflate64, which Windows uses for large ZIPs, in steps of bounded size.

It is Deflate (RFC 1951) with a window of 64 KiB, two more distance codes, and a last length code
of 16 bits. The libraries for it are copyleft, need a compiler, or hang on damaged input.
"""

import functools
import itertools
import struct
from collections.abc import Iterator, Sequence
from typing import IO

WINDOW_BYTES = 65536
STEP_BYTES = 262144
_END_OF_BLOCK = 256
_ORDER_OF_CODE_LENGTHS = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
_REPEATS = {16: (3, 2), 17: (3, 3), 18: (11, 7)}  # the least count, and the extra bits

# By the next bits of the stream: the symbol that they start with, and its length in bits.
Table = list[tuple[int, int] | None]


def _ranges(first: int, extra_bits: list[int]) -> list[tuple[int, int]]:
    starts = itertools.accumulate((1 << bits for bits in extra_bits), initial=first)
    return list(zip(starts, extra_bits, strict=False))


_LENGTHS = [*_ranges(3, [max(code // 4 - 1, 0) for code in range(28)]), (3, 16)]
_DISTANCES = _ranges(1, [max(code // 2 - 1, 0) for code in range(32)])


class _Bits:
    def __init__(self, file: IO[bytes]) -> None:
        self.words = self._words(file)
        self.held = self.count = 0

    @staticmethod
    def _words(file: IO[bytes]) -> Iterator[int]:
        while data := file.read(WINDOW_BYTES):
            data += bytes(-len(data) % 8)
            yield from struct.unpack(f"<{len(data) // 8}Q", data)
        yield 0  # the last symbol is looked up with bits to spare
        raise EOFError

    def peek(self, count: int) -> int:
        while self.count < count:
            self.held |= next(self.words) << self.count
            self.count += 64
        return self.held & ((1 << count) - 1)

    def take(self, count: int) -> int:
        value = self.peek(count)
        self.held >>= count
        self.count -= count
        return value

    def symbol(self, table: Table) -> int:
        if not (entry := table[self.peek(len(table).bit_length() - 1)]):
            raise ValueError("no such code")
        self.take(entry[1])
        return entry[0]


def inflate64(file: IO[bytes]) -> Iterator[bytes]:
    """Raises ValueError or EOFError for a damaged stream."""
    bits, out, last = _Bits(file), bytearray(), 0
    while not last:
        last, kind = bits.take(1), bits.take(2)
        if kind == 3:
            raise ValueError("no such block")
        tables = _fixed_tables() if kind == 1 else _read_tables(bits) if kind == 2 else None
        ended = False
        while not ended:
            ended = _decode(bits, out, *tables) if tables else _copy_stored(bits, out)
            if len(out) >= STEP_BYTES:
                yield bytes(out[:-WINDOW_BYTES])
                del out[:-WINDOW_BYTES]
    yield bytes(out)


def _copy_stored(bits: _Bits, out: bytearray) -> bool:
    bits.take(bits.count % 8)
    size = bits.take(16)
    if size ^ bits.take(16) != 0xFFFF:
        raise ValueError("a stored block of two sizes")
    for start in range(0, size, 256):
        step = min(256, size - start)
        out += bits.take(8 * step).to_bytes(step, "little")
    return True


def _decode(bits: _Bits, out: bytearray, symbols: Table, distances: Table) -> bool:
    """To the end of the block (True) or of a step. All the time goes here, so `bits` is inlined."""
    held, count, words = bits.held, bits.count, bits.words
    symbol_mask, distance_mask, symbol = len(symbols) - 1, len(distances) - 1, 0
    while len(out) < STEP_BYTES:
        if count < 64:  # a length with its distance takes at most 60
            held |= next(words) << count
            count += 64
        if not (entry := symbols[held & symbol_mask]):
            raise ValueError("no such code")
        symbol, used = entry
        held >>= used
        count -= used
        if symbol < _END_OF_BLOCK:
            out.append(symbol)
            continue
        if symbol == _END_OF_BLOCK:
            break
        length, extra = _LENGTHS[symbol - _END_OF_BLOCK - 1]
        length += held & ((1 << extra) - 1)
        held >>= extra
        if not (entry := distances[held & distance_mask]):
            raise ValueError("no such code")
        distance, further = _DISTANCES[entry[0]]
        held >>= entry[1]
        distance += held & ((1 << further) - 1)
        held >>= further
        count -= extra + entry[1] + further
        if (start := len(out) - distance) < 0:
            raise ValueError("a copy from before the start")
        if length <= distance:
            out += out[start : start + length]
        else:
            out += (out[start:] * (length // distance + 1))[:length]
    bits.held, bits.count = held, count
    return symbol == _END_OF_BLOCK


@functools.cache
def _fixed_tables() -> tuple[Table, Table]:
    return _table([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8), _table([5] * 32)


def _read_tables(bits: _Bits) -> tuple[Table, Table]:
    symbol_count, distance_count = bits.take(5) + 257, bits.take(5) + 1
    given = {code: bits.take(3) for code in _ORDER_OF_CODE_LENGTHS[: bits.take(4) + 4]}
    table = _table([given.get(code, 0) for code in range(len(_ORDER_OF_CODE_LENGTHS))])
    lengths: list[int] = []
    while len(lengths) < symbol_count + distance_count:
        if (code := bits.symbol(table)) in _REPEATS:
            least, extra = _REPEATS[code]
            lengths += (lengths[-1:] if code == 16 else [0]) * (least + bits.take(extra))
        else:
            lengths.append(code)
    return _table(lengths[:symbol_count]), _table(lengths[symbol_count:][:distance_count])


def _table(lengths: Sequence[int]) -> Table:
    table: Table = [None] * (1 << max(lengths))
    code = previous = 0
    for length, symbol in sorted((length, n) for n, length in enumerate(lengths) if length):
        code, previous = code << (length - previous), length
        if code >> length:
            raise ValueError("too many codes")
        if symbol <= _END_OF_BLOCK + len(_LENGTHS):
            reversed_code = int(f"{code:0{length}b}"[::-1], 2)
            table[reversed_code :: 1 << length] = [(symbol, length)] * (len(table) >> length)
        code += 1
    return table
