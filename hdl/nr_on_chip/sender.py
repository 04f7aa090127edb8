"""The encoder's output: rate matching and the channel interleaver, up to eight bits a clock."""

from typing import Any

from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...golden.cores.nr.on_chip import LONGEST_BLOCK
from ...golden.cores.nr.timing import COPIED_BITS, LANES
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import add_part, gate, index_bits, ram, register, struct
from ..parts.streams import Block, beat_stream
from .addresses import LANE_BITS, TRIANGLE, AddressGenerator
from .facts import MATCHING, SENT_BITS
from .gearbox import Run, add_packer
from .gold_sequence import SEQUENCE, GoldSequence
from .sub_blocks import position_of

WORD_BITS = index_bits(LONGEST_BLOCK // COPIED_BITS)
BEAT_BITS = SENT_BITS + 1 - LANE_BITS

# `padding` zeros follow the blocks, to the end of beat `last_beat`.
_FRAME = {
    "matching": MATCHING,
    "triangle": TRIANGLE,
    "has_blocks": 1,
    "padding": LANE_BITS + 1,
    "last_beat": BEAT_BITS,
    "error": 1,
}
# `last_lane` is that of the frame's last bit.
_SCRAMBLING = {"is_scrambled": 1, "sequence": SEQUENCE, "last_lane": LANE_BITS}
COPIED = struct(valid=1, bits=COPIED_BITS, word=WORD_BITS, block=1)


class Sender(Block):
    """Sends one frame while the codewords of the next are copied in.

    Members:
        copied: Words of the next frame's codewords.
        frames: That frame, once they are all there. It is ready when no frame is being sent.
        source: The beats, four clocks after the steps that end them.
    """

    def __init__(self, scrambles: bool) -> None:
        self._scrambles = scrambles
        frame = struct(**_FRAME, **(_SCRAMBLING if scrambles else {}))
        super().__init__(
            {
                "copied": In(COPIED),
                "frames": In(stream.Signature(frame)),
                "source": Out(beat_stream(LANES)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, advance = Module(), self.source.ready
        m.submodules.addresses = addresses = AddressGenerator()
        frame = Signal.like(self.frames.payload, name="frame", reset_less=True)
        side = Signal()
        block = Signal(reset_less=True)
        steps = addresses.source
        is_tail = Signal()
        has_ended = Signal()
        m.d.comb += [
            addresses.matching.eq(frame.matching),
            addresses.triangle.eq(frame.triangle),
            steps.ready.eq(advance),
        ]
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.frames.ready.eq(1)
                with m.If(self.frames.valid):
                    m.d.sync += [frame.eq(self.frames.payload), side.eq(~side), block.eq(0)]
                    m.next = "START"
            with m.State("START"):
                m.d.comb += addresses.start.eq(frame.has_blocks)
                with m.If(frame.has_blocks):
                    m.next = "WALK"
                with m.Else():
                    m.next = "TAIL"
            with m.State("WALK"), m.If(steps.valid & advance & steps.payload.last):
                m.d.sync += block.eq(1)
                with m.If(frame.matching.has_two_blocks & ~block):
                    m.next = "START"
                with m.Else():
                    m.next = "TAIL"
            with m.State("TAIL"):
                m.d.comb += is_tail.eq(1)
                with m.If(advance):
                    m.next = "DRAIN"
            with m.State("DRAIN"), m.If(has_ended & advance):
                m.next = "IDLE"

        job = "The registers between a coded bit's number and its beat."
        stalled = add_part(m, "pipeline", job, enable=advance)
        step, half = steps.payload, register(stalled, Cat(block, ~side), "half")
        bits = []
        for lane, place in enumerate(step.places):
            position = register(stalled, position_of(m, place, frame.matching), "position")
            bits.append(self._add_copy(m, stalled, lane, Cat(position, half), side))
        in_use = register(stalled, gate(~is_tail, step.in_use), "in_use", cycles=2)
        run = Run(
            register(stalled, steps.valid | is_tail, "is_valid", cycles=3, reset=True),
            register(stalled, gate(~is_tail, step.first), "first", cycles=3),
            register(stalled, Mux(is_tail, frame.padding, step.count), "count", cycles=3),
        )
        beat, is_whole = add_packer(stalled, register(stalled, Cat(bits) & in_use, "bits"), run)
        number = Signal(BEAT_BITS)
        is_last = self.source.payload.last
        with stalled.If(is_whole):
            stalled.d.sync += number.eq(gate(~is_last, number + 1))
        if self._scrambles:
            beat ^= self._add_flips(m, frame, is_whole & advance)
        m.d.comb += [
            has_ended.eq(register(stalled, is_tail, "was_tail", cycles=3, reset=True)),
            self.source.valid.eq(is_whole),
            self.source.payload.data.eq(beat),
            self.source.payload.error.eq(frame.error),
            is_last.eq(number == frame.last_beat),
        ]
        return m

    def _add_flips(self, m: Module, frame: Wire, leaves: Wire) -> Wire:
        """What scrambles the beat that is offered, until it `leaves`. Padding stays zero."""
        m.submodules.sequence = sequence = GoldSequence(LANES)
        begins = register(m, self.frames.valid & self.frames.ready, "begins", reset=True)
        m.d.comb += [
            sequence.start.eq(begins),
            sequence.choice.eq(frame.sequence),
            sequence.moves.eq(leaves),
        ]
        last_lanes = register(
            m, Cat(frame.last_lane >= lane for lane in range(LANES)), "last_lanes"
        )
        lanes = Mux(self.source.payload.last, last_lanes, -1)[:LANES]
        return gate(frame.is_scrambled & frame.has_blocks, sequence.bits & lanes)

    def _add_copy(self, m: Module, stalled: Module, lane: int, address: Wire, side: Wire) -> Wire:
        """Each lane has its own copy of the codewords. Gives the bit at `address` a clock later."""
        write, read = ram(m, f"codewords_{lane}", COPIED_BITS, 4 << WORD_BITS)
        low_bits, copied = index_bits(COPIED_BITS), self.copied
        m.d.comb += [
            write.addr.eq(Cat(copied.word, copied.block, side)),
            write.data.eq(copied.bits),
            write.en.eq(copied.valid),
            read.addr.eq(address[low_bits:]),
            read.en.eq(self.source.ready),
        ]
        return read.data.bit_select(register(stalled, address[:low_bits], "bit"), 1)
