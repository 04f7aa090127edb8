"""The programs of a conversation's terminals, and of its sink."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.base.distributions import sample
from ...golden.base.integers import low_bits
from ...golden.cores.party.builder import Vector
from ...golden.cores.party.program import Order
from ...golden.engine import GoldenEngine
from ..base.coded_passes import ARITHMETIC
from ..base.compiling import LayerBuilder, Parties, Run, number_of, numbered
from ..base.layer import Layer, Use
from ..base.packets import from_packets, mean_rate
from ..base.scheme import Trial
from .terminal import Terminal


class _History:
    """The rounds' bits so far, as one word for each symbol, with the first round highest."""

    def __init__(self, program: LayerBuilder, n: int, rounds: int) -> None:
        self._program, self._rounds = program, 0
        self._words = program.vector(n, max(2, low_bits(rounds)))

    @property
    def views(self) -> list[Vector]:
        words = self._words
        return [Vector(words.place, words.length, low_bits(self._rounds))] * bool(self._rounds)

    def joined(self, table: Any) -> Any:
        """`table`, with one axis in place of its last ones, which are the rounds'."""
        rounds = self._rounds
        return table.reshape((*table.shape[: table.ndim - rounds], *[1 << rounds] * bool(rounds)))

    def append(self, bits: Vector) -> None:
        for earlier in self.views:
            self._program.load(earlier)
            self._program.add(bits, own_shift=1, into=self._words)
        if not self._rounds:
            self._program.load(bits, into=self._words)
        self._rounds += 1


class ConversationParties(Parties):
    """Each round that says anything is a frame of its own, and so are the source and the result."""

    usual_names = ("terminal-1", "terminal-2")

    @property
    def names(self) -> Sequence[str]:
        count = self.scheme.terminal_count
        return [*numbered("terminal", count), *["sink"] * (count in self.scheme.truths)]

    def changes(self) -> dict[str, Any]:
        is_fixed = self.scheme.coding == "fixed" or self.scheme.rates is not None
        return {} if is_fixed else {"coding": ARITHMETIC}

    def _outcomes(self, party: int) -> Any:
        """A result is the number of the function's value among these."""
        return np.unique(self.scheme.truths[party])

    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, n = self.scheme, self.scheme.n
        own, source = scheme.terminal_count if party == "sink" else number_of(party), []
        if party != "sink":
            source = [program.take("the source", n, scheme.source_law.shape[own])]
            program.end_input()
        helps = source if scheme._knowledge(own) else []
        history, bits = _History(program, n, scheme.round_count), program.vector(n)
        for number, layer in enumerate(scheme.layers):
            tables = {name: history.joined(getattr(layer, name)) for name in ("sender", "prior")}
            joined = replace(layer, **tables, receivers=[history.joined(layer.receivers[0])])
            if number % scheme.terminal_count == own:
                is_impossible = history.joined(~scheme._is_possible(number))
                self._speak(program, joined, source, history.views, is_impossible, bits)
            else:
                self._listen(program, joined, helps, history.views, bits)
            history.append(bits)
        if own in scheme.truths:
            outcomes = self._outcomes(own)
            result = program.vector(n, max(1, len(outcomes) - 1))
            numbers = history.joined(np.searchsorted(outcomes, scheme.estimates[own]))
            program.look_up(numbers, helps + history.views, result)
            program.give("the function's values", result, len(outcomes))

    @staticmethod
    def _speak(
        program: LayerBuilder,
        layer: Layer,
        source: list[Vector],
        common: list[Vector],
        is_impossible: Any,
        bits: Vector,
    ) -> None:
        name, n = f"the round of {layer.name}", bits.length
        x = program.send(layer, sees=source + common, common=common, is_coded=layer.is_predicted)
        program.load(x, into=bits)
        if layer.lists_conflicts:
            program.look_up(is_impossible, [bits, *source, *common], program.u(n))
            program.xor(bits, into=bits)
            program.run_pass(np.full(n, Order.GIVEN | Order.CODED))
        program.end_packet(name, is_input=False)
        if not layer.is_predicted:
            program.give(name, program.select(layer.uses == Use.SENT))
            program.end_output()

    @staticmethod
    def _listen(
        program: LayerBuilder, layer: Layer, helps: list[Vector], common: list[Vector], bits: Vector
    ) -> None:
        name, n = f"the round of {layer.name}", bits.length
        sent = None if layer.is_predicted else program.take(name, layer.sent_bits)
        x = program.receive(
            layer, sees=helps + common, common=common, sent=sent, is_coded=layer.is_predicted
        )
        program.load(x, into=bits)
        if layer.lists_conflicts:
            program.run_pass(np.full(n, Order.CODED), reads_packet=True)
            program.xor(program.u(n), into=bits)
        program.end_packet(name, is_input=True)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        """A core cannot be asked for half a block. So the terminals in software talk first,
        each core then hears what they said, and a block is lost too if a core says anything else.
        """
        scheme, count = self.scheme, self.scheme.terminal_count
        sources = sample(scheme.source_law, (blocks, scheme.n), rng)
        parties = [
            Terminal(scheme, GoldenEngine(), own, (*sources, None)[own], run.draws)
            for own in range(len(self.names))
        ]
        rounds = scheme._talk(parties)
        said = {
            number: packets if layer.is_predicted else from_packets(layer, packets)
            for number, (layer, packets) in enumerate(zip(scheme.layers, rounds, strict=True))
            if any(packets)
        }
        is_wrong = np.zeros((blocks, scheme.n), bool)
        for own, party in enumerate(self.names):
            heard = [each for number, each in said.items() if number % count != own]
            outputs = run(party, *sources[own : own + 1], *heard)
            meant = [each for number, each in said.items() if number % count == own]
            for found, wanted in zip(outputs, meant, strict=False):
                is_wrong[[bytes(a) != bytes(b) for a, b in zip(found, wanted, strict=True)]] = True
            if own in scheme.truths:
                is_wrong |= self._outcomes(own)[outputs[-1]] != scheme.truths[own][sources]
        return Trial([mean_rate(each, scheme.n) for each in rounds], is_wrong.sum(axis=1), scheme.n)


class CollocatedParties(ConversationParties):
    usual_names = ("terminal-1", "terminal-2", "terminal-3", "sink")
