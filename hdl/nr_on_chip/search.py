"""What the list's loop adds for a search: early stops, and evidence on the path that it chose."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.codes.nr import RNTI_BITS
from ...golden.cores.programs.fast_list_program import FastListGeometry
from ..parts.arithmetic import lanes_of
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.list_datapath.fast_datapath import FastListDatapath
from ..parts.list_datapath.loop import Candidates, Op, Operands, Path
from ..parts.list_datapath.sequencer import FastListSequencer
from ..parts.logic import add_all, gate, index_bits, pick, register, struct
from ..parts.tables import Table
from .tables import TURN_BITS


def loss_layout(geometry: FastListGeometry) -> Any:
    """If `valid`, no path of the block in `buffer` can pass the CRC any more."""
    return struct(valid=1, buffer=range(geometry.buffers))


def evidence_layout(geometry: FastListGeometry) -> Any:
    """Of a word of the chosen path: its CRC's residue, and the magnitudes that are against it."""
    against = geometry.number_format.internal_bits - 1 + index_bits(geometry.parallelism)
    buffer = range(geometry.buffers)
    return struct(valid=1, is_first=1, buffer=buffer, residue=geometry.crc_bits, against=against)


class StoppingSequencer(FastListSequencer):
    """A block that may stop goes to its last turn once it is lost.

    Members:
        may_stop: Of the block on `sink`.
        loss: From the datapath.
    """

    def __init__(self, geometry: FastListGeometry, turns: Table, llr_bits: int) -> None:
        ports = {"may_stop": In(1), "loss": In(loss_layout(geometry))}
        super().__init__(geometry, turns, llr_bits, TURN_BITS, **ports)
        self._is_lost = Signal(geometry.buffers)

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        may_stop = Signal.like(self._is_lost)
        loaded = gate(self.sink.valid & self.sink.ready, 1 << self.loading)
        lost = gate(self.loss.valid, 1 << self.loss.buffer) & may_stop
        m.d.sync += [
            may_stop.eq((may_stop & ~loaded) | gate(self.may_stop, loaded)),
            self._is_lost.eq((self._is_lost | lost) & ~loaded),
        ]
        return m

    def following(self, now: Wire) -> Wire:
        return Mux(self._is_lost.bit_select(now.buffer, 1), now.end, now.at + 1)


class SearchDatapath(FastListDatapath):
    """DCI and PBCH have CRC bits among their payload's, so a wrong path shows before its end.

    Members:
        loss: A clock after the sorter's stage begins, for an instruction that checked a word.
        evidence: Two clocks after an instruction that emits has its operands.
    """

    def __init__(
        self, geometry: FastListGeometry, instruction: Any, llr_bits: int, columns: Table
    ) -> None:
        ports = {"loss": Out(loss_layout(geometry)), "evidence": Out(evidence_layout(geometry))}
        super().__init__(geometry, instruction, llr_bits, columns, **ports)

    def candidates(
        self, m: Module, op: Op, paths: list[Path], metrics: list[Wire], *llrs: list[Wire]
    ) -> Candidates:
        cycles = int("llrs" in self.geometry.cuts)
        finished = register(m, self.column_row.finished, "finished", cycles=cycles)
        is_wrong = Cat((path.checks[RNTI_BITS:] & finished).any() for path in paths)
        m.d.sync += [
            self.loss.valid.eq(op.valid & op.instruction.checks_word & is_wrong.all()),
            self.loss.buffer.eq(op.turn.buffer),
        ]
        return super().candidates(m, op, paths, metrics, *llrs)

    def emit(self, m: Module, operands: Operands, best: Wire, failed: Wire) -> None:
        super().emit(m, operands, best, failed)
        geometry, op, evidence = self.geometry, operands.op, self.evidence
        code, lanes = op.instruction, geometry.parallelism
        codeword = register(m, pick(best, [sums[:lanes] for sums in operands.sums]), "codeword")
        # An instruction that emits reads the root, which is the same for every path.
        llrs = register(m, Mux(code.reads_high, operands.high[0], operands.low[0]), "channel")
        pairs = zip(lanes_of(llrs, geometry.number_format.internal_bits), codeword, strict=True)
        residue = pick(best, [path.checks[: geometry.crc_bits] for path in operands.paths])
        m.d.sync += [
            evidence.valid.eq(register(m, op.valid & code.emits, "emitted", reset=True)),
            evidence.is_first.eq(register(m, code.ends_word, "is_first")),
            evidence.buffer.eq(register(m, op.turn.buffer, "buffer")),
            evidence.residue.eq(register(m, residue, "residue")),
            evidence.against.eq(add_all([gate(llr[-1] != bit, llr[:-1]) for llr, bit in pairs])),
        ]
