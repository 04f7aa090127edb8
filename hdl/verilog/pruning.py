"""Drops the nodes that no output needs, and the high bits of results that nothing reads."""

from itertools import pairwise

from .netlist import Bits, Label, Netlist, Node, Operation, Read, number_of, place_of

# The low bits of these results depend on no higher bit of these operands.
_NARROWS_WITH = {
    **dict.fromkeys(("+", "-", "*", "&", "|", "^", "~"), (0, 1)),
    "<<": (0,),
    "m": (1, 2),
}


def prune(netlist: Netlist) -> None:
    widths = _needed_widths(netlist)
    netlist.nodes = {number: node for number, node in netlist.nodes.items() if number in widths}
    for number, node in netlist.nodes.items():
        if isinstance(node, Operation):
            node.operands, node.width = _reads(node, widths[number]), widths[number]
    for scope in netlist.scopes:
        kept = [label._replace(bits=_kept(label.bits, widths)) for label in scope.labels]
        # A struct that is cut down to its first field goes by that field's name.
        scope.labels = [
            label
            for label, following in pairwise([*kept, Label("", ())])
            if label.bits
            and not (following.bits == label.bits and following.name.startswith(f"{label.name}_"))
        ]


def _reads(node: Node, width: int) -> list[Bits]:
    narrowed = _NARROWS_WITH.get(node.operator, ()) if isinstance(node, Operation) else ()
    return [bits[:width] if i in narrowed else bits for i, bits in enumerate(node.reads())]


def _needed_widths(netlist: Netlist) -> dict[int, int]:
    widths: dict[int, int] = {}
    pending = [port.bits for port in netlist.ports]

    def need(node: Node, width: int) -> None:
        if not isinstance(node, Operation) or node.operator not in _NARROWS_WITH:
            width = node.width
        if width > widths.get(node.number, -1):
            widths[node.number] = width
            pending.extend(_reads(node, width))
            if isinstance(node, Read):
                need(node.memory, 0)

    while pending:
        # Sorted, so that the last bit of each node is its highest.
        highest = {number_of(bit): place_of(bit) for bit in sorted(pending.pop())}
        for number, place in highest.items():
            if number:
                need(netlist.nodes[number], place + 1)
    return widths


def _kept(bits: Bits, widths: dict[int, int]) -> Bits:
    """Up to the first that is gone."""
    for count, bit in enumerate(bits):
        if number_of(bit) and place_of(bit) >= widths.get(number_of(bit), 0):
            return bits[:count]
    return bits
