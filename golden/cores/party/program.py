"""A party program: what one sender or receiver does with a block, as a list of steps.

The machine that runs it has a memory of bits, one of words, and an *accumulator*, which is a vector
of words too. A `Sweep` takes each element of a vector through one calculation. A `Pass` is the
engine's, on LLRs that sweeps have loaded into its *lanes*.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from enum import IntEnum, IntFlag, StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.integers import ceil_div

Integers = NDArray[Any]

SAMPLE_BITS, FRACTION_BITS = 16, 12
"""Of a sample at a port, and of a drawn fraction."""


class Form(StrEnum):
    """How a field lies in a frame's bytes."""

    BITS = "bits"
    """Eight in a byte, the lowest first."""
    SYMBOLS = "symbols"
    """One in a byte."""
    SAMPLES = "samples"
    """Two's complement in two bytes, the lower first."""
    PACKET = "packet"
    """Arithmetic-coded, and always the last field of its frame."""


class FrameField(NamedTuple):
    """One thing that a party takes or gives. For a packet, `length` is the bits that it codes."""

    name: str
    form: Form
    length: int
    ends_frame: bool = False
    scale: float = 0
    """The size of the symbols' alphabet, or the usual deviation of the samples' codes."""

    @property
    def fixed_bytes(self) -> int:
        """None of a packet's bytes are."""
        sizes = {Form.BITS: ceil_div(self.length, 8), Form.SYMBOLS: self.length, Form.PACKET: 0}
        return sizes.get(self.form, 2 * self.length)


def frames_of(own: tuple[FrameField, ...]) -> list[tuple[FrameField, ...]]:
    ends = [place + 1 for place, field in enumerate(own) if field.ends_frame]
    return [own[start:stop] for start, stop in zip([0, *ends], ends, strict=False)]


class Store(IntEnum):
    """What a sweep reads or writes."""

    NOTHING = 0
    BITS = 1
    WORDS = 2
    U = 3
    """A pass's given bits before it, and its u afterwards."""
    X = 4
    DRAWN_BITS = 5
    """Those of the word that was drawn last."""
    DRAWN_FRACTION = 6
    """Its top `FRACTION_BITS`."""
    LANE = 7
    """A pass's LLRs or metrics. The address is the lane's number."""
    PORT_BITS = 8
    PORT_SYMBOLS = 9
    PORT_SAMPLES = 10


PORTS = {
    Form.BITS: Store.PORT_BITS,
    Form.SYMBOLS: Store.PORT_SYMBOLS,
    Form.SAMPLES: Store.PORT_SAMPLES,
}


class Place(NamedTuple):
    """Element i is at `address` + i `stride`, and each turn of a `Repeat` adds `advance`."""

    store: Store = Store.NOTHING
    address: int = 0
    stride: int = 1
    advance: int = 0


class Join(IntEnum):
    """Between the accumulator's element and the operand."""

    LOAD = 0
    ADD = 1
    SUBTRACT = 2
    XOR = 3


class Masking(IntEnum):
    NONE = 0
    SPREAD = 1
    """Operands go to the marked elements, and each of the others is its own operand."""
    SELECT = 2
    """Only the marked elements go to the target."""


class Sweep(NamedTuple):
    """Makes `length` elements of the accumulator anew, and copies them to `target`.

    An element is, in this order: its old value times 2^`own_shift`, joined with the operand times
    2^`shift`; plus `offset`; times `factor` / 2^`factor_shift`, with halves rounded up; kept within
    `limits`; reduced to its low `wrap_bits`; and replaced by that entry after `table`.
    """

    length: int
    source: Place = Place()
    target: Place = Place()
    operation: Join = Join.LOAD
    own_shift: int = 0
    shift: int = 0
    offset: int = 0
    factor: int = 1
    factor_shift: int = 0
    limits: tuple[int, int] | None = None
    wrap_bits: int | None = None
    table: int | None = None
    masking: Masking = Masking.NONE
    mask: int = 0
    ends_frame: bool = False
    """Its last byte is the last of an output frame."""

    @property
    def scales(self) -> bool:
        return (self.factor, self.factor_shift) != (1, 0)


class Order(IntFlag):
    """What a pass does at one index. With no flag, u is 0."""

    GIVEN = 1
    DECIDED = 2
    """It is the likelier value under the posterior, or with `PRIOR` under that."""
    PRIOR = 4
    RANDOM = 8
    """It is drawn with the chance that its LLR says; and if it is not `DECIDED`, evenly."""
    CODED = 16
    """It is written to the packet, or read from it, under the prior."""


class Arithmetic(IntEnum):
    """What a pass keeps in its lanes. The first three are the numbers of those lanes."""

    NONE = 0
    PRIOR = 1
    """One LLR, which is the posterior too."""
    BOTH = 2
    """The posterior's LLR, and the prior's."""
    PAIR = 3
    """The four metrics of two users' bits."""
    FAST = 4
    """One LLR, which Fast-SSC decodes once the given bits are in its sign."""


class Pass(NamedTuple):
    """Its `length` orders start at `orders`. It draws from the word that was drawn last."""

    length: int
    orders: int
    arithmetic: Arithmetic
    reads_packet: bool = False
    split: int = 0
    """Of a pair, as for the symbol engine."""


class Draw(NamedTuple):
    """Draws word `number` of the stream of this `key`. Each turn of a `Repeat` adds `advance`."""

    key: int
    number: int
    advance: int = 0


class Close(NamedTuple):
    """Ends an input frame, or else the packet that is being written."""

    is_input: bool
    has_packet: bool


class Repeat(NamedTuple):
    """Goes back over the last so many `steps`, until they have run for so many `turns`."""

    steps: int
    turns: int


Step = Sweep | Pass | Draw | Close | Repeat
_STEP_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Sweep, Pass, Draw, Close, Repeat)}


class Datapath(StrEnum):
    """The hardware that suits a program. The last two take each block as it streams by."""

    SEQUENCER = "sequencer"
    SELECTOR = "selector"
    SYNDROME_DECODER = "syndrome decoder"


@dataclass(frozen=True, repr=False)
class PartyProgram:
    """All that a party's core and its model need to know of a scheme's design.

    `scheme` and `party` name it, `design` is the design's digest in hex, and `seed` is that of the
    common randomness. A block has `block_symbols` symbols, and carries `payload_bits` bits of a
    message or samples of a source. A sample's code counts in steps of `sample_unit`. `inputs` and
    `outputs` are a block's fields in their order. The rest is for the machine that runs the
    `steps`, on the `datapath`: the `bit_cells`, `word_cells` and `accumulator_cells` of its
    memories, the `word_bits` of its arithmetic, and its `tables`, `masks` and `orders`.
    """

    scheme: str
    party: str
    design: str
    seed: int
    block_symbols: int
    payload_bits: int
    sample_unit: float
    datapath: Datapath
    bit_cells: int
    word_cells: int
    accumulator_cells: int
    word_bits: int
    inputs: tuple[FrameField, ...]
    outputs: tuple[FrameField, ...]
    steps: tuple[Step, ...]
    tables: tuple[int, ...]
    masks: bytes
    orders: bytes

    def __repr__(self) -> str:
        return f"<PartyProgram: {self.party} of {self.scheme}, design {self.design}>"

    def steps_of(self, kind: type[Any]) -> list[Any]:
        return [step for step in self.steps if isinstance(step, kind)]

    def turns(self) -> Iterator[tuple[Step, int]]:
        """Each step as it runs, with the turn of the `Repeat` around it."""
        for place, step in enumerate(self.steps):
            yield step, 0
            for turn in range(1, step.turns if isinstance(step, Repeat) else 0):
                assert isinstance(step, Repeat)
                yield from ((each, turn) for each in self.steps[place - step.steps : place + 1])

    def mask_of(self, sweep: Sweep) -> NDArray[np.bool_]:
        return np.frombuffer(self.masks, np.bool_, sweep.length, sweep.mask)

    def orders_of(self, step: Pass) -> Integers:
        return np.frombuffer(self.orders, np.uint8, step.length, step.orders)

    @cached_property
    def table_array(self) -> Integers:
        return np.array(self.tables, np.int64)

    def to_json(self) -> dict[str, Any]:
        """The object that a manifest holds, which `from_json` reads back."""
        content = {field.name: getattr(self, field.name) for field in fields(self)}
        return content | {
            "inputs": [field._asdict() for field in self.inputs],
            "outputs": [field._asdict() for field in self.outputs],
            "steps": [{type(step).__name__: step} for step in self.steps],
            "masks": "".join(map(str, self.masks)),
            "orders": self.orders.hex(),
        }

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "PartyProgram":
        """The program of `content`, which `to_json` gave."""

        def own_fields(stored: list[dict[str, Any]]) -> tuple[FrameField, ...]:
            return tuple(FrameField(**each)._replace(form=Form(each["form"])) for each in stored)

        steps = (_step(*next(iter(each.items()))) for each in content["steps"])
        typed: dict[str, Any] = {
            "datapath": Datapath(content["datapath"]),
            "inputs": own_fields(content["inputs"]),
            "outputs": own_fields(content["outputs"]),
            "steps": tuple(steps),
            "tables": tuple(content["tables"]),
            "masks": bytes(map(int, content["masks"])),
            "orders": bytes.fromhex(content["orders"]),
        }
        return cls(**content | typed)


def _step(kind: str, values: list[Any]) -> Step:
    step = _STEP_KINDS[kind](*values)
    if not isinstance(step, Sweep):
        return step
    places = {"source": Place(*step.source), "target": Place(*step.target)}
    return step._replace(**places, limits=step.limits and (step.limits[0], step.limits[1]))
