"""Carries a few side bits to one receiver, in short codewords after a block."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals, information
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ...golden.engine import Engine
from ..base.design import Designer, cheapest, within_budget
from ..base.draws import Draws
from ..base.layer import Layer, Symbols, Use

WORD_LENGTHS = tuple(1 << power for power in range(3, 12))


def clearest_inputs(law: Reals, inputs: Symbols) -> Symbols:
    """The two of `inputs` that the channel `law` tells apart best."""
    pairs = itertools.combinations_with_replacement(np.unique(inputs), 2)
    return np.array(max(pairs, key=lambda two: information(law[list(two)] / 2, [0], [1])))


def design_words(
    name: str, law: Reals, side_bits: int, budget: float, lengths: Sequence[int], longest: int
) -> Layer:
    """The word of the shortest trailer, of at most about `longest` uses of the binary `law`."""
    options = []
    for length in lengths:
        designer = Designer(name, law / 2, length, 0, receivers=[(1,)])
        errors = designer.decoding_errors()
        for words in range(1, max(2, longest // length)):
            bits = ceil_div(side_bits, words)
            if bits <= within_budget(errors, budget / words).sum():
                uses = np.where(cheapest(errors, bits), Use.MESSAGE, Use.DRAWN)
                options.append((words * length, designer.layer(uses)))
                break
    if not options:
        raise InputError("a receiver's channel is too weak to carry its side bits")
    return min(options, key=lambda option: option[0])[1]


def word_count(word: Layer, side_bits: int) -> int:
    return ceil_div(side_bits, max(1, word.count(Use.MESSAGE)))


def send_words(word: Layer, engine: Engine, draws: Draws, side: Bits) -> Bits:
    size = word.count(Use.MESSAGE)
    messages = np.pad(side, ((0, 0), (0, -side.shape[1] % size))).reshape(-1, size)
    draws = draws.in_frames(word_count(word, side.shape[1]))
    return word.send(engine, draws, message=messages)[0].reshape(len(side), -1)


def receive_words(word: Layer, engine: Engine, draws: Draws, y: Symbols, side_bits: int) -> Bits:
    draws = draws.in_frames(word_count(word, side_bits))
    _, messages = word.receive(engine, draws, sees=[y.reshape(-1, len(word.uses))])
    return messages.reshape(len(y), -1)[:, :side_bits]
