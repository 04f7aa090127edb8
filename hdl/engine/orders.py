"""What each index of a list pass is to do."""

from typing import Any

from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...golden.cores.programs.list_program import ListGeometry
from ...golden.engine.protocol import CHECK_BITS, SEED_BITS
from ...golden.kernels.constants import DRAW_BITS
from ..parts.language import Cat, Module, Signal
from ..parts.list_datapath.layouts import turn_layout
from ..parts.logic import gate, index_bits, ram, register, wire
from ..parts.streams import Block
from .decider import ORDER
from .draws import add_generators

LIST_ORDER = data.StructLayout({**ORDER.members, "column": CHECK_BITS})
ORDER_DELAY = 2


class OrderStore(Block):
    """Keeps each frame's orders, and gives them out in step with its instructions.

    Members:
        load: An input beat is taken on this clock.
        load_beat, load_buffer: Its number in its frame, and the frame's buffer.
        orders: The role, the given bit and the check column of each index in that beat.
        seed: The frame's seed, in its first beat.
        turn: From the sequencer.
        decides: The instruction of this turn reaches a leaf.
        order: That leaf's, two clocks later. For any other instruction it gives u = 0.
        lane: Its place in its word, with `order`.
        draw: Its random number, with `order`.
    """

    def __init__(self, geometry: ListGeometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "load": In(1),
                "load_beat": In(range(geometry.words)),
                "load_buffer": In(range(geometry.buffers)),
                "orders": In(geometry.parallelism * LIST_ORDER.size),
                "seed": In(SEED_BITS),
                "turn": In(turn_layout(geometry)),
                "decides": In(1),
                "order": Out(LIST_ORDER),
                "lane": Out(range(geometry.parallelism)),
                "draw": Out(DRAW_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, geometry, turn = Module(), self._geometry, self.turn
        word_level = index_bits(geometry.parallelism)
        returning = Signal(range(geometry.n))
        index = wire(m, gate(~turn.first, returning), "index")
        following = (index + self.decides)[: len(index)]
        m.d.comb += returning.eq(register(m, following, "circling", cycles=geometry.interleave))

        write, read = ram(m, "order_words", len(self.orders), geometry.buffers * geometry.words)
        seeds = Signal(geometry.buffers * SEED_BITS, reset_less=True)
        with m.If(self.load & (self.load_beat == 0)):
            m.d.sync += seeds.word_select(self.load_buffer, SEED_BITS).eq(self.seed)
        seed = seeds.word_select(turn.buffer, SEED_BITS)
        draw = add_generators(
            m, geometry.interleave, seed, turn.first, self.decides, delay=ORDER_DELAY
        )

        lane, decides = (
            register(m, index[:word_level], "lane"),
            register(m, self.decides, "decides"),
        )
        order = gate(decides, read.data.word_select(lane, LIST_ORDER.size))
        m.d.comb += [
            write.addr.eq(Cat(self.load_beat, self.load_buffer)),
            write.data.eq(self.orders),
            write.en.eq(self.load),
            read.addr.eq(Cat(index[word_level:], turn.buffer)),
            self.order.eq(register(m, order, "chosen_order")),
            self.lane.eq(register(m, lane, "order_lane")),
            self.draw.eq(draw),
        ]
        return m
