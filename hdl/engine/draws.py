"""The frames' random generators."""

from ...golden.kernels.constants import DRAW_BITS
from ..parts.generator import first_state, next_state
from ..parts.language import Module, Mux, Signal, Wire
from ..parts.logic import register, wire


def add_generators(
    m: Module, frames: int, seed: Wire, starts: Wire, steps: Wire, *, delay: int
) -> Wire:
    """The states of so many `frames` circle in a ring. Gives a step's draw `delay` clocks later."""
    returning = Signal(32)
    state = wire(m, Mux(starts, first_state(seed), returning), "state")
    mixed = next_state(m, state)
    stepped = register(m, Mux(steps, mixed, state), "states", cycles=delay)
    m.d.comb += returning.eq(register(m, stepped, "waiting", cycles=frames - delay))
    return stepped[-DRAW_BITS:]
