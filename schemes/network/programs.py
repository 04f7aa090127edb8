"""The programs of a network's senders and receivers. They follow `parties` step by step."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...golden.base.distributions import transmit
from ...golden.base.errors import InputError
from ...golden.cores.party.builder import Vector
from ...golden.cores.party.program import Arithmetic, Order
from ...golden.engine import ENGINE_FORMAT, SYMBOL_FORMAT
from ..base.compiling import LayerBuilder, Parties, Run, layer_orders, number_of, numbered, parts_of
from ..base.layer import Use
from ..base.planes import symbols_of_labels
from ..base.scheme import Trial, message_trial, random_messages
from .design import Kind, is_backward
from .parties import TrailerSlot, message_places, side_places, trailer_slots

_UNIT = 1 << ENGINE_FORMAT.fraction_bits


def _frames(vector: Vector, n: int) -> list[Vector]:
    return parts_of(vector, [n] * (vector.length // n))


def _overlay(program: LayerBuilder, bits: Vector, mask: Any, target: Vector) -> None:
    """`bits` take the marked places of `target`."""
    if bits.length:
        program.load(target)
        program.load(bits, spread=mask, into=target)


def _trailer_words(slot: TrailerSlot, side: Vector, symbols: Vector) -> tuple[Vector, Vector]:
    """In each turn of a loop, one word's side bits and its symbols."""
    bits, uses = slot.layer.count(Use.MESSAGE), len(slot.layer.uses)
    return side[:bits].moving(bits), symbols[slot.places][:uses].moving(uses)


class _Receiver:
    """Compiles one frame after another. `u` has each stream's frames, and `x` the current one."""

    def __init__(self, scheme: Any, program: LayerBuilder, receiver: int) -> None:
        self._scheme, self._program, self._receiver, n = scheme, program, receiver, scheme.n
        self.u = {
            v: _frames(program.draw_bits(f"{scheme.layers[v].name} bits", scheme.block_symbols), n)
            for v in scheme.network.heard[receiver]
        }
        self._x = {v: program.vector(n) for v in self.u}

    def _decodes(self, stream: int) -> Any:
        return self._scheme.tables[f"decodes {self._receiver} {stream}"] == 1

    def _binary_pass(
        self, stream: int, table: str, views: list[Vector], frame: int, span: slice
    ) -> None:
        """Decides u within `span`, and leaves x for zeros after that."""
        program, layer, u = self._program, self._scheme.layers[stream], self.u[stream][frame]
        own = np.where(layer.uses == Use.DRAWN, layer_orders(layer, sends=False), Order.GIVEN)
        orders = np.where(np.arange(len(own)) < span.start, Order.GIVEN, 0)
        orders[span] = np.where(self._decodes(stream), Order.DECIDED, own)[span]
        parents = [self._x[parent] for parent in self._scheme.network.streams[stream].parents]
        posterior = program.llrs(self._scheme.tables[table] / _UNIT, views)
        program.load(u, into=program.u(u.length))
        x = program.run_orders(
            layer.name, orders, posterior, program.llrs(layer.prior, parents), frame=frame
        )
        program.load(x, into=self._x[stream])
        program.load(program.u(u.length)[span], into=u[span])

    def _joint_pass(
        self, first: int, second: int, views: list[Vector], frame: int, split: int
    ) -> None:
        """With the first stream's decided part taken off, its known u are zeros."""
        program, u = self._program, self.u[second][frame]
        table = self._scheme.tables[f"metrics {self._receiver}"] / _UNIT
        metrics = np.stack([table, table[..., [2, 3, 0, 1]]])
        codes = SYMBOL_FORMAT.quantize(metrics - metrics.min(axis=-1, keepdims=True))
        for lane in range(codes.shape[-1]):
            target = program.lane(lane, u.length, SYMBOL_FORMAT.channel_limit)
            program.look_up(codes[..., lane], [self._x[first], *views], target)
        program.load(u, into=program.u(u.length))
        orders = np.where(self._decodes(second), Order.DECIDED, Order.GIVEN)
        program.load(program.run_pass(orders, Arithmetic.PAIR, split=split), into=self._x[second])
        program.load(program.u(u.length), into=u)

    def decode_frame(self, frame: int, y: Vector) -> None:
        receiver, n, x = self._receiver, self._scheme.n, self._x
        at, split, *order = self._scheme.tables[f"plan {receiver}"].tolist()
        second = None
        for place, stream in enumerate(order):
            if stream == second:
                continue
            known, stop = [x[v] for v in order[:place]], split if place == at else n
            self._binary_pass(
                stream, f"llrs {receiver} {stream}", [*known, y], frame, slice(0, stop)
            )
            if stop < n:
                self._joint_pass(stream, second := order[place + 1], [*known, y], frame, split)
                self._binary_pass(
                    stream, f"late llrs {receiver}", [*known, x[second], y], frame, slice(split, n)
                )


class NetworkParties(Parties):
    """A sender whose message has no bits has no core, so such a design is refused."""

    usual_names = ("sender-1", "sender-2", "receiver-1", "receiver-2")

    @property
    def names(self) -> Sequence[str]:
        return *numbered("sender", len(self.scheme.limits)), *numbered(
            "receiver", len(self.scheme.laws)
        )

    def changes(self) -> dict[str, Any]:
        if getattr(self.scheme, "time_sharing", None) is not None:
            raise InputError("a network with time_sharing has no cores; run it with --backend rtl")
        return {}

    def _wanted(self, receiver: int) -> list[int]:
        """The senders whose streams it decodes all."""
        network = self.scheme.network
        senders = range(len(network.alphabets))
        return [k for k in senders if set(network.streams_of(k)) <= set(network.heard[receiver])]

    def payload_bits(self, party: str) -> int:
        own = [number_of(party)] if party.startswith("sender") else self._wanted(number_of(party))
        return sum(self.scheme.message_bits[sender] for sender in own)

    def _message_parts(
        self, message: Vector, sender: int
    ) -> Iterator[tuple[int, int, Any, Vector]]:
        """Each stream and frame, with the places of its message bits, and those bits."""
        places = [
            (v, *each)
            for v in self.scheme.network.streams_of(sender)
            for each in enumerate(message_places(self.scheme, v))
        ]
        parts = parts_of(message, [int(mask.sum()) for *_, mask in places])
        return ((*place, part) for place, part in zip(places, parts, strict=True))

    def _repeat(
        self,
        program: LayerBuilder,
        stream: int,
        source: Vector,
        target: Vector,
        kinds: tuple[Kind, Kind],
    ) -> None:
        """The chain's bits, from one frame to its neighbour."""
        first, second = (self.scheme.tables["kinds"][stream] == kind for kind in kinds)
        _overlay(program, program.select(first, of=source), second, target)

    def _side_bits(self, program: LayerBuilder, slot: TrailerSlot) -> tuple[Vector, list[Vector]]:
        """Room for them in whole words of the trailer, and each frame's part of that."""
        side = program.vector(slot.frames * slot.layer.count(Use.MESSAGE))
        return side, parts_of(
            side, [int(side_places(self.scheme, slot).sum())] * self.scheme.chain_length
        )

    def compile(self, party: str, program: LayerBuilder) -> None:
        (self._send if party.startswith("sender") else self._receive)(program, number_of(party))

    def _send(self, program: LayerBuilder, sender: int) -> None:
        scheme, n, network = self.scheme, self.scheme.n, self.scheme.network
        message, alphabet = (
            program.take("the message", scheme.message_bits[sender]),
            network.alphabets[sender],
        )
        program.end_input()
        u, x = {}, {}
        for v in network.streams_of(sender):
            u[v] = _frames(
                program.draw_bits(f"{scheme.layers[v].name} bits", scheme.block_symbols), n
            )
            x[v] = program.vector(scheme.block_symbols)
        for v, frame, places, part in self._message_parts(message, sender):
            layer, own = scheme.layers[v], slice(frame * n, (frame + 1) * n)
            _overlay(program, part, places, u[v][frame])
            if frame:
                self._repeat(
                    program, v, u[v][frame - 1], u[v][frame], (Kind.FORWARD, Kind.BACKWARD)
                )
            parents = [x[parent][own] for parent in network.streams[v].parents]
            program.load(u[v][frame], into=program.u(n))
            program.load(
                program.send(layer, sees=parents, common=parents, frame=frame), into=x[v][own]
            )
            program.load(program.u(n), into=u[v][frame])
        signal, planes = (
            program.vector(scheme.channel_uses, alphabet - 1),
            [x[v] for v in network.inputs_of(sender)],
        )
        for frame, own in enumerate(_frames(signal[: scheme.block_symbols], n)):
            views = [plane[frame * n : (frame + 1) * n] for plane in planes]
            program.look_up(symbols_of_labels(alphabet).reshape([2] * len(planes)), views, own)
        for slot in trailer_slots(scheme):
            if slot.stream not in u:
                program.fill(signal[slot.places], slot.held[sender])
                continue
            side, parts = self._side_bits(program, slot)
            program.fill(side)
            for source, part in zip(u[slot.stream], parts, strict=True):
                program.select(side_places(scheme, slot), part, of=source)
            bits, symbols = _trailer_words(slot, side, signal)
            with program.repeating(slot.frames):
                program.look_up(
                    slot.inputs, [program.send(slot.layer, message=bits, advance=1)], symbols
                )
        program.give("the channel's inputs", signal, alphabet)

    def _take_outputs(self, program: LayerBuilder, receiver: int) -> Vector:
        """Real samples are sorted into the bins of their law."""
        scheme, name, count = (
            self.scheme,
            "the channel's outputs",
            self.scheme.laws[receiver].shape[-1],
        )
        if not scheme._gaussian:
            return program.take(name, scheme.channel_uses, count)
        edges = scheme._gaussian[receiver].edges
        program.set_sample_range(reach := float(np.abs(edges).max()) / 2)
        samples, width = program.take(name, scheme.channel_uses, None, reach), edges[1] - edges[0]
        offset, bins = (
            round((width / 2 - edges[0]) / program.sample_unit),
            program.vector(samples.length, count - 1),
        )
        program.load(
            samples,
            offset=offset,
            times=program.sample_unit / width,
            limits=(0, count - 1),
            into=bins,
        )
        return bins

    def _receive(self, program: LayerBuilder, receiver: int) -> None:
        scheme, chain, y = (
            self.scheme,
            self.scheme.chain_length,
            self._take_outputs(program, receiver),
        )
        program.end_input()
        own = _Receiver(scheme, program, receiver)
        for slot in (slot for slot in trailer_slots(scheme) if slot.receiver == receiver):
            side, parts = self._side_bits(program, slot)
            bits, symbols = _trailer_words(slot, side, y)
            with program.repeating(slot.frames):
                program.receive(slot.layer, sees=[symbols], advance=1)
                program.select(slot.layer.uses == Use.MESSAGE, bits)
            for target, part in zip(own.u[slot.stream], parts, strict=True):
                _overlay(program, part, side_places(scheme, slot), target)
        step, kinds = (
            (-1, (Kind.BACKWARD, Kind.FORWARD))
            if is_backward(receiver)
            else (1, (Kind.FORWARD, Kind.BACKWARD))
        )
        for frame in range(chain)[::step]:
            own.decode_frame(frame, _frames(y, scheme.n)[frame])
            for stream, u in own.u.items() if 0 <= frame + step < chain else ():
                self._repeat(program, stream, u[frame], u[frame + step], kinds)
        for sender in self._wanted(receiver):
            message = program.vector(scheme.message_bits[sender])
            for v, frame, places, part in self._message_parts(message, sender):
                program.select(places, part, of=own.u[v][frame])
            program.give(f"message {sender + 1}", message)
            if message.length:
                program.end_output()

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        scheme, messages = self.scheme, random_messages(self.scheme, blocks, rng)
        senders, receivers = self.names[: len(messages)], self.names[len(messages) :]
        x = tuple(run(*each)[0] for each in zip(senders, messages, strict=True))
        decoded = [message.copy() for message in messages]
        for receiver, (party, law) in enumerate(zip(receivers, scheme.laws, strict=True)):
            if scheme._gaussian:
                y = rng.normal(
                    scheme._gaussian[receiver].means[x], scheme._gaussian[receiver].sigma
                )
            else:
                joined: Any = np.ravel_multi_index(x, law.shape[:-1])
                y = transmit(law.reshape(-1, law.shape[-1]), joined, rng)
            for sender, bits in zip(self._wanted(receiver), run(party, y), strict=True):
                decoded[sender] = np.where(bits != messages[sender], bits, decoded[sender])
        return message_trial(messages, decoded, x[0].shape[1])


class MacParties(NetworkParties):
    usual_names = ("sender-1", "sender-2", "receiver")


class ThreeLinkParties(NetworkParties):
    usual_names = (*numbered("sender", 3), *numbered("receiver", 3))


class ThreeSenderParties(NetworkParties):
    usual_names = (*numbered("sender", 3), "receiver")
