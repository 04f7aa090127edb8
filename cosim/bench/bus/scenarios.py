"""The cocotb tests that `cosimulate` runs on a wrapped core."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiResp, AxiStreamFrame

from ....golden.base.integers import bit_field, ceil_div, low_bits
from ....golden.cores.bit_fields import field_starts
from ....golden.cores.bus.gain import GAIN_BITS, UNIT_GAIN
from ....golden.cores.bus.registers import MORE_RNTIS, SCRAMBLING_REGISTERS
from ....golden.cores.bus.wrapper import BusWrapper
from ....golden.cores.nr.frames import model_replies
from ....golden.cores.nr.requests import RECEIVER_REQUEST, NrRequest
from ....hdl import program_image
from ..disorder import frames_to_fill
from ..job import CONFIG, JOB, OPTIONS, Counts, Random, asked_frames, noisy, scenarios_with, varied
from ..loadable import loadable_code, loadable_codes, with_random_rnti
from ..requests import random_requests, short_codes
from ..rules import ProtocolError, current_cycle
from ..stimulus import extreme_frames
from .host import Host
from .register_checks import check_registers, require

_BUS = BusWrapper(CONFIG, OPTIONS)
_HAS_GAIN = "gain" in _BUS.registers
# A frame may wait for its turn in the core, but over so many frames that is under a clock each.
_TIMED_FRAMES, _JITTER = 20, 16
_LONGEST_BATCH = 64

scenario = scenarios_with(lambda dut: Host(dut, _BUS, JOB["timeout_cycles"]))


@scenario
async def back_to_back(host: Host, rng: Random) -> None:
    host.send(asked_frames(rng))


@scenario
async def timing(host: Host, rng: Random) -> None:
    host.send(noisy(frames_to_fill(CONFIG) + _TIMED_FRAMES + 1, rng))
    await host.drain()
    clocks = host.finish_cycles[-1] - host.finish_cycles[-1 - _TIMED_FRAMES]
    if clocks > _TIMED_FRAMES * _BUS.cycles_per_frame + _JITTER:
        raise ProtocolError(
            f"a back-to-back frame took {clocks / _TIMED_FRAMES} clocks, but "
            f"{_BUS.cycles_per_frame} are declared"
        )


@scenario
async def extremes(host: Host, rng: Random) -> None:
    """Random bytes reach both ends of the LLRs' range, and fill the padding too."""
    host.send(extreme_frames(CONFIG, rng))
    layout, in_range = _BUS.input_layout, UNIT_GAIN * _BUS.code_limit >> (_BUS.symbol_bits - 1)
    for gain in 0, 1, UNIT_GAIN // 2, in_range, in_range + 1, 2 * in_range, low_bits(GAIN_BITS):
        if _HAS_GAIN:
            await host.configure("gain", value=min(gain, low_bits(GAIN_BITS)))
        host.send_packet(rng.bytes(layout.beats * layout.beat_bytes))


@scenario
async def stalls(host: Host, rng: Random) -> None:
    """The output is blocked at first. The registers must answer all the same."""
    host.stall(rng)
    host.sink.set_pause_generator(None)
    host.sink.pause = True
    host.send(noisy(frames_to_fill(CONFIG) + 4, rng))
    await host.wait_for(RisingEdge(host.dut.m_axis_tvalid), "m_axis_tvalid without tready")
    await ClockCycles(host.dut.aclk, CONFIG.latency_cycles + _BUS.cycles_per_frame)
    require("is_busy", await host.read("status", "is_busy"), 1)
    host.stall(rng)
    await host.configure("control", is_batched=1, appends_report=1)
    host.send(noisy(4, rng))


@scenario
async def reset(host: Host, rng: Random) -> None:
    for clear in host.reset, host.flush:
        for delay in 3, int(rng.integers(CONFIG.latency_cycles)), CONFIG.latency_cycles + 8:
            host.send(noisy(3, rng))
            await ClockCycles(host.dut.aclk, 1 + delay + _BUS.input_layout.beats // 2)
            await clear()
            host.send(noisy(2, rng))
            await host.drain()


@scenario
async def framing(host: Host, rng: Random) -> None:
    size, beat = len(host.pack(noisy(1, rng))), _BUS.width // 8
    for is_batched in 0, 1:
        await host.configure("control", is_batched=is_batched)
        for length in sorted({1, size - 1, size - beat, size + 1, size + beat, 2 * size}):
            if length > 0:
                host.send_packet(rng.bytes(length))
                host.send(noisy(1, rng))
        for missing in 0, size // 2, size - 1:
            host.send_packet(rng.bytes(size), [byte != missing for byte in range(size)])


@scenario
async def random(host: Host, rng: Random) -> Counts:
    """Settings change between packets of any length, under stalls that come and go."""
    counts, end = Counter(resets=0, misframed_packets=0), current_cycle() + JOB["soak_cycles"] // 4
    while current_cycle() < end or not counts["resets"]:
        host.stall(rng if rng.random() < 0.6 else None)
        for _ in range(4):
            batched, reported = rng.integers(2, size=2).tolist()
            await host.configure("control", is_batched=batched, appends_report=reported)
            if _HAS_GAIN:
                await host.configure("gain", value=int(2 ** rng.uniform(4, GAIN_BITS)))
            host.send(frames := noisy(1 + int(rng.integers(2)), rng))
            if rng.random() < 0.4:
                host.send_packet(rng.bytes(1 + int(rng.integers(len(host.pack(frames))))))
                counts["misframed_packets"] += 1
        await (host.drain() if rng.random() < 0.5 else host.check_next())
        await (host.reset() if rng.random() < 0.5 else host.flush())
        counts["resets"] += 1
    host.send(noisy(2, rng))
    return counts


@scenario
async def long_run(host: Host, rng: Random) -> Counts:
    frames = max(2, JOB["soak_cycles"] // _BUS.cycles_per_frame)
    await host.configure("control", is_batched=1)
    for first in range(0, frames, _LONGEST_BATCH):
        host.send(varied(min(_LONGEST_BATCH, frames - first), rng))
        while host.scoreboard.outstanding > _LONGEST_BATCH:
            await host.check_next()
    return {"frames_without_reset": frames}


@scenario
async def registers(host: Host, rng: Random) -> None:
    """Reset values, single bytes, what cannot be written, and the interrupt."""
    size = len(host.pack(noisy(1, rng)))
    await check_registers(
        host, rng, lambda is_short: host.send_packet(bytes(size), [not is_short] * size)
    )


async def _use(host: Host, code: Any, rng: Random) -> None:
    await host.set_lengths(code.k, code.n)
    host.scoreboard.use_code(code)
    host.send(noisy(2, rng, host.scoreboard.bus.config))


async def _name(host: Host, code: Any, number: int) -> None:
    rnti = {} if CONFIG.has_code_table else {"rnti": code.rnti or 0}
    await host.configure("code", number=number, **rnti)


async def _mix_codes(host: Host, codes: Sequence[Any], rng: Random) -> None:
    for number in (rng.permutation(2 * len(codes)) % len(codes)).tolist():
        code = with_random_rnti(codes[number], rng)
        await _name(host, code, number)
        await _use(host, code, rng)


@scenario
async def each_code(host: Host, rng: Random) -> None:
    """The codes that the core starts with, in a random order."""
    core: Any = CONFIG
    await _mix_codes(host, core.codes, rng)


@scenario
async def reprogram(host: Host, rng: Random) -> None:
    """This runs last, since a reset does not bring the built-in code back."""
    core: Any = CONFIG
    if core.selector_bits:
        codes = loadable_codes(core, rng)
        require("has_program", await host.load(program_image(core, *codes).tolist()), 1)
        await _mix_codes(host, codes, rng)
        await _name(host, core.code, 0)
    else:
        for n in 2 * core.parallelism, core.code.n:
            code = loadable_code(core, n, rng)
            require("has_program", await host.load(program_image(core, code).tolist()), 1)
            await _use(host, code, rng)

    # A core that holds a frame takes no word, so a second one is refused.
    await host.drain()
    host.sink.pause = True
    host.send(noisy(frames_to_fill(CONFIG) + 4, rng, host.scoreboard.bus.config))
    await host.wait_for(RisingEdge(host.dut.m_axis_tvalid), "m_axis_tvalid")
    offset = _BUS.registers["program_word"].offset
    answers = [(await host.lite.write(offset, bytes(4))).resp for _ in range(2)]
    if await host.read("status", "is_loading"):
        require("the answer to a word that is dropped", answers[-1], AxiResp.SLVERR)
    host.sink.pause = False
    await host.flush()

    image = program_image(core, core.code).tolist()
    require("has_program of a damaged image", await host.load([image[0] ^ 1, *image[1:]]), 0)
    require("has_program", await host.load(image), 1)
    await _use(host, core.code, rng)


async def _ask(host: Host, request: NrRequest) -> None:
    word, starts = request.word, field_starts(RECEIVER_REQUEST)
    asked = {name: bit_field(word, starts[name], f.bits) for name, f in RECEIVER_REQUEST.items()}
    await host.set_lengths(request.payload_bits, request.coded_bits)
    for name in filter(_BUS.registers.get, ("code", "search", *SCRAMBLING_REGISTERS)):
        await host.configure(name, **{field: asked[field] for field in _BUS.registers[name].fields})
    for place, name in enumerate(filter(_BUS.registers.get, MORE_RNTIS)):
        await host.configure(name, value=bit_field(asked["more_rntis"], 16 * place, 16))


@scenario
async def reconfigure(host: Host, rng: Random) -> None:
    """Another request for each frame, some illegal, written while the last is still in the core."""
    core: Any = CONFIG
    codes = short_codes(6, rng, core.downlink)
    frames = []
    for request, symbols in random_requests(core, codes, 3 * len(codes), rng):
        if symbols is not None:
            # More symbols than an illegal request names would be a second frame.
            most = request.coded_bits if _HAS_GAIN else request.payload_bits
            symbols = _BUS.within_range(np.asarray(symbols))[: most or None]
        frames.append((request, symbols))
    host.stall(rng)
    for (request, symbols), reply in zip(frames, model_replies(core, frames), strict=True):
        await _ask(host, request)
        symbols = np.zeros(1, int) if symbols is None else symbols
        layout = replace(_BUS.input_layout, symbols=len(symbols))
        packet = layout.pack(symbols[None]).tobytes()[
            : ceil_div(len(symbols) * layout.lane_bits, 8)
        ]
        host.scoreboard.channel_codes(symbols)
        host.scoreboard.expect_reply(reply.bits, reply.report)
        host.source.send_nowait(AxiStreamFrame(packet))
        host.allow_for(core.with_code(request.code or core.code))
