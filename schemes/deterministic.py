"""The deterministic broadcast channel (Goela, Abbe and Gastpar, section V).

The sender builds each receiver's *output* sequence in turn, shaped to agree with those before it,
and then sends an input that produces them all. A receiver only transforms what it sees.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.base.arrays import Bits, as_bits, as_numbers
from ..golden.base.distributions import as_distribution, entropy
from ..golden.base.errors import InputError, require_integer
from ..golden.engine import Engine
from .design import Designer, bits_for, choose
from .layer import Layer, Symbols, Use
from .scheme import (
    Party,
    Region,
    Scheme,
    Trial,
    check_messages,
    check_number,
    check_rounding,
    message_trial,
    pentagon,
    random_message,
    shared_seed,
)

_MAX_RECEIVERS, _MAX_INPUTS = 12, 4096


@dataclass(kw_only=True, eq=False)
class DeterministicBroadcast(Scheme):
    """Broadcast to m receivers that each see one bit; the preset is Blackwell's channel.

    `n` is the block length, `rates` has one for each receiver in bits a channel use, and `rounding`
    is "map" or "random".
    """

    outputs: Any = ((0, 0, 1), (0, 1, 1))
    """The bit that each receiver sees for each input, of shape (m, inputs)."""
    input: Any = None
    """P(x). The default is uniform."""
    order: Any = None
    """The receivers, numbered from 1, in the order in which their sequences are built."""
    rates: Any = None
    rounding: str = "map"
    attempts: int = 2
    """The sender sees when random rounding has failed, and draws again. The paper draws once."""
    block_error: float = 0.005
    """Sets the rates, if they are not given."""

    name = "blackwell"

    def _check(self) -> None:
        self.bits_seen = as_bits(self.outputs, "outputs")
        shape = self.bits_seen.shape
        if len(shape) != 2 or not (
            1 <= shape[0] <= _MAX_RECEIVERS and 1 <= shape[1] <= _MAX_INPUTS
        ):
            raise InputError(
                f"outputs must have shape (receivers, inputs), up to ({_MAX_RECEIVERS}, "
                f"{_MAX_INPUTS}), not {shape}"
            )
        receivers, inputs = shape
        uniform = np.full(inputs, 1 / inputs)
        x = uniform if self.input is None else as_distribution(self.input, "input", (inputs,))
        numbers = list(range(1, receivers + 1))
        order = numbers if self.order is None else as_numbers(self.order, "order").ravel().tolist()
        if sorted(order) != numbers:
            raise InputError(f"order must hold each of 1 to {receivers} once, not {self.order}")
        # For each receiver, in order, those whose sequences come before its own.
        self.earlier = {
            int(r) - 1: tuple(int(e) - 1 for e in order[:i]) for i, r in enumerate(order)
        }
        self._joint = np.zeros((2,) * receivers)
        np.add.at(self._joint, tuple(self.bits_seen), x)
        # Outputs that no input gives get the nearest input: the block then fails for a receiver.
        patterns = np.indices(self._joint.shape)[..., None]
        distances = sum(
            pattern != row for pattern, row in zip(patterns, self.bits_seen, strict=True)
        )
        self.input_for = np.argmin(distances - x / 2, axis=-1)
        check_rounding(self.rounding)
        require_integer("attempts", self.attempts, 1, 100)
        check_number("block_error", self.block_error, 0, 1)
        self._rates = self.check_rates(self.rates)

    @property
    def limits(self) -> dict[str, float]:
        return {
            f"R{r + 1}": entropy(self._joint, [r], self.earlier[r]) for r in sorted(self.earlier)
        }

    def _design(self) -> list[Layer]:
        layers = []
        for receiver, rate in enumerate(self._rates):
            designer = Designer(
                f"Y{receiver + 1}", self._joint, self.n, receiver, self.earlier[receiver]
            )
            # About the chance that a message bit goes against a value that is already forced.
            risks = (1 - designer.profile(designer.sender).bhattacharyya) / 2
            budget, bits = (
                self.block_error / len(self._rates),
                bits_for(rate, self.n, at_least=True),
            )
            is_message = choose(risks, budget, bits)
            uses = np.where(is_message, Use.MESSAGE, Use.INFERRED)
            layers.append(designer.layer(uses, rounds_at_random=check_rounding(self.rounding)))
        return layers

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(messages, seed=)` takes (blocks, bits) for each receiver."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver `number`, from 1, whose `decode(received)` gives its own message."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, len(self.earlier)))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        messages = [random_message(layer, blocks, rng) for layer in self.layers]
        x = self.sender(engine).encode(messages, seed=shared_seed(rng))
        decoded = [
            self.receiver(engine, r).decode(seen[x]) for r, seen in enumerate(self.bits_seen, 1)
        ]
        return message_trial(messages, decoded, x.shape[1])

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region | None:
        if len(rates) != 2:
            return None
        return pentagon(rates, *(entropy(self._joint, axes) for axes in ([0], [1], [0, 1])))


class Sender(Party[DeterministicBroadcast]):
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0) -> Symbols:
        """A (blocks, bits) message for each receiver, to (blocks, N) channel inputs."""
        scheme, messages = self.scheme, check_messages(messages, len(self.scheme.layers))
        x, failed = self._attempt(messages, seed)
        for attempt in range(1, scheme.attempts if scheme.rounding == "random" else 1):
            if failed.any():
                again, still_failed = self._attempt(messages, seed + (attempt << 64))
                x, failed = np.where(failed[:, None], again, x), failed & still_failed
        return x

    def _attempt(self, messages: Sequence[ArrayLike], seed: int) -> tuple[Symbols, Any]:
        """The inputs, and the blocks whose outputs they do not quite produce."""
        scheme, outputs = self.scheme, {}
        for receiver, earlier in scheme.earlier.items():
            outputs[receiver], _ = scheme.layers[receiver].send(
                self.engine, seed, sees=[outputs[e] for e in earlier], message=messages[receiver]
            )
        wanted = [outputs[receiver] for receiver in sorted(outputs)]
        x = scheme.input_for[tuple(wanted)]
        return x, (scheme.bits_seen[:, x] != wanted).any(axis=(0, 2))


@dataclass(frozen=True)
class Receiver(Party[DeterministicBroadcast]):
    number: int

    def decode(self, received: ArrayLike) -> Bits:
        u = self.engine.transform(self.scheme.check_symbols(received, 2, "the channel outputs"))
        return u[:, self.scheme.layers[self.number - 1].indices(Use.MESSAGE)]
