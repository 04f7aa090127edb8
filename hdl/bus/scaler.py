"""From a receiver's wide LLRs to a core's channel codes."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.base.integers import low_bits
from ...golden.cores.bus.gain import GAIN_BITS, GAIN_FRACTION_BITS
from ..parts.arithmetic import lanes_of
from ..parts.gears import lane_stream
from ..parts.language import Cat, Module, Mux, Wire
from ..parts.logic import add_all, add_part, gate, register, wire
from ..parts.streams import Block

_STAGES = 4


class Scaler(Block):
    """Multiplies LLRs by the gain, rounds them with ties away from zero, and saturates them.

    Members:
        sink: Two's complement LLRs.
        gain: It must hold still while a frame passes.
        source: Two's complement codes, four ready clocks later.
        saturated: How many lanes of the beat that has just left were too large.
    """

    def __init__(self, lanes: int, llr_bits: int, code_bits: int) -> None:
        self._llr_bits, self._code_bits = llr_bits, code_bits
        super().__init__(
            {
                "sink": In(lane_stream(lanes, llr_bits)),
                "gain": In(GAIN_BITS),
                "source": Out(lane_stream(lanes, code_bits)),
                "saturated": Out(range(lanes + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, sink, source = Module(), self.sink, self.source
        advance = source.ready | ~source.valid
        job = "Magnitude, product, saturation and sign: a clock for each."
        stages = add_part(m, "stages", job, enable=advance)
        lanes = [self._add_lane(stages, llr) for llr in lanes_of(sink.payload.data, self._llr_bits)]
        codes, overflows = zip(*lanes, strict=True)
        m.d.comb += [
            sink.ready.eq(advance),
            source.valid.eq(register(stages, sink.valid, "valid", cycles=_STAGES, reset=True)),
            source.payload.data.eq(Cat(codes)),
            source.payload.last.eq(register(stages, sink.payload.last, "last", cycles=_STAGES)),
            source.payload.top.eq(register(stages, sink.payload.top, "top", cycles=_STAGES)),
        ]
        m.d.sync += self.saturated.eq(gate(source.valid & source.ready, add_all(overflows)))
        return m

    def _add_lane(self, m: Module, llr: Wire) -> tuple[Wire, Wire]:
        """Its code, and whether that was saturated."""
        bits = self._code_bits - 1
        magnitude = register(m, Mux(llr[-1], -llr, llr)[: len(llr)], "magnitude")
        halves = register(m, (magnitude * self.gain)[GAIN_FRACTION_BITS - 1 :], "halves")
        halves = Cat(halves, *[0] * (bits + 1 - len(halves)))
        # The largest code and a half would round up to one more.
        overflows = wire(m, halves[bits + 1 :].any() | halves[: bits + 1].all(), "overflows")
        rounded = (halves[1 : bits + 1] + halves[0])[:bits]
        limited = register(m, Mux(overflows, low_bits(bits), rounded), "limited")
        is_negative = register(m, llr[-1], "is_negative", cycles=_STAGES - 1)
        code = register(m, Mux(is_negative, -limited, limited)[: bits + 1], "code")
        return code, register(m, overflows, "was_saturated", cycles=2)
