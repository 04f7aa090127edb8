"""Time and memory of the file commands on one core, at two sizes ten times apart.

Run it on an idle machine: python benchmarks/files.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes, start-up included."""
    command = [sys.executable, "-m", "polarforge.cli", *map(str, arguments), "--jobs=1"]
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def compare(name: str, count: int, unit: str, runs: list[tuple[float, float]]) -> None:
    (short, small), (long, large) = runs
    print(
        f"{name:12}{count / short / 1e6:7.2f} and {10 * count / long / 1e6:.2f} million {unit}/s; "
        f"{small:.0f} and {large:.0f} MB; ten times the size takes {long / short:.1f}x the time"
    )


def quantize(folder: Path) -> None:
    count, packs, unpacks = 1 << 22, [], []
    for size in count, 10 * count:
        write = f"np.save(sys.argv[1], np.random.default_rng(0).standard_normal({size}, 'f4'))"
        # In a child, since a child's peak memory starts from its parent's.
        script = f"import sys, numpy as np; {write}"
        subprocess.run([sys.executable, "-c", script, folder / "x.npy"], check=True)
        packs.append(measure("quantize", folder / "x.npy", folder / "x", "--rate=2", "--n=1024"))
        unpacks.append(measure("dequantize", folder / "x", folder / "y.npy"))
    assert np.load(folder / "y.npy", mmap_mode="r").size == 10 * count
    compare("quantize", count, "samples", packs)
    compare("dequantize", count, "samples", unpacks)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        quantize(Path(name))
