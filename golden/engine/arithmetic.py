"""The fixed-point engine's number format, and the numbers that its kernel takes."""

import numpy as np

from ..base.errors import InputError
from ..base.number_format import NumberFormat
from ..kernels.constants import EngineArithmetic
from .tables import correction_table, flip_table

ENGINE_FORMAT = NumberFormat(channel_bits=12, internal_bits=12, fraction_bits=4)
"""The engine's default: 12 bits throughout, of which 4 are fractional."""
MAX_FRACTION_BITS = 6
MOST_REBATE_NATS = 12
"""A draw never goes against a larger LLR, so a list takes no more than this off a metric."""


def check_engine_format(number_format: NumberFormat) -> None:
    number_format.require_narrow("the engine")
    if number_format.fraction_bits > MAX_FRACTION_BITS:
        raise InputError(
            f"the engine's tables allow up to {MAX_FRACTION_BITS} fraction bits, "
            f"not {number_format.fraction_bits}"
        )


def fixed_point_arithmetic(number_format: NumberFormat, correct_f: bool) -> EngineArithmetic:
    scale = np.float32(1 << number_format.fraction_bits)
    # The table falls in small steps, so a look-up is a count of the steps not yet reached.
    table = np.array(correction_table(number_format.fraction_bits))
    steps = [np.count_nonzero(table > level) for level in range(table[0])]
    return EngineArithmetic(
        scale=scale,
        bound=np.float32(number_format.channel_limit) / scale,
        limit=np.int16(number_format.internal_limit),
        rule=np.array(steps, np.int16) if correct_f else None,
        flips=np.array([*flip_table(number_format.fraction_bits), 0], np.int32),
    )


def list_metric_bits(number_format: NumberFormat) -> int:
    """The width of a path's metric in a list pass."""
    return number_format.internal_bits + 2


def most_rebate(number_format: NumberFormat) -> int:
    """`MOST_REBATE_NATS` in codes, as far as an LLR's magnitude can hold it."""
    return min(MOST_REBATE_NATS << number_format.fraction_bits, number_format.internal_limit)
