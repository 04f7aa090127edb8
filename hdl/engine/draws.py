"""The frames' random generators."""

from ...golden.engine.protocol import SEED_BITS
from ...golden.kernels.constants import DRAW_BITS, SEED_FILL, XORSHIFT
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import register, wire


def add_generators(
    m: Module, frames: int, seed: Wire, starts: Wire, steps: Wire, *, delay: int
) -> Wire:
    """The states of so many `frames` circle in a ring. Gives a step's draw `delay` clocks later."""
    returning = Signal(32)
    state = wire(m, Mux(starts, Cat(Const(SEED_FILL, 32 - SEED_BITS), seed), returning), "state")
    mixed = state
    for shift, to_the_left in zip(XORSHIFT, (True, False, True), strict=True):
        mixed = wire(m, (mixed ^ mixed.shift_left(shift if to_the_left else -shift))[:32], "mixed")
    stepped = register(m, Mux(steps, mixed, state), "states", cycles=delay)
    m.d.comb += returning.eq(register(m, stepped, "waiting", cycles=frames - delay))
    return stepped[-DRAW_BITS:]
