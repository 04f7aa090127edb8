"""Stores each block's chosen path, and sends the payload bits out of it."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.base.integers import low_bits
from ....golden.cores.programs.list_program import MESSAGE_LANES, ListGeometry
from ..language import Cat, Module, Signal, Wire
from ..logic import add_queue, gate, index_bits, next_in_ring, ram, wire
from ..streams import Block, beat_stream
from ..tables import Table, add_bit_packer, add_table_walk
from .layouts import decided_layout, note_layout

# Frames that the stages ahead of the decoder's buffers can hold.
_FRAMES_AHEAD = 3


class ListUnloader(Block):
    """Sends each frame's payload bits, one a clock, in the order of the frames' notes.

    Members:
        note, has_note: Where a frame's rows start in `messages`, and its framing flag. One pulse a
            frame.
        decided, has_decided: Words of a block's chosen path, from the datapath.
        messages: The read port of the payload's positions. Its walk starts two clocks after a
            frame's last word.
        released: A pulse, as a block's last bit is read and its buffer comes free.
        is_drained: No frame is noted.
        source: Beats, one clock after their last bit's row. The top bit says that a CRC failed.
    """

    def __init__(self, geometry: ListGeometry, messages: Table) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "note": In(note_layout(messages)),
                "has_note": In(1),
                "decided": In(decided_layout(geometry)),
                "has_decided": In(1),
                "messages": Out(messages.port),
                "released": Out(1),
                "is_drained": Out(1),
                "source": Out(beat_stream(MESSAGE_LANES + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, geometry, decided = Module(), self._geometry, self.decided
        buffers, advance, row = geometry.buffers, self.source.ready, self.messages.row
        job = "A note of each frame in the core."
        notes = add_queue(m, "notes", job, self.note.shape().size, buffers + _FRAMES_AHEAD)
        note = self.note.shape()(notes.r_data & self.noted_bits())

        is_done = Signal(buffers)
        has_failed = Signal(buffers)
        head = Signal(buffers, init=1)
        needed = head | gate(note.has_two_blocks, head.rotate_left(1))
        launch = notes.r_rdy & (needed & is_done == needed)
        is_walking = add_table_walk(m, self.messages, note.start, launch, advance)
        moves = is_walking & advance
        buffer = Signal(range(buffers))
        flags = Signal(2)
        ended = gate(self.has_decided & decided.last, 1 << decided.buffer)
        m.d.sync += [
            is_done.eq((is_done | ended) & ~gate(self.released, head)),
            has_failed.eq(has_failed & ~ended | gate(decided.failed, ended)),
        ]
        with m.If(launch & ~is_walking):
            m.d.sync += flags.eq(Cat(note.error, (needed & has_failed).any()))
        with m.If(self.released):
            m.d.sync += [head.eq(head.rotate_left(1)), buffer.eq(next_in_ring(buffer, buffers))]

        valid = Signal()
        last = Signal()
        held_flags = Signal(2)
        with m.If(advance):
            m.d.sync += valid.eq(is_walking)
        with m.If(moves):
            m.d.sync += [last.eq(row.last), held_flags.eq(flags)]
        self.add_beats(m, buffer, moves, valid, last)
        m.d.comb += [
            notes.w_data.eq(self.note),
            notes.w_en.eq(self.has_note),
            notes.r_en.eq(moves & row.last),
            self.is_drained.eq(notes.level == 0),
            self.released.eq(moves & row.ends_block),
            self.source.payload.error.eq(held_flags[0]),
            self.source.payload.data[-1].eq(held_flags[1]),
        ]
        return m

    def noted_bits(self) -> int:
        """A mask of the bits of a note that can be set."""
        return low_bits(self.note.shape().size)

    def add_beats(self, m: Module, buffer: Wire, moves: Wire, valid: Wire, last: Wire) -> None:
        """Drive `source`, but for its flags. `valid` and `last` are of the row that last moved."""
        position = self.messages.row.position
        bit = add_decided_bit(m, self, self._geometry, "words", Cat(position, buffer), moves)
        bit = self.payload_bit(m, bit, moves, valid)
        add_bit_packer(m, self.source, MESSAGE_LANES, bit, valid, last)

    def payload_bit(self, m: Module, decided: Wire, moves: Wire, valid: Wire) -> Wire:
        """From the chosen path's bit at the position of the row that last moved."""
        return decided


class PacUnloader(ListUnloader):
    """Undoes a PAC code's convolution as it sends. Its table is a `pac_message_table`."""

    def payload_bit(self, m: Module, decided: Wire, moves: Wire, valid: Wire) -> Wire:
        feedback = Signal(self._geometry.parity_bits)
        # No row names a bit of an earlier frame, so this is never cleared.
        history = Signal(self._geometry.parity_bits)
        bit = wire(m, decided ^ (history & feedback).xor(), "payload_bit")
        with m.If(moves):
            m.d.sync += feedback.eq(self.messages.row.feedback)
        with m.If(valid & self.source.ready):
            m.d.sync += history.eq(Cat(bit, history[:-1]))
        return bit


class BeatUnloader(ListUnloader):
    """Sends a beat a clock. Its table is the `beat_table` of one code."""

    def noted_bits(self) -> int:
        """Synthesis would not see through the queue that the others are zero."""
        return 1 << self.note.shape()["error"].offset

    def add_beats(self, m: Module, buffer: Wire, moves: Wire, valid: Wire, last: Wire) -> None:
        row = self.messages.row
        in_use = Signal(MESSAGE_LANES)
        addresses = [Cat(row[f"lane_{lane}"], buffer) for lane in range(MESSAGE_LANES)]
        bits = Cat(
            add_decided_bit(m, self, self._geometry, f"words_{lane}", address, moves)
            for lane, address in enumerate(addresses)
        )
        with m.If(moves):
            m.d.sync += in_use.eq(row.in_use)
        m.d.comb += [
            self.source.payload.data[:MESSAGE_LANES].eq(bits & in_use),
            self.source.payload.last.eq(last),
            self.source.valid.eq(valid),
        ]


def add_decided_bit(
    m: Module, unloader: Block, geometry: ListGeometry, name: str, address: Wire, enable: Wire
) -> Wire:
    """Store the `decided` words. Gives the bit at a position and buffer, an enabled clock later."""
    write, read = ram(m, name, geometry.parallelism, geometry.buffers * geometry.words)
    lane = Signal(index_bits(geometry.parallelism))
    decided = unloader.decided
    with m.If(enable):
        m.d.sync += lane.eq(address)
    m.d.comb += [
        write.addr.eq(Cat(decided.word, decided.buffer)),
        write.data.eq(decided.bits),
        write.en.eq(unloader.has_decided),
        read.addr.eq(address[len(lane) :]),
        read.en.eq(enable),
    ]
    return read.data.bit_select(lane, 1)
