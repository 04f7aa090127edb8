"""The LLR memory and the row of processing elements."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.base.number_format import NumberFormat
from ..arithmetic import SortedPairs, correct_f, f_or_g, sort_pairs, widen
from ..language import Cat, Module, Mux, Wire
from ..logic import gate, pick_hot, ram, register, wire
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
            m, read_control, "at_operands", cycles=pipeline.operand_registers, reset=True
        )
        result_control = register(
            m, control, "at_result", cycles=pipeline.result_register, reset=True
        )

        writes, operands, before_sorting = [], [], min(pipeline.operand_registers, 1)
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
            operands.append(register(m, word, name, cycles=before_sorting))

        a, b = operands
        pairs = sort_pairs(m, a, b, width)
        if after_sorting := pipeline.operand_registers - before_sorting:
            # Here that costs no LUT of its own.
            is_g = register(m, read_control.is_g, "will_be_g", cycles=before_sorting)
            pairs = pairs._replace(larger=gate(is_g, pairs.larger))
            pairs = SortedPairs._make(
                register(m, word, f"sorted_{name}", cycles=after_sorting)
                for name, word in pairs._asdict().items()
            )
        computed = f_or_g(
            m, pairs, width, control.is_g, self.partial_sums, is_gated=bool(after_sorting)
        )
        if self._correction:
            corrected = correct_f(m, pairs, width, self._correction)
            computed = wire(m, Mux(control.is_g, computed, corrected), "computed")
        result = register(m, computed, "registered", cycles=pipeline.result_register)
        m.d.comb += [
            self.operand_control.eq(control),
            self.result_control.eq(result_control),
            self.result.eq(result),
        ]

        # Decoded before the result register, which keeps that out of the way to the RAM.
        levels = Cat(control.level == level for level in range(1, geometry.word_level + 2))
        levels = register(m, levels, "levels", cycles=pipeline.late_write)
        word, control = (result, result_control) if pipeline.late_write else (computed, control)
        low, high = writes
        m.d.comb += [
            low.addr.eq(control.llr_write),
            low.en.eq(control.write_low),
            low.data.eq(word),
            high.addr.eq(control.llr_write),
            high.en.eq(control.write_high),
            high.data.eq(self._upper_half(m, word, levels)),
        ]
        return m

    def _upper_half(self, m: Module, word: Wire, levels: Wire) -> Wire:
        """A node that fits in a word has its upper half moved down to lane 0 of the high bank.

        `levels` has a bit for each level of such a node from 1 up, and one for all larger nodes.
        Lanes beyond that half are never read, so most lanes have one or two sources.
        """
        halves = [self._format.internal_bits << level for level in range(len(levels) - 1)]
        parts = []
        for first, (low, high) in enumerate(pairwise([0, *halves])):
            sources = [word[half + low : half + high] for half in halves[first:]]
            parts.append(pick_hot(levels[first:], [*sources, word[low:high]]))
        return wire(m, Cat(*parts, word[len(Cat(parts)) :]), "upper_half")
