"""The programs of the codes that the receiver remembers, and the logic that writes them."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.nr.on_chip import DOWNLINK_BLOCK
from ....golden.cores.programs.serial_program import SerialGeometry
from ....golden.decoders.list_steps import LEAF_BITS
from ....golden.kernels.constants import ListLeaf
from ...parts.arithmetic import lanes_of
from ...parts.language import Cat, Module, Signal, Wire
from ...parts.logic import gate, pick, ram, register, struct
from ...parts.streams import Block
from ...parts.tables import Table
from ..configurator import CODE_SLOT_BITS
from ..facts import FACTS
from ..placer import PLACED
from ..tree_walk import TreeWalk

# In nine bits, a block RAM holds 2048 instructions. The two kinds that no leaf has mark a split of
# level 8 or more. A check bit's level is 0, so its `select` takes that place. Only a g follows a
# frozen node or closes a frame, and none does both.
_PACKED = struct(low_level=3, kind=3, reads_channel=1, is_open_g=1, has_mark=1)
_HIGH_SPLIT = 0b110


def node_bits(geometry: SerialGeometry) -> int:
    """Of an address within one code's program. A test holds the standard's codes to it."""
    return 7 if geometry.n == DOWNLINK_BLOCK else 9


class NodePrograms(Block):
    """Writes a new code's program as `compile_serial_list` would, in three clocks for each node.

    Members:
        facts, code_slot, is_new, placed, is_stored: As in the configurator.
        instructions: The read port. Each code slot has a bank.
    """

    def __init__(self, geometry: SerialGeometry, instructions: Table) -> None:
        self._geometry, self._table = geometry, instructions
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
        m, geometry, layout = Module(), self._geometry, self._table.layout
        words, has_checks = geometry.n // LEAF_BITS, geometry.parity_bits > 0
        walk = TreeWalk(
            m, self.placed, self.facts.matching.mask, LEAF_BITS, words, has_checks=has_checks
        )
        instruction = Signal(layout, reset_less=True)
        number = Signal(node_bits(geometry), reset_less=True)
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

        is_check = (instruction.kind == ListLeaf.CHECK) & has_checks
        select = self._add_selects(m, writes & is_check) if has_checks else 0
        write, read = ram(m, "instructions_ram", _PACKED.size, self._table.depth)
        m.d.comb += [
            self.is_stored.eq(register(m, is_stored, "has_ended", reset=True)),
            write.addr.eq(Cat(number, self.code_slot)),
            write.data.eq(_packed(m, instruction, gate(is_check, select))),
            write.en.eq(writes),
            read.addr.eq(self.instructions.address),
        ]
        _unpack(m, _PACKED(read.data), self.instructions.row)
        return m

    def _add_selects(self, m: Module, is_taken: Wire) -> Wire:
        """The `select` of each check bit in turn. The walk comes to one after the placer has."""
        placed, count = self.placed, self._geometry.parity_bits
        selects = Signal(count * count, reset_less=True)
        arrived = Signal(range(count + 1), reset_less=True)
        taken = Signal(range(count + 1), reset_less=True)
        with m.If(placed.is_check):
            m.d.sync += selects.word_select(arrived, count).eq(placed.parity)
        m.d.sync += [
            arrived.eq(gate(~self.is_new, arrived + placed.is_check)),
            taken.eq(gate(~self.is_new, taken + is_taken)),
        ]
        return pick(taken, lanes_of(selects, count))


def _packed(m: Module, instruction: Wire, select: Wire) -> Wire:
    row = Signal(_PACKED, name="packed")
    m.d.comb += [
        row.low_level.eq(instruction.level | select),
        row.kind.eq(instruction.kind | gate(instruction.level[-1], _HIGH_SPLIT)),
        row.reads_channel.eq(instruction.reads_channel),
        row.is_open_g.eq(instruction.is_g & ~instruction.closes),
        row.has_mark.eq(instruction.follows_frozen | instruction.closes),
    ]
    return row


def _unpack(m: Module, row: Wire, instruction: Wire) -> None:
    is_high = (row.kind & _HIGH_SPLIT) == _HIGH_SPLIT
    is_check = (row.kind == ListLeaf.CHECK) & (len(instruction.select) > 0)
    # Yosys would turn a multiplexer into a reset, which is too slow behind a block RAM.
    checks, highs = is_check.replicate(len(row.low_level)), is_high.replicate(len(row.kind))
    m.d.comb += [
        instruction.level.eq(Cat(row.low_level & ~checks, is_high)),
        instruction.select.eq(row.low_level & checks),
        instruction.kind.eq(row.kind & ~highs),
        instruction.reads_channel.eq(row.reads_channel),
        instruction.is_g.eq(row.is_open_g | row.has_mark),
        instruction.follows_frozen.eq(row.is_open_g & row.has_mark),
        instruction.closes.eq(~row.is_open_g & row.has_mark),
    ]
