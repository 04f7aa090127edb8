"""The sub-block interleaver of TS 38.212, 5.4.1.1, and the bits that rate matching leaves."""

from collections.abc import Sequence

from ...golden.codes.nr_interleavers import SUB_BLOCK_ORDER
from ..parts.language import Cat, Const, Module, Wire
from ..parts.logic import any_of, bits_to_int, gate, register, wire
from .facts import POSITION_BITS, SHORTEST_LEVEL

_INVERSE_ORDER = [SUB_BLOCK_ORDER.index(block) for block in range(len(SUB_BLOCK_ORDER))]


def _moved(m: Module, index: Wire, sizes: Wire, order: Sequence[int]) -> Wire:
    """`index` with its top five bits looked up in `order`."""
    tops = [gate(is_size, index[at : at + SHORTEST_LEVEL]) for at, is_size in enumerate(sizes)]
    block = wire(m, any_of(tops), "sub_block")
    planes = (
        Const(bits_to_int(((old ^ new) >> bit) & 1 for old, new in enumerate(order)), len(order))
        for bit in range(SHORTEST_LEVEL)
    )
    change = wire(m, Cat(plane.bit_select(block, 1) for plane in planes), "change")
    shifted = any_of([gate(is_size, change.shift_left(at)) for at, is_size in enumerate(sizes)])
    return (index ^ shifted)[:POSITION_BITS]


def position_of(m: Module, place: Wire, matching: Wire) -> Wire:
    """The position in the codeword of the bit at `place` after the interleaver."""
    return _moved(m, place, matching.sizes, SUB_BLOCK_ORDER)


def place_of(m: Module, position: Wire, matching: Wire) -> Wire:
    """The inverse of `position_of`."""
    return _moved(m, position, matching.sizes, _INVERSE_ORDER)


def is_sent(place: Wire, matching: Wire) -> Wire:
    return (place < matching.edge) ^ matching.is_punctured


def add_is_usable(m: Module, position: Wire, facts: Wire) -> Wire:
    """Whether rate matching lets `position` carry information, two clocks later."""
    place = register(m, place_of(m, position, facts.matching), "place")
    is_high = register(m, position >= facts.lowest, "is_high")
    return register(m, is_sent(place, facts.matching) & is_high, "is_usable")
