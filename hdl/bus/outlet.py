"""The way from the core to the bus."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.cores.bus.wrapper import BusWrapper
from ..parts.gears import add_gear, lane_stream
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import add_queue, struct, wire
from ..parts.streams import Block, SkidBuffer
from .inlet import core_lanes, most_frames, note_layout


class Outlet(Block):
    """Packs the core's bits into beats of the bus, and ends packets where the input's ended.

    Members:
        note, has_note, has_room: From the inlet, ahead of each frame.
        sink: The core's beats, with its `m_axis_tuser` as their tag. Their `top` is ignored.
        tdata, tkeep, tvalid, tready, tlast, tuser: The bus's stream.
        ends_frame: A pulse, as a frame's last beat is taken.
        is_busy: A frame has a note, and has not wholly left.
    """

    def __init__(self, bus: BusWrapper) -> None:
        self._bus, config = bus, bus.config
        super().__init__(
            {
                "note": In(note_layout(bus)),
                "has_note": In(1),
                "has_room": Out(1),
                "sink": In(lane_stream(core_lanes(config.output_layout), 1, config.report_bits)),
                "tdata": Out(bus.width),
                "tkeep": Out(bus.width // 8),
                "tvalid": Out(1),
                "tready": In(1),
                "tlast": Out(1),
                "tuser": Out(config.report_bits),
                "ends_frame": Out(1),
                "is_busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beats, has_notes = self._add_notes(m)
        beats = add_gear(m, beats, self._bus.width)
        self._add_packets(m, beats)
        m.d.comb += self.is_busy.eq(has_notes | beats.valid | self.tvalid)
        return m

    def _add_notes(self, m: Module) -> tuple[Wire, Wire]:
        """The core's beats with their frame's note."""
        layout, own = self.note.shape(), self.sink.payload
        job = "A note of each frame that has come in and has not left the core."
        notes = add_queue(m, "notes", job, layout.size, most_frames(self._bus))
        note = wire(m, layout(notes.r_data), "oldest")
        tag = struct(report=len(own.tag), ends_packet=1, appends_report=1)
        beats: Wire = lane_stream(len(own.data), 1, tag).create(path=("noted",))
        # Lengths that are not those of the loaded code can make the core send a frame too many.
        is_noted, payload = notes.r_rdy, beats.payload
        m.d.comb += [
            notes.w_data.eq(self.note),
            notes.w_en.eq(self.has_note),
            self.has_room.eq(notes.w_rdy),
            notes.r_en.eq(beats.valid & beats.ready & own.last),
            payload.data.eq(own.data),
            payload.last.eq(own.last),
            payload.top.eq(note.top),
            payload.tag.report.eq(own.tag | note.is_flagged | ~is_noted),
            payload.tag.ends_packet.eq(note.ends_packet | ~is_noted),
            payload.tag.appends_report.eq(note.appends_report),
            beats.valid.eq(self.sink.valid),
            self.sink.ready.eq(beats.ready),
        ]
        return beats, notes.level != 0

    def _add_packets(self, m: Module, beats: Wire) -> None:
        """A frame's last beat is held while its report is sent."""
        beat, tag = beats.payload, beats.payload.tag
        is_reporting = Signal()
        owes_report = wire(m, beat.last & tag.appends_report & ~is_reporting, "owes_report")
        ends_frame = wire(m, beat.last & ~owes_report, "is_final")
        ends_packet = wire(m, ends_frame & tag.ends_packet, "ends_packet")
        is_padded = is_reporting | ~ends_packet
        keep = Cat(is_padded | (beat.top >= 8 * byte) for byte in range(len(self.tkeep)))
        fields = Cat(Mux(is_reporting, tag.report, beat.data), keep, tag.report, ends_frame)

        m.submodules.last_stage = stage = SkidBuffer(len(fields))
        with m.If(stage.sink.valid & stage.sink.ready):
            m.d.sync += is_reporting.eq(owes_report)
        offers_end = Signal()
        m.d.comb += [
            stage.sink.payload.data.eq(fields),
            stage.sink.payload.last.eq(ends_packet),
            stage.sink.valid.eq(beats.valid),
            beats.ready.eq(stage.sink.ready & ~owes_report),
            Cat(self.tdata, self.tkeep, self.tuser, offers_end).eq(stage.source.payload.data),
            self.tlast.eq(stage.source.payload.last),
            self.tvalid.eq(stage.source.valid),
            stage.source.ready.eq(self.tready),
            self.ends_frame.eq(self.tvalid & self.tready & offers_end),
        ]
