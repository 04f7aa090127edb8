"""The top levels that put these stages around a plain core."""

from typing import Any

from amaranth.lib import wiring

from ...golden.cores.decoder.config import DecoderConfig
from ...golden.cores.encoder import EncoderConfig
from ...golden.cores.programs.matching import MatchingPlan
from ..parts.arithmetic import channel_codes, lanes_of
from ..parts.language import Cat, Const, Module, Wire
from ..parts.rate_matching.matcher import RateMatcher
from ..parts.rate_matching.recovery import RateRecovery
from ..parts.streams import StreamCore, beat_stream, feed_core, pass_beats
from .checker import CrcChecker


def _pass_input(m: Module, top: StreamCore, core: StreamCore) -> None:
    for name in "s_axis_tdata", "s_axis_tlast", "s_axis_tvalid":
        m.d.comb += getattr(core, name).eq(getattr(top, name))
    m.d.comb += top.s_axis_tready.eq(core.s_axis_tready)


def _results(m: Module, core: StreamCore, lanes: int) -> Wire:
    """The output of `core`, with any verdict on top of its data."""
    data = Cat(core.m_axis_tdata[:lanes], core.m_axis_tuser[1:])
    results: Wire = beat_stream(len(data)).create(path=("results",))
    m.d.comb += [
        results.payload.data.eq(data),
        results.payload.last.eq(core.m_axis_tlast),
        results.payload.error.eq(core.m_axis_tuser[0]),
        results.valid.eq(core.m_axis_tvalid),
        core.m_axis_tready.eq(results.ready),
    ]
    return results


class StagedDecoderCore(StreamCore):
    """Rate recovery, the polar decoder and the CRC's check, of which the code may need only some.

    `block_core` is the core of `config.block_config`.
    """

    def __init__(self, config: DecoderConfig, block_core: StreamCore) -> None:
        self.config, self._block_core = config, block_core
        super().__init__(config.input_layout, config.output_layout, has_verdict=config.has_verdict)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        m.submodules.decoder = decoder = self._block_core
        if config.code.rate_matching:
            self._add_recovery(m)
        else:
            _pass_input(m, self, decoder)
        if config.has_crc_stage:
            message = config.architecture.output_layout
            checker = CrcChecker(config.code.crc, message, config.output_layout)
            m.submodules.checker = checker
            wiring.connect(m, _results(m, decoder, message.lanes), checker.sink)
            self.add_output(m, checker.source)
        else:
            for name in "m_axis_tdata", "m_axis_tlast", "m_axis_tuser", "m_axis_tvalid":
                m.d.comb += getattr(self, name).eq(getattr(decoder, name))
            m.d.comb += decoder.m_axis_tready.eq(self.m_axis_tready)
        return m

    def _add_recovery(self, m: Module) -> None:
        layout, block_layout = self.config.input_layout, self.config.block_config.input_layout
        beats = self.add_framer(m, layout.beats - 1).source
        m.submodules.recovery = recovery = RateRecovery(self.config)
        pass_beats(m, beats, recovery.sink, channel_codes(beats.payload.data, layout))
        padding = Const(0, block_layout.lane_bits - block_layout.symbol_bits)
        codes = lanes_of(recovery.source.payload.data, block_layout.symbol_bits)
        feed_core(m, self._block_core, recovery.source, Cat(Cat(code, padding) for code in codes))


class MatchedEncoderCore(StreamCore):
    """The polar encoder, and then rate matching.

    `block_core` is the core of `config.block_config`.
    """

    def __init__(self, config: EncoderConfig, block_core: StreamCore) -> None:
        self.config, self._block_core = config, block_core
        super().__init__(config.input_layout, config.output_layout)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        m.submodules.encoder = encoder = self._block_core
        _pass_input(m, self, encoder)
        m.submodules.matcher = matcher = RateMatcher(MatchingPlan(config.code, config.parallelism))
        wiring.connect(m, _results(m, encoder, config.parallelism), matcher.sink)
        self.add_output(m, matcher.source)
        return m
