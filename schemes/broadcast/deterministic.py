"""The deterministic broadcast channel (Goela, Abbe and Gastpar, section V).

The sender builds the receivers' *output* sequences in order, each shaped to agree with those before
it, and then sends an input that produces them all. A receiver only transforms what it sees.
Outputs beyond bits are built a binary digit at a time, which reaches what Remark 3 asks for.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_numbers
from ...golden.base.distributions import Reals, as_distribution, entropy
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from ..base.calibration import Design
from ..base.design import Designer, bits_for, choose
from ..base.draws import Draws
from ..base.layer import Symbols, Use
from ..base.planes import plane_count, to_planes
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
from .adaptation import adapted, plane_risks
from .cornered import CorneredScheme, frame_name
from .time_sharing import Order, share_out

_MAX_PLANES, _MAX_INPUTS = 12, 4096


def _earlier(order: Order) -> dict[int, Order]:
    """For each receiver, in order, those whose sequences come before its own."""
    return {receiver: order[:place] for place, receiver in enumerate(order)}


@dataclass(kw_only=True, eq=False)
class DeterministicBroadcast(CorneredScheme):
    """Broadcast to m receivers that see functions of the input; the preset is Blackwell's.

    `n` is the block length, `rates` has one for each receiver in bits a channel use, and `rounding`
    is "map" or "random".
    """

    outputs: Any = ((0, 0, 1), (0, 1, 1))
    """What each receiver sees for each input, from 0 up, of shape (m, inputs)."""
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
        self.bits_seen = self._check_outputs()
        receivers, inputs = self.bits_seen.shape
        self.alphabets = [max(2, int(row.max()) + 1) for row in self.bits_seen]
        planes = [
            plane
            for pair in zip(self.bits_seen, self.alphabets, strict=True)
            for plane in to_planes(*pair)
        ]
        if len(planes) > _MAX_PLANES:
            raise InputError(
                f"the outputs take {len(planes)} bits in all, and may take up to {_MAX_PLANES}; "
                "number each receiver's outputs from 0 without gaps, or leave a receiver out"
            )
        uniform = np.full(inputs, 1 / inputs)
        x = uniform if self.input is None else as_distribution(self.input, "input", (inputs,))
        numbers = list(range(1, receivers + 1))
        order = numbers if self.order is None else as_numbers(self.order, "order").ravel().tolist()
        if sorted(order) != numbers:
            raise InputError(f"order must hold each of 1 to {receivers} once, not {self.order}")
        first = tuple(int(number) - 1 for number in order)
        self.earlier = _earlier(first)
        self._joint = np.zeros((2,) * len(planes))
        np.add.at(self._joint, tuple(planes), x)
        # Outputs that no input gives get the nearest input: the block then fails for a receiver.
        patterns = np.indices(self._joint.shape)[..., None]
        distances: Any = sum(pattern != row for pattern, row in zip(patterns, planes, strict=True))
        self.input_for = np.argmin(distances - x / 2, axis=-1)
        self._is_produced = distances.min(axis=-1) == 0
        self.check_rounding(self.rounding)
        require_integer("attempts", self.attempts, 1, 100)
        check_number("block_error", self.block_error, 0, 1)
        self._choose_orders(first)

    def _check_outputs(self) -> Symbols:
        table = as_numbers(self.outputs, "outputs")
        if table.ndim != 2 or not (
            1 <= len(table) <= _MAX_PLANES and 1 <= table.shape[1] <= _MAX_INPUTS
        ):
            raise InputError(
                f"outputs must have shape (receivers, inputs), up to ({_MAX_PLANES}, "
                f"{_MAX_INPUTS}), not {table.shape}"
            )
        symbols = self.check_symbols(table, 1 << _MAX_PLANES, "outputs", table.shape[1])
        return symbols.astype(np.min_scalar_type(symbols.max()))

    @property
    def _owners(self) -> list[int]:
        return [r for r, size in enumerate(self.alphabets) for _ in range(plane_count(size))]

    def _axes(self, *receivers: int) -> Order:
        """The planes of these receivers' outputs, in that order."""
        return tuple(axis for r in receivers for axis, own in enumerate(self._owners) if own == r)

    def _corner(self, order: Order) -> Reals:
        earlier = _earlier(order)
        pairs = ((self._axes(r), self._axes(*earlier[r])) for r in sorted(order))
        return np.array([entropy(self._joint, *pair) for pair in pairs])

    def _plane_name(self, axis: int) -> str:
        receiver = self._owners[axis]
        own = self._axes(receiver)
        return f"Y{receiver + 1}" + (f".{own.index(axis) + 1}" if len(own) > 1 else "")

    @property
    def _is_binary(self) -> bool:
        return max(self.alphabets) == 2

    def _share_of(self, budget: float) -> float:
        return budget / (len(self._owners) * len(self._planned))

    @cached_property
    def _designers(self) -> dict[Order, dict[int, Designer]]:
        """For each order, one for each plane."""
        found = {}
        for order in set(self._planned):
            designers = [
                Designer(
                    self._plane_name(axis),
                    self._joint,
                    self.n,
                    axis,
                    earlier,
                    list_size=self.list_size,
                )
                for axis, earlier in _earlier(self._axes(*order)).items()
            ]
            if not self._is_binary:
                at_random = self.check_rounding(self.rounding)
                designers = adapted(
                    designers, self._share_of(self.block_error), at_random=at_random
                )
            found[order] = {designer.target: designer for designer in designers}
        return found

    def _risks(self, designer: Designer) -> Reals:
        """About the chance that a message bit goes against a value that is already forced."""
        if not self._is_binary:
            return plane_risks(designer)
        return (1 - designer.profile(designer.sender).bhattacharyya) / 2

    def _design_for(self, budget: float) -> Design:
        at_random, share, layers = self.check_rounding(self.rounding), self._share_of(budget), {}
        for receiver, rate in enumerate(self._rates):
            places = [*itertools.product(range(len(self._planned)), self._axes(receiver))]
            designers = [self._designers[self._planned[frame]][axis] for frame, axis in places]
            risks = [*map(self._risks, designers)]
            sizes = share_out(risks, bits_for(rate, self.block_symbols, at_least=True))
            for place, designer, risk, size in zip(places, designers, risks, sizes, strict=True):
                uses = np.where(choose(risk, share, size), Use.MESSAGE, Use.INFERRED)
                layer = designer.layer(uses, rounds_at_random=at_random)
                layers[place] = replace(layer, name=frame_name(layer.name, place[0]))
        return [layers[place] for place in sorted(layers)], self._order_tables()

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
        return pentagon(
            rates, *(entropy(self._joint, self._axes(*group)) for group in ([0], [1], [0, 1]))
        )


class Sender(Party[DeterministicBroadcast]):
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0, block: int = 0) -> Symbols:
        """A (blocks, bits) message for each receiver, to (blocks, N) inputs for each frame."""
        parts = [iter(own) for own in self.scheme.split_messages(messages)]
        frames = [[next(parts[r]) for r in self.scheme._owners] for _ in self.scheme.orders]
        draws = self.scheme._draws(seed, block)
        return np.hstack([self._frame(frame, own, draws) for frame, own in enumerate(frames)])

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
        """The inputs, and the blocks whose outputs they do not quite produce.

        There is a part of `messages` for each plane.
        """
        scheme, planes = self.scheme, {}
        layers = scheme.layers[frame * len(messages) :]
        for axis, earlier in _earlier(scheme._axes(*scheme.orders[frame])).items():
            planes[axis], _ = layers[axis].send(
                self.engine, draws, sees=[planes[e] for e in earlier], message=messages[axis]
            )
        wanted = tuple(planes[axis] for axis in sorted(planes))
        return scheme.input_for[wanted], ~scheme._is_produced[wanted].all(axis=1)


@dataclass(frozen=True)
class Receiver(Party[DeterministicBroadcast]):
    number: int

    def decode(self, received: ArrayLike) -> Bits:
        scheme, layers = self.scheme, self.scheme.layers_of(self.number - 1)
        alphabet = scheme.alphabets[self.number - 1]
        y = scheme.check_symbols(received, alphabet, "the channel outputs", scheme.block_symbols)
        planes = np.stack(to_planes(y.reshape(-1, scheme.n), alphabet), axis=1)
        u = self.engine.transform(planes.reshape(-1, scheme.n))
        u = u.reshape(len(y), len(layers) * scheme.n)
        return u[:, np.concatenate([layer.uses for layer in layers]) == Use.MESSAGE]
