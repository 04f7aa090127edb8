"""Judges each decoded frame, and sends its payload: a DCI's as it is, and PBCH's as a MIB."""

from typing import Any

import numpy as np
from amaranth.lib.wiring import In, Out

from ....golden.codes.nr_broadcast import (
    BCH_BITS,
    CHOOSING_BITS,
    TIMING_BITS,
    bch_places,
    scramble_bch,
)
from ....golden.codes.nr_scrambling import MAX_CELL_ID
from ....golden.cores.bit_fields import field_starts, total_bits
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
    rom,
    struct,
    wire,
)
from ...parts.serial_datapath.evidence import path_evidence_layout
from ...parts.serial_datapath.traceback import TracebackUnloader
from ...parts.tables import add_bit_packer
from ..placer import ENTRY_BITS
from ..verdict import ASKED, Finding, add_verdict
from .input_order import NUMBERS

CELL_BITS = MAX_CELL_ID.bit_length()
_PLACE_BITS = index_bits(BCH_BITS)


def note_layout(geometry: SerialGeometry) -> Any:
    """What the reporter must know of a frame. `first_number` is its first row of `numbers`."""
    return struct(
        **ASKED,
        total=geometry.cost_bits,
        first_number=range(NUMBERS.depth),
        payload_bits=ENTRY_BITS,
        gives_mib=1,
        cell_id=CELL_BITS,
        has_64_blocks=1,
    )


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

    def add_sender(self, m: Module, payload: Any, is_traced: Wire, is_sending: Wire) -> Wire:
        source: Wire = self.source
        note = Signal.like(self.note, name="sending", reset_less=True)
        evidence = Signal.like(self.evidence, name="found", reset_less=True)
        has_path = Signal(reset_less=True)
        with m.If(is_traced):
            has_passed = ~self.results.has_failed & ~self.evidence.is_lost
            # A blank frame decodes to zeros, which pass PBCH's CRC.
            m.d.sync += [
                note.eq(self.note),
                evidence.eq(self.evidence),
                has_path.eq(has_passed & self.note.total.any()),
            ]
        with m.If(self.refuses):
            m.d.sync += [note.is_illegal.eq(1), note.payload_bits.eq(1), note.gives_mib.eq(0)]
        found = Finding(note.total, evidence.cost, has_path, evidence.address)
        starts = register(m, is_traced | self.refuses, "starts", reset=True)
        verdict = add_verdict(m, note, found, starts)
        timing = self._add_payload(m, payload, note, verdict.is_judged, verdict.is_silent)
        report = verdict.report.as_value() | timing.shift_left(field_starts(REPORT)["rnti"])
        m.d.comb += Cat(source.payload.error, source.payload.data[BEAT_LANES:]).eq(report)
        return source.valid & source.ready & source.payload.last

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
        index = Signal(ENTRY_BITS, reset_less=True)
        is_running = Signal()
        following = wire(m, (index + 1)[:ENTRY_BITS], "following")
        steps = Mux(note.gives_mib, BCH_PASSES * BCH_BITS, note.payload_bits)
        is_last = wire(m, following == steps, "is_last")
        with m.If(starts):
            m.d.sync += [index.eq(0), is_running.eq(1)]
        with m.Elif(is_running & source.ready):
            m.d.sync += [index.eq(following), is_running.eq(~is_last)]

        def later(value: Wire, name: str) -> Wire:
            return register(stalled, value, name, cycles=PAYLOAD_REGISTERS, reset=True)

        field, number_of_pass = index[:_PLACE_BITS], index[_PLACE_BITS:]
        place = pick(field, [Const(each, _PLACE_BITS) for each in bch_places().tolist()])
        offset = register(stalled, Mux(note.gives_mib, place, index), "offset")
        number = self.numbers.row.number
        lane = register(stalled, number[: index_bits(BEAT_LANES)], "lane")
        m.d.comb += [
            self.numbers.address.eq(note.first_number + offset),
            self.numbers.enable.eq(source.ready),
            payload.addr.eq(number[len(lane) :]),
            payload.en.eq(source.ready),
        ]
        part = Signal(len(CHOOSING_BITS))
        address = Cat(field, part, note.has_64_blocks)
        layout = struct(cell_mask=CELL_BITS, is_flipped=1)
        row = rom(stalled, "scrambling", layout, _scrambling_rows(), address, 1)
        row = register(stalled, row, "scrambling_row")
        flips = note.gives_mib & ((row.cell_mask & note.cell_id).xor() ^ row.is_flipped)
        bit = payload.data.bit_select(lane, 1) ^ register(stalled, flips, "flips")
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
