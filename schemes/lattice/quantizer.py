"""Lossy compression of a Gaussian source (Liu, Shi and Ling, III)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.cores.engines.lattice import LatticeConfig
from ...golden.engine import Engine
from ..base.coded_passes import ARITHMETIC, check_coding
from ..base.keys import ADDED
from ..base.layer import Layer
from ..base.packets import packet_bytes
from ..base.scheme import (
    Party,
    Region,
    Scheme,
    Tables,
    Trial,
    check_number,
    shared_seed,
)
from .block_codebook import BlockCodebook
from .codebook import (
    MAX_RATE,
    MIN_RATE,
    Codebook,
    fixed_rate_layers,
    gaussian_pilot,
    range_coded_layers,
)
from .levels import Chain, chain_figures, table_codes

# Table I of the paper, as (rate, SNR in dB).
_PUBLISHED = {
    "Lloyd-Max": ((1, 4.40), (2, 9.30), (3, 14.62)),
    "trellis-coded, 256 states": ((1, 5.56), (2, 11.04), (3, 16.64)),
    "Liu, Shi and Ling, N = 1024": ((1, 5.59), (2, 11.55), (3, 17.57)),
}


def gaussian_rate(variance: float, distortion: float) -> float:
    return max(0.0, math.log2(variance / distortion) / 2)


def gaussian_figures(variance: float, rate: float, distortion: float) -> dict[str, float]:
    """The gap is the distortion over the least that the rate allows."""
    snr_db = 10 * math.log10(variance / distortion)
    return {"snr_db": snr_db, "gap_db": 20 * math.log10(2) * rate - snr_db}


def gaussian_region(variance: float, rate: float, distortion: float, most: float = 0) -> Region:
    rates = np.linspace(0, max(most, rate + 0.5), 50)
    bound = [(value, 10 * math.log10(variance / 4**value)) for value in rates.tolist()]
    point = (rate, 10 * math.log10(distortion))
    return Region("Rate (bits a sample)", "Distortion (dB)", bound, point)


@dataclass(kw_only=True, eq=False)
class LatticeQuantizer(Scheme):
    """Quantise real samples, near the Gaussian rate-distortion bound.

    `n` is the block length, `rate` goes from 0.1 to 8 bits a sample, and `rounding` is "map" or
    "random".
    """

    rate: float = 2.0
    sigma: float = 1.0
    """Of the simulated source. The sender measures the scale of whatever it is given."""
    coding: str = "range"
    """Or "fixed": the paper's form, in which every block has the same length. Or "arithmetic",
    which the parties' cores have: a packet for each block, for samples of deviation `sigma`."""
    rounding: str = "map"
    spacing: Any = field(default=None, metadata=ADDED)
    """Of the finest lattice, in the samples' units. By default its flatness factor is 1e-3."""
    levels: int | None = field(default=None, metadata=ADDED)
    """Of the partition chain. By default they reach five deviations of the signal."""

    name = "lattice-quantizer"
    carries_list = True
    is_source_code = True

    def _check(self) -> None:
        check_number("rate", self.rate, MIN_RATE, MAX_RATE)
        check_number("sigma", self.sigma, 1e-9, 1e9)
        check_coding(self, "range", "fixed")
        self.check_rounding(self.rounding)
        # Of the reconstruction, given the source: the paper's tilde sigma.
        deviation = self.sigma * math.sqrt(1 - 4**-self.rate) / 2**self.rate
        self._chain = Chain.of(self, deviation)

    @property
    def limits(self) -> dict[str, float]:
        return {"R": self.rate}

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        return {"R": gaussian_rate(self.sigma**2, distortions[0])}

    @property
    def distortion_limits(self) -> list[float]:
        return [self.sigma**2 / 4**self.rate]

    def _design(self) -> list[Layer]:
        design = fixed_rate_layers if self.coding == "fixed" else range_coded_layers
        return design(
            "X", self.n, self.rate, self._chain, at_random=self.check_rounding(self.rounding)
        )

    def _design_tables(self) -> Tables:
        if self.coding != ARITHMETIC:
            return {}
        pilot = gaussian_pilot(self.n)
        return {"scales": BlockCodebook.fitted(self.layers, self.rate, self._chain, pilot).scales}

    @cached_property
    def codebook(self) -> Any:
        if self.coding == ARITHMETIC:
            return BlockCodebook.stored(self.layers, self._chain, self.tables["scales"], self.sigma)
        return Codebook(self.layers, self.rate, self._chain)

    def core_config(self, **options: Any) -> LatticeConfig:
        """The core that turns samples into this design's lattice points."""
        if (self.coding, self.rounding, self.list_size) != ("range", "map", 1):
            raise InputError(
                "the lattice core makes the range-coded form, with MAP rounding and no list"
            )
        return LatticeConfig(
            self.n,
            frozen_sets=[np.flatnonzero(prior.is_frozen) for prior in self.codebook.priors],
            tables=[table_codes(layer.sender) for layer in self.layers],
            sample_limit=self.codebook.centre_limit,
            sample_deviation=self.codebook.gain,
            **options,
        )

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(samples, seed=)` turns (blocks, N) samples into one packet."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(packet, seed=)` gives the reconstruction."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        x, seed = rng.normal(0, self.sigma, (blocks, self.n)), shared_seed(rng)
        packet, meant = self.codebook.encode(engine, x, self._draws(seed))
        rebuilt = self.receiver(engine).decode(packet, seed=seed)
        distortions = ((x - rebuilt) ** 2).mean(axis=1)
        errors = (rebuilt != meant).sum(axis=1)
        return Trial([8 * packet_bytes(packet) / x.size], errors, self.n, [distortions])

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        return gaussian_figures(self.sigma**2, rates[0], distortions[0]) | chain_figures(
            self.layers, self._chain
        )

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        level = 20 * math.log10(self.sigma)
        landmarks = [
            (name, [(rate, level - snr_db) for rate, snr_db in points])
            for name, points in _PUBLISHED.items()
        ]
        region = gaussian_region(self.sigma**2, rates[0], distortions[0], 3.2)
        return region._replace(landmarks=landmarks)


class Sender(Party[LatticeQuantizer]):
    def encode(self, samples: ArrayLike, *, seed: int = 0, block: int = 0) -> Any:
        """(blocks, N) samples with a mean near zero, to a packet; if arithmetic, to one each."""
        x = self.scheme.check_samples(samples, "the samples")
        return self.scheme.codebook.encode(self.engine, x, self.scheme._draws(seed, block))[0]


class Receiver(Party[LatticeQuantizer]):
    def decode(self, packet: Any, *, seed: int = 0, block: int = 0) -> Reals:
        return self.scheme.codebook.decode(self.engine, packet, self.scheme._draws(seed, block))
