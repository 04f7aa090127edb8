"""One clock of a netlist as C++ statements on an array of vectors, `s`, in no order yet."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from .netlist import ONE, ZERO, GateNetlist, MappedMemory, Net, Nets, WritePort


@dataclass(eq=False, slots=True)
class Step:
    """`code` has `{0}`, `{1}` and so on for its `operands`, and `{register}` for what it `changes`.

    With a `result` it is an expression. One that `is_statement` gives its result a value by itself,
    or has none. It runs only if `guard` is high in some lane. It overwrites the state `changes`.
    """

    code: str
    operands: Nets
    result: Net | None = None
    is_statement: bool = False
    guard: Net = ONE
    changes: Hashable = None


Group = list[Step]
"""Stores that have the same guard."""


class ClockSteps:
    """The steps that work out values, by their result, and the stores that use those."""

    def __init__(self, netlist: GateNetlist) -> None:
        self.initial: list[bool] = []
        """For each vector of the ports and the memories."""
        self.ports: dict[str, range] = {}
        self.registers = {each.output: each.initial for each in netlist.flip_flops}
        """Their values at the start. They have no places yet."""
        self.places: dict[Net, str] = {ZERO: "ZEROS", ONE: "ONES"}
        """How to read the other nets that no expression gives."""
        self.state_of: dict[Net, Hashable] = {}
        """The register or memory that a net comes straight from."""
        self.made_by: dict[Net, Step] = {}
        self.flags: dict[Net, Step] = {}
        """For each guard, the step that tests it."""
        self.flag_places: dict[Net, str] = {}
        self.stores: list[list[Group]] = []
        """The groups within one entry stay in their order."""
        self.memory_ports = 0

        # Yosys's nets are positive.
        self._new_nets: Iterator[Net] = itertools.count(-1, -1)
        self._varying = netlist.reached_from(netlist.inputs.get("s_axis_tdata", ()))
        for gate in netlist.gates:
            self.made_by[gate.output] = Step(gate.formula, gate.inputs, gate.output)
        for name, nets in netlist.inputs.items():
            self.ports[name] = self._reserve([False] * len(nets))
            self.places |= {net: f"s[{i}]" for net, i in zip(nets, self.ports[name], strict=True)}
        self.state_of |= {net: net for net in self.registers}
        arrays = [self._add_reads(number, each) for number, each in enumerate(netlist.memories)]

        self._add_flip_flops(netlist)
        for number, (memory, array) in enumerate(zip(netlist.memories, arrays, strict=True)):
            groups = [g for port in memory.writes for g in self._writes(number, array, port)]
            self.stores.append(groups)
        for name, nets in netlist.outputs.items():
            self.ports[name] = self._reserve([False] * len(nets))
            for net, slot in zip(nets, self.ports[name], strict=True):
                self.stores.append([[self._store(f"s[{slot}] = {{0}}", [net], ONE, None)]])

    def _reserve(self, initial: Sequence[bool]) -> range:
        self.initial += initial
        return range(len(self.initial) - len(initial), len(self.initial))

    def _store(self, code: str, operands: Sequence[Net], guard: Net, changes: Hashable) -> Step:
        if guard != ONE and guard not in self.flags:
            self.flag_places[guard] = place = f"flags[{len(self.flags)}]"
            test = f"{place} = {'any' if guard in self._varying else 'first_lane'}({{0}})"
            self.flags[guard] = Step(test, (guard,), is_statement=True)
        values = tuple(map(self._old_value, operands))
        return Step(code, values, is_statement=True, guard=guard, changes=changes)

    def _old_value(self, net: Net) -> Net:
        """A store never reads state itself, so no two stores have to wait for each other."""
        if net not in self.state_of:
            return net
        copy = next(self._new_nets)
        self.made_by[copy] = Step("{0}", (net,), copy)
        return copy

    def _add_flip_flops(self, netlist: GateNetlist) -> None:
        by_enable: dict[Net, Group] = defaultdict(list)
        for data, enable, output, _ in netlist.flip_flops:
            if enable in self._varying:
                code, operands = "{register} ^= ({register} ^ {0}) & {1}", [data, enable]
            else:
                code, operands = "{register} = {0}", [data]
            by_enable[enable].append(self._store(code, operands, enable, output))
        self.stores += [[[store]] for store in by_enable.pop(ONE, [])]
        self.stores += [[group] for group in by_enable.values()]

    def _open_port(self, array: str, address: Nets, width: int) -> tuple[str, str]:
        """A port's name, and the arguments that point it at a word. It has a word of its own."""
        self.memory_ports += 1
        spare = self._reserve([False] * width).start
        bits = ", ".join(f"{{{i}}}" for i in range(len(address)))
        return f"ports[{self.memory_ports - 1}]", f"{array}, s + {spare}, {{{{{bits}}}}}"

    def _add_reads(self, number: int, memory: MappedMemory) -> str:
        """Returns the memory as a C++ `Array`."""
        start = self._reserve(memory.initial).start
        array = f"Array{{{{s + {start}, {memory.width}, {memory.depth}, {memory.first_address}}}}}"
        for address, data in memory.reads:
            port, arguments = self._open_port(array, address, memory.width)
            row = next(self._new_nets)
            step = Step(f"{port}.read({arguments})", address, row, is_statement=True)
            for bit, net in enumerate(data):
                self.places[net] = f"{port}.word[{bit}]"
                self.state_of[net], self.made_by[net] = ("memory", number), step
        return array

    def _writes(self, number: int, array: str, write: WritePort) -> Iterator[Group]:
        """A group for each run of bits that have the same enable."""
        memory, enables = ("memory", number), write.enables
        for enable, run in itertools.groupby(range(len(enables)), key=enables.__getitem__):
            bits = list(run)
            if enable == ZERO:
                continue
            port, arguments = self._open_port(array, write.address, len(bits))
            start = f"{port}.start_write({arguments}, {{{len(write.address)}}}, {bits[0]})"
            lines = [(start, [*write.address, enable])]
            lines += [(f"{port}.word[{i}] = {{0}}", [write.data[b]]) for i, b in enumerate(bits)]
            lines += [(f"{port}.finish_write({len(bits)})", [])]
            yield [self._store(code, operands, enable, memory) for code, operands in lines]
