"""The cocotb tests that `cosimulate` runs. The job comes in a file, and reports go beside it."""

import json
import os
import zlib
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from numpy.typing import NDArray

from ...golden import DecoderConfig, InputError, NrCode, PolarCode
from ...golden.cores.config import CoreConfig
from ...golden.cores.nr_timing import REMEMBERED_CODES
from ...golden.files import config_from_json
from ...hdl import program_image
from .disorder import Disorder, frames_to_fill
from .driver import CoreDriver, ProtocolError, current_cycle, random_stalls
from .requests import random_requests, short_codes
from .stimulus import extreme_frames, noisy_frames

_FOLDER = Path(os.environ["POLARFORGE_JOB"])
_JOB = json.loads((_FOLDER / "job.json").read_text())
_CONFIG = config_from_json(_JOB["config"])
_QUEUED_FRAMES = 256

Random = np.random.Generator
Counts = dict[str, int]


def scenario(body: Callable[[CoreDriver, Random], Awaitable[Counts | None]]) -> Any:
    """Each scenario starts from reset with its own random stream, so it can be replayed alone.

    It may return counts of what it covered.
    """
    name = body.__name__

    async def test(dut: Any) -> None:
        try:
            driver = CoreDriver(dut, _CONFIG, timeout_cycles=_JOB["timeout_cycles"])
        except InputError as error:
            (_FOLDER / "refused.txt").write_text(str(error))
            raise
        started, covered = current_cycle(), None
        rng = np.random.default_rng([_JOB["seed"], zlib.crc32(name.encode())])
        try:
            await driver.reset()
            covered = await body(driver, rng)
            await driver.drain()
        finally:
            scoreboard = driver.scoreboard
            report = {
                "frames": scoreboard.frames,
                "mismatches": [*map(asdict, scoreboard.mismatches)],
                "covered": {"cycles": current_cycle() - started, **(covered or {})},
            }
            (_FOLDER / f"{name}.json").write_text(json.dumps(report))

    return cocotb.test(name=name)(test)


def _noisy(count: int, rng: Random, config: CoreConfig = _CONFIG) -> NDArray[Any]:
    return noisy_frames(config, count, rng, ebn0_db=_JOB["ebn0_db"])


def _require_cycles(what: str, measured: int, declared: int) -> None:
    if measured != declared:
        raise ProtocolError(f"{what} took {measured} clocks, but {declared} are declared")


@scenario
async def back_to_back(driver: CoreDriver, rng: Random) -> None:
    given = _FOLDER / "frames.npy"
    driver.send(np.load(given) if given.exists() else _noisy(_JOB["frames"], rng))


@scenario
async def timing(driver: CoreDriver, rng: Random) -> None:
    await _measure(driver, rng)


async def _measure(driver: CoreDriver, rng: Random) -> None:
    config = driver.scoreboard.config
    for count in 1, frames_to_fill(_CONFIG):
        driver.send(_noisy(count, rng, config))
        started = await driver.next_input_cycle()
        await driver.drain()
        finished = driver.finish_cycles[-count:]
        _require_cycles("a frame in an idle core", finished[0] - started, config.latency_cycles)
        for gap in np.diff(finished).tolist():
            _require_cycles("a back-to-back frame", gap, config.cycles_per_frame)


@scenario
async def extremes(driver: CoreDriver, rng: Random) -> None:
    driver.send(extreme_frames(_CONFIG, rng))
    # Random bytes also set the bits of a beat that carry nothing.
    layout = _CONFIG.input_layout
    driver.send_packet(rng.bytes(layout.beats * layout.beat_bytes))


@scenario
async def stalls(driver: CoreDriver, rng: Random) -> None:
    # The output is blocked at first, so that the core fills and has to refuse input.
    driver.sink.pause = True
    driver.source.set_pause_generator(random_stalls(rng, longest=_CONFIG.input_layout.beats))
    driver.send(_noisy(frames_to_fill(_CONFIG) + 4, rng))
    await driver.wait_for(RisingEdge(driver.dut.m_axis_tvalid), "m_axis_tvalid without tready")
    await ClockCycles(driver.dut.clk, _CONFIG.latency_cycles + _CONFIG.cycles_per_frame)
    driver.sink.set_pause_generator(random_stalls(rng, longest=_CONFIG.cycles_per_frame))


@scenario
async def reset(driver: CoreDriver, rng: Random) -> None:
    latency = _CONFIG.latency_cycles
    loading, unloading = _CONFIG.input_layout.beats // 2, latency - _CONFIG.output_layout.beats // 2
    for delay in loading, int(rng.integers(latency)), unloading - 1:
        driver.send(_noisy(3, rng))
        await driver.next_input_cycle()
        await ClockCycles(driver.dut.clk, delay)
        await driver.reset()
        driver.send(_noisy(2, rng))
        await driver.drain()
    await driver.require_silence()


@scenario
async def framing(driver: CoreDriver, rng: Random) -> None:
    layout = _CONFIG.input_layout
    # Early by a lot and by one; missing, with a good frame straight after; late by one.
    for beats in sorted({1, layout.beats - 1, 2 * layout.beats, layout.beats + 1} - {0}):
        driver.send_packet(layout.pack(_noisy(2, rng)).tobytes()[: beats * layout.beat_bytes])
        driver.send(_noisy(1, rng))


@scenario
async def random(driver: CoreDriver, rng: Random) -> Counts:
    disorder = Disorder(driver, rng, lambda count: _noisy(count, rng))
    await disorder.run(_JOB["soak_cycles"] // 4)
    return disorder.counts


@scenario
async def long_run(driver: CoreDriver, rng: Random) -> Counts:
    """For counters that wrap, and pointers that drift."""
    frames = max(2, _JOB["soak_cycles"] // _CONFIG.cycles_per_frame)
    for first in range(0, frames, _QUEUED_FRAMES):
        driver.send(_noisy(min(_QUEUED_FRAMES, frames - first), rng))
        while driver.scoreboard.outstanding > _QUEUED_FRAMES:
            await driver.check_next()
    return {"frames_without_reset": frames}


def _loadable_code(core: DecoderConfig, n: int, rng: Random) -> PolarCode:
    """A random code whose program fits, or else the core's own."""
    code = PolarCode.bhattacharyya(
        n, int(rng.integers(1, n + 1)), design_erasure=0.4, systematic=bool(rng.integers(2))
    )
    try:
        program_image(core, code)
    except InputError:
        return core.code
    return code


async def _switch_programs(driver: CoreDriver, core: DecoderConfig, rng: Random) -> None:
    shortest, longest = 2 * core.parallelism, core.code.n
    for n in shortest, longest, max(shortest, longest // 2):
        driver.send(_noisy(3, rng, driver.scoreboard.config))
        await driver.load_codes(_loadable_code(core, n, rng))


async def _mix_nr_codes(driver: CoreDriver, own: NrCode, rng: Random) -> None:
    """Short codes of each kind, as far as they fit, change from frame to frame."""
    codes: list[Any] = []
    for code in NrCode("uci", 12, 32), NrCode("dci", 5, 54), NrCode("uci", 21, 90), own:
        with suppress(InputError):
            program_image(_CONFIG, *codes, code)
            codes.append(code)
    driver.send(_noisy(2, rng))
    await driver.load_codes(*codes)
    for number in rng.permutation(2 * len(codes)) % len(codes):
        code = codes[number]
        rnti = int(rng.integers(1 << 16)) if code.channel == "dci" else None
        driver.select(replace(code, rnti=rnti), number)
        driver.send(_noisy(1, rng, driver.scoreboard.config))
    for number, is_loaded in (len(codes), False), (0, True):
        driver.select(codes[0], number, is_loaded=is_loaded)
        driver.send(_noisy(1, rng, driver.scoreboard.config))


@scenario
async def reprogram(driver: CoreDriver, rng: Random) -> None:
    """This runs last, since a reset does not bring the built-in code back."""
    core: Any = _CONFIG
    driver.program_source.set_pause_generator(random_stalls(rng, longest=2))
    if core.selector_bits:
        await _mix_nr_codes(driver, core.code, rng)
    else:
        await _switch_programs(driver, core, rng)
    await driver.drain()
    await driver.reset()
    if _JOB["is_timed"]:
        await _measure(driver, rng)

    image = program_image(core, core.code).tobytes()
    for damaged in image[:-4], image[:8] + bytes([image[8] ^ 1]) + image[9:]:
        await driver.send_image(damaged)
        await driver.reset()
        if driver.dut.program_valid.value or driver.dut.s_axis_tready.value:
            raise ProtocolError("the core accepted a damaged program image")
    await driver.load_codes(core.code)
    driver.send(_noisy(2, rng))


@scenario
async def reconfigure(driver: CoreDriver, rng: Random) -> None:
    """More codes than the core remembers, illegal requests and searches, under stalls."""
    codes = short_codes(REMEMBERED_CODES + 2, rng)
    driver.source.set_pause_generator(random_stalls(rng, longest=4))
    driver.sink.set_pause_generator(random_stalls(rng, longest=40))
    driver.send_requests(random_requests(_CONFIG, codes, 3 * len(codes), rng))
