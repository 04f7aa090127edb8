"""One party of a conversation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.errors import InputError
from ...golden.engine import Engine
from ..base.draws import Seed
from ..base.layer import Layer, Symbols
from ..base.packets import from_packets, to_packets
from .conflicts import read_with_conflicts, write_with_conflicts


class Terminal:
    """One party's view of the conversation. In each round, call `speak` or `listen`.

    `history` is the sequences of the rounds so far, each of shape (blocks, N).
    """

    def __init__(
        self, scheme: Any, engine: Engine, party: int, source: Symbols | None, seed: Seed
    ) -> None:
        self._scheme, self._engine, self._party = scheme, engine, party
        self._draws = scheme._draws(seed)
        self._source = [] if source is None else [source]
        self._helps = self._source if scheme._knowledge(party) else []
        self.history: list[Bits] = []

    def _next_layer(self, *, speaking: bool) -> Layer:
        round_index, scheme = len(self.history), self._scheme
        if round_index == scheme.round_count:
            raise InputError(f"all {round_index} rounds are over")
        speaker = round_index % scheme.terminal_count
        if speaking != (speaker == self._party):
            raise InputError(f"terminal {speaker + 1} speaks in round {round_index + 1}")
        return scheme.layers[round_index]

    def speak(self) -> list[bytes]:
        """What this round sends: a packet for each block."""
        layer, history = self._next_layer(speaking=True), self.history
        u, bits = layer.send(self._engine, self._draws, sees=self._source + history, common=history)
        if not layer.lists_conflicts:
            history.append(u)
            return to_packets(layer, bits)
        conflicts = ~self._scheme._is_possible(len(history))[(u, *self._source, *history)]
        history.append((u ^ conflicts).astype(np.uint8))
        return write_with_conflicts(layer, bits, conflicts)

    def listen(self, packets: Sequence[bytes]) -> None:
        layer, history = self._next_layer(speaking=False), self.history
        if layer.lists_conflicts:
            bits, conflicts = read_with_conflicts(layer, packets)
        else:
            bits, conflicts = from_packets(layer, packets), 0
        sees = self._helps + history
        u, _ = layer.receive(self._engine, self._draws, sees=sees, common=history, sent=bits)
        history.append((u ^ conflicts).astype(np.uint8))

    def is_consistent(self) -> Any:
        """For each block, whether the design allows all that this party has seen so far."""
        scheme = self._scheme
        own = (self._party,) * len(self._source)
        law = scheme._law_of((*own, *scheme._history(len(self.history))))
        return np.all(law[(*self._source, *self.history)] > 0, axis=1)

    def result(self) -> Symbols:
        """The function's value at each symbol."""
        if (
            len(self.history) < self._scheme.round_count
            or self._party not in self._scheme.estimates
        ):
            raise InputError("only a party with a function has a result, after the last round")
        return self._scheme.estimates[self._party][tuple(self._helps + self.history)]
