"""The channel memory, and the way into it."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.programs.geometry import Geometry
from ..arithmetic import from_twos_complement
from ..language import Cat, Module
from ..logic import index_bits, next_in_ring, ram, register
from ..streams import Block, beat_stream


class Loader(Block):
    """Writes the first half of a frame to the low bank and the second half to the high bank.

    Members:
        sink: Words of channel codes, from the framer.
        beat: The number of the word on `sink`.
        last_beat: The number of a frame's last word.
        has_room: A buffer is free, so `sink` may be ready.
        loaded: A pulse, as a frame's last word is taken.
        buffer: The one that is being written. It moves on after `loaded`.
        errors: A framing flag for each buffer, from the clock after its `loaded`.
        read_address, read_enable: A row of both banks, with its buffer in the top bits.
        low, high: That row's LLRs as sign and magnitude, one clock later.
    """

    def __init__(self, geometry: Geometry, word: int, code_bits: int) -> None:
        self._geometry, self._code_bits = geometry, code_bits
        super().__init__(
            {
                "sink": In(beat_stream(word)),
                "beat": In(range(geometry.words)),
                "last_beat": In(range(geometry.words)),
                "has_room": In(1),
                "loaded": Out(1),
                "buffer": Out(range(geometry.buffers)),
                "errors": Out(geometry.buffers),
                "read_address": In(range(geometry.buffers * geometry.words // 2)),
                "read_enable": In(1),
                "low": Out(word),
                "high": Out(word),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry, sink, buffer = self._geometry, self.sink, self.buffer
        accepted = sink.valid & sink.ready
        m.d.comb += [sink.ready.eq(self.has_room), self.loaded.eq(accepted & sink.payload.last)]
        with m.If(self.loaded):
            m.d.sync += [
                buffer.eq(next_in_ring(buffer, geometry.buffers)),
                self.errors.bit_select(buffer, 1).eq(sink.payload.error),
            ]

        codes = register(m, sink.payload.data, "codes")
        llrs = from_twos_complement(m, codes, self._code_bits)
        last_row = self.last_beat >> 1
        row = (self.beat & last_row)[: index_bits(geometry.words // 2)]
        address = register(m, Cat(row, buffer), "write_address")
        in_high_bank = (self.beat & ~last_row).any()
        for name, selected in ("low", ~in_high_bank), ("high", in_high_bank):
            write, read = ram(m, f"{name}_bank", len(llrs), geometry.buffers * geometry.words // 2)
            m.d.comb += [
                write.addr.eq(address),
                write.data.eq(llrs),
                write.en.eq(register(m, accepted & selected, f"write_{name}", reset=True)),
                read.addr.eq(self.read_address),
                read.en.eq(self.read_enable),
                getattr(self, name).eq(read.data),
            ]
        return m
