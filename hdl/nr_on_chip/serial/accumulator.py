"""Descrambles a frame's LLRs, and adds up the copies of each bit."""

from typing import Any

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.base.number_format import NumberFormat
from ....golden.cores.nr.requests import MOST_KEPT_LLRS
from ....golden.cores.nr.serial import ACCUMULATOR_REGISTERS, DOWNLINK_BLOCK, READ_LANES
from ...parts.arithmetic import lanes_of
from ...parts.language import Cat, Const, Module, Mux, Signal, Wire, signed
from ...parts.logic import gate, index_bits, pick, ram, register, wire
from ...parts.streams import Block
from ..facts import MATCHING, SENT_BITS

INDEX_BITS = index_bits(DOWNLINK_BLOCK)


def sums_port(sum_bits: int) -> wiring.Signature:
    """`sums` are those of the frame's bits at `indices`, modulo N, four clocks later."""
    members: Any = {
        "indices": Out(data.ArrayLayout(INDEX_BITS, READ_LANES)),
        "sums": In(data.ArrayLayout(signed(sum_bits), READ_LANES)),
    }
    return wiring.Signature(members)


class Accumulator(Block):
    """Takes in one frame for each `start`, from the port or once more from its store.

    Members:
        matching: Of the frame's code. It must hold still from two clocks before `start`.
        is_again: The frame's LLRs are those that were kept.
        start: A pulse, in the clock before the first beat may come.
        beats: Channel codes, without padding.
        flips, takes_flips: The scrambling bits of a beat, and a pulse that asks for the next.
        is_done: A pulse, after which `total` and the sums are those of the whole frame.
        total: Of the sums' magnitudes.
        port: For the reader, which may use it from `is_done` until the next `start`.
    """

    def __init__(self, number_format: NumberFormat, lanes: int) -> None:
        self._format, self._lanes = number_format, lanes
        beat: Any = lanes * number_format.channel_bits
        super().__init__(
            {
                "matching": In(MATCHING),
                "is_again": In(1),
                "start": In(1),
                "beats": In(stream.Signature(beat)),
                "flips": In(lanes),
                "takes_flips": Out(1),
                "is_done": Out(1),
                "total": Out(number_format.internal_bits - 1 + INDEX_BITS),
                "port": In(sums_port(number_format.internal_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # Without a channel interleaver, bit i of the frame is a copy of bit i mod N. So a beat goes
        # into one *row* of sums, lane for lane, and the reader sees to the sub-blocks and to
        # puncturing. A sum counts towards `total` when it gets its last copy.
        m, matching, lanes = Module(), self.matching, self._lanes
        lane_bits, sum_bits = index_bits(lanes), self._format.internal_bits
        last_bit = register(m, (matching.sent - 1)[:SENT_BITS], "last_bit")
        last_row = matching.mask[lane_bits:INDEX_BITS]
        beat = Signal(SENT_BITS - lane_bits, reset_less=True)
        beats_left = Signal.like(beat, reset_less=True)
        is_taking = Signal()
        is_last = wire(m, beats_left == 0, "is_last")
        moves = wire(m, is_taking & (self.is_again | self.beats.valid), "moves")
        m.d.comb += self.beats.ready.eq(is_taking & ~self.is_again)
        with m.If(self.start):
            m.d.sync += [is_taking.eq(1), beat.eq(0), beats_left.eq(last_bit[lane_bits:])]
        with m.Elif(moves):
            m.d.sync += [is_taking.eq(~is_last), beat.eq(beat + 1), beats_left.eq(beats_left - 1)]

        is_in_last_beat = Cat(last_bit[:lane_bits] >= lane for lane in range(lanes))
        in_use = register(m, Mux(is_last, is_in_last_beat, -1)[:lanes], "in_use")
        # The number of rows is a power of two, so masks take the place of comparisons.
        beyond = Cat(~last_row, Const(-1, len(beat) - len(last_row)))
        rows = Cat(1, last_row) & ~Cat(last_row, 0)
        is_final = Mux((beats_left & beyond).any(), gate(beats_left == rows, ~is_in_last_beat), -1)
        is_final = register(m, gate(moves, is_final)[:lanes], "is_final")
        is_final = register(m, is_final & in_use, "counts", cycles=3)
        row = register(m, beat[: len(last_row)] & last_row, "row")
        adds = register(m, (beat & beyond).any(), "adds", cycles=2)
        m.d.comb += self.takes_flips.eq(register(m, moves, "has_moved", reset=True))

        # To subtract, a code is inverted and the adder gets a carry.
        in_use = register(m, in_use, "was_in_use")
        flips = register(m, self.flips, "flips_now")
        codes = [
            register(m, gate(is_used, _clamped(code) ^ flip.replicate(len(code))), "code")
            for code, flip, is_used in zip(
                self._add_store(m, beat, moves), flips, in_use, strict=True
            )
        ]
        flips = register(m, flips & in_use, "subtracts")
        sums = Signal(data.ArrayLayout(signed(sum_bits), lanes), reset_less=True)
        earlier = register(m, gate(adds, self._add_sums(m, row, sums)), "earlier")
        for total, old, code, flip in zip(
            sums, lanes_of(earlier, sum_bits), codes, flips, strict=True
        ):
            m.d.sync += total.eq((Cat(1, old).as_signed() + Cat(flip, code).as_signed())[1:])
        self._add_total(m, sums, is_final)
        ends = register(m, moves & is_last, "ends", cycles=ACCUMULATOR_REGISTERS, reset=True)
        m.d.comb += self.is_done.eq(ends)
        return m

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

    def _add_store(self, m: Module, beat: Wire, moves: Wire) -> list[Wire]:
        """Keeps each beat as it came. Gives the codes of the beat that moved, two clocks later."""
        write, read = ram(m, "kept", len(self.beats.payload), MOST_KEPT_LLRS // self._lanes)
        taken = register(m, self.beats.payload, "taken")
        m.d.comb += [
            read.addr.eq(beat),
            write.addr.eq(register(m, beat, "taken_beat")),
            write.data.eq(taken),
            write.en.eq(register(m, moves & ~self.is_again, "keeps")),
        ]
        return lanes_of(
            register(m, Mux(self.is_again, read.data, taken), "codes"), self._format.channel_bits
        )

    def _add_sums(self, m: Module, row: Wire, sums: Wire) -> Wire:
        """Each lane of the reader has a copy. Gives what `row` held, a clock later."""
        lane_bits, bits = index_bits(self._lanes), self._format.internal_bits
        written_row = register(m, row, "written_row", cycles=3)
        writes = register(m, self.takes_flips, "writes", cycles=3, reset=True)
        words = []
        for copy, (index, total) in enumerate(zip(self.port.indices, self.port.sums, strict=True)):
            write, read = ram(m, f"sums_{copy}", self._lanes * bits, DOWNLINK_BLOCK // self._lanes)
            address = register(m, index[lane_bits:], "read_row")
            lane = register(m, index[:lane_bits], "read_lane", cycles=3)
            word = register(m, read.data, "word")
            m.d.comb += [
                write.addr.eq(written_row),
                write.data.eq(sums),
                write.en.eq(writes),
                read.addr.eq(address if copy else Mux(self.takes_flips, row, address)),
                total.eq(register(m, pick(lane, lanes_of(word, bits)), "picked")),
            ]
            words.append(read.data)
        return words[0]


def _sum(first: Wire, second: Wire, carry: Wire) -> Wire:
    return (Cat(1, first) + Cat(carry, second))[1:]


def _clamped(code: Wire) -> Wire:
    """The most negative code is one that has its sign alone."""
    return Cat(code[0] | (code[-1] & ~code[:-1].any()), code[1:])
