"""Time and memory of the file commands on one core, at two sizes ten times apart.

Run it on an idle machine: python benchmarks/files.py [parties] [quantize] [compress]
"""

import filecmp
import lzma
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


def compress(folder: Path) -> None:
    count, packs, unpacks = 1 << 24, [], []
    source, stream = folder / "x.bin", folder / "x"
    for size in 10 * count, count:
        bits = f"MarkovSource().model.sample(1, {size}, np.random.default_rng(1))"
        script = "import sys, numpy as np; from polarforge.schemes import MarkovSource; "
        script += f"np.packbits({bits}).tofile(sys.argv[1])"
        subprocess.run([sys.executable, "-c", script, source], check=True)
        packs.insert(0, measure("compress", source, stream, "--model=gilbert-elliott"))
        unpacks.insert(0, measure("decompress", stream, folder / "y.bin"))
        assert source.read_bytes() == (folder / "y.bin").read_bytes()
    compare("compress", count, "bits", packs)
    compare("decompress", count, "bits", unpacks)
    print(f"Range-coded: {8 * stream.stat().st_size / count:.4f} bits a bit")
    print(f"xz -9: {8 * len(lzma.compress(source.read_bytes(), preset=9)) / count:.4f}")
    for n in 256, 1024, 4096, 16384:
        measure("compress", source, stream, "--model=gilbert-elliott", "--linear", f"--n={n}")
        print(f"Linear, columns of {n}: {8 * stream.stat().st_size / count:.4f}")


def parties(folder: Path) -> None:
    """A source scheme and a channel scheme, with designs that lose no block of such files."""
    count, design = 1 << 23, folder / "design.json"
    x, sent, out = (folder / name for name in ("x.bin", "sent", "out.bin"))
    for name, side in ("slepian-wolf", [f"--side={x}"]), ("asymmetric", []):
        measure(
            "scheme",
            "run",
            name,
            "--n=1024",
            "--blocks=1",
            "--set=block_error=1e-9",
            f"--out={folder}",
        )
        packs, unpacks = [], []
        for size in count, 10 * count:
            script = f"import os, sys; open(sys.argv[1], 'wb').write(os.urandom({size // 8}))"
            subprocess.run([sys.executable, "-c", script, x], check=True)
            packs.append(measure("scheme", "encode", design, x, sent))
            unpacks.append(measure("scheme", "decode", design, sent, out, *side))
            assert filecmp.cmp(x, out, shallow=False)
        print(name)
        compare("  encode", count, "bits", packs)
        compare("  decode", count, "bits", unpacks)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        parts = {part.__name__: part for part in (parties, quantize, compress)}
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
