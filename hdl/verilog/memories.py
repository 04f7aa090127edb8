"""Memories, in the plain forms that every synthesis tool infers."""

from collections.abc import Iterator, Mapping

from . import syntax
from .netlist import Memory
from .wires import Wires


def attribute_list(attributes: Mapping[str, int | str]) -> str:
    """With the space that follows it."""
    pairs = (
        f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {value}"
        for name, value in attributes.items()
    )
    return f"(* {', '.join(pairs)} *) " if attributes else ""


def declaration(memory: Memory) -> str:
    kind = f"{attribute_list(memory.attributes)}reg [{memory.word_bits - 1}:0]"
    return syntax.line(f"{kind} {memory.name} [0:{memory.depth - 1}];")


def contents(memory: Memory) -> Iterator[str]:
    if memory.rows:
        yield "  initial begin"
        for address, row in enumerate(memory.rows):
            value = syntax.number(row, memory.word_bits)
            yield syntax.line(f"{memory.name}[{address}] = {value};", 2)
        yield "  end"


def rom_function(memory: Memory) -> Iterator[str]:
    """A ROM that needs no initial values."""
    name, width = memory.name, memory.word_bits
    address_bits = max(1, (memory.depth - 1).bit_length())
    yield f"  function [{width - 1}:0] {name}(input [{address_bits - 1}:0] {name}_row);"
    yield f"    case ({name}_row)"
    for address, row in enumerate(memory.rows):
        if row:
            yield syntax.line(
                f"{address_bits}'d{address}: {name} = {syntax.number(row, width)};", 3
            )
    yield f"      default: {name} = {width}'d0;"
    yield "    endcase"
    yield "  endfunction"


def writes(memory: Memory, wires: Wires) -> Iterator[str]:
    clocks = dict.fromkeys(write.clock for write in memory.writes)
    for clock in clocks:
        yield f"  always @(posedge {wires.expression((clock,)).operand}) begin"
        for write in memory.writes:
            if write.clock == clock:
                word = f"{memory.name}[{wires.expression(write.address).as_index}]"
                target = syntax.sliced(word, memory.word_bits, write.start, len(write.data))
                enable, data = wires.expression((write.enable,)), wires.expression(write.data)
                yield syntax.line(f"if ({enable.text}) {target} <= {data.text};", 2)
        yield "  end"
