"""The encoder's checks and its polar transform, two bits of u a clock."""

from typing import Any

from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...golden.codes.crc import Crc
from ...golden.cores.nr.on_chip import MOST_CRC_BITS, MOST_PARITY_BITS
from ...golden.cores.nr.timing import COPIED_BITS, PLACED_LANES
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import gate, index_bits, pick, register, struct, wire
from ..parts.streams import Block
from .facts import FACTS, POSITION_BITS
from .sender import WORD_BITS

# Where a bit goes, and the parity sums that it goes into or the one that it is.
TARGET = struct(position=POSITION_BITS, parity=MOST_PARITY_BITS)
# A lane is one of the three kinds, or else is not in use.
BIT = struct(is_payload=1, is_crc=1, is_check=1, value=1, target=TARGET)


def _aligned(name: str) -> int:
    crc = Crc.parse(name)
    return crc.polynomial << (MOST_CRC_BITS - crc.bits)


class Scatter(Block):
    """A bit of u at i flips x at every j whose bits are all in i.

    Members:
        facts: Of the block's code.
        clear: Starts a block.
        mask: What is added to the CRC, taken with `clear`.
        bits: The payload's bits, then the CRC's and then the parity checks, in that order.
        word: The number of a word of x.
        codeword: That word. It has a bit from two clocks after `bits` on.
    """

    def __init__(self, longest: int) -> None:
        self._longest = longest
        super().__init__(
            {
                "facts": In(FACTS),
                "clear": In(1),
                "mask": In(MOST_CRC_BITS),
                "bits": In(data.ArrayLayout(BIT, PLACED_LANES)),
                "word": In(WORD_BITS),
                "codeword": Out(COPIED_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, low_bits = Module(), index_bits(COPIED_BITS)
        words = [
            Signal(COPIED_BITS, name=f"word_{i}", reset_less=True)
            for i in range(self._longest // COPIED_BITS)
        ]
        flipped = list(words)
        for bit, value in zip(self.bits, self._add_checks(m), strict=True):
            position = bit.target.position
            low, high = (
                register(m, gate(value, Cat(part & j == j for j in range(1 << len(part)))), "flips")
                for part in (position[:low_bits], position[low_bits : index_bits(self._longest)])
            )
            flipped = [word ^ gate(flips, low) for word, flips in zip(flipped, high, strict=True)]
        m.d.sync += [
            word.eq(gate(~self.clear, new)) for word, new in zip(words, flipped, strict=True)
        ]
        m.d.comb += self.codeword.eq(pick(self.word, words))
        return m

    def _add_checks(self, m: Module) -> list[Wire]:
        """The value of each lane's bit. The CRC's register is aligned at its top."""
        facts = self.facts
        uplink = Mux(facts.has_crc6, _aligned("crc6"), _aligned("crc11"))
        polynomial = Mux(facts.matching.is_uci, uplink, _aligned("crc24c"))
        stored = [
            Signal(bits, name=name, reset_less=True)
            for name, bits in (
                ("crc", MOST_CRC_BITS),
                ("mask", MOST_CRC_BITS),
                ("sums", MOST_PARITY_BITS),
            )
        ]
        (crc, mask, sums), values = stored, []
        for bit in self.bits:
            check = Mux(
                bit.is_crc, crc[-1] ^ mask[-1], bit.is_check & (sums & bit.target.parity).any()
            )
            value = wire(m, Mux(bit.is_payload, bit.value, check), "value")
            feedback = gate(bit.is_payload & (crc[-1] ^ value), polynomial)
            shifted = Cat(0, crc[:-1]) ^ feedback
            crc = wire(m, Mux(bit.is_payload | bit.is_crc, shifted, crc), "next_crc")
            mask = wire(m, Mux(bit.is_crc, Cat(0, mask[:-1]), mask), "next_mask")
            sums = wire(m, sums ^ gate(value, bit.target.parity), "next_sums")
            values.append(value)
        for old, first, new in zip(stored, (0, self.mask, 0), (crc, mask, sums), strict=True):
            m.d.sync += old.eq(Mux(self.clear, first, new))
        return values
