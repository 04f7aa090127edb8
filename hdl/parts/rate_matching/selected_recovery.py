"""Rate recovery for the code that a frame names."""

from typing import Any

from amaranth.lib.wiring import In

from ....golden.base.number_format import NumberFormat
from ....golden.codes.any_length import MAX_CODED_BITS
from ....golden.cores.programs.matching import RecoverySchedule
from ..arithmetic import lanes_of
from ..language import Cat, Const, Module, Mux, Signal, Wire
from ..logic import add_part, gate, index_bits, ram, register, struct, wire
from .recovery import AnyRateRecovery


def schedule_fields(words: int, lanes: int) -> dict[str, int]:
    """The widths of a `RecoverySchedule`, for any code whose block has at most so many `words`."""
    step_bits, lane_bits = index_bits(MAX_CODED_BITS // lanes), index_bits(lanes)
    return dict.fromkeys(RecoverySchedule._fields, step_bits) | {
        "first_take": index_bits(words),
        "end_of_takes": step_bits + 1,
        "last_lanes": lane_bits + 1,
        "shift": lane_bits,
        "is_shortened": 1,
        "words": words.bit_length(),
    }


class SelectedRateRecovery(AnyRateRecovery):
    """Turns a frame's beats of LLRs into the words of its polar block, by the frame's schedule.

    That is one more member, `schedule`, which must hold from the first beat to the last word. A
    word leaves four clocks after its beat came.
    """

    def __init__(self, number_format: NumberFormat, words: int, lanes: int) -> None:
        self._words, schedule = words, In(struct(**schedule_fields(words, lanes)))
        width, steps = number_format.internal_bits, MAX_CODED_BITS // lanes
        super().__init__(number_format, width, lanes, steps, schedule=schedule)

    def elaborate(self, platform: Any) -> Module:
        # A step takes a clock to choose its LLRs, one to shift them, and one to add them.
        m, schedule, source = Module(), self.schedule, self.source
        steps, moves, takes, has_room, received, error = self._add_steps(m)
        stalled = add_part(m, "pipeline", "Shifts and adds a word a clock.", enable=has_room)
        has_llrs = register(stalled, moves, "has_llrs", reset=True)
        is_last = register(stalled, steps.now == schedule.last_step, "is_last")
        llrs = register(stalled, Cat(received), "llrs")
        shifted = register(stalled, self._shifted(stalled, llrs, has_llrs, is_last), "shifted")
        has_word = register(stalled, has_llrs, "has_word", reset=True)

        # A block is a power of two of words. With only two, a word is read as it is written.
        within = Cat(schedule.words[bit + 1 :].any() for bit in range(index_bits(self._words)))
        write, read = ram(m, "block", len(llrs), self._words, transparent=True)
        adds = register(stalled, steps.now >= schedule.words, "adds")
        earlier = register(stalled, gate(adds, read.data), "earlier")
        words = [llr.as_signed() for llr in lanes_of(shifted, self._width)]
        sums = wire(m, self._added(m, words, earlier), "sums")
        leaves = register(stalled, steps.now >= schedule.first_leaving, "leaves", cycles=2)
        # The next frame waits for this one's last word, so its flag needs no pipeline.
        is_flagged = Signal(reset_less=True)
        with m.If(moves & takes):
            m.d.sync += is_flagged.eq(error)
        m.d.comb += [
            read.addr.eq(steps.now & within),
            read.en.eq(has_room),
            write.addr.eq(register(stalled, read.addr, "place", cycles=2)),
            write.data.eq(sums),
            write.en.eq(has_word & has_room),
            source.payload.data.eq(register(stalled, sums, "word")),
            source.payload.last.eq(register(stalled, is_last, "ends", cycles=2)),
            source.payload.error.eq(register(stalled, is_flagged, "error")),
            source.valid.eq(register(stalled, has_word & leaves, "valid", reset=True)),
        ]
        return m

    def _shifted(self, m: Module, llrs: Wire, has_llrs: Wire, is_last: Wire) -> Wire:
        """A beat's last lanes start the next word."""
        carried = Signal.like(llrs, name="carried", reset_less=False)
        with m.If(has_llrs):
            m.d.sync += carried.eq(gate(~is_last, llrs))
        window = Cat(carried, llrs)
        for bit, shifts in enumerate(self.schedule.shift):
            moved = Cat(Const(0, self._width << bit), window)[: len(window)]
            window = wire(m, Mux(shifts, moved, window), f"shifted_{bit}")
        return window[len(llrs) :]
