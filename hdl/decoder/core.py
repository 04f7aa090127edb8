"""The semi-parallel decoder's top level."""

from typing import Any

from amaranth.lib import wiring

from ...golden.config import DecoderConfig
from ..language import Module
from ..logic import rom
from ..streams import StreamCore
from .llr_unit import LlrUnit
from .loader import Loader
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
        config.check_hardware()
        self.config = config
        super().__init__(config.input_layout, config.output_layout)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, program = self.config, self.config.program
        geometry = config.geometry
        sizes = Sizes(
            geometry,
            program.sum_words,
            len(program.instructions),
            len(config.routes),
            config.cycles_per_frame,
        )
        framer = self.add_framer(m, geometry.words - 1)
        m.submodules.loader = loader = Loader(geometry, config.input_layout)
        m.submodules.scheduler = scheduler = Scheduler(sizes)
        m.submodules.sequencer = sequencer = Sequencer(sizes)
        m.submodules.llrs = llrs = LlrUnit(sizes, config.number_format)
        m.submodules.sums = sums = SumUnit(sizes, config.number_format.internal_bits)
        m.submodules.unloader = unloader = Unloader(sizes, config.code.systematic)
        wiring.connect(m, framer.source, loader.sink)
        self.add_output(m, unloader.source)

        instructions = sizes.pack_instructions(program.instructions)
        routes = sizes.pack_routes(config.routes)
        advance = unloader.source.ready
        control = sequencer.control
        m.d.comb += [
            sequencer.instruction.eq(
                rom(m, "program", sizes.instruction_layout, instructions, sequencer.address, 1)
            ),
            unloader.route.eq(
                rom(m, "routes", sizes.route_layout, routes, unloader.route_address, advance)
            ),
            unloader.last_route.eq(len(routes) - 1),
            scheduler.period_less_one.eq(config.cycles_per_frame - 1),
            loader.beat.eq(framer.beat),
            loader.last_beat.eq(framer.last_beat),
            loader.has_room.eq(scheduler.has_room),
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
