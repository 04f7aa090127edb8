"""Channel coding with a non-uniform input (Honda and Yamamoto, 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals, as_channel, as_distribution, information, transmit
from ...golden.engine import Engine, GoldenEngine
from ..base.calibration import BudgetedScheme, Design
from ..base.design import Designer, bits_for
from ..base.scheme import (
    Party,
    Trial,
    check_number,
    law_of,
    message_trial,
    pilot_messages,
    random_messages,
    shared_seed,
)


def best_input(channel: Reals) -> Reals:
    """The distribution that reaches the capacity of a binary-input channel."""
    from scipy.optimize import minimize_scalar

    def loss(one: float) -> float:
        return -information(channel * [[1 - one], [one]], [0], [1])

    best: Any = minimize_scalar(loss, bounds=(0, 1), method="bounded")
    # Rounded, so that a symmetric channel gets exactly one half.
    return np.array([1 - round(best.x, 4), round(best.x, 4)])


@dataclass(kw_only=True, eq=False)
class AsymmetricChannel(BudgetedScheme):
    """Send a message over any binary-input channel; the preset is a Z-channel.

    `n` is the block length, and `rate` is in bits a channel use.
    """

    channel: Any = ((1, 0), (0.3, 0.7))
    """P(y | x), of shape (2, any)."""
    input: Any = None
    """P(x). The default reaches capacity."""
    rate: float | None = None
    block_error: float = 0.005
    """Sets the rate, if that is not given."""

    name = "asymmetric"

    def _check(self) -> None:
        self.law = as_channel(self.channel, "channel", 2)
        x = (
            best_input(self.law)
            if self.input is None
            else as_distribution(self.input, "input", (2,))
        )
        self._joint = self.law * x[:, None]
        check_number("block_error", self.block_error, 0, 1)
        (self._rate,) = self.check_rates(self.rate)

    @property
    def limits(self) -> dict[str, float]:
        return {"R": information(self._joint, [0], [1])}

    @property
    def _has_given_rates(self) -> bool:
        return self._rate is not None

    @cached_property
    def _designer(self) -> Designer:
        return Designer("X", self._joint, self.n, 0, (), (), [(1,)], self.list_size)

    def _design_for(self, budget: float) -> Design:
        bits = bits_for(self._rate, self.n, at_least=True)
        return [self._channel_layer(self._designer, budget, budget, bits)], {}

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        """The law that the channel's input really has."""
        (message,) = pilot_messages(self)
        return {"input_reached": law_of([self.sender(GoldenEngine()).encode(message)])}

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(message, seed=)` gives (blocks, N) channel inputs."""
        return Sender(self, engine)

    def receiver(self, engine: Engine) -> "Receiver":
        """A party whose `decode(received, seed=)` gives the (blocks, bits) message."""
        return Receiver(self, engine)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        (message,), seed = random_messages(self, blocks, rng), shared_seed(rng)
        x = self.sender(engine).encode(message, seed=seed)
        decoded = self.receiver(engine).decode(transmit(self.law, x, rng), seed=seed)
        return message_trial([message], [decoded], x.shape[1])


class Sender(Party[AsymmetricChannel]):
    def encode(self, message: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        """(blocks, message bits) to (blocks, N) channel inputs."""
        draws = self.scheme._draws(seed, block)
        return self.scheme.layers[0].send(self.engine, draws, message=message)[0]


class Receiver(Party[AsymmetricChannel]):
    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        y = self.scheme.check_symbols(received, self.scheme.law.shape[1], "the channel outputs")
        draws = self.scheme._draws(seed, block)
        return self.scheme.layers[0].receive(self.engine, draws, sees=[y])[1]
