"""Lossy source coding with a binary reconstruction (Korada and Urbanke, 2010)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_numbers
from ...golden.base.distributions import Reals, as_distribution, information, sample
from ...golden.base.errors import InputError
from ...golden.engine import Engine, GoldenEngine
from ...golden.engine.packets import PacketReader, PacketWriter
from ..base.coded_passes import ARITHMETIC, check_coding, read_layer, require_whole, write_layer
from ..base.codeword_packets import packet_bits, read_codewords, write_codewords
from ..base.design import Designer, bits_for
from ..base.draws import Seed
from ..base.keys import ADDED, Unset, UnsetText
from ..base.layer import Layer, Symbols, Use
from ..base.packets import from_packets, mean_rate, to_packets
from ..base.scheme import Party, Region, Scheme, Trial, check_number, shared_seed

# The search for a slope reaches at least this far, and bisects the logarithm beyond it.
_USUAL_STEEPEST = 60.0
# Where every needless cost is avoided but for this many nats, the curve has ended.
_STEEPEST_NATS = 40.0
# A short pilot picks the frozen set, and a long one then holds it to the rate.
_SHORT_PILOT, _LONG_PILOT = 1 << 16, 1 << 19
# A biased design freezes the indices whose entropy to the sender is above the best of these.
_FROZEN_ABOVE = (0.5, 0.8, 0.95, 0.995, 0.9999)
_FAIR_SHARE = 0.7
# The last steps move the test channel too little to need a frozen set of their own.
_RATE_STEPS, _CONSTRUCTED_STEPS = 9, 3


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
    rounding: str = UnsetText("map")
    """If it is not given, "random" is tried too where "map" does poorly."""
    coding: str = field(default="range", metadata=ADDED)
    """Of a biased reconstruction; or "arithmetic", which the parties' cores have."""

    name = "lossy-binary"
    is_source_code = True

    def _check(self) -> None:
        self.distribution = as_distribution(self.source, "source", (None,))
        self._costs = as_numbers(self.distortion, "distortion").astype(float)
        if self._costs.shape != (len(self.distribution), 2) or not np.isfinite(self._costs).all():
            raise InputError(f"distortion must be finite, of shape ({len(self.distribution)}, 2)")
        self.check_rounding(self.rounding)
        check_coding(self, "range")
        excess = self._costs - self._costs.min(axis=1, keepdims=True)
        self._excess = excess / (excess.max() or 1)
        least = self._excess[self._excess > 0].min(initial=1)
        self._steepest = max(_USUAL_STEEPEST, _STEEPEST_NATS / least)
        most = self._point(self._steepest)[1]
        if check_number("rate", self.rate, 0, 1) > most + 1e-9:
            raise InputError(
                f"the rate {self.rate:g} is outside the region, which ends at {most:.4g}"
            )

    def _test_channel(self, slope: float) -> Reals:
        """The joint law of source and reconstruction where R(D) has this slope (Blahut, 1972)."""
        from scipy.optimize import minimize_scalar

        weights = np.exp(-slope * self._excess)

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
        low, high = 1e-3, self._steepest
        for _ in range(40):
            # Costs far apart put the slope anywhere in many decades.
            middle = (low + high) / 2 if high <= _USUAL_STEEPEST else math.sqrt(low * high)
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

    def _designer(self, rate: float) -> Designer:
        joint = self._test_channel(self._slope_where(1, rate))
        return Designer("reconstruction", joint, self.n, 1, (0,), (), [()], self.list_size)

    @property
    def _is_biased(self) -> bool:
        return abs(self._test_channel(self._slope_where(1, self.rate))[:, 1].sum() - 0.5) >= 1e-6

    def _design(self) -> list[Layer]:
        designer, at_random = self._designer(self.rate), self.check_rounding(self.rounding)
        if not self._is_biased:
            bits = bits_for(self.rate, self.n, at_least=False)
            return [designer.source_layer(0, bits, rounds_at_random=at_random)]
        # Bits forced from a biased prior would now and then ruin a block, so they are range-coded.
        return [self._biased_layer()]

    def _biased_layer(self) -> Layer:
        attempt = partial(self._within_rate, cache(self._designer))

        def best_for(rounding: str) -> tuple[float, float, str]:
            return min((attempt(x, rounding, _SHORT_PILOT)[0], x, rounding) for x in _FROZEN_ABOVE)

        best, silent, ideal = (
            best_for(self.rounding),
            self._silent_distortion,
            self.distortion_limits[0],
        )
        # Where no symbol makes the rarer reconstruction the likelier, MAP rounding never takes it.
        is_poor = silent - best[0] < _FAIR_SHARE * (silent - ideal)
        if is_poor and isinstance(self.rounding, Unset) and self.list_size == 1:
            best = min(best, best_for("random"))
            self._fill_in("rounding", best[2])
        return attempt(*best[1:], _LONG_PILOT)[1]

    @property
    def _silent_distortion(self) -> float:
        return float((self.distribution @ self._costs).min())

    def _silent(self) -> Layer:
        """Sends nothing, and so gives the one reconstruction that is best on average."""
        best = np.eye(2)[np.argmin(self.distribution @ self._costs)]
        joint = self.distribution[:, None] * best
        designer = Designer("reconstruction", joint, self.n, 1, (0,), (), [()])
        return designer.layer(np.full(self.n, Use.LIKELIEST))

    def _within_rate(
        self,
        designers: Callable[[float], Designer],
        frozen_above: float,
        rounding: str,
        symbols: int,
    ) -> tuple[float, Layer]:
        """The least distortion that a test channel gives within the rate, and its layer."""
        uses, at_random = np.zeros(0, int), rounding == "random"
        low, high = 0.0, 1.25 * self.rate
        best = self._silent_distortion, self._silent()
        for step in range(_RATE_STEPS):
            middle = (low + high) / 2
            designer = designers(middle)
            if step < _CONSTRUCTED_STEPS:
                entropy = designer.profile(designer.sender).entropy
                uses = np.where(entropy > frozen_above, Use.FROZEN, Use.SENT)
            layer = designer.layer(uses, rounds_at_random=at_random)
            layer = replace(layer, is_compact=True)
            rate, distortion = self._pilot(layer, symbols)
            if rate <= self.rate:
                low, best = middle, min(best, (distortion, layer), key=lambda each: each[0])
            else:
                high = middle
        return best

    def _pilot(self, layer: Layer, symbols: int) -> tuple[float, float]:
        """On seeded data: a rate that the mean is unlikely to pass, and the distortion."""
        blocks = max(4, symbols // self.n)
        (x,) = sample(self.distribution, (blocks, self.n), np.random.default_rng(0))
        rebuilt, _ = layer.send(GoldenEngine(), 0, sees=[x])
        sizes = packet_bits(layer, rebuilt)
        most = sizes.mean() + 2 * sizes.std() / math.sqrt(blocks)
        return most / self.n, float(self._costs[x, rebuilt].mean())

    def describe(self, engine: Engine, x: Symbols, seed: Seed) -> tuple[list[bytes], Bits]:
        """The packets, and what they decode to."""
        (layer,) = self.layers
        if layer.is_compact and self.coding == ARITHMETIC:
            meant = write_layer(
                layer, engine, self._draws(seed), writer := PacketWriter(), sees=[x]
            )
            return writer.finish(), meant
        meant, bits = layer.send(engine, self._draws(seed), sees=[x])
        return write_codewords(layer, meant) if layer.is_compact else to_packets(layer, bits), meant

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(source, seed=)` turns (blocks, N) symbols into a packet each."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(packets, seed=)` gives the (blocks, N) reconstruction."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        (x,), seed = sample(self.distribution, (blocks, self.n), rng), shared_seed(rng)
        packets, meant = self.describe(engine, x, seed)
        rebuilt = self.receiver(engine).decode(packets, seed=seed)
        distortions = self._costs[x, rebuilt].mean(axis=1)
        return Trial(
            [mean_rate(packets, self.n)], (rebuilt != meant).sum(axis=1), self.n, [distortions]
        )

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        curve = [self._point(slope) for slope in np.geomspace(0.02, self._steepest, 160)]
        return Region("Distortion", "Rate", curve, (distortions[0], rates[0]))


class Sender(Party[LossyBinary]):
    def encode(self, source: ArrayLike, *, seed: int = 0, block: int = 0) -> list[bytes]:
        """(blocks, N) symbols to a packet for each block."""
        x = self.scheme.check_symbols(source, len(self.scheme.distribution), "the source")
        return self.scheme.describe(self.engine, x, self.scheme._draws(seed, block))[0]


class Receiver(Party[LossyBinary]):
    def decode(self, packets: Sequence[bytes], *, seed: int = 0, block: int = 0) -> Bits:
        (layer,) = self.scheme.layers
        draws = self.scheme._draws(seed, block)
        if layer.is_compact and self.scheme.coding == ARITHMETIC:
            x = read_layer(layer, self.engine, draws, reader := PacketReader(packets))
            require_whole(reader)
            return x
        if layer.is_compact:
            return read_codewords(layer, packets)
        return layer.receive(self.engine, draws, sent=from_packets(layer, packets))[0]
