"""The bytes of a party's frames, on their way in and out."""

from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.language import Cat, Module, Signal
from ..parts.logic import add_queue, gate, register
from ..parts.streams import Block, beat_stream

BYTE_TAP = wiring.Signature({"wants": Out(1), "is_there": In(1), "data": In(8)})
"""From the block that takes a byte, in each clock in which it `wants` one that `is_there`."""
BYTE_FEED = wiring.Signature({"pushes": Out(1), "data": Out(8), "last": Out(1), "has_room": In(1)})
"""From the block that `pushes` bytes. After `has_room` it may push a sweep's pipeline full."""

_QUEUE_DEPTH, _LOW_WATER = 32, 6


class Inflow(Block):
    """Gives a frame's bytes, and zeros after its `tlast`.

    Members:
        sink: The core's input.
        tap: Those bytes.
        start: A pulse: all that the frame should hold has been taken.
        drains: With `start`: drop any more beats, up to `tlast`.
        done: A pulse, when the next beat is another frame's.
        starts_block: A pulse that clears `is_flagged`.
        is_flagged: A frame has had the wrong length.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "sink": In(beat_stream(8)),
                "tap": In(BYTE_TAP),
                "start": In(1),
                "drains": In(1),
                "done": Out(1),
                "starts_block": In(1),
                "is_flagged": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, sink, tap = Module(), self.sink, self.tap
        has_ended = Signal()
        is_draining = Signal()
        ends = sink.valid & sink.ready & sink.payload.last
        must_drain = self.start & self.drains & ~has_ended
        m.d.comb += [
            sink.ready.eq(tap.wants & ~has_ended | is_draining),
            tap.is_there.eq(sink.valid | has_ended),
            tap.data.eq(gate(~has_ended, sink.payload.data)),
        ]
        is_misframed = tap.wants & has_ended | self.start & ~has_ended
        m.d.sync += [
            has_ended.eq((has_ended | ends) & ~self.start & ~is_draining),
            is_draining.eq(must_drain | is_draining & ~ends),
            self.done.eq(self.start & ~must_drain | is_draining & ends),
            self.is_flagged.eq(is_misframed | self.is_flagged & ~self.starts_block),
        ]
        return m


class Outflow(Block):
    """Queues the output's bytes, so that no step need stop in the middle of its pipeline.

    Members:
        feed: The bytes.
        report: The frame's `m_axis_tuser`, with each of them.
        source: The beats, two clocks later, with all but the report's lowest bit above their data.
    """

    def __init__(self, report_bits: int) -> None:
        super().__init__(
            {
                "feed": In(BYTE_FEED),
                "report": In(report_bits),
                "source": Out(beat_stream(7 + report_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, feed, beat = Module(), self.feed, self.source.payload
        entry = Cat(feed.data, self.report[1:], feed.last, self.report[0])
        queue = add_queue(m, "queue", "The bytes that wait for the port.", len(entry), _QUEUE_DEPTH)
        m.d.comb += [
            queue.w_data.eq(entry),
            queue.w_en.eq(feed.pushes),
            feed.has_room.eq(register(m, queue.level < _LOW_WATER, "is_low", reset=True)),
            beat.eq(queue.r_data),
            self.source.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.source.ready),
        ]
        return m
