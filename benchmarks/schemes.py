"""The tables of the scheme pages in docs/, in Markdown.

python benchmarks/schemes.py [gaps] [blackwell] [and] [lattices] [markov] [networks] [lists]
    [biased] [alphabets] [construction] [plots]

The last one draws each page's sweep into docs/.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from polarforge.cli import main
from polarforge.golden import ErrorCounts, FloatEngine, GoldenEngine, PolarCode
from polarforge.schemes import PRESETS, SchemeResult, make_scheme, run_scheme

DOCS = Path(__file__).parent.parent / "docs"
BLACKWELL_RATES = [
    (0.73, 0.53), (0.76, 0.55), (0.79, 0.57), (0.82, 0.59), (0.85, 0.61),
    (0.87, 0.63), (0.90, 0.65),
]  # fmt: skip


FEWER_BLOCKS = {
    "lossy-binary": (2000, 32),
    "interactive-and": (2000, 600),
    "collocated": (2000, 200),
}


def error_rate(counts: ErrorCounts) -> str:
    """Without an error, the upper end of its 95% interval."""
    return f"{counts.fer:.4f}" if counts.frame_errors else f"< {counts.fer_interval[1]:.2g}"


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def quality(result: SchemeResult) -> str:
    if result.distortions:
        return ", ".join(f"{mean.value:.4f}" for mean in result.distortions)
    return error_rate(result.counts)


def measure(name: str, n: int, blocks: int, *, with_float: bool) -> None:
    scheme = make_scheme(name, n=n)
    golden = run_scheme(scheme, GoldenEngine(), blocks)
    floating = quality(run_scheme(scheme, FloatEngine(), blocks)) if with_float else ""
    rates = ", ".join(f"{rate:.3f}" for rate in golden.rates)
    sums = f"{sum(golden.rates):.3f}", f"{golden.gap:.3f}"
    row(f"`{name}`", n, blocks, rates, *sums, quality(golden), floating)


def gaps() -> None:
    row("Scheme", "N", "Blocks", "Rates", "Sum", "Gap", "Golden", "Float")
    for name in list(PRESETS)[:8]:
        short, long = FEWER_BLOCKS.get(name, (20_000, 2000))
        measure(name, 1 << 10, short, with_float=True)
        measure(name, 1 << 16, long, with_float=False)


def blackwell() -> None:
    def error_rate(n: int, rates: tuple[float, float], **keys: object) -> str:
        scheme = make_scheme("blackwell", n=n, rates=rates, **keys)
        return error_rate(run_scheme(scheme, GoldenEngine(), 10_000).counts)

    for rates in BLACKWELL_RATES:
        random = [error_rate(512 << step, rates, rounding="random") for step in range(4)]
        once = error_rate(1024, rates, rounding="random", attempts=1)
        row(rates, *random, once, error_rate(1024, rates, rounding="map"))


def show(name: str, n: int, blocks: int, **keys: object) -> None:
    """Short codes run on the float engine too."""
    scheme = make_scheme(name, n=n, **keys)
    for engine in (GoldenEngine(), FloatEngine())[: 1 + (n <= 1024)]:
        result = run_scheme(scheme, engine, blocks)
        rates, limits = ([round(r, 4) for r in rs] for rs in (result.rates, result.limits.values()))
        cells = rates, limits, f"{result.gap:.4f}", quality(result), result.power
        row(name, keys, n, blocks, type(engine).__name__, *cells, result.figures)


def markov() -> None:
    for n, blocks in (1024, 1000), (16384, 400):
        show("markov-channel", n, blocks)
    show("markov-source", 1 << 16, 32)
    three, five = ([[0.96] + [0.04 / k] * k, [0.4] + [0.6 / k] * k] for k in (2, 4))
    for emissions in three, five:
        show("markov-source", 1024, 400, emissions=emissions)
        show("markov-source", 8192, 32, emissions=emissions)
    kernel = [[1, 0, 0], [1, 1, 0], [1, 2, 1]]
    for n, blocks in (729, 200), (6561, 32):
        show("markov-source", n, blocks, emissions=three, kernel=kernel)


def networks() -> None:
    show("mac", 1024, 10_000)
    for position in 0.25, 0.5, 0.75:
        show("mac", 1 << 14, 3000, position=position)
    show("mac", 1 << 14, 1000, inputs=[[0.8, 0.2], [0.7, 0.3]])
    show("interference", 1024, 2000)
    show("interference", 1 << 16, 128)
    one_sided = {"gains": [[1, 0.3], [0.8, 1]], "sigma": 0.12, "private": [0.02, 0.2]}
    show("interference", 1 << 16, 128, target=[0.87, 0.8], **one_sided)
    show("interference-network", 1 << 16, 64)
    show("interference-network", 1 << 16, 64, target=[0.95, 0.46, 0.95])
    show("network", 1 << 14, 200)


def lists() -> None:
    for name in "slepian-wolf", "asymmetric", "blackwell", "superposition", "marton", "mac":
        show(name, 1024, 20_000, list_size=8)
    show("gelfand-pinsker", 1024, 20_000, list_size=8)
    for size in 8, 32:
        show("lossy-binary", 1024, 2000, list_size=size)
        show("lattice-quantizer", 1024, 2048, list_size=size)
    strong = {"sigma_y": 3, "sigma_z": 1, "distortion": 0.1}
    show("wyner-ziv", 1 << 18, 16, list_size=8, block_error=1e-3, **strong)


def lattices() -> None:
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


def biased() -> None:
    keys = {"channel": [[0.97, 0.03, 0], [0.35, 0.25, 0.4]], "input": [0.8, 0.2]}
    for n in 512, 4096:
        show("asymmetric", n, 20_000, block_error=0.002, **keys)


def alphabets() -> None:
    show("blackwell", 1024, 20_000, outputs=[[0, 0, 1, 1, 2], [0, 1, 1, 2, 2]])
    sums = np.eye(7)[np.add.outer([0, 1, 2], [0, 2, 4])]
    show("mac", 1 << 14, 1000, channel=(0.99 * sums + 0.01 / 6 * (1 - sums)).tolist())


def plots() -> None:
    """Each page gives its own command."""
    for page in "broadcast", "interactive", "lattices", "markov", "networks":
        lines = (DOCS / f"{page}.md").read_text("utf-8").replace("\\\n", "").splitlines()
        line = next(line for line in lines if line.startswith("polarforge") and "--sweep" in line)
        with tempfile.TemporaryDirectory() as folder:
            if main([*line.split()[1:], "--out", folder]):
                sys.exit(f"{line} failed")
            shutil.copy(Path(folder, "scheme.png"), DOCS / f"{page}_sweep.png")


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
    "markov": markov,
    "networks": networks,
    "lists": lists,
    "biased": biased,
    "alphabets": alphabets,
    "construction": construction,
    "plots": plots,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        TABLES[table]()
