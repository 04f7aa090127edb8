"""A layer's sent bits as bytes: packed, or range-coded where they are predictable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden.arrays import Bits
from ..golden.distributions import Reals
from ..golden.errors import InputError
from .layer import Layer, Use

_LENGTH_BYTES = 3
RANGE_OVERHEAD_BITS = 8 * _LENGTH_BYTES + 24
"""About: the length, and the rounding up to whole 32-bit words."""

# The probability that each surprise stands for: four steps an octave, all exact as floats.
_LEVELS = np.arange(80)
_PROBABILITIES = (2 - _LEVELS % 4 / 4) / 2.0 ** (2 + _LEVELS // 4)


def surprises_for(probabilities: Reals) -> NDArray[np.uint8]:
    between = np.sqrt(_PROBABILITIES[1:] * _PROBABILITIES[:-1])
    return np.searchsorted(-between, -probabilities).astype(np.uint8)


def _coding() -> tuple[Any, Any]:
    import constriction

    stream = constriction.stream  # pyright: ignore[reportAttributeAccessIssue]
    return stream.queue, stream.model.Bernoulli(perfect=False)


def mean_rate(packets: Sequence[bytes], n: int) -> float:
    return 8 * sum(map(len, packets)) / (len(packets) * n)


def to_packets(layer: Layer, bits: Bits) -> list[bytes]:
    """One for each block. A range-coded one starts with its length, so packets can be joined."""
    if layer.surprises is None:
        return [row.tobytes() for row in np.packbits(bits, axis=1)]
    (queue, model), packets = _coding(), []
    for row in bits:
        encoder = queue.RangeEncoder()
        encoder.encode(row.astype(np.int32), model, _PROBABILITIES[layer.surprises])
        words = encoder.get_compressed().astype("<u4").tobytes()
        packets.append(len(words).to_bytes(_LENGTH_BYTES, "little") + words)
    return packets


def from_packets(layer: Layer, packets: Sequence[bytes]) -> Bits:
    count = layer.count(Use.SENT)
    bits = np.empty((len(packets), count), np.uint8)
    for block, packet in enumerate(packets):
        stated = _LENGTH_BYTES + int.from_bytes(packet[:_LENGTH_BYTES], "little") // 4 * 4
        if len(packet) != (-(-count // 8) if layer.surprises is None else stated):
            raise InputError(f"packet {block} has the wrong length, {len(packet)} bytes")
        if layer.surprises is None:
            bits[block] = np.unpackbits(np.frombuffer(packet, np.uint8), count=count)
            continue
        queue, model = _coding()
        decoder = queue.RangeDecoder(np.frombuffer(packet[_LENGTH_BYTES:], "<u4").astype(np.uint32))
        try:
            bits[block] = decoder.decode(model, _PROBABILITIES[layer.surprises])
        except AssertionError:
            raise InputError(f"packet {block} is damaged") from None
    return bits
