"""The top level of a party that runs its program a step at a time."""

from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...golden.cores.party.config import PartyConfig
from ...golden.cores.party.program import Form
from ...golden.engine.packets import most_packet_bytes
from ...golden.engine.protocol import SEED_BITS
from ..parts.language import Cat, Module, Mux, Wire
from ..parts.logic import any_of, gate
from ..parts.streams import StreamCore
from .coder import PacketReader, PacketWriter
from .control import Control, StepUnit, packet_ways
from .drawer import Drawer
from .pass_unit import OrderTable, PassUnit
from .ports import Inflow, Outflow
from .sequencer import StepSequencer
from .sweeper import Sweeper


class SequencerCore(StreamCore):
    """Any party program, exactly as `PartyModel` runs it, with only the units that it uses.

    It works on one block at a time. Either stream may stall at any time.
    """

    def __init__(self, config: PartyConfig) -> None:
        config.check_hardware()
        self.config = config
        ports: Any = {"s_axis_tuser": In(config.selector_bits)} if config.selector_bits else {}
        layouts = config.input_layout, config.output_layout
        super().__init__(*layouts, report_bits=config.report_bits, **ports)

    def elaborate(self, platform: Any) -> Module:
        m, program = Module(), self.config.program
        orders = OrderTable(program)
        control = Control(program, orders.starts)
        m.submodules.sequencer = sequencer = StepSequencer(program, control)
        m.submodules.intake = intake = Inflow()
        m.submodules.sweeper = sweeper = Sweeper(program, control)
        m.submodules.pass_unit = passes = PassUnit(program, orders)
        m.submodules.outflow = outflow = Outflow(self.config.report_bits)
        step, units = (
            sequencer.step,
            {StepUnit.SWEEPER: sweeper, StepUnit.PASS: passes, StepUnit.INTAKE: intake},
        )
        wiring.connect(m, sweeper.access, passes.access)
        self.add_output(m, outflow.source)
        m.d.comb += [
            intake.sink.payload.data.eq(self.s_axis_tdata),
            intake.sink.payload.last.eq(self.s_axis_tlast),
            intake.sink.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(intake.sink.ready),
            intake.drains.eq(step.drains),
            intake.starts_block.eq(sequencer.starts_block),
            sequencer.has_beat.eq(self.s_axis_tvalid),
            sweeper.step.eq(step),
            sweeper.source_address.eq(sequencer.source_address),
            sweeper.target_address.eq(sequencer.target_address),
            passes.last.eq(step.last),
            passes.first_order.eq(step.source_address),
            passes.arithmetic.eq(step.arithmetic),
            passes.split.eq(step.split),
            outflow.report.eq(Cat(intake.is_flagged, step.is_last_frame)),
        ]
        if self.config.selector_bits:
            m.submodules.drawer = units[StepUnit.DRAWER] = drawer = Drawer()
            m.d.comb += [
                sequencer.asked_number.eq(self.s_axis_tuser),
                drawer.key.eq(step.key),
                drawer.block.eq(sequencer.block),
                drawer.number.eq(sequencer.source_address),
                sweeper.drawn.eq(drawer.word),
                passes.seed.eq(drawer.word[-SEED_BITS:]),
            ]
        reader, writer = self._add_coders(m, passes.coder, step.reads_packet)
        if reader:
            m.d.comb += reader.ends.eq(intake.start)
        if writer:
            units[StepUnit.WRITER] = writer
        _share_ports(m, intake.tap, outflow.feed, sweeper, reader, writer)
        m.d.comb += [unit.start.eq(sequencer.starts[number]) for number, unit in units.items()]
        m.d.comb += sequencer.done.eq(any_of([unit.done for unit in units.values()]))
        return m

    def _add_coders(self, m: Module, bit: Wire, reads: Wire) -> tuple[Any, Any]:
        """The packets' reader and writer, each if there is one."""
        program, coders = self.config.program, []
        has_reader, has_writer = packet_ways(program)
        reader = writer = None
        if has_reader:
            m.submodules.reader = reader = PacketReader()
            coders.append((reader.bit, reads))
        if has_writer:
            longest = max(each.length for each in program.outputs if each.form == Form.PACKET)
            m.submodules.writer = writer = PacketWriter(most_packet_bytes(longest))
            coders.append((writer.bit, ~reads))
        for own, is_chosen in coders:
            m.d.comb += [
                own.start.eq(bit.start & is_chosen),
                own.chance.eq(bit.chance),
                own.is_unlikely.eq(bit.is_unlikely),
            ]
        if coders:
            m.d.comb += [
                bit.done.eq(any_of([own.done for own, _ in coders])),
                bit.was_unlikely.eq(
                    any_of([gate(chosen, own.was_unlikely) for own, chosen in coders])
                ),
            ]
        return reader, writer


def _share_ports(
    m: Module, tap: Wire, feed: Wire, sweeper: Wire, reader: Wire, writer: Wire
) -> None:
    """Only one step runs at a time, so its unit has them to itself."""
    taps = [unit.tap for unit in (sweeper, reader) if unit]
    feeds = [unit.feed for unit in (sweeper, writer) if unit]
    m.d.comb += [
        tap.wants.eq(any_of([own.wants for own in taps])),
        feed.pushes.eq(any_of([own.pushes for own in feeds])),
    ]
    for own in taps:
        m.d.comb += [own.is_there.eq(tap.is_there), own.data.eq(tap.data)]
    m.d.comb += [own.has_room.eq(feed.has_room) for own in feeds]
    first, last = feeds[0], feeds[-1]
    m.d.comb += [
        feed.data.eq(Mux(first.pushes, first.data, last.data)),
        feed.last.eq(Mux(first.pushes, first.last, last.last)),
    ]
