"""Sends the shaping bits that a joint decoder cannot work out: the sets D of the paper.

They follow the chain in frames of a point-to-point code, while the other senders hold still.
"""

import itertools

import numpy as np

from ...golden.base.distributions import information, marginal
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ..base.design import Designer
from ..base.layer import Layer, Use
from .plans import Network

_LONGEST = 1 << 14


def design_trailer(
    network: Network, receiver: int, stream: int, bits: int, budget: float
) -> tuple[Layer, list[int]]:
    """The layer; and the receiver, the stream, the frames, and what each sender holds.

    In a network beyond bits, the two inputs that the words use follow.
    """
    talker, senders = network.streams[stream].sender, range(len(network.alphabets))
    planes = [plane for sender in senders for plane in network.inputs_of(sender)]
    joint = marginal(network.joints[receiver], (*planes, network.output_axis))
    # Each input is its own pattern of the planes.
    joint = joint.reshape(*(1 << len(network.inputs_of(sender)) for sender in senders), -1)
    law = joint / np.maximum(joint.sum(axis=-1, keepdims=True), 1e-300)

    def link_of(held: tuple[int, ...], pair: tuple[int, ...]) -> np.ndarray:
        return np.moveaxis(law, talker, -2)[held[:talker] + held[talker + 1 :]][list(pair)] / 2

    holds = itertools.product(*map(range, network.alphabets))
    choices = itertools.product(holds, itertools.combinations(range(network.alphabets[talker]), 2))
    possible = (choice for choice in choices if link_of(*choice).sum() > 0.999)
    held, pair = max(possible, key=lambda choice: information(link_of(*choice), [0], [1]))
    link = link_of(held, pair)
    best, n = None, 8
    while n <= _LONGEST and (best is None or n < best[0]):
        designer = Designer(f"side bits for {receiver + 1}", link, n, 0, receivers=[(1,)])
        errors = np.cumsum(np.sort(designer.decoding_errors()))
        frames = ceil_div(bits, np.arange(1, n + 1))
        if (fits := np.flatnonzero(errors * frames <= budget)).size:
            count = int(frames[fits[-1]])
            if best is None or count * n < best[0]:
                best = count * n, count, designer.channel_layer(budget, ceil_div(bits, count))
        n *= 2
    if best is None or not best[2].count(Use.MESSAGE):
        name = network.streams[stream].name
        raise InputError(f"no code can carry the side bits of {name} to receiver {receiver + 1}")
    return best[2], [
        receiver,
        stream,
        best[1],
        *held,
        *(pair if max(network.alphabets) > 2 else ()),
    ]
