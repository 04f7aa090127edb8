"""A quantisation lattice of a fixed scale, with an arithmetic-coded packet for each block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.engine import Engine, GoldenEngine
from ...golden.engine.lattice_chain import Integers, fixed_centres
from ...golden.engine.packets import PacketReader
from ..base.coded_passes import require_whole
from ..base.draws import Seed
from ..base.layer import Layer
from . import levels, multistage
from .codebook import best_step, gain_for_rate
from .levels import Chain

_SCALE_BITS = 32


@dataclass(frozen=True)
class BlockCodebook:
    """A sample times `gain` is in spacings, and a lattice point times `step` stands for it."""

    layers: list[Layer]
    chain: Chain
    gain: float
    step: float

    @classmethod
    def fitted(cls, layers: list[Layer], rate: float, chain: Chain, pilot: Reals) -> Self:
        """To send the blocks of `pilot` at `rate`, with every byte counted."""
        deviation = math.sqrt(np.mean(pilot**2))

        def described(gain: float) -> tuple[Integers, list[bytes]]:
            return cls(layers, chain, gain / deviation, 0)._describe(GoldenEngine(), pilot, 0)

        gain = gain_for_rate(rate, chain, lambda g: 8 * sum(map(len, described(g)[1])) / pilot.size)
        return cls(layers, chain, gain / deviation, best_step(described(gain)[0], pilot))

    @classmethod
    def stored(cls, layers: list[Layer], chain: Chain, scales: Any, deviation: float = 1) -> Self:
        """From the `scales` of one that was fitted to samples of 1 / `deviation` times the size."""
        gain, step = np.ldexp(scales, -_SCALE_BITS).tolist()
        return cls(layers, chain, gain / deviation, step * deviation)

    @property
    def scales(self) -> Integers:
        """`gain` and `step`, as a design holds them."""
        return np.rint(np.ldexp([self.gain, self.step], _SCALE_BITS)).astype(np.int64)

    @property
    def n(self) -> int:
        return len(self.layers[0].uses)

    @property
    def centre_limit(self) -> int:
        return levels.centre_limit(len(self.layers), self.chain.finest)

    def _describe(self, engine: Engine, samples: Reals, seed: Seed) -> tuple[Integers, list[bytes]]:
        centres = fixed_centres(samples * self.gain, self.centre_limit)
        return multistage.write_nearest_points(self.layers, engine, seed, centres)

    def encode(self, engine: Engine, samples: Reals, seed: Seed) -> tuple[list[bytes], Reals]:
        """The packets, and what they decode to."""
        points, packets = self._describe(engine, samples, seed)
        return packets, points * self.step

    def decode(self, engine: Engine, packets: Sequence[bytes], seed: Seed) -> Reals:
        reader = PacketReader(packets)
        points = multistage.read_points(self.layers, engine, seed, None, reader)
        require_whole(reader)
        return points * self.step
