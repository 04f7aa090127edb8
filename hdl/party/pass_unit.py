"""Makes one pass at a time, and can stop at any leaf for a packet's byte."""

from typing import Any

import numpy as np
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.base.integers import log2, low_bits
from ...golden.cores.party.program import Arithmetic, Order, PartyProgram, Pass
from ...golden.cores.party.timing import (
    CHANCE_CLOCKS,
    LLR_DRAIN,
    PAIR_DRAIN,
    descents,
    sum_word_bits,
)
from ...golden.engine import ENGINE_FORMAT
from ...golden.engine.protocol import SEED_BITS
from ...golden.engine.tables import flip_table
from ...golden.kernels.constants import DRAW_BITS
from ..parts.arithmetic import hard_decision, saturated
from ..parts.generator import first_state, next_state
from ..parts.language import Const, Module, Mux, Signal, Wire
from ..parts.logic import gate, index_bits, ram, register, rom, struct, wire
from ..parts.streams import Block
from .coder import CODED_BIT
from .elements import LLR_BITS
from .node_store import NodeStore, longest_pass
from .partial_sums import LeafSums

_FLAGS = {flag: str(flag.name).lower() for flag in Order}
_MAGNITUDE_BITS = 8


def pass_access(program: PartyProgram) -> wiring.Signature:
    """From the sweeper, between passes. `u` and `x` follow `read_index` by a clock."""
    index = index_bits(longest_pass(program))
    outputs = {"read_index": index, "write_index": index, "last_index": index, "lane": 2}
    outputs |= {"value": LLR_BITS, "writes_u": 1, "writes_lane": 1}
    return wiring.Signature(
        {name: Out(bits) for name, bits in outputs.items()} | {"u": In(1), "x": In(1)}
    )


class OrderTable:
    """A row for each leaf of each pass: its `Order`, and how many nodes are worked out at it."""

    def __init__(self, program: PartyProgram) -> None:
        self.rows: list[int] = []
        self.starts: dict[Pass, int] = {}
        self.layout = struct(
            **dict.fromkeys(_FLAGS.values(), 1), descents=range(log2(longest_pass(program)) + 1)
        )
        found: dict[bytes, int] = {}
        for step in program.steps_of(Pass):
            orders = program.orders_of(step)
            rows = orders | descents(step, orders) << len(_FLAGS)
            if rows.tobytes() not in found:
                found[rows.tobytes()] = len(self.rows)
                self.rows += rows.tolist()
            self.starts[step] = found[rows.tobytes()]

    def has(self, flags: Order) -> bool:
        return bool((np.array(self.rows) & flags == flags).any())


class PassUnit(Block):
    """Successive cancellation with one processing element for each lane, as `GoldenEngine` has it.

    Members:
        start: A pulse.
        last, first_order, arithmetic, split: Of the pass, from the sequencer.
        seed: With `start`.
        done: A pulse, when u and x can be read.
        access: From the sweeper.
        coder: To the packet's writer or reader.
    """

    def __init__(self, program: PartyProgram, orders: OrderTable) -> None:
        self._program, self._orders, self._n = program, orders, longest_pass(program)
        super().__init__(
            {
                "start": In(1),
                "last": In(range(self._n)),
                "first_order": In(range(len(orders.rows))),
                "arithmetic": In(2),
                "split": In(range(self._n)),
                "seed": In(SEED_BITS),
                "done": Out(1),
                "access": In(pass_access(program)),
                "coder": Out(CODED_BIT),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # At each leaf the unit *descends*: it works out the nodes that start there, from the
        # largest down, but for those in which no leaf's LLR is used. The first is a right child,
        # and the others are left ones. It then draws and codes u as its order says, and commits it.
        m, n, coder = Module(), self._n, self.coder
        word_bits = sum_word_bits(self._program)
        index, size, element = (
            Signal(range(n), name=name, reset_less=True) for name in ("index", "size", "element")
        )
        u, is_g, is_last_element = (
            Signal(name=name, reset_less=True) for name in ("u", "is_g", "is_last_element")
        )
        advances = Signal()
        commits = Signal()
        reads = Signal()
        order, given = self._add_orders(m, index, u, advances, commits)
        left = Signal.like(order.descents, reset_less=True)
        timer = Signal(range(PAIR_DRAIN), reset_less=True)
        has_pair = register(m, self.arithmetic == Arithmetic.PAIR, "has_pair")
        is_last_leaf = register(m, index == self.last, "is_last_leaf")
        m.submodules.sums = sums = LeafSums(n, word_bits)
        posterior, prior, pair_decision = self._add_nodes(
            m, sums, reads, index, size, element, is_g, has_pair
        )
        draw = self._add_generator(m, advances)
        magnitude = Signal(_MAGNITUDE_BITS, reset_less=True)
        leaf_prior = Signal(LLR_BITS, reset_less=True)
        chance = self._add_chance(m, magnitude)
        m.d.comb += [
            sums.index.eq(index),
            sums.adds.eq(commits & u),
            coder.chance.eq(chance | (chance == 0)),
            coder.is_unlikely.eq(u ^ hard_decision(leaf_prior)),
        ]
        m.d.sync += [self.done.eq(0), timer.eq(timer - 1)]

        def code_or_commit(llr: Wire) -> None:
            with m.If(order.coded):
                m.d.sync += [
                    magnitude.eq(saturated(llr[:-1], _MAGNITUDE_BITS)),
                    timer.eq(CHANCE_CLOCKS - 1),
                ]
                m.next = "find chance"
            with m.Else():
                m.next = "commit"

        def next_leaf() -> None:
            m.d.sync += [index.eq(index + 1), size.eq((index + 1) & ~index), is_g.eq(1)]
            m.next = "begin"

        with m.FSM(name="walk"):
            with m.State("idle"):
                m.d.sync += [
                    index.eq(0),
                    size.eq(self.last ^ self.last[1:]),
                    is_g.eq(0),
                    timer.eq(1),
                ]
                with m.If(self.start):
                    m.next = "open"
            with m.State("open"), m.If(timer == 0):
                m.d.comb += advances.eq(1)
                m.next = "begin"
            with m.State("begin"):
                is_even_draw = order.random & ~order.decided
                certain = Const(low_bits(LLR_BITS - 1), LLR_BITS)
                m.d.sync += [
                    u.eq(gate(order.given, given) | is_even_draw & ~draw[-1]),
                    left.eq(order.descents),
                    element.eq(0),
                    is_last_element.eq(size[0]),
                    leaf_prior.eq(certain),
                ]
                with m.If(order.descents != 0):
                    m.next = "read"
                with m.Else():
                    code_or_commit(certain)
            with m.State("read"):
                m.d.comb += reads.eq(1)
                m.d.sync += [
                    element.eq(element + 1),
                    is_last_element.eq(((element + 2) & size).any()),
                ]
                with m.If(is_last_element):
                    m.d.sync += [
                        timer.eq(Mux(has_pair, PAIR_DRAIN, LLR_DRAIN) - 1),
                        left.eq(left - 1),
                    ]
                    m.next = "drain"
            with m.State("drain"), m.If(timer == 0):
                llr = wire(m, Mux(order.prior, prior, posterior), "llr")
                m.d.sync += [
                    size.eq(size[1:]),
                    is_g.eq(0),
                    element.eq(0),
                    is_last_element.eq(size[1]),
                ]
                with m.If(left != 0):
                    m.next = "read"
                with m.Else():
                    m.d.sync += leaf_prior.eq(prior)
                    with m.If(order.decided):
                        m.d.sync += u.eq(Mux(has_pair, pair_decision, hard_decision(llr)))
                    with m.If(order.decided & order.random):
                        m.d.sync += [
                            magnitude.eq(saturated(llr[:-1], _MAGNITUDE_BITS)),
                            timer.eq(CHANCE_CLOCKS - 1),
                        ]
                        m.next = "draw"
                    with m.Else():
                        code_or_commit(prior)
            with m.State("draw"), m.If(timer == 0):
                m.d.sync += u.eq(u ^ (draw < chance))
                code_or_commit(leaf_prior)
            with m.State("find chance"), m.If(timer == 0):
                m.d.comb += coder.start.eq(1)
                m.next = "code"
            with m.State("code"), m.If(coder.done):
                m.d.sync += u.eq(coder.was_unlikely ^ hard_decision(leaf_prior))
                m.next = "commit"
            with m.State("commit"):
                m.d.comb += [commits.eq(1), advances.eq(1)]
                with m.If(index[: index_bits(word_bits)].all()):
                    m.d.comb += sums.spreads.eq(1)
                    m.next = "spread"
                with m.Else():
                    next_leaf()
            with m.State("spread"), m.If(sums.is_spread):
                with m.If(is_last_leaf):
                    m.d.sync += self.done.eq(1)
                    m.next = "idle"
                with m.Else():
                    next_leaf()
        return m

    def _add_orders(
        self, m: Module, index: Wire, u: Wire, advances: Wire, commits: Wire
    ) -> tuple[Wire, Wire]:
        """The leaf's order and its given bit. Those of the next leaf are read meanwhile."""
        orders, access = self._orders, self.access
        is_busy = Signal()
        ahead = Signal(range(self._n), reset_less=True)
        address = Signal(range(len(orders.rows)), reset_less=True)
        write, read = ram(m, "bits", 1, self._n)
        row = rom(m, "orders", orders.layout, orders.rows, address, 1)
        order = Signal.like(row, reset_less=True)
        given = Signal(reset_less=True)
        m.d.sync += is_busy.eq(self.start | is_busy & ~self.done)
        with m.If(self.start):
            m.d.sync += [ahead.eq(0), address.eq(self.first_order)]
        with m.Elif(advances):
            m.d.sync += [
                ahead.eq(ahead + 1),
                address.eq(address + 1),
                order.eq(row),
                given.eq(read.data),
            ]
        m.d.comb += [
            read.addr.eq(Mux(is_busy, ahead, access.read_index)),
            access.u.eq(read.data),
            write.addr.eq(Mux(is_busy, index, access.write_index)),
            write.data.eq(Mux(is_busy, u, access.value[0])),
            write.en.eq(commits | access.writes_u),
        ]
        # A flag that no order has is a constant, so that what it would drive is left out.
        known = Signal.like(order, name="order")
        m.d.comb += known.eq(order)
        m.d.comb += [known[name].eq(0) for flag, name in _FLAGS.items() if not orders.has(flag)]
        return known, given

    def _add_nodes(
        self,
        m: Module,
        sums: LeafSums,
        reads: Wire,
        index: Wire,
        size: Wire,
        element: Wire,
        is_g: Wire,
        has_pair: Wire,
    ) -> tuple[Wire, Wire, Wire]:
        """A leaf's two LLRs, and its decision in a pair."""
        access = self.access
        m.d.comb += [
            sums.read_index.eq(Mux(reads, index ^ size | element, access.read_index)),
            access.x.eq(sums.stored),
        ]
        passes: list[Pass] = self._program.steps_of(Pass)
        if all(step.arithmetic == Arithmetic.NONE for step in passes):
            return Const(0, LLR_BITS), Const(0, LLR_BITS), Const(0)
        m.submodules.nodes = nodes = NodeStore(self._program)
        is_recent = size[: index_bits(sum_word_bits(self._program))].any()
        partial_sum = Mux(register(m, is_recent, "is_recent"), sums.recent, sums.stored)
        m.d.comb += [
            nodes.root.writes.eq(access.writes_lane),
            nodes.root.lane.eq(access.lane),
            nodes.root.index.eq(access.write_index),
            nodes.root.last.eq(access.last_index),
            nodes.root.value.eq(access.value),
            nodes.reads.eq(reads),
            nodes.size.eq(size),
            nodes.element.eq(element),
            nodes.is_g.eq(register(m, is_g, "takes_g")),
            nodes.first_is_known.eq(register(m, (size & self.split).any(), "first_is_known")),
            nodes.has_pair.eq(has_pair),
            nodes.partial_sum.eq(register(m, partial_sum, "partial_sum")),
        ]
        has_both = register(m, self.arithmetic == Arithmetic.BOTH, "has_both")
        return nodes.posterior, Mux(has_both, nodes.prior, nodes.posterior), nodes.pair_decision

    def _add_generator(self, m: Module, advances: Wire) -> Wire:
        """The leaf's draw."""
        if not self._orders.has(Order.RANDOM):
            return Const(0, DRAW_BITS)
        state = Signal(32, reset_less=True)
        with m.If(self.start):
            m.d.sync += state.eq(first_state(self.seed))
        with m.Elif(advances):
            m.d.sync += state.eq(next_state(m, state))
        return state[-DRAW_BITS:]

    def _add_chance(self, m: Module, magnitude: Wire) -> Wire:
        """That u goes against its LLR's sign, two clocks after that LLR's `magnitude`."""
        if not (self._orders.has(Order.RANDOM | Order.DECIDED) or self._orders.has(Order.CODED)):
            return Const(0, DRAW_BITS)
        flips = flip_table(ENGINE_FORMAT.fraction_bits)
        entries = [*flips, *[0] * ((1 << _MAGNITUDE_BITS) - len(flips))]
        entry = rom(m, "flips", struct(chance=DRAW_BITS), entries, magnitude, 1)
        return register(m, entry.chance, "chance")
