"""The Gold sequence of TS 38.211, 5.2.1, a beat's worth a clock."""

from functools import reduce
from operator import xor
from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.codes.nr import BROADCAST_CODED_BITS
from ...golden.codes.nr_scrambling import (
    FIRST_TAPS,
    MAX_CELL_ID,
    REGISTER_BITS,
    SECOND_TAPS,
    WARM_UP,
    m_sequence,
)
from ...golden.cores.nr.requests import L_MAX_CHOICES
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import bits_to_int, gate, pick, register, struct, wire
from ..parts.streams import Block

_BLOCK_BITS, _INDEX_BITS = BROADCAST_CODED_BITS[0], 3
CELL_BITS = MAX_CELL_ID.bit_length()
_UPLINK_ID_BITS = 15

# c_init, and the runs of 864 bits that are left out, as PBCH asks.
SEQUENCE = struct(seed=REGISTER_BITS, skipped_blocks=_INDEX_BITS)


def sequence_of(m: Module, request: Wire, downlink: bool) -> Wire:
    """The `SEQUENCE` that a legal `request` names, by 6.3.2.5.1, 7.3.2.3 and 7.3.3.1."""
    choice = Signal(SEQUENCE, name="sequence_choice")
    identity, rnti, index = request.scrambling_id, request.scrambling_rnti, request.ssb_index
    is_dci, is_pbch = request.channel[0], ~request.channel[0] if downlink else request.channel[1]
    has_4_blocks = request.l_max == L_MAX_CHOICES.index(4)
    seed = Cat(identity, rnti)
    if not downlink:
        seed = Mux(is_dci, seed, Cat(identity[:_UPLINK_ID_BITS], rnti))
    m.d.comb += [
        choice.seed.eq(Mux(is_pbch, identity[:CELL_BITS], seed)),
        choice.skipped_blocks.eq(gate(is_pbch, Cat(index[:2], index[2] & ~has_4_blocks))),
    ]
    return choice


def has_sequence(request: Wire) -> Wire:
    """The sidelink's broadcast channel is scrambled in another way. Of PBCH's three lengths, only
    the downlink's is below 1024."""
    is_sidelink = request.channel[1] & request.coded_bits[_BLOCK_BITS.bit_length()]
    return ~(request.is_scrambled & is_sidelink)


def _state_after(steps: int, state: int, taps: tuple[int, ...]) -> int:
    return bits_to_int(m_sequence(state, taps, steps + REGISTER_BITS)[steps:])


def _taps_for(steps: int) -> int:
    """The bits of the second register whose XOR is its output so many `steps` later."""
    return bits_to_int(
        _state_after(steps, 1 << bit, SECOND_TAPS) & 1 for bit in range(REGISTER_BITS)
    )


def _stepped(state: Wire, steps: int, taps: tuple[int, ...]) -> Wire:
    return Cat(state[steps:], reduce(xor, (state[tap : tap + steps] for tap in taps)))


class GoldSequence(Block):
    """Skips the bits that come before a frame's, and then steps with its beats.

    Members:
        start: A pulse. The sequence is ready two clocks later.
        choice: Held from `start` on.
        moves: Go on to the next beat's bits.
        bits: Those of a beat, the first lowest.
    """

    def __init__(self, lanes: int) -> None:
        super().__init__(
            {
                "start": In(1),
                "choice": In(SEQUENCE),
                "moves": In(1),
                "bits": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # The first register always starts alike, so its few states are constants. The second stays
        # at the sequence's start, and is read through a mask: that is far smaller than a jump.
        m, choice, lanes = Module(), self.choice, len(self.bits)
        first = Signal(REGISTER_BITS, reset_less=True)
        second = Signal(REGISTER_BITS, reset_less=True)
        bits = Signal(lanes, reset_less=True)
        skips = [WARM_UP + blocks * _BLOCK_BITS for blocks in range(1 << _INDEX_BITS)]
        starts = [Const(_state_after(steps, 1, FIRST_TAPS), REGISTER_BITS) for steps in skips]
        masks = [Const(_taps_for(steps), REGISTER_BITS) for steps in skips]
        mask = register(m, pick(choice.skipped_blocks, masks), "mask")
        stepped = wire(m, _stepped(second, lanes, SECOND_TAPS), "stepped")
        run = Cat(second[:lanes], stepped)
        masked = Cat((run[lane:][:REGISTER_BITS] & mask).xor() for lane in range(lanes))
        has_started = register(m, self.start, "has_started")
        with m.If(self.start):
            m.d.sync += [first.eq(pick(choice.skipped_blocks, starts)), second.eq(choice.seed)]
        with m.Elif(self.moves | has_started):
            m.d.sync += [
                first.eq(_stepped(first, lanes, FIRST_TAPS)),
                second.eq(stepped),
                bits.eq(first[:lanes] ^ masked),
            ]
        m.d.comb += self.bits.eq(bits)
        return m
