"""The decoder's tables for the codes that it remembers, and the logic that writes them."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.codes.crc import Crc
from ...golden.codes.nr import RNTI_BITS
from ...golden.codes.nr_interleavers import INPUT_ORDER
from ...golden.cores.nr.on_chip import LONGEST_BLOCK, MOST_CRC_BITS
from ...golden.cores.nr.timing import REMEMBERED_CODES
from ...golden.cores.programs.fast_list_program import FastListGeometry
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.list_datapath.fast_datapath import column_table
from ..parts.list_datapath.fast_instructions import fast_instruction_table
from ..parts.logic import gate, index_bits, ram, register, rom, struct
from ..parts.streams import Block
from ..parts.tables import Table, Tables
from ..parts.typed import Fields
from .configurator import CODE_SLOT_BITS
from .facts import FACTS, POSITION_BITS
from .placer import PLACED
from .program_writer import ProgramWriter
from .uplink_crc import UPLINK_CRC_BITS, next_uplink_column

PROGRAM_BITS = 10
"""Of an address within one code's program. A test holds the standard's codes to it."""
UNMASKED_BITS = MOST_CRC_BITS - RNTI_BITS


class SearchColumns(Fields):
    """What a row of the columns has beside its lanes."""

    finished: Wire
    """Marks the unmasked CRC bits that lie in this word or before it."""


def empty_tables(geometry: FastListGeometry) -> Tables:
    """Each has a bank for each code slot."""
    columns = column_table(geometry, [], REMEMBERED_CODES * geometry.words)
    fields = {name: field.width for name, field in columns.layout}
    fields |= SearchColumns.layout(finished=UNMASKED_BITS).members
    return {
        "instructions": fast_instruction_table(geometry, [], REMEMBERED_CODES << PROGRAM_BITS),
        "columns": Table.of(fields, [], columns.depth),
        "messages": Table.of({"position": POSITION_BITS}, [], REMEMBERED_CODES * LONGEST_BLOCK),
    }


class DecoderTables(Block):
    """A read port for each of `empty_tables`, under its name.

    Members:
        facts, code_slot, is_new, placed, is_stored: As in the configurator.
        program_end: The address of the last instruction of the code in `code_slot`, a clock later.
    """

    def __init__(self, geometry: FastListGeometry, tables: Tables) -> None:
        self._geometry, self._tables = geometry, tables
        super().__init__(
            {
                "facts": In(FACTS),
                "code_slot": In(CODE_SLOT_BITS),
                "is_new": In(1),
                "placed": In(PLACED),
                "is_stored": Out(1),
                "program_end": Out(PROGRAM_BITS),
                **{name: In(table.port) for name, table in tables.items()},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, placed = Module(), self.placed
        m.submodules.writer = writer = ProgramWriter(self._geometry, self._tables["instructions"])
        number = Signal(PROGRAM_BITS, reset_less=True)
        m.d.sync += number.eq(gate(~self.is_new, number + writer.has_instruction))
        write, read = ram(m, "program_ends", PROGRAM_BITS, REMEMBERED_CODES)
        m.d.comb += [
            writer.facts.eq(self.facts),
            writer.placed.eq(placed),
            writer.start.eq(self.is_new),
            self.is_stored.eq(writer.is_last),
            write.addr.eq(self.code_slot),
            write.data.eq(number),
            write.en.eq(writer.is_last),
            read.addr.eq(self.code_slot),
            self.program_end.eq(read.data),
        ]
        instruction = register(m, writer.instruction, "instruction")
        position = register(m, placed.position, "position")
        self._add_table(m, "instructions", number, instruction, writer.has_instruction)
        self._add_table(m, "messages", placed.index, position, placed.is_information)
        self._add_columns(m)
        return m

    def _add_table(self, m: Module, name: str, address: Wire, row: Wire, enable: Wire) -> None:
        """`row` comes a clock after `address` and `enable`."""
        table, port = self._tables[name], getattr(self, name)
        write, read = ram(m, f"{name}_ram", table.layout.size, table.depth)
        # The many block RAMs of a table lie far apart, so writes get a register on their way.
        m.d.comb += [
            write.addr.eq(register(m, Cat(address, self.code_slot), "address")),
            write.data.eq(row),
            write.en.eq(register(m, enable, "writes", reset=True)),
            read.addr.eq(port.address),
            read.en.eq(port.enable),
            port.row.eq(read.data),
        ]

    def _add_columns(self, m: Module) -> None:
        """A bit's column is x to the power of the number of bits after it, modulo the CRC's."""
        facts, placed = self.facts, self.placed
        powers = Crc.parse("crc24c").columns(len(INPUT_ORDER)).tolist()
        downlink = rom(m, "powers", struct(power=MOST_CRC_BITS), powers, placed.entry, 1).power
        placed = register(m, placed, "placed", reset=True)
        uplink = Signal(UPLINK_CRC_BITS, reset_less=True)
        with m.If(self.is_new):
            m.d.sync += uplink.eq(1)
        with m.Elif(placed.is_information):
            m.d.sync += uplink.eq(next_uplink_column(uplink, facts.has_crc6))
        crc = gate(placed.is_information, Mux(facts.matching.is_uci, uplink, downlink))
        column = Cat(crc, gate(placed.is_information | placed.is_check, placed.parity))

        row = Signal(self._geometry.parallelism * len(column), name="columns_row", reset_less=True)
        finished = Signal(UNMASKED_BITS, reset_less=True)
        is_crc = placed.entry >= len(INPUT_ORDER) - MOST_CRC_BITS
        m.d.sync += [
            row.eq(Cat(row[len(column) :], column)),
            finished.eq(gate(~self.is_new, finished | gate(is_crc, crc[RNTI_BITS:]))),
        ]
        word_level = index_bits(self._geometry.parallelism)
        is_whole = placed.valid & placed.position[:word_level].all()
        self._add_table(m, "columns", placed.position[word_level:], Cat(row, finished), is_whole)
