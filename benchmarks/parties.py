"""The error rates of docs/scheme-cores.md, from the simulated Verilog of the parties.

python benchmarks/parties.py [key] [reconciliation] [quantizer]
"""

import sys

import numpy as np

from polarforge.cosim import RtlParty
from polarforge.cosim.native import NativeCore
from polarforge.golden import PartyModel
from polarforge.schemes import PartyCores, core_form, make_scheme, party_config, run_scheme

DEVICES, START_UPS, NOISE = 4096, 7325, 0.15


def key() -> None:
    """Each device is enrolled once, and then starts up again and again with fresh noise."""
    joint = np.array([[1 - NOISE, NOISE], [NOISE, 1 - NOISE]]) / 2
    scheme = make_scheme("slepian-wolf", n=1024, joint=joint, rate=0.875)
    rng = np.random.default_rng(0)
    cells = rng.integers(0, 2, (DEVICES, scheme.n), np.uint8)
    helper, keys = PartyModel(party_config(scheme, "enroller")).run(cells)
    core = NativeCore(party_config(scheme, "regenerator", parallelism=8), harness="sliced")
    failures = 0
    for _ in range(START_UPS):
        noisy = cells ^ (rng.random(cells.shape, np.float32) < NOISE)
        found, _ = core.process(np.hstack([helper, noisy]))
        failures += int((found != keys).any(axis=1).sum())
    print(f"key: {failures} wrong keys of {keys.shape[1]} bits in {DEVICES * START_UPS} blocks")


def reconciliation() -> None:
    scheme = make_scheme("slepian-wolf", n=4096, joint=[[0.49, 0.01], [0.01, 0.49]])
    result = run_scheme(scheme, PartyCores(scheme, RtlParty), 20_000)
    ratio = sum(result.rates) / sum(result.limits.values())
    print(
        f"reconciliation: {ratio:.3f} times the entropy, block error "
        f"{result.counts.frame_errors / 20_000:.4f}, {result.mismatched_blocks} mismatched"
    )


def quantizer() -> None:
    scheme, _ = core_form(make_scheme("lattice-quantizer", n=1024, rate=2))
    result = run_scheme(scheme, PartyCores(scheme, RtlParty), 1000)
    snr_db = -10 * np.log10(result.distortions[0].value)
    print(
        f"quantizer: {snr_db:.3f} dB at {result.rates[0]:.4f} bits a sample, "
        f"{result.mismatched_blocks} mismatched"
    )


if __name__ == "__main__":
    runs = {run.__name__: run for run in (key, reconciliation, quantizer)}
    if unknown := set(sys.argv[1:]) - set(runs):
        sys.exit(f"no run {unknown.pop()!r}; choose from {', '.join(runs)}")
    for name in sys.argv[1:] or runs:
        runs[name]()
