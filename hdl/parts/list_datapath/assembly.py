"""The list decoder's blocks, wired together."""

from amaranth.lib import wiring

from ....golden.cores.programs.list_program import ListGeometry
from ..language import Module
from ..tables import Tables, TableStore
from .datapath import ListDatapath
from .sequencer import ListSequencer
from .unloader import ListUnloader


def add_list_decoder(
    m: Module, geometry: ListGeometry, tables: Tables, store: TableStore, llr_bits: int
) -> tuple[ListSequencer, ListUnloader]:
    """Everything from words of LLRs to the output stream."""
    m.submodules.sequencer = sequencer = ListSequencer(geometry, tables["instructions"], llr_bits)
    m.submodules.datapath = datapath = ListDatapath(geometry, tables["instructions"], llr_bits)
    m.submodules.unloader = unloader = ListUnloader(geometry, tables["messages"])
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
