"""Finds the best L of 2L candidates, by comparing every pair at once."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from ..language import Cat, Const, Module, Wire
from ..logic import add_all, gate, index_bits, wire


def compare_all(m: Module, keys: Sequence[Wire]) -> list[Wire]:
    """For each key, a bit for every other one that is ahead of it. A tie goes to the earlier."""
    numbers = range(len(keys))
    leads = {
        pair: wire(m, keys[pair[0]] <= keys[pair[1]], "leads") for pair in combinations(numbers, 2)
    }
    return [
        wire(m, Cat(leads[j, i] if j < i else ~leads[i, j] for j in numbers if j != i), "ahead")
        for i in numbers
    ]


def best_first(m: Module, ahead: Sequence[Wire]) -> list[Wire]:
    """The numbers of the better half of the keys, in order."""
    bits = index_bits(len(ahead))
    ranks = _ranks(m, ahead)
    return [
        wire(
            m,
            reduce(or_, (gate(rank == slot, Const(i, bits)) for i, rank in enumerate(ranks))),
            "source",
        )
        for slot in range(len(ahead) // 2)
    ]


def best_first_hot(m: Module, ahead: Sequence[Wire]) -> list[Wire]:
    """As `best_first`, with a bit for each key in place of its number."""
    ranks = _ranks(m, ahead)
    return [Cat(rank == slot for rank in ranks) for slot in range(len(ahead) // 2)]


def _ranks(m: Module, ahead: Sequence[Wire]) -> list[Wire]:
    return [wire(m, _count_ones(m, row)[: index_bits(len(ahead))], "rank") for row in ahead]


def _count_ones(m: Module, bits: Wire) -> Wire:
    """Four bits at a time by table, which is one LUT a result bit."""
    planes = [
        Const(sum((i.bit_count() >> plane & 1) << i for i in range(16)), 16) for plane in range(3)
    ]
    groups = (wire(m, bits[start : start + 4], "group") for start in range(0, len(bits), 4))
    return add_all([Cat(plane.bit_select(group, 1) for plane in planes) for group in groups])
