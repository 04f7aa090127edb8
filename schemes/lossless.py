"""Lossless source coding with side information at the receiver (Arikan, 2010)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.base.arrays import Bits
from ..golden.base.distributions import as_distribution, entropy, sample
from ..golden.engine import Engine
from .design import Designer, bits_for, choose
from .layer import Layer, Use
from .scheme import Party, Region, Scheme, Trial, check_number


@dataclass(kw_only=True, eq=False)
class SlepianWolf(Scheme):
    """Compress bits X for a receiver that has a correlated Y.

    `n` is the block length, and `rate` is in bits for each bit of X.
    """

    joint: Any = ((0.445, 0.055), (0.055, 0.445))
    """P(x, y), of shape (2, any)."""
    rate: float | None = None
    block_error: float = 0.005
    """Sets the rate, if that is not given."""

    name = "slepian-wolf"
    is_source_code = True

    def _check(self) -> None:
        self.distribution = as_distribution(self.joint, "joint", (2, None))
        check_number("block_error", self.block_error, 0, 1)
        (self._rate,) = self.check_rates(self.rate)

    @property
    def limits(self) -> dict[str, float]:
        return {"R": entropy(self.distribution, [0], [1])}

    def _design(self) -> list[Layer]:
        designer = Designer("X", self.distribution, self.n, 0, receivers=[(1,)])
        sent = bits_for(self._rate, self.n, at_least=False)
        saved = None if sent is None else self.n - sent
        is_inferred = choose(designer.decoding_errors(), self.block_error, saved)
        return [designer.layer(np.where(is_inferred, Use.INFERRED, Use.SENT))]

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(source)` turns (blocks, N) bits into the bits that are sent."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(bits, side_information)` gives the source back."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        x, y = sample(self.distribution, (blocks, self.n), rng)
        bits = self.sender(engine).encode(x)
        errors = (self.receiver(engine).decode(bits, y) != x).sum(axis=1)
        return Trial([bits.shape[1] / self.n], errors, self.n)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        x_alone, y_alone = (entropy(self.distribution, [axis]) for axis in (0, 1))
        x_given, y_given = self.limits["R"], entropy(self.distribution, [1], [0])
        boundary = [
            (x_given, y_alone + 0.3),
            (x_given, y_alone),
            (x_alone, y_given),
            (x_alone + 0.3, y_given),
        ]
        return Region("Rate of X", "Rate of Y", boundary, (rates[0], y_alone))


class Sender(Party[SlepianWolf]):
    def encode(self, source: ArrayLike) -> Bits:
        """(blocks, N) bits to the bits that are sent."""
        u = self.engine.transform(self.scheme.check_symbols(source, 2, "the source"))
        return u[:, self.scheme.layers[0].indices(Use.SENT)]


class Receiver(Party[SlepianWolf]):
    def decode(self, bits: ArrayLike, side_information: ArrayLike) -> Bits:
        scheme = self.scheme
        y = scheme.check_symbols(side_information, scheme.distribution.shape[1], "side information")
        return scheme.layers[0].receive(self.engine, 0, sees=[y], sent=bits)[0]
