"""The programs of the codes that the receiver remembers, and the logic that writes them."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.nr.serial import DOWNLINK_BLOCK
from ....golden.decoders.list_steps import LEAF_BITS
from ....golden.kernels.constants import ListLeaf
from ...parts.language import Cat, Module, Signal, Wire
from ...parts.logic import ram, register, struct
from ...parts.streams import Block
from ...parts.tables import Table
from ..configurator import CODE_SLOT_BITS
from ..facts import FACTS
from ..placer import PLACED
from ..tree_walk import TreeWalk

NODE_BITS = 7
"""Of an address within one code's program. A test holds the standard's codes to it."""

# In nine bits, all the programs fit one block RAM. Level 8 always reads the channel, and level 0
# never does. Only a g follows a frozen node or closes a frame, and none does both.
_PACKED = struct(low_level=3, kind=3, reads_channel=1, is_open_g=1, has_mark=1)


class NodePrograms(Block):
    """Writes a new code's program as `compile_serial_list` would, in three clocks for each node.

    Members:
        facts, code_slot, is_new, placed, is_stored: As in the configurator.
        instructions: The read port. Each code slot has a bank.
    """

    def __init__(self, instructions: Table) -> None:
        self._table = instructions
        super().__init__(
            {
                "facts": In(FACTS),
                "code_slot": In(CODE_SLOT_BITS),
                "is_new": In(1),
                "placed": In(PLACED),
                "is_stored": Out(1),
                "instructions": In(instructions.port),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, layout = Module(), self._table.layout
        words = DOWNLINK_BLOCK // LEAF_BITS
        walk = TreeWalk(
            m, self.placed, self.facts.matching.mask, LEAF_BITS, words, has_checks=False
        )
        instruction = Signal(layout, reset_less=True)
        number = Signal(NODE_BITS, reset_less=True)
        writes = Signal()
        is_stored = Signal()

        def descend() -> None:
            is_frozen = walk.descend()
            m.d.sync += [instruction.is_g.eq(is_frozen), instruction.follows_frozen.eq(is_frozen)]
            m.next = "LOOK"

        with m.If(writes):
            m.d.sync += number.eq(number + 1)
        with m.FSM():
            with m.State("IDLE"), m.If(self.is_new):
                walk.begin()
                m.d.sync += [number.eq(0), instruction.closes.eq(0)]
                m.next = "LOOK"
            with m.State("LOOK"), m.If(walk.look()):
                m.next = "CLASSIFY"
            with m.State("CLASSIFY"):
                m.d.sync += [
                    instruction.kind.eq(walk.classify()),
                    instruction.level.eq(walk.level),
                    instruction.reads_channel.eq(walk.is_below_root),
                ]
                with m.If(walk.is_root):
                    descend()
                with m.Else():
                    m.next = "WRITE"
            with m.State("WRITE"):
                m.d.comb += writes.eq(1)
                with m.If(instruction.kind == ListLeaf.SPLIT):
                    descend()
                with m.Else():
                    walk.leave()
                    m.d.sync += [instruction.is_g.eq(1), instruction.follows_frozen.eq(0)]
                    m.next = "LOOK"
                    with m.If(walk.is_last):
                        m.d.sync += [
                            instruction.eq(0),
                            instruction.is_g.eq(1),
                            instruction.closes.eq(1),
                        ]
                        m.next = "CLOSE"
            with m.State("CLOSE"), m.If(walk.drop_word()):
                m.d.comb += [writes.eq(1), is_stored.eq(1)]
                m.next = "IDLE"

        write, read = ram(m, "instructions_ram", _PACKED.size, self._table.depth)
        m.d.comb += [
            self.is_stored.eq(register(m, is_stored, "has_ended", reset=True)),
            write.addr.eq(Cat(number, self.code_slot)),
            write.data.eq(_packed(m, instruction)),
            write.en.eq(writes),
            read.addr.eq(self.instructions.address),
        ]
        _unpack(m, _PACKED(read.data), self.instructions.row)
        return m


def _packed(m: Module, instruction: Wire) -> Wire:
    row = Signal(_PACKED, name="packed")
    m.d.comb += [
        row.low_level.eq(instruction.level),
        row.kind.eq(instruction.kind),
        row.reads_channel.eq(instruction.reads_channel),
        row.is_open_g.eq(instruction.is_g & ~instruction.closes),
        row.has_mark.eq(instruction.follows_frozen | instruction.closes),
    ]
    return row


def _unpack(m: Module, row: Wire, instruction: Wire) -> None:
    m.d.comb += [
        instruction.level.eq(Cat(row.low_level, row.reads_channel & ~row.low_level.any())),
        instruction.kind.eq(row.kind),
        instruction.reads_channel.eq(row.reads_channel),
        instruction.is_g.eq(row.is_open_g | row.has_mark),
        instruction.follows_frozen.eq(row.is_open_g & row.has_mark),
        instruction.closes.eq(~row.is_open_g & row.has_mark),
    ]
