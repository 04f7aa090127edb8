"""Writes one clock of a netlist as C++, for `stream.cpp` to call."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .netlist import ONE, GateNetlist, Net
from .schedule import schedule
from .steps import ClockSteps, Step

# A compiler's time grows faster than the length of a function.
_STEPS_IN_A_FUNCTION = 300
_PARAMETERS = "(Lanes* __restrict s, Port* __restrict ports, bool* __restrict flags)"
_STREAM_PORTS = ("tdata", "tvalid", "tready", "tlast", "tuser")
_PORTS = (
    "rst",
    "program_valid",
    *(f"{side}_{end}" for side in ("s_axis", "m_axis", "s_axis_program") for end in _STREAM_PORTS),
)


class SlicedSource(NamedTuple):
    header: str
    """Where the ports are, the state at the start, and `tick`, which calls the functions."""
    functions: list[str]


class _Values:
    """A value is a variable of the block that makes it. If later ones use it, it is saved too."""

    def __init__(self, steps: ClockSteps, blocks: Sequence[Sequence[Step]]) -> None:
        self._steps = steps
        self._last_block = {
            net: number for number, block in enumerate(blocks) for s in block for net in s.operands
        }
        self._slots: dict[Net, int] = {}
        self._free_slots: list[int] = []
        self._places: dict[Hashable, str] = {**steps.places}
        self.initial = [*steps.initial]

    def _add_slot(self, value: bool) -> int:
        self.initial.append(value)
        return len(self.initial) - 1

    def _new_slot(self) -> int:
        return self._free_slots.pop() if self._free_slots else self._add_slot(False)

    def write_block(self, number: int, block: Sequence[Step]) -> Iterator[str]:
        variables: dict[Net, str] = {}
        for step in block:
            operands = [variables.get(net) or self._place(net) for net in step.operands]
            code = step.code.format(*operands, register=self._place(step.changes))
            if step.is_statement or step.result is None:
                yield f"{code};"
                continue
            variables[step.result] = name = f"v{len(variables)}"
            yield f"const Lanes {name} = {code};"
            if self._last_block[step.result] > number:
                self._slots[step.result] = self._new_slot()
                yield f"s[{self._slots[step.result]}] = {name};"
        for net in dict.fromkeys(net for step in block for net in step.operands):
            if self._last_block[net] == number and net in self._slots:
                self._free_slots.append(self._slots.pop(net))

    def _place(self, net: Any) -> str:
        if net in self._slots:
            return f"s[{self._slots[net]}]"
        if net in self._steps.registers and net not in self._places:
            # Registers lie in the order of their first use, which the CPU's prefetcher follows.
            self._places[net] = f"s[{self._add_slot(self._steps.registers[net])}]"
        # A net that nothing drives is 0, as in Verilator.
        return self._places.get(net, "ZEROS")


def write_source(netlist: GateNetlist) -> SlicedSource:
    steps = ClockSteps(netlist)
    order = schedule(steps)
    bodies = [
        [list(block) for _, block in itertools.groupby(part, key=lambda step: step.guard)]
        for first in range(0, len(order), _STEPS_IN_A_FUNCTION)
        for part in [order[first : first + _STEPS_IN_A_FUNCTION]]
    ]
    values, numbers = _Values(steps, [*itertools.chain(*bodies)]), itertools.count()
    functions = []
    for body in bodies:
        lines = [f"void part_{len(functions)}{_PARAMETERS} {{"]
        for block in body:
            guard = block[0].guard
            lines.append("{" if guard == ONE else f"if ({steps.flag_places[guard]}) {{")
            lines += [*values.write_block(next(numbers), block), "}"]
        functions.append("\n".join([*lines, "}\n"]))
    return SlicedSource(_header(steps, values.initial, len(functions)), functions)


def _header(steps: ClockSteps, initial: list[bool], functions: int) -> str:
    packed = np.packbits(initial, bitorder="little").tolist()
    pins = {name: steps.ports.get(name, range(0)) for name in _PORTS}
    lines = [
        f"constexpr size_t STATE_SIZE = {len(initial)};",
        f"constexpr size_t PORT_COUNT = {steps.memory_ports}, FLAG_COUNT = {len(steps.flags)};",
        f"static const uint8_t INITIAL_STATE[] = {{{','.join(map(str, packed))}}};",
        *(f"constexpr Pins {name.upper()}{{{at.start}, {len(at)}}};" for name, at in pins.items()),
        *(f"void part_{number}{_PARAMETERS};" for number in range(functions)),
        f"static void tick{_PARAMETERS} {{",
        *(f"part_{number}(s, ports, flags);" for number in range(functions)),
        "}\n",
    ]
    return "\n".join(lines)
