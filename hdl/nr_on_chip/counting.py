"""Counters that the blocks of these cores run on."""

from typing import NamedTuple

from ..parts.language import Module, Signal, Wire
from ..parts.logic import gate


class Count(NamedTuple):
    is_running: Wire
    number: Wire
    ends: Wire
    """High with the last number."""


def add_count(m: Module, start: Wire, last: Wire, bits: int, name: str) -> Count:
    """Count from 0 to `last`, a number a clock, from the clock after `start`."""
    is_running, number = Signal(name=f"is_{name}"), Signal(bits, name=f"{name}_number")
    ends = is_running & (number == last)
    m.d.sync += [
        is_running.eq(start | (is_running & ~ends)),
        number.eq(gate(is_running & ~ends, number + 1)),
    ]
    return Count(is_running, number, ends)


def add_delay(m: Module, start: Wire, clocks: int, name: str) -> Wire:
    """A pulse, so many `clocks` after the pulse `start`."""
    return add_count(m, start, clocks - 1, clocks.bit_length(), name).ends
