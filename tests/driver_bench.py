"""A cocotb module: the generated drivers, each in a thread, against the simulated core.

PYNQ needs a board, so its `DefaultIP`, `allocate` and DMA engine are stood in for here.
"""

import ctypes
import importlib
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import cocotb
import numpy as np
import pytest
from cocotb.task import bridge, resume

from polarforge.cosim.bench.bus.host import Host
from polarforge.cosim.bench.bus.scoreboard import BusScoreboard
from polarforge.golden import Encoder, NrCode, PolarCode
from polarforge.golden.codes.nr import CHANNELS
from polarforge.golden.cores.bus.wrapper import BusWrapper
from polarforge.golden.files.config_file import load_manifest
from polarforge.hdl import program_image

JOB = json.loads(Path(os.environ["POLARFORGE_JOB"], "job.json").read_text())
FOLDER = Path(JOB["manifest"]).parent
CONFIG, TOP, OPTIONS = load_manifest(JOB["manifest"])
BUS = BusWrapper(CONFIG, OPTIONS)
IS_DECODER = "decoder" in CONFIG.core
OTHER_CODE = None
if CONFIG.selector_bits:
    OTHER_CODE = NrCode("dci", 21, 90, rnti=0x1234)
elif CONFIG.has_program_port:
    OTHER_CODE = PolarCode.nr(CONFIG.code.n, 3)
OK, WRONG_CORE, BAD_VALUE, NO_PROGRAM, _, BAD_TRANSFER = range(6)


def frames_of(code):
    """Inputs and outputs. LLRs are so large that their low bits alone would decode wrongly."""
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (5, code.k))
    codewords = Encoder(code).encode(messages)
    llrs = (1 - 2 * codewords.astype(int)) * rng.integers(80, 128, codewords.shape)
    return (llrs, messages) if IS_DECODER else (messages, codewords)


async def system(dut):
    """Blocking functions for a thread, as a processor would have."""
    host = Host(dut, BUS)
    await host.reset()
    host.stall(np.random.default_rng(1))

    async def read(offset):
        return await host.lite.read_dword(offset)

    async def write(offset, value):
        await host.lite.write_dword(offset, value)

    async def transfer(data):
        await host.source.send(data)
        return bytes((await host.wait_for(host.sink.recv(), "a packet")).tdata)

    return SimpleNamespace(read=resume(read), write=resume(write), transfer=resume(transfer))


class Buffer(np.ndarray):
    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


class Dma:
    """Both channels of one. Its transfers are short, so that the driver must split a batch."""

    def __init__(self, transfer):
        self.buffer_max_size = 400 if CONFIG.selector_bits else 40
        self.recvchannel = SimpleNamespace(transfer=self.receive, wait=lambda: None)
        self.sendchannel = SimpleNamespace(transfer=self.send, wait=lambda: None)
        self._transfer = transfer

    def receive(self, buffer):
        self._buffer = buffer.reshape(-1)

    def send(self, buffer):
        data = self._transfer(buffer.tobytes())
        assert max(buffer.nbytes, len(data)) <= self.buffer_max_size
        self._buffer[: len(data)] = np.frombuffer(data, np.uint8)
        self.recvchannel.transferred = len(data)


def use_python(cpu):
    class DefaultIP:
        read, write = staticmethod(cpu.read), staticmethod(cpu.write)

        def __init__(self, description):
            pass

    sys.modules["pynq"] = SimpleNamespace(DefaultIP=DefaultIP, allocate=Buffer)
    sys.path.append(str(FOLDER))
    core = importlib.import_module(f"{TOP}_driver").PolarCore({})
    core.dma = Dma(cpu.transfer)
    if IS_DECODER:
        core.gain = 0.5
    inputs, outputs = frames_of(CONFIG.code)
    bits, reports = core.run(inputs)
    assert (bits == outputs).all() and not (reports & 3).any()
    assert core.counters["frames_out"] == len(inputs)
    for bad in inputs[:, 1:], inputs + 0.5, inputs * 1000:
        with pytest.raises(ValueError):
            core.run(bad)
    if OTHER_CODE is None:
        with pytest.raises(ValueError, match="one code"):
            core.set_code(3, 8)
        return

    choice = {"rnti": OTHER_CODE.rnti} if CONFIG.selector_bits else {}
    if CONFIG.has_program_port:
        image = program_image(CONFIG, OTHER_CODE)
        with pytest.raises(RuntimeError, match="damaged"):
            core.load_program(image[1:])
        core.load_program(image)
    else:
        core.set_code(21, 22, channel="dci")
        with pytest.raises(RuntimeError, match="illegal"):
            core.run(np.zeros(22 if IS_DECODER else 21, int))
        choice["channel"] = "dci"
    core.set_code(OTHER_CODE.k, OTHER_CODE.n, **choice)
    inputs, outputs = frames_of(OTHER_CODE)
    assert (core.run(inputs)[0] == outputs).all()
    if "search" in BUS.registers:
        core.set_code(OTHER_CODE.k, OTHER_CODE.n, channel="dci", rnti=1)
        assert core.run(inputs[-1])[1] & 2
        core.set_search([5, OTHER_CODE.rnti], is_again=1)
        bits, (report,) = core.run([0])
        assert (bits == outputs[-1]).all() and (report & 3, report >> 16) == (0, OTHER_CODE.rnti)
    if CONFIG.has_program_port:
        core.load_program(program_image(CONFIG, CONFIG.code))


def c_port(cpu):
    word, pointer, size = ctypes.c_uint32, ctypes.c_void_p, ctypes.c_size_t

    def transfer(_, source, source_bytes, target, room):
        data = cpu.transfer(ctypes.string_at(source, source_bytes))
        ctypes.memmove(target, data, min(room, len(data)))
        return len(data)

    functions = {
        "read": ctypes.CFUNCTYPE(word, pointer, word)(lambda _, offset: cpu.read(offset)),
        "write": ctypes.CFUNCTYPE(None, pointer, word, word)(lambda _, *pair: cpu.write(*pair)),
        "transfer": ctypes.CFUNCTYPE(ctypes.c_long, pointer, pointer, size, pointer, size)(
            transfer
        ),
    }

    class Port(ctypes.Structure):
        _fields_ = (("context", pointer), *((name, type(f)) for name, f in functions.items()))

    return Port(None, *functions.values())


def use_c(cpu):
    library, port = ctypes.CDLL(str(FOLDER / "driver.so")), c_port(cpu)

    def call(name, *arguments, on=port):
        given = (a.ctypes if isinstance(a, np.ndarray) else ctypes.c_size_t(a) for a in arguments)
        return getattr(library, f"{TOP}_{name}")(ctypes.byref(on), *given)

    def check(code):
        board = BusScoreboard(BUS)
        board.use_code(code)
        inputs, outputs = frames_of(code)
        packed = board.bus.input_layout.pack(inputs)
        assert packed.shape[1] == call("input_stride")
        got = np.zeros((len(inputs), call("output_stride")), np.uint8)
        assert call("run", packed, got, len(inputs)) == OK
        assert (np.unpackbits(got, 1, outputs.shape[1], "little") == outputs).all()
        assert call("report", got, len(inputs) - 1) & 3 == 0

    assert call("init", on=c_port(SimpleNamespace(read=lambda offset: 0))) == WRONG_CORE
    assert call("init") == OK
    if IS_DECODER:
        assert (call("set_gain", 1 << 17), call("set_gain", 4096)) == (BAD_VALUE, OK)
    check(CONFIG.code)
    if OTHER_CODE is None:
        return

    choice = OTHER_CODE.rnti if CONFIG.selector_bits else 0
    if CONFIG.has_program_port:
        image = program_image(CONFIG, OTHER_CODE)
        assert call("load_program", image, len(image) - 1) == NO_PROGRAM
        assert call("load_program", image, len(image)) == OK
    else:
        choice |= CHANNELS.index("dci") << 16
        assert call("set_code", 21, 22, choice) == OK
        assert call("run", np.zeros(64, np.uint8), np.zeros(64, np.uint8), 1) == BAD_TRANSFER
    assert call("set_code", OTHER_CODE.k, OTHER_CODE.n, 1 << 30) == BAD_VALUE
    assert call("set_code", OTHER_CODE.k, OTHER_CODE.n, choice) == OK
    check(OTHER_CODE)
    if CONFIG.has_program_port:
        image = program_image(CONFIG, CONFIG.code)
        assert call("load_program", image, len(image)) == OK


@cocotb.test
async def in_c(dut):
    await bridge(use_c)(await system(dut))


@cocotb.test
async def in_python(dut):
    await bridge(use_python)(await system(dut))
