"""Drives a core's ports through cocotbext-axi, and watches the rules of its output stream."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import ClockCycles, ReadOnly, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from numpy.typing import NDArray

from ...golden.base.errors import InputError
from ...golden.base.integers import low_bits
from ...golden.codes.any_code import Code
from ...golden.cores.config import CoreConfig
from ...golden.cores.nr.frames import RequestedFrame, model_replies, plan_frames
from ...golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ...hdl import program_image
from ..ports import CORE_OPTIONS, port_widths
from .rules import (
    CLOCK_NS,
    PATIENCE,
    ProtocolError,
    current_cycle,
    forbid_unknown,
    require_ports,
    require_steady,
    within,
)
from .scoreboard import Scoreboard

_OUTPUTS = ("m_axis_tdata", "m_axis_tlast", "m_axis_tuser", "m_axis_tvalid", "s_axis_tready")


def random_stalls(rng: np.random.Generator, *, longest: int) -> Iterator[bool]:
    """A pause generator for cocotbext-axi, drawn from `rng`.

    It stalls about half of the time: mostly for single clocks, now and then for up to `longest`.
    """
    while True:
        yield from (rng.random(longest + 8) < rng.choice([0.1, 0.5, 0.8])).tolist()
        yield from [True] * int(rng.integers(longest + 1))


class CoreDriver:
    """Drives `dut`, cocotb's handle of a core that should behave as `config` says.

    It starts the clock and the stream drivers. Call `reset` first. Everything that is sent is also
    given to `scoreboard`, and `drain` checks the replies. `source` and `sink` are cocotbext-axi's,
    so their pause generators are yours to set. A wait fails after `timeout_cycles`, or 30 times
    what the generated core needs if that is more. `options` are those of `generate`, and
    `allow_ties` is the scoreboard's.
    """

    def __init__(
        self,
        dut: Any,
        config: CoreConfig,
        *,
        timeout_cycles: int = 0,
        options: RtlOptions = PLAIN_RTL,
        allow_ties: bool = False,
    ) -> None:
        if options.has_bus:
            raise InputError("this driver is for a bare core, not for one on a bus")
        require_ports(dut, port_widths(config), CORE_OPTIONS)
        own: Any = config
        starts_empty = config.has_program_port and not options.initial_values
        self.dut, self.config = dut, config
        self.scoreboard = Scoreboard(config, allow_ties=allow_ties)
        self.finish_cycles: list[int] = []
        """The clock on which each checked frame's last beat was taken."""
        for prefix in "s_axis", "m_axis", "s_axis_program":
            logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
        dut.rst.value = 1
        Clock(dut.clk, CLOCK_NS, "ns").start(start_high=False)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
        self._outputs = list(_OUTPUTS)
        if config.has_program_port:
            bus = AxiStreamBus.from_prefix(dut, "s_axis_program")
            self.program_source = AxiStreamSource(bus, dut.clk, dut.rst)
            self._outputs += ["s_axis_program_tready", "program_valid"]
        self._timeout_cycles = timeout_cycles
        self.image = program_image(config, *own.codes).tobytes() if starts_empty else None
        """What is loaded after each reset, if the core then holds no code."""
        self._selector, self._is_unknown = config.selector(), False
        self._allow_for(config)
        self._watchers: list[Any] = []
        self._last_sent: Any = None

    @property
    def frame_at_input(self) -> int:
        """The number of the newest frame that the core has seen, as `scoreboard` counts them."""
        newest = self._last_sent if self.source.current_frame is None else self.source.current_frame
        # What the source starts on the latest edge, the core sees on the next.
        last_edge = get_sim_time() - convert(CLOCK_NS, "ns", to="step")
        is_unseen = newest is not None and newest.sim_time_start > last_edge
        started = self.scoreboard.frames + self.scoreboard.outstanding - self.source.count()
        return max(0, started - is_unseen - 1)

    def _queue(self, packet: bytes, user: int) -> None:
        def note(frame: Any) -> None:
            self._last_sent = frame

        self.source.send_nowait(AxiStreamFrame(packet, tuser=user, tx_complete=note))

    def _allow_for(self, config: CoreConfig, more_cycles: int = 0) -> None:
        cycles = config.latency_cycles + config.cycles_per_frame + config.setup_cycles + more_cycles
        self._timeout_cycles = max(self._timeout_cycles, PATIENCE * cycles)

    async def reset(self, cycles: int = 1) -> None:
        """Reset the core and the drivers. From then on, an X on any output fails the test."""
        for watcher in self._watchers:
            watcher.cancel()
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, cycles)
        self.source.clear()
        self.sink.clear()
        self.scoreboard.forget()
        self.dut.rst.value = 0
        await ReadOnly()
        self._watchers = [
            cocotb.start_soon(forbid_unknown(self.dut, name)) for name in self._outputs
        ]
        steady = require_steady(self.dut, self.dut.clk, "m_axis_t", ("data", "last", "user"))
        self._watchers.append(cocotb.start_soon(steady))
        await RisingEdge(self.dut.clk)
        if self.image:
            await self.send_image(self.image)

    def send(self, frames: NDArray[Any]) -> None:
        """Queue frames of LLR codes or message bits, of shape (frames, symbols)."""
        for packet in self.scoreboard.config.input_layout.pack(frames):
            self.send_packet(packet.tobytes())

    def send_packet(self, packet: bytes) -> None:
        """Queue any whole number of beats, with `tlast` on the last."""
        self.scoreboard.expect(packet, is_flagged=self._is_unknown)
        self._queue(packet, self._selector)

    def send_requests(self, frames: Sequence[RequestedFrame]) -> None:
        """Queue `frames` for a self-configuring core, as `RtlDecoder.run_requests` takes them.

        One that is decoded again must follow its LLRs in the same call.
        """
        core: Any = self.config
        for frame, reply in zip(
            plan_frames(core, frames), model_replies(core, frames), strict=True
        ):
            self.scoreboard.expect_reply(reply.bits, reply.report, frame.output_layout)
            user = frame.request.word & low_bits(core.selector_bits)
            self._queue(frame.beats.tobytes(), user)
            if frame.code:
                self._allow_for(core.with_code(frame.code))

    async def load_codes(self, *codes: Code) -> None:
        """Give a programmable core these codes after the frames that are queued; use the first."""
        image = program_image(self.config, *codes).tobytes()
        self.image = self.image and image
        await self.send_image(image)
        self.select(codes[0])

    def select(self, code: Code, number: int = 0, *, is_loaded: bool = True) -> None:
        """Later frames are of `code`, which a table holds under `number`, with any RNTI."""
        core: Any = self.config
        config = self.scoreboard.config = core.with_code(code)
        self._selector, self._is_unknown = config.selector(number), not is_loaded
        self._allow_for(config)

    async def send_image(self, image: bytes) -> None:
        """Returns when `program_valid` has had time to show the verdict."""
        self._allow_for(self.config, len(image))
        await self.wait_for(self.source.wait(), "the queued frames to be taken")
        self.program_source.send_nowait(image)
        await self.wait_for(self.program_source.wait(), "s_axis_program_tready")
        await ClockCycles(self.dut.clk, 3)

    async def wait_for(self, event: Any, what: str) -> Any:
        return await within(self._timeout_cycles, event, what)

    async def next_input_cycle(self) -> int:
        """Wait until the core takes an input beat, and return that clock's number."""

        async def accepted() -> None:
            await RisingEdge(self.dut.clk)
            while not (self.dut.s_axis_tvalid.value and self.dut.s_axis_tready.value):
                await RisingEdge(self.dut.clk)

        await self.wait_for(accepted(), "s_axis_tready")
        return current_cycle()

    async def drain(self) -> None:
        """Check every outstanding frame. Fails the test at the end if any was wrong."""
        while self.scoreboard.outstanding or not self.sink.empty():
            await self.check_next()
        self._require_no_mismatch()

    async def check_next(self) -> None:
        """Wait for one output frame, and give it to the scoreboard."""
        what = f"output frame {self.scoreboard.frames}"
        self._check(await self.wait_for(self.sink.recv(compact=False), what))

    def check_arrived(self) -> None:
        """Check the frames that have come out whole. Fails the test if any so far was wrong."""
        while not self.sink.empty():
            self._check(self.sink.recv_nowait(compact=False))
        self._require_no_mismatch()

    def _check(self, frame: Any) -> None:
        self.finish_cycles.append(current_cycle())
        self.scoreboard.check(bytes(frame.tdata), frame.tuser)

    def _require_no_mismatch(self) -> None:
        if self.scoreboard.mismatches:
            raise AssertionError(str(self.scoreboard.mismatches[0]))

    async def require_silence(self) -> None:
        """Nothing more may come out, for as long as a frame would take."""
        await ClockCycles(self.dut.clk, self.config.latency_cycles + 1)
        if self.sink.active or not self.sink.empty():
            raise ProtocolError("the core sent beats that no input asked for")
