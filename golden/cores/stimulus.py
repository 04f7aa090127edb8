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

    def marginal(self, count: int, rng: Random) -> Frames:
        """Random input on which a small error in the arithmetic is likely to change the output."""
        return self.noisy(count, rng)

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


def nearly_saturated_codes(count: int, size: int, limit: int, rng: Random) -> Frames:
    """Frames on which one step of a large magnitude decides, the most negative code's clamp too."""
    shortfall = rng.integers(np.resize([3, max(3, limit // 4)], (count, 1)), size=(count, size))
    return np.minimum((limit + 1 - shortfall) * rng.choice([-1, 1], (count, size)), limit)


def unsent_codes(count: int, size: int, limit: int, rng: Random) -> Frames:
    """Frames that hold no codeword, so that every decision on them is a close one.

    The weakest input decides each f, so only a frame of even magnitudes brings large values to the
    leaves. Half of the frames are at `limit`, and each has its own share of weaker codes.
    """
    level = np.ceil(limit ** rng.uniform(0, 2, (count, 1))).clip(1, limit).astype(int)
    is_weaker = rng.random((count, size)) < rng.choice([0, 1 / 8, 1 / 2, 1], (count, 1))
    magnitudes = np.where(is_weaker, rng.integers(level + 1, size=(count, size)), level)
    return magnitudes * rng.choice([-1, 1], (count, size))
