"""Who sends which sequences, and the order in which each receiver decodes them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...golden.base.distributions import Reals, information, marginal
from ..base.linear_programme import LinearProgramme
from ..base.planes import plane_count

# Among equally good plans, one that decodes the private sequence last is simpler.
_PRIVATE_LAST_BONUS = 1e-5
# Plans this close to the best tie with it. That is below the bonus, and above a solver's error.
_TIE = 4e-6


class Stream(NamedTuple):
    """A polar-coded sequence of bits. A sender's last ones are the planes of its channel input."""

    name: str
    sender: int
    parents: tuple[int, ...] = ()


class Plan(NamedTuple):
    """Streams are decoded in `order`, except that those at `pair` and `pair + 1` are decoded
    jointly, at the rates of this order for `share` of the way and of the swapped one for the rest.
    """

    order: tuple[int, ...]
    pair: int
    share: float

    @property
    def swapped(self) -> tuple[int, ...]:
        order, at = self.order, self.pair
        return (*order[:at], order[at + 1], order[at], *order[at + 2 :]) if order[1:] else order


@dataclass(frozen=True)
class Network:
    streams: list[Stream]
    joints: list[Reals]
    """For each receiver: an axis for each stream, one for the time-sharing Q, and one for Y."""
    heard: list[tuple[int, ...]]
    """For each receiver, the streams that it decodes."""
    alphabets: list[int]
    """Of each sender's channel input."""
    _informations: dict[Any, float] = field(default_factory=dict, repr=False)

    @property
    def sharing_axis(self) -> int:
        return len(self.streams)

    @property
    def output_axis(self) -> int:
        return len(self.streams) + 1

    @property
    def sharing_law(self) -> Reals:
        """Of Q, which all parties draw for each symbol. With one value there is no time sharing."""
        return marginal(self.joints[0], [self.sharing_axis])

    def information(self, receiver: int, streams: Sequence[int], known: Sequence[int]) -> float:
        """Between `streams` and this receiver's output, given Q and the `known` streams."""
        key = receiver, frozenset(streams), frozenset(known)
        if key not in self._informations:
            joint, given = self.joints[receiver], (*known, self.sharing_axis)
            self._informations[key] = information(joint, streams, [self.output_axis], given)
        return self._informations[key]

    def streams_of(self, sender: int) -> list[int]:
        return [i for i, stream in enumerate(self.streams) if stream.sender == sender]

    def inputs_of(self, sender: int) -> list[int]:
        return self.streams_of(sender)[-plane_count(self.alphabets[sender]) :]

    def commons_of(self, sender: int) -> list[int]:
        return self.streams_of(sender)[: -plane_count(self.alphabets[sender])]

    def capacities(self, receiver: int, order: Sequence[int]) -> dict[int, float]:
        return {
            stream: self.information(receiver, [stream], order[:place])
            for place, stream in enumerate(order)
        }

    def plans(self, receiver: int) -> list[Plan]:
        """All that decode each stream after its parents."""

        def is_allowed(order: Sequence[int]) -> bool:
            return all(set(self.streams[v].parents) <= set(order[:i]) for i, v in enumerate(order))

        orders = filter(is_allowed, itertools.permutations(self.heard[receiver]))
        plans = (Plan(order, at, 1) for order in orders for at in range(max(1, len(order) - 1)))
        return [plan for plan in plans if is_allowed(plan.swapped) and plan.order <= plan.swapped]


class Planning(NamedTuple):
    """A `multiple` of the senders' target, each receiver's plan for it, and each stream's rate."""

    multiple: float
    plans: list[Plan]
    rates: Reals


class _PlanProgramme(LinearProgramme):
    """A linear programme, with a choice of one of its `options` for each receiver.

    The variables are the multiple of `target`, the streams' rates, and for each option a switch and
    the weights of its two orders. An attribute holds rows that give such values from the variables.
    """

    def __init__(
        self, network: Network, target: Sequence[float], options: list[list[Plan]]
    ) -> None:
        self._options = [(r, plan) for r, own in enumerate(options) for plan in own]
        count = len(network.streams)
        unit = np.eye(1 + count + 3 * len(self._options))
        self.multiple, self.rates = unit[0], unit[1 : 1 + count]
        self.straight, swapped, self.used = np.split(unit[1 + count :], 3)
        has_choice = len(self._options) > len(options)
        super().__init__(self.used.sum(axis=0) if has_choice else None)
        self.surpluses = [
            self.rates[network.streams_of(sender)].sum(axis=0) - wanted * self.multiple
            for sender, wanted in enumerate(target)
        ]
        at_least_zero, choices = list(self.surpluses), []
        for receiver, heard in enumerate(network.heard):
            own = [(i, plan) for i, (r, plan) in enumerate(self._options) if r == receiver]
            choices.append(self.used[[i for i, _ in own]].sum(axis=0))
            room = {stream: -self.rates[stream] for stream in heard}
            for i, plan in own:
                for weight, order in (self.straight[i], plan.order), (swapped[i], plan.swapped):
                    for stream, capacity in network.capacities(receiver, order).items():
                        room[stream] = room[stream] + capacity * weight
            at_least_zero += room.values()
        self.require(at_least_zero, 0)
        self.require(choices, 1, 1)
        self.require(self.straight + swapped - self.used, 0, 0)
        is_private_last = [
            bool(network.streams[p.order[-1]].parents) and p.order[-1] == p.swapped[-1]
            for _, p in self._options
        ]
        self.merit = self.multiple + _PRIVATE_LAST_BONUS * (is_private_last @ self.used)

    def planning(self, values: Reals) -> Planning:
        plans = [
            plan._replace(share=float(np.clip(self.straight[i] @ values, 0, 1)))
            for i, (_, plan) in enumerate(self._options)
            if self.used[i] @ values > 0.5
        ]
        return Planning(float(self.multiple @ values), plans, self.rates @ values)


def _all_plans(network: Network) -> list[list[Plan]]:
    return [network.plans(receiver) for receiver in range(len(network.heard))]


def any_best_planning(network: Network, target: Sequence[float]) -> Planning:
    """For the largest multiple of `target`. The solver chooses among the plans that reach it."""
    programme = _PlanProgramme(network, target, _all_plans(network))
    return programme.planning(programme.maximum(programme.merit))


def _last_best_plans(network: Network, target: Sequence[float]) -> list[list[Plan]]:
    """Receiver by receiver, a list of one: the last plan that still allows the best merit."""

    def merit_of(options: list[list[Plan]]) -> float:
        programme = _PlanProgramme(network, target, options)
        return programme.merit @ programme.maximum(programme.merit)

    options = _all_plans(network)
    enough = merit_of(options) - _TIE
    for receiver in range(len(options)):
        # By bisection, since a receiver may have a hundred plans.
        while len(own := options[receiver]) > 1:
            options[receiver] = own[len(own) // 2 :]
            if merit_of(options) < enough:
                options[receiver] = own[: len(own) // 2]
    return options


def _prefers_swapped(network: Network, receiver: int, plan: Plan) -> bool:
    """Whether the swap raises the capacity that the receiver has for its own sender."""
    own = network.streams_of(network.streams[network.heard[receiver][0]].sender)
    straight, swapped = (network.capacities(receiver, way) for way in (plan.order, plan.swapped))
    return sum(swapped[v] - straight[v] for v in own) > _TIE


def best_planning(network: Network, target: Sequence[float]) -> Planning:
    """As `any_best_planning`, with a rule for ties.

    Each receiver takes the last of its plans that will do. Then each stream, in order, takes as
    much of its sender's rate as it can. A receiver with room to spare gives it to its own sender's
    stream, or else to the second of its pair.
    """
    chosen = _last_best_plans(network, target)
    programme = _PlanProgramme(network, target, chosen)
    programme.require(programme.surpluses, 0, 0)
    shares = [
        -share if _prefers_swapped(network, receiver, plan) else share
        for receiver, (share, (plan,)) in enumerate(zip(programme.straight, chosen, strict=True))
    ]
    objectives = programme.multiple, *programme.rates, *shares
    return programme.planning(programme.maximise_lexicographically(objectives))
