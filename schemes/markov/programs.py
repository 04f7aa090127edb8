"""The programs of the two Markov codes, in the paper's linear form."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from ...golden.base.errors import InputError
from ...golden.cores.party.builder import Vector
from ...golden.cores.party.program import Arithmetic, Order
from ...golden.engine import ENGINE_FORMAT
from ..base.compiling import LayerBuilder, Parties, Run
from ..base.scheme import Tables, Trial
from .model import PROBABILITY_BITS
from .preprocess import column_groups

MOST_STATES = 4
# A cost is -ln P in these steps of a nat. No state is ever taken to be rarer than so many nats.
_STEPS, _RAREST_NATS = 32, 12


def _costs(table: Any) -> Any:
    return np.rint(-_STEPS * np.log(table / (1 << PROBABILITY_BITS))).astype(int)


@cache
def _softening() -> tuple[int, int, Any]:
    """-ln(1 + exp(-d)) for each difference d of two costs, from the least to the most that count.

    Two costs are never further apart than the least, since each term of one is at most 12 nats.
    """
    least, most = -4 * _RAREST_NATS * _STEPS, 5 * _STEPS
    values = -np.logaddexp(0, -np.arange(least, most + 1) / _STEPS)
    return least, most, np.rint(_STEPS * values).astype(int)


class _Filter:
    """The forward algorithm for each row, on costs, so that it needs no multiplier.

    The beliefs are kept relative to that of state 0.
    """

    def __init__(self, program: LayerBuilder, tables: Tables, rows: int) -> None:
        self._program, self._most = program, _RAREST_NATS * _STEPS
        self._moves, self._emissions = _costs(tables["transitions"]), _costs(tables["emissions"])
        start = _costs(tables["start"])
        self._beliefs = [program.vector(rows, self._most) for _ in start]
        self._seen = [program.vector(rows, 2 * self._most) for _ in start]
        self._first = program.vector(rows, 32 * self._most)
        for belief, cost in zip(self._beliefs, start - start[0], strict=True):
            program.fill(belief, int(cost))

    def _either(self, costs: list[Vector], offsets: Any, **last: Any) -> None:
        """Leaves in the accumulator the cost of any of the `costs`, each plus its offset."""
        program, (least, most, table) = self._program, _softening()
        terms = list(zip(costs, offsets.tolist(), strict=True))
        program.load(terms[0][0], offset=terms[0][1], **last if len(terms) == 1 else {})
        for number, (cost, offset) in enumerate(terms[1:], 2):
            program.subtract(cost, offset=-offset - least, limits=(0, most - least), table=table)
            program.add(cost, offset=offset, **last if number == len(terms) else {})

    def predict(self) -> None:
        """The next column's LLRs, into the pass's lane."""
        program, limit = self._program, ENGINE_FORMAT.channel_limit
        self._either(self._beliefs, self._emissions[:, 0], into=self._first)
        self._either(self._beliefs, self._emissions[:, 1])
        times, lane = (
            (1 << ENGINE_FORMAT.fraction_bits) / _STEPS,
            program.lane(0, self._first.length, limit),
        )
        program.subtract(self._first, times=times, limits=(-limit, limit), into=lane)

    def observe(self, column: Vector) -> None:
        program = self._program
        for belief, seen, costs in zip(self._beliefs, self._seen, self._emissions, strict=True):
            program.load(column, table=costs)
            program.add(belief, into=seen)
        self._either(self._seen, self._moves[:, 0], into=self._first)
        for state, belief in enumerate(self._beliefs[1:], 1):
            self._either(self._seen, self._moves[:, state])
            program.subtract(self._first, limits=(-self._most, self._most), into=belief)


class _MarkovParties(Parties):
    def changes(self) -> dict[str, Any]:
        scheme = self.scheme
        if not scheme.alphabet.is_binary or len(scheme.model.transitions) > MOST_STATES:
            raise InputError(
                f"a Markov core takes bits, the 2x2 kernel and up to {MOST_STATES} states; run "
                "any other with --backend rtl"
            )
        if "row_order" in scheme.tables:
            raise InputError("a periodic chain has no core; run it with --backend rtl")
        return {}

    def _columns(
        self, program: LayerBuilder, block: Vector, packed: Vector, *, of_sent: bool
    ) -> Iterator[tuple[Any, Vector, Vector]]:
        """A loop for each group of columns: its sent set, a column, and its part of `packed`."""
        scheme, column, start = self.scheme, 0, 0
        for is_sent, count in zip(
            scheme.code.is_sent, np.bincount(column_groups(scheme.columns)).tolist(), strict=True
        ):
            size = int(np.count_nonzero(is_sent == of_sent))
            with program.repeating(count):
                yield (
                    is_sent,
                    block[column :: scheme.columns].moving(1),
                    packed[start : start + size].moving(size),
                )
            column, start = column + count, start + count * size

    @staticmethod
    def _decode(program: LayerBuilder, beliefs: _Filter, is_sent: Any) -> Vector:
        """A column, whose sent bits are in u."""
        beliefs.predict()
        x = program.run_pass(np.where(is_sent, Order.GIVEN, Order.DECIDED), Arithmetic.PRIOR)
        beliefs.observe(x)
        return x


class MarkovSourceParties(_MarkovParties):
    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, size = self.scheme, int(self.scheme.is_sent.sum())
        if party == "sender":
            block, sent = program.take("the source", scheme.block_symbols), program.vector(size)
            program.end_input()
            for is_sent, column, part in self._columns(program, block, sent, of_sent=True):
                program.select(is_sent, part, of=program.transform(column))
            program.give("the sent bits", sent)
            return
        sent, block = program.take("the sent bits", size), program.vector(scheme.block_symbols)
        program.end_input()
        beliefs = _Filter(program, scheme.tables, scheme.n)
        for is_sent, column, part in self._columns(program, block, sent, of_sent=True):
            program.place(part, is_sent)
            program.load(self._decode(program, beliefs, is_sent), into=column)
        program.give("the source", block)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        size = self.scheme.block_symbols
        source = self.scheme.model.sample(blocks, size, rng)
        (sent,) = run("sender", source)
        return Trial([sent.shape[1] / size], (run("receiver", sent)[0] != source).sum(axis=1), size)


class MarkovChannelParties(_MarkovParties):
    def payload_bits(self, party: str) -> int:
        return self.scheme.message_symbols

    def compile(self, party: str, program: LayerBuilder) -> None:
        scheme, n, size = self.scheme, self.scheme.n, self.scheme.message_symbols
        if party == "sender":
            message, block = program.take("the message", size), program.vector(scheme.block_symbols)
            program.end_input()
            for is_sent, column, part in self._columns(program, block, message, of_sent=False):
                program.place(part, ~is_sent)
                program.load(program.run_pass(np.where(is_sent, 0, Order.GIVEN)), into=column)
            program.give("the channel's inputs", block)
            return
        block, message = (
            program.take("the channel's outputs", scheme.block_symbols),
            program.vector(size),
        )
        program.end_input()
        beliefs, received = _Filter(program, scheme.tables, n), program.vector(n)
        for is_sent, column, part in self._columns(program, block, message, of_sent=False):
            program.load(program.transform(column), into=received)
            program.load(received, into=program.u(n))
            self._decode(program, beliefs, is_sent)
            program.load(received)
            if part.length:
                program.xor(program.u(n), select=~is_sent, into=part)
        program.give("the message", message)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        scheme = self.scheme
        message = rng.integers(0, 2, (blocks, scheme.message_symbols), np.uint8)
        (x,) = run("sender", message)
        (decoded,) = run("receiver", x ^ scheme.model.sample(blocks, scheme.block_symbols, rng))
        return Trial(
            [message.shape[1] / x.shape[1]], (decoded != message).sum(axis=1), message.shape[1]
        )
