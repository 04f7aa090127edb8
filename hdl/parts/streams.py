"""Frame streams inside the cores, and their AXI4-Stream ports."""

from collections.abc import Sequence
from typing import Any

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.base.errors import InputError
from ...golden.cores.stream_layout import StreamLayout
from .language import Cat, Module, Mux, Signal, Wire
from .logic import gate


class Block(wiring.Component):
    """A component whose ports a type checker cannot see."""

    def __init__(self, ports: dict[str, Any]) -> None:
        super().__init__(ports)

    def __getattr__(self, name: str) -> Wire:
        raise AttributeError(f"{type(self).__name__} has no port {name!r}")


def beat_stream(width: int) -> stream.Signature:
    """`error` marks a frame whose `tlast` was early or missing."""
    layout: Any = data.StructLayout({"data": width, "last": 1, "error": 1})
    return stream.Signature(layout)


def pass_beats(m: Module, source: Wire, sink: Wire, data: Wire) -> None:
    """Joins two streams of beats, with `data` in place of the source's own."""
    m.d.comb += [
        sink.payload.data.eq(data),
        sink.payload.last.eq(source.payload.last),
        sink.payload.error.eq(source.payload.error),
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
    ]


class StreamCore(Block):
    """A core's top level: frames in on `s_axis_*` and out on `m_axis_*`.

    `m_axis_tuser` is high throughout a frame whose input had an early or missing `tlast`. With a
    verdict it has a second bit, or else `report_bits` in all. The core's last stream carries those
    on top of its data.
    """

    def __init__(
        self,
        inputs: StreamLayout,
        outputs: StreamLayout,
        *,
        has_verdict: bool = False,
        report_bits: int = 0,
        **more_ports: Any,
    ) -> None:
        self._inputs, self._outputs = inputs, outputs
        super().__init__(
            {
                "s_axis_tdata": In(inputs.width),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "s_axis_tlast": In(1),
                "m_axis_tdata": Out(outputs.width),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tlast": Out(1),
                "m_axis_tuser": Out(report_bits or 1 + has_verdict),
                **more_ports,
            }
        )

    @classmethod
    def image(cls, config: Any, codes: Sequence[Any]) -> Any:
        """What a host sends to `s_axis_program` to give this core those codes."""
        raise InputError(f"the {config.core} core is not programmable")

    def add_framer(self, m: Module, last_beat: Wire, most_beats: int = 0) -> "Framer":
        m.submodules.framer = framer = Framer(self._inputs.width, most_beats or self._inputs.beats)
        m.d.comb += [
            framer.last_beat.eq(last_beat),
            framer.sink.payload.data.eq(self.s_axis_tdata),
            framer.sink.payload.last.eq(self.s_axis_tlast),
            framer.sink.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(framer.sink.ready),
        ]
        return framer

    def add_output(self, m: Module, source: Wire) -> None:
        bits = self._outputs.lanes * self._outputs.lane_bits
        m.submodules.last_stage = output = SkidBuffer(bits + len(self.m_axis_tuser) - 1)
        beat = output.source.payload
        wiring.connect(m, source, output.sink)
        m.d.comb += [
            self.m_axis_tdata.eq(beat.data[:bits]),
            self.m_axis_tlast.eq(beat.last),
            self.m_axis_tuser.eq(Cat(beat.error, beat.data[bits:])),
            self.m_axis_tvalid.eq(output.source.valid),
            output.source.ready.eq(self.m_axis_tready),
        ]


def feed_core(m: Module, core: StreamCore, beats: Wire, data: Wire) -> None:
    """A flagged frame loses its `tlast`, so that `core` flags it too."""
    m.d.comb += [
        core.s_axis_tdata.eq(data),
        core.s_axis_tlast.eq(beats.payload.last & ~beats.payload.error),
        core.s_axis_tvalid.eq(beats.valid),
        beats.ready.eq(core.s_axis_tready),
    ]


class Framer(Block):
    """Makes every frame exactly `last_beat + 1` beats long. No latency.

    A frame ends at `tlast` or at its last beat, whichever is first. A short one is padded with
    zeros. If the two do not coincide, the last beat has `error` set. So one bad frame in gives one
    flagged frame out, and the next good frame is in step again.

    Members:
        sink: Beats as the user sends them. It is not ready while a frame is being padded.
        source: The same beats, in whole frames.
        last_beat: The number of a frame's last beat. It may change only between frames.
        beat: The number, within its frame, of the beat that `source` offers.
    """

    def __init__(self, width: int, most_beats: int) -> None:
        super().__init__(
            {
                "sink": In(beat_stream(width)),
                "source": Out(beat_stream(width)),
                "last_beat": In(range(most_beats)),
                "beat": Out(range(most_beats)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sink, source = self.sink, self.source
        padding = Signal()
        m.d.comb += [
            sink.ready.eq(source.ready & ~padding),
            source.valid.eq(sink.valid | padding),
            source.payload.data.eq(gate(~padding, sink.payload.data)),
            source.payload.last.eq(self.beat == self.last_beat),
            source.payload.error.eq(source.payload.last & (padding | ~sink.payload.last)),
        ]
        with m.If(source.valid & source.ready):
            m.d.sync += [
                self.beat.eq(gate(~source.payload.last, self.beat + 1)),
                padding.eq(~source.payload.last & (padding | sink.payload.last)),
            ]
        return m


class SkidBuffer(Block):
    """Registers a stream in both directions, at full rate.

    Members:
        sink: Beats in. `ready` comes from a register.
        source: The same beats, one clock later if nothing stalls.
    """

    def __init__(self, width: int) -> None:
        super().__init__({"sink": In(beat_stream(width)), "source": Out(beat_stream(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sink, source = self.sink, self.source
        spare = Signal.like(sink.payload, reset_less=True)
        spare_is_free = Signal(init=1)
        m.d.comb += sink.ready.eq(spare_is_free)
        with m.If(spare_is_free):
            m.d.sync += spare.eq(sink.payload)
        with m.If(source.ready | ~source.valid):
            m.d.sync += [source.valid.eq(sink.valid | ~spare_is_free), spare_is_free.eq(1)]
            with m.If(sink.valid | ~spare_is_free):
                m.d.sync += source.payload.eq(Mux(spare_is_free, sink.payload, spare))
        with m.Elif(sink.valid):
            m.d.sync += spare_is_free.eq(0)
        return m
