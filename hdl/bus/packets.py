"""The wrapper of a core that is no codec."""

from typing import Any

from ..parts.arithmetic import lanes_of
from ..parts.gears import add_gear, lane_stream
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import add_part, gate, index_bits
from ..parts.streams import SkidBuffer
from .register_file import RegisterFile
from .shell import BusShell, Traffic


class PacketWrapper(BusShell):
    """Each packet is one of the core's frames, in either direction. Only the width changes."""

    def add_streams(self, m: Module, streams: Module, registers: RegisterFile) -> Traffic:
        core = self._core
        self._add_inlet(add_part(streams, "inlet", "Gives the core the bus's bytes."))
        streams.submodules.core = core
        self._add_outlet(add_part(streams, "outlet", "Gives the bus the core's bytes."))
        if self.config.selector_bits:
            job = "Tells the core the block number that was written."
            self._add_numbering(add_part(streams, "numbering", job), registers)
        return Traffic(
            enters=self.s_axis_tvalid & self.s_axis_tready & self.s_axis_tlast,
            leaves=self.m_axis_tvalid & self.m_axis_tready & self.m_axis_tlast,
        )

    def _add_numbering(self, m: Module, registers: RegisterFile) -> None:
        core = self._core
        is_asked = Signal()
        takes_beat = core.s_axis_tvalid & core.s_axis_tready
        m.d.sync += is_asked.eq(registers.block_written | is_asked & ~takes_beat)
        m.d.comb += core.s_axis_tuser.eq(Cat(registers.block.value, is_asked))

    def _add_inlet(self, m: Module) -> None:
        """A byte that is not kept becomes zero, unless it is beyond the packet's last kept one."""
        core, keep = self._core, self.s_axis_tkeep
        top: Any = 0
        for byte in range(1, len(keep)):
            top = Mux(keep[byte], byte, top)
        m.submodules.first_stage = stage = SkidBuffer(
            len(self.s_axis_tdata) + index_bits(len(keep))
        )
        beats: Wire = lane_stream(len(keep), 8).create(path=("taken",))
        m.d.comb += [
            stage.sink.payload.data.eq(Cat(*map(gate, keep, lanes_of(self.s_axis_tdata, 8)), top)),
            stage.sink.payload.last.eq(self.s_axis_tlast),
            stage.sink.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(stage.sink.ready),
            Cat(beats.payload.data, beats.payload.top).eq(stage.source.payload.data),
            beats.payload.last.eq(stage.source.payload.last),
            beats.valid.eq(stage.source.valid),
            stage.source.ready.eq(beats.ready),
        ]
        beats = add_gear(m, beats, self.config.input_layout.beat_bytes)
        m.d.comb += [
            core.s_axis_tdata.eq(beats.payload.data),
            core.s_axis_tlast.eq(beats.payload.last),
            core.s_axis_tvalid.eq(beats.valid),
            beats.ready.eq(core.s_axis_tready),
        ]

    def _add_outlet(self, m: Module) -> None:
        core, lanes = self._core, self.config.output_layout.beat_bytes
        beats: Wire = lane_stream(lanes, 8, self.config.report_bits).create(path=("given",))
        m.d.comb += [
            beats.payload.data.eq(core.m_axis_tdata),
            beats.payload.last.eq(core.m_axis_tlast),
            beats.payload.top.eq(lanes - 1),
            beats.payload.tag.eq(core.m_axis_tuser),
            beats.valid.eq(core.m_axis_tvalid),
            core.m_axis_tready.eq(beats.ready),
        ]
        beats = add_gear(m, beats, len(self.m_axis_tkeep))
        beat, ports = beats.payload, Cat(self.m_axis_tdata, self.m_axis_tkeep, self.m_axis_tuser)
        keep = Cat(~beat.last | (beat.top >= byte) for byte in range(len(self.m_axis_tkeep)))
        m.submodules.last_stage = stage = SkidBuffer(len(ports))
        m.d.comb += [
            stage.sink.payload.data.eq(Cat(beat.data, keep, beat.tag)),
            stage.sink.payload.last.eq(beat.last),
            stage.sink.valid.eq(beats.valid),
            beats.ready.eq(stage.sink.ready),
            ports.eq(stage.source.payload.data),
            self.m_axis_tlast.eq(stage.source.payload.last),
            self.m_axis_tvalid.eq(stage.source.valid),
            stage.source.ready.eq(self.m_axis_tready),
        ]
