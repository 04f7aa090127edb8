"""The input interleaver of TS 38.212, 5.3.1.1, cut down to each frame's K."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.codes.crc import Crc
from ....golden.codes.nr_interleavers import INPUT_ORDER
from ....golden.cores.nr.on_chip import MOST_CRC_BITS
from ...parts.language import Cat, Module, Signal
from ...parts.logic import gate, pack_rows, ram, register, rom, struct
from ...parts.streams import Block
from ...parts.tables import Table
from ..counting import add_count
from ..placer import ENTRY_BITS

ENTRIES = len(INPUT_ORDER)
BANKS = 3
"""One frame waits, one is decoded and one is sent."""

COLUMNS = Table.of(
    {"crc_column": MOST_CRC_BITS, "parity_column": 0, "is_crc_bit": 1}, [], BANKS * ENTRIES
)
NUMBERS = Table.of({"number": ENTRY_BITS}, [], BANKS * ENTRIES)


class InputOrder(Block):
    """Writes a frame's two tables while its LLRs are read. Sixteen codes' would not fit.

    Members:
        start: A pulse.
        bank, first_entry: Where the frame's rows start, and 164 - K. They hold still from the clock
            after `start`.
        is_busy: From that clock on, for `ORDERING_CYCLES`.
        columns: The read port of each message bit's column, in the order of u.
        numbers: The read port of each entry's number in that order.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "bank": In(range(COLUMNS.depth)),
                "first_entry": In(ENTRY_BITS),
                "is_busy": Out(1),
                "columns": In(COLUMNS.port),
                "numbers": In(NUMBERS.port),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # An *entry* is a bit's place in the longest message, of which a shorter one is the end. So
        # its column, x to the power of the number of bits after it, does not depend on K.
        m = Module()
        powers = Crc.parse("crc24c").columns(ENTRIES).tolist()
        first_crc_bit = ENTRIES - MOST_CRC_BITS
        layout = struct(entry=ENTRY_BITS, power=MOST_CRC_BITS, is_crc_bit=1)
        rows = pack_rows(
            layout, [(entry, powers[entry], entry >= first_crc_bit) for entry in INPUT_ORDER]
        )
        count = add_count(m, self.start, ENTRIES - 1, ENTRY_BITS, "cutting")
        row = register(m, rom(m, "entries", layout, rows, count.number, 1, in_block=True), "row")
        has_row = register(m, count.is_running, "has_row", cycles=2, reset=True)
        is_kept = register(m, has_row & (row.entry >= self.first_entry), "is_kept", reset=True)
        number = Signal(ENTRY_BITS, reset_less=True)
        m.d.sync += number.eq(gate(~self.start, number + is_kept))
        m.d.comb += self.is_busy.eq(count.is_running | has_row)

        column = register(m, Cat(row.power, row.is_crc_bit), "column")
        written = (
            ("columns", COLUMNS, self.bank + number, column),
            ("numbers", NUMBERS, register(m, self.bank + row.entry, "entry_row"), number),
        )
        for name, table, address, value in written:
            port = getattr(self, name)
            write, read = ram(m, f"{name}_ram", table.layout.size, table.depth)
            m.d.comb += [
                write.addr.eq(address),
                write.data.eq(value),
                write.en.eq(is_kept),
                read.addr.eq(port.address),
                read.en.eq(port.enable),
                port.row.eq(read.data),
            ]
        return m
