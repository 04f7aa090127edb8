"""Superposition coding (Goela, Abbe and Gastpar, section VII).

The cloud centre V carries receiver 2's message. X is shaped around it and carries receiver 1's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_numbers
from ...golden.base.distributions import (
    Reals,
    as_channel,
    as_distribution,
    information,
    is_degraded,
    marginal,
)
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine, GoldenEngine
from ..base.calibration import BudgetedScheme, Design
from ..base.design import Designer, bits_for
from ..base.draws import Draws
from ..base.keys import Unset, UnsetFloat
from ..base.scheme import (
    Party,
    Region,
    Trial,
    binary_symmetric,
    broadcast_trial,
    check_flag,
    check_messages,
    check_number,
    law_of,
    pentagon,
    pilot_messages,
)

_V, _X, _Y1, _Y2 = range(4)


def _limits(joint: Reals) -> tuple[float, float]:
    cloud = min(information(joint, [_V], [y]) for y in (_Y1, _Y2))
    return information(joint, [_X], [_Y1], [_V]), cloud


@dataclass(kw_only=True, eq=False)
class Superposition(BudgetedScheme):
    """Broadcast to a strong and a weak receiver; the preset is BSC(0.01) and BSC(0.1).

    `n` is the block length, `channel_2` is P(y2 | x), and `rates` are R1 and R2 in bits a channel
    use. With `check_alignment`, channels that fail the paper's condition are refused.
    """

    channel_1: Any = ((0.99, 0.01), (0.01, 0.99))
    """P(y1 | x), of shape (2, any): the strong receiver."""
    channel_2: Any = ((0.9, 0.1), (0.1, 0.9))
    alpha: float = UnsetFloat(0.1)
    """V is uniform, and X differs from it with this probability. If it is not given and `rates`
    need another, the one that leaves them the most room is taken."""
    auxiliary: Any = None
    """P(v, x), of shape (2, 2), in place of `alpha`."""
    rates: Any = None
    block_error: float = 0.002
    """Sets the rates, if they are not given."""
    check_alignment: bool = True

    name = "superposition"

    def _check(self) -> None:
        self.laws = [
            as_channel(self.channel_1, "channel_1", 2),
            as_channel(self.channel_2, "channel_2", 2),
        ]
        check_number("alpha", self.alpha, 0, 1)
        if isinstance(self.alpha, Unset) and self.auxiliary is None and self.rates is not None:
            self._fit_alpha(as_numbers(self.rates, "rates"))
        pair = binary_symmetric(self.alpha) / 2
        if self.auxiliary is not None:
            pair = as_distribution(self.auxiliary, "auxiliary", (2, 2))
        self._joint = self._joint_for(pair)
        strong, weak = (marginal(self._joint, (_V, y)) for y in (_Y1, _Y2))
        if check_flag("check_alignment", self.check_alignment) and not is_degraded(weak, strong):
            raise InputError(
                "the alignment condition fails: P(y2 | v) is not a degraded form of P(y1 | v); "
                "swap the channels, or set check_alignment=false to use the indices that suit both"
            )
        check_number("block_error", self.block_error, 0, 1)
        self._rates = self.check_rates(self.rates)

    def _joint_for(self, pair: Reals) -> Reals:
        return np.einsum("vx,xa,xb->vxab", pair, *self.laws)

    def _fit_alpha(self, rates: Reals) -> None:
        def room(alpha: float) -> float:
            limits = _limits(self._joint_for(binary_symmetric(alpha) / 2))
            # What a finite length loses goes about as the root of the limit.
            rooms = (np.array(limits) + 1e-9 - rates) / np.sqrt(np.array(limits) + 1e-9)
            return float(rooms.min(where=rates > 0, initial=1))

        if rates.shape == (2,) and room(self.alpha) < 0:
            self._fill_in("alpha", max((step / 1000 for step in range(501)), key=room))

    @property
    def limits(self) -> dict[str, float]:
        return dict(zip(("R1", "R2"), _limits(self._joint), strict=True))

    @property
    def _has_given_rates(self) -> bool:
        return self.rates is not None

    @cached_property
    def _designers(self) -> tuple[Designer, Designer]:
        return (
            Designer("X", self._joint, self.n, _X, (_V,), (_V,), [(_V, _Y1)], self.list_size),
            Designer("V", self._joint, self.n, _V, (), (), [(_Y1,), (_Y2,)], self.list_size),
        )

    def _design_for(self, budget: float) -> Design:
        sizes = (bits_for(rate, self.n, at_least=True) for rate in self._rates)
        return [
            self._channel_layer(designer, budget, budget / 2, bits)
            for designer, bits in zip(self._designers, sizes, strict=True)
        ], {}

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(messages, seed=)` takes (blocks, bits) for each receiver."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver 1 or 2, whose `decode(received, seed=)` gives its own message."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, 2))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        return broadcast_trial(self, engine, blocks, rng)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        """The law P(v, x) that the sequences really have."""
        sequences = self.sender(GoldenEngine()).sequences(pilot_messages(self), self._draws(0))
        return {"auxiliary_reached": law_of(sequences)}

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        return pentagon(rates, *self.limits.values())


class Sender(Party[Superposition]):
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0, block: int = 0) -> Bits:
        """A (blocks, bits) message for each receiver, to (blocks, N) channel inputs."""
        return self.sequences(messages, self.scheme._draws(seed, block))[1]

    def sequences(self, messages: Sequence[ArrayLike], draws: Draws) -> tuple[Bits, Bits]:
        """V and X."""
        (satellite, cloud), (first, second) = self.scheme.layers, check_messages(messages, 2)
        v, _ = cloud.send(self.engine, draws, message=second)
        return v, satellite.send(self.engine, draws, sees=[v], common=[v], message=first)[0]


@dataclass(frozen=True)
class Receiver(Party[Superposition]):
    number: int

    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        scheme, (satellite, cloud) = self.scheme, self.scheme.layers
        y = scheme.check_symbols(
            received, scheme.laws[self.number - 1].shape[1], "the channel outputs"
        )
        draws = self.scheme._draws(seed, block)
        v, second = cloud.receive(self.engine, draws, sees=[y], receiver=self.number - 1)
        if self.number == 2:
            return second
        return satellite.receive(self.engine, draws, sees=[v, y], common=[v])[1]
