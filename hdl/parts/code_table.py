"""What cores with a table of codes share: their ports, and the choice of a frame's code."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.lib.wiring import In

from ...golden.cores.code_table import MAX_CODES
from .image_port import PROGRAM_PORTS, forward_program_ports, signature_of
from .language import Module, Signal, Wire
from .logic import register, wire
from .streams import StreamCore, beat_stream
from .tables import Table, Tables, TableStore

_FORMAT_VERSION = 1


def numbered_table(fields: Mapping[str, int], rows: Sequence[Sequence[int]]) -> Table:
    """A row for each number. One that no code has is a copy of code 0's, with `is_unknown` set."""
    known = [(*row, False) for row in rows]
    return Table.of(
        {**fields, "is_unknown": 1}, known + [(*rows[0], True)] * (MAX_CODES - len(rows))
    )


def tables_signature(tables: Tables) -> int:
    """Of the tables' shapes, which is all of a core that their contents depend on."""
    shapes = (
        (table.depth, *(field.width for _, field in table.layout)) for table in tables.values()
    )
    return signature_of(_FORMAT_VERSION, *(number for shape in shapes for number in shape))


class NamedFrame(NamedTuple):
    """The frame that a core is taking in. All of it holds still until the core has `finished`."""

    number: Wire
    code: Wire
    """Its row of the table `codes`."""
    beats: Wire
    """Exactly `code.last_beat` + 1 of them. They are flagged if no code has that number."""


class TableCore(StreamCore):
    """A top level with `s_axis_tuser` and the program port. Its `tables` include `codes`."""

    def __init__(self, config: Any, tables: Tables, signature: int) -> None:
        self.config, self.tables, self._signature = config, tables, signature
        super().__init__(
            config.input_layout,
            config.output_layout,
            has_verdict=config.has_verdict,
            s_axis_tuser=In(config.selector_bits),
            **PROGRAM_PORTS,
        )

    def add_tables(self, m: Module) -> TableStore:
        m.submodules.tables = store = TableStore(self.tables, self._signature)
        forward_program_ports(m, self, store)
        return store


class CodeTableCore(TableCore):
    """One whose `s_axis_tuser` is just a code's number."""

    def add_intake(
        self, m: Module, store: TableStore, finished: Wire, is_empty: Wire = 1
    ) -> NamedFrame:
        """Looks a frame's code up while its first beat waits, and then lets that frame in.

        The next frame waits for the pulse `finished`, and an image also for `is_empty`.
        """
        is_busy = Signal()
        is_taking = Signal()
        number = Signal.like(self.s_axis_tuser, reset_less=True)
        selects = wire(m, ~is_busy & self.s_axis_tvalid & ~store.holds_frames, "selects")
        with m.If(selects):
            m.d.sync += [is_busy.eq(1), number.eq(self.s_axis_tuser)]
        with m.If(finished):
            m.d.sync += is_busy.eq(0)
        code = register(m, store.codes.row, "code")
        framed = self.add_framer(m, code.last_beat, 1 << len(code.last_beat)).source
        beats: Wire = beat_stream(len(framed.payload.data)).create(path=("beats",))
        with m.If(register(m, selects, "was_selected", reset=True)):
            m.d.sync += is_taking.eq(1)
        with m.Elif(beats.valid & beats.ready & beats.payload.last):
            m.d.sync += is_taking.eq(0)
        m.d.comb += [
            store.codes.address.eq(self.s_axis_tuser),
            store.codes.enable.eq(selects),
            store.is_drained.eq(~is_busy & is_empty),
            beats.payload.data.eq(framed.payload.data),
            beats.payload.last.eq(framed.payload.last),
            beats.payload.error.eq(framed.payload.error | code.is_unknown),
            beats.valid.eq(framed.valid & is_taking),
            framed.ready.eq(beats.ready & is_taking),
        ]
        return NamedFrame(number, code, beats)
