"""The semi-parallel decoder's top level."""

from typing import Any

from amaranth.lib import wiring

from ...golden.config import DecoderConfig
from ...golden.errors import InputError
from ..language import Module
from ..streams import StreamCore
from .llr_unit import LlrUnit
from .loader import Loader
from .program_store import PROGRAM_PORTS, ProgramStore
from .scheduler import Scheduler
from .sequencer import Sequencer
from .sum_unit import SumUnit
from .tables import Sizes
from .unloader import Unloader


class DecoderCore(StreamCore):
    """Channel LLR codes in, message bits out, exactly as `Decoder(config)` decides them.

    Takes `config.cycles_per_frame` clocks a frame, with a latency of `config.latency_cycles`.
    Either stream may stall at any time. Neither handshake has a combinational path through it.
    """

    def __init__(self, config: DecoderConfig) -> None:
        if config.is_unrolled:
            raise InputError(
                "this is the semi-parallel core; use UnrolledDecoderCore or build_core"
            )
        self.config = config
        self._sizes = Sizes.of(config)
        ports = PROGRAM_PORTS if config.programmable else {}
        super().__init__(config.input_layout, config.output_layout, **ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, sizes = self.config, self._sizes
        geometry = config.geometry
        m.submodules.store = store = ProgramStore(config, sizes)
        framer = self.add_framer(m, store.settings.last_beat)
        m.submodules.loader = loader = Loader(geometry, config.input_layout)
        m.submodules.scheduler = scheduler = Scheduler(sizes)
        m.submodules.sequencer = sequencer = Sequencer(sizes)
        m.submodules.llrs = llrs = LlrUnit(sizes, config.number_format)
        m.submodules.sums = sums = SumUnit(sizes, config.number_format.internal_bits)
        m.submodules.unloader = unloader = Unloader(sizes)
        wiring.connect(m, framer.source, loader.sink)
        self.add_output(m, unloader.source)

        is_between_frames = framer.beat == 0
        if config.programmable:
            for name, port in PROGRAM_PORTS.items():
                outer, inner = getattr(self, name), getattr(store, name)
                m.d.comb += inner.eq(outer) if port.flow == wiring.In else outer.eq(inner)
        control = sequencer.control
        m.d.comb += [
            store.is_drained.eq(is_between_frames & scheduler.is_empty),
            store.address.eq(sequencer.address),
            store.route_address.eq(unloader.route_address),
            store.route_enable.eq(unloader.source.ready),
            sequencer.instruction.eq(store.instruction),
            unloader.route.eq(store.route),
            unloader.last_route.eq(store.settings.last_route),
            unloader.systematic.eq(store.settings.systematic),
            scheduler.period_less_one.eq(store.settings.period_less_one),
            loader.beat.eq(framer.beat),
            loader.last_beat.eq(framer.last_beat),
            loader.has_room.eq(scheduler.has_room & ~(is_between_frames & store.holds_frames)),
            loader.read_address.eq(control.channel_read),
            loader.read_enable.eq(control.from_channel),
            scheduler.loaded.eq(loader.loaded),
            scheduler.finished.eq(sums.word_control.last),
            scheduler.released.eq(unloader.released),
            sequencer.start.eq(scheduler.start),
            sequencer.start_buffer.eq(scheduler.start_buffer),
            llrs.control.eq(control),
            llrs.channel_low.eq(loader.low),
            llrs.channel_high.eq(loader.high),
            llrs.partial_sums.eq(sums.partial_sums),
            sums.control.eq(control),
            sums.operand_control.eq(llrs.operand_control),
            sums.result_control.eq(llrs.result_control),
            sums.result.eq(llrs.result),
            unloader.word.eq(sums.word),
            unloader.word_control.eq(sums.word_control),
            unloader.errors.eq(loader.errors),
        ]
        return m
