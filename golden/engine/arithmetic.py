"""The fixed-point engine's number format."""

from ..base.errors import InputError
from ..base.number_format import NumberFormat

ENGINE_FORMAT = NumberFormat(channel_bits=12, internal_bits=12, fraction_bits=4)
"""The engine's default: 12 bits throughout, of which 4 are fractional."""
MAX_FRACTION_BITS = 6


def check_engine_format(number_format: NumberFormat) -> None:
    if number_format.fraction_bits > MAX_FRACTION_BITS:
        raise InputError(
            f"the engine's tables allow up to {MAX_FRACTION_BITS} fraction bits, "
            f"not {number_format.fraction_bits}"
        )
