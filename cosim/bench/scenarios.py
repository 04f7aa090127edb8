"""The cocotb tests that `cosimulate` runs on a bare core."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge

from ...golden import DecoderConfig
from ...golden.cores.code_table import MAX_CODES
from ...golden.cores.nr.timing import REMEMBERED_CODES
from ...hdl import program_image
from .disorder import Disorder, frames_to_fill
from .driver import CoreDriver, random_stalls
from .job import CONFIG, JOB, OPTIONS, Counts, Random, asked_frames, noisy, scenarios_with, varied
from .loadable import loadable_code, loadable_codes, with_random_rnti
from .requests import random_requests, short_codes
from .rules import ProtocolError
from .stimulus import extreme_frames

_QUEUED_FRAMES = 256

scenario = scenarios_with(
    lambda dut: CoreDriver(
        dut,
        CONFIG,
        timeout_cycles=JOB["timeout_cycles"],
        options=OPTIONS,
        allow_ties=JOB["allow_ties"],
    )
)


def _require_cycles(what: str, measured: int, declared: int) -> None:
    if measured != declared:
        raise ProtocolError(f"{what} took {measured} clocks, but {declared} are declared")


@scenario
async def back_to_back(driver: CoreDriver, rng: Random) -> None:
    driver.send(asked_frames(rng))


@scenario
async def timing(driver: CoreDriver, rng: Random) -> None:
    await _measure(driver, rng)


async def _measure(driver: CoreDriver, rng: Random) -> None:
    config = driver.scoreboard.config
    for count in 1, frames_to_fill(CONFIG):
        driver.send(noisy(count, rng, config))
        started = await driver.next_input_cycle()
        await driver.drain()
        finished = driver.finish_cycles[-count:]
        _require_cycles("a frame in an idle core", finished[0] - started, config.latency_cycles)
        for gap in np.diff(finished).tolist():
            _require_cycles("a back-to-back frame", gap, config.cycles_per_frame)


@scenario
async def extremes(driver: CoreDriver, rng: Random) -> None:
    driver.send(extreme_frames(CONFIG, rng))
    # Random bytes also set the bits of a beat that carry nothing.
    layout = CONFIG.input_layout
    driver.send_packet(rng.bytes(layout.beats * layout.beat_bytes))


@scenario
async def stalls(driver: CoreDriver, rng: Random) -> None:
    # The output is blocked at first, so that the core fills and has to refuse input.
    driver.sink.pause = True
    driver.source.set_pause_generator(random_stalls(rng, longest=CONFIG.input_layout.beats))
    driver.send(noisy(frames_to_fill(CONFIG) + 4, rng))
    await driver.wait_for(RisingEdge(driver.dut.m_axis_tvalid), "m_axis_tvalid without tready")
    await ClockCycles(driver.dut.clk, CONFIG.latency_cycles + CONFIG.cycles_per_frame)
    driver.sink.set_pause_generator(random_stalls(rng, longest=CONFIG.cycles_per_frame))


@scenario
async def reset(driver: CoreDriver, rng: Random) -> None:
    latency = CONFIG.latency_cycles
    loading, unloading = CONFIG.input_layout.beats // 2, latency - CONFIG.output_layout.beats // 2
    for delay in loading, int(rng.integers(latency)), unloading - 1:
        driver.send(noisy(3, rng))
        await driver.next_input_cycle()
        await ClockCycles(driver.dut.clk, delay)
        await driver.reset()
        driver.send(noisy(2, rng))
        await driver.drain()
    await driver.require_silence()


@scenario
async def framing(driver: CoreDriver, rng: Random) -> None:
    layout = CONFIG.input_layout
    # Early by a lot and by one; missing, with a good frame straight after; late by one.
    for beats in sorted({1, layout.beats - 1, 2 * layout.beats, layout.beats + 1} - {0}):
        driver.send_packet(layout.pack(noisy(2, rng)).tobytes()[: beats * layout.beat_bytes])
        driver.send(noisy(1, rng))


@scenario
async def random(driver: CoreDriver, rng: Random) -> Counts:
    disorder = Disorder(driver, rng, lambda count: noisy(count, rng))
    await disorder.run(JOB["soak_cycles"] // 4)
    return disorder.counts


@scenario
async def long_run(driver: CoreDriver, rng: Random) -> Counts:
    """For counters that wrap, pointers that drift, and sums that are seldom wrong."""
    frames = max(2, JOB["soak_cycles"] // CONFIG.cycles_per_frame)
    for first in range(0, frames, _QUEUED_FRAMES):
        driver.send(varied(min(_QUEUED_FRAMES, frames - first), rng))
        while driver.scoreboard.outstanding > _QUEUED_FRAMES:
            await driver.check_next()
    return {"frames_without_reset": frames}


async def _switch_programs(driver: CoreDriver, core: DecoderConfig, rng: Random) -> None:
    shortest, longest = 2 * core.parallelism, core.code.n
    for n in shortest, longest, max(shortest, longest // 2):
        driver.send(noisy(3, rng, driver.scoreboard.config))
        await driver.load_codes(loadable_code(core, n, rng))


def _mix_codes(driver: CoreDriver, codes: Sequence[Any], rng: Random) -> None:
    """The `codes` that the core holds change from frame to frame. The last frame is of code 0."""
    for number in rng.permutation(2 * len(codes)) % len(codes):
        driver.select(with_random_rnti(codes[number], rng), number)
        driver.send(noisy(1, rng, driver.scoreboard.config))
    for number in len(codes) % MAX_CODES, 0:
        driver.select(codes[0], number, is_loaded=number == 0)
        driver.send(noisy(1, rng, driver.scoreboard.config))


@scenario
async def each_code(driver: CoreDriver, rng: Random) -> None:
    """The codes that the core starts with: each at its own pace, and then mixed under stalls."""
    core: Any = CONFIG
    for number, code in enumerate(core.codes if JOB["is_timed"] else ()):
        driver.select(code, number)
        await _measure(driver, rng)
    driver.source.set_pause_generator(random_stalls(rng, longest=core.input_layout.beats))
    driver.sink.set_pause_generator(random_stalls(rng, longest=core.cycles_per_frame))
    _mix_codes(driver, core.codes, rng)


@scenario
async def reprogram(driver: CoreDriver, rng: Random) -> None:
    """This runs last, since a reset does not bring the built-in code back."""
    core: Any = CONFIG
    driver.program_source.set_pause_generator(random_stalls(rng, longest=2))
    if core.selector_bits:
        codes = loadable_codes(core, rng)
        driver.send(noisy(2, rng))
        await driver.load_codes(*codes)
        _mix_codes(driver, codes, rng)
    else:
        await _switch_programs(driver, core, rng)
    await driver.drain()
    await driver.reset()
    if JOB["is_timed"]:
        await _measure(driver, rng)

    image = program_image(core, core.code).tobytes()
    for damaged in image[:-4], image[:8] + bytes([image[8] ^ 1]) + image[9:]:
        await driver.send_image(damaged)
        if OPTIONS.initial_values:
            await driver.reset()
        if driver.dut.program_valid.value or driver.dut.s_axis_tready.value:
            raise ProtocolError("the core accepted a damaged program image")
    await driver.load_codes(core.code)
    driver.send(noisy(2, rng))


@scenario
async def reconfigure(driver: CoreDriver, rng: Random) -> None:
    """More codes than the core remembers, illegal requests and searches, under stalls."""
    core: Any = CONFIG
    codes = short_codes(REMEMBERED_CODES + 2, rng, core.downlink)
    driver.source.set_pause_generator(random_stalls(rng, longest=4))
    driver.sink.set_pause_generator(random_stalls(rng, longest=40))
    driver.send_requests(random_requests(CONFIG, codes, 3 * len(codes), rng))
