"""`quantize` beside plain rounding with ideal entropy coding at the same rate, in Markdown.

python benchmarks/samples.py [FILE.npy ...]
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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


def main() -> None:
    rng = np.random.default_rng(0)
    sources = {Path(name).stem: np.load(name).astype(float).ravel() for name in sys.argv[1:]} or {
        "Gaussian": rng.standard_normal(SAMPLES),
        "Laplace": rng.laplace(size=SAMPLES),
        "Student's t, 3 degrees": rng.standard_t(3, SAMPLES),
        "Uniform": rng.random(SAMPLES),
        "Gaussian, half of them zero": rng.standard_normal(SAMPLES) * (rng.random(SAMPLES) < 0.5),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, x in sources.items():
            cells = [name]
            for rate, list_size in (2, 1), (3, 1), (4, 1), (2, 8):
                result = quantize_array(x, Path(folder) / "x", rate=rate, list_size=list_size)
                snr_db = result.snr_db or math.inf
                cells.append(f"{snr_db:.2f} ({snr_db - scalar_snr_db(x, result.rate):+.2f})")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
