"""Reads a recovered block in the order of the polar code, and scales it to the list's width."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.nr.on_chip import MOST_PARITY_BITS
from ....golden.cores.nr.serial import READ_LANES, SCALER_REGISTERS
from ....golden.cores.programs.serial_program import BEAT_LANES, SerialGeometry
from ...parts.language import Cat, Const, Module, Signal, Wire
from ...parts.logic import add_all, gate, index_bits, register
from ...parts.streams import Block
from ..counting import add_count
from ..facts import FACTS
from ..gain import add_gain, add_scaled
from ..sub_blocks import is_sent, place_of
from .accumulator import sums_port

_PORT_REGISTERS, _SCALING_REGISTERS = 4, 5


class BlockScaler(Block):
    """Reads two sums a clock.

    Members:
        facts, sums_total: Of the block. They must hold still from `start` until its last beat.
        start: A pulse.
        port: To the accumulator.
        llrs, valid, last: Beats of eight, as sign and magnitude. They cannot be held back. The last
            comes `SCALER_REGISTERS` clocks after the count reaches its last position.
        total: With the last beat: the sum of the magnitudes of the LLRs that were sent.
    """

    def __init__(self, geometry: SerialGeometry, sum_bits: int, has_uplink: bool) -> None:
        self._llr_bits, self._levels = geometry.number_format.internal_bits, geometry.levels
        self._has_uplink = has_uplink
        super().__init__(
            {
                "facts": In(FACTS),
                "sums_total": In(sum_bits - 1 + self._levels),
                "start": In(1),
                "port": Out(sums_port(sum_bits, self._levels)),
                "llrs": Out(BEAT_LANES * self._llr_bits),
                "valid": Out(1),
                "last": Out(1),
                "total": Out(geometry.cost_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, matching, lane_bits = Module(), self.facts.matching, index_bits(READ_LANES)
        pairs = add_count(
            m, self.start, matching.mask[lane_bits:], self._levels - lane_bits, "reading"
        )
        places = self._add_places(m, pairs.number)
        first_sent = register(m, gate(matching.is_punctured, matching.edge), "first_sent")
        open_bits = self.facts.block_bits
        if self._has_uplink:
            open_bits = register(
                m, open_bits + gate(self.facts.has_crc6, MOST_PARITY_BITS), "open_bits"
            )
        gain = add_gain(m, matching.mask, open_bits, self.sums_total, self._llr_bits)
        gain = register(m, gain, "near_gain")
        llrs, counted = [], []
        for own, index, total in zip(places, self.port.indices, self.port.sums, strict=True):
            m.d.comb += index.eq(own - first_sent)
            was_sent = register(m, is_sent(own, matching), "was_sent", cycles=_PORT_REGISTERS)
            llr = add_scaled(
                m, total, was_sent, matching.is_punctured, gain, self._llr_bits, reach=1
            )
            llrs.append(llr)
            counted.append(
                gate(register(m, was_sent, "counts", cycles=_SCALING_REGISTERS), llr[:-1])
            )

        has_llrs = register(
            m, pairs.is_running, "has_llrs", cycles=SCALER_REGISTERS - 1, reset=True
        )
        beat = Signal.like(self.llrs, reset_less=True)
        total = Signal.like(self.total, reset_less=True)
        m.d.sync += beat.eq(Cat(beat[len(Cat(llrs)) :], *llrs))
        with m.If(self.start):
            m.d.sync += total.eq(0)
        with m.Elif(has_llrs):
            m.d.sync += total.eq(total + add_all(counted))
        ends_beat = pairs.is_running & pairs.number[: index_bits(BEAT_LANES) - lane_bits].all()
        m.d.comb += [
            self.llrs.eq(beat),
            self.total.eq(total),
            self.valid.eq(register(m, ends_beat, "ends_beat", cycles=SCALER_REGISTERS, reset=True)),
            self.last.eq(register(m, pairs.ends, "ends", cycles=SCALER_REGISTERS, reset=True)),
        ]
        return m

    def _add_places(self, m: Module, pair: Wire) -> list[Wire]:
        """Where the sub-block interleaver puts each position of a `pair`, a clock later."""
        matching, lane_bits = self.facts.matching, index_bits(READ_LANES)
        lanes = [Const(lane, lane_bits) for lane in range(READ_LANES)]

        def place(lane: Wire) -> Wire:
            return register(m, place_of(m, Cat(lane, pair), matching), "place")

        if self._has_uplink:
            return [*map(place, lanes)]
        # The downlink's N is 64 or more, so a pair lies in one sub-block.
        first = place(lanes[0])
        return [Cat(lane, first[lane_bits:]) for lane in lanes]
