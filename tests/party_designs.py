"""Schemes in the form that cores can take: the presets, and seeded ones of other distributions."""

from functools import cache

import numpy as np

from polarforge.schemes import core_form, make_scheme, party_config

BRIEF_CHAIN = {"columns": 6, "transitions": [[0.9, 0.1], [0.3, 0.7]]}
SHORTER_KEYS = {
    "markov-source": BRIEF_CHAIN,
    "markov-channel": BRIEF_CHAIN,
    "interference": {"chain": 2, "private": 0.2},
    "interference-network": {"chain": 2, "private": 0.2},
    "network": {"chain": 1},
}


@cache
def preset(name, n):
    """With short chains, where it has any."""
    return core_form(make_scheme(name, n=n, **SHORTER_KEYS.get(name, {})))[0]


def core(name, party, n, **options):
    return party_config(preset(name, n), party, **options)


def _channel(rng, inputs, outputs, noise):
    """Each input has its own likeliest output, as far as there are outputs."""
    clean = np.eye(outputs)[np.arange(inputs) % outputs]
    return (1 - noise) * clean + noise * rng.dirichlet(np.ones(outputs), inputs)


def _law(rng, size):
    return rng.dirichlet(np.full(size, 8))


def _chain(rng, rate):
    states = int(rng.integers(2, 5))
    ones = np.linspace(0.005, rng.uniform(0.1, 0.3), states)
    return {
        "columns": int(rng.integers(3, 8)),
        "rate": rate,
        "transitions": _channel(rng, states, states, 0.4),
        "emissions": np.c_[1 - ones, ones],
    }


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


_ROUNDING = "map", "random"
RANDOM_KEYS = {
    "slepian-wolf": lambda rng: {
        "joint": _law(rng, 2)[:, None] * _channel(rng, 2, int(rng.integers(2, 7)), 0.15)
    },
    "lossy-binary": lambda rng: {
        "source": _law(rng, 2),
        "rate": rng.uniform(0.2, 0.6),
        "rounding": _pick(rng, *_ROUNDING),
    },
    "asymmetric": lambda rng: {
        "channel": _channel(rng, 2, int(rng.integers(2, 6)), 0.1),
        "input": _law(rng, 2),
    },
    "blackwell": lambda rng: {
        "outputs": _pick(
            rng,
            [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 0, 1], [0, 1, 1, 1, 0, 0]],
            [[0, 0, 1, 2, 2], [0, 1, 1, 1, 2]],
        ),
        "rounding": _pick(rng, *_ROUNDING),
    },
    "superposition": lambda rng: {
        "channel_1": [[1, 0], [0, 1]],
        "channel_2": [[1 - (p := rng.uniform(0.005, 0.02)), p], [p, 1 - p]],
        "alpha": rng.uniform(0.08, 0.15),
    },
    "marton": lambda rng: {
        "channel_2": [[1 - (p := rng.uniform(0.01, 0.06)), p], [p, 1 - p]] * 2,
        "block_error": 0.05,
    },
    "interactive-and": lambda rng: {
        "sources": np.outer(_law(rng, 2), _law(rng, 2)),
        "rounds": int(rng.integers(2, 5)),
        "coding": _pick(rng, "arithmetic", "fixed"),
    },
    "collocated": lambda rng: {
        "rounds": int(rng.integers(3, 7)),
        "coding": _pick(rng, "arithmetic", "fixed"),
    },
    "lattice-quantizer": lambda rng: {
        "rate": rng.uniform(0.5, 4),
        "sigma": 10 ** rng.uniform(-3, 3),
        "rounding": _pick(rng, *_ROUNDING),
    },
    "wyner-ziv": lambda rng: {
        "sigma_y": rng.uniform(0.5, 4),
        "sigma_z": 1,
        "distortion": rng.uniform(0.05, 0.5),
        "rounding": _pick(rng, *_ROUNDING),
    },
    "gelfand-pinsker": lambda rng: {
        "power": rng.uniform(6, 40),
        "sigma_i": rng.uniform(0.5, 10),
        "rounding": _pick(rng, *_ROUNDING),
    },
    "gray-wyner": lambda rng: {
        "rho": rng.uniform(0.3, 0.8),
        "distortions": _pick(rng, [0.1, 0.15], [0.95, 0.05], [0.45, 0.45]),
    },
    "markov-source": lambda rng: _chain(rng, 0.85),
    "markov-channel": lambda rng: _chain(rng, 0.15),
    "mac": lambda rng: {
        "inputs": [_law(rng, 2), _law(rng, 2)],
        "position": rng.uniform(0.2, 0.8),
        "block_error": 0.05,
    },
    "interference": lambda rng: {
        "chain": int(rng.integers(1, 4)),
        "private": rng.uniform(0.1, 0.3),
        "sigma": rng.uniform(0.1, 0.2),
    },
}


def random_design(name, seed, n=256):
    keys = RANDOM_KEYS[name](np.random.default_rng([seed, *name.encode()]))
    return core_form(make_scheme(name, n=n, **keys))[0]
