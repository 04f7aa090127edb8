"""A board for the generated drivers, each of which runs in a thread against the simulated core.

The DMA engine is the model in `axi_dma`, and PYNQ is `pynq_stand_in`. Time is simulated too.
"""

import ctypes
import importlib
import json
import logging
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import cocotb
from cocotb.clock import Clock
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from axi_dma import AxiDma
from polarforge.golden.cores.bus.packets import bus_around
from polarforge.golden.files.config_file import load_manifest
from pynq_stand_in import DMA, pynq_on

JOB = json.loads(Path(os.environ["POLARFORGE_JOB"], "job.json").read_text())
FOLDER = Path(JOB["manifest"]).parent
CONFIG, TOP, OPTIONS = load_manifest(JOB["manifest"])
BUS = bus_around(CONFIG, OPTIONS)
# The Python driver waits five seconds, in which a frame of any code here must get through.
CLOCKS_A_SECOND = CONFIG.latency_cycles + CONFIG.setup_cycles + BUS.cycles_per_frame
CLOCKS_AN_ACCESS = max(4, CLOCKS_A_SECOND // 20)
SECONDS_OF_A_HANG = 2000


class Board:
    """`core` and `dma` have a blocking `read` and `write` for a thread, as a processor would."""

    def __init__(self, dut):
        logging.getLogger(f"cocotb.{dut._name}.s_axi").setLevel(logging.ERROR)
        lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, False)
        # Transfers are short, so that the Python driver must split a batch.
        longest = 1023 if "scrambling" in BUS.registers else 511 if CONFIG.selector_bits else 255
        self.engine = AxiDma(dut, BUS.width // 8, longest)
        self.interrupts = []
        """Ctrl-C comes after so many accesses to a register, and again after the next number."""

        async def on_engine(access, *arguments):
            await ClockCycles(dut.aclk, CLOCKS_AN_ACCESS)
            return access(*arguments)

        async def on_core(access, *arguments):
            return await access(*arguments)

        def blocking(route, access):
            def call(*arguments):
                self._count_access()
                return resume(route)(access, *arguments)

            return call

        self.core = SimpleNamespace(
            read=blocking(on_core, lite.read_dword), write=blocking(on_core, lite.write_dword)
        )
        self.dma = SimpleNamespace(
            read=blocking(on_engine, self.engine.read), write=blocking(on_engine, self.engine.write)
        )

    def seconds(self):
        return self.engine.clocks / CLOCKS_A_SECOND

    def _count_access(self):
        assert self.seconds() < SECONDS_OF_A_HANG, "the driver hangs"
        if self.interrupts:
            self.interrupts[0] -= 1
            if self.interrupts[0] < 0:
                del self.interrupts[0]
                raise KeyboardInterrupt


async def on_a_board(dut, program):
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    board = Board(dut)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    await ClockCycles(dut.aclk, 1)
    cocotb.start_soon(board.engine.run())
    await bridge(program)(board)
    assert not board.engine.memory.blocks, "a buffer was never freed"


def bound_driver(board):
    sys.modules["pynq"] = pynq_on(board.engine)
    sys.path.append(str(FOLDER))
    module = importlib.reload(importlib.import_module(f"{TOP}_driver"))
    module.time = SimpleNamespace(monotonic=board.seconds)
    core = module.PolarCore({"bus": board.core})
    core.dma = DMA({"bus": board.dma, "engine": board.engine})
    return core


WORD, POINTER, SIZE = ctypes.c_uint32, ctypes.c_void_p, ctypes.c_size_t
READ, WRITE = ctypes.CFUNCTYPE(WORD, POINTER, WORD), ctypes.CFUNCTYPE(None, POINTER, WORD, WORD)
TRANSFER = ctypes.CFUNCTYPE(ctypes.c_long, POINTER, POINTER, SIZE, POINTER, SIZE)
REGISTERS = ("context", POINTER), ("read", READ), ("write", WRITE)


class Port(ctypes.Structure):
    """As the first release declared it, which programs rely on."""

    _fields_ = (*REGISTERS, ("transfer", TRANSFER))
