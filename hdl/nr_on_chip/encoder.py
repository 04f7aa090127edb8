"""The self-configuring 5G NR encoder's top level."""

from typing import Any, NamedTuple

from ...golden.codes.nr_interleavers import INPUT_ORDER
from ...golden.cores.config import require_config
from ...golden.cores.nr.config import NrEncoderConfig
from ...golden.cores.nr.on_chip import DOWNLINK_BLOCK, LONGEST_BLOCK, MOST_PARITY_BITS
from ...golden.cores.nr.timing import (
    COPIED_BITS,
    LANES,
    PLACED_LANES,
    REMEMBERED_CODES,
    SCATTER_REGISTERS,
)
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import add_all, gate, index_bits, ram, register, wire
from .addresses import LANE_BITS
from .base import SelfConfiguringCore
from .broadcast import BchScrambler, cell_of
from .configurator import Configurator
from .counting import add_count
from .facts import POSITION_BITS
from .gearbox import Run, add_unpacker
from .gold_sequence import has_sequence, sequence_of
from .scatter import TARGET, Scatter
from .sender import WORD_BITS, Sender


class Payload(NamedTuple):
    """The stream of a frame's payload."""

    bits: Wire
    valid: Wire
    ready: Wire


class NrFastEncoderCore(SelfConfiguringCore):
    """Payload bits in, rate-matched bits out, exactly as `Encoder` gives them.

    `config` is a `self_configuring` `NrEncoderConfig`. `s_axis_tuser` gives each frame its code, as
    an `NrRequest`, and its scrambling if the core `scrambles`. Either stream may stall at any time.
    """

    def __init__(self, config: NrEncoderConfig) -> None:
        require_config("NrFastEncoderCore", config, NrEncoderConfig)
        super().__init__(config)
        self._longest = DOWNLINK_BLOCK if config.downlink else LONGEST_BLOCK

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        request, configurator = self.add_request(m, config.request_fields, downlink=config.downlink)
        facts, is_legal = configurator.facts, configurator.facts.is_legal
        if config.scrambles:
            is_legal = wire(m, is_legal & has_sequence(request), "is_legal")
        block = Signal(reset_less=True)
        error = Signal(reset_less=True)
        m.submodules.scatter = scatter = Scatter(self._longest)
        m.submodules.sender = sender = Sender(config.scrambles)
        self.add_output(m, sender.source)
        beats = self.add_beats(m, request.payload_bits, is_legal).source
        payload = Payload(beats.payload.data, beats.valid, beats.ready)
        if config.scrambles:
            begins = configurator.is_ready & is_legal
            payload = self._add_scrambling(m, request, begins, payload, sender.frames.payload)

        is_placed = self._add_rows(m, configurator, scatter, payload, block)
        is_whole = register(m, is_placed, "is_whole", cycles=SCATTER_REGISTERS - 1, reset=True)
        last_word = facts.matching.mask[index_bits(COPIED_BITS) :]
        copying = add_count(m, is_whole, last_word, WORD_BITS, "copying")
        with m.If(beats.valid & beats.ready):
            m.d.sync += error.eq(beats.payload.error)
        with m.FSM():
            with m.State("IDLE"), m.If(self.s_axis_tvalid):
                m.d.comb += configurator.start.eq(1)
                m.d.sync += block.eq(0)
                m.next = "LOOK_UP"
            with m.State("LOOK_UP"), m.If(configurator.is_ready):
                with m.If(is_legal):
                    m.next = "CLEAR"
                with m.Else():
                    m.next = "DISCARD"
            with m.State("CLEAR"):
                m.d.comb += scatter.clear.eq(1)
                m.next = "ENCODE"
            with m.State("ENCODE"), m.If(copying.ends):
                m.d.sync += block.eq(1)
                with m.If(facts.matching.has_two_blocks & ~block):
                    m.next = "CLEAR"
                with m.Else():
                    m.next = "HAND_OVER"
            with m.State("DISCARD"):
                m.d.comb += beats.ready.eq(1)
                with m.If(beats.valid & ~beats.payload.error):
                    m.next = "HAND_OVER"
            with m.State("HAND_OVER"):
                m.d.comb += sender.frames.valid.eq(1)
                with m.If(sender.frames.ready):
                    m.next = "IDLE"

        frame, e = sender.frames.payload, request.coded_bits
        spare = facts.matching.has_two_blocks & e[0]
        m.d.comb += [
            scatter.facts.eq(facts),
            scatter.mask.eq(configurator.syndrome ^ gate(facts.is_dci, request.rnti)),
            scatter.word.eq(copying.number),
            frame.matching.eq(facts.matching),
            frame.triangle.eq(configurator.triangle),
            frame.has_blocks.eq(is_legal),
            frame.padding.eq(Mux(is_legal, (-e)[:LANE_BITS] + spare, LANES)),
            frame.last_beat.eq(gate(is_legal, (e - 1)[LANE_BITS:])),
            frame.error.eq(error | ~is_legal),
            sender.copied.valid.eq(copying.is_running),
            sender.copied.bits.eq(scatter.codeword),
            sender.copied.word.eq(copying.number),
            sender.copied.block.eq(block),
        ]
        return m

    def _add_scrambling(
        self, m: Module, request: Wire, begins: Wire, payload: Payload, frame: Wire
    ) -> Payload:
        """Tells the sender of the `frame`'s sequence. Gives the payload, with PBCH's scrambled."""
        m.submodules.bch = bch = BchScrambler()
        m.d.comb += [
            frame.is_scrambled.eq(request.is_scrambled),
            frame.sequence.eq(sequence_of(m, request, self.config.downlink)),
            frame.last_lane.eq(request.coded_bits - 1),
            bch.start.eq(begins & request.is_scrambled & request.channel[1]),
            bch.cell.eq(cell_of(request)),
            bch.sink.payload.eq(payload.bits),
            bch.sink.valid.eq(payload.valid),
            payload.ready.eq(bch.sink.ready),
        ]
        return Payload(bch.source.payload, bch.source.valid, bch.source.ready)

    def _add_rows(
        self, m: Module, configurator: Configurator, scatter: Scatter, payload: Payload, block: Wire
    ) -> Wire:
        """Give `scatter` a block's bits once it is cleared. Returns a pulse with the last."""
        facts, placed = configurator.facts, configurator.placed
        end = register(m, facts.block_bits + gate(facts.has_crc6, MOST_PARITY_BITS), "end")
        # The flags are of `row`, and are worked out from `following`, a row ahead.
        following = Signal(POSITION_BITS)
        most_bits = len(INPUT_ORDER) if self.config.downlink else LONGEST_BLOCK
        row_bits = index_bits(most_bits // PLACED_LANES)
        row = Signal(row_bits, reset_less=True)
        takes, is_payload, is_crc, is_check = (
            Signal(PLACED_LANES, name=name, reset_less=True)
            for name in ("takes", "is_payload", "is_crc", "is_check")
        )
        valid = Signal()
        is_last = Signal(reset_less=True)
        run = Run(valid, takes == 0b10, add_all(list(takes)))
        moves, needs_beat, symbols = add_unpacker(
            m, payload.bits, payload.valid, run, configurator.start
        )
        m.d.comb += [payload.ready.eq(needs_beat), configurator.is_stored.eq(placed.last)]
        with m.If(moves & is_last):
            m.d.sync += [valid.eq(0), following.eq(0)]
        with m.Elif(scatter.clear | moves):
            m.d.sync += [valid.eq(1), row.eq(following), following.eq(following + 1)]
            m.d.sync += is_last.eq(Cat(Const(1, 1), following) + 1 >= end)
            for lane in range(PLACED_LANES):
                index = Cat(Const(lane, 1), following)
                is_filler = facts.has_filler & ~block & (index == 0)
                m.d.sync += [
                    takes[lane].eq((index < facts.payload_end) & ~is_filler),
                    is_payload[lane].eq(index < facts.block_payload),
                    is_crc[lane].eq((index >= facts.block_payload) & (index < facts.block_bits)),
                    is_check[lane].eq((index >= facts.block_bits) & (index < end)),
                ]

        for lane, bit in enumerate(scatter.bits):
            depth = REMEMBERED_CODES << row_bits
            write, read = ram(m, f"targets_{lane}", TARGET.size, depth)
            is_open = placed.is_information | placed.is_check
            m.d.comb += [
                write.addr.eq(Cat(placed.index[1:][:row_bits], configurator.code_slot)),
                write.data.eq(Cat(placed.position, placed.parity)),
                write.en.eq(is_open & (placed.index[0] == lane)),
                read.addr.eq(Cat(row, configurator.code_slot)),
                # A block RAM's output is slow, so it gets a register of its own.
                bit.target.eq(register(m, read.data, "target")),
                bit.value.eq(register(m, gate(takes[lane], symbols[lane]), "value", cycles=2)),
            ]
            for name, flags in (
                ("is_payload", is_payload),
                ("is_crc", is_crc),
                ("is_check", is_check),
            ):
                m.d.comb += bit[name].eq(
                    register(m, moves & flags[lane], name, cycles=2, reset=True)
                )
        return register(m, moves & is_last, "is_placed", reset=True)
