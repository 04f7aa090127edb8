"""Judges each decoded frame, and sends its payload: UCI or DCI as it is, and PBCH as a MIB."""

from typing import Any, NamedTuple

from amaranth.lib.wiring import In, Out

from ....golden.codes.nr_broadcast import (
    BCH_BITS,
    CHOOSING_BITS,
    TIMING_BITS,
    bch_places,
)
from ....golden.cores.bit_fields import field_starts, total_bits
from ....golden.cores.nr.on_chip import DOWNLINK_BLOCK
from ....golden.cores.nr.requests import REPORT
from ....golden.cores.nr.serial import BCH_PASSES, PAYLOAD_REGISTERS
from ....golden.cores.programs.serial_program import BEAT_LANES, SerialGeometry
from ...parts.language import Cat, Const, Module, Mux, Signal, Wire
from ...parts.logic import (
    add_part,
    bits_to_int,
    gate,
    index_bits,
    pick,
    register,
    struct,
    wire,
)
from ...parts.serial_datapath.evidence import path_evidence_layout
from ...parts.serial_datapath.traceback import TracebackUnloader
from ...parts.tables import add_bit_packer
from ..broadcast import CELL, FIELD_BITS, add_bch_flip
from ..verdict import ASKED, Finding, add_verdict
from .input_order import NUMBERS

UPLINK_NOTE = ("is_uci", "has_filler", "has_more", "is_second")
"""Flags that have no bits in a downlink core. `has_more` marks the first of two blocks."""


def note_layout(geometry: SerialGeometry) -> Any:
    """What the reporter must know of a block. `first_number` is its first row of `numbers`."""
    return struct(
        **ASKED,
        total=geometry.cost_bits,
        first_number=range(NUMBERS.depth),
        # With a filler, which is not sent.
        payload_bits=geometry.message_bits.bit_length(),
        gives_mib=1,
        cell=CELL,
        **dict.fromkeys(UPLINK_NOTE, int(geometry.n > DOWNLINK_BLOCK)),
    )


class PayloadCount(NamedTuple):
    """The payload bit that is read."""

    index: Wire
    block: Wire
    is_running: Wire
    is_last: Wire


class PayloadReporter(TracebackUnloader):
    """Traces the chosen path back, and sends its payload a bit a clock beside the report.

    It has these members more. `note` is that of the frame that is being decoded, and `evidence` is
    from the datapath. `numbers` is the read port of that table. The pulse `refuses` asks an idle
    core for the beat that answers an illegal request.
    """

    note: Wire
    evidence: Wire
    numbers: Wire
    refuses: Wire
    spares_luts = True

    def __init__(self, geometry: SerialGeometry, job: Any) -> None:
        super().__init__(
            geometry,
            job,
            report_bits=total_bits(REPORT) - 1,
            note=In(note_layout(geometry)),
            evidence=In(path_evidence_layout(geometry)),
            numbers=Out(NUMBERS.port),
            refuses=In(1),
        )

    @property
    def payload_bank(self) -> Wire:
        return self.note.is_second

    def add_sender(self, m: Module, payload: Any, is_traced: Wire, is_sending: Wire) -> Wire:
        source: Wire = self.source
        note = Signal.like(self.note, name="sending", reset_less=True)
        with m.If(is_traced):
            m.d.sync += note.eq(self.note)
        with m.If(self.refuses):
            m.d.sync += [note.is_illegal.eq(1), note.payload_bits.eq(1)]
            m.d.sync += [note[name].eq(0) for name in ("gives_mib", *UPLINK_NOTE)]
        # The first of two blocks waits in its bank, since the report covers both.
        has_more = self.note.has_more.any()
        is_held = register(m, is_traced & has_more, "is_held", reset=True)
        starts = register(m, (is_traced & ~has_more) | self.refuses, "starts", reset=True)
        verdict = add_verdict(m, note, self._add_finding(m, is_traced), starts)
        timing = self._add_payload(m, payload, note, verdict.is_judged, verdict.is_silent)
        report = verdict.report.as_value() | timing.shift_left(field_starts(REPORT)["rnti"])
        m.d.comb += Cat(source.payload.error, source.payload.data[BEAT_LANES:]).eq(report)
        return is_held | (source.valid & source.ready & source.payload.last)

    def _add_finding(self, m: Module, is_traced: Wire) -> Finding:
        """Of all the frame's blocks that have been traced."""
        note, evidence = self.note, self.evidence
        bits, is_second = len(note.total) + len(note.is_second), note.is_second.any()
        total = Signal(bits, reset_less=True)
        against = Signal(bits, reset_less=True)
        has_path = Signal(reset_less=True)
        address = Signal.like(evidence.address, reset_less=True)
        # A blank block decodes to zeros, which pass the CRC of PBCH and of UCI.
        has_passed = ~self.results.has_failed & ~evidence.is_lost & note.total.any()
        with m.If(is_traced):
            m.d.sync += [
                total.eq(gate(is_second, total) + note.total),
                against.eq(gate(is_second, against) + evidence.cost),
                has_path.eq(has_passed & (has_path | ~is_second)),
                address.eq(evidence.address),
            ]
        return Finding(total, against, has_path, address)

    def _add_payload(
        self, m: Module, payload: Any, note: Wire, starts: Wire, is_silent: Wire
    ) -> Wire:
        """Gives a MIB's frame number, and above it the half frame's bit; or else zero.

        A BCH payload is read three times. The first pass finds the two bits that choose the part of
        the sequence, the second finds the frame number for the report, and the third is sent.
        """
        source: Wire = self.source
        job = "The registers between a payload bit's number and its beat."
        stalled = add_part(m, "pipeline", job, enable=source.ready)
        index, block, is_running, is_last = self._add_count(m, note, starts)

        def later(value: Wire, name: str) -> Wire:
            return register(stalled, value, name, cycles=PAYLOAD_REGISTERS, reset=True)

        field, number_of_pass = index[:FIELD_BITS], index[FIELD_BITS:]
        place = pick(field, [Const(each, FIELD_BITS) for each in bch_places().tolist()])
        offset = register(stalled, Mux(note.gives_mib, place, index), "offset")
        # UCI has no input interleaver.
        in_order = Cat(
            register(stalled, offset, "in_order"), register(stalled, block, "bank", cycles=2)
        )
        number = register(
            stalled, Mux(note.is_uci.any(), in_order, self.numbers.row.number), "number"
        )
        lane = register(stalled, number[: index_bits(BEAT_LANES)], "lane")
        m.d.comb += [
            self.numbers.address.eq(note.first_number + offset),
            self.numbers.enable.eq(source.ready),
            payload.addr.eq(number[len(lane) :]),
            payload.en.eq(source.ready),
        ]
        part = Signal(len(CHOOSING_BITS))
        flip = add_bch_flip(stalled, note.cell, part, register(stalled, field, "field"))
        bit = payload.data.bit_select(lane, 1) ^ (note.gives_mib & flip)
        bit = register(stalled, gate(~is_silent, bit), "bit")

        is_mib = is_running & note.gives_mib
        for bit_of_part, own in zip(part, reversed(CHOOSING_BITS), strict=True):
            with stalled.If(later(is_mib & (field == own), "chooses")):
                stalled.d.sync += bit_of_part.eq(bit)
        timing = Signal(len(TIMING_BITS), reset_less=True)
        is_timing = Const(bits_to_int(each in TIMING_BITS for each in range(BCH_BITS)), BCH_BITS)
        takes = later(is_mib & (number_of_pass == 1) & is_timing.bit_select(field, 1), "is_timing")
        with m.If(starts):
            m.d.sync += timing.eq(0)
        with m.Elif(takes & source.ready):
            m.d.sync += timing.eq(Cat(bit, timing))

        is_sent = is_running & (~note.gives_mib | (number_of_pass == BCH_PASSES - 1))
        add_bit_packer(
            m, source, BEAT_LANES, bit, later(is_sent, "is_sent"), later(is_last, "last")
        )
        return timing.rotate_right(1)

    def _add_count(self, m: Module, note: Wire, starts: Wire) -> PayloadCount:
        source: Wire = self.source
        index = Signal.like(note.payload_bits, name="index", reset_less=True)
        block = Signal.like(note.is_second, name="block", reset_less=True)
        is_running = Signal()
        following = wire(m, (index + 1)[: len(index)], "following")
        steps = Mux(note.gives_mib, BCH_PASSES * BCH_BITS, note.payload_bits)
        ends_block = wire(m, following == steps, "ends_block")
        is_last = wire(m, ends_block & (block == note.is_second), "is_last")
        with m.If(starts):
            m.d.sync += [index.eq(note.has_filler), block.eq(0), is_running.eq(1)]
        with m.Elif(is_running & source.ready):
            m.d.sync += [index.eq(following), is_running.eq(~is_last)]
            with m.If(ends_block & note.is_second.any()):
                m.d.sync += [index.eq(0), block.eq(1)]
        return PayloadCount(index, block, is_running, is_last)
