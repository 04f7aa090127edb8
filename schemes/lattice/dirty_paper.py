"""Gaussian channel coding with interference that only the sender knows (Liu, Shi and Ling, VI)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.engine import Engine, GoldenEngine
from ...golden.engine.lattice_chain import fixed_centres
from ..base.calibration import BudgetedScheme, Design
from ..base.design import cheapest, with_check, within_budget
from ..base.draws import Seed
from ..base.keys import ADDED
from ..base.layer import Layer, Use
from ..base.path_check import check_width
from ..base.scheme import (
    Party,
    Region,
    Trial,
    check_number,
    message_trial,
    shared_seed,
)
from . import levels, multistage
from .levels import PRIOR, RECEIVER, SENDER, Chain
from .trailer import Trailer

_PILOT_SAMPLES = 1 << 19
# The power that the design aims at, as a share of P: room for the pilot's error and a run's own.
_POWER_SHARE = 0.992
_TRAILER_BUDGET_SHARE = 0.1


@dataclass(kw_only=True, eq=False)
class GelfandPinsker(BudgetedScheme):
    """Dirty paper: send over Y = X + S + Z at the capacity that there would be without S.

    `n` is the block length, `power` the most that X may have, and `sigma_z` the deviation of the
    noise Z. The design aims at a block error rate of `block_error`. `rounding` is "map" or
    "random".
    """

    power: float = 9.0
    sigma_i: float = 3.0
    """Of the interference S."""
    sigma_z: float = 1.0
    block_error: float = 0.005
    rounding: str = "map"
    spacing: Any = field(default=None, metadata=ADDED)
    """Of the finest lattice, in the samples' units. By default its flatness factor is 1e-3."""
    levels: int | None = field(default=None, metadata=ADDED)
    """Of the partition chain. By default they reach five deviations of the signal."""

    name = "gelfand-pinsker"

    @property
    def _bound_excess(self) -> float:
        return 1

    carries_list = True

    def _check(self) -> None:
        noise = check_number("sigma_z", self.sigma_z, 1e-9, 1e9) ** 2
        power = check_number("power", self.power, noise / 10, noise * 1e6)
        check_number("sigma_i", self.sigma_i, 0, 1e9)
        check_number("block_error", self.block_error, 1e-12, 1)
        self.check_rounding(self.rounding)
        # The auxiliary is S' = X + rho S, as in (50).
        self.inflation = power / (power + noise)
        self._chain = Chain.of(self, math.sqrt(self.inflation * noise))
        self._fill_in_if_none("spacing", math.sqrt(self.inflation * noise) / self._chain.finest)
        self._deviations = {
            RECEIVER: self._chain.finest,
            SENDER: math.sqrt(power) / self.spacing,
            PRIOR: math.sqrt(power + (self.inflation * self.sigma_i) ** 2) / self.spacing,
        }
        self._designers = levels.level_designers("S'", self.n, self._deviations, self._chain)
        self.trailer = Trailer(_POWER_SHARE * power, noise)

    @property
    def limits(self) -> dict[str, float]:
        return {"R": math.log2(1 + self.power / self.sigma_z**2) / 2}

    def _design_for(self, budget: float) -> Design:
        """The sender is made to take as many given bits as the power allows.

        Those that the receiver can decode are the message. Of the bits that the sender chooses,
        those that it cannot decode are the side bits.
        """
        designers = self._designers
        entropy = levels.joined(designers, lambda level: level.profile(SENDER).entropy)
        errors = levels.joined(designers, lambda level: level.decoding_errors())
        is_reliable = within_budget(errors, budget * (1 - _TRAILER_BUDGET_SHARE))
        # Reliable bits are given first, where the sender minds them no more than others.
        reluctance = 1 - entropy - 1e-9 * is_reliable

        def layers_with(given: int) -> list[Layer]:
            uses = np.where(
                cheapest(reluctance, given),
                np.where(is_reliable, Use.MESSAGE, Use.DRAWN),
                np.where(is_reliable, Use.INFERRED, Use.SENT),
            )
            # What follows the last message bit cannot spoil it.
            after = np.flatnonzero(uses == Use.MESSAGE).max(initial=0)
            uses[after:][uses[after:] == Use.SENT] = Use.INFERRED
            uses = with_check(uses, check_width(self.list_size, int((uses == Use.MESSAGE).sum())))
            return [
                designer.layer(part, rounds_at_random=self.check_rounding(self.rounding))
                for designer, part in zip(designers, uses.reshape(-1, self.n), strict=True)
            ]

        given = int(np.count_nonzero(entropy > 0.5))
        layers = layers_with(given)
        for attempt in range(12):
            # Each given bit a sample costs a factor of four in power.
            excess = math.log(self._pilot_power(layers) / (_POWER_SHARE * self.power), 4) * self.n
            if excess <= 0 and (attempt > 2 or -excess < max(1, self.n / 500)):
                break
            given = max(0, given - math.ceil(excess + self.n / 4000))
            layers = layers_with(given)
        bound = float(errors[is_reliable].sum())
        if not levels.count_of(layers, Use.MESSAGE):
            raise InputError(f"no message fits at N = {self.n}; raise N, block_error or the power")
        if side_bits := levels.count_of(layers, Use.SENT):
            # The trailer has no list, so it gains nothing from a list's larger budget.
            left = (
                budget - bound if self.list_size == 1 else self.block_error * _TRAILER_BUDGET_SHARE
            )
            trailer, its_bound = self.trailer.design(side_bits, left)
            layers, bound = [*layers, trailer], bound + its_bound
        # It is the bound of plain SC, and says nothing of a list.
        first = replace(layers[0], error_bound=bound if self.list_size == 1 else None)
        return [first, *layers[1:]], {}

    def _pilot_power(self, layers: list[Layer]) -> float:
        rng, blocks = np.random.default_rng(0), max(1, _PILOT_SAMPLES // self.n)
        message = rng.integers(0, 2, (blocks, levels.count_of(layers, Use.MESSAGE)), np.uint8)
        state = rng.normal(0, self.sigma_i, (blocks, self.n))
        return float(np.mean(self.precode(layers, GoldenEngine(), 0, message, state)[0] ** 2))

    def precode(
        self, layers: Sequence[Layer], engine: Engine, seed: Seed, message: Bits, state: Reals
    ) -> tuple[Reals, Bits]:
        """The channel input of (61), and the side bits."""
        limit = levels.centre_limit(len(layers), self._deviations[SENDER])
        centres = fixed_centres(self.inflation * state / self.spacing, limit)
        points, side_bits = multistage.choose_points(
            layers, engine, self._draws(seed), centres, message
        )
        return points * self.spacing - self.inflation * state, np.hstack(side_bits)

    @property
    def lattice(self) -> list[Layer]:
        return self.layers[: len(self._designers)]

    @property
    def message_bits(self) -> list[int]:
        return [levels.count_of(self.lattice, Use.MESSAGE)]

    @property
    def channel_uses(self) -> int:
        """Of one block: N, and then the trailer that carries its side bits, if it has any."""
        return self.n + sum(len(layer.uses) for layer in self.layers[len(self.lattice) :])

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(message, interference, seed=)` gives the channel inputs."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(received, seed=)` gives the (blocks, bits) message."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        message = rng.integers(0, 2, (blocks, self.message_bits[0]), np.uint8)
        shape, seed = (blocks, self.channel_uses), shared_seed(rng)
        state = rng.normal(0, self.sigma_i, shape)
        x = self.sender(engine).encode(message, state, seed=seed)
        y = x + state + rng.normal(0, self.sigma_z, shape)
        decoded = self.receiver(engine).decode(y, seed=seed)
        return message_trial([message], [decoded], shape[1])._replace(powers=(x**2).mean(axis=1))

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        return {
            "block_error_bound": self.layers[0].error_bound,
            "side_bits": levels.count_of(self.lattice, Use.SENT),
            "channel_uses": self.channel_uses,
        } | levels.chain_figures(self.lattice, self._chain)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        snr_db = 10 * math.log10(self.power / self.sigma_z**2)
        points = np.linspace(snr_db - 6, snr_db + 3, 40).tolist()
        capacity = [(db, math.log2(1 + 10 ** (db / 10)) / 2) for db in points]
        return Region("P over the noise (dB)", "Rate", capacity, (snr_db, rates[0]))


class Sender(Party[GelfandPinsker]):
    def encode(
        self, message: ArrayLike, interference: ArrayLike, *, seed: int = 0, block: int = 0
    ) -> Reals:
        """(blocks, message bits) and (blocks, channel uses) of S, to the channel inputs."""
        scheme, n = self.scheme, self.scheme.n
        state = scheme.check_samples(interference, "the interference", scheme.channel_uses)
        bits, shape = as_bits(message, "message bits"), (len(state), scheme.message_bits[0])
        if bits.shape != shape:
            raise InputError(f"message bits must have shape {shape}, not {bits.shape}")
        draws = scheme._draws(seed, block)
        x, side_bits = scheme.precode(scheme.lattice, self.engine, draws, bits, state[:, :n])
        if scheme.channel_uses == n:
            return x
        tail = scheme.trailer.send(scheme.layers[-1], self.engine, draws, side_bits, state[:, n:])
        return np.hstack([x, tail])


class Receiver(Party[GelfandPinsker]):
    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        scheme, n = self.scheme, self.scheme.n
        y = scheme.check_samples(received, "the channel outputs", scheme.channel_uses)
        side_bits, draws = np.zeros((len(y), 0), np.uint8), scheme._draws(seed, block)
        if scheme.channel_uses > n:
            side_bits = scheme.trailer.receive(scheme.layers[-1], self.engine, draws, y[:, n:])
        limit = levels.centre_limit(len(scheme.lattice), 0)
        centres = fixed_centres(scheme.inflation * y[:, :n] / scheme.spacing, limit)
        return multistage.rebuild_points(
            scheme.lattice, self.engine, draws, centres, side_bits
        ).message
