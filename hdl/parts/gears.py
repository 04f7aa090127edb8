"""Streams of lanes, and the blocks that change how many lanes a beat has."""

from typing import Any

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import lanes_of
from .language import Cat, Module, Mux, Signal, Wire
from .logic import gate, index_bits, pick, struct, wire
from .streams import Block


def lane_stream(lanes: int, lane_bits: int, tag: Any = 0) -> stream.Signature:
    """`lanes` is a power of two. In a frame's `last` beat, `top` is the last lane that is in use.

    `tag` is the same throughout a frame.
    """
    return stream.Signature(struct(data=lanes * lane_bits, last=1, top=index_bits(lanes), tag=tag))


def shape_of(beats: Wire) -> tuple[int, int, Any]:
    """The arguments of its `lane_stream`."""
    lanes = 1 << len(beats.payload.top)
    return lanes, len(beats.payload.data) // lanes, beats.payload.tag.shape()


def add_gear(m: Module, beats: Wire, lanes: int) -> Wire:
    """The same frames, in beats of so many `lanes`."""
    own_lanes = shape_of(beats)[0]
    if lanes == own_lanes:
        return beats
    name, kind = ("splitter", Splitter) if lanes < own_lanes else ("gatherer", Gatherer)
    m.submodules[name] = gear = kind(lanes, *shape_of(beats))
    wiring.connect(m, beats, gear.sink)
    return gear.source


class Splitter(Block):
    """Cuts each beat into narrower ones, and drops those beyond a frame's end. No latency.

    Members:
        sink: Wide beats.
        source: Their parts, the lowest first.
    """

    def __init__(self, lanes: int, wide_lanes: int, lane_bits: int, tag: Any) -> None:
        super().__init__(
            {
                "sink": In(lane_stream(wide_lanes, lane_bits, tag)),
                "source": Out(lane_stream(lanes, lane_bits, tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, wide, narrow = Module(), self.sink.payload, self.source.payload
        last_part = wide.top[len(narrow.top) :]
        part = Signal(len(last_part))
        is_done = wire(m, Mux(wide.last, part == last_part, part.all()), "is_done")
        m.d.comb += [
            narrow.data.eq(pick(part, lanes_of(wide.data, len(narrow.data)))),
            narrow.last.eq(wide.last & is_done),
            narrow.top.eq(wide.top),
            narrow.tag.eq(wide.tag),
            self.source.valid.eq(self.sink.valid),
            self.sink.ready.eq(self.source.ready & is_done),
        ]
        with m.If(self.source.valid & self.source.ready):
            m.d.sync += part.eq(gate(~is_done, part + 1))
        return m


class Gatherer(Block):
    """Joins beats into wider ones, and fills a frame's last with zeros.

    Members:
        sink: Narrow beats, one a clock.
        source: Wide beats, a clock after their last part.
    """

    def __init__(self, lanes: int, narrow_lanes: int, lane_bits: int, tag: Any) -> None:
        super().__init__(
            {
                "sink": In(lane_stream(narrow_lanes, lane_bits, tag)),
                "source": Out(lane_stream(lanes, lane_bits, tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, narrow = Module(), self.sink.payload
        wide = Signal.like(self.source.payload, reset_less=True)
        part = Signal(len(wide.top) - len(narrow.top))
        is_done = wire(m, narrow.last | part.all(), "is_done")
        m.d.comb += [
            self.sink.ready.eq(self.source.ready | ~self.source.valid),
            self.source.payload.eq(wide),
        ]
        with m.If(self.sink.ready):
            m.d.sync += self.source.valid.eq(self.sink.valid & is_done)
        with m.If(self.sink.ready & self.sink.valid):
            first, *others = lanes_of(wide.data, len(narrow.data))
            with m.If(part == 0):
                m.d.sync += [first.eq(narrow.data), Cat(others).eq(0)]
            for number, lanes in enumerate(others, 1):
                with m.If(part == number):
                    m.d.sync += lanes.eq(narrow.data)
            m.d.sync += [
                wide.last.eq(narrow.last),
                wide.top.eq(Cat(narrow.top, part)),
                wide.tag.eq(narrow.tag),
                part.eq(gate(~is_done, part + 1)),
            ]
        return m
