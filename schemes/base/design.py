"""Chooses each index's use from a joint distribution.

The papers' thresholds 2^(-N^beta) are asymptotic. Here indices are ranked, and taken either up to
a rate or until their error probabilities add up to a budget.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...golden.base.distributions import Reals, llr_table, marginal
from ...golden.codes.construction.polarization import Polarization, tal_vardy
from .layer import Layer, Table, Use
from .packets import surprises_for
from .path_check import check_width, last_of
from .shaping import boldest_layer

Axes = tuple[int, ...]

# A message bit is uniform, so it may stand only where the sender's u is within this of a full bit.
# Receivers who share the sender's knowledge allow for the bias.
NEARLY_UNIFORM = 0.08
MOST_SLACK = 0.8
"""Of a message bit in a biased sequence, as long as that keeps its law."""
_WORTH_BENDING = 1.05
_CHEAP_TO_SEND = 1e-3
_PREDICTION_WEIGHT = 100
# A sender that rounds to the likelier value makes up for given bits that it minds this much.
_MINDED_LITTLE = 0.25
# A symbol that is this unlikely for the sender is taken as one that ruins the block.
_FORBIDDEN = 1e-3
_CERTAIN = 1e-12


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


def conflict_risks(law: Reals, profile: Polarization) -> Reals:
    """The chance that a given bit forces a symbol which the sender's `law` all but forbids."""
    cases = law.reshape(2, -1)
    has_forbidden = (cases.min(axis=0) < _FORBIDDEN * cases.sum(axis=0)).any()
    return has_forbidden * (1 - profile.bhattacharyya) / 2


def with_check(uses: NDArray[np.integer], width: int) -> NDArray[np.integer]:
    """The last `width` message bits become the CRC of the others."""
    return np.where(last_of(uses == Use.MESSAGE, width), Use.CHECK, uses)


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
    list_size: int = 1
    _profiles: dict[Axes, Polarization] = field(default_factory=dict, repr=False)

    def profile(self, axes: Axes) -> Polarization:
        if axes not in self._profiles:
            self._profiles[axes] = self._polarize(axes)
        return self._profiles[axes]

    def _polarize(self, axes: Axes) -> Polarization:
        # A certain bit's probability may add up to a rounding error over 1.
        return tal_vardy(np.minimum(marginal(self.joint, (self.target, *axes)), 1), self.n)

    def decoding_errors(self) -> Reals:
        """Summed over the receivers, since a block is lost if any of them errs."""
        return np.sum(
            [self.profile(axes).error_probability for axes in set(self.receivers)], axis=0
        )

    def channel_layer(
        self,
        budget: float,
        message_bits: int | None = None,
        *,
        caution: float = 1,
        most_slack: float = 0,
    ) -> Layer:
        """Messages go where u is uniform to the sender and reliable for every receiver.

        The other bits are drawn, and shape the sequence (Honda and Yamamoto, 2013). A `caution`
        above 1 asks for message bits that are so many times nearer to uniform. Where that leaves
        many reliable indices unused, they may be up to `most_slack` short of a full bit.
        """
        deficit, slack = 1 - self.profile(self.sender).entropy, NEARLY_UNIFORM / caution
        errors = self.decoding_errors() + self._conflicts()
        if message_bits is not None:
            width = min(check_width(self.list_size, message_bits), self.n - message_bits)
            ranks = errors + np.maximum(deficit - slack, 0) ** 2 / 100
            is_message = cheapest(ranks, message_bits + width)
            return self.layer(with_check(np.where(is_message, Use.MESSAGE, Use.DRAWN), width))

        def layer_with(own_slack: float) -> Layer:
            is_uniform = deficit <= own_slack
            is_message = within_budget(np.where(is_uniform, errors, np.inf), budget) & is_uniform
            is_pulled_back = (own_slack > slack) & (deficit > slack)
            shaping = np.where(is_pulled_back, Use.LIKELIEST, Use.DRAWN)
            width = check_width(self.list_size, int(is_message.sum()))
            return self.layer(with_check(np.where(is_message, Use.MESSAGE, shaping), width))

        usual, most = layer_with(slack), most_slack / caution
        enough = _WORTH_BENDING * usual.count(Use.MESSAGE)
        if most <= slack or layer_with(most).count(Use.MESSAGE) <= enough:
            return usual
        law = marginal(self.joint, (self.target, *self.sender))
        bold = boldest_layer(layer_with, law, slack, most)
        return bold if bold and bold.count(Use.MESSAGE) > enough else usual

    def _conflicts(self) -> Reals:
        return conflict_risks(
            marginal(self.joint, (self.target, *self.sender)), self.profile(self.sender)
        )

    def shaped_layer(
        self, budget: float, message_bits: int | None = None, *, caution: float = 1
    ) -> Layer:
        """As `channel_layer`, for a sender that knows more than its receiver.

        It chooses the shaping bits itself, and those that cannot be decoded become side bits.
        """
        deficit, errors = 1 - self.profile(self.sender).entropy, self.decoding_errors()
        conflicts = self._conflicts()
        is_free = deficit <= _MINDED_LITTLE / caution
        if conflicts.any():
            budget /= 2
            is_free &= within_budget(conflicts, budget)
        is_reliable = within_budget(errors, budget)
        uses = np.where(is_free, Use.DRAWN, np.where(is_reliable, Use.INFERRED, Use.SENT))
        if message_bits is None:
            is_message = is_free & is_reliable
            width = check_width(self.list_size, int(is_message.sum()))
        else:
            width = min(check_width(self.list_size, message_bits), self.n - message_bits)
            # Beyond the free indices a bit costs a conflict, or else a slightly worse sequence.
            reluctance = np.where(is_free, 0, np.maximum(conflicts, deficit**2 / 100))
            is_message = cheapest(errors + reluctance, message_bits + width)
        uses[is_message] = Use.MESSAGE
        # What follows the last message bit cannot spoil it.
        is_late = np.arange(self.n) > np.flatnonzero(is_message).max(initial=-1)
        uses[is_late & (uses == Use.SENT)] = Use.INFERRED
        return self.layer(with_check(uses, width), rounds_at_random=False)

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
        width = check_width(self.list_size, int((is_saved & (uses == Use.INFERRED)).sum()))
        if sent_bits is not None:
            width = width if width < sent_bits else 0
            is_saved = cheapest(least, self.n - sent_bits + width)
        layer = self.layer(np.where(is_saved, uses, Use.SENT), rounds_at_random=rounds_at_random)
        return replace(layer, check_bits=width)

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
        # Only a layer with nothing to say is left out. Elsewhere, one earlier fault or a rounded
        # LLR can overturn an index that looks certain, and leaving it out would ruin the block.
        if self._has_nothing_to_say():
            uses[:] = Use.LIKELIEST
        uses[is_drawn] = Use.DRAWN
        width = check_width(self.list_size, int((uses == Use.INFERRED).sum()))
        surprises = surprises_for(np.r_[against_prior[uses == Use.SENT], [0.5] * width])
        layer = self.layer(uses, rounds_at_random=rounds_at_random)
        return replace(layer, surprises=surprises, check_bits=width, is_compact=True)

    def _has_nothing_to_say(self) -> bool:
        return self.profile(self.common).error_probability.max() < _CERTAIN

    def drawn_for_conflicts(self, conflicts: float) -> NDArray[np.bool_]:
        """Indices to leave to chance, which then forces a wrong bit this often in a block."""
        risks = (1 - self.profile(self.sender).entropy) / 2
        return within_budget(risks, conflicts) & (risks < NEARLY_UNIFORM)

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
            list_size=self.list_size,
        )

    def _table(self, axes: Axes) -> Table:
        """An earlier error can show a party symbols that cannot occur; it then trusts the prior."""
        seen = marginal(self.joint, (self.target, *axes))
        private = tuple(place for place, axis in enumerate(axes, 1) if axis not in self.common)
        return llr_table(
            np.where(seen.sum(axis=0) > 0, seen, seen.sum(axis=private, keepdims=True))
        )
