"""What a sweep does to one element."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.base.integers import low_bits
from ...golden.cores.party.program import Join, PartyProgram
from ...golden.cores.party.timing import SweepStages
from ..parts.language import Module, Mux, Signal, Wire, signed
from ..parts.logic import gate, register, rom, struct
from ..parts.streams import Block
from .control import Control, shape_for

OPERAND_STAGE = 5
"""The clocks of `SweepStages.latency` that come before the calculator."""


class Calculator(Block):
    """A pipeline with only the stages, the shifts and the operations that its program uses.

    Members:
        step: The sweep.
        own, operand: The accumulator's element and the source's.
        result: The new element, as many clocks later as `SweepStages` says.
    """

    def __init__(self, program: PartyProgram, control: Control) -> None:
        self._program, self._control, self._word = program, control, signed(program.word_bits)
        super().__init__(
            {
                "step": In(control.layout),
                "own": In(self._word),
                "operand": In(self._word),
                "result": Out(self._word),
            }
        )

    def _stage(self, m: Module, value: Wire, name: str) -> Wire:
        word = Signal(self._word, name=name, reset_less=True)
        m.d.sync += word.eq(value)
        return word

    def elaborate(self, platform: Any) -> Module:
        m, step, stages = Module(), self.step, SweepStages.of(self._program)
        value = self._stage(m, self._add_join(m) + step.offset, "with_offset")
        value = self._add_scaling(m, value) if stages.scales else value
        value = self._add_limits(m, value) if stages.clamps else value
        value = self._stage(m, value & step.wrap_mask, "wrapped")
        m.d.comb += self.result.eq(self._add_table(m, value) if stages.looks_up else value)
        return m

    def _add_join(self, m: Module) -> Wire:
        step, choices = self.step, self._control.choices
        operation = choices["operation"]
        own = choices["own_shift"].of(step.own_shift, self.own.shift_left)
        own = self._stage(m, gate(~operation.is_one_of(step.operation, Join.LOAD), own), "left")
        operand = self._stage(m, choices["shift"].of(step.shift, self.operand.shift_left), "right")
        cases = {
            Join.LOAD: operand,
            Join.ADD: own + operand,
            Join.SUBTRACT: own - operand,
            Join.XOR: own ^ operand,
        }
        return self._stage(m, operation.of(step.operation, lambda k: cases[Join(k)]), "joined")

    def _add_scaling(self, m: Module, value: Wire) -> Wire:
        """One bit more is kept in the shift, and adding 1 there rounds."""
        step, shifts = self.step, self._control.choices["factor_shift"]
        product = register(m, value * step.factor, "product")
        halves = shifts.of(step.factor_shift, lambda shift: product.shift_right(shift - 1))
        halves = register(m, halves[: len(value) + 1].as_signed(), "halves")
        return self._stage(m, (halves + 1).shift_right(1), "scaled")

    def _add_limits(self, m: Module, value: Wire) -> Wire:
        step = self.step
        is_low = register(m, step.has_limits & (value < step.low), "is_low")
        is_high = register(m, step.has_limits & (value > step.high), "is_high")
        value = register(m, value, "unlimited")
        return self._stage(m, Mux(is_low, step.low, Mux(is_high, step.high, value)), "limited")

    def _add_table(self, m: Module, value: Wire) -> Wire:
        tables = self._program.tables
        shape = shape_for(tables)
        address = Signal(range(len(tables)), reset_less=True)
        m.d.sync += address.eq(gate(self.step.has_table, value + self.step.table))
        entries = [entry & low_bits(shape.width) for entry in tables]
        row = rom(m, "tables", struct(looked_up=shape), entries, address, 1)
        entry = register(m, row, "entry").looked_up
        unchanged = register(m, value, "unchanged", cycles=3)
        return self._stage(m, Mux(self.step.has_table, entry, unchanged), "looked_up")
