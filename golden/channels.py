"""Memoryless channels: codewords in, float32 LLRs ln P(0)/P(1) out."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import as_bits
from .code import check_ebn0
from .errors import InputError

Llrs = NDArray[np.float32]


class Channel(Protocol):
    name: ClassVar[str]
    parameter_name: ClassVar[str]
    """The JSON key of the parameter that a sweep varies."""

    @property
    def parameter(self) -> float: ...

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        """The LLRs that a receiver computes, in the shape of `codewords`."""
        ...


@dataclass(frozen=True)
class AwgnChannel:
    """BPSK (0 is sent as +1) in white Gaussian noise. `rate` is payload bits per channel bit."""

    ebn0_db: float
    rate: float

    name: ClassVar[str] = "awgn"
    parameter_name: ClassVar[str] = "ebn0_db"

    def __post_init__(self) -> None:
        check_ebn0(self.ebn0_db)
        if not 0 < self.rate <= 1:
            raise InputError(f"the rate must be above 0 and at most 1, not {self.rate}")

    @property
    def parameter(self) -> float:
        return self.ebn0_db

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        from .kernels.noise import AWGN_GROUP, awgn_in_place

        bits = as_bits(codewords, "code bits")
        padding = -bits.size % AWGN_GROUP
        flat = np.pad(bits.ravel(), (0, padding)) if padding else bits.ravel()
        words = rng.integers(1 << 64, size=flat.size // 2, dtype=np.uint64).view(np.int32)
        mean = 4 * self.rate * 10 ** (self.ebn0_db / 10)
        awgn_in_place(words, flat, mean, math.sqrt(2 * mean))
        return words.view(np.float32)[: bits.size].reshape(bits.shape)


@dataclass(frozen=True)
class _DiscreteChannel:
    probability: float

    name: ClassVar[str]
    parameter_name: ClassVar[str] = "probability"
    _worst: ClassVar[float]

    def __post_init__(self) -> None:
        if not 0 <= self.probability <= self._worst:
            raise InputError(
                f"the probability of a {self.name.upper()} must be "
                f"from 0 to {self._worst:g}, not {self.probability}"
            )

    @property
    def parameter(self) -> float:
        return self.probability

    def _levels(self) -> tuple[float, float]:
        """The LLR of a 0 that arrives intact, and of one that the channel hit."""
        raise NotImplementedError

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        bits = as_bits(codewords, "code bits")
        intact, hit = self._levels()
        outcomes = np.array([intact, -intact, hit, -hit], np.float32)
        return outcomes[bits + np.uint8(2) * (rng.random(bits.shape) < self.probability)]


class BinarySymmetricChannel(_DiscreteChannel):
    """Flips each bit with `probability`."""

    name: ClassVar[str] = "bsc"
    _worst = 0.5

    @property
    def bhattacharyya(self) -> float:
        return 2 * math.sqrt(self.probability * (1 - self.probability))

    @property
    def law(self) -> list[list[float]]:
        """P(y | x)."""
        return [[1 - self.probability, self.probability], [self.probability, 1 - self.probability]]

    def _levels(self) -> tuple[float, float]:
        p = self.probability
        magnitude = math.log((1 - p) / p) if p else math.inf
        return magnitude, -magnitude


class BinaryErasureChannel(_DiscreteChannel):
    """Erases each bit with `probability`. An erasure has LLR 0; the other LLRs are infinite."""

    name: ClassVar[str] = "bec"
    _worst = 1.0

    @property
    def bhattacharyya(self) -> float:
        return self.probability

    @property
    def law(self) -> list[list[float]]:
        """P(y | x), with the erasure in the middle."""
        return [
            [1 - self.probability, self.probability, 0],
            [0, self.probability, 1 - self.probability],
        ]

    def _levels(self) -> tuple[float, float]:
        return math.inf, 0.0
