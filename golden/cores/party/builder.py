"""Writes a party program, and sizes the machine for it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import InputError
from ...base.integers import low_bits
from ...engine.common_randomness import stream_key
from .program import (
    FRACTION_BITS,
    PORTS,
    SAMPLE_BITS,
    Arithmetic,
    Close,
    Datapath,
    Draw,
    Form,
    FrameField,
    Join,
    Masking,
    Order,
    PartyProgram,
    Pass,
    Place,
    Repeat,
    Step,
    Store,
    Sweep,
)

SAMPLE_LIMIT = low_bits(SAMPLE_BITS - 1)
_FACTOR_BITS = 16
"""Beside its sign, so that a factor fits the 18 bits of an FPGA's multiplier."""
_MOST_TABLE_ENTRIES, _MOST_SYMBOLS = 1 << 18, 256


@dataclass(frozen=True)
class Vector:
    """So many elements in a store, none of whose magnitudes passes `bound`."""

    place: Place
    length: int
    bound: int = 1

    def __getitem__(self, part: slice) -> "Vector":
        start, stop, step = part.indices(self.length)
        address, stride = self.place.address + start * self.place.stride, self.place.stride * step
        place = self.place._replace(address=address, stride=stride)
        return replace(self, place=place, length=len(range(start, stop, step)))

    def moving(self, advance: int) -> "Vector":
        """The same, but so many cells further on in each turn of a loop."""
        return replace(self, place=self.place._replace(advance=advance))


class _Pool:
    """The contents of a ROM, in which equal entries are kept once."""

    def __init__(self) -> None:
        self.values: list[int] = []
        self._starts: dict[tuple[int, ...], int] = {}

    def add(self, values: ArrayLike) -> int:
        key = tuple(np.ravel(values).astype(int).tolist())
        if key not in self._starts:
            self._starts[key] = len(self.values)
            self.values += key
        return self._starts[key]


class Builder:
    """Each method adds steps. The sweeps' methods take the keywords of `_sweep`."""

    def __init__(self, seed: int) -> None:
        self._seed, self._steps = seed, list[Step]()
        self._inputs, self._outputs = list[FrameField](), list[FrameField]()
        self._tables, self._masks, self._orders = _Pool(), _Pool(), _Pool()
        self._cells = {Store.BITS: 0, Store.WORDS: 0}
        self._accumulator = Vector(Place(), 0, 0)
        self._accumulator_cells = self._largest = self._coded_bits = 0
        self.sample_unit, self.datapath = 1.0, Datapath.SEQUENCER

    def vector(self, length: int, bound: int = 1) -> Vector:
        """A new one. It holds bits, unless `bound` is larger than 1."""
        store = Store.BITS if bound == 1 else Store.WORDS
        self._cells[store] += length
        self._largest = max(self._largest, bound)
        return Vector(Place(store, self._cells[store] - length), length, bound)

    def load(self, operand: Vector, **options: Any) -> None:
        self._sweep(operand, Join.LOAD, **options)

    def add(self, operand: Vector, **options: Any) -> None:
        self._sweep(operand, Join.ADD, **options)

    def subtract(self, operand: Vector, **options: Any) -> None:
        self._sweep(operand, Join.SUBTRACT, **options)

    def xor(self, operand: Vector, **options: Any) -> None:
        self._sweep(operand, Join.XOR, **options)

    def fill(self, target: Vector, value: int = 0) -> None:
        self.load(Vector(Place(), target.length, 0), offset=value, into=target)

    def _sweep(
        self,
        operand: Vector,
        operation: Join,
        *,
        own_shift: int = 0,
        shift: int = 0,
        offset: int = 0,
        times: float = 1,
        limits: tuple[int, int] | None = None,
        wrap_bits: int | None = None,
        table: ArrayLike | None = None,
        into: Vector | None = None,
        spread: Any = None,
        select: Any = None,
    ) -> None:
        """As `Sweep` says. `spread` or `select` is a mask.

        A `spread` is laid over the accumulator, which must have been filled unless the other
        elements are never used.
        """
        mask = select if spread is None else spread
        if not (length := operand.length if mask is None else len(mask)):
            return
        bound = (operand.bound << shift) + abs(offset)
        if operation != Join.LOAD:
            assert length <= self._accumulator.length
            own = self._accumulator.bound << own_shift
            bound = 1 if operation == Join.XOR else bound + own
        if operation != Join.LOAD or spread is not None:
            self._accumulator_cells = max(self._accumulator_cells, length, self._accumulator.length)
        factor, factor_shift = _as_factor(times)
        self._largest = max(
            self._largest,
            bound,
            bound := math.ceil(bound * abs(times) * 1.001) if times != 1 else bound,
        )
        if limits:
            self._largest = max(self._largest, bound := max(map(abs, limits)))
        if wrap_bits is not None:
            self._largest = max(self._largest, bound := low_bits(wrap_bits))
        if table is not None:
            assert bound < np.size(table)
            self._largest = max(self._largest, bound := int(np.abs(table).max()))
        assert into is None or bound <= into.bound
        step = Sweep(
            length,
            operand.place,
            into.place if into else Place(),
            operation,
            own_shift,
            shift,
            offset,
            factor,
            factor_shift,
            limits,
            wrap_bits,
        )
        if table is not None:
            step = step._replace(table=self._tables.add(table))
        if mask is not None:
            masking = Masking.SELECT if spread is None else Masking.SPREAD
            step = step._replace(masking=masking, mask=self._masks.add(mask))
        self._steps.append(step)
        self._accumulator = Vector(Place(), length, bound)

    def look_up(self, table: ArrayLike, indices: Sequence[Vector], into: Vector) -> None:
        """`table` has an axis for each of the `indices`."""
        array = np.asarray(table).astype(int)
        if not indices or not np.ptp(array):
            self.fill(into, int(array.flat[0]))
            return
        widths = [index.bound.bit_length() for index in indices]
        if 1 << sum(widths) > _MOST_TABLE_ENTRIES:
            raise InputError("this design's tables are too large for a core; use smaller alphabets")
        padded = np.pad(
            array,
            [(0, (1 << w) - size) for w, size in zip(widths, array.shape, strict=True)],
            "edge",
        )
        for number, (index, width) in enumerate(zip(indices, widths, strict=True), 1):
            last = {"table": padded, "into": into} if number == len(indices) else {}
            if number == 1:
                self.load(index, **last)
            else:
                self.add(index, own_shift=width, **last)

    def _field(self, name: str, length: int, alphabet: int | None, deviation: float) -> FrameField:
        if alphabet is None:
            return FrameField(name, Form.SAMPLES, length, scale=deviation / self.sample_unit)
        if alphabet > _MOST_SYMBOLS:
            raise InputError(f"a core takes up to {_MOST_SYMBOLS} symbols, and not {alphabet}")
        return FrameField(
            name, Form.BITS if alphabet <= 2 else Form.SYMBOLS, length, scale=max(2, alphabet)
        )

    def take(
        self, name: str, length: int, alphabet: int | None = 2, deviation: float = 0
    ) -> Vector:
        """Symbols below `alphabet`, where a larger one counts as the largest; or else samples."""
        field = self._field(name, length, alphabet, deviation)
        bound = SAMPLE_LIMIT + 1 if alphabet is None else max(1, alphabet - 1)
        vector = self.vector(length, bound)
        if length:
            self._inputs.append(field)
            is_symbols = field.form == Form.SYMBOLS
            port = Vector(Place(PORTS[field.form]), length, 255 if is_symbols else bound)
            self.load(port, limits=(0, bound) if is_symbols else None, into=vector)
        return vector

    def end_input(self) -> None:
        """Ends the frame of the fields that were taken since the last, if there are any."""
        if self._inputs and not self._inputs[-1].ends_frame:
            self._inputs[-1] = self._inputs[-1]._replace(ends_frame=True)
            self._steps.append(Close(True, self._inputs[-1].form == Form.PACKET))

    def give(self, name: str, vector: Vector, alphabet: int | None = 2, **options: Any) -> None:
        """As `take`. Samples are saturated, after whatever the `options` do."""
        if vector.length:
            self._outputs.append(field := self._field(name, vector.length, alphabet, 0))
            if alphabet is None:
                options["limits"] = -SAMPLE_LIMIT, SAMPLE_LIMIT
            self.load(vector, into=Vector(Place(PORTS[field.form]), 0, SAMPLE_LIMIT), **options)

    def end_output(self) -> None:
        """It must follow the frame's last `give` at once."""
        if self._outputs and not self._outputs[-1].ends_frame:
            self._outputs[-1] = self._outputs[-1]._replace(ends_frame=True)
            last = self._steps[-1]
            assert isinstance(last, Sweep)
            self._steps[-1] = last._replace(ends_frame=True)

    def end_packet(self, name: str, *, is_input: bool) -> None:
        """The packet of the passes since the last, unless they coded nothing. It ends its frame."""
        field, self._coded_bits = FrameField(name, Form.PACKET, self._coded_bits), 0
        if is_input:
            self._inputs += [field] * bool(field.length)
            self.end_input()
        elif field.length:
            self._outputs.append(field._replace(ends_frame=True))
            self._steps.append(Close(False, True))

    @staticmethod
    def lane(number: int, length: int, bound: int) -> Vector:
        return Vector(Place(Store.LANE, number), length, bound)

    @staticmethod
    def u(length: int) -> Vector:
        return Vector(Place(Store.U), length)

    def run_pass(
        self, orders: ArrayLike, arithmetic: Arithmetic = Arithmetic.NONE, **options: Any
    ) -> Vector:
        """Gives x, which lasts until the next pass, as `u` does."""
        codes = np.asarray(orders, np.uint8)
        self._steps.append(Pass(len(codes), self._orders.add(codes), arithmetic, **options))
        self._coded_bits += int(np.count_nonzero(codes & Order.CODED))
        return Vector(Place(Store.X), len(codes))

    def transform(self, bits: Vector) -> Vector:
        self.load(bits, into=self.u(bits.length))
        return self.run_pass(np.full(bits.length, Order.GIVEN))

    def draw(self, stream: str, number: int = 0, advance: int = 0) -> None:
        self._steps.append(Draw(stream_key(self._seed, stream), number, advance))

    def draw_bits(self, stream: str, length: int) -> Vector:
        vector = self.vector(length + -length % 32)
        with self.repeating(vector.length // 32):
            self.draw(stream, advance=1)
            self.load(Vector(Place(Store.DRAWN_BITS), 32), into=vector[:32].moving(32))
        return vector[:length]

    def draw_fractions(self, stream: str, length: int) -> Vector:
        vector = self.vector(length, low_bits(FRACTION_BITS))
        with self.repeating(length):
            self.draw(stream, advance=1)
            self.load(
                Vector(Place(Store.DRAWN_FRACTION), 1, vector.bound), into=vector[:1].moving(1)
            )
        return vector

    @contextmanager
    def repeating(self, turns: int) -> Iterator[None]:
        """Loops do not nest, and neither take nor give."""
        start = len(self._steps)
        yield
        if turns > 1:
            self._steps.append(Repeat(len(self._steps) - start, turns))

    def finish(self, **facts: Any) -> PartyProgram:
        """The `facts` are the program's fields that no step implies."""
        if not self._inputs or not self._outputs:
            missing = "give" if self._inputs else "take"
            raise InputError(f"in this design, {facts['party']} has nothing to {missing}; raise n")
        return PartyProgram(
            **facts,
            seed=self._seed,
            sample_unit=self.sample_unit,
            datapath=self.datapath,
            bit_cells=self._cells[Store.BITS],
            word_cells=self._cells[Store.WORDS],
            accumulator_cells=self._accumulator_cells,
            word_bits=self._largest.bit_length() + 1,
            inputs=tuple(self._inputs),
            outputs=tuple(self._outputs),
            steps=tuple(self._steps),
            tables=tuple(self._tables.values),
            masks=bytes(self._masks.values),
            orders=bytes(self._orders.values),
        )


def _as_factor(times: float) -> tuple[int, int]:
    """An integer and a shift, as near to `times` as a multiplier's input allows."""
    if float(times).is_integer():
        return int(times), 0
    shift = min(30, max(0, _FACTOR_BITS - math.frexp(times)[1]))
    return round(times * 2**shift), shift
