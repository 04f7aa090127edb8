"""Runs a party program on many blocks at once, exactly as its core does on each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Bits
from ...base.integers import low_bits
from ...codes.alphabet import BINARY_PAIR
from ...engine import SYMBOL_FORMAT, GoldenEngine, Role
from ...engine.common_randomness import common_words
from ...engine.packets import CODES_PER_LLR, PacketReader, PacketWriter
from ...engine.protocol import SEED_BITS
from .frames import Frames, split_fields, to_bytes
from .program import (
    FRACTION_BITS,
    PORTS,
    Arithmetic,
    Close,
    Draw,
    Form,
    Integers,
    Join,
    Masking,
    Order,
    PartyProgram,
    Pass,
    Place,
    Store,
    Sweep,
    frames_of,
)

_FORMS = {store: form for form, store in PORTS.items()}
_JOINS = {Join.ADD: np.add, Join.SUBTRACT: np.subtract, Join.XOR: np.bitwise_xor}


class Exchange(NamedTuple):
    """What a party made of its input frames."""

    frames: Frames
    is_flagged: list[Any]
    """For each output frame and block: an input frame before it had the wrong length."""
    used: list[Integers]
    """For each input frame and block, the bytes that it should have had."""


def roles_of(orders: Integers) -> Integers:
    """The engine's. An even draw is one from a prior of zero."""
    roles = np.where(orders & Order.PRIOR, Role.PRIOR, Role.POSTERIOR)
    roles += np.where(orders & Order.RANDOM, Role.RANDOM_POSTERIOR - Role.POSTERIOR, 0)
    return np.where(orders & Order.DECIDED, roles, Role.GIVEN)


class Machine:
    """One run, on blocks of these `numbers`. `decode_fast` turns LLR codes into bits."""

    def __init__(
        self,
        program: PartyProgram,
        frames: Frames,
        numbers: Integers,
        decode_fast: Callable[[Integers], Bits],
    ) -> None:
        self._program, self._frames, self._numbers = program, frames, numbers
        self._decode_fast, self._engine = decode_fast, GoldenEngine()
        blocks, longest = len(numbers), max(step.length for step in program.steps_of(Pass))
        self._stores: dict[int, Integers] = {
            Store.BITS: np.zeros((blocks, program.bit_cells), np.uint8),
            Store.WORDS: np.zeros((blocks, program.word_cells), np.int32),
            Store.U: np.zeros((blocks, longest), np.uint8),
        }
        self._accumulator = np.zeros((blocks, program.accumulator_cells), np.int64)
        self._lanes: dict[int, Integers] = {}
        self._drawn = np.zeros(blocks, np.uint32)
        self._taken = split_fields(program.inputs, frames)
        self._reader: PacketReader | None = None
        self._writer, self._given = PacketWriter(), list[Any]()
        self._is_flagged = np.zeros(blocks, bool)
        self._result = Exchange([], [], [])

    def run(self) -> Exchange:
        for step, turn in self._program.turns():
            if isinstance(step, Sweep):
                self._sweep(step, turn)
            elif isinstance(step, Pass):
                self._pass(step)
            elif isinstance(step, Draw):
                number = step.number + turn * step.advance
                self._drawn = common_words(step.key, self._numbers, np.array([number]))[:, 0]
            elif isinstance(step, Close) and step.is_input:
                self._end_input()
            elif isinstance(step, Close):
                self._given.append(self._writer.finish())
                self._writer = PacketWriter()
                self._end_output()
        return self._result

    def _cells(self, place: Place, length: int, turn: int) -> Integers:
        start = place.address + turn * place.advance
        return self._stores[place.store][:, start :: place.stride][:, :length]

    def _read(self, place: Place, length: int, turn: int) -> Integers:
        if place.store in _FORMS:
            return self._taken.pop(0)
        if place.store == Store.NOTHING:
            return np.zeros((len(self._numbers), length), np.uint8)
        if place.store == Store.DRAWN_BITS:
            return np.unpackbits(self._drawn.astype("<u4")[:, None].view(np.uint8), axis=1)
        if place.store == Store.DRAWN_FRACTION:
            return self._drawn[:, None] >> (32 - FRACTION_BITS)
        return self._cells(place, length, turn)

    def _sweep(self, step: Sweep, turn: int) -> None:
        own = self._accumulator[:, : step.length]
        mask = self._program.mask_of(step) if step.masking else np.ones(0, bool)
        if step.masking == Masking.SPREAD:
            values = own.copy()
            values[:, mask] = self._read(step.source, int(np.count_nonzero(mask)), turn)
        else:
            values = self._read(step.source, step.length, turn).astype(np.int64)
        values = self._calculate(step, own, values)
        own[:] = values[:, : own.shape[1]]
        values = values[:, mask] if step.masking == Masking.SELECT else values
        if (store := step.target.store) in _FORMS:
            self._given.append(to_bytes(_FORMS[store], values))
        elif store == Store.LANE:
            self._lanes[step.target.address] = values
        elif store != Store.NOTHING:
            kept = values if store == Store.WORDS else values & 1
            self._cells(step.target, values.shape[1], turn)[:] = kept
        if step.ends_frame:
            self._end_output()

    def _calculate(self, step: Sweep, own: Integers, operand: Integers) -> Integers:
        values = operand << step.shift
        if step.operation != Join.LOAD:
            values = _JOINS[step.operation](own << step.own_shift, values)
        values += step.offset
        if step.scales:
            values = (values * step.factor + (1 << step.factor_shift >> 1)) >> step.factor_shift
        if step.limits:
            values = values.clip(*step.limits)
        if step.wrap_bits is not None:
            values &= low_bits(step.wrap_bits)
        return values if step.table is None else self._program.table_array[step.table + values]

    def _pass(self, step: Pass) -> None:
        orders, u = self._program.orders_of(step), self._stores[Store.U][:, : step.length]
        given, seeds = u * (orders & Order.GIVEN != 0), self._drawn >> (32 - SEED_BITS)
        is_even = orders & (Order.RANDOM | Order.DECIDED) == Order.RANDOM
        if is_even.any():
            roles = np.where(is_even, Role.RANDOM_POSTERIOR, Role.GIVEN)
            given |= self._engine.run(roles, np.zeros(u.shape, np.float32), seeds=seeds).u
        if step.arithmetic == Arithmetic.PAIR:
            u[:], self._stores[Store.X] = self._joint_pass(step, orders, given)
        elif step.arithmetic == Arithmetic.FAST:
            flipped = self._lanes[0] * (1 - 2 * self._engine.transform(given).astype(np.int64))
            given[:, orders & Order.DECIDED != 0] = self._decode_fast(flipped)
            u[:], self._stores[Store.X] = given, self._engine.transform(given)
        else:
            u[:], self._stores[Store.X] = self._binary_pass(step, orders, given, seeds)

    def _joint_pass(self, step: Pass, orders: Integers, given: Bits) -> tuple[Bits, Bits]:
        codes = np.stack([self._lanes[lane] for lane in range(BINARY_PAIR.size)], axis=-1)
        metrics, decided = codes / (1 << SYMBOL_FORMAT.fraction_bits), orders & Order.DECIDED != 0
        symbols = self._engine.symbols
        return symbols.run(BINARY_PAIR, decided, metrics, given=given, split=step.split)[:2]

    def _binary_pass(
        self, step: Pass, orders: Integers, given: Bits, seeds: Integers
    ) -> tuple[Bits, Bits]:
        planes = [self._lanes[lane] for lane in range(step.arithmetic)]
        roles, is_coded = roles_of(orders), orders & Order.CODED != 0
        if step.reads_packet:
            self._reader = self._reader or PacketReader(self._taken.pop(0))
            return self._reader.run(roles, is_coded, planes, given, seeds)
        if planes:
            posterior, prior = (planes[k].astype(np.float32) / CODES_PER_LLR for k in (0, -1))
            prior = prior if (roles & Role.PRIOR).any() else None
            u, x, *_ = self._engine.run(roles, posterior, prior, given=given, seeds=seeds)
        else:
            u, x = given, self._engine.transform(given)
        if is_coded.any():
            self._writer.write(u, is_coded, planes[-1] if planes else None)
        return u, x

    def _end_input(self) -> None:
        number = len(self._result.used)
        fields = frames_of(self._program.inputs)[number]
        used = np.full(len(self._numbers), sum(field.fixed_bytes for field in fields))
        if fields[-1].form == Form.PACKET:
            assert self._reader is not None
            used, self._reader = used + self._reader.used, None
        self._result.used.append(used)
        self._is_flagged = self._is_flagged | (used != [*map(len, self._frames[number])])

    def _end_output(self) -> None:
        blocks, self._given = zip(*self._given, strict=True), []
        self._result.frames.append([b"".join(map(bytes, block)) for block in blocks])
        self._result.is_flagged.append(self._is_flagged)
