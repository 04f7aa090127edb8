"""The deterministic broadcast channel (Goela, Abbe and Gastpar, section V).

The sender builds the receivers' *output* sequences in order, each shaped to agree with those before
it, and then sends an input that produces them all. A receiver only transforms what it sees.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_bits, as_numbers
from ...golden.base.distributions import Reals, as_distribution, entropy
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from ..base.calibration import Design
from ..base.design import Designer, bits_for, choose
from ..base.draws import Draws
from ..base.layer import Symbols, Use
from ..base.scheme import (
    Party,
    Region,
    Trial,
    check_number,
    message_trial,
    pentagon,
    random_messages,
    shared_seed,
)
from .cornered import CorneredScheme, frame_name
from .time_sharing import Order, share_out

_MAX_RECEIVERS, _MAX_INPUTS = 12, 4096


def _earlier(order: Order) -> dict[int, Order]:
    """For each receiver, in order, those whose sequences come before its own."""
    return {receiver: order[:place] for place, receiver in enumerate(order)}


@dataclass(kw_only=True, eq=False)
class DeterministicBroadcast(CorneredScheme):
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
        first = tuple(int(number) - 1 for number in order)
        self.earlier = _earlier(first)
        self._joint = np.zeros((2,) * receivers)
        np.add.at(self._joint, tuple(self.bits_seen), x)
        # Outputs that no input gives get the nearest input: the block then fails for a receiver.
        patterns = np.indices(self._joint.shape)[..., None]
        distances = sum(
            pattern != row for pattern, row in zip(patterns, self.bits_seen, strict=True)
        )
        self.input_for = np.argmin(distances - x / 2, axis=-1)
        self.check_rounding(self.rounding)
        require_integer("attempts", self.attempts, 1, 100)
        check_number("block_error", self.block_error, 0, 1)
        self._choose_orders(first)

    def _corner(self, order: Order) -> Reals:
        earlier = _earlier(order)
        return np.array([entropy(self._joint, [r], earlier[r]) for r in sorted(order)])

    @cached_property
    def _designers(self) -> dict[Order, list[Designer]]:
        return {
            order: [
                Designer(f"Y{r + 1}", self._joint, self.n, r, earlier, list_size=self.list_size)
                for r, earlier in sorted(_earlier(order).items())
            ]
            for order in self._planned
        }

    def _design_for(self, budget: float) -> Design:
        at_random, by_receiver = self.check_rounding(self.rounding), []
        share = budget / (len(self._rates) * len(self._planned))
        for receiver, rate in enumerate(self._rates):
            designers = [self._designers[order][receiver] for order in self._planned]
            # About the chance that a message bit goes against a value that is already forced.
            risks = [(1 - d.profile(d.sender).bhattacharyya) / 2 for d in designers]
            sizes, layers = share_out(risks, bits_for(rate, self.block_symbols, at_least=True)), []
            for frame, designer in enumerate(designers):
                is_message = choose(risks[frame], share, sizes[frame])
                uses = np.where(is_message, Use.MESSAGE, Use.INFERRED)
                layer = designer.layer(uses, rounds_at_random=at_random)
                layers.append(replace(layer, name=frame_name(layer.name, frame)))
            by_receiver.append(layers)
        frames = zip(*by_receiver, strict=True)
        return [layer for frame in frames for layer in frame], self._order_tables()

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(messages, seed=)` takes (blocks, bits) for each receiver."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver `number`, from 1, whose `decode(received)` gives its own message."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, len(self.earlier)))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        messages = random_messages(self, blocks, rng)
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
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0, block: int = 0) -> Symbols:
        """A (blocks, bits) message for each receiver, to (blocks, N) inputs for each frame."""
        frames = zip(*self.scheme.split_messages(messages), strict=True)
        draws = self.scheme._draws(seed, block)
        return np.hstack([self._frame(frame, parts, draws) for frame, parts in enumerate(frames)])

    def _frame(self, frame: int, messages: Sequence[Bits], draws: Draws) -> Symbols:
        scheme = self.scheme
        x, failed = self._attempt(frame, messages, draws)
        for attempt in range(1, scheme.attempts if scheme.rounding == "random" else 1):
            if failed.any():
                anew = replace(draws, seed=draws.seed + (attempt << 64))
                again, still_failed = self._attempt(frame, messages, anew)
                x, failed = np.where(failed[:, None], again, x), failed & still_failed
        return x

    def _attempt(self, frame: int, messages: Sequence[Bits], draws: Draws) -> tuple[Symbols, Any]:
        """The inputs, and the blocks whose outputs they do not quite produce."""
        scheme, outputs = self.scheme, {}
        for receiver, earlier in _earlier(scheme.orders[frame]).items():
            outputs[receiver], _ = scheme.layers_of(receiver)[frame].send(
                self.engine, draws, sees=[outputs[e] for e in earlier], message=messages[receiver]
            )
        wanted = [outputs[receiver] for receiver in sorted(outputs)]
        x = scheme.input_for[tuple(wanted)]
        return x, (scheme.bits_seen[:, x] != wanted).any(axis=(0, 2))


@dataclass(frozen=True)
class Receiver(Party[DeterministicBroadcast]):
    number: int

    def decode(self, received: ArrayLike) -> Bits:
        scheme, layers = self.scheme, self.scheme.layers_of(self.number - 1)
        y = scheme.check_symbols(received, 2, "the channel outputs", len(layers) * scheme.n)
        u = self.engine.transform(y.reshape(-1, scheme.n)).reshape(y.shape)
        return u[:, np.concatenate([layer.uses for layer in layers]) == Use.MESSAGE]
