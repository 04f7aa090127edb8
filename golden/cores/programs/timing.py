"""Clock counts of the cores. The benches require the hardware to take exactly these."""

import math
from typing import NamedTuple

from .geometry import Geometry

# Registers from the last input beat to the first read, and from the last step to an output beat.
_DECODER_OVERHEAD = 9
_ENGINE_OVERHEAD = 7
# From a frame's last output beat until its buffer takes a new frame, at the most.
_BUFFER_TURNAROUND = 1
# The input register, two clocks through the output queue, and the output register.
_UNROLLED_OVERHEAD = 4
# The inserter's three registers, and the output register.
_ENCODER_OVERHEAD = 4


class Timing(NamedTuple):
    cycles_per_frame: int
    """From one frame to the next, sustained, when neither stream stalls."""
    latency_cycles: int
    """From the first input beat to the last output beat, for one frame in an idle core."""


def engine_timing(geometry: Geometry, steps: int) -> Timing:
    return decoder_timing(geometry, steps, geometry.words, geometry.n, overhead=_ENGINE_OVERHEAD)


def decoder_timing(
    geometry: Geometry,
    steps: int,
    beats: int,
    extraction_rows: int,
    overhead: int = _DECODER_OVERHEAD,
) -> Timing:
    depth = geometry.interleave
    latency = (
        beats
        + depth * steps
        + geometry.pipeline.operand_register
        + fetch_registers(depth)
        + extraction_rows
        + overhead
    )
    period = max(
        steps, beats, extraction_rows, -(-(latency + _BUFFER_TURNAROUND) // geometry.buffers)
    )
    # Frames take turns at the datapath, so evenly spaced ones must land on different turns.
    while math.gcd(period, depth) != 1:
        period += 1
    return Timing(period, latency)


def fetch_registers(interleave: int) -> int:
    """Registers after the program memory's own; they sit in the program counter's loop."""
    return int(interleave >= 3)


def unrolled_timing(depth: int) -> Timing:
    return Timing(1, depth + _UNROLLED_OVERHEAD)


def encoder_timing(words: int, systematic: bool, has_crc: bool) -> Timing:
    stages = words.bit_length() - 1
    transform = (words - 1) + 2 * stages + 1
    second_pass = 1 + transform if systematic else 0
    return Timing(words, _ENCODER_OVERHEAD + has_crc + transform + second_pass + (words - 1))
