"""Plays a demapper that never waits: three noisy SS/PBCH blocks, and a blank one."""

from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from polarforge.golden import nr

# Each block's cell, index and L_max, and the size of its LLRs.
BLOCKS = [(17, 5, 8, 20), (1007, 3, 4, 2), (500, 6, 64, 90), (500, 6, 64, 0)]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_block_gives_its_mib(dut: Any) -> None:
    rng = np.random.default_rng(0)
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value, dut.llr_valid.value = 1, 0
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    for cell_id, index, l_max, size in BLOCKS:
        dut.cell_id.value, dut.ssb_index.value = cell_id, index
        dut.l_max.value = (4, 8, 64).index(l_max)
        payload = np.r_[0, rng.integers(0, 2, 31)]
        coded = nr.encode(nr.scramble_bch(payload, cell_id, l_max), 864, "pbch")
        sent = 1.0 - 2.0 * nr.scramble(coded, nr.pbch_sequence(cell_id, index, l_max))
        llrs = np.rint(size * (sent + rng.normal(0, 1.5, 864))).clip(-128, 127).astype(int)
        for llr in llrs.tolist():
            dut.llr.value, dut.llr_valid.value = llr, 1
            await RisingEdge(dut.clk)
        dut.llr_valid.value = 0

        await RisingEdge(dut.has_result)
        await FallingEdge(dut.clk)
        assert bool(dut.is_good.value) == (size > 0)
        if size:
            mib = nr.read_mib(payload, l_max)
            assert [int(dut.payload.value) >> bit & 1 for bit in range(32)] == payload.tolist()
            assert (dut.frame_number.value, dut.half_frame.value) == (mib.sfn, mib.half_frame)
