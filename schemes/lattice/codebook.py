"""A quantisation lattice, and the packets that describe its points."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.engine import Engine, GoldenEngine
from ...golden.engine.lattice_chain import Integers, fixed_centres
from ..base.design import cheapest, within_budget
from ..base.draws import Seed
from ..base.layer import Layer, Use
from . import levels, multistage
from .levels import PRIOR, SENDER, Chain, LevelDesigner
from .prior_coder import LevelPrior, read_points, write_points

MIN_RATE, MAX_RATE = 0.1, 8.0
MAX_PACKET_SAMPLES = 1 << 28

# The number of blocks, and the size of one spacing in the samples' units.
_HEADER = struct.Struct("<If")
# Headers come out of the rate, unless they would take more than this share of it.
_MOST_OVERHEAD = 0.1
_PILOT_SAMPLES = 1 << 18
_RATE_MARGIN = 0.001
_ATTEMPTS = 10
# The distortion that wrong shaping bits may add to the fixed-rate form, as a share of the rest.
_SHAPING_DAMAGE = 0.02


def _designers(name: str, n: int, rate: float, chain: Chain) -> list[LevelDesigner]:
    deviations = {SENDER: chain.finest, PRIOR: chain.finest * 2**rate}
    return levels.level_designers(name, n, deviations, chain)


def range_coded_layers(
    name: str, n: int, rate: float, chain: Chain, *, at_random: bool = False
) -> list[Layer]:
    """F of (18) is frozen. I and S are both chosen and coded, so no forced bit can go wrong."""
    # Below one bit, a frozen index may be far from uniform under the prior too.
    threshold = float(np.interp(rate, (0.5, 1), (0.9, 0.5)))
    return [
        designer.layer(
            np.where(designer.profile(SENDER).entropy > threshold, Use.FROZEN, Use.SENT),
            rounds_at_random=at_random,
        )
        for designer in _designers(name, n, rate, chain)
    ]


def fixed_rate_layers(
    name: str, n: int, rate: float, chain: Chain, *, at_random: bool
) -> list[Layer]:
    """The paper's form: I of (18) is sent as it is, and S is forced from the prior.

    The prior is narrowed until the bits that are not safe to force fit the rate.
    """
    sent_bits, ideal, tries = math.floor(rate * n), rate, 0
    while True:
        designers = _designers(name, n, ideal, chain)
        entropy = levels.joined(designers, lambda level: level.profile(SENDER).entropy)
        damage = levels.joined(designers, lambda level: level.profile(PRIOR).error_probability)
        damage *= np.repeat(4.0 ** np.arange(len(designers)), n)
        is_shaping = within_budget(damage, _SHAPING_DAMAGE * chain.finest**2)
        excess = (np.count_nonzero(~is_shaping & (entropy <= 0.5)) - sent_bits) / n
        if abs(excess) < 0.02 or tries == 5:
            break
        ideal, tries = max(ideal - excess, ideal / 2), tries + 1
    uses = np.where(is_shaping, Use.LIKELIEST, Use.DRAWN)
    uses[cheapest(np.where(is_shaping, 2, entropy), sent_bits)] = Use.SENT
    return [
        designer.layer(part, rounds_at_random=at_random)
        for designer, part in zip(designers, uses.reshape(-1, n), strict=True)
    ]


def pilot_blocks(n: int) -> int:
    return max(1, _PILOT_SAMPLES // n)


def gaussian_pilot(n: int) -> Reals:
    """Seeded blocks, of a power of exactly 1."""
    pilot = np.random.default_rng(0).standard_normal((pilot_blocks(n), n))
    return pilot / math.sqrt(np.mean(pilot**2))


def _ideal_octaves(rate: float, chain: Chain) -> float:
    return math.log2(chain.finest * math.sqrt(4**rate - 1))


def gain_for_rate(rate: float, chain: Chain, rate_at: Callable[[float], float]) -> float:
    """The spacings to one deviation of a pilot at which that takes just under `rate`."""
    # The rate rises by a bit an octave once it is high, and more steeply at first.
    octaves, slope, last = _ideal_octaves(rate, chain), 1.0, None
    for _ in range(_ATTEMPTS):
        excess = rate_at(2**octaves) - (rate - _RATE_MARGIN)
        if last:
            slope = float(np.clip((excess - last[1]) / (octaves - last[0]), 0.2, 3))
        last, octaves = (octaves, excess), octaves - excess / slope
        if abs(excess) < 2 * _RATE_MARGIN:
            break
    return 2**octaves


@dataclass(frozen=True)
class Codebook:
    """One packet holds all the blocks of a call, so that its header costs next to nothing."""

    layers: list[Layer]
    rate: float
    chain: Chain

    @property
    def n(self) -> int:
        return len(self.layers[0].uses)

    @property
    def is_range_coded(self) -> bool:
        return not levels.count_of(self.layers, Use.LIKELIEST) + levels.count_of(
            self.layers, Use.DRAWN
        )

    @property
    def centre_limit(self) -> int:
        return levels.centre_limit(len(self.layers), self.chain.finest)

    @cached_property
    def priors(self) -> list[LevelPrior]:
        return [
            LevelPrior(layer.uses == Use.FROZEN, levels.table_codes(layer.prior))
            for layer in self.layers
        ]

    @cached_property
    def gain(self) -> float:
        """Spacings to one deviation of the source, found on a seeded Gaussian pilot."""
        pilot, engine = gaussian_pilot(self.n), GoldenEngine()
        if self.is_range_coded:

            def rate_at(gain: float) -> float:
                return 8 * len(self._describe(engine, 0, pilot * gain)[1]) / pilot.size

            return gain_for_rate(self.rate, self.chain, rate_at)

        def distortion(gain: float) -> float:
            points = self._describe(engine, 0, pilot[: max(1, len(pilot) // 4)] * gain)[0]
            return -(best_step(points, pilot[: len(points)]) ** 2) * float(np.mean(points**2.0))

        octaves = _ideal_octaves(self.rate, self.chain)
        return min((2 ** (octaves - step / 8) for step in range(7)), key=distortion)

    def _describe(self, engine: Engine, seed: Seed, values: Reals) -> tuple[Integers, bytes]:
        centres = fixed_centres(values, self.centre_limit)
        if self.is_range_coded:
            points = multistage.nearest_points(self.layers, engine, seed, centres)
            return points, write_points(self.priors, points)
        points, sent = multistage.choose_points(self.layers, engine, seed, centres)
        return points, np.packbits(np.hstack(sent)).tobytes()

    def encode(self, engine: Engine, samples: Reals, seed: Seed) -> tuple[bytes, Reals]:
        """The packet, and what it decodes to."""
        if not 0 < samples.size <= MAX_PACKET_SAMPLES:
            raise InputError(f"a packet holds 1 to 2**28 samples, not {samples.size}")
        peak = float(np.abs(samples).max())
        if peak > 1e36:
            raise InputError(f"a sample of size {peak:.3g} is too large; scale them to below 1e36")
        unit = samples / (peak or 1)
        unit /= math.sqrt(np.mean(unit**2)) or 1
        allowed = self.rate * samples.size / 8
        overhead = min(_HEADER.size, _MOST_OVERHEAD * allowed)
        octaves = -8 * overhead / samples.size if self.is_range_coded else 0
        attempts = _ATTEMPTS if self.is_range_coded and allowed >= 4 * _HEADER.size else 0
        points, data = self._describe(engine, seed, unit * (self.gain * 2**octaves))
        for attempt in range(attempts):
            excess = 8 * (len(data) + overhead - allowed) / samples.size
            if excess <= 0:
                break
            octaves -= (excess + _RATE_MARGIN / 2) * 1.3**attempt
            points, data = self._describe(engine, seed, unit * (self.gain * 2**octaves))
        header = _HEADER.pack(len(samples), best_step(points, samples))
        return header + data, points * _HEADER.unpack(header)[1]

    def decode(self, engine: Engine, packet: bytes, seed: Seed) -> Reals:
        blocks, step = read_header(packet, self.n)
        if self.is_range_coded:
            return read_points(self.priors, packet[_HEADER.size :], blocks) * step
        count = levels.count_of(self.layers, Use.SENT)
        bits: Bits = np.unpackbits(np.frombuffer(packet[_HEADER.size :], np.uint8))
        if not 0 <= len(bits) - blocks * count < 8:
            raise InputError(f"the packet has the wrong length, {len(packet)} bytes")
        sent = bits[: blocks * count].reshape(blocks, count)
        return multistage.rebuild_points(self.layers, engine, seed, None, sent).points * step


def best_step(points: Integers, samples: Reals) -> float:
    """The scale of the points that leaves the least squared error."""
    return float(np.sum(points * samples) / (np.sum(points**2.0) or 1))


def read_header(packet: bytes, n: int) -> tuple[int, float]:
    if len(packet) < _HEADER.size:
        raise InputError("the packet is cut short")
    blocks, step = _HEADER.unpack_from(packet)
    if not 0 < blocks * n <= MAX_PACKET_SAMPLES or not math.isfinite(step):
        raise InputError("the packet's header is damaged")
    return blocks, step


def decode_range_coded(priors: list[LevelPrior], packet: bytes, blocks: int) -> Reals:
    """For a receiver that has no design but these tables, and knows how much to expect."""
    stated, step = read_header(packet, len(priors[0].is_frozen))
    if stated != blocks:
        raise InputError("the packet's header is damaged")
    return read_points(priors, packet[_HEADER.size :], blocks) * step
