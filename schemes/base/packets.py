"""A layer's sent bits as bytes: packed, or range-coded where they are predictable."""

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from .layer import Layer
from .range_coder import WORD_BYTES, RangeReader, RangeWriter, read_prefix, write_prefix

# Blocks, and bytes.
_SIZES = struct.Struct("<II")
_LENGTH_BYTES = 3

# The probability that each surprise stands for: four steps an octave, all exact as floats.
_LEVELS = np.arange(80)
_PROBABILITIES = (2 - _LEVELS % 4 / 4) / 2.0 ** (2 + _LEVELS // 4)


def surprises_for(probabilities: Reals) -> NDArray[np.uint8]:
    between = np.sqrt(_PROBABILITIES[1:] * _PROBABILITIES[:-1])
    return np.searchsorted(-between, -probabilities).astype(np.uint8)


def mean_rate(packets: Sequence[bytes], n: int) -> float:
    return 8 * sum(map(len, packets)) / (len(packets) * n)


def packet_bytes(packets: bytes | Sequence[bytes]) -> int:
    """Of one packet for many blocks, or of one for each."""
    return len(packets) if isinstance(packets, bytes) else sum(map(len, packets))


def chances_of(layer: Layer) -> Reals:
    """That each sent bit of a predicted layer is 1."""
    return _PROBABILITIES[layer.surprises]


def to_packets(layer: Layer, bits: Bits) -> list[bytes]:
    """One for each block. Each shows where it ends, so packets can be joined."""
    if layer.surprises is None:
        return [row.tobytes() for row in np.packbits(bits, axis=1)]
    write = write_prefix if layer.is_compact else _write_with_length
    return [write(chances_of(layer), row) for row in bits]


def _write_with_length(ones: Reals, bits: Bits) -> bytes:
    writer = RangeWriter()
    writer.write(ones, bits)
    words = writer.finish()
    return len(words).to_bytes(_LENGTH_BYTES, "little") + words


def _read_packet(layer: Layer, packet: bytes) -> Bits | None:
    if layer.surprises is None:
        is_whole = len(packet) == ceil_div(layer.sent_bits, 8)
        return (
            np.unpackbits(np.frombuffer(packet, np.uint8))[: layer.sent_bits] if is_whole else None
        )
    if layer.is_compact:
        return read_prefix(chances_of(layer), packet)
    stated = int.from_bytes(packet[:_LENGTH_BYTES], "little")
    if len(packet) != _LENGTH_BYTES + stated or stated % WORD_BYTES:
        return None
    return RangeReader(packet[_LENGTH_BYTES:]).read(chances_of(layer))


def from_packets(layer: Layer, packets: Sequence[bytes]) -> Bits:
    bits = np.empty((len(packets), layer.sent_bits), np.uint8)
    for block, packet in enumerate(packets):
        if (row := _read_packet(layer, bytes(packet))) is None:
            raise InputError(f"packet {block} has the wrong length, {len(packet)} bytes")
        bits[block] = row
    return bits


def _chances(layers: Sequence[Layer], blocks: int) -> list[Reals]:
    return [np.tile(chances_of(layer), blocks) for layer in layers]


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
        reader.read(ones).astype(np.uint8).reshape(blocks, layer.sent_bits)
        for layer, ones in zip(layers, _chances(layers, blocks), strict=True)
    ]
