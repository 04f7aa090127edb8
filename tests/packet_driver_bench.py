"""A cocotb module: the generated drivers of a channel code's sender, on `driver_board`."""

import ctypes

import cocotb
import numpy as np
import pytest
from driver_board import (
    CONFIG,
    FOLDER,
    READ,
    SIZE,
    TOP,
    TRANSFER,
    WRITE,
    Port,
    bound_driver,
    on_a_board,
)

from axi_dma import DECODE_ERROR, S2MM
from polarforge.golden import PartyModel

OK, WRONG_CORE, BAD_TRANSFER, FLAGGED = range(4)
MESSAGE = np.ones((1, CONFIG.program.payload_bits), np.uint8)
FRAME = np.packbits(MESSAGE, bitorder="little").tobytes()


def due(block):
    (sent,) = PartyModel(CONFIG).run(MESSAGE, block=block)
    return np.packbits(sent, bitorder="little").tobytes()


def use_python(board):
    core = bound_driver(board)
    assert due(0) != due(1)
    assert [core.exchange(FRAME), core.exchange(FRAME)] == [due(0), due(1)]
    core.set_block(np.uint32(4_000_000_000))
    assert core.exchange(FRAME, receives=False) == b""
    assert core.exchange() == due(4_000_000_000)
    with pytest.raises(ValueError, match="wrong length"):
        core.exchange(FRAME + b"\0")
    assert core.exchange(FRAME) == due(0)
    for error, kind in (0, TimeoutError), (DECODE_ERROR, RuntimeError):
        board.engine.fail(S2MM, 1, error)
        with pytest.raises(kind):
            core.exchange(FRAME, timeout=3)
        assert core.exchange(FRAME) == due(0)


def use_c(board):
    """The transfers, which are the user's to write, are those of the Python driver."""
    library, engine = ctypes.CDLL(str(FOLDER / "driver.so")), bound_driver(board)

    def transfer(_, source, source_bytes, target, room):
        if not source_bytes:
            return -1
        reply = engine._transfer(ctypes.string_at(source, source_bytes), bool(room), 5)
        ctypes.memmove(target, reply, min(room, len(reply)))
        return len(reply)

    def call(name, *arguments):
        return getattr(library, f"{TOP}_{name}")(ctypes.byref(port), *arguments)

    def exchange(frame):
        room = SIZE(len(reply := ctypes.create_string_buffer(100)))
        result = call("exchange", frame, SIZE(len(frame)), reply, ctypes.byref(room))
        if result != OK:
            engine._reset_dma()
            engine.dma.sendchannel.start()
            engine.dma.recvchannel.start()
        return result, reply.raw[: room.value]

    write = WRITE(lambda _, *arguments: board.core.write(*arguments))
    port = Port(None, READ(lambda *_: 0), write, TRANSFER(transfer))
    assert call("init") == WRONG_CORE
    port.read = READ(lambda _, offset: board.core.read(offset))
    assert call("init") == OK
    call("set_block", ctypes.c_uint32(4_000_000_000))
    assert exchange(FRAME) == (OK, due(4_000_000_000))
    assert exchange(FRAME + b"\0")[0] == FLAGGED
    assert exchange(FRAME) == (OK, due(0))
    assert exchange(b"") == (BAD_TRANSFER, b"")
    assert exchange(FRAME) == (OK, due(0))


@cocotb.test
async def in_c(dut):
    await on_a_board(dut, use_c)


@cocotb.test
async def in_python(dut):
    await on_a_board(dut, use_python)
