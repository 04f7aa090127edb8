"""Marton coding (Goela, Abbe and Gastpar, section IX).

V1 carries receiver 1's message, and V2 is shaped to go with it. Receiver 2 does not know V1, and
cannot decode a few of the shaping bits. The paper has a genie pass those on. Here they really are
sent, in a trailer of short codewords after each block, and its channel uses count in both rates.
At the region's other corner the two receivers change places.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_numbers
from ...golden.base.distributions import (
    Reals,
    as_channel,
    as_distribution,
    information,
    is_degraded,
    marginal,
)
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine, GoldenEngine
from ..base.calibration import Design
from ..base.design import Designer, bits_for
from ..base.draws import Draws
from ..base.layer import Layer, Symbols, Use
from ..base.scheme import (
    Party,
    Region,
    Trial,
    broadcast_trial,
    check_flag,
    check_number,
    law_of,
    pentagon,
    pilot_messages,
)
from . import side_trailer
from .cornered import CorneredScheme, frame_name
from .time_sharing import Order, share_out

_V1, _V2, _Y1, _Y2 = range(4)
_TRAILER_SHARE = 0.1
_TRAILER_NAMES = ("trailer for 1", "trailer")


@dataclass(kw_only=True, eq=False)
class Marton(CorneredScheme):
    """Broadcast with correlated auxiliaries; the preset sends two bits, safer if they agree.

    `n` is the block length, `channel_2` is P(y2 | x), and `rates` are R1 and R2 in bits a channel
    use. With `check_alignment`, a distribution that fails the paper's condition is refused.
    """

    auxiliaries: Any = ((0.4, 0.1), (0.1, 0.4))
    """P(v1, v2)."""
    mapping: Any = ((0, 1), (2, 3))
    """The channel input for each (v1, v2)."""
    channel_1: Any = ((0.99, 0.01), (0.85, 0.15), (0.15, 0.85), (0.01, 0.99))
    """P(y1 | x), of shape (inputs, any)."""
    channel_2: Any = ((0.99, 0.01), (0.15, 0.85), (0.85, 0.15), (0.01, 0.99))
    block_error: float = 0.002
    """Sets the side bits, and the rates if they are not given."""
    check_alignment: bool = True

    name = "marton"
    _word_lengths = side_trailer.WORD_LENGTHS

    def _check(self) -> None:
        pair = as_distribution(self.auxiliaries, "auxiliaries", (2, 2))
        first = as_channel(self.channel_1, "channel_1")
        self.laws = [first, as_channel(self.channel_2, "channel_2", len(first))]
        inputs = as_numbers(self.mapping, "mapping")
        if inputs.shape != (2, 2) or not np.isin(inputs, range(len(first))).all():
            raise InputError(
                f"mapping must have shape (2, 2), and inputs from 0 to {len(first) - 1}"
            )
        self.input_for = inputs.astype(np.intp)
        self._joint = np.einsum(
            "vw,vwa,vwb->vwab", pair, *(law[self.input_for] for law in self.laws)
        )
        self.trailer_inputs = self.clearest_inputs(1)
        check_number("block_error", self.block_error, 1e-12, 1)
        self._choose_orders((0, 1))
        if check_flag("check_alignment", self.check_alignment):
            for order in sorted(set(self._planned)):
                self._check_alignment(*order)

    def _check_alignment(self, leader: int, shaped: int) -> None:
        other, output = (marginal(self._joint, (shaped, axis)) for axis in (leader, _Y1 + shaped))
        if not is_degraded(other, output):
            a, b = leader + 1, shaped + 1
            raise InputError(
                f"the alignment condition fails: P(v{a} | v{b}) is not a degraded form of "
                f"P(y{b} | v{b}); weaken the correlation, or set check_alignment=false to pay in "
                "side bits"
            )

    def clearest_inputs(self, receiver: int) -> Symbols:
        """The two channel inputs of the trailer for a receiver, counted from 0."""
        return side_trailer.clearest_inputs(self.laws[receiver], self.input_for)

    def _informations(self) -> list[float]:
        pairs = (_V1, _Y1), (_V2, _Y2), (_V1, _V2)
        return [information(self._joint, [a], [b]) for a, b in pairs]

    def _corner(self, order: Order) -> Reals:
        *limits, shared = self._informations()
        limits[order[1]] = max(0.0, limits[order[1]] - shared)
        return np.array(limits)

    @cached_property
    def _designers(self) -> dict[tuple[int, bool], Designer]:
        """For each receiver, as the leader and as the one whose sequence is shaped."""
        return {
            (r, is_shaped): Designer(
                f"V{r + 1}",
                self._joint,
                self.n,
                r,
                sender=(1 - r,) if is_shaped else (),
                receivers=[(_Y1 + r,)],
                list_size=self.list_size,
            )
            for r in range(2)
            for is_shaped in (False, True)
        }

    def _receiver_layers(self, receiver: int, budget: float, bits: int | None) -> list[Layer]:
        share = budget * (1 - _TRAILER_SHARE) / (2 * len(self._planned))
        designers = [self._designers[receiver, order[1] == receiver] for order in self._planned]
        costs = [d.decoding_errors() + (1 - d.profile(d.sender).entropy) ** 4 for d in designers]
        layers = []
        for frame, (designer, size) in enumerate(
            zip(designers, share_out(costs, bits), strict=True)
        ):
            if designer.sender:
                layer = designer.shaped_layer(share, size, caution=self._caution(budget))
            else:
                layer = self._channel_layer(designer, budget, share, size)
            layers.append(replace(layer, name=frame_name(layer.name, frame)))
        return layers

    def _trailer_word(self, receiver: int, layers: list[Layer], budget: float) -> Layer:
        return side_trailer.design_words(
            _TRAILER_NAMES[receiver],
            self.laws[receiver][self.clearest_inputs(receiver)],
            _side_bits(layers),
            min(budget, self.block_error) * _TRAILER_SHARE,
            self._word_lengths,
            8 * self.block_symbols,
        )

    def _design_for(self, budget: float) -> Design:
        return self._design_from(budget, self.block_symbols)

    def _design_from(self, budget: float, uses: int) -> Design:
        """Given rates count the trailers, whose lengths depend on the message bits.

        So the channel `uses` that the rates are taken over grow until the trailers fit.
        """
        shaped = sorted({order[1] for order in self._planned})
        while True:
            sizes = [bits_for(rate, uses, at_least=True) for rate in self._rates]
            if any(size and size > self.block_symbols for size in sizes):
                trailer = uses - self.block_symbols
                raise InputError(f"these rates do not fit beside a trailer of {trailer} symbols")
            own = [self._receiver_layers(r, budget, size) for r, size in enumerate(sizes)]
            words = {r: self._trailer_word(r, own[r], budget) for r in shaped}
            needed = self.block_symbols + sum(trailer_uses(words[r], own[r]) for r in shaped)
            if needed <= uses or self.rates is None:
                frames = [layer for frame in zip(*own, strict=True) for layer in frame]
                return [*frames, *words.values()], self._order_tables()
            uses = needed

    def trailers(self) -> dict[int, tuple[Layer, slice]]:
        """For each receiver that has side bits, its trailer's word and its channel uses."""
        found, start = {}, self.n * len(self.orders)
        for word in self.layers[2 * len(self.orders) :]:
            receiver = _TRAILER_NAMES.index(word.name)
            if uses := trailer_uses(word, self.layers_of(receiver)):
                found[receiver], start = (word, slice(start, start + uses)), start + uses
        return found

    @property
    def trailer_words(self) -> int:
        trailers = self.trailers().values()
        return sum((places.stop - places.start) // len(word.uses) for word, places in trailers)

    @property
    def channel_uses(self) -> int:
        """Of one block, with its trailers."""
        ends = (places.stop for _, places in self.trailers().values())
        return max(ends, default=self.n * len(self.orders))

    def sender(self, engine: Engine) -> "Sender":
        """A party whose `encode(messages, seed=)` takes (blocks, bits) for each receiver."""
        return Sender(self, engine)

    def receiver(self, engine: Engine, number: int) -> "Receiver":
        """Receiver 1 or 2, whose `decode(received, seed=)` gives its own message."""
        return Receiver(self, engine, require_integer("the receiver", number, 1, 2))

    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        return broadcast_trial(self, engine, blocks, rng)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        """The law P(v1, v2) that the sequences really have."""
        sequences, _ = self.sender(GoldenEngine()).sequences(pilot_messages(self), self._draws(0))
        return {"auxiliaries_reached": law_of(sequences)}

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        first, second, shared = self._informations()
        return pentagon(rates, first, second, first + second - shared)


def _side_bits(layers: Sequence[Layer]) -> int:
    return sum(layer.count(Use.SENT) for layer in layers)


def trailer_uses(word: Layer, layers: Sequence[Layer]) -> int:
    return len(word.uses) * side_trailer.word_count(word, _side_bits(layers))


class Sender(Party[Marton]):
    def encode(self, messages: Sequence[ArrayLike], *, seed: int = 0, block: int = 0) -> Symbols:
        """A (blocks, bits) message for each receiver, to (blocks, channel_uses) inputs."""
        scheme, draws = self.scheme, self.scheme._draws(seed, block)
        (first, second), sides = self.sequences(messages, draws)
        inputs: list[Symbols] = [scheme.input_for[first, second]]
        for r, (word, _) in scheme.trailers().items():
            bits = side_trailer.send_words(word, self.engine, draws, sides[r])
            inputs.append(scheme.clearest_inputs(r)[bits])
        return np.hstack(inputs)

    def sequences(
        self, messages: Sequence[ArrayLike], draws: Draws
    ) -> tuple[list[Bits], list[Bits]]:
        """V1 and V2 with a block's frames side by side, and each receiver's side bits."""
        scheme, parts = self.scheme, self.scheme.split_messages(messages)
        frames, sides = ([], []), ([], [])
        for frame, order in enumerate(scheme.orders):
            earlier: list[Bits] = []
            for r in order:
                layer = scheme.layers_of(r)[frame]
                v, side = layer.send(self.engine, draws, sees=earlier, message=parts[r][frame])
                earlier = [v]
                frames[r].append(v)
                sides[r].append(side)
        return [np.hstack(each) for each in frames], [np.hstack(each) for each in sides]


@dataclass(frozen=True)
class Receiver(Party[Marton]):
    number: int

    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        scheme, own, n = self.scheme, self.number - 1, self.scheme.n
        layers, alphabet = scheme.layers_of(own), scheme.laws[own].shape[1]
        y = scheme.check_symbols(received, alphabet, "the channel outputs", scheme.channel_uses)
        side, messages, draws = np.zeros((len(y), 0), np.uint8), [], scheme._draws(seed, block)
        if own in (trailers := scheme.trailers()):
            word, places = trailers[own]
            side = side_trailer.receive_words(
                word, self.engine, draws, y[:, places], _side_bits(layers)
            )
        for frame, layer in enumerate(layers):
            sent, side = np.hsplit(side, [layer.count(Use.SENT)])
            seen = y[:, frame * n : (frame + 1) * n]
            messages.append(layer.receive(self.engine, draws, sees=[seen], sent=sent)[1])
        return np.hstack(messages)
