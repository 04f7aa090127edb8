"""The tables and the plot of docs/decoders.md. Run `speed` on an idle machine.

python benchmarks/decoders.py [published] [pac] [pac_rtl] [fixed_point] [speed] [plot]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from fpga import run
from fpga_rows import DECODERS, PLAIN
from fpga_tables import stored_rows
from losses import print_losses
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from polarforge.cosim import compare_error_rates
from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    FloatDecoder,
    NrDecoderConfig,
    PolarCode,
    RateMatchedCode,
    RayleighChannel,
    StopRule,
    estimate_error_rates,
    normal_approximation,
)

PAC = PolarCode.rm(128, 64).with_pac()
PICTURE = Path(__file__).parent.parent / "docs" / "decoders.png"


def shortened(ebn0_db: float) -> NrDecoderConfig:
    code = RateMatchedCode.ga(320, 136, mode="shorten", crc="crc24a", design_ebn0_db=ebn0_db)
    return NrDecoderConfig(code, list_size=32, adaptive=True)


def flip(_ebn0_db: float, **options: Any) -> DecoderConfig:
    """AFF3CT's curve keeps one code, which is designed for a noise deviation of 0.444."""
    code = PolarCode.tal_vardy(1024, 869, crc="8:0x93", design_ebn0_db=4.75)
    return DecoderConfig(code, arch="flip", flips=16, **options)


def scan(ebn0_db: float) -> DecoderConfig:
    code = PolarCode.ga(2048, 1723, systematic=True, design_ebn0_db=ebn0_db)
    return DecoderConfig(code, arch="scan", iterations=4)


# AFF3CT's frame error rates, each from 500 errors (github.com/aff3ct/error_rate_references).
PUBLISHED = {
    shortened: {2.0: 7.06e-2, 2.5: 9.61e-3, 3.0: 9.41e-4, 3.5: 6.63e-5},
    flip: {4.0: 2.51e-2, 4.25: 5.69e-3, 4.5: 1.15e-3, 4.75: 1.99e-4, 5.0: 2.64e-5},
    scan: {3.75: 4.47e-2, 4.0: 1.12e-2, 4.25: 2.64e-3, 4.5: 4.73e-4},
}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def both(config: Any) -> dict[str, Any]:
    return {"float": FloatDecoder.beside(config, jobs=1), "fixed": Decoder(config, jobs=1)}


def error_rates(code: Any, ebn0_db: float, decoders: dict[str, Any], errors: int) -> Any:
    stop = StopRule(min_errors=errors, max_frames=5_000_000)
    return estimate_error_rates(code, AwgnChannel(ebn0_db, code.rate), decoders, stop=stop)


def cells_of(point: Any) -> list[str]:
    return [f"{counts.fer:.2e} ({counts.frame_errors})" for counts in point.counts.values()]


def published() -> None:
    row("Decoder", "Eb/N0", "AFF3CT", "Float (errors)", "Fixed (errors)")
    for make, curve in PUBLISHED.items():
        for ebn0_db, theirs in curve.items():
            config = make(ebn0_db)
            point = error_rates(config.code, ebn0_db, both(config), 200)
            row(make.__name__, ebn0_db, f"{theirs:.2e}", *cells_of(point))


def pac() -> None:
    row("L", "Eb/N0", "Float (errors)", "Fixed (errors)", "Normal approximation")
    for size, ebn0_db in (64, 2.0), (64, 2.5), (64, 2.8), (256, 2.5):
        point = error_rates(
            PAC, ebn0_db, both(DecoderConfig(PAC, arch="list", list_size=size)), 300
        )
        bound = normal_approximation(AwgnChannel(ebn0_db, PAC.rate), PAC.n, PAC.k)
        row(size, ebn0_db, *cells_of(point), f"{bound:.2e}")


def pac_rtl() -> None:
    row("Code", "Clocks", "Eb/N0", "Float", "Golden", "RTL", "Frames", "Mismatches")
    for code in PAC, PolarCode.nr(128, 64, crc="crc6"), PolarCode.nr(128, 64, crc="crc11"):
        config = DecoderConfig(code, arch="list", parallelism=8)
        for ebn0_db in 2, 2.5, 3, 3.5:
            point = compare_error_rates(
                config, AwgnChannel(ebn0_db, code.rate), stop=StopRule(min_errors=200)
            )
            counts = point.frames, point.mismatched_frames
            row(code, config.cycles_per_frame, ebn0_db, *cells_of(point), *counts)


def fixed_point() -> None:
    half_rate = PolarCode.nr(1024, 512, crc="crc16")
    print_losses(
        [
            *(DecoderConfig(PAC, arch="list", list_size=size) for size in (8, 64)),
            shortened(3),
            *(flip(4.5, dynamic=dynamic) for dynamic in (False, True)),
            DecoderConfig(half_rate, arch="flip", dynamic=True),
            scan(4.5),
            DecoderConfig(PolarCode.nr(1024, 512), arch="scan"),
        ]
    )


def seconds(work: Callable[[], object]) -> float:
    """The median, after one call that pays for compiling."""
    times = []
    for _ in range(8):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return float(np.median(times[1:]))


def speed() -> None:
    config, stop = (
        DecoderConfig(PolarCode.nr(1024, 512)),
        StopRule(min_errors=10**9, max_frames=40_000),
    )
    golden = {"": Decoder(config, jobs=1)}

    def chain(kind: Any, **options: Any) -> float:
        channel = kind(8, config.code.rate, **options)
        return seconds(
            partial(estimate_error_rates, config.code, channel, golden, stop=stop, jobs=1)
        )

    row("Channel", "Modulation", "Time of simulate over that with BPSK: exact", "Max-log")
    for kind in AwgnChannel, RayleighChannel:
        for name in "qam16", "qam64", "qam256":
            ratios = (
                chain(kind, modulation=name, max_log=each) / chain(kind) for each in (False, True)
            )
            row(kind.__name__, name, *(f"{ratio:.2f}" for ratio in ratios))


def plot() -> None:
    """The routed decoders of the (1024,512) code, from fpga.json."""
    families: dict[str, list[tuple[str, float, dict[str, Any]]]] = {}
    for each, record in ((each, stored_rows().get(each.key)) for each in DECODERS):
        is_drawn = each.board == "ecp5-evn" and each.core.startswith(PLAIN)
        is_drawn &= each.name != "fast-deep"
        if not is_drawn or not record or not record["fmax_mhz"]:
            continue
        with TemporaryDirectory() as folder:
            run(f"polarforge generate {each.core} --out core", folder)
            point = "--ebn0 2 --min-errors 200 --max-frames 5e6"
            found = run(f"polarforge simulate --config core/polar_decoder.json {point}", folder)
        family, size = each.meaning.split(", ")[:2]
        families.setdefault(family, []).append((size, found["points"][0]["fer"], record))
        row(each.name, f"{found['points'][0]['fer']:.2e}")
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    panels = {"luts": "LUT4s", "latency_us": "Latency (µs)"}
    for axes, (key, label) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for family, members in families.items():
            points = [(record[key], fer) for _, fer, record in members]
            axes.loglog(*zip(*points, strict=True), "o-", markersize=4, label=family)
            for (size, _, _), place in zip(members, points, strict=True):
                offset = (-26, -10) if family == "Serial list" else (4, 4)
                axes.annotate(size, place, offset, textcoords="offset points", size=7)
        axes.set(xlabel=label, ylabel="Frame error rate at 2 dB")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
        axes.margins(0.12)
        axes.grid(which="both", alpha=0.25)
        axes.legend(fontsize=8, loc="lower left")
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    for table in published, pac, pac_rtl, fixed_point, speed, plot:
        if table.__name__ in (sys.argv[1:] or [table.__name__]):
            table()
