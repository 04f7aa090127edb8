"""The two shapes of program that need no sequencer, and the plain cores that they are made of.

Both work on a byte of bits a clock, and take in a block every `cycles_per_frame` at the most, so
that no block ever waits for another.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.integers import ceil_div
from ...base.number_format import MIN_BITS, NumberFormat
from ...codes.polar import PolarCode
from ..config import OUTPUT_REGISTER, Timing
from ..decoder.config import DecoderConfig
from ..encoder import EncoderConfig
from .program import Form, Masking, Order, PartyProgram, Pass, Store, Sweep

LANES = 8
SHORTEST_STREAMED, MOST_STREAMED_SYMBOLS = 64, 16
_SUM_HEADROOM_BITS = 3
_SELECTOR_REGISTERS, _QUEUE_CLOCKS = 1, 2


def _encoder(is_given: Any) -> EncoderConfig:
    return EncoderConfig(PolarCode(len(is_given), np.flatnonzero(is_given)), parallelism=LANES)


def _first_word(encoder: EncoderConfig) -> int:
    return encoder.latency_cycles - (encoder.output_layout.beats - 1)


@dataclass(frozen=True)
class SelectorPlan:
    """Transforms a block of bits, and gives those of u that a mask marks."""

    program: PartyProgram

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        sweeps: list[Sweep] = self.program.steps_of(Sweep)
        return next(self.program.mask_of(s) for s in sweeps if s.masking == Masking.SELECT)

    @cached_property
    def butterfly(self) -> EncoderConfig:
        return _encoder(np.ones_like(self.mask))

    @cached_property
    def last_row(self) -> int:
        """The word of u that fills the last beat; or if none does, one more than the last word."""
        marked = np.flatnonzero(self.mask)
        return len(self.mask) // LANES if len(marked) % LANES else int(marked[-1]) // LANES

    @property
    def timing(self) -> Timing:
        last_beat = _first_word(self.butterfly) + self.last_row + _SELECTOR_REGISTERS
        return Timing(len(self.mask) // LANES + 1, last_beat + OUTPUT_REGISTER)


@dataclass(frozen=True)
class SyndromePlan:
    """Decodes a source from some bits of its u, and from side information.

    By linearity, the transform of those bits is an *offset* from a codeword in which they are zero.
    So it flips the LLRs' signs, and a plain Fast-SSC decoder does the rest.
    """

    program: PartyProgram
    parallelism: int
    interleave: int | None

    @cached_property
    def is_given(self) -> NDArray[np.bool_]:
        return self.program.orders_of(self.program.steps_of(Pass)[0]) & Order.GIVEN != 0

    @cached_property
    def codes(self) -> list[int]:
        """The LLR's code for each symbol of the side information."""
        sweep = next(s for s in self.program.steps_of(Sweep) if s.target.store == Store.LANE)
        alphabet = int(self.program.inputs[-1].scale)
        if sweep.table is None:
            return [sweep.offset] * alphabet
        return list(self.program.tables[sweep.table :][:alphabet])

    @property
    def has_symbols(self) -> bool:
        """The side information comes a symbol a byte, and not as bits."""
        return self.program.inputs[-1].form == Form.SYMBOLS

    @property
    def gives_source(self) -> bool:
        """Otherwise it gives the bits of u that it decoded."""
        return self.program.outputs[0].length == len(self.is_given)

    @cached_property
    def offset_encoder(self) -> EncoderConfig:
        return _encoder(self.is_given)

    @cached_property
    def source_encoder(self) -> EncoderConfig:
        return _encoder(~self.is_given)

    @cached_property
    def decoder(self) -> DecoderConfig:
        bits = max(MIN_BITS, max(map(abs, self.codes)).bit_length() + 1)
        options: Any = {} if self.interleave is None else {"interleave": self.interleave}
        return DecoderConfig(
            self.source_encoder.code,
            parallelism=self.parallelism,
            number_format=NumberFormat(
                channel_bits=bits, internal_bits=bits + _SUM_HEADROOM_BITS, fraction_bits=0
            ),
            **options,
        )

    @cached_property
    def timing(self) -> Timing:
        decoder, words = self.decoder, len(self.is_given) // LANES
        loading = (words - 1) * (LANES if self.has_symbols else 1)
        last_word = _first_word(self.offset_encoder) + loading
        decoding = decoder.latency_cycles - (decoder.input_layout.beats - 1)
        latency = last_word + (self.parallelism > LANES) + decoding
        # A buffer of the decoder is held from a block's first word on.
        held = ceil_div(loading + decoding + 2, decoder.geometry.buffers)
        # A block that comes later than the decoder's period waits for a whole round of its slots.
        period, slots = decoder.cycles_per_frame, decoder.interleave
        period += slots * max(0, ceil_div(max(last_word + 1, held) - period, slots))
        if self.gives_source:
            latency += _QUEUE_CLOCKS + self.source_encoder.latency_cycles + OUTPUT_REGISTER
        return Timing(period, latency)
