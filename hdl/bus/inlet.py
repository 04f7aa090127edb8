"""The way from the bus to the core."""

from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.cores.bus.registers import takes_llrs
from ...golden.cores.bus.wrapper import BusWrapper
from ...golden.cores.stream_layout import StreamLayout
from ..parts.arithmetic import lanes_of
from ..parts.gears import add_gear, lane_stream, shape_of
from ..parts.language import Cat, Module, Signal, Wire
from ..parts.logic import add_queue, gate, index_bits, struct, wire
from ..parts.streams import Block, SkidBuffer
from .scaler import Scaler
from .settings import settings_layout

# Frames that the wrapper's own registers can hold, and the least that any code needs in a core.
_FRAMES_IN_THE_WRAPPER, _FEWEST_IN_A_CORE = 12, 12


def core_lanes(layout: StreamLayout) -> int:
    """Only a frame of one beat has lanes that are no power of two."""
    return 1 << index_bits(layout.lanes)


def note_layout(bus: BusWrapper) -> Any:
    """What the outlet must know of a frame. `top` is the last bit in the core's last beat."""
    top = index_bits(core_lanes(bus.config.output_layout))
    return struct(is_flagged=1, ends_packet=1, appends_report=1, top=top)


def most_frames(bus: BusWrapper) -> int:
    """In flight, which is enough for the full rate."""
    in_the_core = bus.config.latency_cycles // bus.config.cycles_per_frame
    return max(in_the_core, _FEWEST_IN_A_CORE) + _FRAMES_IN_THE_WRAPPER


class Inlet(Block):
    """Cuts packets into frames, scales their LLRs, and gives the core beats of its own width.

    A frame keeps the settings that stood when its first beat was taken.

    Members:
        tdata, tkeep, tvalid, tready, tlast: The bus's stream.
        asked: The settings in the registers.
        changes: A pulse, in the clock before `asked` changes.
        has_room: Another note can be taken.
        note, has_note: One pulse a frame, as its last beat is taken.
        is_in_frame: A frame has begun, and has no note yet.
        saturated: A count of LLRs, to be added up on every clock.
        selector: The core's `s_axis_tuser`.
        source: Beats for the core.
    """

    def __init__(self, bus: BusWrapper) -> None:
        self._bus, inputs = bus, bus.config.input_layout
        super().__init__(
            {
                "tdata": In(bus.width),
                "tkeep": In(bus.width // 8),
                "tvalid": In(1),
                "tready": Out(1),
                "tlast": In(1),
                "asked": In(settings_layout(bus)),
                "changes": In(1),
                "has_room": In(1),
                "note": Out(note_layout(bus)),
                "has_note": Out(1),
                "is_in_frame": Out(1),
                "saturated": Out(range(bus.input_layout.lanes + 1)),
                "selector": Out(bus.config.selector_bits),
                "source": Out(lane_stream(core_lanes(inputs), inputs.symbol_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, bus = Module(), self._bus
        own = bus.config.input_layout
        settings, may_go_on = self._add_settings(m)
        beats = self._add_framing(m, settings, may_go_on)
        lanes = core_lanes(own)
        if takes_llrs(bus.config):
            # The narrower side needs the fewer multipliers.
            beats = add_gear(m, beats, min(lanes, bus.input_layout.lanes))
            m.submodules.scaler = scaler = Scaler(*shape_of(beats)[:2], own.symbol_bits)
            wiring.connect(m, beats, scaler.sink)
            m.d.comb += [scaler.gain.eq(settings.gain), self.saturated.eq(scaler.saturated)]
            beats = scaler.source
        beats = add_gear(m, beats, lanes)
        if lanes > bus.input_layout.lanes and own.beats > 1:
            beats = add_backlog(m, beats, own.beats)
        wiring.connect(m, beats, wiring.flipped(self.source))
        return m

    def _add_settings(self, m: Module) -> tuple[Wire, Wire]:
        """New ones wait until the core has taken all frames that came under the old."""
        settings = Signal.like(self.asked, reset_less=True)
        is_stale = Signal(init=1)
        on_their_way = Signal(range(most_frames(self._bus) + 1))
        arrives = self.source.valid & self.source.ready & self.source.payload.last
        m.d.sync += on_their_way.eq(on_their_way + self.has_note - arrives)
        with m.If(is_stale & ~self.is_in_frame & (on_their_way == 0)):
            m.d.sync += [settings.eq(self.asked), is_stale.eq(0)]
        with m.If(self.changes):
            m.d.sync += is_stale.eq(1)
        m.d.comb += self.selector.eq(settings.selector)
        return settings, self.is_in_frame | ~is_stale

    def _add_framing(self, m: Module, settings: Wire, may_go_on: Wire) -> Wire:
        """Bytes that are missing, or beyond the frame's end, become zeros."""
        layout = self._bus.input_layout
        beats: Wire = lane_stream(layout.lanes, layout.symbol_bits).create(path=("framed",))
        top_bits = len(beats.payload.top)
        top, last_beat = settings.last_input[:top_bits], settings.last_input[top_bits:]
        beat = Signal(len(last_beat))
        is_whole = wire(m, beat == last_beat, "is_whole")
        firsts = (8 * byte // layout.symbol_bits for byte in range(len(self.tkeep)))
        due = wire(m, Cat(~is_whole | (top >= first) for first in firsts), "due")
        data = Cat(map(gate, due & self.tkeep, lanes_of(self.tdata, 8)))
        ends = wire(m, is_whole | self.tlast, "ends")
        had_gap = Signal()
        has_gap = wire(m, had_gap | (due & ~self.tkeep).any(), "has_gap")
        taken = wire(m, self.tvalid & self.tready, "taken")
        with m.If(taken):
            m.d.sync += [
                beat.eq(gate(~ends, beat + 1)),
                had_gap.eq(has_gap & ~ends),
                self.is_in_frame.eq(~ends),
            ]

        m.submodules.first_stage = stage = SkidBuffer(len(data) + top_bits)
        held = stage.source.payload
        m.d.comb += [
            self.tready.eq(stage.sink.ready & self.has_room & may_go_on),
            stage.sink.valid.eq(taken),
            stage.sink.payload.data.eq(Cat(data, top | gate(~is_whole, layout.lanes - 1))),
            stage.sink.payload.last.eq(ends),
            self.has_note.eq(taken & ends),
            self.note.is_flagged.eq(has_gap | ~is_whole | ~(self.tlast | settings.is_batched)),
            self.note.ends_packet.eq(self.tlast | ~settings.is_batched),
            self.note.appends_report.eq(settings.appends_report),
            self.note.top.eq(settings.last_output),
            Cat(beats.payload.data, beats.payload.top).eq(held.data),
            beats.payload.last.eq(held.last),
            beats.valid.eq(stage.source.valid),
            stage.source.ready.eq(beats.ready),
        ]
        return beats


def add_backlog(m: Module, beats: Wire, depth: int) -> Wire:
    """A core that had to wait for a narrow bus would hold its buffers for longer, and slow down."""
    job = "Lets the bus run while the core is busy, and the core while the bus is."
    queue = add_queue(m, "backlog", job, len(beats.payload.as_value()), depth + 1)
    later: Wire = lane_stream(*shape_of(beats)).create(path=("queued",))
    m.d.comb += [
        queue.w_data.eq(beats.payload),
        queue.w_en.eq(beats.valid),
        beats.ready.eq(queue.w_rdy),
        later.payload.eq(queue.r_data),
        later.valid.eq(queue.r_rdy),
        queue.r_en.eq(later.ready),
    ]
    return later
