"""The list decoder's top level."""

from typing import Any

from amaranth.lib import wiring

from ...golden.base.errors import InputError
from ...golden.cores.catalog import require_config
from ...golden.cores.decoder.config import DecoderConfig
from ...golden.cores.programs.list_program import ListGeometry
from ..arithmetic import channel_codes, from_twos_complement
from ..language import Const, Module
from ..streams import StreamCore
from ..tables import Tables, TableStore, add_pace
from .datapath import Datapath
from .layouts import instruction_table, message_rows, message_table
from .sequencer import Sequencer
from .unloader import Unloader


def add_list_decoder(
    m: Module, geometry: ListGeometry, tables: Tables, store: TableStore, llr_bits: int
) -> tuple[Sequencer, Unloader]:
    """Everything from words of LLRs to the output stream."""
    m.submodules.sequencer = sequencer = Sequencer(geometry, tables["instructions"], llr_bits)
    m.submodules.datapath = datapath = Datapath(geometry, tables["instructions"], llr_bits)
    m.submodules.unloader = unloader = Unloader(geometry, tables["messages"])
    wiring.connect(m, sequencer.instructions, store.instructions)
    wiring.connect(m, unloader.messages, store.messages)
    for name in "valid", "instruction", "turn", "channel_low", "channel_high":
        m.d.comb += getattr(datapath, name).eq(getattr(sequencer, name))
    m.d.comb += [
        unloader.decided.eq(datapath.decided),
        unloader.has_decided.eq(datapath.has_decided),
        sequencer.released.eq(unloader.released),
    ]
    return sequencer, unloader


class ListDecoderCore(StreamCore):
    """LLRs in; payload bits and a CRC verdict out, exactly as `Decoder(config)` gives them.

    Takes `config.cycles_per_frame` clocks a frame, with a latency of `config.latency_cycles`.
    Either stream may stall at any time.
    """

    def __init__(self, config: DecoderConfig) -> None:
        require_config("ListDecoderCore", config, DecoderConfig)
        if not config.is_list:
            raise InputError(f"this is the list core; build_core gives the {config.arch} one")
        config.check_hardware()
        self.config = config
        super().__init__(config.input_layout, config.output_layout, has_verdict=True)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        geometry, layout, code = config.list_geometry, config.input_layout, config.code
        payload = code.information_set[: code.k].tolist()
        tables = {
            "instructions": instruction_table(geometry, config.list_program),
            "messages": message_table(geometry, message_rows([payload])),
        }
        m.submodules.tables = store = TableStore(tables)
        sequencer, unloader = add_list_decoder(m, geometry, tables, store, layout.symbol_bits)
        framer = self.add_framer(m, layout.beats - 1)
        self.add_output(m, unloader.source)

        beats, words, is_first = framer.source, sequencer.sink, framer.beat == 0
        taken = beats.valid & beats.ready
        may_go = add_pace(m, taken & is_first, Const(config.cycles_per_frame)) | ~is_first
        codes = channel_codes(beats.payload.data, layout)
        m.d.comb += [
            beats.ready.eq(words.ready & may_go),
            words.valid.eq(beats.valid & may_go),
            words.payload.llrs.eq(from_twos_complement(m, codes, layout.symbol_bits)),
            words.payload.last.eq(beats.payload.last),
            words.payload.job.end.eq(len(config.list_program) - 1),
            words.payload.job.half.eq(layout.beats // 2),
            unloader.note.error.eq(beats.payload.error),
            unloader.has_note.eq(taken & beats.payload.last),
        ]
        return m
