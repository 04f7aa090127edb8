"""A word of the common randomness, by the rule of `golden.engine.common_randomness`."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.engine.common_randomness import MIX_FACTORS, MIX_SHIFTS
from ..parts.language import Const, Module, Mux, Signal
from ..parts.logic import gate, register
from ..parts.streams import Block


class Drawer(Block):
    """Multiplies a bit a clock, since a pass needs only one word.

    Members:
        start: A pulse.
        key, block, number: The stream's, the block's and the word's. They hold still until `done`.
        done: A pulse.
        word: From `done` until the next `start`.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "key": In(32),
                "block": In(32),
                "number": In(32),
                "done": Out(1),
                "word": Out(32),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, word = Module(), self.word
        is_second_factor = Signal()
        is_second_mix = Signal()
        multiplicand = Signal(32, reset_less=True)
        place = Signal(5, init=31)
        first, second = (Const(factor, 32).bit_select(place, 1) for factor in MIX_FACTORS)
        factor_bit = register(m, Mux(is_second_factor, second, first), "factor_bit")
        m.d.sync += self.done.eq(0)
        with m.FSM(name="mixing"):
            with m.State("idle"), m.If(self.start):
                m.d.sync += word.eq(self.key + self.block)
                m.next = "fold"
            with m.State("fold"):
                shifted = Mux(is_second_factor, word[MIX_SHIFTS[1] :], word[MIX_SHIFTS[0] :])
                m.d.sync += [multiplicand.eq(word ^ shifted), word.eq(0), place.eq(place - 1)]
                m.next = "multiply"
            with m.State("multiply"):
                m.d.sync += word.eq(word.shift_left(1) + gate(factor_bit, multiplicand))
                with m.If(~place.all()):
                    m.d.sync += place.eq(place - 1)
                with m.Else():
                    m.d.sync += is_second_factor.eq(~is_second_factor)
                    with m.If(is_second_factor):
                        m.next = "finish"
                    with m.Else():
                        m.next = "fold"
            with m.State("finish"):
                m.d.sync += [
                    word.eq(word ^ word[MIX_SHIFTS[2] :]),
                    is_second_mix.eq(~is_second_mix),
                ]
                with m.If(is_second_mix):
                    m.d.sync += self.done.eq(1)
                    m.next = "idle"
                with m.Else():
                    m.next = "count"
            with m.State("count"):
                m.d.sync += word.eq(word + self.number)
                m.next = "fold"
        return m
