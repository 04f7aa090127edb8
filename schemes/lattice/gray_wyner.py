"""Common and private descriptions of correlated Gaussian sources (Liu, Shi and Ling, VII)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from ..layer import Layer
from ..scheme import Party, Region, Scheme, Trial, check_number, shared_seed
from .codebook import MAX_RATE, MIN_RATE, Codebook, range_coded_layers
from .quantizer import gaussian_rate

MAX_SOURCES = 64
_ROUNDING = 1e-9


def pair_region(rho: float, first: float, second: float) -> str:
    """The name in Fig. 17 of the region that holds these two distortions."""
    if max(first, second) <= 1 - rho + _ROUNDING:
        return "e10"
    if (1 - first) * (1 - second) >= rho**2 and max(first, second) < 1:
        return "e11"
    return "e3" if 1 - max(first, second) <= rho**2 * (1 - min(first, second)) else "e2"


def pair_rate(rho: float, first: float, second: float) -> float:
    """R_XY, the joint rate-distortion function."""
    region = pair_region(rho, first, second)
    if region == "e3":
        return gaussian_rate(1, min(first, second))
    overlap = rho - math.sqrt((1 - first) * (1 - second)) if region == "e2" else 0
    return gaussian_rate(1 - rho**2, first * second - overlap**2)


@dataclass(kw_only=True, eq=False)
class GrayWyner(Scheme):
    """Describe unit Gaussians with correlation rho: a part for all receivers, and one for each.

    `n` is the block length. There are 2 to 64 `sources`, and any two have the correlation `rho`.
    """

    rho: float = 0.8
    sources: int = 2
    distortions: Any = None
    """One for each source, or one for all. The default is 0.3 for a pair, and otherwise 1 - rho,
    which the common part reaches alone."""

    name = "gray-wyner"
    is_source_code = True

    def _check(self) -> None:
        rho = check_number("rho", self.rho, 0.01, 0.9999)
        count = require_integer("sources", self.sources, 2, MAX_SOURCES)
        default = 0.3 if count == 2 else 1 - rho
        given = as_numbers(default if self.distortions is None else self.distortions, "distortions")
        if given.size not in (1, count) or given.ndim > 1 or not ((given > 0) & (given < 1)).all():
            raise InputError(f"distortions must be one number or {count}, each between 0 and 1")
        self.targets: list[float] = np.broadcast_to(given, count).tolist()
        self.region_name = pair_region(rho, min(self.targets), max(self.targets))
        if self.region_name == "e11":
            raise InputError(
                f"the distortions {self.targets} are in region e11, whose common information is an "
                f"open problem; keep each at most 1 - rho = {1 - rho:.4g}, or move to e2 or e3"
            )
        if count > 2 and self.region_name != "e10":
            raise InputError(f"with {count} sources, no distortion may pass {1 - rho:.4g}")
        self.weights = self._common_weights()
        covariances = (1 - rho) * self.weights + rho * self.weights.sum()
        self.shares = covariances / (covariances @ self.weights)
        for name, rate in self.limits.items():
            if rate > MAX_RATE or _ROUNDING < rate < MIN_RATE:
                raise InputError(
                    f"these distortions ask for {name} = {rate:.3g}, and a description takes "
                    f"{MIN_RATE:g} to {MAX_RATE:g} bits a sample, or none"
                )

    def _common_weights(self) -> Reals:
        """The common part quantises this sum of the sources: Theorems 7 and 9, and Remark 5."""
        if self.region_name == "e10":
            return np.full(self.sources, 1 / self.sources)
        if self.region_name == "e3":
            return np.eye(2)[int(np.argmin(self.targets))]
        first, second = np.sqrt(1 - np.array(self.targets))
        return np.array([first - self.rho * second, second - self.rho * first])

    @property
    def limits(self) -> dict[str, float]:
        rho = self.rho
        if self.region_name != "e10":
            return {"R0": pair_rate(rho, *self.targets), "R1": 0.0, "R2": 0.0}
        private = {f"R{i}": gaussian_rate(1 - rho, d) for i, d in enumerate(self.targets, 1)}
        return {"R0": math.log2(1 + self.sources * rho / (1 - rho)) / 2} | private

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        """The sum is the joint rate-distortion function; for many sources, of their mean."""
        rho, count = self.rho, self.sources
        if count == 2:
            total = pair_rate(rho, *distortions)
        else:
            mean = sum(distortions) / count
            level = max(mean, count * mean - (count - 1) * (1 - rho))
            total = gaussian_rate(1 + (count - 1) * rho, level)
            total += (count - 1) * gaussian_rate(1 - rho, level)
        private = {
            name: gaussian_rate(1 - rho, distortion) if rate > _ROUNDING else 0.0
            for (name, rate), distortion in zip(
                list(self.limits.items())[1:], distortions, strict=True
            )
        }
        return {"R0": total - sum(private.values())} | private

    @property
    def distortion_limits(self) -> list[float]:
        if self.region_name != "e3":
            return self.targets
        best = min(self.targets)
        return [best if target == best else 1 - self.rho**2 * (1 - best) for target in self.targets]

    def _design(self) -> list[Layer]:
        sent = ((name, rate) for name, rate in self.limits.items() if rate > _ROUNDING)
        return [layer for name, rate in sent for layer in range_coded_layers(name, self.n, rate)]

    @cached_property
    def codebooks(self) -> list[Codebook | None]:
        """The common one, then each private one that is needed."""
        groups = (
            ([layer for layer in self.layers if layer.name.split()[0] == name], rate)
            for name, rate in self.limits.items()
        )
        return [Codebook(layers, rate) if layers else None for layers, rate in groups]

    def describe(self, engine: Engine, x: Reals, seed: int) -> tuple[list[bytes], Reals]:
        """The packets, and what the receivers will make of them."""
        shared, *private = self.codebooks
        assert shared is not None
        packet, common = shared.encode(engine, np.tensordot(self.weights, x, 1), seed)
        packets, meant = [packet], self.shares[:, None, None] * common
        for i, codebook in enumerate(private):
            packet, rest = codebook.encode(engine, x[i] - meant[i], seed) if codebook else (b"", 0)
            packets.append(packet)
            meant[i] += rest
        return packets, meant

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(sources, seed=)` gives the common packet, then the private ones."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver `number`, from 1, whose `decode(common, private, seed=)` gives its source."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, self.sources))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        parts, seed = rng.standard_normal((self.sources + 1, blocks, self.n)), shared_seed(rng)
        x = math.sqrt(self.rho) * parts[0] + math.sqrt(1 - self.rho) * parts[1:]
        packets, meant = self.describe(engine, x, seed)
        rebuilt = np.array(
            [
                self.receiver(engine, number).decode(packets[0], packets[number], seed=seed)
                for number in range(1, self.sources + 1)
            ]
        )
        rates = [8 * len(packet) / (blocks * self.n) for packet in packets]
        errors, distortions = (rebuilt != meant).sum(axis=(0, 2)), ((x - rebuilt) ** 2).mean(axis=2)
        return Trial(rates, errors, self.sources * self.n, list(distortions))

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        return {"region": self.region_name}

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        scales = np.geomspace(0.5, min(2, 0.999 / max(distortions)), 40)
        points = [(scale * np.array(distortions)).tolist() for scale in scales]
        bound = [(sum(self.limits_at(point).values()), float(np.mean(point))) for point in points]
        return Region(
            "Sum rate", "Mean distortion", bound, (sum(rates), float(np.mean(distortions)))
        )


class Sender(Party[GrayWyner]):
    def encode(self, sources: Sequence[ArrayLike], *, seed: int = 0) -> list[bytes]:
        """Each source's (blocks, N) samples, to the common packet and then each private one."""
        arrays = [self.scheme.check_samples(source, "each source") for source in sources]
        if len(arrays) != self.scheme.sources or len({array.shape for array in arrays}) > 1:
            raise InputError(f"give {self.scheme.sources} sources of the same shape")
        return self.scheme.describe(self.engine, np.array(arrays), seed)[0]


@dataclass(frozen=True)
class Receiver(Party[GrayWyner]):
    number: int

    def decode(self, common: bytes, private: bytes = b"", *, seed: int = 0) -> Reals:
        shared, own = self.scheme.codebooks[0], self.scheme.codebooks[self.number]
        assert shared is not None
        estimate = self.scheme.shares[self.number - 1] * shared.decode(self.engine, common, seed)
        if own is None:
            return estimate
        rest = own.decode(self.engine, private, seed)
        if rest.shape != estimate.shape:
            raise InputError("the common and the private packet differ in their number of blocks")
        return estimate + rest
