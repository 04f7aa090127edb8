"""A cocotb module: the generated drivers of an encoder or a decoder, on `driver_board`."""

import ctypes
from types import SimpleNamespace

import cocotb
import numpy as np
import pytest
from driver_board import (
    BUS,
    CLOCKS_A_SECOND,
    CLOCKS_AN_ACCESS,
    CONFIG,
    FOLDER,
    OPTIONS,
    READ,
    REGISTERS,
    SIZE,
    TOP,
    TRANSFER,
    WORD,
    WRITE,
    Port,
    bound_driver,
    on_a_board,
)

from axi_dma import DECODE_ERROR, MM2S, S2MM
from polarforge.cosim.bench.bus.scoreboard import BusScoreboard
from polarforge.golden import Encoder, NrCode, PolarCode, nr
from polarforge.golden.codes.nr import CHANNELS
from polarforge.hdl import program_image
from pynq_stand_in import DMA

IS_DECODER = "decoder" in CONFIG.core
PBCH = NrCode("pbch", 32, 864)
OTHER_CODE = None
if CONFIG.selector_bits:
    OTHER_CODE = NrCode("dci", 21, 90, rnti=0x1234)
elif CONFIG.has_program_port:
    OTHER_CODE = PolarCode.nr(CONFIG.code.n, 3)
OK, WRONG_CORE, BAD_VALUE, NO_PROGRAM, TIMED_OUT, BAD_TRANSFER = range(6)
STARTS_EMPTY = CONFIG.has_program_port and not OPTIONS.initial_values
# A channel, the beats after which it fails, and its error, if it does not just stall.
FAULTS = [
    (MM2S, BUS.input_layout.beats + 1, 0),
    (S2MM, 1, 0),
    (MM2S, 1, DECODE_ERROR),
    (S2MM, 1, DECODE_ERROR),
]


def frames_of(code):
    """Inputs and outputs. LLRs are so large that their low bits alone would decode wrongly."""
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (5, code.k))
    codewords = Encoder(code).encode(messages)
    llrs = (1 - 2 * codewords.astype(int)) * rng.integers(80, 128, codewords.shape)
    return (llrs, messages) if IS_DECODER else (messages, codewords)


def python_driver(board):
    """With the core's own code loaded, whatever an earlier test left."""
    core = bound_driver(board)
    if CONFIG.has_program_port:
        core.load_program(program_image(CONFIG, CONFIG.code))
    return core


def use_python(board):
    core = python_driver(board)
    if IS_DECODER:
        core.gain = np.float32(0.5)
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
    core.set_code(np.uint8(OTHER_CODE.k), np.int64(OTHER_CODE.n), **choice)
    inputs, outputs = frames_of(OTHER_CODE)
    assert (core.run(inputs)[0] == outputs).all()
    if "search" in BUS.registers:
        core.set_code(OTHER_CODE.k, OTHER_CODE.n, channel="dci", rnti=1)
        assert core.run(inputs[-1])[1] & 2
        core.set_search(np.array([5, OTHER_CODE.rnti]), is_again=np.True_)
        bits, (report,) = core.run([0])
        assert (bits == outputs[-1]).all() and (report & 3, report >> 16) == (0, OTHER_CODE.rnti)
    if "scrambling" in BUS.registers:
        if IS_DECODER:
            core.set_search([OTHER_CODE.rnti])
        given, due = scrambled_frames(OTHER_CODE, nr.Scrambling(777, 9))
        assert (core.run(given)[0] != due).any()
        core.set_scrambling(777, 9)
        bits, reports = core.run(given)
        assert (bits == due).all() and not (reports & 3).any()
        core.set_code(32, 864, channel="pbch")
        core.set_scrambling(1007, ssb_index=13, l_max=64)
        given, due = scrambled_frames(PBCH, nr.Scrambling(1007, ssb_index=13, l_max=64))
        assert (core.run(given)[0] == due).all()
        core.set_scrambling(None)


def scrambled_frames(code, scrambling):
    """One frame into the core, and what must come out."""
    payloads = np.random.default_rng(0).integers(0, 2, (1, code.k))
    cell = scrambling.identity, scrambling.l_max
    coded = Encoder(code).encode(nr.scramble_bch(payloads, *cell) if scrambling.l_max else payloads)
    sent = coded ^ scrambling.sequence(code.channel, code.n)
    return (20 - 40 * sent.astype(int), payloads) if IS_DECODER else (payloads, sent)


def codes_of_other_lengths():
    """K grows past a beat of the bus, and within one; and N changes."""
    n = CONFIG.code.n
    return [PolarCode.nr(*shape) for shape in [(n, 3), (n, n - 1), (n // 2, 5), (n // 2, 12)]]


def fail_in_python(board):
    core, engine = python_driver(board), board.engine
    inputs, outputs = frames_of(CONFIG.code)

    def check_it_works():
        assert not engine.memory.blocks
        assert (core.run(inputs[::-1])[0] == outputs[::-1]).all()

    for channel, beats, error in FAULTS:
        engine.fail(channel, beats, error)
        kind = RuntimeError if error else TimeoutError
        with pytest.raises(kind, match=r"frames_in \d+, frames_out \d+.*S2MM_DMASR 0x"):
            core.run(inputs, timeout=2)
        check_it_works()

    for accesses in 12, 19, 26:
        board.interrupts = [accesses]
        with pytest.raises(KeyboardInterrupt):
            core.run(inputs)
        check_it_works()

    # A second Ctrl-C cuts the recovery short, before the engine has been reset.
    board.interrupts = [19, 0]
    with pytest.raises(KeyboardInterrupt):
        core.run(inputs)
    assert (core.run(inputs)[0] == outputs).all()

    engine.fail(S2MM, 1)
    engine.ignores_reset = True
    with pytest.raises(TimeoutError, match="does not finish its reset"):
        core.run(inputs, timeout=2)
    engine.ignores_reset = False
    assert (core.run(inputs)[0] == outputs).all()

    # The timeout is for a frame, so a transfer may take much longer.
    engine.clocks_a_beat = max(1, CLOCKS_A_SECOND // BUS.input_layout.beats)
    core.dma.buffer_max_size = engine.longest_transfer = 4095
    started = board.seconds()
    assert (core.run(np.tile(inputs, (2, 1)), timeout=3)[0][-1] == outputs[-1]).all()
    assert board.seconds() - started > 3
    engine.clocks_a_beat = 1

    engine.has_scatter_gather = True
    core.dma = DMA({"bus": board.dma, "engine": engine})
    engine.fail(*FAULTS[-1])
    with pytest.raises(RuntimeError, match="halted on an error"):
        core.run(inputs)
    check_it_works()


def change_lengths_in_python(board):
    core = python_driver(board)
    for code in codes_of_other_lengths():
        inputs, outputs = frames_of(code)
        core.load_program(program_image(CONFIG, code))
        assert np.array_equal(core.run(inputs[:2])[0], outputs[:2])
    assert board.engine.overruns == 0

    code = codes_of_other_lengths()[1]
    (inputs, outputs), image = frames_of(code), program_image(CONFIG, code)
    board.interrupts = [7]
    with pytest.raises(KeyboardInterrupt):
        core.load_program(image)
    core.load_program(image.view(np.int32))
    for k, n in (3, code.n), (code.k, 2 * code.n), (3, code.n // 2):
        core.set_code(k, n)
        with pytest.raises(RuntimeError, match="lengths of the loaded code"):
            core.run(np.resize(inputs, (1, n)))
        core.set_code(code.k, code.n)
        assert np.array_equal(core.run(inputs[:2])[0], outputs[:2])
    assert board.engine.overruns


class DmaPort(ctypes.Structure):
    _fields_ = (*REGISTERS, ("longest_transfer", SIZE), ("patience", ctypes.c_uint64))


class Counters(ctypes.Structure):
    _fields_ = (("frames_in", WORD), ("frames_out", WORD), ("others", WORD * 3))


class CDriver:
    """The compiled driver, with the `transfer` that a user would write for an AXI DMA engine."""

    def __init__(self, board):
        self.library, self.engine = ctypes.CDLL(str(FOLDER / "driver.so")), board.engine
        self.engine.longest_transfer, self._errors = 4095, []
        self.function("axi_dma_transfer").restype = ctypes.c_long
        self.function("read_counters").restype = Counters
        self.port = Port(None, *self.accessors(board.core), TRANSFER(self._guarded(self._transfer)))
        polls = 5 * CLOCKS_A_SECOND // CLOCKS_AN_ACCESS
        self.dma = DmaPort(None, *self.accessors(board.dma), self.engine.longest_transfer, polls)
        assert self.call("init") == OK
        if CONFIG.has_program_port:
            assert self.load(CONFIG.code) == OK

    def _guarded(self, function):
        """ctypes would only print what a callback raises."""

        def call(_, *arguments):
            try:
                return function(*arguments)
            except BaseException as error:
                self._errors.append(error)
                return 0

        return call

    def accessors(self, bus):
        return READ(self._guarded(bus.read)), WRITE(self._guarded(bus.write))

    def _transfer(self, source, source_bytes, target, room):
        memory = self.engine.memory
        sent, got = memory.allocate(source_bytes), memory.allocate(room)
        memory.blocks[sent][:] = ctypes.string_at(source, source_bytes)
        received = self.call("axi_dma_transfer", sent, source_bytes, got, room, on=self.dma)
        assert not self.engine.uses(sent) and not self.engine.uses(got)
        ctypes.memmove(target, bytes(memory.blocks.pop(got)), room)
        del memory.blocks[sent]
        return received

    def function(self, name):
        return getattr(self.library, f"{TOP}_{name}")

    def call(self, name, *arguments, on=None):
        given = (a.ctypes if isinstance(a, np.ndarray) else SIZE(a) for a in arguments)
        result = self.function(name)(ctypes.byref(on or self.port), *given)
        assert self._errors == []
        return result

    def load(self, code):
        image = program_image(CONFIG, code)
        return self.call("load_program", image, len(image))

    def run_zeros(self, frames):
        sizes = (frames * self.call(stride) for stride in ("input_stride", "output_stride"))
        return self.call("run", *(np.zeros(size, np.uint8) for size in sizes), frames)

    def check(self, code, frames=5, scrambling=None):
        board = BusScoreboard(BUS)
        board.use_code(code)
        pair = scrambled_frames(code, scrambling) if scrambling else frames_of(code)
        inputs, outputs = (each[:frames] for each in pair)
        packed = board.bus.input_layout.pack(inputs)
        assert packed.shape[1] == self.call("input_stride")
        got = np.zeros((frames, self.call("output_stride")), np.uint8)
        assert self.call("run", packed, got, frames) == OK
        assert (np.unpackbits(got, 1, outputs.shape[1], "little") == outputs).all()
        assert self.call("report", got, frames - 1) & 3 == 0


def use_c(board):
    driver = CDriver(board)
    call, nothing = driver.call, SimpleNamespace(read=lambda offset: 0, write=None)
    assert call("init", on=Port(None, *driver.accessors(nothing))) == WRONG_CORE
    if IS_DECODER:
        assert (call("set_gain", 1 << 17), call("set_gain", 4096)) == (BAD_VALUE, OK)
    driver.check(CONFIG.code)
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
        assert driver.run_zeros(1) == BAD_TRANSFER
    assert call("set_code", OTHER_CODE.k, OTHER_CODE.n, 1 << 30) == BAD_VALUE
    assert call("set_code", OTHER_CODE.k, OTHER_CODE.n, choice) == OK
    driver.check(OTHER_CODE)
    if "scrambling" in BUS.registers:
        assert (call("set_scrambling", 1 << 16, 9), call("set_scrambling", 777, 9)) == (
            BAD_VALUE,
            OK,
        )
        driver.check(OTHER_CODE, 1, nr.Scrambling(777, 9))
        assert call("set_code", 32, 864, CHANNELS.index("pbch") << 16) == OK
        for bad in (1008, 0, 4), (0, 4, 4), (0, 0, 16):
            assert call("set_cell", *bad) == BAD_VALUE
        assert call("set_cell", 1007, 13, 64) == OK
        driver.check(PBCH, 1, nr.Scrambling(1007, ssb_index=13, l_max=64))
        call("clear_scrambling")
        assert call("set_code", OTHER_CODE.k, OTHER_CODE.n, choice) == OK
        driver.check(OTHER_CODE, 1)


def fail_in_c(board):
    driver = CDriver(board)
    for channel, beats, error in FAULTS:
        board.engine.fail(channel, beats, error)
        assert driver.run_zeros(5) == (BAD_TRANSFER if error else TIMED_OUT)
        if (channel, beats, error) == FAULTS[0]:
            counters = driver.call("read_counters")
            assert counters.frames_in == counters.frames_out == beats // BUS.input_layout.beats
        if STARTS_EMPTY:
            assert (driver.run_zeros(1), driver.load(CONFIG.code)) == (NO_PROGRAM, OK)
        driver.check(CONFIG.code, frames=2)
    driver.dma.longest_transfer = 3
    assert driver.run_zeros(1) == BAD_TRANSFER


def change_lengths_in_c(board):
    driver = CDriver(board)
    for code in codes_of_other_lengths():
        assert driver.load(code) == OK
        lengths = (BUS.registers[name].offset for name in ("payload_bits", "coded_bits"))
        assert [*map(board.core.read, lengths)] == [code.k, code.n]
        driver.check(code, frames=2)
    assert board.engine.overruns == 0


@cocotb.test
async def in_c(dut):
    await on_a_board(dut, use_c)


@cocotb.test
async def in_python(dut):
    await on_a_board(dut, use_python)


@cocotb.test
async def failures_in_c(dut):
    await on_a_board(dut, fail_in_c)


@cocotb.test
async def failures_in_python(dut):
    await on_a_board(dut, fail_in_python)


@cocotb.test
async def lengths_in_c(dut):
    await on_a_board(dut, change_lengths_in_c)


@cocotb.test
async def lengths_in_python(dut):
    await on_a_board(dut, change_lengths_in_python)
