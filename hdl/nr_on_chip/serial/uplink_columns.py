"""What each open bit of UCI adds to a path's checks, worked out as the datapath asks for it."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ....golden.cores.nr.on_chip import MOST_CRC_BITS, MOST_PARITY_BITS
from ....golden.cores.nr.timing import REMEMBERED_CODES
from ...parts.language import Cat, Module, Mux, Signal
from ...parts.logic import gate, ram, register, struct
from ...parts.streams import Block
from ...parts.tables import Table
from ..configurator import CODE_SLOT_BITS
from ..placer import PLACED
from ..uplink_crc import UPLINK_CRC_BITS, next_uplink_column
from .input_order import COLUMNS

CHECKED_ROW_BITS = 5
"""Of an open bit's number in a code that has parity checks, which has at most 28 such bits."""
ALL_COLUMNS = Table.of(
    {"crc_column": MOST_CRC_BITS, "parity_column": MOST_PARITY_BITS, "is_crc_bit": 1},
    [],
    REMEMBERED_CODES << CHECKED_ROW_BITS,
)
_PARITY_ROW = struct(parity=MOST_PARITY_BITS, is_check=1)


class UplinkColumns(Block):
    """Answers the datapath's reads for UCI, and passes the others on to the input order.

    A table of 1023 columns for each frame would not fit. But they are read in order, so a shift
    register gives the CRC's. Only the parity sums of the shortest codes need a table.

    Members:
        code_slot, is_new, placed: As in the configurator.
        start: A pulse, ahead of a block's reads.
        is_uci, has_crc6: Of that block, from the clock after `start`.
        columns: The datapath's port. For UCI, its addresses start at the code slot's bank.
        downlink: To the input order.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "code_slot": In(CODE_SLOT_BITS),
                "is_new": In(1),
                "placed": In(PLACED),
                "start": In(1),
                "is_uci": In(1),
                "has_crc6": In(1),
                "columns": In(ALL_COLUMNS.port),
                "downlink": Out(COLUMNS.port),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, placed, port = Module(), self.placed, self.columns
        write, read = ram(m, "parities", _PARITY_ROW.size, ALL_COLUMNS.depth)
        number = Signal(CHECKED_ROW_BITS, reset_less=True)
        is_open = placed.is_information | placed.is_check
        m.d.sync += number.eq(gate(~self.is_new, number + is_open))
        parities = _PARITY_ROW(gate(self.has_crc6, read.data))

        column = Signal(UPLINK_CRC_BITS, reset_less=True)
        has_row = register(m, port.enable, "has_row")
        with m.If(self.start):
            m.d.sync += column.eq(1)
        with m.Elif(has_row & ~parities.is_check):
            m.d.sync += column.eq(next_uplink_column(column, self.has_crc6))
        uplink, downlink = gate(~parities.is_check, column), self.downlink.row
        m.d.comb += [
            write.addr.eq(Cat(number, self.code_slot)),
            write.data.eq(Cat(placed.parity, placed.is_check)),
            write.en.eq(is_open),
            read.addr.eq(port.address),
            self.downlink.address.eq(port.address),
            self.downlink.enable.eq(port.enable),
            port.row.crc_column.eq(Mux(self.is_uci, uplink, downlink.crc_column)),
            port.row.parity_column.eq(parities.parity),
            port.row.is_crc_bit.eq(~self.is_uci & downlink.is_crc_bit),
        ]
        return m
