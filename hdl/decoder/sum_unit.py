"""Leaf decisions and partial sums."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.program.instruction import Source
from .. import arithmetic
from ..language import Cat, Module, Mux, Signal, Wire
from ..logic import gate, ram, register, select_bits, wire
from ..streams import Block
from .sequencer import control_layout
from .tables import Sizes
from .tail import add_tail


class SumUnit(Block):
    """Turns a step's result into bits, combines them upward, and serves them to later g steps.

    Below a word there is one register a level, holding the left sibling that waits there, and
    zero if none does. These registers circle in a ring, one set a frame. Whole words go to RAM.
    `word` is the step's stored word, valid with `word_control`.
    """

    def __init__(self, sizes: Sizes, llr_bits: int) -> None:
        self._sizes, self._llr_bits = sizes, llr_bits
        lanes, control = sizes.geometry.parallelism, control_layout(sizes)
        super().__init__(
            {
                "control": In(control),
                "operand_control": In(control),
                "partial_sums": Out(lanes),
                "result_control": In(control),
                "result": In(lanes * llr_bits),
                "word_control": Out(control),
                "word": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry = self._sizes.geometry
        pipeline = geometry.pipeline
        control = register(
            m, self.result_control, "at_combine", cycles=pipeline.tail_registers, reset=True
        )
        verdicts = add_tail(m, geometry, self.result, self._llr_bits, self.result_control)
        bits = register(m, self._source_bits(m), "bits", cycles=pipeline.tail_registers)

        combined, fresh_siblings = bits[0], []
        for level in range(geometry.word_level):
            fresh = Signal(1 << level, name=f"sibling_{level}")
            sibling = register(
                m, fresh, f"waiting_{level}", cycles=geometry.interleave - 1, reset=True
            )
            kept = gate(control.store <= level, sibling)
            m.d.sync += fresh.eq(Mux(control.store == level + 1, combined, kept))
            fresh_siblings.append(fresh)

            left, right = sibling, combined
            if level + 1 in verdicts:
                if_zero, if_one = verdicts[level + 1]
                is_parity = control.parity[level]
                left = Mux(is_parity, combined, sibling)
                right = Mux(is_parity, select_bits(combined, if_one, if_zero), combined)
                right = wire(m, right, f"right_{level}")
            parent = Mux(control.floor > level, bits[: 2 << level], Cat(left ^ right, right))
            combined = wire(m, parent, f"combined_{level + 1}")

        word = register(m, combined, "stored_word")
        word_control = register(m, control, "at_store", reset=True)
        m.d.comb += [self.word.eq(word), self.word_control.eq(word_control)]
        # With one frame in flight, the step after next could not wait for that register.
        written = (combined, control) if geometry.interleave == 1 else (word, word_control)
        sums = self._add_ram(m, *written) ^ gate(self.operand_control.forward, word)
        for level, sibling in reversed(list(enumerate(fresh_siblings))):
            low = Mux(self.operand_control.level == level, sibling, sums[: 1 << level])
            sums = wire(m, Cat(low, sums[1 << level :]), f"sums_{level}")
        m.d.comb += self.partial_sums.eq(sums)
        return m

    def _source_bits(self, m: Module) -> Wire:
        cycles = self._sizes.geometry.pipeline.result_register
        sums = register(m, self.partial_sums, "sums_at_result", cycles=cycles)
        signs = Cat(map(arithmetic.hard_decision, arithmetic.lanes_of(self.result, self._llr_bits)))
        source = self.result_control.source
        return gate(source == Source.SIGNS, signs) | gate(source == Source.SUMS, sums)

    def _add_ram(self, m: Module, word: Wire, control: Wire) -> Wire:
        """The XOR of the words that a step reads. Each read port has its own copy of the RAM."""
        geometry = self._sizes.geometry
        terms = []
        for port in "ab":
            depth = geometry.interleave * self._sizes.sum_words
            write, read = ram(m, f"sums_{port}", len(word), depth)
            enable = self.control[f"read_{port}"]
            m.d.comb += [
                write.addr.eq(control.sum_write),
                write.data.eq(word),
                write.en.eq(control.store == geometry.word_level + 1),
                read.addr.eq(self.control[f"sum_{port}"]),
                read.en.eq(enable),
            ]
            terms.append(gate(register(m, enable, f"has_{port}"), read.data))
        cycles = geometry.pipeline.operand_register
        return register(m, terms[0] ^ terms[1], "from_ram", cycles=cycles)
