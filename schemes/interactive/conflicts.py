"""Packets that end with the places where a speaker's sequence contradicts its source.

A range-coded packet has one bit more, which says whether such a list follows. Each place takes as
many whole bytes as it needs, lowest first, above a bit that says whether another follows.
"""

from collections.abc import Sequence

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ..base.layer import Layer
from ..base.packets import chances_of
from ..base.range_coder import prefix_reader, write_prefix

_LIST_CHANCE = 0.25


def _layout(layer: Layer) -> tuple[Reals, int]:
    """The chances of a packet's coded bits, and the bytes of a place."""
    return np.r_[chances_of(layer), _LIST_CHANCE], ceil_div(len(layer.uses).bit_length(), 8)


def write_with_conflicts(layer: Layer, bits: Bits, conflicts: Bits) -> list[bytes]:
    """A packet for each row of sent `bits`, and of `conflicts`, which has a 1 at each place."""
    chances, size = _layout(layer)
    packets = []
    for row, marks in zip(bits, conflicts, strict=True):
        places = np.flatnonzero(marks).tolist()
        entries = (2 * place + (place != places[-1]) for place in places)
        listed = b"".join(entry.to_bytes(size, "little") for entry in entries)
        packets.append(write_prefix(chances, np.r_[row, bool(places)]) + listed)
    return packets


def read_with_conflicts(layer: Layer, packets: Sequence[bytes]) -> tuple[Bits, Bits]:
    """The inverse of `write_with_conflicts`."""
    (chances, size), n = _layout(layer), len(layer.uses)
    bits = np.empty((len(packets), layer.sent_bits), np.uint8)
    conflicts = np.zeros((len(packets), n), np.uint8)
    for block, packet in enumerate(map(bytes, packets)):
        coded = prefix_reader(packet).read(chances)
        prefix, bits[block] = write_prefix(chances, coded), coded[:-1]
        has_more, start = bool(coded[-1]), len(prefix)
        while has_more and start < len(packet):
            place, has_more = divmod(int.from_bytes(packet[start : start + size], "little"), 2)
            conflicts[block, place % n], start = 1, start + size
        if has_more or start != len(packet) or not packet.startswith(prefix):
            raise InputError(f"packet {block} has the wrong length, {len(packet)} bytes")
    return bits, conflicts
