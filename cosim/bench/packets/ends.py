"""The bare core's driver and the bus's host, each with a `PacketScoreboard` and the same face."""

from typing import Any

from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamFrame

from ....golden.cores.bus.registers import Access
from ....golden.cores.bus.wrapper import BusWrapper
from ....golden.cores.config import CoreConfig
from ....golden.engine.common_randomness import BLOCK_NUMBER_BITS
from ..bus.host import COUNTER_CLOCKS, Host
from ..driver import CoreDriver
from ..rules import ProtocolError, current_cycle
from .scoreboard import PacketScoreboard


class PacketDriver(CoreDriver):
    scoreboard: Any

    def __init__(self, dut: Any, config: CoreConfig, timeout_cycles: int) -> None:
        super().__init__(dut, config, timeout_cycles=timeout_cycles)
        self.scoreboard, self.clock = PacketScoreboard(config), dut.clk

    def send_packet(self, packet: bytes) -> None:
        super()._queue(packet, self._selector)
        self.scoreboard.expect(packet)
        self._selector = 0

    async def set_block(self, number: int) -> None:
        """For the next packet, which must start a block."""
        self._selector, self.scoreboard.next_block = number | 1 << BLOCK_NUMBER_BITS, number


class PacketHost(Host):
    scoreboard: Any

    def __init__(self, dut: Any, bus: BusWrapper, timeout_cycles: int) -> None:
        super().__init__(dut, bus, timeout_cycles)
        self.scoreboard, self.clock = PacketScoreboard(bus.config), dut.aclk

    def send_packet(self, packet: bytes, keep: Any = None) -> None:
        self.scoreboard.expect(packet)
        self.source.send_nowait(AxiStreamFrame(packet))

    async def set_block(self, number: int) -> None:
        await self.drain()
        await self.write("block", value=number)
        self.scoreboard.next_block = number

    async def check_next(self) -> None:
        what = f"output frame {self.scoreboard.frames}"
        packet = await self.wait_for(self.sink.recv(compact=False), what)
        self.finish_cycles.append(current_cycle())
        kept, data = sum(packet.tkeep), bytes(packet.tdata)
        if (
            not all(packet.tkeep[:kept])
            or any(data[kept:])
            or len(data) - kept >= self.bus.width // 8
        ):
            raise ProtocolError("m_axis_tkeep must be low only for zeros after a packet's end")
        self.scoreboard.check(data[:kept], packet.tuser)
        if self.scoreboard.mismatches:
            raise AssertionError(str(self.scoreboard.mismatches[0]))

    async def drain(self) -> None:
        while self.scoreboard.outstanding or not self.sink.empty():
            await self.check_next()
        await self.wait_for(self.source.wait(), "s_axis_tready")
        await ClockCycles(self.clock, COUNTER_CLOCKS)
        for name, register in self.bus.registers.items():
            if register.access == Access.READ:
                due, read = self.scoreboard.counters[name], await self.read(name)
                if read != due:
                    raise ProtocolError(f"the register {name} holds {read}, not {due}")
