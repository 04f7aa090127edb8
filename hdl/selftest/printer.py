"""A line of hexadecimal numbers on a UART, 8N1."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ..parts.language import Cat, Const, Module, Mux, Signal
from ..parts.logic import gate, next_in_ring, register
from ..parts.streams import Block
from .plan import COUNTER_BITS

_DIGITS = COUNTER_BITS // 4
# An idle bit gives the character time to settle; then start, eight data bits and stop.
_SLOTS = 11


class Printer(Block):
    """Prints a line of hexadecimal numbers on a UART, and then CR LF.

    Members:
        numbers: The top one is printed first. They must hold while `enable` is high.
        enable: Prints for as long as it is high.
        done: A pulse, after the line's last stop bit.
        tx: The serial line, 8N1.
    """

    def __init__(self, count: int, clocks_per_baud: int) -> None:
        self._count, self._clocks_per_baud = count, clocks_per_baud
        super().__init__(
            {
                "numbers": In(count * COUNTER_BITS),
                "enable": In(1),
                "done": Out(1),
                "tx": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = Signal(range(self._clocks_per_baud))
        slot = Signal(range(_SLOTS))
        column = Signal(range(_DIGITS + 2))
        digit = Signal(range(self._count * _DIGITS), init=self._count * _DIGITS - 1)
        is_last_number = Signal()

        nibble = register(m, self.numbers.word_select(digit, 4), "nibble")
        hexadecimal = Mux(nibble < 10, nibble + ord("0"), nibble + ord("A") - 10)[:8]
        separator = Mux(column > _DIGITS, ord("\n"), Mux(is_last_number, ord("\r"), ord(" ")))
        character = register(m, Mux(column < _DIGITS, hexadecimal, separator), "character")
        m.d.sync += [
            self.tx.eq(Cat(Const(0b01, 2), character, Const(1)).bit_select(slot, 1)),
            timer.eq(gate(self.enable, next_in_ring(timer, self._clocks_per_baud))),
            self.done.eq(0),
        ]
        with m.If(timer == self._clocks_per_baud - 1):
            m.d.sync += slot.eq(next_in_ring(slot, _SLOTS))
            with m.If(slot == _SLOTS - 1):
                m.d.sync += column.eq(column + 1)
                with m.If(column < _DIGITS):
                    m.d.sync += [
                        digit.eq(Mux(digit == 0, digit.init, digit - 1)),
                        is_last_number.eq(digit == 0),
                    ]
                with m.Elif(~is_last_number | (column > _DIGITS)):
                    m.d.sync += [column.eq(0), self.done.eq(is_last_number)]
        return m
