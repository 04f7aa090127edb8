"""Who sends which sequences, and the order in which each receiver decodes them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...golden.base.distributions import Reals, information, marginal

# Among equally good plans, one that decodes the private sequence last is simpler.
_PRIVATE_LAST_BONUS = 1e-5


class Stream(NamedTuple):
    """A polar-coded sequence of bits. A sender's last one is its channel input."""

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

    def capacities(self, receiver: int, order: Sequence[int]) -> dict[int, float]:
        return {
            stream: self.information(receiver, [stream], order[:place])
            for place, stream in enumerate(order)
        }

    def _plans(self, receiver: int) -> list[Plan]:
        def is_allowed(order: Sequence[int]) -> bool:
            return all(set(self.streams[v].parents) <= set(order[:i]) for i, v in enumerate(order))

        orders = filter(is_allowed, itertools.permutations(self.heard[receiver]))
        plans = (Plan(order, at, 1) for order in orders for at in range(max(1, len(order) - 1)))
        return [plan for plan in plans if is_allowed(plan.swapped) and plan.order <= plan.swapped]

    def best_plans(self, target: Sequence[float]) -> tuple[float, list[Plan], Reals]:
        """The largest multiple of the senders' `target` that some plans reach, and with them each
        stream's rate. It is a linear programme, with a choice of one plan for each receiver."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        options = [(r, plan) for r in range(len(self.heard)) for plan in self._plans(r)]
        count = len(self.streams)
        # Variables: the multiple, the rates, and for each option two weights and a switch.
        unit = np.eye(1 + count + 3 * len(options))
        rates, (straight, swapped, used) = unit[1 : 1 + count], np.split(unit[1 + count :], 3)
        at_least_zero = [
            rates[self.streams_of(sender)].sum(axis=0) - wanted * unit[0]
            for sender, wanted in enumerate(target)
        ]
        choices = []
        for receiver, heard in enumerate(self.heard):
            own = [(i, plan) for i, (r, plan) in enumerate(options) if r == receiver]
            choices.append(used[[i for i, _ in own]].sum(axis=0))
            room = {stream: -rates[stream] for stream in heard}
            for i, plan in own:
                for weight, order in (straight[i], plan.order), (swapped[i], plan.swapped):
                    for stream, capacity in self.capacities(receiver, order).items():
                        room[stream] = room[stream] + capacity * weight
            at_least_zero += room.values()
        bonus = [
            bool(self.streams[p.order[-1]].parents) and p.order[-1] == p.swapped[-1]
            for _, p in options
        ]
        constraints: Any = [
            LinearConstraint(np.array(at_least_zero), lb=0),
            LinearConstraint(np.array(choices), 1, 1),
            LinearConstraint(straight + swapped - used, 0, 0),
        ]
        best: Any = milp(
            -unit[0] - _PRIVATE_LAST_BONUS * (bonus @ used),
            constraints=constraints,
            integrality=used.sum(axis=0),
            bounds=Bounds(0, 1e6),
            options={"mip_rel_gap": 0},
        ).x
        plans = [
            plan._replace(share=float(np.clip(straight[i] @ best, 0, 1)))
            for i, (_, plan) in enumerate(options)
            if used[i] @ best > 0.5
        ]
        return float(best[0]), plans, rates @ best
