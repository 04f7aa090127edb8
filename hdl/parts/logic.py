"""Small pieces of logic that the cores share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from amaranth.lib import data, fifo, memory, wiring

from .language import Cat, Const, EnableInserter, Module, Mux, Signal, Wire

SPARE_ROWS = "polarforge_spare_rows"
"""The attribute of a RAM whose zero rows at the end are never read, and so need no filling."""


def register(m: Module, value: Wire, name: str, *, cycles: int = 1, reset: bool = False) -> Wire:
    """`value` delayed by `cycles` clocks. With none it is a named wire.

    Data needs no reset, which saves routing; anything that enables a write does.
    """
    result = Signal.like(value, name=name, init=None, reset_less=not reset)
    if cycles > 1:
        value = register(m, value, f"{name}_{cycles - 1}", cycles=cycles - 1, reset=reset)
    m.d["sync" if cycles else "comb"] += result.eq(value)
    return result


def wire(m: Module, value: Wire, name: str) -> Wire:
    """Name a value. Amaranth copies an expression wherever it is used, but not a signal."""
    return register(m, value, name, cycles=0)


def gate(enable: Wire, value: Wire) -> Wire:
    return Mux(enable, value, 0)


def select_bits(mask: Wire, ones: Wire, zeros: Wire) -> Wire:
    return (mask & ones) | (~mask & zeros)


def pick(index: Wire, options: Sequence[Wire]) -> Wire:
    """A tree of multiplexers. An index past the end gives any of the options."""
    for bit in range(index_bits(len(options))):
        pairs = (options[i : i + 2] for i in range(0, len(options), 2))
        options = [Mux(index[bit], *pair[::-1]) if pair[1:] else pair[0] for pair in pairs]
    return options[0]


def add_all(terms: Sequence[Wire]) -> Wire:
    half = len(terms) // 2
    return add_all(terms[:half]) + add_all(terms[half:]) if half else terms[0]


def times(value: Wire, factor: int) -> Wire:
    """By shifts and additions, which keeps it out of a multiplier."""
    places = [place for place in range(factor.bit_length()) if (factor >> place) & 1]
    return add_all([value.shift_left(place) for place in places] or [Const(0)])


def less_in_luts(left: Wire, right: Wire) -> Wire:
    """`left < right` without a carry chain, which for a few bits costs more cells than this."""
    is_less = Const(0)
    for x, y in zip(left, right, strict=True):
        is_less = Mux(x ^ y, y, is_less)
    return is_less


def any_of(terms: Sequence[Wire]) -> Wire:
    """The bitwise OR of `terms`."""
    half = len(terms) // 2
    return any_of(terms[:half]) | any_of(terms[half:]) if half else terms[0]


def pick_hot(choice: Wire, options: Sequence[Wire]) -> Wire:
    """The option whose bit of `choice` is set. Many share a choice in fewer LUTs than `pick`."""
    return any_of([gate(bit, option) for bit, option in zip(choice, options, strict=True)])


def next_in_ring(index: Wire, size: int) -> Wire:
    return Mux(index == size - 1, 0, index + 1)


def bits_to_int(bits: Iterable[Any]) -> int:
    """Bit 0 comes first."""
    return int("0" + "".join("1" if bit else "0" for bit in bits)[::-1], 2)


def xor_columns(bits: Wire, columns: Sequence[int], width: int) -> Wire:
    """The sum over GF(2) of the `columns`, each of `width` bits, whose one of `bits` is set."""
    rows = (bits_to_int(column >> row & 1 for column in columns) for row in range(width))
    return Cat((bits & Const(row, len(bits))).xor() for row in rows)


def ram(
    m: Module,
    name: str,
    width: int,
    depth: int,
    *,
    transparent: bool = False,
    in_block: bool = False,
) -> Wire:
    """The write port and the synchronous read port of a new memory.

    Unless it is transparent, no user may read a word in the clock that writes it. If it is, the
    Verilog has a bypass of its own. So what the memory gives in that clock never matters, and
    `no_rw_check` tells Yosys so, which otherwise builds a bypass as wide as the memory.

    `in_block` asks for block RAM, unless the user's options say otherwise.
    """
    attrs: Any = {"no_rw_check": 1} | ({"ram_style": "block"} if in_block else {})
    m.submodules[name] = words = memory.Memory(shape=width, depth=depth, init=[], attrs=attrs)
    write = words.write_port()
    return write, words.read_port(transparent_for=[write] if transparent else [])


def with_job(part: Any, job: str) -> Any:
    """`job` heads the Verilog module of a `part` that has no docstring of ours."""
    part.__doc__ = job
    return part


def add_part(m: Module, name: str, job: str, *, enable: Wire = None) -> Module:
    """A new submodule. With an `enable`, its registers change only while that is high."""
    part = with_job(Module(), job)
    m.submodules[name] = part if enable is None else EnableInserter(enable)(part)
    return part


def forward_ports(m: Module, ports: Mapping[str, Any], outer: Wire, inner: Wire) -> None:
    """Joins each of the plain `ports` of `outer` to its namesake in the submodule `inner`."""
    for name, member in ports.items():
        source, sink = (outer, inner) if member.flow == wiring.In else (inner, outer)
        m.d.comb += getattr(sink, name).eq(getattr(source, name))


def add_queue(m: Module, name: str, job: str, width: int, depth: int) -> Wire:
    """A first-in, first-out queue, in which an entry can be read two clocks after it is written.

    One that is a clock quicker reads its RAM through a registered address, and Vivado has been
    seen to get that wrong (YosysHQ/yosys issue 5082).
    """
    m.submodules[name] = queue = with_job(fifo.SyncFIFOBuffered(width=width, depth=depth), job)
    return queue


def struct(**fields: Any) -> Any:
    """A layout of these fields, the first lowest."""
    return data.StructLayout(fields)


def pack_rows(layout: data.StructLayout, rows: Iterable[Sequence[int]]) -> list[int]:
    """Each row's fields, given in the layout's order, as one integer."""
    offsets = [field.offset for _, field in layout]
    return [
        sum(int(value) << offset for value, offset in zip(row, offsets, strict=True))
        for row in rows
    ]


def rom(
    m: Module,
    name: str,
    layout: Any,
    words: list[int],
    address: Wire,
    enable: Wire,
    *,
    in_block: bool = False,
) -> Wire:
    """The word at `address`, one enabled clock later.

    `in_block` asks for block RAM. For AMD's chips, Yosys otherwise builds a small ROM from LUTs,
    and takes hundreds of them if its words are as good as random.
    """
    if len(words) == 1:
        return layout(Const(words[0], layout.size))
    attrs: Any = {"rom_style": "block"} if in_block else {}
    table = memory.Memory(shape=layout.size, depth=len(words), init=words, attrs=attrs)
    m.submodules[name] = table
    port: Wire = table.read_port()
    m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
    # The Verilog's legend gives the fields of the signal that a memory's read port drives.
    return wire(m, layout(port.data), f"{name}_entry")


def index_bits(count: int) -> int:
    return max(count - 1, 0).bit_length()


def polar_transform(m: Module, bits: Wire, name: str, stages: Iterable[int] | None = None) -> Wire:
    """`bits` times F^(kron n), or just some of its butterfly stages."""
    size = len(bits)
    for stage in range(index_bits(size)) if stages is None else stages:
        span = 1 << stage
        lower = Const(bits_to_int(not i & span for i in range(size)), size)
        bits = wire(m, bits ^ (Cat(bits[span:], Const(0, span)) & lower), f"{name}_{stage}")
    return bits


def swap_network(m: Module, bits: Wire, swaps: Wire, stages: Iterable[int], name: str) -> Wire:
    """Stages of a butterfly of switches, set as `golden.cores.programs.routing` describes."""
    size = len(bits)
    for stage in stages:
        span = 1 << stage
        settings = swaps[stage * size // 2 : (stage + 1) * size // 2]
        crossed = Cat(bits[block ^ span : (block ^ span) + span] for block in range(0, size, span))
        mask = Cat(settings[pair : pair + span].replicate(2) for pair in range(0, size // 2, span))
        bits = wire(m, select_bits(mask, crossed, bits), f"{name}_{stage}")
    return bits
