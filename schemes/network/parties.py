"""A network's senders and receivers. A block is a chain of frames, and then any trailers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden.base.arrays import Bits, as_bits
from ...golden.base.errors import InputError
from ...golden.codes.alphabet import BINARY_PAIR
from ...golden.engine import ENGINE_FORMAT, Role
from ..base.draws import Draws, Seed
from ..base.layer import Layer, Symbols, Use
from ..base.path_check import sums_of, to_check_bits
from ..base.planes import from_planes
from ..base.scheme import Party
from .design import Kind, is_backward
from .planned import PlannedScheme

_UNIT = np.float32(1 << ENGINE_FORMAT.fraction_bits)


class TrailerSlot(NamedTuple):
    layer: Layer
    receiver: int
    stream: int
    frames: int
    held: list[int]
    inputs: Symbols
    """The two that stand for the bits of its words."""
    places: slice
    """Among the channel uses of a block."""


def trailer_slots(scheme: PlannedScheme) -> Iterator[TrailerSlot]:
    start, layers = scheme.chain_length * scheme.n, scheme.layers[len(scheme.network.streams) :]
    senders = len(scheme.network.alphabets)
    for layer, row in zip(layers, scheme.tables["trailers"].tolist(), strict=True):
        places = slice(start, start + row[2] * len(layer.uses))
        held = row[3 : 3 + senders]
        yield TrailerSlot(
            layer, row[0], row[1], row[2], held, np.array(row[3 + senders :] or (0, 1)), places
        )
        start = places.stop


def message_places(scheme: PlannedScheme, stream: int) -> NDArray[np.bool_]:
    """Of shape (chain, N). The last frame has no successor to repeat its FORWARD bits."""
    kinds = scheme.tables["kinds"][stream]
    has_successor = np.arange(scheme.chain_length)[:, None] < scheme.chain_length - 1
    return (kinds == Kind.MESSAGE) | (kinds == Kind.FORWARD) & has_successor


def side_places(scheme: PlannedScheme, slot: TrailerSlot) -> NDArray[np.bool_]:
    decodes = scheme.tables[f"decodes {slot.receiver} {slot.stream}"]
    return (scheme.tables["kinds"][slot.stream] == Kind.SHAPING) & (decodes == 0)


def _shared_bits(scheme: PlannedScheme, stream: int, draws: Draws, blocks: int) -> Bits:
    """(blocks, chain, N) bits that all parties can draw."""
    name = f"{scheme.layers[stream].name} bits"
    bits = draws.bits(name, blocks, scheme.block_symbols, numpy_key=[stream])
    return bits.reshape(blocks, scheme.chain_length, scheme.n).copy()


def _sharing(scheme: PlannedScheme, draws: Draws, blocks: int) -> list[NDArray[np.intp]]:
    """Q for each symbol, of shape (blocks, chain, N), in a list that is empty without it."""
    if "sharing edges" not in scheme.tables:
        return []
    words = draws.words("Q", blocks, scheme.block_symbols)
    values = np.searchsorted(scheme.tables["sharing edges"], words, side="right")
    return [values.reshape(blocks, scheme.chain_length, scheme.n)]


def _add_checks(scheme: PlannedScheme, stream: int, u: Bits) -> None:
    is_check, start = scheme.tables["kinds"][stream] == Kind.CHECK, 0
    u[..., is_check] = 0
    for stop in scheme.tables.get(f"check ends {stream}", ()):
        own, places = u[..., start:stop], is_check[start:stop]
        sums = sums_of(own, scheme.tables[f"check columns {stream}"][start:stop].astype(np.int32))
        own[..., places], start = to_check_bits(sums, int(places.sum())), stop


@dataclass(frozen=True)
class Sender(Party[PlannedScheme]):
    number: int

    def encode(self, message: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        """(blocks, message bits) to (blocks, channel uses). The common part comes first."""
        scheme, engine, sender = self.scheme, self.engine, self.number - 1
        rest, size = as_bits(message, "message bits"), scheme.message_bits[sender]
        if rest.ndim != 2 or rest.shape[1] != size:
            raise InputError(f"message bits must have shape (blocks, {size}), not {rest.shape}")
        blocks, x, draws = len(rest), {}, scheme._draws(seed, block).in_frames(scheme.chain_length)
        shared = [q.reshape(-1, scheme.n) for q in _sharing(scheme, draws, blocks)]
        for stream in scheme.network.streams_of(sender):
            layer, kinds = scheme.layers[stream], scheme.tables["kinds"][stream]
            u, places = _shared_bits(scheme, stream, draws, blocks), message_places(scheme, stream)
            u[:, places], rest = np.hsplit(rest, [places.sum()])
            u[:, 1:, kinds == Kind.BACKWARD] = u[:, :-1, kinds == Kind.FORWARD]
            _add_checks(scheme, stream, u)
            parents = [x[parent] for parent in scheme.network.streams[stream].parents] + shared
            given = u.reshape(-1, scheme.n)[:, kinds != Kind.SHAPING]
            x[stream] = layer.send(engine, draws, sees=parents, common=parents, message=given)[0]
        alphabet = scheme.network.alphabets[sender]
        planes = [x[stream] for stream in scheme.network.inputs_of(sender)]
        parts = [from_planes(planes, alphabet).reshape(blocks, -1)]
        for slot in trailer_slots(scheme):
            if slot.stream not in x:
                parts.append(
                    np.full((blocks, slot.places.stop - slot.places.start), slot.held[sender])
                )
                continue
            bits = engine.transform(x[slot.stream])[:, side_places(scheme, slot)].reshape(
                blocks, -1
            )
            size = slot.layer.count(Use.MESSAGE)
            bits = np.pad(bits, ((0, 0), (0, slot.frames * size - bits.shape[1]))).reshape(-1, size)
            words, _ = slot.layer.send(engine, draws.in_frames(slot.frames), message=bits)
            parts.append(slot.inputs[words].reshape(blocks, -1).astype(np.uint8))
        return np.hstack(parts).astype(np.uint8)


@dataclass(frozen=True)
class Receiver(Party[PlannedScheme]):
    number: int

    def messages(self, received: ArrayLike, seed: Seed) -> dict[int, Bits]:
        """The message of each sender whose streams are all decoded here."""
        scheme, receiver, chain = self.scheme, self.number - 1, self.scheme.chain_length
        network, outputs = scheme.network, scheme.network.joints[receiver].shape[-1]
        y = scheme.check_outputs(received, receiver)
        draws = scheme._draws(seed).in_frames(chain)
        sharing = _sharing(scheme, draws, len(y))
        u = {v: _shared_bits(scheme, v, draws, len(y)) for v in network.heard[receiver]}
        for slot in trailer_slots(scheme):
            if slot.receiver == receiver:
                frames = y[:, slot.places].reshape(-1, len(slot.layer.uses))
                own = draws.in_frames(slot.frames)
                bits = slot.layer.receive(self.engine, own, sees=[frames])[1].reshape(len(y), -1)
                places = side_places(scheme, slot)
                u[slot.stream][..., places] = bits[:, : chain * places.sum()].reshape(
                    len(y), chain, -1
                )

        step, decoded, copy = 1, Kind.FORWARD, Kind.BACKWARD
        if is_backward(receiver):
            step, decoded, copy = -1, copy, decoded
        for frame in range(chain)[::step]:
            seen = y[:, frame * scheme.n : (frame + 1) * scheme.n]
            seeds = {
                v: scheme.layers[v].frame_seeds(draws, len(y) * chain)[frame::chain] for v in u
            }
            shared = [q[:, frame] for q in sharing]
            seen = seen + outputs * sum(shared)
            self._decode_frame(seen, shared, {v: bits[:, frame] for v, bits in u.items()}, seeds)
            for stream, bits in u.items() if 0 <= frame + step < chain else ():
                kinds = scheme.tables["kinds"][stream]
                bits[:, frame + step, kinds == copy] = bits[:, frame, kinds == decoded]
        senders = {
            network.streams[v].sender: network.streams_of(network.streams[v].sender) for v in u
        }
        return {
            sender: np.hstack([u[v][:, message_places(scheme, v)] for v in streams])
            for sender, streams in senders.items()
            if set(streams) <= set(u)
        }

    def _decode_frame(
        self, y: Any, shared: list[Any], u: dict[int, Bits], seeds: dict[int, Any]
    ) -> None:
        """`u` holds what is known of each stream, and is completed in place. `y` includes Q."""
        scheme, tables, receiver, n = (
            self.scheme,
            self.scheme.tables,
            self.number - 1,
            self.scheme.n,
        )
        at, split, *order = tables[f"plan {receiver}"].tolist()
        x: dict[int, Bits] = {}

        def binary_pass(stream: int, table: str, known: list[int], start: int, stop: int) -> Bits:
            """Decide u from `start` to `stop`, and return x for zeros after that."""
            layer, index = scheme.layers[stream], np.arange(n)
            roles = np.where(layer.uses == Use.DRAWN, Role.RANDOM_PRIOR, Role.GIVEN)
            roles[tables[f"decodes {receiver} {stream}"] == 1] = Role.POSTERIOR
            roles[(index < start) | (index >= stop)] = Role.GIVEN
            parents = (*(x[parent] for parent in scheme.network.streams[stream].parents), *shared)
            run, columns = self.engine.run, tables.get(f"check columns {stream}", 0 * index)
            columns = columns * ((index >= start) & (index < stop))
            # A design without these tables is for one path, whatever list it was offered.
            if f"check columns {stream}" in tables and (columns.any() or stop == n):
                run = partial(self.engine.run_list, list_size=scheme.list_size, columns=columns)
            result = run(
                roles,
                (tables[table] / _UNIT).astype(np.float32)[(*(x[v] for v in known), y)],
                np.broadcast_to(layer.prior[parents], y.shape),
                given=u[stream] * ((roles == Role.GIVEN) & (index < stop)),
                seeds=seeds[stream],
            )
            u[stream][:, start:stop] = result.u[:, start:stop]
            return result.x

        for place, stream in enumerate(order):
            if stream in x:
                continue
            known, stop = order[:place], split if place == at else n
            offset = binary_pass(stream, f"llrs {receiver} {stream}", known, 0, stop)
            if stop == n:
                x[stream] = offset
                continue
            second = order[place + 1]
            # With the first stream's decided part taken off, its known u are zeros.
            table = (tables[f"metrics {receiver}"] / _UNIT).astype(np.float32)
            shifted = np.stack([table, table[..., [2, 3, 0, 1]]])
            metrics = shifted[(offset, *(x[v] for v in known), y)]
            decided = tables[f"decodes {receiver} {second}"] == 1
            u[second][:], x[second], _ = self.engine.symbols.run(
                BINARY_PAIR, decided, metrics, given=u[second] * ~decided, split=split
            )
            x[stream] = binary_pass(stream, f"late llrs {receiver}", [*known, second], split, n)

    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> Bits:
        """(blocks, channel uses) outputs to the message of this receiver's own sender."""
        return self.messages(received, self.scheme._draws(seed, block))[self.number - 1]


@dataclass(frozen=True)
class JointReceiver(Party[PlannedScheme]):
    number: int = 1

    def decode(self, received: ArrayLike, *, seed: int = 0, block: int = 0) -> list[Bits]:
        """(blocks, channel uses) outputs to the message of each sender that it wants, in order."""
        draws = self.scheme._draws(seed, block)
        messages = Receiver(self.scheme, self.engine, self.number).messages(received, draws)
        return [messages[sender] for sender in sorted(messages)]
