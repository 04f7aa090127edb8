"""How a frame is laid out on an AXI4-Stream port."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.integers import ceil_div


@dataclass(frozen=True)
class StreamLayout:
    """How a frame of `symbols` symbols lies on a stream, `lanes` of them in each beat.

    Symbol i is in beat i // lanes, at bit (i % lanes) * lane_bits of `tdata`. It has `symbol_bits`
    bits: one bit, a two's complement LLR code in the low bits of a byte or two, or one of the
    engine's 64-bit records.
    """

    symbols: int
    lanes: int
    symbol_bits: int = 1

    @property
    def lane_bits(self) -> int:
        """From one symbol of a beat to the next, in bits."""
        return 1 if self.symbol_bits == 1 else 8 * ceil_div(self.symbol_bits, 8)

    @property
    def beats(self) -> int:
        """The transfers of one frame."""
        return ceil_div(self.symbols, self.lanes)

    @property
    def beat_bytes(self) -> int:
        return ceil_div(self.lanes * self.lane_bits, 8)

    @property
    def width(self) -> int:
        """Of `tdata`, in bits."""
        return 8 * self.beat_bytes

    def pack(self, frames: NDArray[Any]) -> NDArray[np.uint8]:
        """(frames, symbols) to (frames, beats * beat_bytes), each beat's lowest byte first.

        The result may be a view of `frames`.
        """
        spare = self.beats * self.lanes - self.symbols
        padded = np.pad(frames, ((0, 0), (0, spare))) if spare else frames
        if self.symbol_bits > 1:
            lanes = np.ascontiguousarray(padded, f"<i{self.lane_bits // 8}")
            return lanes.view(np.uint8)
        beats = padded.reshape(len(frames), self.beats, self.lanes)
        packed = np.packbits(beats, axis=2, bitorder="little")
        return packed.reshape(len(frames), self.beats * self.beat_bytes)

    def unpack(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        """The inverse of `pack`. Like the cores, it ignores the bits that carry no symbol."""
        if self.symbol_bits > 1:
            lanes = np.ascontiguousarray(data).view(f"<i{self.lane_bits // 8}")
            spare = self.lane_bits - self.symbol_bits
            return lanes[:, : self.symbols] << spare >> spare
        if self.lanes % 8 == 0:
            return np.unpackbits(data, axis=1, count=self.symbols, bitorder="little")
        beats = data.reshape(len(data), self.beats, self.beat_bytes)
        bits = np.unpackbits(beats, axis=2, count=self.lanes, bitorder="little")
        return np.ascontiguousarray(
            bits.reshape(len(data), self.beats * self.lanes)[:, : self.symbols]
        )
