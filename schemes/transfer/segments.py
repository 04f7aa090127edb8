"""A file as the message bits of a channel code, with its length and a check.

A *segment* is the fewest whole blocks that carry 384 bits. It holds some bytes and then a CRC-32,
which also covers the segment's kind, its message's number and its own number. A *full* segment's
bytes are all the file's. A *closing* one ends in a `_TAIL`, and closing ones go on for as long as
the transmission does. All bits are then whitened, since the designs take messages to be uniform.
"""

import struct
import zlib
from typing import IO, NamedTuple

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ...golden.files.versioned import VERSIONS, check_version
from ..base.draws import Draws, SeedRule
from .outcome import add_range

_FEWEST_BITS = 384
_FULL, _CLOSING = range(2)
# The version, whether the file has ended, its bytes here, and its length and its CRC-32 so far.
_TAIL = struct.Struct("<B?IQI")
_CHECK, _COVERED = struct.Struct("<I"), struct.Struct("<BBQ")
_ZEROS = bytes(1 << 16)


class Framing(NamedTuple):
    """Of message `number`, which has so many `bits` in each block."""

    number: int
    bits: int
    seed: int

    @property
    def blocks(self) -> int:
        """Of a segment."""
        return ceil_div(_FEWEST_BITS, self.bits)

    @property
    def size(self) -> int:
        """A segment's bytes, without its check."""
        return self.blocks * self.bits // 8 - _CHECK.size

    def check(self, kind: int, segment: int, data: bytes) -> bytes:
        return _CHECK.pack(zlib.crc32(data, zlib.crc32(_COVERED.pack(kind, self.number, segment))))

    def whitened(self, rows: Bits, first_block: int) -> Bits:
        """It is its own inverse."""
        draws = Draws(self.seed, first_block, SeedRule.MIXED)
        return rows ^ draws.bits(f"message {self.number + 1}", len(rows), self.bits)


class SegmentWriter:
    """Gives a row of message bits for each block, for ever. `length` is the bytes read so far."""

    def __init__(self, file: IO[bytes], framing: Framing) -> None:
        self._file, self._framing = file, framing
        self._rows = np.zeros((0, framing.bits), np.uint8)
        self._segments = self._taken = self._crc = self.length = 0
        self._rest: bytes | None = None
        self._end_block: int | None = None

    def needed(self, most: int) -> int:
        """The blocks that the rest of the file takes, up to `most`."""
        self._fill(most)
        return most if self._end_block is None else max(0, min(most, self._end_block - self._taken))

    def take(self, blocks: int) -> Bits:
        self._fill(blocks)
        rows, self._rows = self._rows[:blocks], self._rows[blocks:]
        self._taken += blocks
        return self._framing.whitened(rows, self._taken - blocks)

    def _fill(self, blocks: int) -> None:
        framing = self._framing
        if (count := ceil_div(blocks - len(self._rows), framing.blocks)) > 0:
            data = np.frombuffer(b"".join(self._segment() for _ in range(count)), np.uint8)
            bits = np.unpackbits(data.reshape(count, -1), 1, framing.blocks * framing.bits)
            self._rows = np.vstack([self._rows, bits.reshape(-1, framing.bits)])

    def _segment(self) -> bytes:
        framing, number = self._framing, self._segments
        self._segments += 1
        if self._rest is None:
            data = self._file.read(framing.size)
            if len(data) == framing.size:
                return self._counted(data) + framing.check(_FULL, number, data)
            self._rest = data
        room = framing.size - _TAIL.size
        own, self._rest = self._counted(self._rest[:room]), self._rest[room:]
        if not self._rest and self._end_block is None:
            self._end_block = self._segments * framing.blocks
        tail = _TAIL.pack(VERSIONS["message"], not self._rest, len(own), self.length, self._crc)
        data = own.ljust(room, b"\0") + tail
        return data + framing.check(_CLOSING, number, data)

    def _counted(self, data: bytes) -> bytes:
        self.length, self._crc = self.length + len(data), zlib.crc32(data, self._crc)
        return data


class SegmentReader:
    """Writes the file that rows of message bits carry. A lost segment's bytes become zeros.

    `length` is the bytes written, and `lost` has the blocks of the segments that failed. `fault`
    says what is wrong beside those.
    """

    def __init__(self, file: IO[bytes], framing: Framing, first_block: int) -> None:
        self._file, self._framing, self._block = file, framing, first_block
        self._segments, unheard = divmod(first_block, framing.blocks)
        self._rows = np.zeros((unheard, framing.bits), np.uint8)
        self._crc = self.length = 0
        self.lost: list[range] = []
        add_range(self.lost, range(self._segments * framing.blocks))
        self.fault: str | None = "its end did not arrive"
        self._has_ended = False

    def put(self, rows: Bits) -> None:
        framing = self._framing
        self._rows = np.vstack([self._rows, framing.whitened(rows, self._block)])
        self._block += len(rows)
        whole, self._rows = np.split(
            self._rows, [len(self._rows) // framing.blocks * framing.blocks]
        )
        for row in np.packbits(whole.reshape(-1, framing.blocks * framing.bits), axis=1):
            if not self._has_ended:
                self._take(row[: framing.size].tobytes(), row[framing.size :].tobytes())
            self._segments += 1

    def _take(self, data: bytes, rest: bytes) -> None:
        framing, number = self._framing, self._segments
        if rest.startswith(framing.check(_FULL, number, data)):
            self._write(number * framing.size, data)
        elif rest.startswith(framing.check(_CLOSING, number, data)):
            version, self._has_ended, count, length, crc = _TAIL.unpack(data[-_TAIL.size :])
            check_version("the message", "message", version)
            if not self.length <= length - count <= number * framing.size:
                raise InputError(f"message {framing.number + 1} has a tail that makes no sense")
            self._write(length - count, data[:count])
            if self._has_ended:
                is_spliced = not self.lost and crc != self._crc
                self.fault = "its blocks are of different files" if is_spliced else None
        else:
            add_range(self.lost, range(number * framing.blocks, (number + 1) * framing.blocks))

    def _write(self, start: int, data: bytes) -> None:
        while self.length < start:
            self.length += self._file.write(_ZEROS[: start - self.length])
        self.length, self._crc = self.length + self._file.write(data), zlib.crc32(data, self._crc)
