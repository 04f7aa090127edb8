"""The arithmetic coder of `golden.kernels.packets`, a bit in four clocks and a byte in two more."""

from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.kernels.constants import CODER_BITS, DRAW_BITS
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import gate, pick, register, wire
from ..parts.streams import Block
from .ports import BYTE_FEED, BYTE_TAP

CODED_BIT = wiring.Signature(
    {
        "start": Out(1),
        "chance": Out(DRAW_BITS),
        "is_unlikely": Out(1),
        "done": In(1),
        "was_unlikely": In(1),
    }
)
"""From the pass. `chance`, and a writer's `is_unlikely`, hold still from `start` until `done`."""

_WHOLE, _TOP_BYTE = 1 << CODER_BITS, CODER_BITS - 8


def _add_split(m: Module, width: Wire, chance: Wire) -> tuple[Wire, Wire]:
    """The widths of the likely bit's part, after two clocks, and of the other's, after one."""
    unlikely = register(m, (width[8:] * chance)[DRAW_BITS - 8 :][:CODER_BITS], "unlikely")
    return register(m, (width - unlikely)[:CODER_BITS], "split"), unlikely


class PacketWriter(Block):
    """Holds back a byte, and any 0xFF after it, until no carry can reach them.

    Members:
        bit: The bits to code.
        start: A pulse that ends the packet.
        done: A pulse, as its last byte is pushed.
        feed: The packet's bytes.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        super().__init__(
            {"bit": In(CODED_BIT), "start": In(1), "done": Out(1), "feed": Out(BYTE_FEED)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, bit, feed = Module(), self.bit, self.feed
        low = Signal(CODER_BITS + 1)
        width = Signal(CODER_BITS + 1, init=_WHOLE)
        split, unlikely = _add_split(m, width, bit.chance)
        held = Signal(range(self._most_bytes + 1))
        first_held = Signal(8, reset_less=True)
        newest = Signal(8, reset_less=True)
        carry = Signal(reset_less=True)
        is_closing = Signal()
        is_flushing = Signal()
        closing_bytes = Signal(2)
        # To close, `low` rises to the next value that one more byte can state, or else two.
        gap = register(m, (-low)[:_TOP_BYTE], "gap")
        fits_a_byte = register(m, Cat(gap, 1) <= width, "fits_a_byte")
        m.d.comb += bit.was_unlikely.eq(bit.is_unlikely)
        m.d.sync += [feed.pushes.eq(0), self.done.eq(0)]

        with m.FSM(name="writing"):
            with m.State("idle"), m.If(bit.start | self.start):
                m.d.sync += is_closing.eq(self.start)
                m.next = "multiply"
            with m.State("multiply"):
                m.next = "subtract"
            with m.State("subtract"):
                m.next = "narrow"
            with m.State("narrow"):
                rounding = Mux(fits_a_byte, gap, gap[:-8])
                m.d.sync += [
                    low.eq(low + Mux(is_closing, rounding, gate(bit.is_unlikely, split))),
                    width.eq(Mux(bit.is_unlikely, unlikely, split)),
                    closing_bytes.eq(Mux(fits_a_byte, 1, 2)),
                ]
                m.next = "shift"
            with m.State("shift"):
                m.d.sync += [newest.eq(low[_TOP_BYTE:]), carry.eq(low[-1])]
                with m.If(Mux(is_closing, closing_bytes != 0, width[_TOP_BYTE:] == 0)):
                    m.d.sync += [
                        low.eq(low[:_TOP_BYTE].shift_left(8)),
                        width.eq(width.shift_left(8)),
                        closing_bytes.eq(closing_bytes - 1),
                    ]
                    with m.If(held == 0):
                        m.d.sync += [first_held.eq(low[_TOP_BYTE:]), held.eq(1)]
                    with m.Elif(low[_TOP_BYTE:] == 0xFF):
                        m.d.sync += held.eq(held + 1)
                    with m.Else():
                        m.next = "release"
                with m.Elif(is_closing):
                    m.d.sync += is_flushing.eq(1)
                    m.next = "release"
                with m.Else():
                    m.d.comb += bit.done.eq(1)
                    m.next = "idle"
            with m.State("release"), m.If(feed.has_room):
                m.d.sync += [feed.pushes.eq(1), feed.data.eq(first_held + carry), feed.last.eq(0)]
                with m.If(held != 1):
                    m.d.sync += [first_held.eq(0xFF), held.eq(held - 1)]
                with m.Elif(is_flushing):
                    m.d.sync += [feed.last.eq(1), self.done.eq(1), is_flushing.eq(0)]
                    m.d.sync += [held.eq(0), low.eq(0), width.eq(_WHOLE)]
                    m.next = "idle"
                with m.Else():
                    m.d.sync += first_held.eq(newest)
                    m.next = "shift"
        return m


class PacketReader(Block):
    """Knows the least and the most that the packet's point can be, whatever its later bytes are.

    It takes a byte only while a split lies between those, and so never reads past the packet's end.

    Members:
        bit: The bits to decode.
        ends: A pulse: the next bit is of a new packet.
        tap: The packet's bytes.
    """

    def __init__(self) -> None:
        super().__init__({"bit": In(CODED_BIT), "ends": In(1), "tap": Out(BYTE_TAP)})

    def elaborate(self, platform: Any) -> Module:
        m, bit, tap = Module(), self.bit, self.tap
        least = Signal(CODER_BITS)
        most = Signal(CODER_BITS, init=_WHOLE - 1)
        width = Signal(CODER_BITS + 1, init=_WHOLE)
        unread = Signal(2, init=CODER_BITS // 8)
        split, unlikely = _add_split(m, width, bit.chance)
        is_above, is_below = (
            register(m, least >= split, "is_above"),
            register(m, most < split, "is_below"),
        )

        def placed(byte: Wire) -> Wire:
            return pick(unread, [byte.shift_left(max(0, 8 * (count - 1))) for count in range(4)])

        with m.FSM(name="reading"):
            with m.State("idle"):
                with m.If(self.ends):
                    m.d.sync += [each.eq(each.init) for each in (least, most, width, unread)]
                with m.If(bit.start):
                    m.next = "multiply"
            with m.State("multiply"):
                m.next = "compare"
            with m.State("compare"):
                m.next = "narrow"
            with m.State("narrow"):
                m.d.sync += bit.was_unlikely.eq(is_above)
                with m.If(is_above):
                    m.d.sync += [least.eq(least - split), most.eq(most - split), width.eq(unlikely)]
                    m.next = "shift"
                with m.Elif(is_below):
                    m.d.sync += width.eq(split)
                    m.next = "shift"
                with m.Else():
                    m.d.comb += tap.wants.eq(1)
                    with m.If(tap.is_there):
                        m.d.sync += [
                            least.eq(least + placed(tap.data)),
                            most.eq(most - placed(~tap.data)),
                        ]
                        m.d.sync += unread.eq(unread - 1)
                        m.next = "compare"
            with m.State("shift"):
                count = wire(
                    m, Mux(width[_TOP_BYTE:].any(), 0, Mux(width[8:].any(), 1, 2)), "count"
                )
                for value, filling in (least, 0), (most, 1), (width, 0):
                    m.d.sync += value.eq(
                        pick(
                            count,
                            [Cat(Const(filling, 1).replicate(8 * k), value) for k in range(3)],
                        )
                    )
                m.d.sync += unread.eq(unread + count)
                m.d.comb += bit.done.eq(1)
                m.next = "idle"
        return m
