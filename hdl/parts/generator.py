"""The engine's random generator, xorshift32."""

from ...golden.engine.protocol import SEED_BITS
from ...golden.kernels.constants import SEED_FILL, XORSHIFT
from .language import Cat, Const, Module, Wire
from .logic import wire


def first_state(seed: Wire) -> Wire:
    return Cat(Const(SEED_FILL, 32 - SEED_BITS), seed)


def next_state(m: Module, state: Wire) -> Wire:
    for shift, to_the_left in zip(XORSHIFT, (True, False, True), strict=True):
        state = wire(m, (state ^ state.shift_left(shift if to_the_left else -shift))[:32], "mixed")
    return state
