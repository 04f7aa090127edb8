"""`quantize` beside plain rounding and trellis-coded quantisation at the same rate, in Markdown.

python benchmarks/samples.py [FILE.npy ...]
"""

import itertools
import math
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from trellis import search_once, trellis_coded

from polarforge.schemes import quantize_array

SAMPLES = 300_000


def scalar_snr_db(x: NDArray[np.float64], rate: float) -> float:
    """Each cell is rebuilt at its mean. Neither those nor the probabilities are counted."""
    low, high = -40.0, 5.0
    for _ in range(24):
        middle = (low + high) / 2
        shares = np.unique(np.rint(x / (x.std() * 2**middle)), return_counts=True)[1] / x.size
        low, high = (low, middle) if -shares @ np.log2(shares) <= rate else (middle, high)
    cells = np.unique(np.rint(x / (x.std() * 2**high)), return_inverse=True)[1]
    centroids = np.bincount(cells, x) / np.bincount(cells)
    return 10 * math.log10(x.var() / np.mean((x - centroids[cells]) ** 2))


def bursts(rng: np.random.Generator) -> NDArray[np.float64]:
    """Gaussian noise that is 20 dB stronger in a fifth of its stretches of 500 samples."""
    deviations = np.where(rng.random(SAMPLES // 500) < 0.2, 10, 1)
    return rng.standard_normal(SAMPLES) * np.repeat(deviations, 500)


def print_speeds(x: NDArray[np.float64], path: Path) -> None:
    """On one core at rate 2. The best of three leaves the time to compile out."""
    runs = {
        "One trellis search at a known step": lambda: search_once(x, x.std() / 3),
        "quantize": lambda: quantize_array(x, path, rate=2, jobs=1),
    }
    seconds = {name: min(timeit.repeat(run, number=1, repeat=3)) for name, run in runs.items()}
    for name, time in seconds.items():
        ratio = time / min(seconds.values())
        print(f"{name}: {x.size / time / 1e6:.2g} million samples a second, {ratio:.0f}x the time")


def main() -> None:
    rng = np.random.default_rng(0)
    sources = {Path(name).stem: np.load(name).astype(float).ravel() for name in sys.argv[1:]} or {
        "Gaussian": rng.standard_normal(SAMPLES),
        "Laplace": rng.laplace(size=SAMPLES),
        "Student's t, 3 degrees": rng.standard_t(3, SAMPLES),
        "Uniform": rng.random(SAMPLES),
        "Gaussian, half of them zero": rng.standard_normal(SAMPLES) * (rng.random(SAMPLES) < 0.5),
        "Bursts": bursts(rng),
    }
    print("| Samples | Rate | Ours | With 8 paths | Rounding | TCQ | TCQ with the local variance |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "x"
        for (name, x), rate in itertools.product(sources.items(), (2, 4)):
            ours, listed = (quantize_array(x, path, rate=rate, list_size=L) for L in (1, 8))
            rivals = [trellis_coded(x, ours.rate, follows_variance=each) for each in (False, True)]
            snrs = [ours.snr_db, listed.snr_db, scalar_snr_db(x, ours.rate)]
            cells = (f"{snr or math.inf:.2f}" for snr in (*snrs, *(r.snr_db for r in rivals)))
            print(f"| {name} | {rate} | {' | '.join(cells)} |", flush=True)
        print_speeds(next(iter(sources.values())), path)


if __name__ == "__main__":
    main()
