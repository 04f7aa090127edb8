"""Input frames to test a core with, and what the model makes of them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

CRC_FAILED = 2
"""The bit of `m_axis_tuser` that a failed CRC sets."""

Frames = NDArray[Any]
Random = np.random.Generator


class Stimulus(ABC):
    """Each kind of core has its own. Frames have a row each, and a column for each symbol."""

    @abstractmethod
    def noisy(self, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
        """Random input. Only a decoder's depends on `ebn0_db`."""

    @abstractmethod
    def extreme(self, rng: Random) -> Frames:
        """Input at the edges of its range, and full of ties."""

    @abstractmethod
    def output(self, frames: Frames) -> Frames:
        """What the core must send for any input at all."""

    def replies(self, frames: Frames) -> tuple[Frames, Frames]:
        """The output, and each frame's `m_axis_tuser` if its framing is good."""
        return self.output(frames), np.zeros(len(frames), int)


def extreme_codes(size: int, limit: int, rng: Random) -> Frames:
    """All-zero, saturated and most-negative frames, and random ones that are full of ties."""
    constant = [np.full(size, value) for value in (0, limit, -limit, -limit - 1)]
    alphabets = ([limit, -limit - 1], [-1, 0, 1], [limit, -limit, 0])
    mixed = [rng.choice(alphabet, size) for alphabet in alphabets]
    return np.array([*constant, *mixed, rng.integers(-limit - 1, limit + 1, size)])
