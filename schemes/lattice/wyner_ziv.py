"""Gaussian lossy compression with side information at the receiver (Liu, Shi and Ling, V)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.distributions import Reals
from ...golden.engine import Engine
from ...golden.engine.lattice_chain import Integers, fixed_centres
from ...golden.engine.packets import PacketReader
from ..base.calibration import BudgetedScheme, Design
from ..base.coded_passes import ARITHMETIC, check_coding
from ..base.draws import Seed
from ..base.keys import ADDED
from ..base.layer import Use
from ..base.packets import packet_bytes, read_predicted, surprises_for, write_predicted
from ..base.path_check import check_width
from ..base.scheme import Party, Region, Trial, check_number, shared_seed
from . import levels, multistage
from .levels import PRIOR, RECEIVER, SENDER, Chain
from .quantizer import gaussian_figures, gaussian_rate, gaussian_region


@dataclass(kw_only=True, eq=False)
class WynerZiv(BudgetedScheme):
    """Describe X = Y + Z for a receiver that has Y, with nested lattices.

    `n` is the block length. Y and Z are Gaussian, with deviations `sigma_y` and `sigma_z`.
    `distortion` is the mean squared error to aim at, and `rounding` is "map" or "random".
    """

    sigma_y: float = 1.0
    sigma_z: float = 3.0
    distortion: float = 0.5
    block_error: float = 1e-4
    """A lost block has many times the distortion of the others, so this is small."""
    rounding: str = "map"
    spacing: Any = field(default=None, metadata=ADDED)
    """Of the finest lattice, in the samples' units. By default its flatness factor is 1e-3."""
    levels: int | None = field(default=None, metadata=ADDED)
    """Of the partition chain. By default they reach five deviations of the signal."""
    coding: str = field(default="range", metadata=ADDED)
    """Or "arithmetic", which the parties' cores have: a list with a packet for each block."""

    name = "wyner-ziv"

    @property
    def _bound_excess(self) -> float:
        return 1

    carries_list = True
    is_source_code = True

    def _check(self) -> None:
        check_number("sigma_y", self.sigma_y, 0, 1e9)
        check_number("block_error", self.block_error, 0, 1)
        self.check_rounding(self.rounding)
        check_coding(self, "range")
        unknown = check_number("sigma_z", self.sigma_z, 1e-9, 1e9) ** 2
        target = check_number("distortion", self.distortion, unknown * 1e-9, 0.9 * unknown)
        # The auxiliary X' is X plus noise of this variance: Delta' in (30).
        noise = target * unknown / (unknown - target)
        self._chain = Chain.of(self, math.sqrt(noise))
        self._fill_in_if_none("spacing", math.sqrt(noise) / self._chain.finest)
        self.weight = 1 - target / unknown
        variances = {SENDER: 0, RECEIVER: unknown, PRIOR: unknown + self.sigma_y**2}
        deviations = {
            party: math.sqrt(variance + noise) / self.spacing
            for party, variance in variances.items()
        }
        self._designers = levels.level_designers("X'", self.n, deviations, self._chain)

    @property
    def limits(self) -> dict[str, float]:
        return self.limits_at([self.distortion])

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        return {"R": gaussian_rate(self.sigma_z**2, distortions[0])}

    @property
    def distortion_limits(self) -> list[float]:
        return [self.distortion]

    def _design_for(self, budget: float) -> Design:
        """The coarse lattice takes the indices that save the most bits for the risk they add."""
        from scipy.special import entr

        designers = self._designers
        entropy = levels.joined(designers, lambda level: level.profile(SENDER).entropy)
        risk = levels.joined(designers, lambda level: level.decoding_errors())
        surprise = levels.joined(designers, lambda level: level.profile(PRIOR).error_probability)
        saving = entr(surprise) + entr(1 - surprise) + 1e-6
        order = np.argsort(risk / saving, kind="stable")
        uses = np.full(len(order), Use.SENT)
        uses[order[np.cumsum(risk[order]) <= budget]] = Use.INFERRED
        uses[entropy > 0.5] = Use.DRAWN
        at_random = self.check_rounding(self.rounding)
        layers = [
            replace(
                designer.layer(part, rounds_at_random=at_random),
                surprises=surprises_for(surprises[part == Use.SENT]),
            )
            for designer, part, surprises in zip(
                designers, uses.reshape(-1, self.n), surprise.reshape(-1, self.n), strict=True
            )
        ]
        if width := check_width(self.list_size, levels.count_of(layers, Use.INFERRED)):
            top: Any = layers[-1]
            surprises = np.r_[top.surprises, surprises_for(np.full(width, 0.5))]
            layers[-1] = replace(top, surprises=surprises, check_bits=width)
        return layers, {}

    @property
    def centre_limit(self) -> int:
        """The largest code of a sample, in 1/32 of a spacing."""
        return levels.centre_limit(len(self.layers), self._chain.finest)

    def centres(self, samples: Reals) -> Integers:
        return fixed_centres(samples / self.spacing, self.centre_limit)

    def describe(self, engine: Engine, x: Reals, seed: Seed) -> tuple[Any, Integers]:
        draws = self._draws(seed)
        if self.coding == ARITHMETIC:
            points, packets = multistage.write_nearest_points(
                self.layers, engine, draws, self.centres(x)
            )
            return packets, points
        points, sent = multistage.choose_points(self.layers, engine, draws, self.centres(x))
        return write_predicted(self.layers, sent), points

    def rebuild(self, engine: Engine, packet: Any, y: Reals, seed: Seed) -> tuple[Reals, Integers]:
        known = self.layers, engine, self._draws(seed), self.centres(y)
        if self.coding == ARITHMETIC:
            points, passed = multistage.read_points(*known, PacketReader(packet)), np.ones(len(y))
        else:
            sent = np.hstack(read_predicted(self.layers, packet, len(y)))
            points, _, passed = multistage.rebuild_points(*known, sent)
        # A block that is known to be lost is better guessed from the side information alone.
        return y + self.weight * passed[:, None] * (points * self.spacing - y), points

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(samples, seed=)` turns (blocks, N) samples into one packet."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(packet, side_information, seed=)` gives the reconstruction."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        y, z = (rng.normal(0, sigma, (blocks, self.n)) for sigma in (self.sigma_y, self.sigma_z))
        seed = shared_seed(rng)
        packet, meant = self.describe(engine, y + z, seed)
        rebuilt, points = self.rebuild(engine, packet, y, seed)
        distortions = ((y + z - rebuilt) ** 2).mean(axis=1)
        errors = (points != meant).sum(axis=1)
        return Trial([8 * packet_bytes(packet) / y.size], errors, self.n, [distortions])

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        figures = gaussian_figures(self.sigma_z**2, rates[0], distortions[0])
        return figures | levels.chain_figures(self.layers, self._chain)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        return gaussian_region(self.sigma_z**2, rates[0], distortions[0])


class Sender(Party[WynerZiv]):
    def encode(self, samples: ArrayLike, *, seed: int = 0, block: int = 0) -> Any:
        """(blocks, N) samples of X to one packet; or if arithmetic, to one each."""
        x = self.scheme.check_samples(samples, "the samples")
        return self.scheme.describe(self.engine, x, self.scheme._draws(seed, block))[0]


class Receiver(Party[WynerZiv]):
    def decode(
        self, packet: Any, side_information: ArrayLike, *, seed: int = 0, block: int = 0
    ) -> Reals:
        y = self.scheme.check_samples(side_information, "the side information")
        return self.scheme.rebuild(self.engine, packet, y, self.scheme._draws(seed, block))[0]
