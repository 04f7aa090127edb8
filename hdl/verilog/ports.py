"""Finds the bits that cross each module's border, and gathers them into named ports."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from .netlist import Bit, Bits, Label, Netlist, Node, Scope, is_constant, number_of


@dataclass(eq=False)
class Unit:
    """A scope that holds some logic, and so becomes a module."""

    scope: Scope
    nodes: list[Node] = field(default_factory=list)
    children: list["Unit"] = field(default_factory=list)
    inputs: list[Label] = field(default_factory=list)
    outputs: list[Label] = field(default_factory=list)


def units_of(netlist: Netlist) -> list[Unit]:
    """The top is first, and each comes before its children."""
    units = {scope: Unit(scope) for scope in netlist.scopes}
    for node in netlist.nodes.values():
        units[node.scope].nodes.append(node)
    entering, leaving = _crossings(netlist, units)
    top = units[netlist.scopes[0]]
    top.inputs = [port for port in netlist.ports if netlist.is_input(port)]
    top.outputs = [port for port in netlist.ports if not netlist.is_input(port)]
    kept = [top]
    for scope, unit in units.items():
        if scope.parent and leaving[scope]:
            unit.inputs = list(_gathered(netlist, scope, entering[scope], are_inputs=True))
            unit.outputs = list(_gathered(netlist, scope, leaving[scope], are_inputs=False))
            units[scope.parent].children.append(unit)
            kept.append(unit)
    return kept


def _crossings(
    netlist: Netlist, units: dict[Scope, Unit]
) -> tuple[dict[Scope, set[Bit]], dict[Scope, set[Bit]]]:
    entering: dict[Scope, set[Bit]] = {scope: set() for scope in units}
    leaving: dict[Scope, set[Bit]] = {scope: set() for scope in units}
    for scope, unit in units.items():
        read = {bit for node in unit.nodes for bits in node.reads() for bit in bits}
        if scope.parent is None:
            read.update(bit for port in netlist.ports for bit in port.bits)
        for number, run in groupby(sorted(read - {0, 1}), number_of):
            source, bits = netlist.nodes[number].scope, list(run)
            if source is not scope:
                for each in set(source.lineage) - set(scope.lineage):
                    leaving[each].update(bits)
                for each in set(scope.lineage) - set(source.lineage):
                    entering[each].update(bits)
    return entering, leaving


def _gathered(
    netlist: Netlist, scope: Scope, bits: set[Bit], *, are_inputs: bool
) -> Iterator[Label]:
    """Whole signals and fields if possible, and by the module's own names before another's."""
    left = set(bits)

    def take(name: str, wanted: Sequence[Bit]) -> Label:
        taken: Bits = tuple(bit for bit in dict.fromkeys(wanted) if bit in left)
        left.difference_update(taken)
        return Label(name, taken)

    for each in dict.fromkeys([scope, *netlist.scopes]):
        if not left:
            return
        labels = [label for label in each.labels if not left.isdisjoint(label.bits)]
        # A bit that passes straight through has a name at each end.
        labels.sort(key=lambda label: (label.name in scope.input_names) != are_inputs)
        for name, wanted in labels:
            if left.issuperset(wanted) and len(set(wanted)) == len(wanted):
                yield take(name, wanted)
        for name, wanted in sorted(labels, key=lambda label: len(label.bits)):
            if not left.isdisjoint(wanted):
                yield take(f"{name}_part", [bit for bit in wanted if not is_constant(bit)])
    for number, run in groupby(sorted(left), number_of):
        node = netlist.nodes[number]
        yield take(node.name or f"from_{node.scope.name}", list(run))
