"""Your own cocotb bench, with polarforge's driver and scoreboard. `run.py` starts it."""

import itertools
from typing import Any

import cocotb
import numpy as np

from polarforge.cosim.bench import CoreDriver, noisy_frames
from polarforge.golden.files import load_config


@cocotb.test()
async def decodes_for_a_slow_reader(dut: Any) -> None:
    config = load_config("polar_decoder.json")
    driver = CoreDriver(dut, config)
    await driver.reset()
    driver.sink.set_pause_generator(itertools.cycle([True, True, False]))
    driver.send(noisy_frames(config, 10, np.random.default_rng(0), ebn0_db=2.0))
    await driver.drain()  # fails the test on a mismatch
