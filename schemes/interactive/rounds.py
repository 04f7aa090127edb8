"""Interactive function computation (Gulcu and Barg, sections 4 and 5).

In each round one terminal speaks. It describes a binary auxiliary sequence U_i, which depends on
its own source and the earlier rounds. At the end the function follows symbol by symbol.
"""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import (
    MAX_TABLE_SIZE,
    Reals,
    as_probabilities,
    entropy,
    information,
    marginal,
    sample,
)
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine, GoldenEngine
from ..base.calibration import BudgetedScheme, Design
from ..base.coded_passes import check_coding
from ..base.design import Axes, Designer, bits_for
from ..base.keys import ADDED, Unset, UnsetText
from ..base.layer import Layer
from ..base.packets import mean_rate
from ..base.scheme import Region, Trial, check_choice, check_flag, check_number, shared_seed
from .search import search_auxiliaries
from .staircase import and_auxiliaries
from .terminal import Terminal

_MAX_ROUNDS = 12
_NEGLIGIBLE, _IMPOSSIBLE = 1e-9, 1e-15
_PILOT_SYMBOLS = 1 << 16
# In the choice of a rounding, a wrong symbol weighs as much as this many bits.
_BITS_FOR_ERRORS = 500


class _Unsettled(InputError):
    pass


@dataclass(kw_only=True, eq=False)
class Rounds(BudgetedScheme):
    rounds: int | None = None
    """Of the auxiliaries that are built in for AND, or found by search for any other function."""
    auxiliaries: Any = None
    """Your own: for round i, P(U_i = 1 | each source, U_1 .. U_i-1), one axis for each.
    Or "search", to search for those of AND too."""
    coding: str = "range"
    """With "range", sent bits are coded under the prior; "fixed" is the paper's fixed-rate form.
    "arithmetic" is as "range", with the coder that the terminals' cores have."""
    rates: Any = None
    """One for each round; they imply fixed coding."""
    rounding: str = UnsetText("map")
    """If it is not given, "random" is taken where a pilot shows that "map" goes astray."""
    conflicts: float = 5e-5
    """With range coding: how often a speaker may have to go against its source, per symbol."""
    block_error: float = 0.005
    """With range coding and no `clean`, it is only what the listeners' own decisions may cost."""
    clean: bool = field(default=True, metadata=ADDED)
    """With range coding: a speaker lists the places where it went against its source."""

    is_source_code = True

    @abstractmethod
    def _knowledge(self, party: int) -> Axes:
        """The sources that a party uses to follow what others say."""

    def _set_up(self, sources: Reals, functions: dict[int, tuple[str, Any]]) -> None:
        """`functions` gives the name and the table of each party that computes one."""
        self.source_law, self.terminal_count = sources, sources.ndim
        self.truths = {party: self._truth(*function) for party, function in functions.items()}
        names = {party: name for party, (name, _) in functions.items()}
        if not isinstance(self.auxiliaries, str | None):
            self._use(self._given_tables(), names)
        elif self.auxiliaries is not None or not self._is_settled_by_staircase(names):
            self._use(self._searched_tables(), names)
        # Beside random rounding, a list still serves the listeners.
        check_choice("rounding", self.rounding, "map", "random")
        check_number("block_error", self.block_error, 0, 1)
        check_flag("clean", self.clean)
        check_number("conflicts", self.conflicts, 0, 0.1)
        check_coding(self, "range", "fixed")
        self._rates = self.check_rates(self.rates)

    def _truth(self, name: str, table: Any) -> Any:
        shape = self.source_law.shape
        values = as_numbers(np.indices(shape).all(axis=0) * 1 if table is None else table, name)
        if values.shape != shape or not np.isfinite(values).all():
            raise InputError(f"{name} must be finite, of shape {shape}, not {values.shape}")
        return values

    def _use(self, tables: Sequence[Any], names: dict[int, str]) -> None:
        self._joint, self.round_count = self.source_law, len(tables)
        for round_index, table in enumerate(tables):
            what = f"auxiliary {round_index + 1}"
            one = as_probabilities(table, what, self._joint.shape)
            if 2 * one.size > MAX_TABLE_SIZE:
                raise InputError(f"with {what} the distribution has over {MAX_TABLE_SIZE} entries")
            self._joint = np.stack([self._joint * (1 - one), self._joint * one], axis=-1)
            self._check_markov(round_index)
        self.estimates = {party: self._estimates(party, name) for party, name in names.items()}

    @property
    def _usual_rounds(self) -> int:
        terminals = self.terminal_count
        rounds = min(2 * terminals, _MAX_ROUNDS) if self.rounds is None else self.rounds
        return require_integer("rounds", rounds, terminals, _MAX_ROUNDS)

    def _is_settled_by_staircase(self, names: dict[int, str]) -> bool:
        if set(self.source_law.shape) != {2}:
            return False
        try:
            self._use(and_auxiliaries(self.terminal_count, self._usual_rounds), names)
        except _Unsettled:
            return False
        return True

    def _searched_tables(self) -> list[Reals]:
        if self.auxiliaries not in (None, "search"):
            raise InputError(f"auxiliaries must be tables or 'search', not {self.auxiliaries!r}")
        functions = {party: (self._knowledge(party), truth) for party, truth in self.truths.items()}
        most = _MAX_ROUNDS if self.rounds is None else self._usual_rounds
        tables = search_auxiliaries(self.source_law, functions, range(self._usual_rounds, most + 1))
        # A stored design must not depend on the search's coming out the same again.
        self._fill_in("auxiliaries", [table.tolist() for table in tables])
        return tables

    def _given_tables(self) -> Sequence[Any]:
        if not isinstance(self.auxiliaries, list | tuple):
            raise InputError("auxiliaries must be a list with a table for each round")
        count = require_integer("the number of auxiliaries", len(self.auxiliaries), 1, _MAX_ROUNDS)
        if self.rounds not in (None, count):
            raise InputError(f"rounds is {self.rounds}, but there are {count} auxiliaries")
        return self.auxiliaries

    def _history(self, rounds: int) -> Axes:
        return tuple(range(self.terminal_count, self.terminal_count + rounds))

    def _law_of(self, axes: Axes) -> Reals:
        """Without the rounding errors that would make a contradiction look possible."""
        law = marginal(self._joint, axes)
        return np.where(law > _IMPOSSIBLE, law, 0)

    def _is_possible(self, round_index: int) -> Any:
        """For the round's bit, its speaker's source and the earlier rounds' bits.

        Where an earlier fault leaves neither value possible, both count as possible.
        """
        designer = self._designers[round_index]
        is_possible = self._law_of((designer.target, *designer.sender)) > 0
        return is_possible | ~is_possible.any(axis=0)

    def _check_markov(self, round_index: int) -> None:
        speaker, number = round_index % self.terminal_count, round_index + 1
        *history, target = self._history(number)
        leak = information(self._joint, [target], range(self.terminal_count), [speaker, *history])
        if leak > _NEGLIGIBLE:
            raise InputError(
                f"the Markov condition fails in round {number}: terminal {speaker + 1} speaks, "
                f"but U{number} holds {leak:.3g} bit about the other sources that it cannot know"
            )

    def _estimates(self, party: int, name: str) -> Any:
        """The function's value for all that a party may know at the end."""
        shape, values = self.source_law.shape, self.truths[party]
        known = (*self._knowledge(party), *self._history(self.round_count))
        outcomes = np.unique(values)
        spread = values.reshape(shape + (1,) * self.round_count)
        law = np.array([marginal(self._joint * (spread == outcome), known) for outcome in outcomes])
        left = entropy(law, [0], range(1, law.ndim))
        if left > _NEGLIGIBLE:
            raise _Unsettled(
                f"the zero-entropy condition fails: after the last round, {left:.3g} bit of {name} "
                "is still unknown; give auxiliaries that settle it"
            )
        return outcomes[law.argmax(axis=0)]

    @cached_property
    def _designers(self) -> list[Designer]:
        return [self._designer(round_index) for round_index in range(self.round_count)]

    def _designer(self, round_index: int) -> Designer:
        speaker = round_index % self.terminal_count
        *history, target = self._history(round_index + 1)
        heard = (*self._knowledge((speaker + 1) % self.terminal_count), *history)
        return Designer(
            f"U{round_index + 1}",
            self._joint,
            self.n,
            target,
            (speaker, *history),
            tuple(history),
            [heard],
            self.list_size,
        )

    @property
    def limits(self) -> dict[str, float]:
        return {
            f"R{number}": information(self._joint, [d.target], d.sender, d.receivers[0])
            for number, d in enumerate(self._designers, 1)
        }

    @property
    def _has_given_rates(self) -> bool:
        return self.rates is not None

    @property
    def _needs_pilot(self) -> bool:
        """A range-coded round is followed without fail, unless a listener uses its own source."""
        pairs = (
            (each.profile(each.receivers[0]), each.profile(each.common)) for each in self._designers
        )
        return self.rates is None and (
            self.coding == "fixed"
            or any(not np.allclose(own.entropy, common.entropy, atol=1e-3) for own, common in pairs)
        )

    @property
    def _lists_conflicts(self) -> bool:
        return self.clean

    @property
    def _is_spoilt_by_conflicts(self) -> bool:
        return any(
            layer.is_predicted and not layer.lists_conflicts and self._may_conflict(number, layer)
            for number, layer in enumerate(self.layers)
        )

    def _may_conflict(self, round_index: int, layer: Layer) -> bool:
        return layer.sent_bits > 0 and not self._is_possible(round_index).all()

    @property
    def promised_block_error(self) -> float | None:
        """None where `conflicts` spoil a few symbols beside that."""
        return None if self._is_spoilt_by_conflicts else super().promised_block_error

    @property
    def _why_no_block_error(self) -> str:
        if self._is_spoilt_by_conflicts:
            return "conflicts spoil a few symbols of this design; make it anew with clean=true"
        return super()._why_no_block_error

    def _lost_blocks(self, engine: Engine, blocks: int, rng: np.random.Generator) -> int:
        if self.coding == "fixed" or self._lists_conflicts:
            return super()._lost_blocks(engine, blocks, rng)
        heard = np.array([party.history for party in self._converse(engine, blocks, rng)[1]])
        return int((heard != heard[0]).any(axis=(0, 1, 3)).sum())

    @cached_property
    def _rounds_at_random(self) -> bool:
        """MAP rounding saves bits, but shifts the law of a random auxiliary, round upon round."""

        def cost(at_random: bool) -> float:
            trying, blocks = copy.copy(self), max(2, _PILOT_SYMBOLS // self.n)
            trying.layers = self._layers_for(self.block_error, at_random)
            trial = trying.trial(GoldenEngine(), blocks, np.random.default_rng(0))
            return sum(trial.rates) + _BITS_FOR_ERRORS * float(trial.errors.mean()) / self.n

        if isinstance(self.rounding, Unset) and cost(True) < cost(False):
            self._fill_in("rounding", "random")
        return self.rounding == "random"

    def _design_for(self, budget: float) -> Design:
        return self._layers_for(budget, self._rounds_at_random), {}

    def _layers_for(self, budget: float, at_random: bool) -> list[Layer]:
        budget /= self.round_count
        layers = []
        for round_index, rate in enumerate(self._rates):
            designer, bits = self._designers[round_index], bits_for(rate, self.n, at_least=False)
            if self.coding != "fixed" and rate is None:
                is_drawn = designer.drawn_for_conflicts(self.conflicts * self.n)
                layer = designer.predicted_layer(is_drawn, budget, rounds_at_random=at_random)
                lists = self._lists_conflicts and self._may_conflict(round_index, layer)
                layers.append(replace(layer, lists_conflicts=lists))
            else:
                layers.append(designer.source_layer(budget, bits, rounds_at_random=at_random))
        return layers

    def terminal(
        self, engine: Engine, number: int, source: ArrayLike, *, seed: int = 0, block: int = 0
    ) -> Terminal:
        """Terminal `number`, from 1, which holds (blocks, N) symbols of its source.

        The blocks are numbered from `block` on.

        In each round one terminal's `speak()` gives packets, which the others take with
        `listen(packets)`. Afterwards `result()` gives the function's value at each symbol.
        """
        party = require_integer("the terminal", number, 1, self.terminal_count) - 1
        symbols = self.check_symbols(source, self.source_law.shape[party], "the source")
        return Terminal(self, engine, party, symbols, self._draws(seed, block))

    def _converse(
        self, engine: Engine, blocks: int, rng: np.random.Generator
    ) -> tuple[Any, list[Terminal], list[float]]:
        """Random sources, the parties after the last round, and each round's rate."""
        sources, seed = sample(self.source_law, (blocks, self.n), rng), shared_seed(rng)
        parties = [
            self.terminal(engine, i, source, seed=seed) for i, source in enumerate(sources, 1)
        ]
        if self.terminal_count in self.truths:
            parties.append(Terminal(self, engine, self.terminal_count, None, seed))
        return sources, parties, [mean_rate(packets, self.n) for packets in self._talk(parties)]

    def _talk(self, parties: list[Terminal]) -> list[list[bytes]]:
        """Each round's packets."""
        rounds = []
        for round_index in range(self.round_count):
            speaker = parties[round_index % self.terminal_count]
            rounds.append(speaker.speak())
            for party in parties:
                if party is not speaker:
                    party.listen(rounds[-1])
        return rounds

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        sources, parties, rates = self._converse(engine, blocks, rng)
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
