"""The convolution of a PAC code."""

from ...golden.codes.convolution import Convolution
from ..parts.language import Cat, Module, Signal, Wire
from ..parts.logic import gate, register, wire
from .butterfly import Words


def add_convolution(m: Module, words: Words, is_last: Wire, convolution: Convolution) -> Words:
    """Words of v to words of u, a clock later. `is_last` marks a frame's last word."""
    memory, lanes = convolution.memory, len(words.data) - 1
    history = Signal(memory)
    window = wire(m, Cat(history, words.data[:-1]), "window")
    with m.If(words.valid):
        m.d.sync += history.eq(gate(~is_last, window[-memory:]))
    u = words.data[:-1]
    for delay in convolution.delays:
        u ^= window[memory - delay :][:lanes]
    return Words(
        register(m, Cat(u, words.data[-1]), "convolved"),
        register(m, words.valid, "convolved_valid", reset=True),
    )
