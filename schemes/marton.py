"""Marton coding (Goela, Abbe and Gastpar, section IX).

V1 carries receiver 1's message, and V2 is shaped to go with it. Receiver 2 does not know V1, and
cannot decode a few of the shaping bits. The paper has a genie pass those on. Here they really are
sent, in a trailer of short codewords after each block, and its channel uses count in both rates.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.base.arrays import Bits, as_numbers
from ..golden.base.distributions import (
    as_channel,
    as_distribution,
    information,
    is_degraded,
    marginal,
)
from ..golden.base.errors import InputError, require_integer
from ..golden.base.integers import ceil_div
from ..golden.engine import Engine
from .design import Designer, bits_for, cheapest, within_budget
from .layer import Layer, Symbols, Use
from .scheme import (
    Party,
    Region,
    Scheme,
    Trial,
    broadcast_trial,
    check_flag,
    check_messages,
    check_number,
    pentagon,
)

_V1, _V2, _Y1, _Y2 = range(4)
_TRAILER_LENGTHS = [1 << power for power in range(5, 12)]
_TRAILER_SHARE = 0.1


@dataclass(kw_only=True, eq=False)
class Marton(Scheme):
    """Broadcast with correlated auxiliaries; the preset sends two bits, safer if they agree.

    `n` is the block length, `channel_2` is P(y2 | x), and `rates` are R1 and R2 in bits a channel
    use. With `check_alignment`, a distribution that fails the paper's condition is refused.
    """

    auxiliaries: Any = ((0.4, 0.1), (0.1, 0.4))
    """P(v1, v2)."""
    mapping: Any = ((0, 1), (2, 3))
    """The channel input for each (v1, v2)."""
    channel_1: Any = ((0.99, 0.01), (0.85, 0.15), (0.15, 0.85), (0.01, 0.99))
    """P(y1 | x), of shape (inputs, any)."""
    channel_2: Any = ((0.99, 0.01), (0.15, 0.85), (0.85, 0.15), (0.01, 0.99))
    rates: Any = None
    block_error: float = 0.002
    """Sets the side bits, and the rates if they are not given."""
    check_alignment: bool = True

    name = "marton"

    def _check(self) -> None:
        pair = as_distribution(self.auxiliaries, "auxiliaries", (2, 2))
        first = as_channel(self.channel_1, "channel_1")
        self.laws = [first, as_channel(self.channel_2, "channel_2", len(first))]
        inputs = as_numbers(self.mapping, "mapping")
        if inputs.shape != (2, 2) or not np.isin(inputs, range(len(first))).all():
            raise InputError(
                f"mapping must have shape (2, 2), and inputs from 0 to {len(first) - 1}"
            )
        self.input_for = inputs.astype(np.intp)
        self._joint = np.einsum(
            "vw,vwa,vwb->vwab", pair, *(law[self.input_for] for law in self.laws)
        )
        other, output = (marginal(self._joint, (_V2, axis)) for axis in (_V1, _Y2))
        if check_flag("check_alignment", self.check_alignment) and not is_degraded(other, output):
            raise InputError(
                "the alignment condition fails: P(v1 | v2) is not a degraded form of P(y2 | v2); "
                "weaken the correlation, or set check_alignment=false to pay in side bits"
            )
        self.trailer_inputs = np.array(
            max(
                itertools.combinations_with_replacement(np.unique(self.input_for), 2),
                key=lambda two: information(self.laws[1][list(two)] / 2, [0], [1]),
            )
        )
        check_number("block_error", self.block_error, 1e-12, 1)
        self._rates = self.check_rates(self.rates)

    @property
    def limits(self) -> dict[str, float]:
        first, second, shared = self._informations()
        return {"R1": first, "R2": max(0.0, second - shared)}

    def _informations(self) -> list[float]:
        pairs = (_V1, _Y1), (_V2, _Y2), (_V1, _V2)
        return [information(self._joint, [a], [b]) for a, b in pairs]

    def _design(self) -> list[Layer]:
        budget = self.block_error * (1 - _TRAILER_SHARE) / 2
        designers = (
            Designer("V1", self._joint, self.n, _V1, receivers=[(_Y1,)]),
            Designer("V2", self._joint, self.n, _V2, sender=(_V1,), receivers=[(_Y2,)]),
        )
        side_bits = designers[1].channel_layer(budget).count(Use.SENT)
        trailer = self._design_trailer(side_bits)
        uses = self.n + _trailer_words(trailer, side_bits) * len(trailer.uses)
        sizes = [bits_for(rate, uses, at_least=True) for rate in self._rates]
        if any(size and size > self.n for size in sizes):
            raise InputError(f"these rates do not fit beside a trailer of {uses - self.n} symbols")
        layers = [d.channel_layer(budget, size) for d, size in zip(designers, sizes, strict=True)]
        return [*layers, trailer]

    def _design_trailer(self, side_bits: int) -> Layer:
        """The shortest trailer, over the two inputs that receiver 2 tells apart best."""
        options = []
        for length in _TRAILER_LENGTHS:
            designer = Designer(
                "trailer", self.laws[1][self.trailer_inputs] / 2, length, 0, receivers=[(1,)]
            )
            errors = designer.decoding_errors()
            for words in range(1, max(2, 8 * self.n // length)):
                bits = ceil_div(side_bits, words)
                if bits <= within_budget(errors, self.block_error * _TRAILER_SHARE / words).sum():
                    uses = np.where(cheapest(errors, bits), Use.MESSAGE, Use.DRAWN)
                    options.append((words * length, designer.layer(uses)))
                    break
        if not options:
            raise InputError("receiver 2's channel is too weak to carry the side bits")
        return min(options, key=lambda option: option[0])[1]

    @property
    def trailer_words(self) -> int:
        return _trailer_words(self.layers[2], self.layers[1].count(Use.SENT))

    @property
    def channel_uses(self) -> int:
        """Of one block, with its trailer."""
        return self.n + self.trailer_words * len(self.layers[2].uses)

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(messages, seed=)` takes (blocks, bits) for each receiver."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver 1 or 2, whose `decode(received, seed=)` gives its own message."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, 2))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        return broadcast_trial(self, engine, blocks, rng)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        first, second, shared = self._informations()
        return pentagon(rates, first, second, first + second - shared)


def _trailer_words(trailer: Layer, side_bits: int) -> int:
    return ceil_div(side_bits, max(1, trailer.count(Use.MESSAGE)))


class Sender(Party[Marton]):
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0) -> Symbols:
        """A (blocks, bits) message for each receiver, to (blocks, channel_uses) inputs."""
        scheme, (first, second, trailer) = self.scheme, self.scheme.layers
        messages = check_messages(messages, 2)
        v1, _ = first.send(self.engine, seed, message=messages[0])
        v2, side = second.send(self.engine, seed, sees=[v1], message=messages[1])
        if not scheme.trailer_words:
            return scheme.input_for[v1, v2]
        size = trailer.count(Use.MESSAGE)
        words = np.pad(side, ((0, 0), (0, -side.shape[1] % size))).reshape(-1, size)
        tail = trailer.send(self.engine, seed, message=words)[0].reshape(len(side), -1)
        return np.hstack([scheme.input_for[v1, v2], scheme.trailer_inputs[tail]])


@dataclass(frozen=True)
class Receiver(Party[Marton]):
    number: int

    def decode(self, received: ArrayLike, *, seed: int = 0) -> Bits:
        scheme, layer, trailer = (
            self.scheme,
            self.scheme.layers[self.number - 1],
            self.scheme.layers[2],
        )
        alphabet = scheme.laws[self.number - 1].shape[1]
        y = scheme.check_symbols(received, alphabet, "the channel outputs", scheme.channel_uses)
        side = None
        if layer.count(Use.SENT):
            words = y[:, scheme.n :].reshape(-1, len(trailer.uses))
            _, side = trailer.receive(self.engine, seed, sees=[words])
            side = side.reshape(len(y), -1)[:, : layer.count(Use.SENT)]
        return layer.receive(self.engine, seed, sees=[y[:, : scheme.n]], sent=side)[1]
