"""A layer's sent bits as bytes: packed, or range-coded where they are predictable."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden.base.arrays import Bits
from ..golden.base.distributions import Reals
from ..golden.base.errors import InputError, ToolError
from ..golden.base.integers import ceil_div
from .layer import Layer, Use

# Blocks, and bytes.
_SIZES = struct.Struct("<II")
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
    try:
        import constriction
    except ImportError:
        raise ToolError(
            "range coding needs constriction; `pip install '.[streams]'` brings it, "
            "and builds it with Rust where there is no wheel"
        ) from None

    stream = constriction.stream  # pyright: ignore[reportAttributeAccessIssue]
    return stream.queue, stream.model.Bernoulli(perfect=False)


class RangeWriter:
    """Codes bits, each with its own probability of being 1."""

    def __init__(self) -> None:
        queue, self._model = _coding()
        self._encoder = queue.RangeEncoder()

    def write(self, ones: Reals, bits: NDArray[Any]) -> NDArray[Any]:
        self._encoder.encode(bits.astype(np.int32), self._model, ones)
        return bits

    def finish(self) -> bytes:
        return self._encoder.get_compressed().astype("<u4").tobytes()


class RangeReader:
    def __init__(self, data: bytes) -> None:
        if len(data) % 4:
            raise InputError("the range-coded data is cut short")
        queue, self._model = _coding()
        self._decoder = queue.RangeDecoder(np.frombuffer(data, "<u4").astype(np.uint32))

    def read(self, ones: Reals) -> NDArray[Any]:
        try:
            return self._decoder.decode(self._model, ones)
        except AssertionError:
            raise InputError("the range-coded data is damaged") from None


def mean_rate(packets: Sequence[bytes], n: int) -> float:
    return 8 * sum(map(len, packets)) / (len(packets) * n)


def to_packets(layer: Layer, bits: Bits) -> list[bytes]:
    """One for each block. A range-coded one starts with its length, so packets can be joined."""
    if layer.surprises is None:
        return [row.tobytes() for row in np.packbits(bits, axis=1)]
    packets = []
    for row in bits:
        writer = RangeWriter()
        writer.write(_PROBABILITIES[layer.surprises], row)
        words = writer.finish()
        packets.append(len(words).to_bytes(_LENGTH_BYTES, "little") + words)
    return packets


def from_packets(layer: Layer, packets: Sequence[bytes]) -> Bits:
    count = layer.count(Use.SENT)
    bits = np.empty((len(packets), count), np.uint8)
    for block, packet in enumerate(packets):
        stated = _LENGTH_BYTES + int.from_bytes(packet[:_LENGTH_BYTES], "little") // 4 * 4
        if len(packet) != (ceil_div(count, 8) if layer.surprises is None else stated):
            raise InputError(f"packet {block} has the wrong length, {len(packet)} bytes")
        if layer.surprises is None:
            bits[block] = np.unpackbits(np.frombuffer(packet, np.uint8), count=count)
        else:
            bits[block] = RangeReader(packet[_LENGTH_BYTES:]).read(_PROBABILITIES[layer.surprises])
    return bits


def _chances(layers: Sequence[Layer], blocks: int) -> list[Reals]:
    tables = (_PROBABILITIES[layer.surprises] for layer in layers)
    return [np.tile(table, blocks) for table in tables]


def write_predicted(layers: Sequence[Layer], sent: Sequence[Bits]) -> bytes:
    """One packet for all the blocks of several predicted layers."""
    writer = RangeWriter()
    for ones, bits in zip(_chances(layers, len(sent[0])), sent, strict=True):
        writer.write(ones, bits.ravel())
    words = writer.finish()
    return _SIZES.pack(len(sent[0]), len(words)) + words


def read_predicted(layers: Sequence[Layer], packet: bytes, blocks: int) -> list[Bits]:
    if packet[: _SIZES.size] != _SIZES.pack(blocks, max(0, len(packet) - _SIZES.size)):
        raise InputError(f"the packet is cut short, or is not for {blocks} blocks")
    reader = RangeReader(packet[_SIZES.size :])
    return [
        reader.read(ones).astype(np.uint8).reshape(blocks, layer.count(Use.SENT))
        for layer, ones in zip(layers, _chances(layers, blocks), strict=True)
    ]
