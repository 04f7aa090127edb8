"""Input frames for any core."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.cores.config import CoreConfig


def noisy_frames(
    config: CoreConfig, count: int, rng: np.random.Generator, ebn0_db: float | None = None
) -> NDArray[Any]:
    """`count` random input frames for the core of `config`, a row each, drawn from `rng`.

    A decoder's are the LLR codes of codewords that passed through AWGN at `ebn0_db`, by default at
    0 to 8 dB in turn.
    """
    return config.stimulus.noisy(count, rng, ebn0_db)


def extreme_frames(config: CoreConfig, rng: np.random.Generator) -> NDArray[Any]:
    """Input frames for the core of `config` that are all zero, saturated or most negative.

    Some, drawn from `rng`, are full of ties.
    """
    return config.stimulus.extreme(rng)
