"""Memoryless channels: codewords in, float32 LLRs ln P(0)/P(1) out."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits
from ..base.errors import InputError, require_flag
from ..base.integers import ceil_div
from ..codes.limits import check_ebn0
from .capacity import information_moments
from .qam import transmit_qam

Llrs = NDArray[np.float32]

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}


class Channel(Protocol):
    """What a simulation needs of a channel. Any object with these members will do."""

    name: ClassVar[str]
    parameter_name: ClassVar[str]
    """The JSON key of the parameter that a sweep varies."""

    @property
    def parameter(self) -> float:
        """The value that a sweep varies, such as Eb/N0 in dB."""
        ...

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        """The LLRs that a receiver computes, in the shape of `codewords`."""
        ...


@dataclass(frozen=True)
class GaussianChannel:
    """`rate` is payload bits per channel bit. A 0 is sent as +1, on one of QPSK's two axes."""

    ebn0_db: float
    rate: float
    _: KW_ONLY
    modulation: str = "bpsk"
    max_log: bool = False
    interleaved: bool = True

    parameter_name: ClassVar[str] = "ebn0_db"

    def __post_init__(self) -> None:
        check_ebn0(self.ebn0_db)
        if not 0 < self.rate <= 1:
            raise InputError(f"the rate must be above 0 and at most 1, not {self.rate}")
        if self.modulation not in BITS_PER_SYMBOL:
            names = ", ".join(BITS_PER_SYMBOL)
            raise InputError(f"the modulation must be one of {names}, not {self.modulation!r}")
        for name in "max_log", "interleaved":
            require_flag(name, getattr(self, name))

    @classmethod
    def from_esn0(
        cls,
        esn0_db: float,
        rate: float,
        *,
        modulation: str = "bpsk",
        max_log: bool = False,
        interleaved: bool = True,
    ) -> Self:
        """The channel whose energy per symbol over the noise density is `esn0_db` dB."""
        gain_db = cls(0, rate, modulation=modulation).esn0_db
        return cls(
            esn0_db - gain_db, rate, modulation=modulation, max_log=max_log, interleaved=interleaved
        )

    @property
    def esn0_db(self) -> float:
        """The energy per symbol over the noise density, in dB."""
        gain = self.rate * BITS_PER_SYMBOL[self.modulation]
        return round(self.ebn0_db + 10 * math.log10(gain), 12)

    @property
    def parameter(self) -> float:
        return self.ebn0_db

    @property
    def bpsk_ebn0_db(self) -> float:
        """The Eb/N0 to design a code for: under QAM, where BPSK on AWGN has the same capacity."""
        if not self._is_qam:
            return self.ebn0_db
        from ..codes.construction.gaussian import esn0_of_capacity

        capacity, _ = information_moments(replace(self, max_log=False))
        return round(10 * math.log10(esn0_of_capacity(capacity) / self.rate), 2)

    @property
    def _is_qam(self) -> bool:
        return BITS_PER_SYMBOL[self.modulation] > 2

    def _through_qam(self, bits: Bits, rng: np.random.Generator, *, fades: bool) -> Llrs:
        width, esn0 = BITS_PER_SYMBOL[self.modulation] // 2, 10 ** (self.esn0_db / 10)
        return transmit_qam(
            bits,
            width,
            esn0,
            rng,
            fades=fades,
            max_log=self.max_log,
            is_interleaved=self.interleaved,
        )

    @property
    def _mean_llr(self) -> float:
        return 4 * self.rate * 10 ** (self.ebn0_db / 10)


class AwgnChannel(GaussianChannel):
    """White Gaussian noise, at an Eb/N0 of `ebn0_db` dB.

    `rate` is payload bits per channel bit, above 0 and up to 1. `modulation` is "bpsk" or "qpsk",
    which give the same LLRs at the same Eb/N0; or "qam16", "qam64" or "qam256". QAM's LLRs are
    exact unless `max_log` is set. If it is `interleaved`, a fixed shuffle spreads each frame's bits
    over the symbols, and is undone on the LLRs.
    """

    name: ClassVar[str] = "awgn"

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        """The true LLRs, in the shape of `codewords`, with noise drawn from `rng`."""
        from ..kernels.noise import AWGN_GROUP, awgn_in_place

        bits = as_bits(codewords, "code bits")
        if self._is_qam:
            return self._through_qam(bits, rng, fades=False)
        padding = -bits.size % AWGN_GROUP
        flat = np.pad(bits.ravel(), (0, padding)) if padding else bits.ravel()
        words = rng.integers(1 << 64, size=flat.size // 2, dtype=np.uint64).view(np.int32)
        awgn_in_place(words, flat, self._mean_llr, math.sqrt(2 * self._mean_llr))
        return words.view(np.float32)[: bits.size].reshape(bits.shape)


class RayleighChannel(GaussianChannel):
    """Flat fading and Gaussian noise, at a mean Eb/N0 of `ebn0_db` dB.

    Each symbol fades on its own, with a mean power of 1, and the receiver knows how. `rate`,
    `modulation`, `max_log` and `interleaved` are as for `AwgnChannel`.
    """

    name: ClassVar[str] = "rayleigh"

    def transmit(self, codewords: ArrayLike, rng: np.random.Generator) -> Llrs:
        """The true LLRs, in the shape of `codewords`, with noise drawn from `rng`."""
        bits, width = as_bits(codewords, "code bits"), BITS_PER_SYMBOL[self.modulation]
        if self._is_qam:
            return self._through_qam(bits, rng, fades=True)
        *frames, length = bits.shape
        powers = rng.standard_exponential((*frames, ceil_div(length, width)), np.float32)
        means = powers.repeat(width, axis=-1)[..., :length] * np.float32(self._mean_llr)
        noise = rng.standard_normal(bits.shape, np.float32) * np.sqrt(2 * means)
        return np.where(bits, -means, means) + noise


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
        """The true LLRs, in the shape of `codewords`, with noise drawn from `rng`."""
        bits = as_bits(codewords, "code bits")
        intact, hit = self._levels()
        outcomes = np.array([intact, -intact, hit, -hit], np.float32)
        return outcomes[bits + np.uint8(2) * (rng.random(bits.shape) < self.probability)]


class BinarySymmetricChannel(_DiscreteChannel):
    """Flips each bit with `probability`, from 0 to 0.5."""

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
