"""Designs and sent files, for the tests of the schemes' commands."""

from functools import cache
from pathlib import Path

import numpy as np
from party_designs import SHORTER_KEYS

from polarforge.schemes import make_scheme, save_design

RNG = np.random.default_rng
KEYS = SHORTER_KEYS | {
    "superposition": {"channel_2": [[0.97, 0.03], [0.03, 0.97]], "alpha": 0.12},
}
# The messages of each sender, and of each receiver.
LINKS = {
    "asymmetric": (["1"], ["1"]),
    "blackwell": (["12"], ["1", "2"]),
    "superposition": (["12"], ["1", "2"]),
    "marton": (["12"], ["1", "2"]),
    "gelfand-pinsker": (["1"], ["1"]),
    "markov-channel": (["1"], ["1"]),
    "mac": (["1", "2"], ["12"]),
    "interference": (["1", "2"], ["1", "2"]),
    "interference-network": (["1", "2", "3"], ["1", "2", "3"]),
    "network": (["1", "2", "3"], ["123"]),
}
LOSSY = ("lossy-binary", "lattice-quantizer", "gray-wyner")


@cache
def preset(name, n):
    safe = {} if name in LOSSY else {"block_error": 1e-4}
    return make_scheme(name, n=n, **safe | KEYS.get(name, {}))


def design(name, n=1024):
    save_design("d.json", preset(name, n))
    return preset(name, n)


def done(cli, line):
    outcome = cli(f"scheme {line} --json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def send(cli, name, scheme, blocks, make=lambda size, k: RNG(k).bytes(size)):
    """Message k is in the file mk, and receiver r's symbols are in yr.npy."""
    senders, receivers = LINKS[name]
    for k, bits in enumerate(scheme.message_bits, 1):
        Path(f"m{k}").write_bytes(make(int(bits * blocks * 0.7) // 8, k))
    side = " --side s.npy" * (name == "gelfand-pinsker")
    if side:
        np.save("s.npy", RNG(9).normal(0, 3, blocks * scheme.channel_uses).astype(np.float32))
    for s, own in enumerate(senders, 1):
        files = " ".join(f"m{k}" for k in own)
        done(cli, f"encode d.json {files} x{s}.npy --sender {s} --seed 5 --blocks {blocks}{side}")
    signals = " ".join(f"x{s}.npy" for s in range(1, len(senders) + 1))
    for r in range(1, len(receivers) + 1):
        done(cli, f"channel d.json {signals} y{r}.npy --receiver {r}{side}")
