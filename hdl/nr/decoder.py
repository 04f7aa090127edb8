"""The 5G NR decoder's top level."""

from typing import Any

from amaranth.lib import wiring

from ...golden.cores.config import require_config
from ...golden.nr import NrDecoderConfig
from ..parts.language import Cat, Module, Signal
from ..parts.list_datapath.assembly import add_list_decoder
from ..parts.tables import add_pace, add_table_walk
from ..parts.typed import Beat, Stream
from .base import NrCore
from .recovery import Recovery
from .tables import MOST_LLR_BEATS


class NrDecoderCore(NrCore):
    """An LLR a clock in; payload bits and a CRC verdict out, as `Decoder(config)` gives them.

    `s_axis_tuser` gives each frame its code and RNTI. Frames leave in order, and either stream may
    stall at any time. `config.with_code(code)` has the timing of each code.
    """

    def __init__(self, config: NrDecoderConfig) -> None:
        require_config("NrDecoderCore", config, NrDecoderConfig)
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m, geometry = Module(), self.config.list_geometry
        store, width = self.add_tables(m), geometry.number_format.internal_bits
        sequencer, unloader = add_list_decoder(m, geometry, self.tables, store, width)
        m.submodules.recovery = recovery = Recovery(geometry, self.tables)
        wiring.connect(m, recovery.source, sequencer.sink)
        self.add_output(m, unloader.source)

        row = store.steps.row
        moves = recovery.moves
        is_first = Signal(init=1)
        begins, code, syndrome = self.add_selection(m, store, moves & row.last, unloader.is_drained)
        beats: Stream[Beat] = self.add_framer(m, code.last_beat, MOST_LLR_BEATS).source
        is_walking = add_table_walk(m, store.steps, code.steps, begins, moves)
        is_due = add_pace(m, moves & is_first, code.period)
        may_go = is_walking & (~is_first | (is_due & recovery.has_room))
        with m.If(moves):
            m.d.sync += is_first.eq(row.ends_block)
        m.d.comb += [
            moves.eq(may_go & (beats.valid | ~row.takes)),
            beats.ready.eq(may_go & row.takes),
            recovery.row.eq(row),
            recovery.llr.eq(beats.payload.data),
            recovery.job.eq(Cat(code.start, code.end, code.half, syndrome)),
            unloader.note.start.eq(code.messages),
            unloader.note.has_two_blocks.eq(code.has_two_blocks),
            unloader.note.error.eq(beats.payload.error | code.is_unknown),
            unloader.has_note.eq(beats.valid & beats.ready & beats.payload.last),
        ]
        return m
