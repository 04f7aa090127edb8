"""The clock counts of the self-configuring 5G NR cores, once they know a frame's code.

The names of the constants are those of the blocks of `polarforge.hdl.nr_on_chip`.
"""

from ...base.integers import ceil_div
from ...codes.nr import NrCode
from ...codes.nr_broadcast import BCH_BITS
from ...codes.nr_interleavers import SUB_BLOCK_ORDER, triangle_side
from ...decoders.detection import RELIABILITY_BITS
from ..config import OUTPUT_REGISTER, Timing
from ..programs.list_program import ListGeometry
from ..programs.timing import free_slot_period

LANES = 8
"""LLRs, coded bits or payload bits in a beat."""
REMEMBERED_CODES = 16
MOST_SETUP_CYCLES = 2000
"""Clocks to work out a code that the core does not remember."""

SETTLING = 7
"""From a request to all that follows from it."""
# A request is taken on one clock, and its facts are seen on another.
LOOKING_UP = 1 + SETTLING + 1
_ADDRESS_REGISTERS = 4
_TAIL_STEP = 1

_INTAKE_REGISTERS = 1
COMBINER_REGISTERS = 8
_HANDING_OVER = 1
_READER_REGISTERS = 6
# From a frame's last decided word to its first row, and from a row to its beat.
_UNLOADER_START, _UNLOADER_REGISTERS = 5 + RELIABILITY_BITS, 3
UNLOADER_GAP = _UNLOADER_START + _UNLOADER_REGISTERS + 2
SHORTEST_PERIOD = len(SUB_BLOCK_ORDER) + _READER_REGISTERS + _HANDING_OVER
"""The reader takes a sub-block a clock at the most."""

PLACED_LANES, COPIED_BITS = 2, 32
"""The bits of u that the encoder sets in a clock, and those of x that it copies."""
SCATTER_REGISTERS = 3
_SENDER_REGISTERS = 3
BCH_FLIP_REGISTERS = 3
"""From the number of a BCH payload's bit to the bit that scrambles it."""
BCH_SCRAMBLING_CYCLES = BCH_BITS // LANES + BCH_BITS + BCH_FLIP_REGISTERS


def address_steps(code: NrCode) -> int:
    """The steps of up to eight bits in which a block goes through the channel interleaver.

    A step stays within one column, and within eight rows whose lengths differ in the low bits only.
    """
    e = code.n // code.blocks
    if code.channel != "uci":
        return ceil_div(e, LANES)
    side, steps, start = triangle_side(e), 0, 0
    for length in range(side, 0, -1):
        if length == side or length % LANES == LANES - 1:
            steps += max(0, min(length, e - start))
        start += length
    return steps


def decoder_timing(code: NrCode, geometry: ListGeometry, instructions: int) -> Timing:
    block, steps = code.block, address_steps(code)
    clearing = block.n // LANES if code.channel == "uci" and code.mode == "repetition" else 0
    arriving = steps + _TAIL_STEP + COMBINER_REGISTERS + _HANDING_OVER
    taking = LOOKING_UP + 1 + clearing + _ADDRESS_REGISTERS + _INTAKE_REGISTERS + arriving
    fewest = max(taking, instructions, block.k + UNLOADER_GAP, SHORTEST_PERIOD)
    period = free_slot_period(fewest, geometry.interleave)

    reading = max(len(SUB_BLOCK_ORDER), block.n // LANES) + _READER_REGISTERS
    leaving = _UNLOADER_START + (code.k - 1) + _UNLOADER_REGISTERS + OUTPUT_REGISTER
    last_block = (arriving - 1) + reading + geometry.running(instructions) + leaving
    return Timing(code.blocks * period, (code.blocks - 1) * period + last_block)


def encoder_timing(code: NrCode) -> Timing:
    rows = ceil_div(code.precoder.plain.k, PLACED_LANES)
    block = 1 + rows + SCATTER_REGISTERS + code.block.n // COPIED_BITS
    encoding = code.blocks * block + _HANDING_OVER
    walking = code.blocks * (1 + _ADDRESS_REGISTERS + address_steps(code))
    sending = walking + _TAIL_STEP + _SENDER_REGISTERS + _HANDING_OVER
    # The tail's step ends the last beat, unless the blocks fill it.
    padding = _TAIL_STEP if code.n % LANES or code.n % code.blocks else 0
    latency = (encoding - 2) + walking + padding + _SENDER_REGISTERS + OUTPUT_REGISTER
    return Timing(max(LOOKING_UP + encoding, sending), latency)
