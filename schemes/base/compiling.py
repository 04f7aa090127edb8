"""From a scheme's design to its parties' programs: what all the papers share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, Protocol

import numpy as np

from ...golden.cores.party.builder import SAMPLE_LIMIT, Builder, Vector
from ...golden.cores.party.program import Arithmetic, Datapath, Order
from ...golden.cores.party.streamed import SHORTEST_STREAMED
from ...golden.engine import ENGINE_FORMAT
from .draws import Draws
from .layer import Layer, Table, Use
from .scheme import Trial

Load = Callable[[Vector], None]
"""Fills a lane with a layer's LLR codes."""

_SAMPLE_DEVIATIONS = 8


class Run(Protocol):
    """Passes the same blocks through any party, as `PartyModel.run` does."""

    draws: Draws
    """The common randomness of those blocks."""

    def __call__(self, party: str, *inputs: Any) -> list[Any]: ...


def layer_orders(layer: Layer, *, sends: bool, is_coded: bool = False) -> Any:
    """Where the prior is zero, a draw from it is an even one, and its likelier value is 0."""
    prior = Order.DECIDED | Order.PRIOR if ENGINE_FORMAT.quantize(layer.prior).any() else Order(0)
    chosen = Order.DECIDED | Order.RANDOM if layer.rounds_at_random else Order.DECIDED
    coded = Order.CODED if is_coded else Order(0)
    orders = {Use.DRAWN: prior | Order.RANDOM, Use.LIKELIEST: prior, Use.FROZEN: Order(0)}
    if sends:
        orders |= {Use.MESSAGE: Order.GIVEN, Use.INFERRED: chosen, Use.SENT: chosen | coded}
    else:
        orders |= {Use.MESSAGE: Order.DECIDED, Use.INFERRED: Order.DECIDED}
        orders[Use.SENT] = coded or Order.GIVEN
    return np.array([orders[Use(use)] for use in range(len(orders))])[layer.uses]


class LayerBuilder(Builder):
    """It also knows what a `Layer` does. With `is_fast` it may take Fast-SSC."""

    def __init__(self, seed: int, *, is_fast: bool) -> None:
        super().__init__(seed)
        self.is_fast = is_fast

    def set_sample_range(self, deviation: float) -> None:
        """The unit is the least power of two with which so wide a Gaussian never saturates."""
        self.sample_unit = 2.0 ** math.ceil(
            math.log2(_SAMPLE_DEVIATIONS * deviation / SAMPLE_LIMIT)
        )

    def llrs(self, table: Table, views: Sequence[Vector]) -> Load:
        return partial(self.look_up, ENGINE_FORMAT.quantize(table), views)

    def run_orders(
        self,
        stream: str,
        orders: Any,
        posterior: Load,
        prior: Load,
        *,
        frame: int = 0,
        advance: int = 0,
        reads_packet: bool = False,
    ) -> Vector:
        """A pass with only the lanes that its `orders` read. `frame` numbers its draw."""
        loads = [posterior] * bool((orders & (Order.DECIDED | Order.PRIOR) == Order.DECIDED).any())
        if (orders & (Order.PRIOR | Order.CODED)).any() and prior not in loads:
            loads.append(prior)
        for number, load in enumerate(loads):
            load(self.lane(number, len(orders), ENGINE_FORMAT.channel_limit))
        if (orders & Order.RANDOM).any():
            self.draw(stream, frame, advance)
        reads_packet = reads_packet and bool((orders & Order.CODED).any())
        return self.run_pass(orders, Arithmetic(len(loads)), reads_packet=reads_packet)

    def _loads(
        self, layer: Layer, table: Table, sees: Sequence[Vector], common: Sequence[Vector]
    ) -> tuple[Load, Load]:
        """They are one if this party knows no more than all do."""
        prior = self.llrs(layer.prior, common)
        is_same = list(sees) == list(common) and np.array_equal(table, layer.prior)
        return prior if is_same else self.llrs(table, sees), prior

    def place(self, bits: Vector | None, mask: Any) -> None:
        """As the next pass's given bits."""
        if bits is not None and bits.length:
            self.load(bits, spread=mask, into=self.u(len(mask)))

    def select(self, mask: Any, into: Vector | None = None, *, of: Vector | None = None) -> Vector:
        """By default of the last pass's u."""
        into = into or self.vector(int(np.count_nonzero(mask)))
        if into.length:
            self.load(of or self.u(len(mask)), select=mask, into=into)
        return into

    def kept(self, x: Vector) -> Vector:
        self.load(x, into=(copy := self.vector(x.length)))
        return copy

    def send(
        self,
        layer: Layer,
        *,
        sees: Sequence[Vector] = (),
        common: Sequence[Vector] = (),
        message: Vector | None = None,
        is_coded: bool = False,
        **draw: int,
    ) -> Vector:
        self.place(message, layer.uses == Use.MESSAGE)
        orders = layer_orders(layer, sends=True, is_coded=is_coded)
        loads = self._loads(layer, layer.sender, sees, common)
        return self.run_orders(layer.name, orders, *loads, reads_packet=False, **draw)

    def receive(
        self,
        layer: Layer,
        *,
        sees: Sequence[Vector] = (),
        common: Sequence[Vector] = (),
        sent: Vector | None = None,
        receiver: int = 0,
        is_coded: bool = False,
        **draw: int,
    ) -> Vector:
        self.place(sent, layer.uses == Use.SENT)
        orders = layer_orders(layer, sends=False, is_coded=is_coded)
        loads = self._loads(layer, layer.receivers[receiver], sees, common)
        return self.run_orders(layer.name, orders, *loads, reads_packet=True, **draw)

    def transform_and_select(self, taken: str, given: str, mask: Any) -> None:
        """A whole program, which needs no sequencer."""
        bits = self.take(taken, len(mask))
        self.end_input()
        self.give(given, self.select(mask, of=self.transform(bits)))
        if len(mask) >= SHORTEST_STREAMED:
            self.datapath = Datapath.SELECTOR


class Parties(ABC):
    """The senders and receivers of one `scheme`, as cores."""

    usual_names: ClassVar[tuple[str, ...]] = ("sender", "receiver")
    """Those of the preset."""

    def __init__(self, scheme: Any) -> None:
        self.scheme = scheme

    @property
    def names(self) -> Sequence[str]:
        return self.usual_names

    def changes(self) -> dict[str, Any]:
        """To the keys of a scheme that cannot be cores as it is. `InputError` if none would do."""
        return {}

    def payload_bits(self, party: str) -> int:
        """Of a block: the message bits that pass this party, or else the source's symbols."""
        return self.scheme.block_symbols

    @abstractmethod
    def compile(self, party: str, program: LayerBuilder) -> None:
        """The last output frame need not be ended."""

    @abstractmethod
    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        """As the scheme's own."""


def numbered(word: str, count: int) -> tuple[str, ...]:
    return tuple(f"{word}-{number}" for number in range(1, count + 1)) if count > 1 else (word,)


def number_of(party: str) -> int:
    """From 0."""
    return int(party.partition("-")[2] or 1) - 1


def parts_of(vector: Vector, lengths: Sequence[int]) -> list[Vector]:
    ends = np.cumsum(lengths, dtype=int).tolist()
    return [vector[end - length : end] for length, end in zip(lengths, ends, strict=True)]


def nonempty(arrays: Sequence[Any]) -> list[Any]:
    """A message of no bits is no field of a frame."""
    return [array for array in arrays if array.shape[1]]
