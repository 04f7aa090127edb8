"""The cocotb tests that `cosimulate` runs on such a core. Blocks are long, so they are few."""

from collections import Counter
from typing import Any

import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge

from ....golden.cores.bus.packets import PacketBus
from ....golden.cores.party.timing import CLOCKS_A_PACKET_BYTE
from ....golden.cores.traffic import frame_sizes, input_packets
from ....golden.engine.common_randomness import BLOCK_NUMBER_BITS
from ..bus.register_checks import check_registers
from ..driver import random_stalls
from ..job import CONFIG, JOB, OPTIONS, Counts, Random, asked_frames, noisy, scenarios_with
from ..rules import ProtocolError, current_cycle
from .ends import PacketDriver, PacketHost

_BUS = PacketBus(CONFIG, OPTIONS) if OPTIONS.has_bus else None
_BEAT_BYTES = CONFIG.input_layout.beat_bytes
_BLOCKS_TO_FILL = CONFIG.latency_cycles // CONFIG.cycles_per_frame + 2
# On a bus, a block may end a few clocks late, by where its last byte falls in a beat.
_BUS_JITTER = 32
_LONGEST_STALL = 64

scenario = scenarios_with(
    lambda dut: (
        PacketHost(dut, _BUS, JOB["timeout_cycles"])
        if _BUS
        else PacketDriver(dut, CONFIG, JOB["timeout_cycles"])
    )
)


def _blocks(end: Any, rows: Any) -> list[list[bytes]]:
    return input_packets(CONFIG, rows, end.scoreboard.next_block)


def _send(end: Any, rows: Any) -> None:
    for frames in _blocks(end, rows):
        for frame in frames:
            end.send_packet(frame)


def _send_misframed(end: Any, rng: Random, frame: int, beats: int) -> None:
    """A block, of which one frame is so many beats too long; then as many as end a block again."""
    (frames,) = _blocks(end, noisy(1, rng))
    size = max(_BEAT_BYTES, len(frames[frame]) + beats * _BEAT_BYTES)
    for packet in *frames[:frame], (frames[frame] + rng.bytes(size))[:size]:
        end.send_packet(packet)
    while begun := len(end.scoreboard.begun):
        end.send_packet(frames[begun])


def _stall(end: Any, rng: Random | None) -> None:
    for stream in end.source, end.sink:
        stream.set_pause_generator(rng and random_stalls(rng.spawn(1)[0], longest=_LONGEST_STALL))
        stream.pause = False


@scenario
async def back_to_back(end: Any, rng: Random) -> None:
    _send(end, asked_frames(rng))


def _require_cycles(what: str, measured: int, declared: int, slack: int = 0) -> None:
    if measured > declared + slack or (not _BUS and measured != declared):
        raise ProtocolError(f"{what} took {measured} clocks, but {declared} are declared")


@scenario
async def timing(end: Any, rng: Random) -> None:
    """On a bus, the period alone is declared, and only as a bound."""
    count = _BLOCKS_TO_FILL + 1
    _send(end, noisy(count, rng))
    started = 0 if _BUS else await end.next_input_cycle()
    await end.drain()
    finishes = np.reshape(end.finish_cycles, (count, -1))[:, -1]
    coding = CLOCKS_A_PACKET_BYTE * np.array(end.scoreboard.coded_bytes)
    if not _BUS:
        _require_cycles(
            "a block in an idle core", finishes[0] - started, CONFIG.latency_cycles + coding[0]
        )
    period, slack = (_BUS.cycles_per_frame, _BUS_JITTER) if _BUS else (CONFIG.cycles_per_frame, 0)
    for gap, more in zip(np.diff(finishes), coding[1:], strict=True):
        _require_cycles("a back-to-back block", gap, period + more, slack)


@scenario
async def extremes(end: Any, rng: Random) -> None:
    """A party's block numbers wrap among them."""
    if CONFIG.selector_bits:
        await end.set_block((1 << BLOCK_NUMBER_BITS) - 2)
    _send(end, CONFIG.stimulus.extreme(rng))


@scenario
async def stalls(end: Any, rng: Random) -> None:
    """The output is blocked at first, so that the core fills and has to wait."""
    end.sink.pause = True
    _send(end, noisy(_BLOCKS_TO_FILL + 1, rng))
    await end.wait_for(RisingEdge(end.dut.m_axis_tvalid), "m_axis_tvalid without tready")
    await ClockCycles(end.clock, CONFIG.latency_cycles + 16)
    _stall(end, rng)


@scenario
async def reset(end: Any, rng: Random) -> None:
    """Within the input, at any clock, and within the output."""
    for moment in range(3):
        _send(end, noisy(2, rng))
        if moment == 2:
            await end.wait_for(RisingEdge(end.dut.m_axis_tvalid), "m_axis_tvalid")
        await ClockCycles(
            end.clock, 1 + int(rng.integers(CONFIG.latency_cycles)) if moment == 1 else 12
        )
        await (end.flush() if _BUS and moment == 1 else end.reset())
        _send(end, noisy(1, rng))
        await end.drain()


@scenario
async def framing(end: Any, rng: Random) -> None:
    """Early by a lot and by one, late by one; and then a good block."""
    frames = len(frame_sizes(CONFIG))
    for frame, beats in (0, -1 << 30), (frames - 1, -1), (int(rng.integers(frames)), 1):
        _send_misframed(end, rng, frame, beats)
    _send(end, noisy(1, rng))


@scenario
async def random(end: Any, rng: Random) -> Counts:
    """Good and misframed blocks of any number, under stalls that come and go, between resets."""
    counts, stop = Counter(resets=0, misframed_packets=0), current_cycle() + JOB["soak_cycles"] // 4
    while current_cycle() < stop or not counts["resets"]:
        _stall(end, rng if rng.random() < 0.6 else None)
        if CONFIG.selector_bits:
            await end.set_block(int(rng.integers(1 << BLOCK_NUMBER_BITS)))
        _send(end, noisy(1, rng))
        if rng.random() < 0.5:
            _send_misframed(
                end, rng, int(rng.integers(len(frame_sizes(CONFIG)))), int(rng.choice([-3, 2]))
            )
            counts["misframed_packets"] += 1
        await end.drain()
        _send(end, noisy(1, rng))
        await ClockCycles(end.clock, 1 + int(rng.integers(CONFIG.latency_cycles)))
        await end.reset()
        counts["resets"] += 1
    _send(end, noisy(1, rng))
    return counts


@scenario
async def long_run(end: Any, rng: Random) -> Counts:
    blocks = max(2, JOB["soak_cycles"] // CONFIG.cycles_per_frame)
    _send(end, noisy(blocks, rng))
    return {"frames_without_reset": blocks}


@scenario
async def registers(end: Any, rng: Random) -> None:
    """Reset values, single bytes, what cannot be written, and the interrupt."""

    def send(is_misframed: bool) -> None:
        # A frame of one byte cannot be cut short, so it is made too long.
        _send_misframed(end, rng, 0, int(is_misframed))

    await check_registers(end, rng, send)
