"""The columns of UCI's CRC, one after another."""

from ...golden.codes.crc import Crc
from ..parts.language import Mux, Wire
from ..parts.logic import gate

_SHORT, _LONG = Crc.parse("crc6"), Crc.parse("crc11")
UPLINK_CRC_BITS = _LONG.bits


def next_uplink_column(column: Wire, has_crc6: Wire) -> Wire:
    """That of the next bit. The first bit's is 1.

    A bit's column is x to the power of the number of bits after it, modulo the CRC's polynomial.
    UCI's sum need only be zero, so every column is divided by that of the first bit.
    """
    halved = [(crc.polynomial | 1 << crc.bits) >> 1 for crc in (_SHORT, _LONG)]
    return (column >> 1) ^ gate(column[0], Mux(has_crc6, *halved))
