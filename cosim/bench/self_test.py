"""The cocotb test of a board's self-test. It sees the board's pins and nothing else."""

import json
import os
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer, with_timeout

_FOLDER = Path(os.environ["POLARFORGE_JOB"])
_JOB = json.loads((_FOLDER / "job.json").read_text())


async def _read_line(tx: Any) -> str:
    bit_ps, line = round(1e12 / _JOB["baud"]), bytearray()
    while not line.endswith(b"\r\n"):
        await FallingEdge(tx)
        await Timer(bit_ps // 2, "ps")
        bits = []
        for _ in range(9):
            await Timer(bit_ps, "ps")
            bits.append(int(tx.value))
        assert bits.pop() == 1, "a character has no stop bit"
        line.append(sum(bit << place for place, bit in enumerate(bits)))
    return line.decode("ascii", "replace").strip()


@cocotb.test()
async def self_test(dut: Any) -> None:
    period_ps = 2 * round(5e5 / _JOB["oscillator_mhz"])
    Clock(dut.clk, period_ps, "ps").start(start_high=False)
    seen = []
    for press in _JOB["presses"]:
        dut.button.value = _JOB["released"] ^ press
        await Timer(20 * period_ps, "ps")
        dut.button.value = _JOB["released"]
        line = await with_timeout(_read_line(dut.uart_tx), _JOB["patience"] * period_ps, "ps")
        seen.append({"line": line, "led": int(dut.led.value)})
    (_FOLDER / "seen.json").write_text(json.dumps(seen))
