"""Rate recovery alone, where a full core would need thousands of clocks to back up."""

import pytest
from amaranth.sim import Simulator

from polarforge.golden import NrCode, NrDecoderConfig
from polarforge.hdl.nr.recovery import Recovery
from polarforge.hdl.nr.tables import tables_for


@pytest.mark.parametrize("gap", [0, 1, 2])
def test_a_third_block_waits_while_two_are_held(gap):
    config = NrDecoderConfig(NrCode("uci", 13, 32), list_size=2)
    recovery = Recovery(config.list_geometry, tables_for(config, [config.code]))
    rooms = []

    async def fill(context):
        context.set(recovery.job.half, 2)
        for _ in range(2):
            rooms.append(context.get(recovery.has_room))
            context.set(recovery.moves, 1)
            for position in range(32):
                row = {"position": position, "writes": 1, "ends_block": position == 31}
                context.set(recovery.row, row)
                await context.tick()
            context.set(recovery.moves, 0)
            for _ in range(gap):
                await context.tick()
        rooms.append(context.get(recovery.has_room))

    simulator = Simulator(recovery)
    simulator.add_clock(1e-6)
    simulator.add_testbench(fill)
    simulator.run()
    assert rooms == [1, 1, 0]
