"""Switch settings that move message bits between a codeword's positions and packed beats.

An inverse butterfly network can gather any subset of its lanes into a cyclic run that starts at
any lane (Hilewitz and Lee, 2008). Run backwards, it scatters them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Routes:
    """One row for each chunk of the codeword that is visited."""

    chunk: NDArray[np.int64]
    keep: NDArray[np.bool_]
    """(rows, chunk bits): the chunk's information positions."""
    swaps: NDArray[np.bool_]
    """(rows, stages * lanes / 2): the stage of distance 1 first, and in it the lowest pair."""
    before: NDArray[np.int64]
    """Message bits ahead of this row's."""
    after: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.chunk)


def insertion_routes(information_mask: NDArray[np.bool_], lanes: int) -> Routes:
    """For the encoder: every word of the codeword."""
    keep = information_mask.reshape(-1, lanes)
    return _route(np.arange(len(keep)), keep, lanes)


def extraction_routes(information_mask: NDArray[np.bool_], chunk_bits: int, lanes: int) -> Routes:
    """For the decoder: the chunks that hold information.

    A row ends at most one beat, so an empty row follows a last one that would end two.
    """
    keep = information_mask.reshape(-1, chunk_bits)
    chunk = np.flatnonzero(keep.any(axis=1))
    keep = keep[chunk]
    total = int(keep.sum())
    if (total - int(keep[-1].sum())) // lanes != (total - 1) // lanes:
        chunk, keep = np.append(chunk, chunk[-1]), np.vstack((keep, np.zeros_like(keep[:1])))
    return _route(chunk, keep, lanes)


def _route(chunk: NDArray[np.int64], keep: NDArray[np.bool_], lanes: int) -> Routes:
    rows, lane = np.nonzero(keep)
    target = np.arange(len(rows)) % lanes
    stages = lanes.bit_length() - 1
    swaps = np.zeros((len(keep), stages, lanes // 2), bool)
    for stage in range(stages):
        distance = 1 << stage
        moves = (lane ^ target) & distance
        pair = (lane >> (stage + 1) << stage) | (lane & (distance - 1))
        swaps[rows, stage, pair] = moves != 0
        lane = lane ^ moves
    counts = keep.sum(axis=1)
    after = np.cumsum(counts)
    return Routes(chunk, keep, swaps.reshape(len(keep), -1), after - counts, after)
