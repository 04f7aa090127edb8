"""A design as gates, flip-flops and memories on one clock, read from Yosys's JSON."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...golden.base.errors import ToolError

Net = int
Nets = tuple[Net, ...]
"""Lowest bit first."""

# Yosys numbers its nets from 2.
ZERO, ONE = 0, 1

# For each of Yosys's gates, its input pins and its value in C++.
_GATES = {
    "$_BUF_": ("A", "{0}"),
    "$_NOT_": ("A", "~{0}"),
    "$_AND_": ("AB", "{0} & {1}"),
    "$_ANDNOT_": ("AB", "{0} & ~{1}"),
    "$_OR_": ("AB", "{0} | {1}"),
    "$_XOR_": ("AB", "{0} ^ {1}"),
    "$_MUX_": ("ABS", "({0} & ~{2}) | ({1} & {2})"),
}


class SlicingError(ToolError):
    """The sliced harness cannot run this design. Verilator may."""


class Gate(NamedTuple):
    formula: str
    inputs: Nets
    output: Net


class FlipFlop(NamedTuple):
    data: Net
    enable: Net
    output: Net
    initial: bool


class ReadPort(NamedTuple):
    """It has no clock: a register behind it is among the flip-flops."""

    address: Nets
    data: Nets


class WritePort(NamedTuple):
    address: Nets
    data: Nets
    enables: Nets


class MappedMemory(NamedTuple):
    width: int
    depth: int
    first_address: int
    initial: list[bool]
    reads: list[ReadPort]
    writes: list[WritePort]
    """Where two write the same bit, the later one wins."""


@dataclass
class GateNetlist:
    inputs: dict[str, Nets] = field(default_factory=dict)
    outputs: dict[str, Nets] = field(default_factory=dict)
    gates: list[Gate] = field(default_factory=list)
    flip_flops: list[FlipFlop] = field(default_factory=list)
    memories: list[MappedMemory] = field(default_factory=list)

    def reached_from(self, sources: Iterable[Net]) -> set[Net]:
        """The nets on which `sources` can have an effect, on any later clock."""
        effects: dict[Net, list[Nets]] = defaultdict(list)

        def connect(causes: Iterable[Net], results: Nets) -> None:
            for net in causes:
                effects[net].append(results)

        for gate in self.gates:
            connect(gate.inputs, (gate.output,))
        for flip_flop in self.flip_flops:
            connect((flip_flop.data, flip_flop.enable), (flip_flop.output,))
        for memory in self.memories:
            for read in memory.reads:
                connect(read.address, read.data)
                for write in memory.writes:
                    connect(write.address, read.data)
                    for data, enable, result in zip(
                        write.data, write.enables, read.data, strict=True
                    ):
                        connect((data, enable), (result,))
        reached, pending = set[Net](), list(sources)
        while pending:
            if (net := pending.pop()) not in reached:
                reached.add(net)
                pending += [result for results in effects[net] for result in results]
        return reached


def read_netlist(module: dict[str, Any]) -> GateNetlist:
    """Raises `SlicingError` for whatever cannot be run as one step for each rise of `clk`."""
    netlist = GateNetlist()
    for name, port in module["ports"].items():
        side = netlist.inputs if port["direction"] == "input" else netlist.outputs
        side[name] = _nets(port["bits"])
    clock, set_at_start = netlist.inputs.get("clk"), _set_at_start(module)
    for cell in module["cells"].values():
        kind, pins = cell["type"], {pin: _nets(bits) for pin, bits in cell["connections"].items()}
        if kind in _GATES:
            names, formula = _GATES[kind]
            netlist.gates.append(Gate(formula, tuple(pins[n][0] for n in names), pins["Y"][0]))
        elif kind in ("$_DFF_P_", "$_DFFE_PP_"):
            _require_clock(pins["C"] == clock)
            (data,), (enable,), (output,) = pins["D"], pins.get("E", (ONE,)), pins["Q"]
            netlist.flip_flops.append(FlipFlop(data, enable, output, output in set_at_start))
        elif kind == "$mem_v2":
            settings = cell["parameters"]
            _require_clock(all((net,) == clock for net in pins["WR_CLK"]))
            rising = settings["WR_CLK_ENABLE"] + settings["WR_CLK_POLARITY"]
            _require_clock(not pins["WR_CLK"] or "0" not in rising)
            netlist.memories.append(_read_memory(settings, pins))
        else:
            raise SlicingError(f"it has a cell of type {kind}, such as a latch or a black box")
    if clock and netlist.reached_from(clock) != set(clock):
        raise SlicingError("it has logic that reads clk, such as a clock gate")
    _require_single_drivers(netlist)
    return netlist


def _nets(bits: list[int | str]) -> Nets:
    """X and Z count as 0."""
    return tuple(bit if isinstance(bit, int) else int(bit == "1") for bit in bits)


def _set_at_start(module: dict[str, Any]) -> set[Net]:
    return {
        net
        for wire in module["netnames"].values()
        for net, value in zip(wire["bits"], wire["attributes"].get("init", "")[::-1], strict=False)
        if value == "1"
    }


def _require_clock(is_on_rising_clk: bool) -> None:
    if not is_on_rising_clk:
        raise SlicingError("it has state that changes other than on the rising edge of clk")


def _require_single_drivers(netlist: GateNetlist) -> None:
    driven = Counter(each.output for each in (*netlist.gates, *netlist.flip_flops))
    driven.update(net for each in netlist.memories for read in each.reads for net in read.data)
    driven.update(net for nets in (*netlist.inputs.values(), (ZERO, ONE)) for net in nets)
    if max(driven.values()) > 1:
        raise SlicingError("it has a net with more than one driver")


def _read_memory(settings: dict[str, str], pins: dict[str, Nets]) -> MappedMemory:
    def number(name: str) -> int:
        return int(settings[name], 2)

    def of_port(pin: str, port: int, size: int) -> Nets:
        return pins[pin][port * size : (port + 1) * size]

    if any(number(name) for name in ("RD_CLK_ENABLE", "RD_WIDE_CONTINUATION")):
        raise SlicingError("it has a memory with a kind of read port that is not known")
    width, depth, address_bits = number("WIDTH"), number("SIZE"), number("ABITS")
    reads = [
        ReadPort(of_port("RD_ADDR", port, address_bits), of_port("RD_DATA", port, width))
        for port in range(number("RD_PORTS"))
    ]
    writes = [
        WritePort(
            of_port("WR_ADDR", port, address_bits),
            of_port("WR_DATA", port, width),
            of_port("WR_EN", port, width),
        )
        for port in range(number("WR_PORTS"))
    ]
    initial = [digit == "1" for digit in settings["INIT"].rjust(width * depth, "0")[::-1]]
    return MappedMemory(width, depth, number("OFFSET"), initial, reads, writes)
