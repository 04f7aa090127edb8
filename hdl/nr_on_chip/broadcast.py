"""The BCH payload's own scrambling and interleaving: TS 38.212, 7.1.1 and 7.1.2."""

from typing import Any

import numpy as np
from amaranth import unsigned
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...golden.codes.nr_broadcast import BCH_BITS, CHOOSING_BITS, bch_places, scramble_bch
from ...golden.cores.nr.requests import L_MAX_CHOICES
from ...golden.cores.nr.timing import BCH_FLIP_REGISTERS, LANES
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import bits_to_int, index_bits, register, rom, struct
from ..parts.streams import Block
from .counting import add_count
from .gold_sequence import CELL_BITS

FIELD_BITS = index_bits(BCH_BITS)
"""Of a bit's number in the payload, ahead of the interleaver."""
CELL = struct(identity=CELL_BITS, has_64_blocks=1)


def cell_of(request: Wire) -> Wire:
    return Cat(request.scrambling_id[:CELL_BITS], request.l_max == L_MAX_CHOICES.index(64))


def _scrambling_rows() -> list[int]:
    """For each L_max, each part of the sequence and each bit: the bits of the cell's identity whose
    XOR scrambles it, and above them a constant. The sequence is linear in the identity."""
    rows = []
    for l_max in 8, 64:
        for part in range(4):
            payload = np.zeros(BCH_BITS, np.uint8)
            payload[CHOOSING_BITS] = divmod(part, 2)
            plain, *others = (
                scramble_bch(payload, cell, l_max)[bch_places()] ^ payload
                for cell in (0, *(1 << bit for bit in range(CELL_BITS)))
            )
            rows += map(bits_to_int, np.column_stack([*(each ^ plain for each in others), plain]))
    return rows


def add_bch_flip(m: Module, cell: Wire, part: Wire, field: Wire) -> Wire:
    """What scrambles bit `field`, `BCH_FLIP_REGISTERS` clocks later.

    `part` is the two bits of the frame number that choose the part of the `CELL`'s sequence.
    """
    layout = struct(cell_mask=CELL_BITS, is_flipped=1)
    address = Cat(field, part, cell.has_64_blocks)
    row = rom(m, "scrambling", layout, _scrambling_rows(), address, 1, in_block=True)
    row = register(m, row, "flip_row")
    return register(m, (row.cell_mask & cell.identity).xor() ^ row.is_flipped, "flip")


class BchScrambler(Block):
    """Stands in the stream of an encoder's payload, and passes any other frame straight through.

    Members:
        start: A pulse, ahead of a BCH payload that is to be scrambled.
        cell: It must hold still from `start` on.
        sink, source: Beats of payload bits.
    """

    def __init__(self) -> None:
        shape: Any = unsigned(LANES)
        beats = stream.Signature(shape)
        super().__init__(
            {"start": In(1), "cell": In(CELL), "sink": In(beats), "source": Out(beats)}
        )

    def elaborate(self, platform: Any) -> Module:
        # The payload goes once round a shift register, and gains its scrambling on the way. The
        # interleaver is only wires.
        m, sink, source = Module(), self.sink, self.source
        payload = Signal(BCH_BITS, reset_less=True)
        beat = Signal(range(BCH_BITS // LANES))
        is_full = Signal()
        fields = add_count(m, is_full, BCH_BITS - 1, FIELD_BITS, "scrambling")
        turns, ends = (
            register(m, each, name, cycles=BCH_FLIP_REGISTERS, reset=True)
            for each, name in ((fields.is_running, "turns"), (fields.ends, "ends"))
        )
        part = Signal(len(CHOOSING_BITS), reset_less=True)
        flip = add_bch_flip(m, self.cell, part, fields.number)
        with m.If(turns):
            m.d.sync += payload.eq(Cat(payload[1:], payload[0] ^ flip))
        interleaved = Cat(payload[field] for field in np.argsort(bch_places()).tolist())

        is_held = Signal()
        m.d.comb += source.payload.eq(
            Mux(is_held, interleaved.word_select(beat, LANES), sink.payload)
        )
        with m.FSM():
            with m.State("PASS"):
                m.d.comb += [source.valid.eq(sink.valid), sink.ready.eq(source.ready)]
                with m.If(self.start):
                    m.next = "LOAD"
            with m.State("LOAD"):
                m.d.comb += [sink.ready.eq(1), is_full.eq(sink.valid & beat.all())]
                with m.If(sink.valid):
                    loaded = Cat(payload[LANES:], sink.payload)
                    choosing = Cat(loaded[field] for field in reversed(CHOOSING_BITS))
                    m.d.sync += [payload.eq(loaded), part.eq(choosing), beat.eq(beat + 1)]
                with m.If(is_full):
                    m.next = "SCRAMBLE"
            with m.State("SCRAMBLE"), m.If(ends):
                m.next = "SEND"
            with m.State("SEND"):
                m.d.comb += [is_held.eq(1), source.valid.eq(1)]
                with m.If(source.ready):
                    m.d.sync += beat.eq(beat + 1)
                    with m.If(beat.all()):
                        m.next = "PASS"
        return m
