"""The output memory, and the packing of its message bits into beats."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ..parts.language import Cat, Const, Module, Mux, Signal
from ..parts.logic import (
    add_part,
    index_bits,
    polar_transform,
    ram,
    register,
    select_bits,
    swap_network,
)
from ..parts.sc_datapath.sequencer import control_layout
from ..parts.sc_datapath.sizes import Sizes
from ..parts.streams import Block, beat_stream
from ..parts.walk import add_walk


class Unloader(Block):
    """Stores decided words, then walks the route table once a frame, a row a clock.

    Members:
        word, word_control: From the sum unit. A step that has `emit` is stored.
        systematic: The message is in x. Otherwise each word is transformed to u.
        errors: The loader's framing flag for each buffer.
        last_route: The number of the table's last row.
        route_address: The row that is wanted. The walk starts a clock after a frame's last step.
        route: Must follow `route_address` by one clock in which `source.ready` is high.
        released: A pulse, as a frame's last word is read and its buffer comes free.
        source: Beats of message bits, four ready clocks after the row that ends each.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        geometry = sizes.geometry
        super().__init__(
            {
                "word": In(geometry.parallelism),
                "word_control": In(control_layout(sizes)),
                "systematic": In(1),
                "errors": In(geometry.buffers),
                "last_route": In(range(sizes.routes)),
                "route_address": Out(range(sizes.routes)),
                "route": In(sizes.route_layout),
                "released": Out(1),
                "source": Out(beat_stream(geometry.message_bits_per_beat)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry, control = self._sizes.geometry, self.word_control
        advance = self.source.ready
        write, read = ram(m, "decided", len(self.word), geometry.buffers * geometry.words)
        m.d.comb += [
            write.addr.eq(control.output_write),
            write.en.eq(control.emit),
            write.data.eq(Mux(self.systematic, self.word, polar_transform(m, self.word, "u"))),
        ]

        walk = add_walk(
            m, self.route_address, self.last_route, geometry.buffers, control.last, advance
        )
        job = "Gathers the message bits of the decided words into beats."
        stalled = add_part(m, "packer", job, enable=advance)
        self._add_packer(stalled, read, *walk)
        return m

    def _add_packer(self, m: Module, read: Any, is_active: Any, is_last: Any, buffer: Any) -> None:
        """Four stages: route, word, chunk, and the chunk's bits in their lanes of the beat."""
        geometry, source = self._sizes.geometry, self.source
        lanes = geometry.message_bits_per_beat
        part_bits = index_bits(geometry.parallelism // geometry.chunk_bits)

        valid = register(m, is_active, "route_valid", reset=True)
        last = register(m, is_last, "route_last")
        buffer = register(m, buffer, "route_buffer")
        error = register(m, self.errors.bit_select(buffer, 1), "error", cycles=3)
        m.d.comb += [
            read.addr.eq(Cat(self.route.chunk[part_bits:], buffer)),
            read.en.eq(valid & source.ready),
            self.released.eq(valid & last & source.ready),
        ]

        route = register(m, self.route, "at_word")
        part = read.data.word_select(route.chunk[:part_bits], geometry.chunk_bits) & route.keep
        chunk = register(m, Cat(part, Const(0, lanes - len(part))), "chunk")
        route = register(m, route, "at_chunk")
        routed = swap_network(m, chunk, route.swaps, range(index_bits(lanes)), "routing")
        routed = register(m, routed, "routed")
        is_filled = register(m, Cat(route.filled > lane for lane in range(lanes)), "is_filled")
        ends_beat = register(m, route.ends_beat, "ends_beat")
        valid = register(m, valid, "valid", cycles=3, reset=True)

        # Bits that wrap around the end of a beat start the next one.
        gathered = Signal(lanes, reset_less=True)
        m.d.comb += [
            source.payload.data.eq(select_bits(is_filled, gathered, routed)),
            source.payload.last.eq(register(m, last, "last", cycles=3)),
            source.payload.error.eq(error),
            source.valid.eq(valid & ends_beat),
        ]
        with m.If(valid):
            m.d.sync += gathered.eq(Mux(ends_beat, routed, source.payload.data))
