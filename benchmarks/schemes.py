"""The tables of the scheme pages in docs/, in Markdown.

python benchmarks/schemes.py [gaps] [blackwell] [and] [lattices] [construction]
"""

import sys
import time

from polarforge.golden import FloatEngine, GoldenEngine, PolarCode
from polarforge.schemes import PRESETS, SchemeResult, make_scheme, run_scheme

BLACKWELL_RATES = [
    (0.73, 0.53), (0.76, 0.55), (0.79, 0.57), (0.82, 0.59), (0.85, 0.61),
    (0.87, 0.63), (0.90, 0.65),
]  # fmt: skip


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def quality(name: str, result: SchemeResult) -> str:
    if result.distortions:
        return ", ".join(f"{mean.value:.4f}" for mean in result.distortions)
    is_computation = name in ("interactive-and", "collocated")
    return f"{result.counts.ber:.1e}" if is_computation else f"{result.counts.fer:.4f}"


def measure(name: str, n: int, blocks: int, *, with_float: bool) -> None:
    scheme = make_scheme(name, n=n)
    golden = run_scheme(scheme, GoldenEngine(), blocks)
    floating = quality(name, run_scheme(scheme, FloatEngine(), blocks)) if with_float else ""
    rates = ", ".join(f"{rate:.3f}" for rate in golden.rates)
    sums = f"{sum(golden.rates):.3f}", f"{golden.gap:.3f}"
    row(f"`{name}`", n, blocks, rates, *sums, quality(name, golden), floating)


def gaps() -> None:
    row("Scheme", "N", "Blocks", "Rates", "Sum", "Gap", "Golden", "Float")
    for name in list(PRESETS)[:8]:
        is_slow = name in ("interactive-and", "collocated", "lossy-binary")
        measure(name, 1 << 10, 2000 if is_slow else 20_000, with_float=True)
        measure(name, 1 << 16, 32 if is_slow else 2000, with_float=False)


def blackwell() -> None:
    def error_rate(n: int, rates: tuple[float, float], **keys: object) -> str:
        scheme = make_scheme("blackwell", n=n, rates=rates, **keys)
        return f"{run_scheme(scheme, GoldenEngine(), 10_000).counts.fer:.4f}"

    for rates in BLACKWELL_RATES:
        random = [error_rate(512 << step, rates, rounding="random") for step in range(4)]
        once = error_rate(1024, rates, rounding="random", attempts=1)
        row(rates, *random, once, error_rate(1024, rates, rounding="map"))


def lattices() -> None:
    def show(name: str, n: int, blocks: int, **keys: object) -> None:
        scheme = make_scheme(name, n=n, **keys)
        for engine in (GoldenEngine(), FloatEngine())[: 1 + (n == 1024)]:
            result = run_scheme(scheme, engine, blocks)
            power = result.power and f"{result.power.value:.3f}"
            sums = f"{sum(result.rates):.4f}", f"{result.gap:.4f}", quality(name, result)
            row(name, keys, n, blocks, type(engine).__name__, *sums, power, result.figures)

    for rate in 1, 2, 3:
        for keys in {}, {"rounding": "random"}, {"coding": "fixed"}:
            show("lattice-quantizer", 1024, 4096, rate=rate, **keys)
    show("lattice-quantizer", 1 << 16, 32, coding="fixed")
    show("lattice-quantizer", 1 << 18, 16)
    for n, blocks in (1024, 4096), (1 << 18, 16):
        show("wyner-ziv", n, blocks)
        show("wyner-ziv", n, blocks, sigma_y=3, sigma_z=1, distortion=0.1)
    show("gelfand-pinsker", 1024, 20_000)
    show("gelfand-pinsker", 1 << 14, 4000)
    show("gelfand-pinsker", 1 << 20, 8, block_error=1e-5)
    show("gray-wyner", 1024, 4096)
    for keys in {}, {"distortions": 0.05}, {"distortions": (0.1, 0.6)}, {"sources": 4}:
        show("gray-wyner", 1 << 16, 32, **keys)


def construction() -> None:
    """Set POLARFORGE_CACHE to an empty folder, or this times the cache."""
    started = time.perf_counter()
    PolarCode.tal_vardy(1 << 20, 1 << 19, design_ebn0_db=1)
    print(f"Tal-Vardy at N = 2^20: {time.perf_counter() - started:.0f} s")


TABLES = {
    "gaps": gaps,
    "blackwell": blackwell,
    "and": lambda: measure("interactive-and", 1 << 18, 64, with_float=False),
    "lattices": lattices,
    "construction": construction,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        TABLES[table]()
