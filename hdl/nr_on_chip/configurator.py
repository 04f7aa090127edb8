"""Gives a frame its code: one of those that were used last, or one that is worked out anew."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.base.integers import low_bits
from ...golden.codes.crc import Crc
from ...golden.codes.nr import PAYLOAD_BITS
from ...golden.cores.nr.on_chip import DOWNLINK_BLOCK, LONGEST_BLOCK, MOST_CRC_BITS
from ...golden.cores.nr.timing import LANES, REMEMBERED_CODES, SETTLING
from ..parts.language import Cat, Module, Signal, Wire
from ..parts.logic import any_of, gate, index_bits, ram, register, struct
from ..parts.streams import Block
from .addresses import TRIANGLE
from .counting import add_count
from .facts import FACTS, KEY, SENT_BITS, add_facts
from .placer import PLACED, Placer
from .set_builder import InformationSetBuilder

CODE_SLOT_BITS = index_bits(REMEMBERED_CODES)
_PLAN = struct(triangle=TRIANGLE, syndrome=MOST_CRC_BITS)


class Configurator(Block):
    """A code's tables stay in their code slot until fifteen other codes have been used after it.

    To a `downlink` configurator, UCI is illegal.

    Members:
        key: Must hold still from the clock after `start` until the next.
        start: A pulse.
        is_ready: A pulse: `SETTLING` + 1 clocks after `start` if the code is known or illegal.
        facts, code_slot, triangle, syndrome: Of the code, from `is_ready` on. `code_slot` comes
            three clocks sooner or more. `syndrome` is what the ones ahead of a DCI add to its CRC.
        is_new: A pulse, ahead of a new code's positions.
        placed: Those positions, for the core to write the tables in `code_slot`.
        is_stored: A pulse from the core, when it has written them.
    """

    def __init__(self, downlink: bool) -> None:
        self._downlink = downlink
        super().__init__(
            {
                "key": In(KEY),
                "start": In(1),
                "is_ready": Out(1),
                "facts": Out(FACTS),
                "code_slot": Out(CODE_SLOT_BITS),
                "triangle": Out(TRIANGLE),
                "syndrome": Out(MOST_CRC_BITS),
                "is_new": Out(1),
                "placed": Out(PLACED),
                "is_stored": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, facts = Module(), self.facts
        m.submodules.set_builder = set_builder = InformationSetBuilder(
            DOWNLINK_BLOCK if self._downlink else LONGEST_BLOCK
        )
        m.submodules.placer = placer = Placer()
        # A new code settles again once it is stored, and is then known.
        has_ended = register(m, self.is_stored, "has_ended", reset=True)
        settling = add_count(m, self.start | has_ended, SETTLING - 1, 3, "settling")
        is_used = settling.ends & facts.is_legal
        is_known = self._add_recent(
            m,
            is_matched=settling.number == 1 + self._downlink,
            is_used=register(m, is_used, "is_used", reset=True),
        )
        m.d.sync += [
            self.is_ready.eq(settling.ends & (is_known | ~facts.is_legal)),
            self.is_new.eq(is_used & ~is_known),
        ]

        triangle, is_growing = self._add_triangle(m)
        is_choosing = Signal()
        is_chosen = is_choosing & ~(set_builder.is_busy | placer.is_busy | is_growing)
        m.d.sync += is_choosing.eq(self.is_new | (is_choosing & ~is_chosen))
        write, read = ram(m, "plans", _PLAN.size, REMEMBERED_CODES)
        m.d.comb += [
            facts.eq(add_facts(m, self.key, self._downlink)),
            set_builder.facts.eq(facts),
            set_builder.start.eq(self.is_new),
            placer.facts.eq(facts),
            placer.prepare.eq(self.is_new),
            placer.checks.eq(set_builder.checks),
            placer.start.eq(is_chosen),
            self.placed.eq(placer.placed),
            write.addr.eq(self.code_slot),
            write.data.eq(Cat(triangle, self._add_syndrome(m))),
            write.en.eq(has_ended),
            read.addr.eq(self.code_slot),
            Cat(self.triangle, self.syndrome).eq(read.data),
        ]
        return m

    def _add_recent(self, m: Module, is_matched: Wire, is_used: Wire) -> Wire:
        """A list of the codes, the last one used first. Returns whether it has `key`."""
        numbers = range(REMEMBERED_CODES)
        key = self._add_short_key(m) if self._downlink else self.key.as_value()
        keys = [Signal(len(key), name=f"key_{i}", reset_less=True) for i in numbers]
        slots = [Signal(CODE_SLOT_BITS, name=f"code_slot_{i}", init=i) for i in numbers]
        is_filled = Signal(REMEMBERED_CODES)
        matches = register(m, Cat(each == key for each in keys) & is_filled, "matches")
        is_known = matches.any()
        with m.If(is_matched):
            found = any_of([gate(match, slot) for match, slot in zip(matches, slots, strict=True)])
            m.d.sync += self.code_slot.eq(found | gate(~is_known, slots[-1]))
        for i, ahead in enumerate(
            [(key, self.code_slot, 1), *zip(keys, slots, is_filled, strict=True)][:-1]
        ):
            # Those ahead of the code move back a place, to let it come first.
            with m.If(is_used & register(m, ~matches[:i].any(), "is_ahead")):
                m.d.sync += Cat(keys[i], slots[i], is_filled[i]).eq(Cat(ahead))
        return is_known

    def _add_short_key(self, m: Module) -> Wire:
        """What tells the downlink's legal codes apart, a clock later. From E = 512 on, they differ
        only in their repetition, and so share their tables."""
        key, e_bits = self.key, index_bits(DOWNLINK_BLOCK)
        short_e = gate(~key.coded_bits[e_bits:SENT_BITS].any(), key.coded_bits[:e_bits])
        a = key.payload_bits[: PAYLOAD_BITS["dci"][1].bit_length()]
        return Cat(register(m, short_e, "short_e"), a, key.channel[0])

    def _add_triangle(self, m: Module) -> tuple[Wire, Wire]:
        """Grow the channel interleaver's triangle a row a clock. Also returns whether it grows."""
        triangle = Signal(TRIANGLE, reset_less=True)
        matching = self.facts.matching
        held = Signal(SENT_BITS, reset_less=True)
        is_growing = Signal()
        longer = triangle.side + 1
        with m.If(self.is_new):
            m.d.sync += [triangle.eq(0), held.eq(0), is_growing.eq(matching.is_uci)]
        with m.Elif(is_growing & (held < matching.sent)):
            m.d.sync += [
                triangle.side.eq(longer),
                triangle.top.eq(gate(longer[: index_bits(LANES)].any(), triangle.top + longer)),
                held.eq(held + longer),
            ]
        with m.Else():
            m.d.sync += is_growing.eq(0)
        return triangle, is_growing

    def _add_syndrome(self, m: Module) -> Wire:
        """7.3.2 puts 24 ones ahead of a DCI, and each of its K bits shifts them on."""
        syndrome = Signal(MOST_CRC_BITS, reset_less=True)
        polynomial = Crc.parse("crc24c").polynomial
        with m.If(self.is_new):
            m.d.sync += syndrome.eq(gate(self.facts.is_dci, low_bits(MOST_CRC_BITS)))
        with m.Elif(self.placed.is_information):
            m.d.sync += syndrome.eq((syndrome << 1) ^ gate(syndrome[-1], polynomial))
        return syndrome
