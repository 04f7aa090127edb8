"""The binary arithmetic coder, and a pass that reads its bits from a packet.

The coder keeps an interval of a 24-bit window. The likelier bit takes the lower part of it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import CODER_BITS, DRAW_BITS, SEED_FILL, XORSHIFT, Role
from .jit import inline, kernel

Table = NDArray[Any]

_NARROWEST = 1 << (CODER_BITS - 8)
_LEFT, _RIGHT, _LEFT_AGAIN = XORSHIFT
_FROM_PRIOR, _IS_RANDOM = int(Role.PRIOR), int(Role.RANDOM_POSTERIOR - Role.POSTERIOR)
# A reader's state: its point in the interval, the interval's width, the low bits of that point
# which it has yet to read, and the bytes that it has read.
_VALUE, _WIDTH, _UNREAD, _USED = range(4)


@inline
def _unlikely_width(width: int, chance: int) -> int:
    return (width >> 8) * chance >> (DRAW_BITS - 8)


@inline
def _put_top_byte(packet: Table, length: int, low: int) -> int:
    """The rest of `low`. A carry runs back through the bytes before."""
    packet[length] = low >> (CODER_BITS - 8) & 255
    carries, place = low >> CODER_BITS, length
    while carries:
        place -= 1
        carries = int(packet[place] == 255)
        packet[place] = (packet[place] + 1) & 255
    return (low & (_NARROWEST - 1)) << 8


@kernel
def write_packets(is_unlikely: Table, chances: Table, packets: Table, lengths: Table) -> None:
    """A packet is the fewest bytes that lie within its interval whatever follows them."""
    for block in range(len(packets)):
        packet, low, width, length = packets[block], 0, 1 << CODER_BITS, 0
        for i in range(is_unlikely.shape[1]):
            unlikely = _unlikely_width(width, chances[block, i])
            if is_unlikely[block, i]:
                low, width = low + width - unlikely, unlikely
            else:
                width -= unlikely
            while width < _NARROWEST:
                low, width, length = _put_top_byte(packet, length, low), width << 8, length + 1
        fits_a_byte = (-low & (_NARROWEST - 1)) + _NARROWEST <= width
        low += -low & (_NARROWEST - 1 if fits_a_byte else (_NARROWEST >> 8) - 1)
        for _ in range(1 if fits_a_byte else 2):
            low, length = _put_top_byte(packet, length, low), length + 1
        lengths[block] = length


@inline
def _read_bit(packet: Table, state: Table, chance: int) -> int:
    """Whether it is the unlikely one. A byte is read only while that is in doubt."""
    value, width, unread = state[_VALUE], state[_WIDTH], state[_UNREAD]
    split = width - _unlikely_width(width, chance)
    while value < split < value + (1 << unread):
        unread -= 8
        if state[_USED] < len(packet):
            value += np.int64(packet[state[_USED]]) << unread
        state[_USED] += 1
    is_unlikely = int(value >= split)
    value, width = (value - split, width - split) if is_unlikely else (value, split)
    while width < _NARROWEST:
        value, width, unread = value << 8, width << 8, unread + 8
    state[_VALUE], state[_WIDTH], state[_UNREAD] = value, width, unread
    return is_unlikely


@inline
def _descend(llrs: Table, index: int, sums: Table, corrections: Table, limit: int) -> None:
    """To the leaf `index`. The current node of size m is in places m to 2m."""
    size = index & -index if index else len(sums)
    for j in range(size if index else 0):
        a, b = llrs[2 * size + j], llrs[3 * size + j]
        llrs[size + j] = max(-limit, min(limit, b - a if sums[index - size + j] else b + a))
    while size > 1:
        size //= 2
        for j in range(size):
            a, b = llrs[2 * size + j], llrs[3 * size + j]
            change = corrections[abs(a) + abs(b)] - corrections[abs(abs(a) - abs(b))]
            magnitude = max(0, min(abs(a), abs(b)) + change)
            llrs[size + j] = -magnitude if (a < 0) != (b < 0) else magnitude


@kernel
def read_pass(
    roles: Table,
    is_coded: Table,
    planes: Table,
    seeds: Table,
    tables: tuple[Table, Table],
    packets: Table,
    states: Table,
    u: Table,
    x: Table,
) -> None:
    """As the engine's pass, but a coded u comes from the packet, under its leaf's prior LLR.

    `planes` is the posterior and the prior, or the prior alone; with none, every LLR is the
    largest. `u` comes in as the given bits. The `tables` have an entry for every magnitude.
    """
    corrections, flips = tables
    n, limit, count = len(roles), len(flips) - 1, len(planes)
    llrs = np.full((max(1, count), 2 * n), limit, np.int32)
    for block in range(len(u)):
        state, sums = np.int64(seeds[block]) << 4 | SEED_FILL, x[block]
        for plane in range(count):
            for i in range(n):
                llrs[plane, n + i] = planes[plane, block, i]
        for index in range(n):
            for plane in range(count):
                _descend(llrs[plane], index, sums, corrections, limit)
            state = (state ^ state << _LEFT) & 0xFFFFFFFF
            state ^= state >> _RIGHT
            state = (state ^ state << _LEFT_AGAIN) & 0xFFFFFFFF
            role = roles[index]
            llr = llrs[-1 if role & _FROM_PRIOR or is_coded[index] else 0, 1]
            if is_coded[index]:
                chance = max(1, flips[abs(llr)])
                u[block, index] = (llr < 0) ^ _read_bit(packets[block], states[block], chance)
            elif role:
                is_flipped = role & _IS_RANDOM != 0 and state >> DRAW_BITS < flips[abs(llr)]
                u[block, index] = (llr < 0) ^ is_flipped
            sums[index], size = u[block, index], 1
            while index & size:
                for j in range(index + 1 - 2 * size, index + 1 - size):
                    sums[j] ^= sums[j + size]
                size *= 2
