"""The clock counts of a party's sequencer, by the block of `polarforge.hdl.party` that has them."""

from typing import NamedTuple

import numpy as np

from ...base.integers import log2
from ..config import OUTPUT_REGISTER, Timing
from .program import (
    PORTS,
    Arithmetic,
    Close,
    Draw,
    Integers,
    Order,
    PartyProgram,
    Pass,
    Step,
    Store,
    Sweep,
)

CLOCKS_A_PACKET_BYTE = 2
FETCH_CLOCKS = 5
"""From one step's `done` to the next one's `start`."""
LLR_DRAIN, PAIR_DRAIN = 5, 9
"""From a node's last read until its last element is there."""
CHANCE_CLOCKS = 3
"""From a leaf's LLR until its chance can be used."""
SPREAD_DRAIN = 2

_OPENING_CLOCKS, _LEAF_CLOCKS = 3, 2
# The coder's four states for a bit, of which the third takes a byte.
_CODER_CLOCKS, _TO_FIRST_BYTE = 4, 3
_DRAW_CLOCKS, _CLOSING_CLOCKS = 136, 5
_QUEUE_CLOCKS = 2


class SweepStages(NamedTuple):
    """The stages that only some programs need."""

    scales: bool
    clamps: bool
    looks_up: bool

    @classmethod
    def of(cls, program: PartyProgram) -> "SweepStages":
        sweeps: list[Sweep] = program.steps_of(Sweep)
        return cls(
            any(step.scales for step in sweeps),
            any(step.limits for step in sweeps),
            any(step.table is not None for step in sweeps),
        )

    @property
    def latency(self) -> int:
        """From an element's start until it is written."""
        return 9 + 3 * self.scales + 2 * self.clamps + 4 * self.looks_up


def sum_word_bits(program: PartyProgram) -> int:
    """The leaves whose partial sums are in a register. A long pass has fewer words to spread so."""
    lengths = [step.length for step in program.steps_of(Pass)]
    return min(16 if max(lengths) <= 1024 else 32, *lengths)


def descents(step: Pass, orders: Integers) -> Integers:
    """For each leaf, how many of the nodes that start at it hold a leaf whose LLR is used."""
    is_read = (orders & (Order.DECIDED | Order.CODED) != 0) & (step.arithmetic != Arithmetic.NONE)
    counts = np.zeros(step.length, int)
    for level in range(log2(step.length)):
        counts[:: 1 << level] += is_read.reshape(-1, 1 << level).any(axis=1)
    return counts


def _leaf_clocks(program: PartyProgram, step: Pass) -> tuple[Integers, Integers]:
    """For each leaf: those until the coder would start, and all until the next leaf."""
    orders, index = program.orders_of(step), np.arange(step.length)
    counts, largest = descents(step, orders), np.where(index, index & -index, step.length // 2)
    drain = PAIR_DRAIN if step.arithmetic == Arithmetic.PAIR else LLR_DRAIN
    clocks = 2 * largest - (2 * largest >> counts) + drain * counts
    random = Order.RANDOM | Order.DECIDED
    clocks += CHANCE_CLOCKS * (orders & random == random)
    coding = (CHANCE_CLOCKS + _CODER_CLOCKS) * (orders & Order.CODED != 0)
    total, word = clocks + coding + _LEAF_CLOCKS, sum_word_bits(program)
    spread = [1 << number.bit_count() for number in range(step.length // word)]
    total[word - 1 :: word] += np.array(spread) + SPREAD_DRAIN
    return clocks + CHANCE_CLOCKS, total


def _pace(step: Sweep) -> int:
    return 1 + (Store.PORT_SAMPLES in (step.source.store, step.target.store))


def _clocks(program: PartyProgram, step: Step, stages: SweepStages) -> int:
    """From its `start` to its `done`."""
    if isinstance(step, Sweep):
        return step.length * _pace(step) + stages.latency + 1
    if isinstance(step, Pass):
        return _OPENING_CLOCKS + int(_leaf_clocks(program, step)[1].sum())
    if isinstance(step, Draw):
        return _DRAW_CLOCKS
    return _CLOSING_CLOCKS if isinstance(step, Close) and not step.is_input else 1


def _first_beat(program: PartyProgram, step: Step) -> int | None:
    """From its `start` until it takes a beat, if it does."""
    if isinstance(step, Sweep) and step.source.store in PORTS.values():
        return 1
    if not isinstance(step, Pass) or not step.reads_packet:
        return None
    first = int(np.argmax(program.orders_of(step) & Order.CODED != 0))
    before, total = _leaf_clocks(program, step)
    return _OPENING_CLOCKS + int(total[:first].sum() + before[first]) + _TO_FIRST_BYTE


def sequencer_timing(program: PartyProgram) -> Timing:
    """Each byte of a packet, in or out, adds `CLOCKS_A_PACKET_BYTE` to both counts."""
    stages = SweepStages.of(program)
    durations = {id(step): _clocks(program, step, stages) for step in program.steps}
    clock, first_beat, last_beat = 0, None, 0
    for step, _ in program.turns():
        if first_beat is None and (offset := _first_beat(program, step)) is not None:
            first_beat = clock + offset
        clock += durations[id(step)]
        if isinstance(step, Sweep) and step.ends_frame:
            last_beat = clock + (step.target.store == Store.PORT_SAMPLES)
        elif isinstance(step, Close) and not step.is_input:
            last_beat = clock
        clock += FETCH_CLOCKS
    assert first_beat is not None
    return Timing(clock, last_beat + _QUEUE_CLOCKS + OUTPUT_REGISTER - first_beat)
