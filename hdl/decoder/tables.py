"""The bit layout of the decoder's two tables: instructions and output routes."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.lib import data

from ...golden.program.geometry import Geometry
from ...golden.program.instruction import Instruction
from ...golden.program.routing import Routes
from ..logic import bits_to_int, index_bits, pack_rows


@dataclass(frozen=True)
class Sizes:
    """What the memories of a core are built to hold."""

    geometry: Geometry
    sum_words: int
    instructions: int
    routes: int
    period: int

    @property
    def instruction_layout(self) -> data.StructLayout:
        geometry = self.geometry
        half, sums = geometry.words // 2, index_bits(self.sum_words)
        widths = {
            "repeats": index_bits(half),
            "llr_read": index_bits(max(half, geometry.llr_words)),
            "llr_write": index_bits(geometry.llr_words),
            "sum_a": sums,
            "sum_b": sums,
            "sum_write": sums,
            "level": index_bits(geometry.word_level + 2),
            "source": 2,
            "floor": index_bits(geometry.word_level + 1),
            "parity": geometry.tail_level,
            "store": index_bits(geometry.word_level + 2),
        }
        return data.StructLayout({name: widths.get(name, 1) for name in Instruction._fields})

    @property
    def route_layout(self) -> data.StructLayout:
        geometry = self.geometry
        lanes = geometry.message_bits_per_beat
        return data.StructLayout(
            {
                "chunk": index_bits(geometry.n // geometry.chunk_bits),
                "keep": geometry.chunk_bits,
                "swaps": index_bits(lanes) * lanes // 2,
                "filled": index_bits(lanes),
                "ends_beat": 1,
            }
        )

    def pack_instructions(self, instructions: Sequence[Instruction]) -> list[int]:
        return pack_rows(self.instruction_layout, instructions)

    def pack_routes(self, routes: Routes) -> list[int]:
        lanes = self.geometry.message_bits_per_beat
        ends_beat = routes.after // lanes > routes.before // lanes
        ends_beat[-1] = True
        keep, swaps = (map(bits_to_int, rows.tolist()) for rows in (routes.keep, routes.swaps))
        rows = zip(routes.chunk, keep, swaps, routes.before % lanes, ends_beat, strict=True)
        return pack_rows(self.route_layout, rows)
