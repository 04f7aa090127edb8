"""A program's steps as the rows of a ROM, with no column wider than its values need."""

from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import Any

from amaranth.hdl import Shape

from ...golden.base.integers import low_bits
from ...golden.cores.party.program import (
    PORTS,
    Close,
    Draw,
    Order,
    PartyProgram,
    Pass,
    Repeat,
    Step,
    Store,
    Sweep,
)
from ..parts.language import Cat, Const, Wire
from ..parts.logic import pick, struct


class StepUnit(IntEnum):
    """The block that runs a step."""

    SWEEPER = 0
    PASS = 1
    DRAWER = 2
    INTAKE = 3
    WRITER = 4
    SEQUENCER = 5


def _unit_of(step: Step) -> StepUnit:
    if isinstance(step, Close):
        return StepUnit.INTAKE if step.is_input else StepUnit.WRITER
    units = {
        Sweep: StepUnit.SWEEPER,
        Pass: StepUnit.PASS,
        Draw: StepUnit.DRAWER,
        Repeat: StepUnit.SEQUENCER,
    }
    return units[type(step)]


def shape_for(values: Iterable[int]) -> Any:
    every = [0, 1, *values]
    return Shape.cast(range(min(every), max(every) + 1))


class Setting:
    """A sweep's setting that has few values, so that the hardware has a case for each."""

    def __init__(self, values: Iterable[int]) -> None:
        self.values = sorted(set(values))

    def of(self, index: Wire, case: Callable[[int], Wire]) -> Wire:
        return pick(index, [case(value) for value in self.values])

    def is_one_of(self, index: Wire, *wanted: int) -> Wire:
        places = [place for place, value in enumerate(self.values) if value in wanted]
        return Cat(index == place for place in places).any() if places else Const(0)


_CHOICES: dict[str, Callable[[Sweep], int]] = {
    "source": lambda step: step.source.store,
    "target": lambda step: step.target.store,
    "operation": lambda step: step.operation,
    "own_shift": lambda step: step.own_shift,
    "shift": lambda step: step.shift,
    "factor_shift": lambda step: step.factor_shift,
    "masking": lambda step: step.masking,
}
_COLUMNS = (
    *("unit", "ends_block", "is_last_frame", "ends_frame", "last", *_CHOICES),
    *("source_address", "source_stride", "source_advance"),
    *("target_address", "target_stride", "target_advance"),
    *("offset", "factor", "has_limits", "low", "high", "wrap_mask", "has_table", "table", "mask"),
    *("lane", "arithmetic", "reads_packet", "split", "key", "drains"),
)


class Control:
    """`layout` is that of a step, and `rows` has one for each.

    Steps of other kinds borrow a sweep's columns. A pass has its orders, a draw its word's number
    and a repeat its first step in `source_address`, and `last` is one less than a length or turns.
    """

    def __init__(self, program: PartyProgram, order_starts: dict[Pass, int]) -> None:
        self._program, self._order_starts = program, order_starts
        sweeps: list[Sweep] = program.steps_of(Sweep)
        self.choices = {name: Setting(map(value, sweeps)) for name, value in _CHOICES.items()}
        rows = [self._row(place, step) for place, step in enumerate(program.steps)]
        shapes = {name: shape_for(row.get(name, 0) for row in rows) for name in _COLUMNS}
        self.layout = struct(**shapes)
        self.rows = [self.layout.const(row).as_bits() for row in rows]

    def uses(self, *stores: Store) -> bool:
        used = [*self.choices["source"].values, *self.choices["target"].values]
        return any(store in used for store in stores)

    def _row(self, place: int, step: Step) -> dict[str, int]:
        steps = self._program.steps
        row = {
            "unit": _unit_of(step),
            "ends_block": place == len(steps) - 1,
            "is_last_frame": sum(map(_ends_output, steps[place:])) == 1,
        }
        if isinstance(step, Sweep):
            row |= self._sweep_columns(step)
        elif isinstance(step, Pass):
            row |= {"last": step.length - 1, "source_address": self._order_starts[step]}
            row |= {name: getattr(step, name) for name in ("arithmetic", "reads_packet", "split")}
        elif isinstance(step, Draw):
            row |= {"key": step.key, "source_address": step.number, "source_advance": step.advance}
        elif isinstance(step, Close):
            row["drains"] = step.has_packet
        else:
            row |= {"last": step.turns - 1, "source_address": place - step.steps}
        return {name: int(value) for name, value in row.items()}

    def _sweep_columns(self, step: Sweep) -> dict[str, int]:
        row = {name: self.choices[name].values.index(get(step)) for name, get in _CHOICES.items()}
        for side, place in ("source", step.source), ("target", step.target):
            row |= {
                f"{side}_{name}": getattr(place, name) for name in ("address", "stride", "advance")
            }
        if step.target.store == Store.LANE:
            row |= {"lane": step.target.address, "target_address": 0}
        low, high = step.limits or (0, 0)
        return row | {
            "last": step.length - 1,
            "ends_frame": step.ends_frame,
            "offset": step.offset,
            "factor": step.factor,
            "has_limits": step.limits is not None,
            "low": low,
            "high": high,
            "wrap_mask": -1 if step.wrap_bits is None else low_bits(step.wrap_bits),
            "has_table": step.table is not None,
            "table": step.table or 0,
            "mask": step.mask,
        }


def _ends_output(step: Step) -> bool:
    if isinstance(step, Sweep):
        return step.ends_frame
    return isinstance(step, Close) and not step.is_input


def packet_ways(program: PartyProgram) -> tuple[bool, bool]:
    """Whether it reads a packet, and whether it writes one."""
    coded = (s for s in program.steps_of(Pass) if (program.orders_of(s) & Order.CODED).any())
    ways = {step.reads_packet for step in coded}
    return True in ways, False in ways


PORT_STORES: Sequence[Store] = tuple(PORTS.values())
