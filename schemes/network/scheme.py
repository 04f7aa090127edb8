"""What the multiple-access and the interference schemes share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals, as_channel, as_probabilities, information, transmit
from ...golden.base.errors import require_integer
from ...golden.engine import Engine
from ..base.calibration import Design
from ..base.planes import MAX_ALPHABET
from ..base.scheme import Trial, message_trial, shared_seed
from .design import Budget, NetworkDesigner
from .parties import Receiver, Sender, message_places, trailer_slots
from .planned import PlannedScheme
from .plans import Stream


def as_shared_channel(values: Any, what: str, senders: int) -> Reals:
    """P(y | x1, x2 ...), with an axis for each sender's input and then one for y."""
    table = as_probabilities(as_numbers(values, what), what, [None] * (senders + 1))
    for number, size in enumerate(table.shape[:-1], 1):
        require_integer(f"the number of sender {number}'s inputs in {what}", size, 2, MAX_ALPHABET)
    return as_channel(table.reshape(-1, table.shape[-1]), what).reshape(table.shape)


def plane_streams(name: str, sender: int, law: Reals, first: int, start: int = 0) -> list[Stream]:
    """The streams of one variable, whose planes are the axes of `law` from `start` on.

    Those before are the sender's earlier streams, the first of which is number `first`, and the
    last axis is Q. A plane is built on all the streams before it, unless it is independent of them.
    """
    *planes, sharing = range(start, law.ndim)
    streams = []
    for number, axis in enumerate(planes, 1):
        is_built_on = information(law, [axis], range(axis), [sharing]) > 1e-9
        own = f"{name}:{number}" if len(planes) > 1 else name
        streams.append(Stream(own, sender, tuple(range(first, first + axis * is_built_on))))
    return streams


@dataclass(kw_only=True, eq=False)
class NetworkScheme(PlannedScheme):
    _gaussian = ()
    """Each receiver, if they take real samples."""

    @cached_property
    def _designer(self) -> NetworkDesigner:
        return NetworkDesigner(self.network, self.plans, self.n, self.chain_length, self.list_size)

    def _design_for(self, budget: float) -> Design:
        shares = Budget(budget, min(budget, self.block_error), self._caution(budget))
        return self._designer.finish(shares, list(self.limits.values()))

    @property
    def channel_uses(self) -> int:
        """Of one block: the chain, and then the trailers that carry side bits."""
        return max((slot.places.stop for slot in trailer_slots(self)), default=self.block_symbols)

    @property
    def stream_bits(self) -> list[int]:
        return [int(message_places(self, v).sum()) for v in range(len(self.network.streams))]

    @property
    def message_bits(self) -> list[int]:
        bits, senders = self.stream_bits, range(len(self.limits))
        return [sum(bits[v] for v in self.network.streams_of(sender)) for sender in senders]

    def sender(self, engine: Engine, number: int) -> Sender:
        """Sender `number`, from 1, whose `encode(message, seed=)` gives its channel inputs."""
        return Sender(self, engine, require_integer("the sender", number, 1, len(self.limits)))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        messages = [rng.integers(0, 2, (blocks, bits), np.uint8) for bits in self.message_bits]
        seed, inputs = shared_seed(rng), np.zeros((blocks, self.channel_uses), np.intp)
        sent, decoded = [], []
        for number, message in enumerate(messages, 1):
            inputs *= self.network.alphabets[number - 1]
            inputs += self.sender(engine, number).encode(message, seed=seed)
        for number, law in enumerate(self.laws, 1):
            y = transmit(law.reshape(-1, law.shape[-1]), inputs, rng)
            for sender, message in Receiver(self, engine, number).messages(y, seed).items():
                sent.append(messages[sender])
                decoded.append(message)
        rates = [message.shape[1] / self.channel_uses for message in messages]
        return message_trial(sent, decoded, self.channel_uses)._replace(rates=rates)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        uses = self.channel_uses
        return {"channel_uses": uses, "trailer_uses": uses - self.block_symbols}
