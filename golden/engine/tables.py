"""The fixed-point engine's two tables. Decimal arithmetic makes them the same on any machine."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache
from itertools import count, takewhile

from ..kernels.constants import DRAW_BITS


def _until_zero(value_at: Callable[[Decimal], Decimal], fraction_bits: int) -> tuple[int, ...]:
    values = (round(value_at(Decimal(code) / (1 << fraction_bits))) for code in count())
    return tuple(takewhile(bool, values))


@cache
def correction_table(fraction_bits: int) -> tuple[int, ...]:
    """C[t] = ln(1 + exp(-t)), in codes; zero past the end."""
    return _until_zero(lambda t: (1 + (-t).exp()).ln() * (1 << fraction_bits), fraction_bits)


@cache
def flip_table(fraction_bits: int) -> tuple[int, ...]:
    """A draw below entry |LLR| goes against the LLR's sign; zero past the end."""
    return _until_zero(lambda t: (1 << DRAW_BITS) / (1 + t.exp()), fraction_bits)
