"""Rate recovery for one code, and the steps that it shares with that for a table of codes."""

from typing import Any, NamedTuple

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.base.number_format import NumberFormat
from ....golden.cores.decoder.config import DecoderConfig
from ....golden.cores.programs.matching import MatchingPlan
from ..arithmetic import clamp, lanes_of
from ..language import Cat, Const, Module, Mux, Signal, Wire, signed
from ..logic import gate, wire
from ..streams import Block, SkidBuffer, beat_stream
from ..tables import add_pace
from .steps import Steps, add_block_store, add_steps


class Stepping(NamedTuple):
    """The step that is under way."""

    steps: Steps
    moves: Wire
    takes: Wire
    """It uses a beat."""
    has_room: Wire
    """The last register can take a word."""
    llrs: list[Wire]
    error: Wire
    """The beat's framing flag."""


class AnyRateRecovery(Block):
    """Turns a frame's beats of LLRs into the words of its polar block, a word a clock.

    Members:
        sink: Beats of channel codes, in two's complement and without padding.
        source: The block's words, in lanes of the decoder's own input width. For repetition they
            start with the last round.
    """

    schedule: Any
    """A `RecoverySchedule`, of numbers or of wires."""

    def __init__(
        self, number_format: NumberFormat, width: int, lanes: int, steps: int, **more_ports: Any
    ) -> None:
        """An LLR leaves with `width` bits, and a frame has at most so many `steps`."""
        self._format, self._width, self._lanes, self._steps = number_format, width, lanes, steps
        super().__init__(
            {
                "sink": In(beat_stream(lanes * number_format.channel_bits)),
                "source": Out(beat_stream(lanes * width)),
                **more_ports,
            }
        )

    def _add_steps(self, m: Module) -> Stepping:
        """A *step* makes one word of the block, from the next beat where the frame has one for it.

        Repetition goes round the block in several *rounds*, and adds each beat to the word that the
        round before left. Only the last round leaves.
        """
        schedule, source = self.schedule, self.source
        m.submodules.first_stage = buffer = SkidBuffer(len(self.sink.payload.data))
        wiring.connect(m, wiring.flipped(self.sink), buffer.sink)
        beats = buffer.source
        moves = Signal()
        steps = add_steps(m, self._steps, moves, schedule.last_step)
        is_first = steps.now == 0
        takes = wire(m, steps.between(schedule.first_take, schedule.end_of_takes), "takes")

        is_due = self._is_due(m, moves & is_first)
        has_room = source.ready | ~source.valid
        # Punctured words wait for the first beat too, since nothing may leave ahead of its frame.
        may_move = has_room & (is_due | ~is_first)
        m.d.comb += [
            moves.eq(may_move & (beats.valid | ~(takes | is_first))),
            beats.ready.eq(may_move & takes),
        ]
        llrs = self._received(m, beats.payload.data, steps, takes)
        return Stepping(steps, moves, takes, has_room, llrs, beats.payload.error)

    def _is_due(self, m: Module, begins: Wire) -> Wire:
        """Whether a frame may begin."""
        return Const(1)

    def _received(self, m: Module, beat: Wire, steps: Steps, takes: Wire) -> list[Wire]:
        """Each lane's LLR, or what stands for it where the frame has none."""
        schedule = self.schedule
        is_full = wire(m, steps.between(schedule.first_take, schedule.last_take), "is_full_beat")
        unsent = _either(schedule.is_shortened, self._format.internal_limit, 0)
        lanes = []
        for lane, code in enumerate(lanes_of(beat, self._format.channel_bits)):
            # The most negative code is clamped by setting its lowest bit.
            is_lowest = code == 1 << (len(code) - 1)
            clamped = Cat(code[0] | is_lowest, code[1:]).as_signed()
            llr = Signal(signed(self._width), name=f"llr_{lane}")
            is_sent = _either(schedule.last_lanes > lane, takes, is_full)
            m.d.comb += llr.eq(Mux(is_sent, clamped, unsent))
            lanes.append(llr)
        return lanes

    def _added(self, m: Module, llrs: list[Wire], earlier: Wire) -> Wire:
        """The word of `llrs` plus the word that the round before left."""
        pairs = zip(llrs, lanes_of(earlier, self._width), strict=True)
        totals = (wire(m, new + old.as_signed(), "total") for new, old in pairs)
        return Cat(clamp(total, self._format.internal_limit)[: self._width] for total in totals)


def _either(condition: Wire, if_true: Wire, if_false: Wire) -> Wire:
    """A multiplexer, unless the `condition` is known already."""
    if isinstance(condition, bool):
        return if_true if condition else if_false
    return Mux(condition, if_true, if_false)


class RateRecovery(AnyRateRecovery):
    """Turns a frame's beats of LLRs into the words of its polar block, a word a clock.

    It has the logic that its one code needs. Frames start a period apart, so that the decoder
    behind never has to hold one back. A word leaves two clocks after its beat came.
    """

    def __init__(self, config: DecoderConfig) -> None:
        self._plan: MatchingPlan = config.recovery.plan
        self.schedule, self._period = self._plan.schedule, config.cycles_per_frame
        width: int = config.recovery.block_format.channel_bits
        super().__init__(config.number_format, width, self._plan.lanes, self._plan.recovery_steps)

    def elaborate(self, platform: Any) -> Module:
        m, source = Module(), self.source
        steps, moves, takes, has_room, received, error = self._add_steps(m)
        llrs = self._placed(m, received, steps, moves)
        with m.If(has_room):
            is_last_round = steps.now >= self.schedule.first_leaving
            m.d.sync += source.valid.eq(moves & is_last_round)
        word = Signal.like(source.payload, reset_less=True)
        m.d.comb += source.payload.eq(word)
        with m.If(moves):
            m.d.sync += [word.data.eq(Cat(llrs)), word.last.eq(steps.next == 0)]
            with m.If(takes):
                m.d.sync += word.error.eq(error)
        return m

    def _is_due(self, m: Module, begins: Wire) -> Wire:
        return add_pace(m, begins, Const(self._period)) if self._period > 1 else Const(1)

    def _placed(self, m: Module, llrs: list[Wire], steps: Steps, moves: Wire) -> list[Wire]:
        """The step's word: `llrs` in their lanes, and added to those of earlier rounds."""
        plan = self._plan
        if plan.shift:
            # A beat's last lanes start the next word. Those of the last beat are zeros.
            kept = plan.lanes - plan.shift
            carried = Signal(plan.shift * self._width)
            with m.If(moves):
                m.d.sync += carried.eq(Cat(llrs[kept:]))
            llrs = [*lanes_of(carried, self._width), *llrs[:kept]]
        if plan.recovery_steps > plan.words:
            sums = Signal(len(llrs) * self._width)
            stored = add_block_store(m, steps, plan.words, sums, moves)
            earlier = wire(m, gate(steps.now >= plan.words, stored), "earlier")
            m.d.comb += sums.eq(self._added(m, llrs, earlier))
            llrs = lanes_of(sums, self._width)
        return llrs
