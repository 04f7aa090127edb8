"""The model of a party's core, and blocks to test that core with."""

from typing import Any

import numpy as np

from ...base.errors import InputError, require_integer
from ...base.integers import low_bits
from ...engine.common_randomness import BLOCK_NUMBER_BITS
from ...engine.packets import most_packet_bytes, padded_bytes
from ..decoder.models import Decoder
from ..stimulus import Random, Stimulus
from .builder import SAMPLE_LIMIT
from .frames import Frames, pack_fields, to_bytes, unpack_fields
from .machine import Exchange, Machine
from .program import Form, FrameField, Integers, frames_of

IS_LAST_FRAME = 2
"""The bit of `m_axis_tuser` that marks the last of a block's several output frames."""


class PartyModel:
    """Does exactly what the core does that is generated from the `PartyConfig` `config`."""

    def __init__(self, config: Any) -> None:
        self.config = config

    def run(self, *inputs: Any, block: int = 0) -> list[Any]:
        """The party's outputs for its `inputs`, both in the order of the program's fields.

        Bits, symbols and samples are arrays of shape (blocks, length), and packets are a list of
        bytes. Samples are real numbers, which the core takes as multiples of the program's
        `sample_unit`. The blocks are numbered from `block` on.
        """
        program, first = self.config.program, require_integer("block", block, 0)
        frames = pack_fields(program.inputs, inputs, program.sample_unit)
        numbers = (first + np.arange(len(frames[0]))) & low_bits(BLOCK_NUMBER_BITS)
        return unpack_fields(
            program.outputs, self.exchange(frames, numbers).frames, program.sample_unit
        )

    def exchange(self, frames: Frames, numbers: Integers) -> Exchange:
        """For the bytes of any input `frames`, of blocks with these `numbers`."""
        if not len(numbers):
            raise InputError("a party takes one block or more")

        def decode_fast(codes: Integers) -> Integers:
            return Decoder(self.config.syndrome_plan.decoder, jobs=1).decode_quantized(codes)

        return Machine(self.config.program, frames, numbers, decode_fast).run()


def reports_of(exchange: Exchange) -> Integers:
    """`m_axis_tuser` of each output frame, of shape (frames, blocks)."""
    reports = np.array(exchange.is_flagged, int)
    reports[-1] |= IS_LAST_FRAME * (len(reports) > 1)
    return reports


class PartyStimulus(Stimulus):
    """A row is the bits of a block's input frames, with room for the longest packets."""

    def __init__(self, config: Any) -> None:
        self._fields: tuple[FrameField, ...] = config.program.inputs
        self._model = PartyModel(config)

    def _rows(self, count: int, rng: Random, *, is_extreme: bool) -> Integers:
        parts = [_field_bytes(field, count, rng, is_extreme) for field in self._fields]
        return np.unpackbits(np.hstack(parts), axis=1, bitorder="little")

    def noisy(self, count: int, rng: Random, ebn0_db: float | None = None) -> Integers:
        return self._rows(count, rng, is_extreme=False)

    def extreme(self, rng: Random) -> Integers:
        return self._rows(3, rng, is_extreme=True)

    def frames(self, rows: Integers, numbers: Integers) -> Frames:
        """Any bytes start with one packet, since each bit has some chance; that is what is kept."""
        sizes = [sum(map(_most_bytes, frame)) for frame in frames_of(self._fields)]
        data = np.hsplit(to_bytes(Form.BITS, rows), np.cumsum(sizes)[:-1])
        frames = [[*map(bytes, part)] for part in data]
        if not any(field.form == Form.PACKET for field in self._fields):
            return frames
        pairs = zip(frames, self._model.exchange(frames, numbers).used, strict=True)
        return [[own[:size] for own, size in zip(*pair, strict=True)] for pair in pairs]

    def output(self, frames: Integers) -> Integers:
        """The bits of each block's output frames, one after the other, from block 0 on."""
        numbers = np.arange(len(frames))
        blocks = zip(
            *self._model.exchange(self.frames(frames, numbers), numbers).frames, strict=True
        )
        return np.unpackbits(padded_bytes([*map(b"".join, blocks)]), axis=1, bitorder="little")


def _most_bytes(field: FrameField) -> int:
    return most_packet_bytes(field.length) if field.form == Form.PACKET else field.fixed_bytes


def _field_bytes(field: FrameField, count: int, rng: Random, is_extreme: bool) -> Integers:
    """The extremes are zeros, ones, and any bytes at all."""
    data = rng.integers(0, 256, (count, _most_bytes(field)), np.uint8)
    if is_extreme:
        data[0], data[1] = 0, 255
    elif field.form == Form.SYMBOLS:
        data %= np.uint8(min(255, field.scale))
    elif field.form == Form.SAMPLES:
        samples = rng.normal(0, field.scale, (count, field.length))
        return to_bytes(Form.SAMPLES, np.rint(samples.clip(-SAMPLE_LIMIT, SAMPLE_LIMIT)))
    return data
