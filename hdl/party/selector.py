"""A party that is a butterfly and a selector."""

from typing import Any

import numpy as np

from ...golden.cores.party.streamed import LANES, SelectorPlan
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import (
    add_part,
    bits_to_int,
    index_bits,
    next_in_ring,
    pack_rows,
    register,
    rom,
    struct,
)
from ..parts.streams import beat_stream, feed_core
from .streaming import StreamedCore

_LANE_BITS = index_bits(LANES)
# For each lane of a beat: the bit of the word that goes there, and whether that is for this beat or
# for the next one.
_ROW = struct(
    sources=LANES * _LANE_BITS, now=LANES, next=LANES, ends_beat=1, is_last=1, takes_word=1
)


def _rows(plan: SelectorPlan) -> list[int]:
    """One for each word of u, and one more that sends a last beat which is not full."""
    rows, filled = [], 0
    words = [*plan.mask.reshape(-1, LANES), np.zeros(LANES, bool)]
    for number, word in enumerate(words):
        places = np.flatnonzero(word).tolist()
        targets = range(filled, filled + len(places))
        sources = sum(p << _LANE_BITS * (t % LANES) for p, t in zip(places, targets, strict=True))
        now, later = (bits_to_int(k + lane in targets for lane in range(LANES)) for k in (0, LANES))
        is_last = number == plan.last_row
        ends_beat, filled = divmod(targets.stop, LANES)
        rows.append((sources, now, later, ends_beat or is_last, is_last, number < len(words) - 1))
    return pack_rows(_ROW, rows)


class SelectorCore(StreamedCore):
    """Transforms a block of bits, and gives the marked bits of the result, a byte a clock."""

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), SelectorPlan(self.config.program)
        beats, _ = self.add_paced_input(m)
        butterfly = self.add_core(m, "butterfly", plan.butterfly, "Transforms a block.")
        feed_core(m, butterfly, beats, beats.payload.data)
        source: Wire = beat_stream(LANES).create(path=("selected",))
        self.add_output(m, source)

        # The table is read a word ahead, so that the handshake depends on registers only.
        rows = _rows(plan)
        is_primed = Signal()
        moves = Signal()
        following = Signal(range(len(rows)))
        row = rom(m, "routes", _ROW, rows, following, moves | ~is_primed)
        m.d.sync += is_primed.eq(1)
        m.d.comb += [
            moves.eq(is_primed & source.ready & (butterfly.m_axis_tvalid | ~row.takes_word)),
            butterfly.m_axis_tready.eq(is_primed & source.ready & row.takes_word),
        ]
        with m.If(moves | ~is_primed):
            m.d.sync += following.eq(next_in_ring(following, len(rows)))
        with m.If(butterfly.m_axis_tvalid & butterfly.m_axis_tready):
            m.d.sync += source.payload.error.eq(butterfly.m_axis_tuser)

        stalled = add_part(m, "packer", "Gathers the marked bits into beats.", enable=source.ready)
        sources = (row.sources.word_select(lane, _LANE_BITS) for lane in range(LANES))
        routed = register(
            stalled, Cat(butterfly.m_axis_tdata.bit_select(s, 1) for s in sources), "routed"
        )
        row, moved = register(stalled, row, "route"), register(stalled, moves, "moved", reset=True)
        gathered = Signal(LANES)
        m.d.comb += [
            source.payload.data.eq(gathered | routed & row.now),
            source.payload.last.eq(row.is_last),
            source.valid.eq(moved & row.ends_beat),
        ]
        with stalled.If(moved):
            stalled.d.sync += gathered.eq(
                Mux(row.ends_beat, routed & row.next, source.payload.data)
            )
        return m
