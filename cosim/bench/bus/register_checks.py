"""What holds for the registers of any wrapper."""

from collections.abc import Callable

import numpy as np

from ....golden.base.integers import low_bits
from ....golden.cores.bit_fields import total_bits
from ....golden.cores.bus.registers import ADDRESS_BITS, Access
from ..rules import ProtocolError
from .host import Host


def require(what: str, found: int, due: int) -> None:
    if found != due:
        raise ProtocolError(f"{what} is {found:#x}, not {due:#x}")


async def check_registers(
    host: Host, rng: np.random.Generator, send: Callable[[bool], None]
) -> None:
    """`send(is_misframed)` queues a frame, which must be flagged if it is misframed."""
    host.stall(rng)
    by_offset = {register.offset: register for register in host.bus.registers.values()}
    for offset in range(0, 1 << ADDRESS_BITS, 4):
        register = by_offset.get(offset)
        if register is None or register.access in (Access.CONSTANT, Access.READ_WRITE):
            due = register.reset if register else 0
            is_writable = register and register.access == Access.READ_WRITE
            writable = low_bits(total_bits(register.fields)) if register and is_writable else 0
            require(f"the word at {offset:#x}", await host.lite.read_dword(offset), due)
            for byte in rng.permutation(4)[: 4 if register else 1].tolist():
                await host.lite.write(offset + byte, data := rng.bytes(1))
                changed = writable & (0xFF << 8 * byte)
                due = (due & ~changed) | ((data[0] << 8 * byte) & changed)
                require(f"the word at {offset:#x}", await host.lite.read_dword(offset), due)
    await host.reset()

    for is_misframed in False, True:
        await host.write("interrupt_enable", framing_error=1)
        send(is_misframed)
        await host.drain()
        require("packet_sent", await host.read("events", "packet_sent"), 1)
        require("irq", int(host.dut.irq.value), is_misframed)
    await host.write("events", framing_error=1)
    require("packet_sent", await host.read("events", "packet_sent"), 1)
    require("irq after its event is cleared", int(host.dut.irq.value), 0)
