"""The programs of the three broadcast codes."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.distributions import transmit
from ...golden.cores.party.builder import Vector
from ..base.compiling import LayerBuilder, Parties, Run, nonempty, number_of, numbered, parts_of
from ..base.layer import Layer, Symbols, Use
from ..base.planes import to_planes
from ..base.scheme import Trial, message_trial, random_messages
from . import side_trailer

_INPUTS, _OUTPUTS = "the channel's inputs", "the channel's outputs"


class BroadcastParties(Parties):
    """A receiver whose message has no bits has no core."""

    usual_names = ("sender", "receiver-1", "receiver-2")

    @property
    def names(self) -> Sequence[str]:
        sizes = self.scheme.message_bits
        pairs = zip(numbered("receiver", len(sizes)), sizes, strict=True)
        return ["sender", *(name for name, size in pairs if size)]

    def payload_bits(self, party: str) -> int:
        sizes = self.scheme.message_bits
        return sum(sizes) if party == "sender" else sizes[number_of(party)]

    def compile(self, party: str, program: LayerBuilder) -> None:
        if party != "sender":
            self._receive(program, number_of(party))
            return
        sizes = enumerate(self.scheme.message_bits, 1)
        messages = [program.take(f"message {number}", size) for number, size in sizes]
        program.end_input()
        self._send(program, messages)

    @abstractmethod
    def _send(self, program: LayerBuilder, messages: list[Vector]) -> None: ...

    @abstractmethod
    def _receive(self, program: LayerBuilder, receiver: int) -> None: ...

    def _heard(self, receiver: int, x: Symbols, rng: np.random.Generator) -> Symbols:
        return transmit(self.scheme.laws[receiver], x, rng)

    def _message_parts(self, message: Vector, receiver: int) -> list[Vector]:
        return parts_of(
            message, [each.count(Use.MESSAGE) for each in self.scheme.layers_of(receiver)]
        )

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        messages = random_messages(self.scheme, blocks, rng)
        (x,), decoded = run("sender", *nonempty(messages)), list(messages)
        for party in self.names[1:]:
            (decoded[number_of(party)],) = run(party, self._heard(number_of(party), x, rng))
        return message_trial(messages, decoded, x.shape[1])


class DeterministicParties(BroadcastParties):
    def changes(self) -> dict[str, Any]:
        return {"attempts": 1} if self.scheme.rounding == "random" else {}

    def _heard(self, receiver: int, x: Symbols, rng: np.random.Generator) -> Symbols:
        return self.scheme.bits_seen[receiver][x]

    def _send(self, program: LayerBuilder, messages: list[Vector]) -> None:
        scheme, n, alphabet = self.scheme, self.scheme.n, self.scheme.bits_seen.shape[1]
        parts = [
            iter(self._message_parts(*each))
            for each in zip(messages, range(len(messages)), strict=True)
        ]
        planes = [program.vector(n) for _ in scheme._owners]
        x = program.vector(scheme.block_symbols, max(1, alphabet - 1))
        for frame, order in enumerate(scheme.orders):
            own = [next(parts[receiver]) for receiver in scheme._owners]
            axes = scheme._axes(*order)
            for place, axis in enumerate(axes):
                layer, sees = (
                    scheme.layers[frame * len(planes) + axis],
                    [planes[a] for a in axes[:place]],
                )
                program.load(program.send(layer, sees=sees, message=own[axis]), into=planes[axis])
            program.look_up(scheme.input_for, planes, x[frame * n : (frame + 1) * n])
        program.give(_INPUTS, x, alphabet)

    def _receive(self, program: LayerBuilder, receiver: int) -> None:
        scheme, n, alphabet = self.scheme, self.scheme.n, self.scheme.alphabets[receiver]
        masks = [layer.uses == Use.MESSAGE for layer in scheme.layers_of(receiver)]
        if len(masks) == 1:
            program.transform_and_select(_OUTPUTS, "the message", masks[0])
            return
        y = program.take(_OUTPUTS, scheme.block_symbols, alphabet)
        program.end_input()
        message, digits = (
            program.vector(scheme.message_bits[receiver]),
            to_planes(np.arange(alphabet), alphabet),
        )
        for number, (mask, part) in enumerate(
            zip(masks, self._message_parts(message, receiver), strict=True)
        ):
            frame, plane = divmod(number, len(digits))
            program.look_up(digits[plane], [y[frame * n : (frame + 1) * n]], program.u(n))
            program.select(mask, part, of=program.transform(program.u(n)))
        program.give("the message", message)


class SuperpositionParties(BroadcastParties):
    def _send(self, program: LayerBuilder, messages: list[Vector]) -> None:
        (satellite, cloud), (first, second) = self.scheme.layers, messages
        v = program.kept(program.send(cloud, message=second))
        program.give(_INPUTS, program.send(satellite, sees=[v], common=[v], message=first))

    def _receive(self, program: LayerBuilder, receiver: int) -> None:
        satellite, cloud = self.scheme.layers
        y = program.take(_OUTPUTS, self.scheme.n, self.scheme.laws[receiver].shape[1])
        program.end_input()
        v = program.receive(cloud, sees=[y], receiver=receiver)
        if receiver == 0:
            v = program.kept(v)
            program.receive(satellite, sees=[v, y], common=[v])
        program.give(
            "the message", program.select(self.scheme.layers[receiver].uses == Use.MESSAGE)
        )


class MartonParties(BroadcastParties):
    def _side_bits(self, program: LayerBuilder, receiver: int) -> tuple[Vector, list[Vector]]:
        """Room for them in whole words of the trailer, and each frame's part of that."""
        sizes = [layer.count(Use.SENT) for layer in self.scheme.layers_of(receiver)]
        trailer, length = self.scheme.trailers().get(receiver), 0
        if trailer:
            length = side_trailer.word_count(trailer[0], sum(sizes)) * trailer[0].count(Use.MESSAGE)
        side = program.vector(length)
        return side, parts_of(side, sizes)

    @staticmethod
    def _words(word: Layer, side: Vector, symbols: Vector) -> tuple[int, Vector, Vector]:
        """How many the trailer has, and in each turn of a loop one's side bits and its symbols."""
        bits, uses = word.count(Use.MESSAGE), len(word.uses)
        return side.length // bits, side[:bits].moving(bits), symbols[:uses].moving(uses)

    def _send(self, program: LayerBuilder, messages: list[Vector]) -> None:
        scheme, n, alphabet = self.scheme, self.scheme.n, len(self.scheme.laws[0])
        parts = [self._message_parts(message, r) for r, message in enumerate(messages)]
        sides = [self._side_bits(program, r) for r in range(2)]
        v, x = (
            [program.vector(n), program.vector(n)],
            program.vector(scheme.channel_uses, max(1, alphabet - 1)),
        )
        for side, _ in sides:
            program.fill(side)
        for frame, order in enumerate(scheme.orders):
            for place, r in enumerate(order):
                layer, earlier = scheme.layers_of(r)[frame], [v[each] for each in order[:place]]
                program.load(program.send(layer, sees=earlier, message=parts[r][frame]), into=v[r])
                program.select(layer.uses == Use.SENT, sides[r][1][frame])
            program.look_up(scheme.input_for, v, x[frame * n : (frame + 1) * n])
        for r, (word, places) in scheme.trailers().items():
            count, bits, symbols = self._words(word, sides[r][0], x[places])
            with program.repeating(count):
                program.look_up(
                    scheme.clearest_inputs(r),
                    [program.send(word, message=bits, advance=1)],
                    symbols,
                )
        program.give(_INPUTS, x, alphabet)

    def _receive(self, program: LayerBuilder, receiver: int) -> None:
        scheme, n = self.scheme, self.scheme.n
        y = program.take(_OUTPUTS, scheme.channel_uses, scheme.laws[receiver].shape[1])
        program.end_input()
        (side, sent), message = (
            self._side_bits(program, receiver),
            program.vector(scheme.message_bits[receiver]),
        )
        if side.length:
            word, places = scheme.trailers()[receiver]
            count, bits, symbols = self._words(word, side, y[places])
            with program.repeating(count):
                program.receive(word, sees=[symbols], advance=1)
                program.select(word.uses == Use.MESSAGE, bits)
        parts = self._message_parts(message, receiver)
        for frame, layer in enumerate(scheme.layers_of(receiver)):
            program.receive(layer, sees=[y[frame * n : (frame + 1) * n]], sent=sent[frame])
            program.select(layer.uses == Use.MESSAGE, parts[frame])
        program.give("the message", message)
