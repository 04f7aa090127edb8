"""A fast list datapath that reads its chosen path out beside the loop, and so spends no turns."""

from collections.abc import Sequence
from typing import Any

from amaranth.lib import data
from amaranth.lib.wiring import Out

from ....golden.cores.programs.fast_list_program import FastListGeometry
from ..arithmetic import lanes_of
from ..language import Cat, Module, Mux, Signal, Wire
from ..logic import add_queue, index_bits, pick, ram, register
from ..tables import Table, add_table_walk
from .fast_datapath import FastListDatapath
from .loop import Operands, Path


def trace_table(geometry: FastListGeometry, words: Sequence[int]) -> Table:
    """The `words` of u that the program visits, from the last back."""
    rows = [(word, word == words[0]) for word in reversed(words)]
    return Table.of({"word": index_bits(geometry.words), "last": 1}, rows)


class TracingDatapath(FastListDatapath):
    """Each slot stores every word of u that it ends, with the slot in which its path began it.

    The one instruction that emits chooses a path, whose words are then followed back, one a clock.
    The first is on `decided` six clocks after that instruction has its operands.

    Members:
        trace: The read port of a `trace_table`.
    """

    def __init__(
        self,
        geometry: FastListGeometry,
        instruction: Any,
        llr_bits: int,
        columns: Table,
        trace: Table,
    ) -> None:
        super().__init__(geometry, instruction, llr_bits, columns, trace=Out(trace.port))

    def carried(self, paths: list[Path]) -> list[Wire]:
        slot_bits, level = index_bits(len(paths)), index_bits(self.geometry.parallelism)
        return [lanes_of(path.pointers, slot_bits)[level] for path in paths]

    def emit(self, m: Module, operands: Operands, best: Wire, failed: Wire) -> None:
        geometry, op, row = self.geometry, operands.op, self.trace.row
        layout: Any = data.StructLayout(
            {"slot": len(best), "failed": 1, "buffer": len(op.turn.buffer)}
        )
        # After a stall, several blocks may end within a few clocks.
        job = "The chosen path of each block that waits to be traced."
        chosen = add_queue(m, "chosen", job, layout.size, geometry.buffers)
        block = layout(chosen.r_data)
        is_walking = add_table_walk(m, self.trace, 0, chosen.r_rdy, 1)
        m.d.comb += [
            chosen.w_data.eq(Cat(best, failed, op.turn.buffer)),
            chosen.w_en.eq(op.valid & op.instruction.emits),
            chosen.r_en.eq(is_walking & row.last),
        ]

        stored = self._add_words(m, operands, Cat(row.word, block.buffer))
        valid = register(m, is_walking, "is_tracing", cycles=2, reset=True)
        block, row = register(m, block, "block", cycles=2), register(m, row, "row", cycles=2)
        earlier, lanes = Signal.like(best, name="earlier", reset_less=True), geometry.parallelism
        word = pick(Mux(self.has_decided, earlier, block.slot), stored)
        m.d.sync += [
            earlier.eq(word[lanes:]),
            self.decided.eq(Cat(word[:lanes], row.word, block.buffer, row.last, block.failed)),
            self.has_decided.eq(valid),
        ]

    def _add_words(self, m: Module, operands: Operands, address: Wire) -> list[Wire]:
        """Each slot's word and earlier slot at `address`, two clocks later."""
        geometry, op, words = self.geometry, operands.op, []
        target = register(m, Cat(op.instruction.sum_word, op.turn.buffer), "target")
        writes = register(m, op.valid & op.instruction.checks_word, "ends_word", reset=True)
        for slot, (sums, earlier) in enumerate(zip(operands.sums, operands.carried, strict=True)):
            entry = register(m, Cat(sums[geometry.parallelism :], earlier), "entry")
            write, read = ram(m, f"words_{slot}", len(entry), geometry.buffers * geometry.words)
            m.d.comb += [
                write.addr.eq(target),
                write.data.eq(entry),
                write.en.eq(writes),
                read.addr.eq(address),
            ]
            words.append(register(m, read.data, "traced"))
        return words
