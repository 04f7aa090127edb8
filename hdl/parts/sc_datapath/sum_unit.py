"""Leaf decisions and partial sums."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.programs.instruction import Source
from ..language import Cat, Module, Mux, Signal, Wire
from ..logic import gate, ram, register, wire
from ..streams import Block
from .sequencer import control_layout
from .sizes import Sizes


class SumUnit(Block):
    """Turns a step's result into bits, combines them upward, and serves them to later g steps.

    Below a word there is one register a level, holding the left sibling that waits there, and zero
    if none does. These registers circle in a ring, one set a frame. Whole words go to RAM.

    Members:
        control: The step, from the sequencer; it addresses the RAM.
        operand_control, result_control: The same step, as the LLR unit delays it.
        partial_sums: What the step's g needs, with `operand_control`.
        signs: The hard decisions on the step's result, due with `result_control`.
        late: A leaf's bits, due `tail_registers` clocks after `signs`.
        word_control: The step, one clock after `late`.
        word: What the step stored, in its lowest lanes, with `word_control`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        lanes, control = sizes.geometry.parallelism, control_layout(sizes)
        super().__init__(
            {
                "control": In(control),
                "operand_control": In(control),
                "partial_sums": Out(lanes),
                "result_control": In(control),
                "signs": In(lanes),
                "late": In(1 << sizes.geometry.tail_level),
                "word_control": Out(control),
                "word": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry = self._sizes.geometry
        pipeline = geometry.pipeline
        stages = pipeline.tail_registers
        head_start = int(stages >= 2)
        early_control = register(
            m, self.result_control, "at_combine", cycles=stages - head_start, reset=True
        )
        control = register(m, early_control, "at_merge", cycles=head_start, reset=True)
        bits = register(m, self._source_bits(m), "bits", cycles=stages - head_start)

        early = bits[0]
        for level in range(geometry.word_level):
            sibling = self._add_sibling(m, level, geometry.interleave - 1 - head_start)
            # Above the level that is stored, the bits pass up unchanged in the lowest lanes.
            joined = Cat(early ^ gate(early_control.store > level + 1, sibling), early)
            early = Mux(early_control.floor > level, bits[: 2 << level], joined)
            early = wire(m, early, f"combined_{level + 1}")
        early = register(m, early, "early", cycles=head_start)
        # Combining is linear, so the tail's bits, which come late, are XORed in at the very end.
        combined = wire(m, early ^ self.late.replicate(len(early) // len(self.late)), "combined")

        word = register(m, combined, "stored_word")
        word_control = register(m, control, "at_store", reset=True)
        # With one frame in flight, the step after next could not wait for that register.
        written = (combined, control) if geometry.interleave == 1 else (word, word_control)
        m.d.comb += [
            self.word.eq(word),
            self.word_control.eq(word_control),
            self.partial_sums.eq(
                self._add_ram(m, *written) ^ gate(self.operand_control.forward, word)
            ),
        ]
        return m

    def _add_sibling(self, m: Module, level: int, delay: int) -> Wire:
        """The left sibling that waits at a level, `delay` clocks after the frame's last store."""
        newest, store = Signal(1 << level, name=f"sibling_{level}"), self.word_control.store
        waiting = register(m, newest, f"waiting_{level}", cycles=delay, reset=True)
        rest = self._sizes.geometry.interleave - delay
        oldest = register(m, waiting, f"returning_{level}", cycles=rest, reset=True)
        m.d.comb += newest.eq(Mux(store == level + 1, self.word, gate(store <= level, oldest)))
        return waiting

    def _source_bits(self, m: Module) -> Wire:
        cycles = self._sizes.geometry.pipeline.result_register
        sums = register(m, self.partial_sums, "sums_at_result", cycles=cycles)
        source = self.result_control.source
        return gate(source == Source.SIGNS, self.signs) | gate(source == Source.SUMS, sums)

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
        cycles = geometry.pipeline.operand_registers
        return register(m, terms[0] ^ terms[1], "from_ram", cycles=cycles)
