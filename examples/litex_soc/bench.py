"""What the SoC's software would do: put LLRs in RAM, start both DMA engines, and read the bits."""

import json
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
import polar_decoder_registers as registers
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from polarforge.golden import AwgnChannel, Encoder
from polarforge.golden.files import load_config

FRAMES = 4


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def frames_pass_through_the_soc(dut: Any) -> None:
    at, code = (
        json.loads(Path("addresses.json").read_text()),
        load_config("polar_decoder.json").code,
    )
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (FRAMES, code.k))
    llrs = AwgnChannel(5.0, code.rate).transmit(Encoder(code).encode(messages), rng)
    # This receiver gives bytes with three bits after the point, and the core takes one.
    sent = np.rint(8 * llrs).clip(-128, 127).astype(np.int8).tobytes()

    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "host"), dut.clk, dut.rst)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    assert await host.read_dword(at["polar"] + registers.SIGNATURE) == registers.SIGNATURE_RESET
    await host.write_dword(at["polar"] + registers.GAIN, registers.UNIT_GAIN // 4)
    await host.write_dword(at["polar"] + registers.CONTROL, registers.CONTROL_IS_BATCHED_MASK)

    await host.write(at["sram"], sent)
    output, size = at["sram"] + len(sent), FRAMES * code.k // 8
    for engine, base, length in ("writer", output, size), ("reader", at["sram"], len(sent)):
        for name, value in ("base", base), ("length", length), ("enable", 1):
            await host.write_dword(at[f"polar_{engine}_{name}"], value)
    while not await host.read_dword(at["polar_writer_done"]):
        pass

    received = np.frombuffer((await host.read(output, size)).data, np.uint8)
    assert (np.unpackbits(received, bitorder="little").reshape(FRAMES, -1) == messages).all()
    assert await host.read_dword(at["polar"] + registers.FRAMES_OUT) == FRAMES
