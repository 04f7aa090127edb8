"""One party of a conversation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.errors import InputError
from ...golden.engine import Engine
from ...golden.engine.packets import PacketReader, PacketWriter
from ..base.coded_passes import ARITHMETIC, read_layer, write_layer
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
        views: Any = {"sees": self._source + history, "common": history}
        if self._is_arithmetic(layer):
            writer = PacketWriter()
            conflicts = self._add_own(
                layer, write_layer(layer, self._engine, self._draws, writer, **views)
            )
            writer.write(conflicts, np.full(len(layer.uses), layer.lists_conflicts), None)
            return writer.finish()
        u, bits = layer.send(self._engine, self._draws, **views)
        conflicts = self._add_own(layer, u)
        if layer.lists_conflicts:
            return write_with_conflicts(layer, bits, conflicts)
        return to_packets(layer, bits)

    def _is_arithmetic(self, layer: Layer) -> bool:
        return layer.is_predicted and self._scheme.coding == ARITHMETIC

    def _add_own(self, layer: Layer, u: Bits) -> Bits:
        """Adds a speaker's sequence to the history, and gives the conflicts that it put right."""
        conflicts, history = np.zeros_like(u), self.history
        if layer.lists_conflicts:
            conflicts[~self._scheme._is_possible(len(history))[(u, *self._source, *history)]] = 1
        history.append((u ^ conflicts).astype(np.uint8))
        return conflicts

    def listen(self, packets: Sequence[bytes]) -> None:
        layer, history = self._next_layer(speaking=False), self.history
        views: Any = {"sees": self._helps + history, "common": history}
        if self._is_arithmetic(layer):
            u = read_layer(
                layer, self._engine, self._draws, reader := PacketReader(packets), **views
            )
            conflicts = reader.read_rare_bits(len(layer.uses)) if layer.lists_conflicts else 0
        else:
            bits, conflicts = (
                read_with_conflicts(layer, packets)
                if layer.lists_conflicts
                else (from_packets(layer, packets), 0)
            )
            u, _ = layer.receive(self._engine, self._draws, **views, sent=bits)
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
