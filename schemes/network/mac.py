"""The two-user multiple-access channel (Zheng, Ling, Chen and Tao, III-C)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals, as_distribution
from ...golden.base.errors import InputError
from ...golden.engine import Engine
from ..base.keys import Unset
from ..base.planes import over_planes
from ..base.scheme import Region, check_number, pentagon
from .parties import JointReceiver
from .plans import Network, Plan
from .scheme import NetworkScheme, as_shared_channel, plane_streams

_SUMS = ((0.99, 0.005, 0.005), (0.005, 0.99, 0.005), (0.005, 0.005, 0.99))


class _Uniform(tuple[Any, ...], Unset):
    pass


_UNIFORM = _Uniform(((0.5, 0.5), (0.5, 0.5)))


def _rates_in(network: Network, order: Sequence[int]) -> dict[int, float]:
    """Of each user, if the streams are decoded in this `order`."""
    capacities = network.capacities(0, order)
    return {user: sum(capacities[v] for v in network.streams_of(user)) for user in range(2)}


def _plan_at(network: Network, position: float) -> Plan:
    """User 1's streams pass user 2's one at a time, and each such swap is a stretch of the face."""
    first, second = network.streams_of(0), network.streams_of(1)
    order, swaps = (*second, *first), []
    for stream in first:
        for _ in second:
            at = order.index(stream) - 1
            order = Plan(order, at, 1).swapped
            swaps.append(Plan(order, at, position))
    if len(swaps) == 1:
        return swaps[0]
    rates = [_rates_in(network, each)[0] for each in (swaps[0].swapped, *(s.order for s in swaps))]
    # User 1's rate falls with each swap.
    place = float(
        np.interp(
            -np.interp(position, (0, 1), (rates[0], rates[-1])),
            np.negative(rates),
            range(len(rates)),
        )
    )
    number = min(int(place), len(swaps) - 1)
    return swaps[number]._replace(share=round(place - number, 9))


@dataclass(kw_only=True, eq=False)
class MultipleAccess(NetworkScheme):
    """Two senders and one joint decoder; the preset is a binary adder that errs 1 time in 100.

    `n` is the block length, and the design aims at a block error rate of `block_error`.
    """

    channel: Any = (_SUMS[:2], _SUMS[1:])
    """P(y | x1, x2). Each sender has from 2 to 16 inputs."""
    inputs: Any = _UNIFORM
    """P(x1) and P(x2). By default both are uniform, however many inputs there are."""
    position: float = 0.5
    """Along the dominant face: 0 is the corner that is best for user 1, and 1 for user 2."""

    name = "mac"

    def _check(self) -> None:
        if as_numbers(self.channel, "channel").ndim > 3:
            raise InputError("mac has two senders; for more, run network with channels=[channel]")
        law = as_shared_channel(self.channel, "channel", 2)
        check_number("block_error", self.block_error, 0, 1)
        check_number("position", self.position, 0, 1)
        inputs = [over_planes(each, [0], is_law=True) for each in self._input_laws(law.shape[:-1])]
        streams = plane_streams("X1", 0, inputs[0][..., None], 0)
        streams += plane_streams("X2", 1, inputs[1][..., None], len(streams))
        joint = np.multiply.outer(*inputs)[..., None] * over_planes(law, [0, 1], is_law=False)
        everything = tuple(range(len(streams)))
        network = Network(streams, [joint[..., None, :]], [everything], list(law.shape[:-1]))
        first, second = (tuple(network.streams_of(user)) for user in range(2))
        self._corners = [_rates_in(network, order) for order in (second + first, first + second)]
        self._set_up(network, [_plan_at(network, self.position)], [law], 1)

    def _input_laws(self, sizes: Sequence[int]) -> list[Reals]:
        if isinstance(self.inputs, Unset):
            self._fill_in("inputs", [[1 / size] * size for size in sizes])
        if not isinstance(self.inputs, list | tuple | np.ndarray) or len(self.inputs) != 2:
            raise InputError("inputs must have a distribution for each of the two senders")
        pairs = enumerate(zip(self.inputs, sizes, strict=True), 1)
        return [as_distribution(own, f"row {k} of inputs", (size,)) for k, (own, size) in pairs]

    @property
    def limits(self) -> dict[str, float]:
        (start, end), t = self._corners, self.position
        return {f"R{user + 1}": (1 - t) * start[user] + t * end[user] for user in range(2)}

    def receiver(self, engine: Engine) -> JointReceiver:
        """A party whose `decode(received, seed=)` gives a list of both users' messages."""
        return JointReceiver(self, engine)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        start, end = self._corners
        return pentagon(rates, start[0], end[1], sum(start.values()))
