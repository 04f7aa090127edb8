"""The records that source streams and conversations are made of."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ..base.scheme import Scheme
from ..catalog import design_digest
from .symbol_files import Values

COUNT = struct.Struct("<I")
CHECK_BYTES = 4
_HEADER = struct.Struct("<8sQH?")
_FEWEST_CHECKED = 1024


class Header(NamedTuple):
    """A stream's first record."""

    design: bytes
    seed: int
    part: int
    """The number of the description or of the terminal, from 0."""
    is_packed: bool
    """The source was a file's own bits."""

    @classmethod
    def of(cls, scheme: Scheme, seed: int, part: int, is_packed: bool = False) -> "Header":
        return cls(design_digest(scheme), seed, part, is_packed)

    def to_bytes(self) -> bytes:
        return _HEADER.pack(*self)

    def matching(self, record: bytes, name: str) -> "Header":
        """That of another party's stream, which must have this design."""
        with parsing(name):
            found = Header(*_HEADER.unpack(record))
        if found.design != self.design:
            raise InputError(f"{name} was made with another design; give its sender's design.json")
        return found


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """For a record whose checksum holds, so that only a faulty writer can have spoilt it."""
    try:
        yield
    except (ValueError, IndexError, struct.error) as error:
        raise InputError(f"{name} has a record that makes no sense ({error})") from None


def join_packets(packets: Sequence[bytes]) -> bytes:
    """A byte for the size of a length, then each packet's length, and then the packets.

    Equal packets have no lengths.
    """
    lengths = [len(packet) for packet in packets]
    size = 0 if len(set(lengths)) == 1 else ceil_div(max(lengths).bit_length(), 8)
    listed = (length.to_bytes(size, "little") for length in lengths if size)
    return b"".join([bytes([size]), *listed, *packets])


def split_packets(data: bytes, count: int) -> list[bytes]:
    size, packets = data[0], []
    start = 1 + size * count
    for number in range(count):
        length = int.from_bytes(data[1 + number * size :][:size], "little")
        length = length if size else (len(data) - 1) // count
        packets.append(data[start : start + length])
        start += length
    if start != len(data):
        raise ValueError("its packets do not fill it")
    return packets


def checked_blocks(block_symbols: int) -> int:
    """Short blocks share a check, so that it costs no more than 1/32 bit a symbol."""
    return ceil_div(_FEWEST_CHECKED, block_symbols)


def checks_of(blocks: Values, group: int) -> Values:
    """The CRC-32 of each `group` of rows: of their bytes, or else of little-endian words."""
    rows = np.ascontiguousarray(blocks, np.uint8 if blocks.itemsize == 1 else "<i4")
    return np.array(
        [zlib.crc32(rows[at : at + group].data) for at in range(0, len(rows), group)], "<u4"
    )


def split_checks(data: bytes, blocks: int, group: int) -> tuple[Values, bytes]:
    count = ceil_div(blocks, group)
    return np.frombuffer(data, "<u4", count), data[CHECK_BYTES * count :]
