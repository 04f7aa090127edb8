"""What both kinds of wrapper have: the ports, the registers, the flush and the monitor."""

from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, DomainRenamer, ResetInserter
from amaranth.lib.wiring import In, Out

from ...golden.cores.bus.registers import REGISTER_BITS
from ...golden.cores.bus.wrapper import BusWrapper
from ..parts.language import Module, Mux, Wire
from ..parts.logic import add_part, forward_ports, register, with_job
from ..parts.streams import Block, StreamCore
from .register_file import AXI_LITE_PORTS, RegisterFile


class Traffic(NamedTuple):
    """A pulse as a frame `enters` or `leaves`, and a count of LLRs to add up on every clock."""

    enters: Wire
    leaves: Wire
    saturated: Wire = None


class BusShell(Block):
    """A core for a processor: AXI4-Lite registers, and streams as a DMA engine has them.

    It has the `AXI_LITE_PORTS` too. No output depends on an input within a clock. Without
    `has_clock_ports` it lacks the first two members, and runs in the domain `sync` of its parent.

    Members:
        aclk: The one clock.
        aresetn: Synchronous reset, active low.
        s_axis_tdata, s_axis_tkeep, s_axis_tvalid, s_axis_tready, s_axis_tlast: Packets in.
        m_axis_tdata, m_axis_tkeep, m_axis_tvalid, m_axis_tready, m_axis_tlast: Packets out.
        m_axis_tuser: Throughout a frame, its report.
        irq: High while an enabled event is pending.
    """

    def __init__(self, bus: BusWrapper, core: StreamCore, *, has_clock_ports: bool = True) -> None:
        self.config, self._bus, self._core = bus.config, bus, core
        self._has_clock_ports = has_clock_ports
        clock_ports = {"aclk": In(1), "aresetn": In(1)}
        super().__init__(
            {
                **(clock_ports if has_clock_ports else {}),
                **AXI_LITE_PORTS,
                "s_axis_tdata": In(bus.width),
                "s_axis_tkeep": In(bus.width // 8),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "s_axis_tlast": In(1),
                "m_axis_tdata": Out(bus.width),
                "m_axis_tkeep": Out(bus.width // 8),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tlast": Out(1),
                "m_axis_tuser": Out(bus.config.report_bits),
                "irq": Out(1),
            }
        )

    def add_streams(self, m: Module, streams: Module, registers: RegisterFile) -> Traffic:
        """Joins the core to the bus's streams. A flush resets all that is in `streams`."""
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m, bus = Module(), self._bus
        if self._has_clock_ports:
            self._add_domain(m, "sync", ~self.aresetn)
        m.submodules.registers = registers = RegisterFile(bus.registers)
        forward_ports(m, AXI_LITE_PORTS, self, registers)

        flushes = registers.command_written & registers.command.flushes
        flushes = register(m, flushes, "flushes", reset=True)
        streams = with_job(Module(), "All that a frame passes through, and a flush resets.")
        if self._has_clock_ports:
            self._add_domain(m, "streams", ~self.aresetn | flushes)
            m.submodules.streams = DomainRenamer("streams")(streams)
        else:
            m.submodules.streams = ResetInserter(flushes)(streams)
        traffic = self.add_streams(m, streams, registers)
        monitor = add_part(m, "monitor", "Counts frames and errors, and raises the interrupt.")
        self._add_monitor(monitor, registers, traffic)
        return m

    def _add_domain(self, m: Any, name: str, reset: Wire) -> None:
        domain: Any = ClockDomain(name)
        domain.clk.name, domain.rst.name = "clk", "rst"
        m.domains += domain
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(reset)]

    def _add_monitor(self, m: Module, registers: RegisterFile, traffic: Traffic) -> None:
        report, raised, left = self.m_axis_tuser, registers.events_raised, traffic.leaves
        has_failed = report[1] if self._bus.config.has_verdict else 0
        m.d.comb += [
            raised.packet_sent.eq(left & self.m_axis_tlast),
            raised.framing_error.eq(left & report[0]),
            raised.crc_failure.eq(left & has_failed),
        ]
        m.d.sync += self.irq.eq(
            (registers.events.as_value() & registers.interrupt_enable.as_value()).any()
        )
        with m.If(left):
            m.d.sync += registers.report.eq(report)
        steps = {
            "frames_in": traffic.enters,
            "frames_out": left,
            "framing_errors": raised.framing_error,
            "crc_failures": raised.crc_failure,
            "saturated_llrs": traffic.saturated,
        }
        clears = registers.command_written & registers.command.clears_counters
        clears = register(m, clears, "clears", reset=True)
        for name, step in steps.items():
            if name in self._bus.registers:
                count = getattr(registers, name).as_value()
                step = register(m, step, f"{name}_step", reset=True)
                m.d.sync += count.eq(Mux(clears, 0, (count + step)[:REGISTER_BITS]))
