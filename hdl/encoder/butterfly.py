"""The polar transform, folded to a word a clock."""

from typing import NamedTuple

from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import add_part, gate, index_bits, polar_transform, ram, register


class Words(NamedTuple):
    """A stream without back-pressure. The top bit of `data` is a flag that rides along.

    The transform XORs a frame's last word into all its others, so a flag that is set on the last
    word comes out set on each.
    """

    data: Wire
    valid: Wire


def add_transform(m: Module, words: Words, frame_words: int, name: str) -> Words:
    """Latency: one clock, and `span + 2` more for each span of 1, 2, 4 ... words."""
    within = polar_transform(m, words.data[:-1], name)
    words = Words(
        register(m, Cat(within, words.data[-1]), f"{name}_word"),
        register(m, words.valid, f"{name}_valid", reset=True),
    )
    for stage in range(index_bits(frame_words)):
        span = 1 << stage
        job = f"Of each {2 * span} words, XORs the second half into the first."
        words = _add_stage(add_part(m, f"{name}_span_{span}", job), words, span)
    return words


def _add_stage(m: Module, words: Words, span: int) -> Words:
    """Of each 2 * span words, XOR the second half into the first.

    The first half waits in memory. It leaves as the second half arrives, and the second half
    follows it out at once, so a frame never waits for the next one to push it through.
    """
    written = Signal(range(2 * span))
    read_out = Signal(range(2 * span))
    is_pairing, is_draining = words.valid & written[-1], read_out[-1]
    with m.If(words.valid):
        m.d.sync += written.eq(written + 1)
    with m.If(is_pairing | is_draining):
        m.d.sync += read_out.eq(read_out + 1)

    if span == 1:
        waiting = Signal.like(words.data, reset_less=True)
        m.d.sync += waiting.eq(Mux(words.valid, words.data, waiting))
        delayed = register(m, waiting, "delayed")
    else:
        write, read = ram(m, "waiting", len(words.data), 2 * span)
        m.d.comb += [
            write.addr.eq(written),
            write.data.eq(words.data),
            write.en.eq(words.valid),
            read.addr.eq(read_out),
            read.en.eq(is_pairing | is_draining),
        ]
        delayed = read.data
    partner = register(m, gate(is_pairing, words.data), "partner")
    return Words(
        register(m, delayed ^ partner, "paired"),
        register(m, is_pairing | is_draining, "valid", cycles=2, reset=True),
    )
