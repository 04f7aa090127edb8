"""The list decoders' blocks, wired together."""

from typing import Any

from amaranth.lib import wiring

from ....golden.cores.programs.fast_list_program import FastListGeometry
from ....golden.cores.programs.list_program import ListGeometry
from ..language import Module
from ..tables import Tables, TableStore
from .datapath import ListDatapath
from .fast_datapath import FastListDatapath
from .loop import PathLoop
from .sequencer import FastListSequencer, ListSequencer
from .traceback import TracingDatapath
from .unloader import BeatUnloader, ListUnloader


def add_list_decoder(
    m: Module,
    geometry: ListGeometry,
    tables: Tables,
    store: TableStore,
    llr_bits: int,
    unloader_kind: type[ListUnloader] = ListUnloader,
) -> tuple[ListSequencer, ListUnloader]:
    """Everything from words of LLRs to the output stream."""
    sequencer = ListSequencer(geometry, tables["instructions"], llr_bits)
    datapath = ListDatapath(geometry, tables["instructions"].layout, llr_bits)
    unloader = unloader_kind(geometry, tables["messages"])
    connect_list_blocks(m, store, sequencer, datapath, unloader)
    return sequencer, unloader


def add_fast_list_decoder(
    m: Module, geometry: FastListGeometry, tables: Tables, store: TableStore, llr_bits: int
) -> tuple[ListSequencer, ListUnloader]:
    """As `add_list_decoder`."""
    sequencer = FastListSequencer(geometry, tables["instructions"], llr_bits)
    shape = geometry, sequencer.layout, llr_bits, tables["columns"]
    if geometry.traces_back:
        datapath = TracingDatapath(*shape, tables["trace"])
        wiring.connect(m, datapath.trace, store.trace)
    else:
        datapath = FastListDatapath(*shape)
    unloader = BeatUnloader(geometry, tables["messages"])
    connect_list_blocks(m, store, sequencer, datapath, unloader)
    wiring.connect(m, datapath.columns, store.columns)
    return sequencer, unloader


def connect_list_blocks(
    m: Module, store: Any, sequencer: ListSequencer, datapath: PathLoop, unloader: Any
) -> None:
    """`store` has the read ports `instructions` and `messages`."""
    m.submodules.sequencer, m.submodules.datapath = sequencer, datapath
    m.submodules.unloader = unloader
    wiring.connect(m, sequencer.instructions, store.instructions)
    wiring.connect(m, unloader.messages, store.messages)
    for name in "valid", "instruction", "turn", "channel_low", "channel_high":
        m.d.comb += getattr(datapath, name).eq(getattr(sequencer, name))
    m.d.comb += [
        unloader.decided.eq(datapath.decided),
        unloader.has_decided.eq(datapath.has_decided),
        sequencer.released.eq(unloader.released),
    ]
