"""Stores blocks of LLRs, and gives each a turn at the datapath until its program has run."""

from typing import Any

from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....golden.cores.programs.fast_list_program import FastListGeometry
from ....golden.cores.programs.list_program import ListGeometry
from ..language import Cat, Module, Mux, Signal, Wire
from ..logic import gate, index_bits, next_in_ring, ram, register, wire
from ..streams import Block
from ..tables import Table
from .fast_instructions import expand_turn, fast_instruction_layout
from .layouts import turn_layout, word_stream


class ListSequencer(Block):
    """Stores blocks of LLRs, and issues an instruction a clock for the block whose turn it is.

    Members:
        sink: Words of LLRs. A block holds a buffer from its first word.
        released: A pulse that frees the oldest buffer.
        instructions: The read port of the program.
        valid: A block has this turn: the geometry's `fetch_registers` and one more clock after its
            last word, at the soonest.
        instruction, turn: What it does, and which block it is, with `valid`.
        channel_low, channel_high: The root's halves that the instruction reads, one clock later.
        loading: The buffer that `sink` is filling.
    """

    def __init__(
        self,
        geometry: ListGeometry,
        instructions: Table,
        llr_bits: int,
        instruction: Any = None,
        **more_ports: Any,
    ) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "sink": In(word_stream(geometry, instructions, llr_bits)),
                "released": In(1),
                "instructions": Out(instructions.port),
                "loading": Out(range(geometry.buffers)),
                "valid": Out(1),
                "instruction": Out(instruction or instructions.layout),
                "turn": Out(turn_layout(geometry)),
                "channel_low": Out(geometry.parallelism * llr_bits),
                "channel_high": Out(geometry.parallelism * llr_bits),
                **more_ports,
            }
        )

    def fetched(self, m: Module, row: Wire, address: Wire) -> Wire:
        """The instruction of the `row` that was at `address` a clock ago."""
        return register(m, row, "fetched")

    def following(self, now: Wire) -> Wire:
        """The address of the next instruction of the block that has the turn."""
        return now.at + 1

    def elaborate(self, platform: Any) -> Module:
        m, sink, buffers = Module(), self.sink, self._geometry.buffers
        word = Signal(range(self._geometry.words))
        used = Signal(range(buffers + 1))
        buffer = self.loading
        is_waiting = Signal()
        job = Signal.like(sink.payload.job, reset_less=True)
        taken = sink.valid & sink.ready
        m.d.comb += sink.ready.eq(~is_waiting & ((word != 0) | (used != buffers)))
        m.d.sync += used.eq(used + (taken & (word == 0)) - self.released)
        with m.If(taken):
            m.d.sync += [
                word.eq(gate(~sink.payload.last, word + 1)),
                is_waiting.eq(sink.payload.last),
                job.eq(sink.payload.job),
            ]
        with m.If(self._add_turns(m, is_waiting, job, buffer)):
            m.d.sync += [is_waiting.eq(0), buffer.eq(next_in_ring(buffer, buffers))]

        half, bits = sink.payload.job.half, index_bits(self._geometry.words // 2)
        is_high = (word & half).any()
        for name, output, is_here in (
            ("low", self.channel_low, ~is_high),
            ("high", self.channel_high, is_high),
        ):
            write, read = ram(m, name, len(output), buffers << bits)
            m.d.comb += [
                write.addr.eq(Cat((word & ~half)[:bits], buffer)),
                write.data.eq(sink.payload.llrs),
                write.en.eq(taken & is_here),
                read.addr.eq(Cat(self.instruction.read[:bits], self.turn.buffer)),
                output.eq(read.data),
            ]
        return m

    def _add_turns(self, m: Module, is_waiting: Wire, job: Wire, buffer: Wire) -> Wire:
        """Each block's place in its program goes round a ring. Returns when a block joins."""
        depth, table = self._geometry.interleave, self.instructions
        address_bits, fetching = len(table.address), self._geometry.fetch_registers
        layout = data.StructLayout({"at": address_bits, "end": address_bits, "buffer": len(buffer)})
        returning = Signal(layout)
        is_taken = Signal()
        turn = Signal(range(depth))
        joins = is_waiting & ~is_taken
        now: Wire = layout(
            wire(m, Mux(is_taken, returning, Cat(job.start, job.end, buffer)), "now")
        )
        is_active, is_last = is_taken | is_waiting, now.at == now.end
        following = Cat(self.following(now)[:address_bits], now.end, now.buffer)
        control = Cat(joins, is_last, now.buffer, turn, job.syndrome)
        m.d.sync += turn.eq(next_in_ring(turn, depth))
        m.d.comb += [
            returning.eq(register(m, following, "ring", cycles=depth)),
            is_taken.eq(register(m, is_active & ~is_last, "goes_on", cycles=depth, reset=True)),
            table.address.eq(now.at),
            table.enable.eq(is_active),
            self.valid.eq(register(m, is_active, "is_active", cycles=fetching, reset=True)),
            self.instruction.eq(self.fetched(m, table.row, now.at)),
            self.turn.eq(register(m, control, "control", cycles=fetching)),
        ]
        return joins


class FastListSequencer(ListSequencer):
    """Its program holds turns, which it expands. Each 2^`bank_level` addresses are one code's."""

    _geometry: FastListGeometry

    def __init__(
        self,
        geometry: FastListGeometry,
        turns: Table,
        llr_bits: int,
        bank_level: int | None = None,
        **more_ports: Any,
    ) -> None:
        self._bank_bits = index_bits(turns.depth) - bank_level if bank_level else 0
        self.layout = fast_instruction_layout(geometry, self._bank_bits)
        super().__init__(geometry, turns, llr_bits, self.layout, **more_ports)

    def fetched(self, m: Module, row: Wire, address: Wire) -> Wire:
        bank = register(m, address[len(address) - self._bank_bits :], "bank", cycles=2)
        return register(m, expand_turn(m, self._geometry, self.layout, row, bank), "instruction")
