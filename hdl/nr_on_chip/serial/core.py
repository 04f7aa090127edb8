"""The top level of the 5G NR decoder on the serial list."""

from typing import Any, NamedTuple

from amaranth.lib import wiring

from ....golden.cores.nr.config import NrDecoderConfig
from ....golden.cores.nr.requests import MOST_KEPT_LLRS, RECEIVER_REQUEST
from ....golden.cores.nr.timing import LOOKING_UP, REMEMBERED_CODES
from ....golden.cores.programs.serial_program import BEAT_LANES, SerialGeometry
from ...parts.arithmetic import channel_codes
from ...parts.language import Cat, Module, Mux, Signal, Wire
from ...parts.logic import gate, index_bits, register, struct, wire
from ...parts.serial_datapath.assembly import add_serial_blocks
from ...parts.serial_datapath.datapath import SerialDatapath
from ...parts.serial_datapath.evidence import search_job_layout
from ...parts.serial_datapath.loader import SerialLoader
from ...parts.serial_datapath.tables import SerialJob, instruction_fields
from ...parts.tables import Table
from ..base import SelfConfiguringCore
from ..broadcast import cell_of
from ..configurator import CODE_SLOT_BITS, Configurator
from ..counting import add_delay
from ..facts import SHORTEST_LEVEL
from ..gold_sequence import GoldSequence, has_sequence, sequence_of
from .accumulator import Accumulator
from .input_order import BANKS, COLUMNS, ENTRIES, InputOrder
from .programs import NodePrograms, node_bits
from .reporter import PayloadReporter, note_layout
from .scaler import BlockScaler
from .uplink_columns import ALL_COLUMNS, CHECKED_ROW_BITS, UplinkColumns

_SHORTEST_HALF = (1 << SHORTEST_LEVEL) // BEAT_LANES // 2
"""The beats in half of the shortest block."""


class BlockPlace(NamedTuple):
    """Of the block that is being taken in."""

    is_second: Wire
    has_more: Wire
    """It is the first of two."""
    error: Wire
    """The frame's framing flag, once its last beat has come."""


class NrSerialDecoderCore(SelfConfiguringCore):
    """Scrambled LLRs in; the payload and a report out, as `run_requests` gives them.

    `config` is an `NrDecoderConfig` for "serial-list". `s_axis_tuser` gives each frame its code and
    its scrambling, as an `NrRequest`. Either stream may stall at any time.
    """

    config: NrDecoderConfig

    def elaborate(self, platform: Any) -> Module:
        # A block's LLRs are added up while its request stands in the request register. It is then
        # *queued*: its sums are scaled into the loader, and its input order is written. From there
        # it is *decoding*, and at last it is sent. Each of these holds one block, and its ticket.
        m, config = Module(), self.config
        geometry: SerialGeometry = config.list_geometry
        sum_bits = config.number_format.internal_bits
        request, configurator = self.add_request(m, RECEIVER_REQUEST, downlink=config.downlink)
        m.submodules.accumulator = accumulator = Accumulator(config)
        m.submodules.scaler = scaler = BlockScaler(geometry, sum_bits, not config.downlink)
        wiring.connect(m, scaler.port, accumulator.port)
        facts = configurator.facts
        is_second = Signal()
        error = Signal(reset_less=True)
        has_more = wire(m, facts.matching.has_two_blocks & ~is_second, "has_more")
        place = BlockPlace(is_second, has_more, error)
        m.d.comb += [
            accumulator.matching.eq(facts.matching),
            accumulator.triangle.eq(configurator.triangle),
            accumulator.is_second.eq(is_second),
            accumulator.has_more.eq(has_more),
            accumulator.has_spare.eq(is_second & request.coded_bits[0]),
            accumulator.is_again.eq(request.is_again),
            accumulator.flips.eq(self._add_flips(m, request, configurator, accumulator)),
            scaler.facts.eq(facts),
            scaler.sums_total.eq(accumulator.total),
        ]
        has_room, reporter = self._add_decoder(m, request, configurator, scaler, place)
        self.add_output(m, reporter.source)
        self._add_frames(m, request, configurator, accumulator, scaler, reporter, has_room, place)
        return m

    def _add_flips(
        self, m: Module, request: Wire, configurator: Configurator, accumulator: Accumulator
    ) -> Wire:
        """The scrambling bits of each beat. They are ready as soon as a known code is."""
        m.submodules.sequence = sequence = GoldSequence(len(accumulator.flips))
        m.d.comb += [
            sequence.start.eq(register(m, configurator.start, "has_request", reset=True)),
            sequence.choice.eq(sequence_of(m, request, self.config.downlink)),
            sequence.moves.eq(accumulator.takes_flips),
        ]
        return gate(request.is_scrambled, sequence.bits)

    def _add_decoder(
        self,
        m: Module,
        request: Wire,
        configurator: Configurator,
        scaler: BlockScaler,
        place: BlockPlace,
    ) -> tuple[Wire, PayloadReporter]:
        """Everything behind the scaler. Also gives whether a block may be queued."""
        geometry: SerialGeometry = self.config.list_geometry
        program_bits, downlink = node_bits(geometry), self.config.downlink
        instructions = Table.of(instruction_fields(geometry), [], REMEMBERED_CODES << program_bits)
        columns = COLUMNS if downlink else ALL_COLUMNS
        job_layout = SerialJob.layout(
            first_instruction=range(instructions.depth),
            first_column=range(columns.depth),
            **dict.fromkeys(("first_position", "last_beat", "last_lanes"), 0),
        )
        m.submodules.programs = programs = NodePrograms(geometry, instructions)
        m.submodules.input_order = order = InputOrder()
        loader = SerialLoader(geometry, geometry.number_format.internal_bits, number_bits=0)
        datapath = SerialDatapath(
            geometry, {"instructions": instructions, "columns": columns}, job_layout
        )
        reporter = PayloadReporter(geometry, job_layout)
        is_ordered = register(m, ~order.is_busy, "is_ordered")
        job = add_serial_blocks(m, loader, datapath, reporter, may_start=is_ordered)
        wiring.connect(m, datapath.instructions, programs.instructions)
        wiring.connect(m, reporter.numbers, order.numbers)
        for name in "facts", "code_slot", "is_new", "placed":
            m.d.comb += getattr(programs, name).eq(getattr(configurator, name))

        queued, decoding, has_room = self._add_tickets(
            m, request, configurator, scaler, datapath.start, place
        )
        first_column = queued.bank
        if downlink:
            wiring.connect(m, datapath.columns, order.columns)
        else:
            self._add_uplink_columns(m, configurator, datapath, order, decoding)
            own_bank = queued.code_slot.shift_left(CHECKED_ROW_BITS)
            first_column = Mux(queued.note.is_uci, own_bank, first_column)
        m.d.comb += [
            configurator.is_stored.eq(programs.is_stored),
            order.start.eq(scaler.start & ~configurator.facts.matching.is_uci),
            order.bank.eq(queued.bank),
            order.first_entry.eq(queued.first_entry),
            loader.sink.payload.data.eq(scaler.llrs),
            loader.sink.payload.last.eq(scaler.last),
            loader.sink.valid.eq(scaler.valid),
            loader.half_beats.eq(configurator.facts.matching.sizes * _SHORTEST_HALF),
            job.first_instruction.eq(queued.code_slot.shift_left(program_bits)),
            job.first_column.eq(first_column),
            datapath.search.eq(decoding.search),
            reporter.note.eq(decoding.note),
            reporter.evidence.eq(datapath.evidence),
        ]
        return has_room, reporter

    def _add_uplink_columns(
        self,
        m: Module,
        configurator: Configurator,
        datapath: SerialDatapath,
        order: InputOrder,
        decoding: Wire,
    ) -> None:
        m.submodules.uplink_columns = uplink = UplinkColumns()
        wiring.connect(m, datapath.columns, uplink.columns)
        wiring.connect(m, uplink.downlink, order.columns)
        for name in "code_slot", "is_new", "placed":
            m.d.comb += getattr(uplink, name).eq(getattr(configurator, name))
        m.d.comb += [
            uplink.start.eq(datapath.start),
            uplink.is_uci.eq(decoding.note.is_uci),
            uplink.has_crc6.eq(decoding.has_crc6),
        ]

    def _add_tickets(
        self,
        m: Module,
        request: Wire,
        configurator: Configurator,
        scaler: BlockScaler,
        starts: Wire,
        place: BlockPlace,
    ) -> tuple[Wire, Wire, Wire]:
        """The tickets of the queued block and of the one that `starts` decoding, and whether the
        first is free."""
        geometry, facts = self.config.list_geometry, configurator.facts
        layout = struct(
            note=note_layout(geometry),
            search=search_job_layout(geometry),
            code_slot=CODE_SLOT_BITS,
            has_crc6=1,
            first_entry=range(ENTRIES),
            bank=range(COLUMNS.depth),
        )
        queued = Signal(layout, reset_less=True)
        decoding = Signal(layout, reset_less=True)
        has_room = Signal(init=1)
        bank = Signal(range(COLUMNS.depth))
        note, first_entry = queued.note, register(m, ENTRIES - facts.block_bits, "first_entry")
        with m.If(starts):
            m.d.sync += [decoding.eq(queued), has_room.eq(1)]
        with m.If(scaler.start):
            m.d.sync += [
                has_room.eq(0),
                bank.eq(gate(bank != (BANKS - 1) * ENTRIES, bank + ENTRIES)),
                queued.bank.eq(bank),
                queued.first_entry.eq(first_entry),
                queued.code_slot.eq(configurator.code_slot),
                queued.has_crc6.eq(facts.has_crc6),
                queued.search.syndrome.eq(configurator.syndrome),
                queued.search.is_addressed.eq(facts.is_dci),
                queued.search.may_stop.eq(request.is_search),
                *(
                    note[name].eq(request[name])
                    for name in ("is_search", "threshold", "takes_any", "more_count")
                ),
                note.is_dci.eq(facts.is_dci),
                note.is_illegal.eq(0),
                note.is_uci.eq(facts.matching.is_uci),
                note.has_filler.eq(facts.has_filler),
                note.has_more.eq(place.has_more),
                note.is_second.eq(place.is_second),
                note.error.eq(place.error),
                note.rntis.eq(Cat(request.rnti, request.more_rntis)),
                note.first_number.eq(bank + first_entry),
                note.payload_bits.eq(facts.payload_end),
                note.gives_mib.eq(request.is_scrambled & request.channel[1]),
                note.cell.eq(cell_of(request)),
            ]
        with m.If(scaler.last):
            m.d.sync += note.total.eq(scaler.total)
        return queued, decoding, has_room

    def _add_frames(
        self,
        m: Module,
        request: Wire,
        configurator: Configurator,
        accumulator: Accumulator,
        scaler: BlockScaler,
        reporter: PayloadReporter,
        has_room: Wire,
        place: BlockPlace,
    ) -> None:
        """Take each frame from its request until its last block is queued. Drives `place`."""
        facts, e, (is_second, has_more, error) = configurator.facts, request.coded_bits, place
        # Of the LLRs that the accumulator has kept: their number, or zero, and their framing flag.
        kept = Signal(MOST_KEPT_LLRS.bit_length())
        kept_error = Signal()
        is_legal = facts.is_legal & has_sequence(request) & (~request.is_again | (kept == e))
        is_legal = register(m, is_legal, "is_legal")
        # A legal downlink frame has one block, whose length the accumulator needs too.
        symbols = facts.matching.sent if self.config.downlink else e
        beats = self.add_beats(m, symbols, is_legal & ~request.is_again).source
        with m.If(beats.valid & beats.ready):
            m.d.sync += error.eq(beats.payload.error | (request.is_again & kept_error))
        m.d.comb += [
            accumulator.beats.payload.eq(
                channel_codes(beats.payload.data, self.config.input_layout)
            ),
            accumulator.beats.valid.eq(beats.valid),
            beats.ready.eq(accumulator.beats.ready),
        ]
        fits = ~(symbols - 1)[index_bits(MOST_KEPT_LLRS) :].any()
        enters = (scaler.start & ~has_more) | reporter.refuses
        with m.If(enters & ~request.is_again):
            m.d.sync += [kept.eq(gate(is_legal & fits, e)), kept_error.eq(error)]
        source = reporter.source
        inside = Signal(range(BANKS + 1))
        m.d.sync += inside.eq(inside + enters - (source.valid & source.ready & source.payload.last))

        # A second block waits as long as a frame's request takes, so that both keep one pace.
        rests = scaler.last & has_more
        has_rested = 1 if self.config.downlink else add_delay(m, rests, LOOKING_UP, "resting")

        with m.FSM():
            with m.State("IDLE"), m.If(self.s_axis_tvalid):
                m.d.comb += configurator.start.eq(1)
                m.next = "LOOK_UP"
            with m.State("LOOK_UP"), m.If(configurator.is_ready):
                with m.If(~is_legal):
                    m.next = "DISCARD"
                with m.Elif(request.is_again):
                    m.next = "TAKE_BEAT"
                with m.Else():
                    m.d.comb += accumulator.start.eq(1)
                    m.next = "ADD_UP"
            with m.State("TAKE_BEAT"):
                m.d.comb += beats.ready.eq(1)
                with m.If(beats.valid):
                    m.d.comb += accumulator.start.eq(1)
                    m.next = "ADD_UP"
            with m.State("ADD_UP"), m.If(accumulator.is_done):
                m.next = "WAIT"
            with m.State("WAIT"), m.If(has_room):
                m.d.comb += scaler.start.eq(1)
                m.next = "SCALE"
            with m.State("SCALE"), m.If(scaler.last):
                m.d.sync += is_second.eq(has_more)
                with m.If(has_more):
                    m.next = "REST"
                with m.Else():
                    m.next = "IDLE"
            with m.State("REST"), m.If(has_rested):
                m.d.comb += accumulator.start.eq(1)
                m.next = "ADD_UP"
            with m.State("DISCARD"):
                m.d.comb += beats.ready.eq(1)
                with m.If(beats.valid & ~beats.payload.error):
                    m.next = "REFUSE"
            # An illegal frame's beat keeps its place by leaving an empty core.
            with m.State("REFUSE"), m.If(inside == 0):
                m.d.comb += reporter.refuses.eq(1)
                m.next = "EMPTY"
            with m.State("EMPTY"), m.If(inside == 0):
                m.next = "IDLE"
