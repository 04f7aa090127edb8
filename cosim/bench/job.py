"""Inside the simulator: the job comes in a file, and each scenario's report goes beside it."""

import json
import logging
import os
import zlib
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from ...golden import InputError, RtlOptions
from ...golden.cores.config import CoreConfig
from ...golden.files import config_from_json
from .rules import current_cycle
from .scoreboard import Scoreboard
from .stimulus import noisy_frames

_FOLDER = Path(os.environ["POLARFORGE_JOB"])
JOB = json.loads((_FOLDER / "job.json").read_text())
CONFIG = config_from_json(JOB["config"])
OPTIONS = RtlOptions(**JOB["options"])

# Standard output is left to the design, so that no record can land within one of its lines.
for _handler in logging.getLogger().handlers:
    if isinstance(_handler, logging.StreamHandler):
        _handler.setStream((_FOLDER / "bench.log").open("a"))

Random = np.random.Generator
Counts = dict[str, int]
_Body = Callable[[Any, Random], Awaitable[Counts | None]]


def noisy(count: int, rng: Random, config: CoreConfig = CONFIG) -> NDArray[Any]:
    return noisy_frames(config, count, rng, ebn0_db=JOB["ebn0_db"])


def varied(count: int, rng: Random) -> NDArray[Any]:
    """Noisy and marginal frames, mixed. A good codeword hides most faults in a low bit of a sum."""
    marginal = count // 2
    frames = [noisy(count - marginal, rng), CONFIG.stimulus.marginal(marginal, rng)]
    return rng.permutation(np.concatenate(frames))


def asked_frames(rng: Random) -> NDArray[Any]:
    """The user's own, or else so many random ones."""
    given = _FOLDER / "frames.npy"
    return np.load(given) if given.exists() else noisy(JOB["frames"], rng)


def scenarios_with(make_driver: Callable[[Any], Any]) -> Callable[[_Body], Any]:
    """A decorator that makes a cocotb test of a scenario, which may return what it covered.

    Each starts from reset with its own random stream, so it can be replayed alone.
    """

    def scenario(body: _Body) -> Any:
        async def test(dut: Any) -> None:
            try:
                driver = make_driver(dut)
            except InputError as error:
                (_FOLDER / "refused.txt").write_text(str(error))
                raise
            await _run(body, driver)

        return cocotb.test(name=body.__name__)(test)

    return scenario


async def _run(body: _Body, driver: Any) -> None:
    started, covered, name = current_cycle(), None, body.__name__
    rng = np.random.default_rng([JOB["seed"], zlib.crc32(name.encode())])
    try:
        await driver.reset()
        covered = await body(driver, rng)
        await driver.drain()
    finally:
        report = {
            "frames": driver.scoreboard.frames,
            "frame_at_input": driver.frame_at_input,
            "mismatches": [*map(asdict, driver.scoreboard.mismatches)],
            "covered": {"cycles": current_cycle() - started, **(covered or {})},
        }
        if isinstance(driver.scoreboard, Scoreboard):
            report |= driver.scoreboard._report()
        (_FOLDER / f"{name}.json").write_text(json.dumps(report))
