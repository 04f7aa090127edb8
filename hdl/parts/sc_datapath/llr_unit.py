"""The LLR memory and the row of processing elements."""

from collections.abc import Sequence
from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.base.number_format import NumberFormat
from ..arithmetic import correct_f, f_or_g, sort_pairs, widen
from ..language import Cat, Module, Mux, Wire
from ..logic import ram, register, wire
from ..streams import Block
from .sequencer import control_layout
from .sizes import Sizes


class LlrUnit(Block):
    """Reads a word from each half of a node, and writes the word of its child that they give.

    Without a `correction` table, f is min-sum.

    Members:
        control: The step, from the sequencer.
        channel_low, channel_high: The root's halves, due one clock after `control`.
        operand_control: The step, as its operands reach the processing elements.
        partial_sums: For g, due with `operand_control`.
        result_control: The step, as its result is there.
        result: The child's word as sign and magnitude, with `result_control`.
    """

    def __init__(
        self, sizes: Sizes, number_format: NumberFormat, correction: Sequence[int]
    ) -> None:
        self._correction = correction
        self._geometry, self._format = sizes.geometry, number_format
        lanes, control = sizes.geometry.parallelism, control_layout(sizes)
        super().__init__(
            {
                "control": In(control),
                "channel_low": In(lanes * number_format.channel_bits),
                "channel_high": In(lanes * number_format.channel_bits),
                "operand_control": Out(control),
                "partial_sums": In(lanes),
                "result_control": Out(control),
                "result": Out(lanes * number_format.internal_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry, width = self._geometry, self._format.internal_bits
        pipeline = geometry.pipeline
        read_control = register(m, self.control, "read_control", reset=True)
        control = register(
            m, read_control, "at_operands", cycles=pipeline.operand_register, reset=True
        )
        result_control = register(
            m, control, "at_result", cycles=pipeline.result_register, reset=True
        )

        writes, operands = [], []
        for name, channel in ("low", self.channel_low), ("high", self.channel_high):
            write, read = ram(
                m,
                f"{name}_bank",
                len(self.result),
                geometry.interleave * geometry.llr_words,
                transparent=geometry.interleave == 1,
            )
            m.d.comb += [
                read.addr.eq(self.control.llr_read),
                read.en.eq(~self.control.from_channel),
            ]
            widened = widen(channel, self._format.channel_bits, width)
            word = Mux(read_control.from_channel, widened, read.data)
            writes.append(write)
            operands.append(register(m, word, name, cycles=pipeline.operand_register))

        a, b = operands
        pairs = sort_pairs(m, a, b, width)
        computed = f_or_g(m, pairs, width, control.is_g, self.partial_sums)
        if self._correction:
            corrected = correct_f(m, pairs, width, self._correction)
            computed = wire(m, Mux(control.is_g, computed, corrected), "computed")
        result = register(m, computed, "registered", cycles=pipeline.result_register)
        m.d.comb += [
            self.operand_control.eq(control),
            self.result_control.eq(result_control),
            self.result.eq(result),
        ]

        word, control = (result, result_control) if pipeline.late_write else (computed, control)
        low, high = writes
        m.d.comb += [
            low.addr.eq(control.llr_write),
            low.en.eq(control.write_low),
            low.data.eq(word),
            high.addr.eq(control.llr_write),
            high.en.eq(control.write_high),
            high.data.eq(self._upper_half(m, word, control.level)),
        ]
        return m

    def _upper_half(self, m: Module, word: Wire, level: Wire) -> Wire:
        """A node that fits in a word has its upper half moved down to lane 0 of the high bank.

        Lanes beyond that half are never read, so most lanes have one or two sources.
        """
        source = word
        for candidate in range(self._geometry.word_level, 0, -1):
            half = self._format.internal_bits << (candidate - 1)
            moved = Mux(level == candidate, source[half : 2 * half], word[:half])
            word = wire(m, Cat(moved, word[half:]), f"upper_half_{candidate}")
        return word
