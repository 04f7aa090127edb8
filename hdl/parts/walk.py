"""The walk through each finished frame's rows, with which a core sends its output."""

from typing import NamedTuple

from .language import Module, Signal, Wire
from .logic import gate, next_in_ring


class Walk(NamedTuple):
    is_active: Wire
    is_last: Wire
    buffer: Wire


def add_walk(
    m: Module, row: Wire, last_row: Wire, buffers: int, finished: Wire, advance: Wire
) -> Walk:
    """Step `row` from zero to `last_row` once for each frame that has `finished`, in order."""
    pending = Signal(range(buffers + 1))
    buffer = Signal(range(buffers))
    is_active, is_last = pending != 0, row == last_row
    m.d.sync += pending.eq(pending + finished - (advance & is_active & is_last))
    with m.If(advance & is_active):
        m.d.sync += row.eq(gate(~is_last, row + 1))
        with m.If(is_last):
            m.d.sync += buffer.eq(next_in_ring(buffer, buffers))
    return Walk(is_active, is_last, buffer)
