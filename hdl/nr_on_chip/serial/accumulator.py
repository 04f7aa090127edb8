"""Descrambles a frame's LLRs, and adds up the copies of each bit."""

from typing import Any

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.cores.nr.config import NrDecoderConfig
from ....golden.cores.nr.requests import MOST_KEPT_LLRS
from ....golden.cores.nr.serial import ACCUMULATOR_REGISTERS, READ_LANES
from ...parts.arithmetic import lanes_of
from ...parts.language import Cat, Module, Mux, Signal, Wire, signed
from ...parts.logic import gate, index_bits, pick, ram, register, wire
from ...parts.streams import Block
from ..addresses import TRIANGLE
from ..facts import MATCHING
from .walks import UPLINK_FLAGS, BeatWalk, BlockWalk, TriangleWalk, step_layout


def sums_port(sum_bits: int, position_bits: int) -> wiring.Signature:
    """`sums` are those of the block's bits at `indices`, modulo N, four clocks later."""
    members: Any = {
        "indices": Out(data.ArrayLayout(position_bits, READ_LANES)),
        "sums": In(data.ArrayLayout(signed(sum_bits), READ_LANES)),
    }
    return wiring.Signature(members)


class Accumulator(Block):
    """Takes in one block for each `start`, from the port or once more from its store.

    Members:
        matching: Of the frame's code. It must hold still from two clocks before `start`.
        triangle, is_second, has_more, has_spare: For UCI, as in `TriangleWalk`.
        is_again: The frame's LLRs are those that were kept.
        start: A pulse, in the clock before the first beat may come.
        beats: Channel codes, without padding.
        flips, takes_flips: The scrambling bits of a beat, and a pulse that asks for the next.
        is_done: A pulse, after which `total` and the sums are those of the whole block.
        total: Of the sums' magnitudes.
        port: For the reader, which may use it from `is_done` until the next `start`.
    """

    def __init__(self, config: NrDecoderConfig) -> None:
        self._format, self._lanes = config.number_format, config.input_layout.lanes
        self._has_uplink, self._longest = not config.downlink, config.list_geometry.n
        beat: Any = self._lanes * self._format.channel_bits
        sum_bits, position_bits = self._format.internal_bits, index_bits(self._longest)
        super().__init__(
            {
                "matching": In(MATCHING),
                "triangle": In(TRIANGLE),
                "is_second": In(1),
                "has_more": In(1),
                "has_spare": In(1),
                "is_again": In(1),
                "start": In(1),
                "beats": In(stream.Signature(beat)),
                "flips": In(self._lanes),
                "takes_flips": Out(1),
                "is_done": Out(1),
                "total": Out(sum_bits - 1 + position_bits),
                "port": In(sums_port(sum_bits, position_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # Each step of a walk adds LLRs to one row of sums. Those lie in the order of the bits that
        # are sent, and the reader sees to the sub-blocks and to puncturing. A step takes a clock
        # each to read its row, to get its LLRs, to flip them, to add them and to write the row.
        m, lanes, sum_bits = Module(), self._lanes, self._format.internal_bits
        step, lane = self._add_walks(m)
        m.d.comb += [
            self.beats.ready.eq(step.ends_beat & ~self.is_again),
            self.takes_flips.eq(
                register(m, step.moves & step.ends_beat, "has_ended_beat", reset=True)
            ),
        ]
        has_moved = register(m, step.moves, "has_moved", reset=True)
        row = register(m, step.row, "row")
        adds = register(m, step.adds, "adds", cycles=2)
        in_use = register(m, step.in_use, "in_use", cycles=2)
        is_final = register(m, gate(step.moves, step.is_final), "is_final", cycles=4)

        codes, flips = self._add_store(m, step), list(register(m, self.flips, "flips_now"))
        if self._has_uplink:
            lane, is_uci = register(m, lane, "lane", cycles=2), self.matching.is_uci
            codes, flips = (
                [wire(m, Mux(is_uci, pick(lane, each), own), "spread") for own in each]
                for each in (codes, flips)
            )
        # To subtract, a code is inverted and the adder gets a carry.
        codes = [
            register(m, gate(is_used, _clamped(code) ^ flip.replicate(len(code))), "code")
            for code, flip, is_used in zip(codes, flips, in_use, strict=True)
        ]
        flips = register(m, Cat(flips) & in_use, "subtracts")
        sums = Signal(data.ArrayLayout(signed(sum_bits), lanes), reset_less=True)
        earlier = self._add_sums(m, has_moved, row, adds, sums)
        for total, old, code, flip in zip(
            sums, lanes_of(earlier, sum_bits), codes, flips, strict=True
        ):
            m.d.sync += total.eq((Cat(1, old).as_signed() + Cat(flip, code).as_signed())[1:])
        self._add_total(m, sums, is_final)
        ends = step.moves & step.is_last
        m.d.comb += self.is_done.eq(
            register(m, ends, "ends", cycles=ACCUMULATOR_REGISTERS, reset=True)
        )
        return m

    def _add_walks(self, m: Module) -> tuple[Wire, Wire]:
        """The step of the walk that the code needs, and for UCI the lane of its LLR."""
        layout, is_uci = step_layout(self._lanes, index_bits(self._longest)), self.matching.is_uci

        def add(name: str, walk: BlockWalk, starts: Wire) -> BlockWalk:
            m.submodules[name] = walk
            m.d.comb += [
                walk.matching.eq(self.matching),
                walk.start.eq(starts),
                walk.has_beat.eq(self.is_again | self.beats.valid),
            ]
            return walk

        in_order = add("in_order", BeatWalk(layout), self.start & ~is_uci)
        if not self._has_uplink:
            return in_order.step, None
        interleaved = add("interleaved", TriangleWalk(layout), self.start & is_uci)
        for name in "triangle", *UPLINK_FLAGS:
            m.d.comb += getattr(interleaved, name).eq(getattr(self, name))
        step = Signal(layout)
        m.d.comb += step.eq(Mux(is_uci, interleaved.step, in_order.step))
        # Only one walk runs at a time, and these two must be low while the code is changing.
        for name in "moves", "ends_beat":
            m.d.comb += step[name].eq(interleaved.step[name] | in_order.step[name])
        return step, interleaved.lane

    def _add_total(self, m: Module, sums: Wire, is_final: Wire) -> None:
        """A negative sum is only inverted. Each adder on the way then makes up one of the ones."""
        terms = [
            (
                register(m, gate(counts, total[:-1] ^ total[-1].replicate(len(total) - 1)), "size"),
                register(m, counts & total[-1], "is_short"),
            )
            for total, counts in zip(sums, is_final, strict=True)
        ]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=True)
            terms = [(_sum(first, second, one), other) for (first, one), (second, other) in pairs]
        part, carry = (register(m, each, "part") for each in terms[0])
        m.d.sync += self.total.eq(gate(~self.start, _sum(self.total, part, carry)))

    def _add_store(self, m: Module, step: Wire) -> list[Wire]:
        """Keeps each beat as it came. Gives the codes of the step's beat, two clocks later."""
        write, read = ram(m, "kept", len(self.beats.payload), MOST_KEPT_LLRS // self._lanes)
        taken = register(m, self.beats.payload, "taken")
        m.d.comb += [
            read.addr.eq(step.beat),
            write.addr.eq(register(m, step.beat, "taken_beat")),
            write.data.eq(taken),
            write.en.eq(register(m, self.beats.valid & self.beats.ready, "keeps")),
        ]
        return lanes_of(
            register(m, Mux(self.is_again, read.data, taken), "codes"), self._format.channel_bits
        )

    def _add_sums(self, m: Module, has_moved: Wire, row: Wire, adds: Wire, sums: Wire) -> Wire:
        """Each lane of the reader has a copy. Gives what is added to in `row`, two clocks later."""
        lane_bits, bits = index_bits(self._lanes), self._format.internal_bits
        rows, valids = [row], [has_moved]
        for _ in range(3):
            rows.append(register(m, rows[-1], "later_row"))
            valids.append(register(m, valids[-1], "writes", reset=True))
        words = []
        for copy, (index, total) in enumerate(zip(self.port.indices, self.port.sums, strict=True)):
            write, read = ram(
                m,
                f"sums_{copy}",
                self._lanes * bits,
                self._longest // self._lanes,
                transparent=self._has_uplink and not copy,
            )
            address = register(m, index[lane_bits:], "read_row")
            lane = register(m, index[:lane_bits], "read_lane", cycles=3)
            word = register(m, read.data, "word")
            m.d.comb += [
                write.addr.eq(rows[-1]),
                write.data.eq(sums),
                write.en.eq(valids[-1]),
                read.addr.eq(address if copy else Mux(has_moved, row, address)),
                total.eq(register(m, pick(lane, lanes_of(word, bits)), "picked")),
            ]
            words.append(read.data)
        if not self._has_uplink:
            return register(m, gate(adds, words[0]), "earlier")
        # UCI can come back to a row before the two steps ahead have reached the RAM.
        is_next, is_second = (
            register(m, valids[ahead] & (rows[ahead] == row), "is_same") for ahead in (1, 2)
        )
        stored = register(m, gate(adds, Mux(is_second, sums, words[0])), "stored")
        return wire(m, Mux(register(m, adds & is_next, "is_next"), sums, stored), "earlier")


def _sum(first: Wire, second: Wire, carry: Wire) -> Wire:
    return (Cat(1, first) + Cat(carry, second))[1:]


def _clamped(code: Wire) -> Wire:
    """The most negative code is one that has its sign alone."""
    return Cat(code[0] | (code[-1] & ~code[:-1].any()), code[1:])
