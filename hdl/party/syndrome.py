"""A Slepian-Wolf receiver on the Fast-SSC decoder."""

from typing import Any

from amaranth.lib import wiring

from ...golden.base.integers import ceil_div, low_bits
from ...golden.cores.party.streamed import LANES
from ..parts.arithmetic import lanes_of
from ..parts.gears import Gatherer, lane_stream
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import add_queue, index_bits, pick, register
from ..parts.streams import StreamCore, beat_stream
from .streaming import StreamedCore


class SyndromeCore(StreamedCore):
    """The sent bits and the side information in, and the source out, as `SyndromePlan` explains.

    Several blocks are in it at once. Either stream may stall at any time.
    """

    def elaborate(self, platform: Any) -> Module:
        # The sent bits go through an encoder, whose output is the offset. That starts to come out
        # as the side information starts to come in, so the two meet without a buffer.
        m, plan = Module(), self.config.syndrome_plan
        offsets = self.add_core(m, "offsets", plan.offset_encoder, "Transforms the sent bits.")
        decoder = self.add_core(m, "decoder", plan.decoder, "Decodes the bits that were not sent.")
        side = self._add_inputs(m, offsets)
        has_room = Signal()
        meets = Signal()
        llrs: Wire = lane_stream(LANES, plan.decoder.input_layout.lane_bits, 1).create(
            path=("llrs",)
        )
        symbols = lanes_of(side.payload.data, len(side.payload.data) // LANES)
        m.d.comb += [
            llrs.payload.data.eq(Cat(map(self._llr, symbols, offsets.m_axis_tdata))),
            llrs.payload.last.eq(side.payload.last),
            llrs.payload.tag.eq(side.payload.tag),
            llrs.valid.eq(side.valid & offsets.m_axis_tvalid & has_room),
            meets.eq(llrs.valid & llrs.ready),
            side.ready.eq(offsets.m_axis_tvalid & has_room & llrs.ready),
            offsets.m_axis_tready.eq(meets),
        ]
        words = _gathered(m, "llr_gatherer", llrs, plan.decoder.parallelism)
        m.d.comb += [
            decoder.s_axis_tdata.eq(words.payload.data),
            # A flagged frame loses its `tlast`, so that the decoder flags it too.
            decoder.s_axis_tlast.eq(words.payload.last & ~words.payload.tag),
            decoder.s_axis_tvalid.eq(words.valid),
            words.ready.eq(decoder.s_axis_tready),
        ]
        if plan.gives_source:
            m.d.comb += has_room.eq(self._add_source(m, decoder, offsets.m_axis_tdata, meets))
        else:
            m.d.comb += [has_room.eq(1), decoder.m_axis_tready.eq(self.m_axis_tready)]
            for name in "m_axis_tdata", "m_axis_tlast", "m_axis_tuser", "m_axis_tvalid":
                m.d.comb += getattr(self, name).eq(getattr(decoder, name))
        return m

    def _add_inputs(self, m: Module, offsets: StreamCore) -> Wire:
        """Gives the sent bits to `offsets`. The side information comes out eight symbols a beat."""
        plan, (beats, number) = self.config.syndrome_plan, self.add_paced_input(m)
        is_side = Signal()
        ends_sent = number == plan.offset_encoder.input_layout.beats - 1
        with m.If(beats.valid & beats.ready):
            m.d.sync += is_side.eq(Mux(is_side, ~beats.payload.last, ends_sent))
        data = beats.payload.data
        if plan.has_symbols:
            data = Mux(data < len(plan.codes), data, len(plan.codes) - 1)[
                : index_bits(len(plan.codes))
            ]
        shape = (1, len(data)) if plan.has_symbols else (LANES, 1)
        side: Wire = lane_stream(*shape, 1).create(path=("side",))
        m.d.comb += [
            offsets.s_axis_tdata.eq(beats.payload.data),
            offsets.s_axis_tlast.eq(ends_sent),
            offsets.s_axis_tvalid.eq(beats.valid & ~is_side),
            side.payload.data.eq(data),
            side.payload.last.eq(beats.payload.last),
            side.payload.tag.eq(beats.payload.error),
            side.valid.eq(beats.valid & is_side),
            beats.ready.eq(Mux(is_side, side.ready, offsets.s_axis_tready)),
        ]
        return _gathered(m, "symbol_gatherer", side, LANES)

    def _llr(self, symbol: Wire, flips: Wire) -> Wire:
        plan = self.config.syndrome_plan
        bits = plan.decoder.input_layout.lane_bits
        plain, flipped = (
            pick(symbol, [Const(sign * code & low_bits(bits), bits) for code in plan.codes])
            for sign in (1, -1)
        )
        return Mux(flips, flipped, plain)

    def _add_source(self, m: Module, decoder: StreamCore, offset: Wire, has_offset: Wire) -> Wire:
        """Encodes the decoded bits, and adds the offset. Gives whether another of that has room."""
        config, plan = self.config, self.config.syndrome_plan
        encoder = self.add_core(m, "encoder", plan.source_encoder, "Transforms the decoded bits.")
        in_flight = ceil_div(config.latency_cycles, config.cycles_per_frame)
        job = "The offsets of the blocks that are being decoded."
        offsets = add_queue(
            m, "kept_offsets", job, LANES, in_flight * config.output_layout.beats + 2
        )
        job = "A block's decoded bits, which come unevenly, until it is whole."
        bits = add_queue(m, "decoded", job, LANES + 2, plan.decoder.output_layout.beats + 2)
        is_last, is_flagged = bits.r_data[LANES], bits.r_data[LANES + 1]
        whole = Signal(range(bits.depth + 1))
        arrives = bits.w_en & bits.w_rdy & decoder.m_axis_tlast
        m.d.sync += whole.eq(whole + arrives - (bits.r_en & bits.r_rdy & is_last))
        # The queue takes a clock longer to give its first entry than this count does to rise.
        is_whole = (whole != 0) & register(m, whole != 0, "was_whole", reset=True)
        source: Wire = beat_stream(LANES).create(path=("source",))
        self.add_output(m, source)
        m.d.comb += [
            offsets.w_data.eq(offset),
            offsets.w_en.eq(has_offset),
            bits.w_data.eq(Cat(decoder.m_axis_tdata, decoder.m_axis_tlast, decoder.m_axis_tuser)),
            bits.w_en.eq(decoder.m_axis_tvalid),
            decoder.m_axis_tready.eq(bits.w_rdy),
            encoder.s_axis_tdata.eq(bits.r_data),
            encoder.s_axis_tlast.eq(is_last & ~is_flagged),
            encoder.s_axis_tvalid.eq(bits.r_rdy & is_whole),
            bits.r_en.eq(encoder.s_axis_tready & is_whole),
            source.payload.data.eq(encoder.m_axis_tdata ^ offsets.r_data),
            source.payload.last.eq(encoder.m_axis_tlast),
            source.payload.error.eq(encoder.m_axis_tuser),
            source.valid.eq(encoder.m_axis_tvalid),
            encoder.m_axis_tready.eq(source.ready),
            offsets.r_en.eq(source.valid & source.ready),
        ]
        return offsets.w_rdy


def _gathered(m: Module, name: str, beats: Wire, lanes: int) -> Wire:
    own = 1 << len(beats.payload.top)
    if own == lanes:
        return beats
    m.submodules[name] = gatherer = Gatherer(lanes, own, len(beats.payload.data) // own, 1)
    wiring.connect(m, beats, gatherer.sink)
    return gatherer.source
