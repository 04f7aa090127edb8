"""Finds the least reliable of a leaf's LLRs."""

from collections.abc import Sequence

from ..language import Cat, Const, Module, Mux, Wire
from ..logic import index_bits, wire


def ranked(llrs: Sequence[Wire], is_out: Wire) -> list[Wire]:
    """Each LLR's rank: its place, then its magnitude, and on top its bit of `is_out`."""
    bits = index_bits(len(llrs))
    return [Cat(Const(place, bits), llr[:-1], is_out[place]) for place, llr in enumerate(llrs)]


def weakest_of(m: Module, ranks: Sequence[Wire], place_bits: int) -> Wire:
    """The least of a few `ranks`, which are in the order of their places.

    Every pair is compared at once, which is quicker than a tree.
    """
    numbers, sizes = range(len(ranks)), [rank[place_bits:] for rank in ranks]
    leads = {
        (i, j): wire(m, sizes[i] <= sizes[j], "leads") for i in numbers for j in numbers if i < j
    }
    least = ranks[-1]
    for i in reversed(numbers[:-1]):
        least = Mux(Cat(leads[i, j] for j in numbers if j > i).all(), ranks[i], least)
    return wire(m, least, "weakest")
