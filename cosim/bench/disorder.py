"""Random traffic: stalls, framing errors, junk on idle inputs, and resets at the worst moments."""

import itertools
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from numpy.typing import NDArray

from .driver import CoreDriver, random_stalls
from .rules import current_cycle

_MISFRAMED_SHARE, _STALLED_SHARE = 0.3, 0.6


class Disorder:
    """Runs episodes, each of which ends in a reset. `noisy(count)` gives input frames.

    A reset that leaves state behind shows only in the frames after it, so each episode first has
    some of its frames checked.
    """

    def __init__(
        self, driver: CoreDriver, rng: np.random.Generator, noisy: Callable[[int], NDArray[Any]]
    ) -> None:
        self._driver, self._rng, self._noisy = driver, rng, noisy
        self._config, self._clock = driver.config, driver.dut.clk
        self.counts: Counter[str] = Counter()
        """Of what has been sent: resets, misframed packets and clocks of junk."""

    async def run(self, cycles: int) -> None:
        """Reset once at each kind of moment, and then go on until `cycles` have passed."""
        for prefix in "s_axis", "s_axis_program":
            if hasattr(self._driver.dut, f"{prefix}_tvalid"):
                cocotb.start_soon(self._send_junk(prefix))
        moments: list[Callable[[], Awaitable[None]]] = [
            self._after_early_last,
            self._with_output_stalled,
            self._when_full,
            self._within_input,
            self._within_output,
            self._at_any_clock,
        ]
        end = current_cycle() + cycles
        for episode in itertools.count():
            is_directed = episode < len(moments)
            if not is_directed and current_cycle() >= end:
                break
            await self._mix()
            await moments[episode if is_directed else self._below(len(moments))]()
            if not is_directed:
                await self._wait(self._below(3))
            self._driver.check_arrived()
            await self._driver.reset(1 if is_directed else 1 + self._below(3))
            self.counts["resets"] += 1
        await self._mix()
        await self._driver.drain()
        await self._driver.require_silence()

    def _below(self, bound: int) -> int:
        return int(self._rng.integers(bound))

    async def _wait(self, cycles: int) -> None:
        if cycles:
            await ClockCycles(self._clock, cycles)

    async def _send_junk(self, prefix: str) -> None:
        """Between rising edges, so that the source's next beat overwrites it."""
        dut, rng = self._driver.dut, np.random.default_rng(self._below(1 << 32))
        valid = getattr(dut, f"{prefix}_tvalid")
        names = (f"{prefix}_{name}" for name in ("tdata", "tlast", "tuser"))
        ports = [(getattr(dut, n), len(getattr(dut, n))) for n in names if hasattr(dut, n)]
        # Drawing anew for each clock would take longer than simulating it.
        junk = [
            [int.from_bytes(rng.bytes(width // 8 + 1)) % (1 << width) for _, width in ports]
            for _ in range(61)
        ]
        for values in itertools.cycle(junk):
            await FallingEdge(self._clock)
            if valid.value:
                await FallingEdge(valid)
                continue
            for (port, _), value in zip(ports, values, strict=True):
                port.value = value
            self.counts["junk_cycles"] += prefix == "s_axis"

    def _pace(self, stream: Any, longest: int | None) -> None:
        """Stall for up to `longest` clocks at a time; or, for None, never."""
        rng = np.random.default_rng(self._below(1 << 32))
        stream.set_pause_generator(None if longest is None else random_stalls(rng, longest=longest))
        stream.pause = False

    def _send(self, beats: int) -> None:
        layout = self._config.input_layout
        packet = layout.pack(self._noisy(1 + beats // layout.beats)).tobytes()
        self._driver.send_packet(packet[: beats * layout.beat_bytes])
        self.counts["misframed_packets"] += beats != layout.beats

    async def _mix(self) -> None:
        """Good and misframed packets under new stalls. Some are still inside when this returns."""
        driver, beats = self._driver, self._config.input_layout.beats
        for stream, longest in (driver.source, beats), (driver.sink, self._config.cycles_per_frame):
            self._pace(stream, longest if self._rng.random() < _STALLED_SHARE else None)
        packets = 2 + self._below(3)
        for _ in range(packets):
            is_misframed = self._rng.random() < _MISFRAMED_SHARE
            self._send(1 + self._below(2 * beats) if is_misframed else beats)
        for _ in range(max(2, packets - self._below(3))):
            await driver.check_next()

    async def _after_early_last(self) -> None:
        """While the core pads the frame."""
        self._send(1 + self._below(max(1, self._config.input_layout.beats // 2)))
        await self._driver.wait_for(self._driver.source.wait(), "s_axis_tready")

    async def _stall_output(self, frames: int) -> None:
        driver = self._driver
        self._pace(driver.sink, None)
        driver.sink.pause = True
        driver.send(self._noisy(frames))
        # The sink takes a clock or two to drop `tready`.
        await self._wait(2)
        if not driver.dut.m_axis_tvalid.value:
            await driver.wait_for(RisingEdge(driver.dut.m_axis_tvalid), "m_axis_tvalid")
        await self._wait(1)

    async def _with_output_stalled(self) -> None:
        await self._stall_output(4)

    async def _when_full(self) -> None:
        """Every buffer holds something, back to the input."""
        await self._stall_output(frames_to_fill(self._config) + 2)
        await self._wait(self._config.latency_cycles + self._config.cycles_per_frame)

    async def _within_input(self) -> None:
        self._driver.send(self._noisy(2))
        await self._driver.next_input_cycle()
        await self._wait(self._below(self._config.input_layout.beats))

    async def _within_output(self) -> None:
        driver = self._driver
        driver.send(self._noisy(2))
        await driver.check_next()
        if not driver.dut.m_axis_tvalid.value:
            await driver.wait_for(RisingEdge(driver.dut.m_axis_tvalid), "m_axis_tvalid")
        await self._wait(1 + self._below(self._config.output_layout.beats))

    async def _at_any_clock(self) -> None:
        self._driver.send(self._noisy(self._below(4) + 1))
        await self._wait(self._below(self._config.latency_cycles + self._config.cycles_per_frame))


def frames_to_fill(config: Any) -> int:
    """More than the core can hold."""
    return min(config.latency_cycles // config.cycles_per_frame + 3, 256)
