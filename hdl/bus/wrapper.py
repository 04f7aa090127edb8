"""The wrapper of an encoder or a decoder."""

from amaranth.lib.wiring import In

from ..parts.arithmetic import lanes_of
from ..parts.language import Cat, Const, Module, Signal
from .inlet import Inlet
from .outlet import Outlet
from .register_file import RegisterFile
from .settings import add_settings
from .shell import BusShell, Traffic

# From the core's taking an image's last word until `program_valid` has its verdict.
_VERDICT_CLOCKS = 2


class AxiWrapper(BusShell):
    """A codec for a processor: AXI4-Lite registers, and streams as a DMA engine has them."""

    def add_streams(self, m: Module, streams: Module, registers: RegisterFile) -> Traffic:
        bus = self._bus
        streams.submodules.inlet = inlet = Inlet(bus)
        streams.submodules.core = self._core
        streams.submodules.outlet = outlet = Outlet(bus)
        asked, changes = add_settings(m, bus, registers)
        m.d.comb += [
            inlet.asked.eq(asked),
            inlet.changes.eq(changes),
            inlet.has_room.eq(outlet.has_room),
            outlet.note.eq(inlet.note),
            outlet.has_note.eq(inlet.has_note),
            registers.status.is_busy.eq(inlet.is_in_frame | outlet.is_busy),
        ]
        self._connect_bus(m, inlet, outlet)
        self._connect_core(m, inlet, outlet)
        if bus.config.has_program_port:
            self._add_program_port(streams, registers)
        else:
            m.d.comb += registers.status.has_program.eq(1)
        return Traffic(inlet.has_note, outlet.ends_frame, inlet.saturated)

    def _connect_bus(self, m: Module, inlet: Inlet, outlet: Outlet) -> None:
        for prefix, end in ("s_axis_", inlet), ("m_axis_", outlet):
            for name, member in self.signature.members.items():
                if name.startswith(prefix):
                    own, inner = getattr(self, name), getattr(end, name.removeprefix(prefix))
                    m.d.comb += inner.eq(own) if member.flow == In else own.eq(inner)

    def _connect_core(self, m: Module, inlet: Inlet, outlet: Outlet) -> None:
        core, layout = self._core, self._bus.config.input_layout
        padding = Const(0, layout.lane_bits - layout.symbol_bits)
        symbols = lanes_of(inlet.source.payload.data, layout.symbol_bits)
        m.d.comb += [
            core.s_axis_tdata.eq(Cat(Cat(symbol, padding) for symbol in symbols)),
            core.s_axis_tlast.eq(inlet.source.payload.last),
            core.s_axis_tvalid.eq(inlet.source.valid),
            inlet.source.ready.eq(core.s_axis_tready),
            outlet.sink.payload.data.eq(core.m_axis_tdata),
            outlet.sink.payload.last.eq(core.m_axis_tlast),
            outlet.sink.payload.tag.eq(core.m_axis_tuser),
            outlet.sink.valid.eq(core.m_axis_tvalid),
            core.m_axis_tready.eq(outlet.sink.ready),
        ]
        if self._bus.config.selector_bits:
            m.d.comb += core.s_axis_tuser.eq(inlet.selector)

    def _add_program_port(self, m: Module, registers: RegisterFile) -> None:
        """One word may wait for the core. A second is refused, lest the processor hang."""
        core, is_offered = self._core, self._core.s_axis_program_tvalid
        writes = registers.program_word_written | registers.program_end_written
        with m.If(is_offered):
            m.d.sync += is_offered.eq(~core.s_axis_program_tready)
        with m.Elif(writes):
            m.d.sync += [
                is_offered.eq(1),
                core.s_axis_program_tdata.eq(registers.program_word.value),
                core.s_axis_program_tlast.eq(registers.program_end_written),
            ]
        lately = Signal(_VERDICT_CLOCKS)
        m.d.sync += lately.eq(Cat(is_offered, lately))
        m.d.comb += [
            registers.refuses.eq(writes & is_offered),
            registers.status.is_loading.eq(is_offered | lately.any()),
            registers.status.has_program.eq(core.program_valid),
        ]
