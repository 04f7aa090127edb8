"""Lossy source coding with a binary reconstruction (Korada and Urbanke, 2010)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.base.arrays import Bits, as_numbers
from ..golden.base.distributions import Reals, as_distribution, information, sample
from ..golden.base.errors import InputError
from ..golden.engine import Engine
from .design import Designer, bits_for
from .layer import Layer
from .packets import RANGE_OVERHEAD_BITS, from_packets, mean_rate, to_packets
from .scheme import Party, Region, Scheme, Trial, check_number, check_rounding, shared_seed

_STEEPEST = 60.0


@dataclass(kw_only=True, eq=False)
class LossyBinary(Scheme):
    """Describe a finite source by bits, with the least distortion that a rate allows.

    `n` is the block length, `source` is P(x), `rate` is in bits a symbol, and `rounding` is "map"
    or "random".
    """

    source: Any = (0.5, 0.5)
    distortion: Any = ((0, 1), (1, 0))
    """d(x, reconstruction), of shape (symbols, 2)."""
    rate: float = 0.5
    rounding: str = "map"

    name = "lossy-binary"
    is_source_code = True

    def _check(self) -> None:
        self.distribution = as_distribution(self.source, "source", (None,))
        self._costs = as_numbers(self.distortion, "distortion").astype(float)
        if self._costs.shape != (len(self.distribution), 2) or not np.isfinite(self._costs).all():
            raise InputError(f"distortion must be finite, of shape ({len(self.distribution)}, 2)")
        check_rounding(self.rounding)
        most = self._point(_STEEPEST)[1]
        if check_number("rate", self.rate, 0, 1) > most + 1e-9:
            raise InputError(
                f"the rate {self.rate:g} is outside the region, which ends at {most:.4g}"
            )

    def _test_channel(self, slope: float) -> Reals:
        """The joint law of source and reconstruction where R(D) has this slope (Blahut, 1972)."""
        from scipy.optimize import minimize_scalar

        excess = self._costs - self._costs.min(axis=1, keepdims=True)
        weights = np.exp(-slope * excess / (excess.max() or 1))

        def loss(one: float) -> float:
            return -self.distribution @ np.log(weights @ [1 - one, one])

        best: Any = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
        joint = weights * [1 - best.x, best.x]
        return joint * (self.distribution / joint.sum(axis=1))[:, None]

    def _point(self, slope: float) -> tuple[float, float]:
        joint = self._test_channel(slope)
        return float((joint * self._costs).sum()), information(joint, [0], [1])

    def _slope_where(self, coordinate: int, value: float) -> float:
        """Along the curve the distortion (0) falls and the rate (1) rises."""
        low, high = 1e-3, _STEEPEST
        for _ in range(40):
            middle = (low + high) / 2
            is_short = (self._point(middle)[coordinate] < value) == bool(coordinate)
            low, high = (middle, high) if is_short else (low, middle)
        return high

    @property
    def limits(self) -> dict[str, float]:
        return {"R": self.rate}

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        return {"R": self._point(self._slope_where(0, distortions[0]))[1]}

    @property
    def distortion_limits(self) -> list[float]:
        return [self._point(self._slope_where(1, self.rate))[0]]

    def _design(self) -> list[Layer]:
        joint = self._test_channel(self._slope_where(1, self.rate))
        designer = Designer("reconstruction", joint, self.n, 1, sender=(0,), receivers=[()])
        at_random = check_rounding(self.rounding)
        if abs(joint[:, 1].sum() - 0.5) < 1e-6:
            bits = bits_for(self.rate, self.n, at_least=False)
            return [designer.source_layer(0, bits, rounds_at_random=at_random)]
        # Bits forced from a biased prior would now and then ruin a block, so they are range-coded.
        is_drawn = designer.drawn_for_rate(self.rate * self.n - RANGE_OVERHEAD_BITS)
        return [designer.predicted_layer(is_drawn, 0, rounds_at_random=at_random)]

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(source, seed=)` turns (blocks, N) symbols into a packet each."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(packets, seed=)` gives the (blocks, N) reconstruction."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        (x,), seed = sample(self.distribution, (blocks, self.n), rng), shared_seed(rng)
        meant, bits = self.layers[0].send(engine, seed, sees=[x])
        packets = to_packets(self.layers[0], bits)
        rebuilt = self.receiver(engine).decode(packets, seed=seed)
        distortions = self._costs[x, rebuilt].mean(axis=1)
        return Trial(
            [mean_rate(packets, self.n)], (rebuilt != meant).sum(axis=1), self.n, [distortions]
        )

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        curve = [self._point(slope) for slope in np.geomspace(0.02, _STEEPEST, 80)]
        return Region("Distortion", "Rate", curve, (distortions[0], rates[0]))


class Sender(Party[LossyBinary]):
    def encode(self, source: ArrayLike, *, seed: int = 0) -> list[bytes]:
        """(blocks, N) symbols to a packet for each block."""
        x = self.scheme.check_symbols(source, len(self.scheme.distribution), "the source")
        (layer,) = self.scheme.layers
        return to_packets(layer, layer.send(self.engine, seed, sees=[x])[1])


class Receiver(Party[LossyBinary]):
    def decode(self, packets: Sequence[bytes], *, seed: int = 0) -> Bits:
        (layer,) = self.scheme.layers
        return layer.receive(self.engine, seed, sent=from_packets(layer, packets))[0]
