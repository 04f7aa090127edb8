"""Speed and memory at (1024,512), each beside a baseline that is measured in the same run.

Run it on an idle machine: python benchmarks/speed.py [FUNCTION ...]
"""

import ctypes
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import komm
import numpy as np

from polarforge.cosim import RtlDecoder, cosimulate
from polarforge.golden import (
    AwgnChannel,
    Cluster,
    Decoder,
    DecoderConfig,
    Encoder,
    FloatDecoder,
    PolarCode,
    StopRule,
    estimate_error_rates,
    random_frames,
)
from polarforge.hdl import generate

CODE = PolarCode.nr(1024, 512)
CONFIG = DecoderConfig(CODE)
CHANNEL = AwgnChannel(3, CODE.rate)
COMMAND = [sys.executable, "-m", "polarforge.cli"]
C_FLAGS = "-std=c99 -O3 -march=native -fPIC -shared"
C_LOOP = """#include "polar_decoder_model.h"
void decode_each(const int16_t *llrs, uint8_t *bits, int frames)
{
    for (int i = 0; i < frames; i++)
        polar_decoder_decode(llrs + i * POLAR_DECODER_INPUTS, bits + i * POLAR_DECODER_OUTPUTS);
}
"""


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median, after one call that pays for compiling and caching."""
    work()
    return float(np.median([timed(work) for _ in range(repeats)]))


def show(name: str, rate: float, baseline: float) -> None:
    mbps = rate * CODE.k / 1e6
    print(f"  {name:34}{rate:12,.0f} frames/s{mbps:10.2f} Mb/s{rate / baseline:10.2f}x")


def peak_memory() -> None:
    options = ["--n=1024", "--k=512", "--ebn0=5", "--max-frames=3000000"]
    subprocess.run([*COMMAND, "simulate", *options], check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"Peak memory of simulate: {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB")


def decoders() -> None:
    print("Decoders, one core, from and to arrays of frames")
    _, llrs = random_frames(Encoder(CODE), CHANNEL, 1024, seed=0)
    codes = CONFIG.number_format.quantize(llrs)
    peer = komm.SCDecoder(komm.PolarCode(10, CODE.frozen_set), output_type="hard")
    baseline = 64 / seconds(lambda: peer.decode(llrs[:64]), 3)
    show(f"komm {komm.__version__} SC", baseline, baseline)
    fast, plain = Decoder(CONFIG, jobs=1), Decoder(DecoderConfig(CODE, arch="sc"), jobs=1)
    min_sum, exact = (FloatDecoder(CODE, exact=exact, jobs=1) for exact in (False, True))
    for name, work in {
        "float exact SC": lambda: exact.decode(llrs),
        "float min-sum SC": lambda: min_sum.decode(llrs),
        "golden SC, from codes": lambda: plain.decode_quantized(codes),
        "golden Fast-SSC, from float32": lambda: fast.decode(llrs),
        "golden Fast-SSC, from codes": lambda: fast.decode_quantized(codes),
    }.items():
        show(name, len(llrs) / seconds(work, 101), baseline)


def lone_frames() -> None:
    print("Golden Fast-SSC from codes, one core, against a batch")
    _, llrs = random_frames(Encoder(CODE), CHANNEL, 1024, seed=0)
    codes, decode = CONFIG.number_format.quantize(llrs), Decoder(CONFIG, jobs=1).decode_quantized

    ways = partial(decode, codes), lambda: [decode(frame) for frame in codes]
    batch, lone = np.median([[len(codes) / timed(way) for way in ways] for _ in range(101)], axis=0)
    show("a frame at a time", lone, batch)


def c_model() -> None:
    print("The C model of Fast-SSC, a frame a call, against golden's batch")
    _, llrs = random_frames(Encoder(CODE), CHANNEL, 1024, seed=0)
    codes, decode = CONFIG.number_format.quantize(llrs), Decoder(CONFIG, jobs=1).decode_quantized
    with tempfile.TemporaryDirectory() as folder:
        generate(CONFIG, folder, c_model=True)
        Path(folder, "loop.c").write_text(C_LOOP)
        sources = ["loop.c", "polar_decoder_model.c", "-o", "model.so"]
        subprocess.run(["cc", *C_FLAGS.split(), *sources], cwd=folder, check=True)
        loop = ctypes.CDLL(str(Path(folder, "model.so"))).decode_each
    wide, bits = codes.astype(np.int16), np.empty((len(codes), CODE.k), np.uint8)
    rate = len(codes) / seconds(partial(loop, wide.ctypes, bits.ctypes, len(codes)), 101)
    if not np.array_equal(bits, decode(codes)):
        sys.exit("the C model differs from golden")
    show("the C model", rate, len(codes) / seconds(partial(decode, codes), 101))


def list_decoders() -> None:
    print("List decoders with a CRC of 11 bits at 2 dB, one core, against plain float SC")
    code = PolarCode.nr(1024, 512, crc="crc11")
    _, llrs = random_frames(Encoder(code), AwgnChannel(2, code.rate), 1024, seed=0)
    baseline = len(llrs) / seconds(partial(FloatDecoder(CODE, jobs=1).decode, llrs), 21)
    for name, decoder in {
        "golden, L = 8": Decoder(DecoderConfig(code, arch="list"), jobs=1),
        "golden, L = 8, adaptive": Decoder(DecoderConfig(code, arch="list", adaptive=True), jobs=1),
        "golden fast-list, L = 8": Decoder(DecoderConfig(code, arch="fast-list"), jobs=1),
        "golden serial-list, L = 8": Decoder(DecoderConfig(code, arch="serial-list"), jobs=1),
        **{f"float, L = {size}": FloatDecoder(code, list_size=size, jobs=1) for size in (2, 8, 32)},
    }.items():
        show(name, len(llrs) / seconds(partial(decoder.decode, llrs), 21), baseline)


def cluster() -> None:
    from distributed import LocalCluster

    print("One Dask worker on loopback, against one local thread")
    stop, golden = StopRule(min_errors=10**9, max_frames=2_000_000), {"": Decoder(CONFIG, jobs=1)}
    point = partial(estimate_error_rates, CODE, CHANNEL, golden, stop=stop, jobs=1)
    # As docs/campaigns.md advises.
    os.environ.update(MALLOC_MMAP_THRESHOLD_=str(1 << 25), MALLOC_TRIM_THRESHOLD_=str(1 << 28))
    shape = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(**shape) as local, Cluster(local.scheduler_address) as remote:
        baseline = stop.max_frames / seconds(point, 3)
        show(
            "on the cluster",
            stop.max_frames / seconds(partial(point, cluster=remote), 3),
            baseline,
        )
        wait = seconds(lambda: [*remote.in_order(abs, [0])], 51)
        print(f"  An empty task, there and back: {1e3 * wait:.1f} ms")


def simulation_chain() -> None:
    print("The whole simulate chain")
    stop, golden = StopRule(min_errors=10**9, max_frames=256_000), {"": Decoder(CONFIG, jobs=1)}

    def draw(frames: int) -> None:
        rng, noise = np.random.default_rng(0), np.empty((1024, CODE.n), np.float32)
        for _ in range(frames // len(noise)):
            rng.standard_normal(dtype=np.float32, out=noise)

    def noise_rate(jobs: int) -> float:
        with ThreadPoolExecutor(jobs) as pool:
            return 32768 * jobs / timed(lambda: list(pool.map(draw, [32768] * jobs)))

    def chain_rate(jobs: int) -> float:
        point = partial(estimate_error_rates, CODE, CHANNEL, golden, stop=stop, jobs=jobs)
        return stop.max_frames / timed(point)

    chain_rate(2)
    # Virtual cores may share a real one, so the noise on two shows what the machine has to give.
    rounds = [[noise_rate(1), noise_rate(2), chain_rate(1), chain_rate(2)] for _ in range(15)]
    noise, noise_on_two, chain, chain_on_two = np.median(rounds, axis=0)
    show("NumPy's float32 noise alone", noise, noise)
    show("that on two cores, against one", noise_on_two, noise)
    show("one core", chain, noise)
    show("two cores, against one", chain_on_two, chain)


def co_simulation() -> None:
    print("The Verilog under Verilator, one core, start-up excluded")
    core = RtlDecoder(CONFIG, jobs=1, harness="verilator")
    _, llrs = random_frames(Encoder(CODE), CHANNEL, 8192, seed=0)

    def bench(frames: int) -> float:
        return timed(lambda: cosimulate(CONFIG, frames=frames, scenarios=["back_to_back"]))

    bench(1)
    # The two take turns, so that a machine whose speed drifts slows both alike.
    rounds = [
        (400 / (bench(401) - bench(1)), len(llrs) / timed(lambda: core.decode(llrs)))
        for _ in range(3)
    ]
    cocotb, native = np.median(rounds, axis=0)
    show("cocotb", cocotb, cocotb)
    show("native harness", native, cocotb)


def start_up() -> None:
    wait = seconds(lambda: subprocess.run([*COMMAND, "--help"], check=True, capture_output=True), 5)
    print(f"--help: {wait:.2f} s")


if __name__ == "__main__":
    models = lone_frames, c_model, decoders, list_decoders
    for benchmark in peak_memory, *models, simulation_chain, cluster, co_simulation, start_up:
        if benchmark.__name__ in (sys.argv[1:] or [benchmark.__name__]):
            benchmark()
