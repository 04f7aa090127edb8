"""Frozen-bit insertion."""

from typing import Any

import numpy as np
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...golden.base.integers import ceil_div
from ...golden.cores.encoder import EncoderConfig
from ..parts.language import Cat, Const, Module, Signal, Wire
from ..parts.logic import (
    add_part,
    bits_to_int,
    gate,
    index_bits,
    next_in_ring,
    pack_rows,
    register,
    rom,
    select_bits,
    swap_network,
)
from ..parts.streams import Block, beat_stream

LATENCY = 3


class Inserter(Block):
    """Spreads packed message bits over the information positions of u, a word a clock.

    A word draws on the beat that is held and perhaps on the next.

    Members:
        sink: Beats of message bits. It is ready only when a word needs more of them.
        advance: Everything moves on this clock; otherwise all holds still.
        word: Of u, three clocks of `advance` after it drew its bits.
        error: The frame's framing flag, with its last word.
        valid: High with `word`.
    """

    def __init__(self, config: EncoderConfig, beat_bits: int) -> None:
        self._config = config
        super().__init__(
            {
                "sink": In(beat_stream(beat_bits)),
                "advance": In(1),
                "word": Out(config.parallelism),
                "error": Out(1),
                "valid": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        routes, lanes, sink = self._config.routes, self._config.parallelism, self.sink
        # The first word takes a beat even if it is all frozen: none may leave ahead of its frame.
        takes_beat = np.diff(np.maximum(1, ceil_div(routes.after, lanes)), prepend=0)
        layout = data.StructLayout({"takes_beat": 1, "used": index_bits(lanes)})
        rows = pack_rows(layout, zip(takes_beat, routes.before % lanes, strict=True))

        # The table is read a word ahead, so that the handshake depends on registers only.
        index = Signal(range(len(rows)))
        is_primed = Signal()
        moves = Signal()
        following = Signal(range(len(rows)))
        step = rom(m, "steps", layout, rows, following, moves | ~is_primed)
        m.d.sync += is_primed.eq(1)
        m.d.comb += [
            moves.eq(is_primed & self.advance & (sink.valid | ~step.takes_beat)),
            sink.ready.eq(is_primed & self.advance & step.takes_beat),
        ]
        with m.If(moves | ~is_primed):
            m.d.sync += [index.eq(following), following.eq(next_in_ring(following, len(rows)))]

        beat = Cat(sink.payload.data, Const(0, lanes))[:lanes]
        held = Signal(lanes, reset_less=True)
        held_error = Signal(reset_less=True)
        with m.If(sink.valid & sink.ready):
            m.d.sync += [held.eq(beat), held_error.eq(sink.payload.error)]
        is_held = Cat(
            ~step.takes_beat | ((step.used != 0) & (step.used <= lane)) for lane in range(lanes)
        )

        job = "Moves message bits to their places in a word of u."
        stalled = add_part(m, "spreader", job, enable=self.advance)
        is_last = register(stalled, index == len(rows) - 1, "is_last")
        m.d.comb += [
            self.word.eq(self._spread(stalled, select_bits(is_held, held, beat), index)),
            self.error.eq(register(stalled, gate(is_last, held_error), "flag", cycles=LATENCY - 1)),
            self.valid.eq(register(stalled, moves, "moved", cycles=LATENCY, reset=True)),
        ]
        return m

    def _spread(self, m: Module, window: Wire, index: Wire) -> Wire:
        routes, lanes = self._config.routes, self._config.parallelism
        layout = data.StructLayout({"keep": lanes, "swaps": routes.swaps.shape[1]})
        columns = (map(bits_to_int, bits.tolist()) for bits in (routes.keep, routes.swaps))
        route = rom(m, "routes", layout, pack_rows(layout, zip(*columns, strict=True)), index, 1)
        route = register(m, route, "route")
        window = register(m, window, "window", cycles=LATENCY - 1)
        spread = swap_network(m, window, route.swaps, reversed(range(index_bits(lanes))), "routing")
        return register(m, spread & route.keep, "spread")
