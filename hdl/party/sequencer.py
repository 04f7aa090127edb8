"""Steps through a party's program, once for each block."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.cores.party.program import PartyProgram, Repeat
from ...golden.cores.party.timing import FETCH_CLOCKS
from ...golden.engine.common_randomness import BLOCK_NUMBER_BITS
from ..parts.language import Cat, Module, Mux, Signal
from ..parts.logic import gate, index_bits, register, rom
from ..parts.streams import Block
from .control import Control, StepUnit


def address_bits(program: PartyProgram, control: Control) -> int:
    """Of a place in any store, or of a word's number."""
    cells = max(program.bit_cells, program.word_cells, 2 << control.layout["last"].width, 32)
    return max(index_bits(cells), control.layout["source_address"].width)


class StepSequencer(Block):
    """Starts one step at a time, and waits until its unit is done.

    Members:
        has_beat: The input offers one. A block starts only then.
        asked_number: `s_axis_tuser`, which is read as a block starts.
        done: A pulse from the unit of the step.
        step: It holds still from `starts` until after `done`.
        source_address, target_address: The step's own, moved on by the turns of its loop.
        starts: A pulse on the bit of the step's `StepUnit`.
        starts_block: A pulse, in the clock before the first step starts.
        block: The block's number.
    """

    def __init__(self, program: PartyProgram, control: Control) -> None:
        self._program, self._control = program, control
        bits = address_bits(program, control)
        super().__init__(
            {
                "has_beat": In(1),
                "asked_number": In(BLOCK_NUMBER_BITS + 1),
                "done": In(1),
                "step": Out(control.layout),
                "source_address": Out(bits),
                "target_address": Out(bits),
                "starts": Out(len(StepUnit)),
                "starts_block": Out(1),
                "block": Out(BLOCK_NUMBER_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # A step takes a clock each to be read, to reach a register, to have its loop's turn
        # multiplied into its addresses, and to have that added.
        m, control, step = Module(), self._control, self.step
        place = Signal(range(len(control.rows)))
        turn = Signal(range(max([2, *(each.turns for each in self._program.steps_of(Repeat))])))
        row = rom(m, "steps", control.layout, control.rows, place, 1)
        m.d.comb += step.eq(register(m, row, "fetched"))
        for side in "source", "target":
            address, moved = step[f"{side}_address"], 0
            if self._program.steps_of(Repeat):
                moved = register(m, turn * step[f"{side}_advance"], f"{side}_moved")
            m.d.comb += getattr(self, f"{side}_address").eq(register(m, address + moved, side))

        fetching = Signal(FETCH_CLOCKS - 2, init=1)
        is_fetched = Signal()
        is_first = Signal(init=1)
        may_start = is_fetched & (~is_first | self.has_beat)
        repeats = register(m, self.starts[StepUnit.SEQUENCER], "repeats", reset=True)
        done = self.done | repeats
        m.d.comb += self.starts_block.eq(may_start & is_first)
        m.d.sync += [
            fetching.eq(Cat(done, fetching)),
            is_fetched.eq(fetching[-1] | is_fetched & ~may_start),
            self.starts.eq(Cat(may_start & (step.unit == unit) for unit in StepUnit)),
        ]
        with m.If(may_start):
            m.d.sync += is_first.eq(0)
        goes_back = repeats & register(m, turn != step.last, "has_turns_left")
        with m.If(repeats):
            m.d.sync += turn.eq(gate(goes_back, turn + 1))
        with m.If(done):
            m.d.sync += [
                place.eq(Mux(goes_back, step.source_address, gate(~step.ends_block, place + 1))),
                is_first.eq(step.ends_block),
            ]

        with m.If(self.starts_block & self.asked_number[-1]):
            m.d.sync += self.block.eq(self.asked_number)
        with m.Elif(done & step.ends_block):
            m.d.sync += self.block.eq(self.block + 1)
        return m
