"""Common and private descriptions of correlated Gaussian sources (Liu, Shi and Ling, VII)."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine, GoldenEngine
from ..base.coded_passes import ARITHMETIC, check_coding
from ..base.draws import Seed
from ..base.keys import ADDED
from ..base.layer import Layer
from ..base.packets import packet_bytes
from ..base.scheme import Party, Region, Scheme, Tables, Trial, check_number, shared_seed
from .block_codebook import BlockCodebook
from .codebook import MAX_RATE, MIN_RATE, Codebook, pilot_blocks, range_coded_layers, read_header
from .levels import Chain
from .quantizer import gaussian_rate

MAX_SOURCES = 64
_ROUNDING = 1e-9
# A lattice of a lower rate does poorly, so a shorter one then describes the start of each block.
_LEAST_LATTICE_RATE, _SHORTEST = 0.2, 8
# All that a common packet holds if there is no common part.
_BLOCKS = struct.Struct("<I")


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

    `n` is the block length. There are 2 to 64 `sources`, and any two have the correlation `rho`,
    which for a pair may be negative.
    """

    rho: float = 0.8
    sources: int = 2
    distortions: Any = None
    """One for each source, or one for all. The default is 0.3 for a pair, and otherwise 1 - rho,
    which the common part reaches alone."""
    spacing: Any = field(default=None, metadata=ADDED)
    """Of the finest lattice, in the samples' units. By default its flatness factor is 1e-3."""
    levels: int | None = field(default=None, metadata=ADDED)
    """Of the partition chain. By default they reach five deviations of the signal."""
    coding: str = field(default="range", metadata=ADDED)
    """Or "arithmetic", which the parties' cores have: a list with a packet for each block."""

    name = "gray-wyner"
    carries_list = True
    is_source_code = True

    def _check(self) -> None:
        check_coding(self, "range")
        check_number("rho", self.rho, -0.9999, 0.9999)
        count = require_integer("sources", self.sources, 2, MAX_SOURCES)
        if self.rho < 0 and count > 2:
            raise InputError(
                "only a pair can share a common part at a negative rho, not more sources"
            )
        # Turning the second source over makes the correlation positive.
        self._rho = rho = abs(self.rho)
        self._signs = np.r_[1, np.full(count - 1, -1 if self.rho < 0 else 1)]
        default = 0.3 if count == 2 else 1 - rho
        given = as_numbers(default if self.distortions is None else self.distortions, "distortions")
        if given.size not in (1, count) or given.ndim > 1 or not ((given > 0) & (given < 1)).all():
            raise InputError(f"distortions must be one number or {count}, each between 0 and 1")
        self.targets: list[float] = np.broadcast_to(given, count).tolist()
        self.region_name = pair_region(rho, min(self.targets), max(self.targets))
        if self.region_name == "e11":
            raise InputError(
                f"the distortions {self.targets} are in region e11, whose common information is an "
                f"open problem; keep each at most 1 - |rho| = {1 - rho:.4g}, or move to e2 or e3"
            )
        if count > 2 and self.region_name != "e10":
            raise InputError(f"with {count} sources, no distortion may pass {1 - rho:.4g}")
        weights = self._common_weights()
        covariances = (1 - rho) * weights + rho * weights.sum()
        self.weights = self._signs * weights
        self.shares = self._signs * covariances / (covariances @ weights)
        self._chains = {}
        for name, rate in self.limits.items():
            if rate > MAX_RATE:
                raise InputError(
                    f"these distortions ask for {name} = {rate:.3g}, and a description takes up "
                    f"to {MAX_RATE:g} bits a sample"
                )
            if part := self._part_for(rate):
                variance, own = covariances @ weights if name == "R0" else 1 - rho, part[1]
                self._chains[name] = Chain.of(self, math.sqrt(variance * (1 - 4**-own)) / 2**own)
        if not self._chains:
            raise InputError(f"the distortions {self.targets} are met by sending next to nothing")

    def _part_for(self, rate: float) -> tuple[int, float] | None:
        """The samples of each block that a description covers, and its rate on them."""
        if rate >= MIN_RATE:
            return self.n, rate
        n = self.n
        while rate < _LEAST_LATTICE_RATE:
            n, rate = n // 2, rate * 2
            if n < _SHORTEST:
                return None
        return n, rate

    def _common_weights(self) -> Reals:
        """The common part quantises this sum of the sources: Theorems 7 and 9, and Remark 5."""
        if self.region_name == "e10":
            return np.full(self.sources, 1 / self.sources)
        if self.region_name == "e3":
            return np.eye(2)[int(np.argmin(self.targets))]
        first, second = np.sqrt(1 - np.array(self.targets))
        return np.array([first - self._rho * second, second - self._rho * first])

    @property
    def limits(self) -> dict[str, float]:
        rho = self._rho
        if self.region_name != "e10":
            return {"R0": pair_rate(rho, *self.targets), "R1": 0.0, "R2": 0.0}
        private = {f"R{i}": gaussian_rate(1 - rho, d) for i, d in enumerate(self.targets, 1)}
        return {"R0": math.log2(1 + self.sources * rho / (1 - rho)) / 2} | private

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        """The sum is the joint rate-distortion function; for many sources, of their mean."""
        rho, count = self._rho, self.sources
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
        parts = ((name, self._part_for(rate)) for name, rate in self.limits.items())
        designs = (
            range_coded_layers(name, *part, self._chains[name]) for name, part in parts if part
        )
        return [layer for layers in designs for layer in layers]

    def _layers_of(self, name: str) -> list[Layer]:
        return [layer for layer in self.layers if layer.name.split()[0] == name]

    def _own_rate(self, name: str) -> float:
        """On the samples that this description covers."""
        return self.limits[name] * self.n / len(self._layers_of(name)[0].uses)

    def _draw_sources(self, blocks: int, rng: np.random.Generator) -> Reals:
        parts = rng.standard_normal((self.sources + 1, blocks, self.n))
        x = math.sqrt(self._rho) * parts[0] + math.sqrt(1 - self._rho) * parts[1:]
        return x * self._signs[:, None, None]

    def _design_tables(self) -> Tables:
        """An arithmetic-coded description has a fixed scale, which a pilot gives."""
        if self.coding != ARITHMETIC:
            return {}
        x, tables = self._draw_sources(pilot_blocks(self.n), np.random.default_rng(0)), {}
        for number, name in enumerate(self.limits):
            if layers := self._layers_of(name):
                pilot = x[number - 1] if number else np.tensordot(self.weights, x, 1)
                own = self._own_rate(name), self._chains[name], pilot[:, : len(layers[0].uses)]
                codebook = BlockCodebook.fitted(layers, *own)
                tables[f"scales {name}"] = codebook.scales
                if not number:
                    x = (
                        x
                        - self.shares[:, None, None]
                        * _encode(codebook, GoldenEngine(), pilot, 0)[1]
                    )
        return tables

    @cached_property
    def codebooks(self) -> list[Any]:
        """The common one, then each private one. None stands for one that is not needed."""

        def codebook(name: str) -> Codebook | BlockCodebook | None:
            if not (layers := self._layers_of(name)):
                return None
            if self.coding == ARITHMETIC:
                return BlockCodebook.stored(
                    layers, self._chains[name], self.tables[f"scales {name}"]
                )
            return Codebook(layers, self._own_rate(name), self._chains[name])

        return [*map(codebook, self.limits)]

    def describe(self, engine: Engine, x: Reals, seed: Seed) -> tuple[list[Any], Reals]:
        """The packets, and what the receivers will make of them."""
        (shared, *private), seed, blocks = self.codebooks, self._draws(seed), x.shape[1]
        nothing = [b""] * blocks if self.coding == ARITHMETIC else b""
        packet, common = nothing or _BLOCKS.pack(blocks), np.zeros(x.shape[1:])
        if shared:
            packet, common = _encode(shared, engine, np.tensordot(self.weights, x, 1), seed)
        packets, meant = [packet], self.shares[:, None, None] * common
        for i, codebook in enumerate(private):
            packet, rest = (
                _encode(codebook, engine, x[i] - meant[i], seed) if codebook else (nothing, 0)
            )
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
        x, seed = self._draw_sources(blocks, rng), shared_seed(rng)
        packets, meant = self.describe(engine, x, seed)
        rebuilt = np.array(
            [
                self.receiver(engine, number).decode(packets[0], packets[number], seed=seed)
                for number in range(1, self.sources + 1)
            ]
        )
        rates = [8 * packet_bytes(packet) / (blocks * self.n) for packet in packets]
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


def _padded(values: Reals, n: int) -> Reals:
    return np.pad(values, ((0, 0), (0, n - values.shape[1])))


def _encode(
    codebook: Codebook | BlockCodebook, engine: Engine, values: NDArray[Any], seed: Seed
) -> tuple[Any, Reals]:
    packet, meant = codebook.encode(engine, values[:, : codebook.n], seed)
    return packet, _padded(meant, values.shape[1])


class Sender(Party[GrayWyner]):
    def encode(self, sources: Sequence[ArrayLike], *, seed: int = 0, block: int = 0) -> list[Any]:
        """Each source's (blocks, N) samples, to the common packet and then each private one."""
        arrays = [self.scheme.check_samples(source, "each source") for source in sources]
        if len(arrays) != self.scheme.sources or len({array.shape for array in arrays}) > 1:
            raise InputError(f"give {self.scheme.sources} sources of the same shape")
        draws = self.scheme._draws(seed, block)
        return self.scheme.describe(self.engine, np.array(arrays), draws)[0]


@dataclass(frozen=True)
class Receiver(Party[GrayWyner]):
    number: int

    def decode(self, common: Any, private: Any = b"", *, seed: int = 0, block: int = 0) -> Reals:
        shared, own = self.scheme.codebooks[0], self.scheme.codebooks[self.number]
        draws = self.scheme._draws(seed, block)
        if shared:
            part = _padded(shared.decode(self.engine, common, draws), self.scheme.n)
            estimate = self.scheme.shares[self.number - 1] * part
        elif self.scheme.coding == ARITHMETIC:
            estimate = np.zeros((len(common), self.scheme.n))
        else:
            # With the step of a header that is zero, it is checked as any other packet's is.
            blocks, _ = read_header(common + bytes(4), self.scheme.n)
            estimate = np.zeros((blocks, self.scheme.n))
        if own is None:
            return estimate
        rest = _padded(own.decode(self.engine, private, draws), self.scheme.n)
        if rest.shape != estimate.shape:
            raise InputError("the common and the private packet differ in their number of blocks")
        return estimate + rest
