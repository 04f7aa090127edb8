"""The transform of the bits that a pass has decided so far, which in the end is its x."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.cores.party.timing import SPREAD_DRAIN
from ..parts.language import Cat, Module, Mux, Signal
from ..parts.logic import gate, index_bits, ram, register
from ..parts.streams import Block


class LeafSums(Block):
    """u at index j adds to x at each i whose binary digits are among those of j.

    Within a word of leaves, a register takes that at once. A full word is then *spread*: added to
    each such word of a RAM, one a clock. So a node's x is in place as soon as its last leaf is.

    Members:
        adds: A pulse: u is 1 at `index`.
        index: The leaf's. It holds still from `spreads` until `is_spread`.
        spreads: A pulse, with or after the last leaf of a word.
        is_spread: A pulse, in the last clock of spreading it.
        read_index: Of a bit of x, while no word is being spread.
        stored: That bit of the RAM, a clock later.
        recent: That bit of the register, a clock later.
    """

    def __init__(self, n: int, word_bits: int) -> None:
        self._n, self._word_bits = n, word_bits
        super().__init__(
            {
                "adds": In(1),
                "index": In(range(n)),
                "spreads": In(1),
                "is_spread": Out(1),
                "read_index": In(range(n)),
                "stored": Out(1),
                "recent": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, size = Module(), self._word_bits
        lane_bits = index_bits(size)
        word = Signal(size)
        lane, number = self.index[:lane_bits], Cat(self.index[lane_bits:], 0)
        with m.If(self.is_spread):
            m.d.sync += word.eq(0)
        with m.Elif(self.adds):
            m.d.sync += word.eq(word ^ Cat((lane & i) == i for i in range(size)))

        is_spreading = Signal()
        is_own = Signal(reset_less=True)
        target = Signal(len(number), reset_less=True)
        with m.If(self.spreads):
            m.d.sync += [is_spreading.eq(1), is_own.eq(1), target.eq(number)]
        with m.Elif(is_spreading):
            m.d.sync += [
                is_spreading.eq(target != 0),
                is_own.eq(0),
                target.eq((target - 1) & number),
            ]

        write, read = ram(m, "words", size, max(2, self._n // size))
        earlier = register(m, gate(~register(m, is_own, "was_own"), read.data), "earlier")
        read_lane = self.read_index[:lane_bits]
        ends = is_spreading & (target == 0)
        m.d.comb += [
            read.addr.eq(Mux(is_spreading, target, self.read_index[lane_bits:])),
            write.addr.eq(register(m, target, "written", cycles=SPREAD_DRAIN)),
            write.data.eq(earlier ^ word),
            write.en.eq(register(m, is_spreading, "writes", cycles=SPREAD_DRAIN, reset=True)),
            self.is_spread.eq(register(m, ends, "ends", cycles=SPREAD_DRAIN, reset=True)),
            self.stored.eq(read.data.bit_select(register(m, read_lane, "read_lane"), 1)),
            self.recent.eq(register(m, word.bit_select(read_lane, 1), "in_register")),
        ]
        return m
