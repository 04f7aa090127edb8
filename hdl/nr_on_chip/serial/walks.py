"""The two orders in which the accumulator goes through a block's LLRs."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...parts.language import Cat, Const, Module, Mux, Signal, Wire
from ...parts.logic import gate, index_bits, register, struct, wire
from ...parts.streams import Block
from ..addresses import TRIANGLE
from ..facts import MATCHING, SENT_BITS

UPLINK_FLAGS = ("is_second", "has_more", "has_spare")


def step_layout(lanes: int, position_bits: int) -> Any:
    """What happens to one *row* of sums, which has a sum for each lane of a beat."""
    lane_bits = index_bits(lanes)
    return struct(
        moves=1,
        is_last=1,
        # The number of the step's beat, and whether it is the last step to use that beat.
        beat=SENT_BITS - lane_bits,
        ends_beat=1,
        row=position_bits - lane_bits,
        # The lanes of the row that get an LLR, and whether the row keeps what it held.
        in_use=lanes,
        adds=1,
        # The lanes whose sums are complete after this step.
        is_final=lanes,
    )


class BlockWalk(Block):
    """Makes the steps of one block for each `start`.

    Members:
        matching: Of the block's code. It must hold still from two clocks before `start`.
        start: A pulse, in the clock before the first step.
        has_beat: The frame's next beat is there.
        step: It counts only in a clock in which it `moves`.
    """

    def __init__(self, step: Any, **more_ports: Any) -> None:
        ports = {"matching": In(MATCHING), "start": In(1), "has_beat": In(1), "step": Out(step)}
        super().__init__(ports | more_ports)

    @property
    def _last_row(self) -> Wire:
        return self.matching.mask[index_bits(len(self.step.in_use)) :][: len(self.step.row)]


class BeatWalk(BlockWalk):
    """A beat a clock, for a code without the channel interleaver."""

    def elaborate(self, platform: Any) -> Module:
        # Bit i of the frame is a copy of bit i mod N, so a beat goes into one row, lane for lane.
        m, step, last_row = Module(), self.step, self._last_row
        lanes = len(step.in_use)
        lane_bits = index_bits(lanes)
        last_bit = register(m, (self.matching.sent - 1)[:SENT_BITS], "last_bit")
        beat = Signal.like(step.beat, reset_less=True)
        beats_left = Signal.like(step.beat, reset_less=True)
        is_taking = Signal()
        is_last = wire(m, beats_left == 0, "is_last")
        moves = wire(m, is_taking & self.has_beat, "moves")
        with m.If(self.start):
            m.d.sync += [is_taking.eq(1), beat.eq(0), beats_left.eq(last_bit[lane_bits:])]
        with m.Elif(moves):
            m.d.sync += [is_taking.eq(~is_last), beat.eq(beat + 1), beats_left.eq(beats_left - 1)]

        is_in_last_beat = Cat(last_bit[:lane_bits] >= lane for lane in range(lanes))
        # The number of rows is a power of two, so masks take the place of comparisons.
        beyond = Cat(~last_row, Const(-1, len(beat) - len(last_row)))
        rows = Cat(1, last_row) & ~Cat(last_row, 0)
        in_use = Mux(is_last, is_in_last_beat, -1)[:lanes]
        has_later_row = (beats_left & beyond).any()
        m.d.comb += [
            step.moves.eq(moves),
            step.is_last.eq(is_last),
            step.beat.eq(beat),
            step.ends_beat.eq(is_taking),
            step.row.eq(beat & last_row),
            step.in_use.eq(in_use),
            step.adds.eq((beat & beyond).any()),
            step.is_final.eq(
                Mux(has_later_row, gate(beats_left == rows, ~is_in_last_beat), in_use)
            ),
        ]
        return m


class TriangleWalk(BlockWalk):
    """An LLR a clock, through the channel interleaver of TS 38.212, 5.4.1.3.

    It has these members more. `triangle` is the code's. `is_second` marks the second block of a
    frame, and `has_more` the first of two. `has_spare` says that one more LLR follows the block,
    which is dropped. `lane` is that of the beat's LLR which the step takes.
    """

    def __init__(self, step: Any) -> None:
        flags = dict.fromkeys(UPLINK_FLAGS, In(1))
        lane = Out(index_bits(step["in_use"].width))
        super().__init__(step, triangle=In(TRIANGLE), lane=lane, **flags)

    def elaborate(self, platform: Any) -> Module:
        # A bit's first copy is not the first to come, nor is its last the last. So one pass clears
        # the rows ahead of the LLRs, and another counts them afterwards.
        m, step, lane_bits = Module(), self.step, len(self.lane)
        last_bit = register(m, (self.matching.sent - 1)[:SENT_BITS], "last_bit")
        symbol = Signal(SENT_BITS, reset_less=True)
        left = Signal(SENT_BITS, reset_less=True)
        row = Signal.like(step.row, reset_less=True)
        is_scattering = Signal()
        needs_beat = Signal()
        number = self._add_numbers(m, last_bit, is_scattering)
        is_last_row = wire(m, row == self._last_row, "is_last_row")
        ends_frame = (left == 0) & ~self.has_more & ~self.has_spare
        with m.If(step.moves & is_scattering):
            m.d.sync += [symbol.eq(symbol + 1), left.eq(left - 1)]
        m.d.sync += row.eq(0)
        m.d.comb += [
            self.lane.eq(symbol),
            step.beat.eq(symbol[lane_bits:]),
            step.row.eq(Mux(is_scattering, number[lane_bits:] & self._last_row, row)),
            step.in_use.eq(gate(is_scattering, 1 << number[:lane_bits])),
            step.adds.eq(1),
            step.moves.eq(self.has_beat | ~needs_beat),
        ]
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += step.moves.eq(0)
                with m.If(self.start):
                    m.d.sync += [symbol.eq(gate(self.is_second, symbol)), left.eq(last_bit)]
                    m.next = "CLEAR"
            with m.State("CLEAR"):
                m.d.comb += step.adds.eq(0)
                m.d.sync += row.eq(row + 1)
                with m.If(is_last_row):
                    m.next = "SCATTER"
            with m.State("SCATTER"):
                m.d.comb += [
                    is_scattering.eq(1),
                    needs_beat.eq(1),
                    step.ends_beat.eq(self.lane.all() | ends_frame),
                ]
                with m.If(self.has_beat & (left == 0)):
                    m.next = "SPARE"
            with m.State("SPARE"):
                m.d.comb += [needs_beat.eq(self.has_spare), step.ends_beat.eq(self.has_spare)]
                with m.If(step.moves):
                    m.next = "COUNT"
            with m.State("COUNT"):
                m.d.comb += [step.is_final.eq(-1), step.is_last.eq(is_last_row)]
                m.d.sync += row.eq(row + 1)
                with m.If(is_last_row):
                    m.next = "IDLE"
        return m

    def _add_numbers(self, m: Module, last_bit: Wire, is_scattering: Wire) -> Wire:
        """The number, modulo the longest N, that the next LLR had ahead of the interleaver.

        That writes a triangle by rows, each one shorter than the last, and sends it by columns.
        """
        side = self.triangle.side
        number = Signal(len(self.step.row) + len(self.lane), reset_less=True)
        bits_after = Signal(SENT_BITS, reset_less=True)
        row_length = Signal.like(side, reset_less=True)
        next_column = Signal.like(side, reset_less=True)
        bits_after_next = wire(m, bits_after - row_length, "bits_after_next")
        goes_down = (row_length != next_column) & ~bits_after_next[-1]
        with m.If(~is_scattering):
            m.d.sync += [
                number.eq(0),
                bits_after.eq(last_bit),
                row_length.eq(side),
                next_column.eq(1),
            ]
        with m.Elif(self.has_beat & goes_down):
            m.d.sync += [
                number.eq(number + row_length),
                bits_after.eq(bits_after_next),
                row_length.eq(row_length - 1),
            ]
        with m.Elif(self.has_beat):
            m.d.sync += [
                number.eq(next_column),
                bits_after.eq(last_bit - next_column),
                row_length.eq(side),
                next_column.eq(next_column + 1),
            ]
        return number
