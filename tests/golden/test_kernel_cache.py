"""Numba's disk cache never gives a run the kernels of another."""

import os
import subprocess
import sys

import numpy as np
import pytest

from polarforge.golden import (
    Decoder,
    DecoderConfig,
    Encoder,
    GoldenEngine,
    PolarCode,
    ToolError,
)
from polarforge.golden.kernels import interleave, target

RACING_KERNEL = """
import sys, time
from pathlib import Path

import numpy as np
from numba.core.caching import IndexDataCacheFile

from polarforge.golden.kernels.jit import kernel

@kernel
def first(values):
    return values[0]

# A slow disk: each process has chosen its file's name well before it says so in the index.
save_index = IndexDataCacheFile._save_index
IndexDataCacheFile._save_index = lambda *given: (time.sleep(1.5), save_index(*given))
Path(f"{sys.argv[1]}.ready").touch()
deadline = time.monotonic() + 60
while len(list(Path().glob("*.ready"))) < 2 and time.monotonic() < deadline:
    time.sleep(0.01)
print([int(first(np.full(1, 7, name))) for name in sys.argv[1:]], len(first.stats.cache_hits))
"""


def test_two_processes_may_compile_one_kernel_for_different_types(tmp_path):
    (tmp_path / "racing.py").write_text(RACING_KERNEL)
    command, types = [sys.executable, "racing.py"], ["int8", "float32"]
    racers = [subprocess.Popen([*command, name], cwd=tmp_path) for name in types]
    assert [racer.wait(120) for racer in racers] == [0, 0]
    later = subprocess.run([*command, *types], cwd=tmp_path, capture_output=True, text=True)
    assert later.stdout == "[7, 7] 2\n", later.stderr


ENCODING = """
import sys

import numpy as np

import textbook
from polarforge.golden import Encoder, PolarCode
from polarforge.golden.kernels import target

# Stands for any other way in which two runs on one CPU could disagree about the width.
if sys.argv[1:]:
    target.VECTOR_BYTES = 96 - target.VECTOR_BYTES
u = np.random.default_rng(0).integers(0, 2, (200, 64))
print((Encoder(PolarCode(64, range(64))).encode(u) == textbook.transform(u)).all())
"""


@pytest.mark.extended
def test_a_run_for_another_target_leaves_the_cache_sound(tmp_path):
    from llvmlite.binding import get_host_cpu_name

    shared = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    for variables, arguments in (
        ({"NUMBA_CPU_NAME": get_host_cpu_name()}, []),
        ({}, ["the other width"]),
        ({}, []),
    ):
        command, environment = [sys.executable, "-c", ENCODING, *arguments], shared | variables
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
        assert done.stdout == "True\n", (variables, arguments, done.stderr)


CODE = PolarCode.nr(16, 8)


@pytest.mark.parametrize(
    "run",
    [
        lambda: Encoder(CODE).encode(np.ones(8)),
        # A lone frame's kernel lays out its own arrays, so only a batch can meet another width.
        lambda: Decoder(DecoderConfig(CODE)).decode(-np.ones((2, 16))),
        lambda: Decoder(DecoderConfig(CODE, arch="list")).decode(-np.ones(16)),
        lambda: GoldenEngine().run(np.ones(16), np.ones((1, 16))),
    ],
    ids=["encoder", "sc", "list", "engine"],
)
def test_a_kernel_of_another_width_does_not_run(run, monkeypatch):
    run()
    for module in target, interleave:
        monkeypatch.setattr(module, "VECTOR_BYTES", 2 * module.VECTOR_BYTES)
    with pytest.raises(ToolError, match="another vector width"):
        run()
