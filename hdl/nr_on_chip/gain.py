"""The gain that brings a recovered block to the list's level, and its product with one sum."""

from ...golden.decoders.wide_recovery import FITTED_BITS, LEVEL_PER_BIT, LEVEL_PER_POSITION
from ...golden.kernels.constants import (
    GAIN_FRACTION_BITS,
    GAIN_STEPS,
    LOG_FRACTION_BITS,
    UNIT_GAIN_STEP,
)
from ..parts.language import Cat, Const, Module, Mux, Wire
from ..parts.logic import gate, index_bits, register, times, wire


def coarse_log(value: Wire) -> Wire:
    """About 4 log2: the place of the leading one, and the two bits after it."""
    padded, result = Cat(Const(0, LOG_FRACTION_BITS), value), Const(0)
    for place in range(1, len(value)):
        log = Cat(padded[place : place + LOG_FRACTION_BITS], Const(place, index_bits(len(value))))
        result = Mux(value[place], log, result)
    return result


def add_gain(m: Module, mask: Wire, block_bits: Wire, total: Wire, llr_bits: int) -> Wire:
    """Three clocks after N - 1, K and the sum of the magnitudes, as `WideRecovery` works it out."""
    level = times(mask + 1, LEVEL_PER_POSITION)
    level = register(m, level + times(block_bits, LEVEL_PER_BIT), "level")
    start = UNIT_GAIN_STEP + ((llr_bits - FITTED_BITS) << LOG_FRACTION_BITS)
    found = register(m, coarse_log(total), "found")
    step = register(m, start + coarse_log(level) - found, "step")
    step = Mux(step < 0, 0, Mux(step >= GAIN_STEPS, GAIN_STEPS - 1, step))
    step = wire(m, step[: index_bits(GAIN_STEPS)], "bounded")
    return register(m, Cat(step[:LOG_FRACTION_BITS], 1) << step[LOG_FRACTION_BITS:], "gain")


def add_scaled(
    m: Module,
    total: Wire,
    was_sent: Wire,
    is_punctured: Wire,
    gain: Wire,
    llr_bits: int,
    *,
    reach: int = 0,
) -> Wire:
    """A signed `total` as an LLR in sign and magnitude, 3 + 2 `reach` clocks later.

    A bit that was not sent is zero if the code `is_punctured`, and otherwise certain. A chip's
    multipliers may lie far away, so there are `reach` more registers on the way to one and back.
    """
    magnitude_bits = llr_bits - 1
    size = register(m, gate(was_sent, abs(total))[:-1], "size", cycles=1 + reach)
    halves = register(m, (size * gain)[GAIN_FRACTION_BITS - 1 :], "halves", cycles=1 + reach)
    low_halves = Cat(halves, Const(0, llr_bits))[:llr_bits]
    rounded = wire(m, (low_halves + 1)[1:], "rounded")
    is_shortened = register(m, ~was_sent & ~is_punctured, "is_shortened", cycles=2 + 2 * reach)
    is_full = halves[llr_bits:].any() | low_halves.all() | is_shortened
    limit = (1 << magnitude_bits) - 1
    magnitude = register(m, Mux(is_full, limit, rounded[:magnitude_bits]), "magnitude")
    return Cat(magnitude, register(m, gate(was_sent, total[-1]), "sign", cycles=3 + 2 * reach))
