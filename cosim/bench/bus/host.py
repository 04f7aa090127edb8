"""Plays the processor and the DMA engine, through cocotbext-axi's bus models."""

import logging
from collections.abc import Sequence
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, ReadOnly, RisingEdge
from cocotb.utils import get_time_from_sim_steps
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)
from numpy.typing import NDArray

from ....golden.base.integers import bit_field, ceil_div
from ....golden.cores.bit_fields import field_starts, pack_fields
from ....golden.cores.bus.gain import UNIT_GAIN
from ....golden.cores.bus.registers import Access
from ....golden.cores.bus.wrapper import BusWrapper
from ....hdl import program_image
from ....hdl.bus.register_file import AXI_LITE_PORTS
from ..driver import random_stalls
from ..rules import (
    CLOCK_NS,
    PATIENCE,
    ProtocolError,
    forbid_unknown,
    require_ports,
    require_steady,
    within,
)
from .scoreboard import BusScoreboard

_CHANNELS = {
    "m_axis_t": ("data", "keep", "last", "user"),
    "s_axi_r": ("data", "resp"),
    "s_axi_b": ("resp",),
}
_OUTPUTS = [
    *(channel + name for channel, names in _CHANNELS.items() for name in (*names, "valid")),
    *("s_axis_tready", "s_axi_awready", "s_axi_wready", "s_axi_arready", "irq"),
]
# Through the wrapper, and from a frame's leaving until the counters have it.
_WRAPPER_CLOCKS, COUNTER_CLOCKS = 32, 4


def _port_widths(bus: BusWrapper) -> dict[str, int]:
    widths = {"aclk": 1, "aresetn": 1, "irq": 1, "m_axis_tuser": bus.config.report_bits}
    stream = {"data": bus.width, "keep": bus.width // 8, "valid": 1, "ready": 1, "last": 1}
    widths |= {f"{end}_axis_t{name}": bits for end in "sm" for name, bits in stream.items()}
    return widths | {name: member.shape for name, member in AXI_LITE_PORTS.items()}


class Host:
    """All that is sent goes to `scoreboard` too. `drain` checks the replies and the counters."""

    def __init__(self, dut: Any, bus: BusWrapper, timeout_cycles: int = 0) -> None:
        require_ports(dut, _port_widths(bus), "--bus-width")
        self.dut, self.bus, self.scoreboard = dut, bus, BusScoreboard(bus)
        self.finish_cycles: list[int] = []
        """The clock on which each checked packet's last beat was taken."""
        for prefix in "s_axis", "m_axis", "s_axi":
            logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
        dut.aresetn.value = 0
        Clock(dut.aclk, CLOCK_NS, "ns").start(start_high=False)
        clocking = dut.aclk, dut.aresetn, False
        self.lite: Any = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *clocking)
        self.source: Any = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *clocking)
        self.sink: Any = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *clocking)
        self._timeout_cycles, self._watchers = timeout_cycles, list[Any]()
        self.allow_for(bus.config)

    @property
    def frame_at_input(self) -> int:
        """A packet may hold many frames, so this is the oldest that has not been answered."""
        return self.scoreboard.frames

    def allow_for(self, config: Any, frames: int = 1) -> None:
        """Be patient enough for a packet of so many `frames` of this code."""
        period = max(config.cycles_per_frame, config.frame_sizes[1]) + config.setup_cycles
        cycles = config.latency_cycles + frames * period + _WRAPPER_CLOCKS
        self._timeout_cycles = max(self._timeout_cycles, PATIENCE * cycles)

    async def wait_for(self, event: Any, what: str) -> Any:
        return await within(self._timeout_cycles, event, what)

    async def reset(self) -> None:
        """From here on, an X on any output fails the test."""
        dut, board = self.dut, self.scoreboard
        self._stop_watching()
        dut.aresetn.value = 0
        await RisingEdge(dut.aclk)
        self._drop_frames()
        board.gain, board.is_batched, board.appends_report = UNIT_GAIN, False, False
        board.counters.clear()
        dut.aresetn.value = 1
        await self._restart()

    async def flush(self) -> None:
        """With the DMA engine stopped, as software must have it."""
        self._stop_watching()
        self.source.clear()
        for stream in self.source, self.sink:
            stream.assert_reset(True)
        await self.write("command", flushes=1)
        await ClockCycles(self.dut.aclk, COUNTER_CLOCKS)
        await self.write("command", clears_counters=1)
        self._drop_frames()
        self.scoreboard.counters.clear()
        self.scoreboard.counters["report"] = await self.read("report")
        for stream in self.source, self.sink:
            stream.assert_reset(False)
        await self._restart()

    def _stop_watching(self) -> None:
        for watcher in self._watchers:
            watcher.cancel()

    def _drop_frames(self) -> None:
        self.source.clear()
        self.sink.clear()
        self.scoreboard.forget()

    async def _restart(self) -> None:
        dut, core = self.dut, self.bus.config
        await ReadOnly()
        rules = [forbid_unknown(dut, name) for name in _OUTPUTS]
        rules += [require_steady(dut, dut.aclk, *channel) for channel in _CHANNELS.items()]
        self._watchers = [cocotb.start_soon(rule) for rule in rules]
        await RisingEdge(dut.aclk)
        if core.has_program_port and not self.bus.options.initial_values:
            own: Any = core
            await self.load(program_image(core, *own.codes).tolist())

    def stall(self, rng: np.random.Generator | None) -> None:
        """On every channel of both buses; or, without `rng`, on none."""
        writes, reads = self.lite.write_if, self.lite.read_if
        channels = [writes.aw_channel, writes.w_channel, writes.b_channel]
        longest = dict.fromkeys([*channels, reads.ar_channel, reads.r_channel], 3)
        longest |= {self.source: self.bus.input_layout.beats, self.sink: self.bus.cycles_per_frame}
        for channel, clocks in longest.items():
            channel.set_pause_generator(rng and random_stalls(rng.spawn(1)[0], longest=clocks))
            channel.pause = False

    async def read(self, name: str, field: str | None = None) -> int:
        register = self.bus.registers[name]
        word = await self.wait_for(self.lite.read_dword(register.offset), f"a read of {name}")
        if field is None:
            return word
        return bit_field(word, field_starts(register.fields)[field], register.fields[field].bits)

    async def write(self, name: str, **fields: int) -> None:
        """The fields that are not given become zero."""
        register = self.bus.registers[name]
        data = int(pack_fields(register.fields, **fields)).to_bytes(4, "little")
        answer = await self.wait_for(self.lite.write(register.offset, data), f"a write of {name}")
        if answer.resp != AxiResp.OKAY:
            raise ProtocolError(f"a write of {name} was refused")

    async def configure(self, name: str, **fields: int) -> None:
        """For the frames that are sent after this, while earlier ones are still in the core."""
        await self.wait_for(self.source.wait(), "s_axis_tready")
        await self.write(name, **fields)
        if name == "gain":
            self.scoreboard.gain = fields["value"]
        elif name == "control":
            self.scoreboard.is_batched = bool(fields.get("is_batched"))
            self.scoreboard.appends_report = bool(fields.get("appends_report"))

    async def set_lengths(self, payload_bits: int, coded_bits: int) -> None:
        await self.configure("payload_bits", value=payload_bits)
        await self.configure("coded_bits", value=coded_bits)

    async def load(self, image: Sequence[int]) -> bool:
        """Whether the core found it good."""
        await self.drain()
        for count, word in enumerate(image, 1):
            await self.write("program_word" if count < len(image) else "program_end", value=word)
        for _ in range(COUNTER_CLOCKS):
            if not await self.read("status", "is_loading"):
                return bool(await self.read("status", "has_program"))
        raise ProtocolError("an idle core did not take its program")

    def pack(self, frames: NDArray[Any]) -> bytes:
        """One after the other, and without the last one's padding."""
        layout = self.scoreboard.bus.input_layout
        spare = layout.beats * layout.beat_bytes - ceil_div(layout.symbols * layout.lane_bits, 8)
        packet = layout.pack(frames).tobytes()
        return packet[: len(packet) - spare]

    def send(self, frames: NDArray[Any]) -> None:
        """Of the core's own codes or bits: in one packet if that is set, and else in one each."""
        frames = self.bus.within_range(frames)
        for packet in [frames] if self.scoreboard.is_batched else frames[:, None]:
            self.allow_for(self.scoreboard.bus.config, len(packet))
            self.send_packet(self.pack(packet))

    def send_packet(self, packet: bytes, keep: Sequence[bool] | None = None) -> None:
        keep = [True] * len(packet) if keep is None else keep
        self.scoreboard.expect(packet, keep)
        self.source.send_nowait(AxiStreamFrame(packet, tkeep=list(map(int, keep))))

    async def check_next(self) -> None:
        what = f"output frame {self.scoreboard.frames}"
        packet = await self.wait_for(self.sink.recv(compact=False), what)
        self.finish_cycles.append(
            int(get_time_from_sim_steps(packet.sim_time_end, "ns")) // CLOCK_NS
        )
        self.scoreboard.check(bytes(packet.tdata), packet.tkeep, packet.tuser)
        if self.scoreboard.mismatches:
            raise AssertionError(str(self.scoreboard.mismatches[0]))

    async def drain(self) -> None:
        while self.scoreboard.outstanding or not self.sink.empty():
            await self.check_next()
        await ClockCycles(self.dut.aclk, COUNTER_CLOCKS)
        if await self.read("status", "is_busy"):
            raise ProtocolError("the status is busy after the last frame")
        for name, register in self.bus.registers.items():
            if register.access == Access.READ and name != "status":
                due, read = self.scoreboard.counters[name], await self.read(name)
                if read != due:
                    raise ProtocolError(f"the register {name} holds {read}, not {due}")
