"""Interactive function computation (Gulcu and Barg, sections 4 and 5).

Terminals speak in turn. In each round the speaker describes a binary auxiliary sequence U_i, which
depends on its own source and the earlier rounds. At the end the function follows symbol by symbol.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.base.arrays import Bits, as_numbers
from ..golden.base.distributions import (
    MAX_TABLE_SIZE,
    Reals,
    as_distribution,
    as_probabilities,
    entropy,
    information,
    marginal,
    sample,
)
from ..golden.base.errors import InputError, require_integer
from ..golden.engine import Engine
from .design import Axes, Designer, bits_for
from .layer import Layer, Symbols
from .packets import from_packets, mean_rate, to_packets
from .scheme import Region, Scheme, Trial, check_number, check_rounding, shared_seed

_MAX_ROUNDS = 12
_NEGLIGIBLE = 1e-9


def and_auxiliaries(terminals: int, rounds: int) -> list[Reals]:
    """The staircase of (43), for the AND of bits, one at each terminal.

    U_i is 1 where all bits may still be 1. Each turn rules out an equal share of the speaker's
    zeros, and its last turn rules out the rest.
    """
    tables = []
    for turn in range(rounds):
        speaker = turn % terminals
        turns_left = len(range(turn, rounds, terminals))
        places = np.indices((2,) * (terminals + turn))
        is_open = places[-1] if turn else 1
        tables.append(is_open * np.where(places[speaker], 1, 1 - 1 / turns_left))
    return tables


@dataclass(kw_only=True, eq=False)
class _Rounds(Scheme):
    rounds: int | None = None
    """Of the built-in auxiliaries, which compute AND."""
    auxiliaries: Any = None
    """Your own: for round i, P(U_i = 1 | each source, U_1 .. U_i-1), one axis for each."""
    coding: str = "range"
    """With "range", sent bits are coded under the prior; "fixed" is the paper's fixed-rate form."""
    rates: Any = None
    """One for each round; they imply fixed coding."""
    rounding: str = "map"
    conflicts: float = 5e-5
    """With range coding: how often a speaker may have to go against its source, per symbol."""
    block_error: float = 0.005
    """What the receivers' own decisions may cost."""

    is_source_code = True

    @abstractmethod
    def _knowledge(self, party: int) -> Axes:
        """The sources that a party uses to follow what others say."""

    def _set_up(self, sources: Reals, functions: dict[int, tuple[str, Any]]) -> None:
        """`functions` gives the name and the table of each party that computes one."""
        self.source_law, self.terminal_count = sources, sources.ndim
        self._joint = sources
        for turn, table in enumerate(self._auxiliary_tables()):
            what = f"auxiliary {turn + 1}"
            one = as_probabilities(table, what, self._joint.shape)
            if 2 * one.size > MAX_TABLE_SIZE:
                raise InputError(f"with {what} the distribution has over {MAX_TABLE_SIZE} entries")
            self._joint = np.stack([self._joint * (1 - one), self._joint * one], axis=-1)
            self._check_markov(turn)
        self.round_count = self._joint.ndim - self.terminal_count
        self.truths, self.estimates = {}, {}
        for party, (name, table) in functions.items():
            self._add_function(party, name, table)
        check_rounding(self.rounding)
        check_number("block_error", self.block_error, 0, 1)
        check_number("conflicts", self.conflicts, 0, 0.1)
        if self.coding not in ("range", "fixed"):
            raise InputError(f"coding must be 'range' or 'fixed', not {self.coding!r}")
        self._rates = self.check_rates(self.rates)

    def _auxiliary_tables(self) -> Sequence[Any]:
        terminals = self.terminal_count
        if self.auxiliaries is not None:
            if not isinstance(self.auxiliaries, list | tuple):
                raise InputError("auxiliaries must be a list with a table for each round")
            count = require_integer(
                "the number of auxiliaries", len(self.auxiliaries), 1, _MAX_ROUNDS
            )
            if self.rounds not in (None, count):
                raise InputError(f"rounds is {self.rounds}, but there are {count} auxiliaries")
            return self.auxiliaries
        if set(self.source_law.shape) != {2}:
            raise InputError("the built-in auxiliaries are for binary sources; give your own")
        rounds = min(2 * terminals, _MAX_ROUNDS) if self.rounds is None else self.rounds
        return and_auxiliaries(terminals, require_integer("rounds", rounds, terminals, _MAX_ROUNDS))

    def _history(self, rounds: int) -> Axes:
        return tuple(range(self.terminal_count, self.terminal_count + rounds))

    def _check_markov(self, turn: int) -> None:
        speaker, (*history, target) = turn % self.terminal_count, self._history(turn + 1)
        leak = information(self._joint, [target], range(self.terminal_count), [speaker, *history])
        if leak > _NEGLIGIBLE:
            raise InputError(
                f"the Markov condition fails in round {turn + 1}: terminal {speaker + 1} speaks, "
                f"but U{turn + 1} holds {leak:.3g} bit about the other sources that it cannot know"
            )

    def _add_function(self, party: int, name: str, table: Any) -> None:
        shape = self.source_law.shape
        values = as_numbers(np.indices(shape).all(axis=0) * 1 if table is None else table, name)
        if values.shape != shape or not np.isfinite(values).all():
            raise InputError(f"{name} must be finite, of shape {shape}, not {values.shape}")
        known = (*self._knowledge(party), *self._history(self.round_count))
        outcomes = np.unique(values)
        spread = values.reshape(shape + (1,) * self.round_count)
        law = np.array([marginal(self._joint * (spread == outcome), known) for outcome in outcomes])
        left = entropy(law, [0], range(1, law.ndim))
        if left > _NEGLIGIBLE:
            raise InputError(
                f"the zero-entropy condition fails: after the last round, {left:.3g} bit of {name} "
                "is still unknown; give auxiliaries that settle it"
            )
        self.truths[party], self.estimates[party] = values, outcomes[law.argmax(axis=0)]

    def _designer(self, turn: int) -> Designer:
        speaker, (*history, target) = turn % self.terminal_count, self._history(turn + 1)
        heard = (*self._knowledge((speaker + 1) % self.terminal_count), *history)
        return Designer(
            f"U{turn + 1}",
            self._joint,
            self.n,
            target,
            (speaker, *history),
            tuple(history),
            [heard],
        )

    @property
    def limits(self) -> dict[str, float]:
        designers = map(self._designer, range(self.round_count))
        return {
            f"R{turn}": information(self._joint, [d.target], d.sender, d.receivers[0])
            for turn, d in enumerate(designers, 1)
        }

    def _design(self) -> list[Layer]:
        budget, at_random = self.block_error / self.round_count, check_rounding(self.rounding)
        layers = []
        for turn, rate in enumerate(self._rates):
            designer, bits = self._designer(turn), bits_for(rate, self.n, at_least=False)
            if self.coding == "range" and rate is None:
                is_drawn = designer.drawn_for_conflicts(self.conflicts * self.n)
                layers.append(
                    designer.predicted_layer(is_drawn, budget, rounds_at_random=at_random)
                )
            else:
                layers.append(designer.source_layer(budget, bits, rounds_at_random=at_random))
        return layers

    def terminal(
        self, engine: Engine, number: int, source: ArrayLike, *, seed: int = 0
    ) -> "Terminal":
        """Terminal `number`, from 1, which holds (blocks, N) symbols of its source.

        In each round one terminal's `speak()` gives packets, which the others take with
        `listen(packets)`. Afterwards `result()` gives the function's value at each symbol.
        """
        party = require_integer("the terminal", number, 1, self.terminal_count) - 1
        symbols = self.check_symbols(source, self.source_law.shape[party], "the source")
        return Terminal(self, engine, party, symbols, seed)

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        sources, seed = sample(self.source_law, (blocks, self.n), rng), shared_seed(rng)
        parties = [
            self.terminal(engine, i, source, seed=seed) for i, source in enumerate(sources, 1)
        ]
        if self.terminal_count in self.truths:
            parties.append(Terminal(self, engine, self.terminal_count, None, seed))
        rates = []
        for turn in range(self.round_count):
            speaker = parties[turn % self.terminal_count]
            packets = speaker.speak()
            rates.append(mean_rate(packets, self.n))
            for party in parties:
                if party is not speaker:
                    party.listen(packets)
        wrong = [parties[party].result() != truth[sources] for party, truth in self.truths.items()]
        return Trial(rates, np.any(wrong, axis=0).sum(axis=1), self.n)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region | None:
        if self.terminal_count != 2:
            return None
        limits, point = list(self.limits.values()), (sum(rates[0::2]), sum(rates[1::2]))
        first, second = sum(limits[0::2]), sum(limits[1::2])
        boundary = [
            (first, max(second, point[1]) + 0.2),
            (first, second),
            (max(first, point[0]) + 0.2, second),
        ]
        return Region("Sent by terminal 1", "Sent by terminal 2", boundary, point)


@dataclass(kw_only=True, eq=False)
class InteractiveComputation(_Rounds):
    """Two terminals each compute a function of both sources; the preset is the AND of fair bits.

    `n` is the block length, and `rounding` is "map" or "random". `function_b` is to terminal 2 what
    `function_a` is to terminal 1.
    """

    sources: Any = ((0.25, 0.25), (0.25, 0.25))
    """P(x, y)."""
    function_a: Any = None
    """What terminal 1 computes, for each (x, y). The default is AND."""
    function_b: Any = None

    name = "interactive-and"

    def _check(self) -> None:
        functions = {0: ("function_a", self.function_a), 1: ("function_b", self.function_b)}
        self._set_up(as_distribution(self.sources, "sources", (None, None)), functions)

    def _knowledge(self, party: int) -> Axes:
        return (party,)


@dataclass(kw_only=True, eq=False)
class CollocatedNetwork(_Rounds):
    """A sink overhears m terminals and computes a function; the preset is the AND of three bits.

    `n` is the block length, and `rounding` is "map" or "random".
    """

    sources: Any = ((0.5, 0.5),) * 3
    """A distribution for each terminal. They are independent."""
    function: Any = None
    """With an axis for each source. The default is AND."""

    name = "collocated"

    def _check(self) -> None:
        if (
            not isinstance(self.sources, list | tuple | np.ndarray)
            or not 2 <= len(self.sources) <= 8
        ):
            raise InputError(
                "sources must be a list of 2 to 8 distributions, one for each terminal"
            )
        joint = np.ones(())
        for number, source in enumerate(self.sources, 1):
            law = as_distribution(source, f"source {number}", (None,))
            if joint.size * law.size > MAX_TABLE_SIZE:
                raise InputError(f"the sources have over {MAX_TABLE_SIZE} joint values")
            joint = np.multiply.outer(joint, law)
        self._set_up(joint, {joint.ndim: ("function", self.function)})

    def _knowledge(self, party: int) -> Axes:
        """Independent sources say nothing about each other's messages."""
        return ()

    def sink(self, engine: Engine, *, seed: int = 0) -> "Terminal":
        """The party without a source, which listens to every round and then has the `result()`."""
        return Terminal(self, engine, self.terminal_count, None, seed)


class Terminal:
    """One party's view of the conversation. In each round, call `speak` or `listen`."""

    def __init__(
        self, scheme: _Rounds, engine: Engine, party: int, source: Symbols | None, seed: int
    ) -> None:
        self._scheme, self._engine, self._party, self._seed = scheme, engine, party, seed
        self._source = [] if source is None else [source]
        self._helps = self._source if scheme._knowledge(party) else []
        self._history: list[Bits] = []

    def _next_layer(self, *, speaking: bool) -> Layer:
        turn, scheme = len(self._history), self._scheme
        if turn == scheme.round_count:
            raise InputError(f"all {turn} rounds are over")
        if speaking != (turn % scheme.terminal_count == self._party):
            raise InputError(
                f"terminal {turn % scheme.terminal_count + 1} speaks in round {turn + 1}"
            )
        return scheme.layers[turn]

    def speak(self) -> list[bytes]:
        """What this round sends: a packet for each block."""
        layer, history = self._next_layer(speaking=True), self._history
        u, bits = layer.send(self._engine, self._seed, sees=self._source + history, common=history)
        history.append(u)
        return to_packets(layer, bits)

    def listen(self, packets: Sequence[bytes]) -> None:
        layer, history = self._next_layer(speaking=False), self._history
        bits, sees = from_packets(layer, packets), self._helps + history
        history.append(
            layer.receive(self._engine, self._seed, sees=sees, common=history, sent=bits)[0]
        )

    def result(self) -> Symbols:
        """The function's value at each symbol."""
        if (
            len(self._history) < self._scheme.round_count
            or self._party not in self._scheme.estimates
        ):
            raise InputError("only a party with a function has a result, after the last round")
        return self._scheme.estimates[self._party][tuple(self._helps + self._history)]
