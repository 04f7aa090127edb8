"""A cocotb module: blocks for other cells, too fast for the MIB's top level and then with gaps."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge

from polarforge.golden import nr


async def watch(dut, results, drops):
    while True:
        await FallingEdge(dut.clk)
        if dut.has_result.value:
            ports = dut.is_good, dut.payload, dut.frame_number, dut.half_frame
            results.append(tuple(int(port.value) for port in ports))
        drops[-1] |= bool(dut.is_dropped.value)


async def send_block(dut, rng, idle_share):
    """Returns what must come out. The cell's ports hold junk after the first beat."""
    choice, cell_id, payload = int(rng.integers(3)), int(rng.integers(1008)), rng.integers(0, 2, 32)
    l_max, payload[0] = (4, 8, 64)[choice], 0
    index = int(rng.integers(min(l_max, 8)))
    coded = nr.encode(nr.scramble_bch(payload, cell_id, l_max), 864, "pbch")
    llrs = np.where(coded ^ nr.pbch_sequence(cell_id, index, l_max), -9, 9).astype(np.int8)
    for number, beat in enumerate(llrs.reshape(-1, len(dut.llrs) // 8)):
        while rng.random() < idle_share:
            dut.llrs_valid.value = 0
            await FallingEdge(dut.clk)
        dut.llrs.value, dut.llrs_valid.value = int.from_bytes(beat.tobytes(), "little"), 1
        cell = (cell_id, index, choice) if number == 0 else (1023, 7, 3)
        dut.cell_id.value, dut.ssb_index.value, dut.l_max.value = cell
        await FallingEdge(dut.clk)
    dut.llrs_valid.value = 0
    mib = nr.read_mib(payload, l_max)
    return 1, sum(int(bit) << place for place, bit in enumerate(payload)), mib.sfn, mib.half_frame


@cocotb.test()
async def each_block_is_decoded_or_dropped(dut):
    rng, results, drops, due = np.random.default_rng(0), [], [False], []
    dut.rst.value, dut.llrs_valid.value = 1, 0
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.clk, 2)
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    cocotb.start_soon(watch(dut, results, drops))
    for idle_share in [0] * 7 + [0.8] * 4:
        drops.append(False)
        block = await send_block(dut, rng, idle_share)
        due += [] if drops[-1] else [block]
    await ClockCycles(dut.clk, 5000)
    assert results == due and any(drops) and not any(drops[:3] + drops[-2:])
