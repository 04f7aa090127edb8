"""Chooses each index's use from a joint distribution.

The papers' thresholds 2^(-N^beta) are asymptotic. Here indices are ranked, and taken either up to
a rate or until their error probabilities add up to a budget.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..golden.base.distributions import Reals, llr_table, marginal
from ..golden.codes.construction.polarization import Polarization, tal_vardy
from .layer import Layer, Table, Use
from .packets import surprises_for

Axes = tuple[int, ...]

# A message bit is uniform, so it may stand only where the sender's u is within this of a full bit.
# Receivers who share the sender's knowledge allow for the bias; the others need it to be slight.
NEARLY_UNIFORM, _NEARLY_UNIFORM_IN_PRIVATE = 0.08, 0.01
_CHEAP_TO_SEND = 1e-3
_PREDICTION_WEIGHT = 100


def within_budget(costs: Reals, budget: float) -> NDArray[np.bool_]:
    """The largest set of indices whose costs add up to no more than `budget`."""
    return cheapest(costs, int(np.searchsorted(np.cumsum(np.sort(costs)), budget, side="right")))


def choose(costs: Reals, budget: float, count: int | None) -> NDArray[np.bool_]:
    """`count` indices if that is set, or else as many as the budget allows."""
    return within_budget(costs, budget) if count is None else cheapest(costs, count)


def cheapest(costs: Reals, count: int) -> NDArray[np.bool_]:
    chosen = np.zeros(len(costs), bool)
    chosen[np.argsort(costs, kind="stable")[:count]] = True
    return chosen


def bits_for(rate: float | None, uses: int, *, at_least: bool) -> int | None:
    """A channel code is rounded up to its rate, and a source code down."""
    if rate is None:
        return None
    return math.ceil(rate * uses - 1e-9) if at_least else math.floor(rate * uses + 1e-9)


@dataclass
class Designer:
    """For the bit on axis `target` of `joint`.

    The other arguments are the axes that each party sees. `common` is a part of all of them.
    """

    name: str
    joint: Reals
    n: int
    target: int
    sender: Axes = ()
    common: Axes = ()
    receivers: Sequence[Axes] = ()
    _profiles: dict[Axes, Polarization] = field(default_factory=dict, repr=False)

    def profile(self, axes: Axes) -> Polarization:
        if axes not in self._profiles:
            self._profiles[axes] = self._polarize(axes)
        return self._profiles[axes]

    def _polarize(self, axes: Axes) -> Polarization:
        return tal_vardy(marginal(self.joint, (self.target, *axes)), self.n)

    def decoding_errors(self) -> Reals:
        """Summed over the receivers, since a block is lost if any of them errs."""
        return np.sum(
            [self.profile(axes).error_probability for axes in set(self.receivers)], axis=0
        )

    def channel_layer(self, budget: float, message_bits: int | None = None) -> Layer:
        """Messages go where u is uniform to the sender and reliable for every receiver.

        The other bits shape the sequence (Honda and Yamamoto, 2013). If the sender knows more than
        is common, it must choose those itself, and those that cannot be decoded become side bits.
        """
        deficit = 1 - self.profile(self.sender).entropy
        knows_more = self.sender != self.common
        slack = _NEARLY_UNIFORM_IN_PRIVATE if knows_more else NEARLY_UNIFORM
        is_uniform, errors = deficit <= slack, self.decoding_errors()
        is_private = ~is_uniform & knows_more
        is_reliable = within_budget(np.where(is_uniform | is_private, errors, np.inf), budget)
        uses = np.where(is_private, np.where(is_reliable, Use.INFERRED, Use.SENT), Use.DRAWN)
        if message_bits is None:
            uses[is_uniform & is_reliable] = Use.MESSAGE
        else:
            ranks = errors + np.maximum(deficit - slack, 0) ** 2 / 100
            uses[cheapest(np.where(is_private, 1 + deficit, ranks), message_bits)] = Use.MESSAGE
        return self.layer(uses)

    def source_layer(
        self, budget: float, sent_bits: int | None = None, *, rounds_at_random: bool = True
    ) -> Layer:
        """Every u is sent unless the receivers can do without it.

        They can where the sender does not mind its value, where the prior all but fixes it, and
        where their own observations do: F_r, F_d and the rest of I in Gulcu and Barg, (8)-(10).
        """
        costs = {
            Use.DRAWN: (1 - self.profile(self.sender).entropy) / 2,
            Use.LIKELIEST: self.profile(self.common).error_probability,
        }
        if any(axes != self.common for axes in self.receivers):
            costs[Use.INFERRED] = self.decoding_errors()
        table = np.array(list(costs.values()))
        if sent_bits is not None:
            # A forced bit spoils a few symbols, but a wrong prediction spoils the block.
            table[1:] *= _PREDICTION_WEIGHT
        least, uses = table.min(axis=0), np.array(list(costs))[table.argmin(axis=0)]
        is_saved = choose(least, budget, None if sent_bits is None else self.n - sent_bits)
        return self.layer(np.where(is_saved, uses, Use.SENT), rounds_at_random=rounds_at_random)

    def predicted_layer(
        self, is_drawn: NDArray[np.bool_], budget: float, *, rounds_at_random: bool
    ) -> Layer:
        """As `source_layer`, but what the prior all but fixes is range-coded, and never wrong."""
        uses, against_prior = np.full(self.n, Use.SENT), self.profile(self.common).error_probability
        if any(axes != self.common for axes in self.receivers):
            # Leaving a bit out is worth the risk only where the receivers' observations help.
            errors = self.decoding_errors()
            is_helped = errors * _PREDICTION_WEIGHT < against_prior - _CHEAP_TO_SEND
            uses[within_budget(np.where(is_helped, errors, np.inf), budget)] = Use.INFERRED
        uses[is_drawn] = Use.DRAWN
        layer = self.layer(uses, rounds_at_random=rounds_at_random)
        return replace(layer, surprises=surprises_for(against_prior[uses == Use.SENT]))

    def drawn_for_conflicts(self, conflicts: float) -> NDArray[np.bool_]:
        """Indices to leave to chance, which then forces a wrong bit this often in a block."""
        risks = (1 - self.profile(self.sender).entropy) / 2
        return within_budget(risks, conflicts) & (risks < NEARLY_UNIFORM)

    def drawn_for_rate(self, bits: float) -> NDArray[np.bool_]:
        """The indices that the sender minds least, until the others cost about `bits` to send."""
        from scipy.special import entr

        surprising = self.profile(self.common).error_probability
        order = np.argsort(self.profile(self.sender).entropy, kind="stable")
        is_drawn = np.ones(self.n, bool)
        is_drawn[order] = np.cumsum(
            (entr(surprising) + entr(1 - surprising))[order]
        ) > bits * math.log(2)
        return is_drawn

    def layer(self, uses: NDArray[np.integer], *, rounds_at_random: bool = True) -> Layer:
        parties = {self.sender: "sender"}
        for number, axes in enumerate(self.receivers, 1):
            parties.setdefault(
                axes, f"receiver {number}" if len(self.receivers) > 1 else "receiver"
            )
        return Layer(
            self.name,
            uses.astype(np.uint8),
            self._table(self.sender),
            self._table(self.common),
            [self._table(axes) for axes in self.receivers],
            rounds_at_random,
            entropies={
                parties.get(axes, "prior"): profile.entropy
                for axes, profile in self._profiles.items()
            },
        )

    def _table(self, axes: Axes) -> Table:
        """An earlier error can show a party symbols that cannot occur; it then trusts the prior."""
        seen = marginal(self.joint, (self.target, *axes))
        private = tuple(place for place, axis in enumerate(axes, 1) if axis not in self.common)
        return llr_table(
            np.where(seen.sum(axis=0) > 0, seen, seen.sum(axis=private, keepdims=True))
        )
