"""Every channel scheme behind one face: its senders, its receivers, and the channel between."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import transmit
from ...golden.engine import Engine
from ..broadcast import DeterministicBroadcast, Marton, Superposition
from ..channel import AsymmetricChannel
from ..lattice import GelfandPinsker
from ..markov import MarkovChannel
from ..network.parties import Receiver as NetworkReceiver
from ..network.scheme import NetworkScheme
from . import radix
from .symbol_files import Values

Random = np.random.Generator


class Link:
    """One sender and one receiver on a memoryless channel. Parties and messages count from 0.

    An alphabet of None stands for real samples. `shared` is a call's `seed` and `block`.
    """

    senders = receivers = 1
    has_state = False
    """The sender knows an interference, which the channel adds."""

    def __init__(self, scheme: Any, engine: Engine) -> None:
        self.scheme, self.engine = scheme, engine
        self.uses: int = getattr(scheme, "channel_uses", scheme.block_symbols)

    @property
    def message_bits(self) -> list[int]:
        return self.scheme.message_bits

    def sent_by(self, sender: int) -> Sequence[int]:
        return range(len(self.message_bits))

    def wanted_by(self, receiver: int) -> Sequence[int]:
        return [receiver]

    def _law(self, receiver: int) -> Any:
        """With an axis for each sender's input, and then one for the output."""
        return self.scheme.law

    def input_alphabet(self, sender: int) -> int | None:
        return max(2, self._law(0).shape[sender])

    def output_alphabet(self, receiver: int) -> int | None:
        return max(2, self._law(receiver).shape[-1])

    def encode(
        self, sender: int, messages: list[Bits], state: Values | None, **shared: int
    ) -> Values:
        return self.scheme.sender(self.engine).encode(*messages, **shared)

    def decode(self, receiver: int, received: Values, **shared: int) -> list[Bits]:
        return [self.scheme.receiver(self.engine).decode(received, **shared)]

    def transmit(
        self, receiver: int, inputs: list[Values], state: Values | None, rng: Random
    ) -> Values:
        law = self._law(receiver)
        joined: Any = np.ravel_multi_index(tuple(inputs), law.shape[:-1])
        return transmit(law.reshape(-1, law.shape[-1]), joined, rng)


class Broadcast(Link):
    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self.receivers = len(scheme.message_bits)

    def _law(self, receiver: int) -> Any:
        return self.scheme.laws[receiver]

    def encode(
        self, sender: int, messages: list[Bits], state: Values | None, **shared: int
    ) -> Values:
        return self.scheme.sender(self.engine).encode(messages, **shared)

    def decode(self, receiver: int, received: Values, **shared: int) -> list[Bits]:
        return [self.scheme.receiver(self.engine, receiver + 1).decode(received, **shared)]


class Deterministic(Broadcast):
    def input_alphabet(self, sender: int) -> int | None:
        return max(2, self.scheme.bits_seen.shape[1])

    def output_alphabet(self, receiver: int) -> int | None:
        return self.scheme.alphabets[receiver]

    def decode(self, receiver: int, received: Values, **shared: int) -> list[Bits]:
        return super().decode(receiver, received)

    def transmit(
        self, receiver: int, inputs: list[Values], state: Values | None, rng: Random
    ) -> Values:
        return self.scheme.bits_seen[receiver][inputs[0]]


class DirtyPaper(Link):
    has_state = True

    def input_alphabet(self, sender: int) -> int | None:
        return None

    def output_alphabet(self, receiver: int) -> int | None:
        return None

    def encode(
        self, sender: int, messages: list[Bits], state: Values | None, **shared: int
    ) -> Values:
        return self.scheme.sender(self.engine).encode(*messages, state, **shared)

    def transmit(
        self, receiver: int, inputs: list[Values], state: Values | None, rng: Random
    ) -> Values:
        return inputs[0] + state + rng.normal(0, self.scheme.sigma_z, inputs[0].shape)


class MarkovNoise(Link):
    @property
    def message_bits(self) -> list[int]:
        return [radix.bits_within(self.scheme.message_symbols, self.scheme.alphabet.q)]

    def input_alphabet(self, sender: int) -> int | None:
        return self.scheme.alphabet.q

    def output_alphabet(self, receiver: int) -> int | None:
        return self.scheme.alphabet.q

    def encode(
        self, sender: int, messages: list[Bits], state: Values | None, **shared: int
    ) -> Values:
        digits = radix.bits_to_digits(
            messages[0], self.scheme.alphabet.q, self.scheme.message_symbols
        )
        return super().encode(sender, [digits], state)

    def decode(self, receiver: int, received: Values, **shared: int) -> list[Bits]:
        return [radix.digits_to_bits(super().decode(receiver, received)[0], self.scheme.alphabet.q)]

    def transmit(
        self, receiver: int, inputs: list[Values], state: Values | None, rng: Random
    ) -> Values:
        noise = self.scheme.model.sample(*inputs[0].shape, rng)
        return (inputs[0].astype(np.intp) + noise) % self.scheme.alphabet.q


class Network(Link):
    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self.senders, self.receivers = len(scheme.limits), len(scheme.laws)

    def sent_by(self, sender: int) -> Sequence[int]:
        return [sender]

    def wanted_by(self, receiver: int) -> Sequence[int]:
        network = self.scheme.network
        heard = set(network.heard[receiver])
        return [k for k in range(self.senders) if set(network.streams_of(k)) <= heard]

    def _law(self, receiver: int) -> Any:
        return self.scheme.laws[receiver]

    def output_alphabet(self, receiver: int) -> int | None:
        return None if self.scheme._gaussian else super().output_alphabet(receiver)

    def encode(
        self, sender: int, messages: list[Bits], state: Values | None, **shared: int
    ) -> Values:
        return self.scheme.sender(self.engine, sender + 1).encode(*messages, **shared)

    def decode(self, receiver: int, received: Values, **shared: int) -> list[Bits]:
        party = NetworkReceiver(self.scheme, self.engine, receiver + 1)
        messages = party.messages(received, self.scheme._draws(**shared))
        return [messages[sender] for sender in self.wanted_by(receiver)]

    def transmit(
        self, receiver: int, inputs: list[Values], state: Values | None, rng: Random
    ) -> Values:
        if not self.scheme._gaussian:
            return super().transmit(receiver, inputs, state, rng)
        gaussian = self.scheme._gaussian[receiver]
        return rng.normal(gaussian.means[tuple(inputs)], gaussian.sigma)


LINKS: dict[type, type[Link]] = {
    AsymmetricChannel: Link,
    Superposition: Broadcast,
    Marton: Broadcast,
    DeterministicBroadcast: Deterministic,
    GelfandPinsker: DirtyPaper,
    MarkovChannel: MarkovNoise,
    NetworkScheme: Network,
}
