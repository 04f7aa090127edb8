"""Packets that are arithmetic-coded under a pass's leaf LLRs, in the default fixed point.

Each block has its own packet, which shows where it ends. It may hold the bits of several passes.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..kernels.constants import CODER_BITS, Role
from .arithmetic import ENGINE_FORMAT
from .models import GoldenEngine
from .tables import correction_table, flip_table

Integers = NDArray[Any]

CODES_PER_LLR = np.float32(1 << ENGINE_FORMAT.fraction_bits)
_LIMIT = ENGINE_FORMAT.internal_limit
_BYTES_A_BIT, _CLOSING_BYTES = 2, 2


@cache
def _tables() -> tuple[Integers, Integers]:
    """The correction of f for any sum of two magnitudes, and the flips for any magnitude."""
    correction, flips = (f(ENGINE_FORMAT.fraction_bits) for f in (correction_table, flip_table))
    sizes = (correction, 2 * _LIMIT + 1), (flips, _LIMIT + 1)
    first, second = (np.pad(np.array(t, np.int32), (0, size - len(t))) for t, size in sizes)
    return first, second


def most_packet_bytes(coded_bits: int) -> int:
    """No packet of so many bits is longer, since no bit is rarer than 2^-16."""
    return _BYTES_A_BIT * coded_bits + _CLOSING_BYTES


class PacketWriter:
    """Takes the coded bits of one pass after another, for the same blocks."""

    def __init__(self) -> None:
        self._is_unlikely: list[Bits] = []
        self._chances: list[Integers] = []

    def write(self, u: Bits, is_coded: Any, prior: Integers | None) -> None:
        """`prior` has the LLR codes of the pass's x. Without it, a coded u is nearly always 0."""
        leaves: Any = np.full(u.shape, _LIMIT)
        if prior is not None:
            roles, llrs = np.full(u.shape[1], Role.GIVEN), prior / CODES_PER_LLR
            leaves = GoldenEngine().run(roles, llrs, given=u, leaves=True).posterior_leaves
            leaves = (leaves * CODES_PER_LLR).astype(np.int32)
        self._is_unlikely.append((u ^ (leaves < 0))[:, is_coded].astype(np.uint8))
        self._chances.append(np.maximum(1, _tables()[1][np.abs(leaves[:, is_coded])]))

    def finish(self) -> list[bytes]:
        """A packet for each block. It is empty if no bit was coded."""
        from ..kernels.packets import write_packets

        bits, chances = (
            np.ascontiguousarray(np.hstack(a)) for a in (self._is_unlikely, self._chances)
        )
        packets = np.zeros((len(bits), most_packet_bytes(bits.shape[1])), np.uint8)
        lengths = np.zeros(len(bits), np.int64)
        if bits.size:
            write_packets(bits, chances, packets, lengths)
        return [packet[:length].tobytes() for packet, length in zip(packets, lengths, strict=True)]


def padded_bytes(packets: Sequence[bytes], least: int = 0) -> Bits:
    """A row for each, filled up with zeros."""
    size = max([least, *map(len, packets)])
    data = b"".join(bytes(packet).ljust(size, b"\0") for packet in packets)
    return np.frombuffer(data, np.uint8).reshape(len(packets), size).copy()


class PacketReader:
    """Makes passes whose coded bits come from `packets`. Past its end, a packet has zeros."""

    def __init__(self, packets: Sequence[bytes]) -> None:
        self._packets, self.lengths = padded_bytes(packets), np.array([*map(len, packets)], int)
        start = np.array([0, 1 << CODER_BITS, CODER_BITS, 0], np.int64)
        self._states = np.tile(start, (len(packets), 1))

    @property
    def used(self) -> Integers:
        """The bytes of each packet that the passes so far have needed."""
        return self._states[:, -1]

    def run(
        self,
        roles: Integers,
        is_coded: Any,
        planes: Sequence[Integers],
        given: Bits,
        seeds: Integers,
    ) -> tuple[Bits, Bits]:
        """u and x, from the LLR codes of the posterior and the prior, or of the prior alone.

        Without any plane, each coded u is nearly always 0.
        """
        from ..kernels.packets import read_pass

        u, x = np.array(given, np.uint8), np.empty(given.shape, np.uint8)
        llrs = np.array(planes, np.int16).reshape(len(planes), *given.shape)
        orders = np.array(roles, np.uint8), np.array(is_coded, np.uint8)
        source = self._packets, self._states
        read_pass(*orders, llrs, np.array(seeds, np.int64), _tables(), *source, u, x)
        return u, x

    def read_rare_bits(self, length: int) -> Bits:
        """So many for each block, which were written without a prior."""
        zeros = np.zeros((len(self.lengths), length), np.uint8)
        return self.run(np.zeros(length), np.ones(length), [], zeros, zeros[:, 0])[0]
