"""Every design meets its `block_error`, or says that it cannot, on random distributions."""

import numpy as np
import pytest
from scipy.stats import binom

from cases import extended, slow
from polarforge.golden import GoldenEngine, InputError
from polarforge.schemes import PRESETS, AsymmetricChannel, make_scheme, run_scheme

ASKED, BLOCKS = 0.02, 2000


def rows(rng, *shape):
    """Often nearly deterministic, and now and then with exact zeros."""
    table = rng.dirichlet(np.full(shape[-1], rng.choice([0.15, 0.6])), shape[:-1] or None)
    table[table < rng.choice([0, 0.03])] = 0
    return table / table.sum(axis=-1, keepdims=True)


def joint(rng, *shape):
    return rng.dirichlet(np.full(np.prod(shape), 1.2)).reshape(shape)


def marton(rng):
    pair = joint(rng, 2, 2)
    pair[1, 0] *= rng.choice([0, 0.01, 1])
    clear = np.eye(2)[[[0, 0, 1, 1], [0, 1, 0, 1]]]
    noise = rng.choice([0, 0.1])
    first, second = (1 - noise) * clear + noise * rows(rng, 2, 4, 2)
    return {
        "auxiliaries": pair / pair.sum(),
        "channel_1": first,
        "channel_2": second,
        "check_alignment": False,
        "position": rng.choice([0, 0.5]).item(),
    }


def markov(rng):
    states, q = rng.integers(2, 4), rng.choice([2, 3, 5])
    moves = 0.6 * np.eye(states) + 0.4 * joint(rng, states, states) * states
    return {
        "n": 64,
        "columns": 32,
        "transitions": moves / moves.sum(axis=1, keepdims=True),
        "emissions": 0.7 * np.eye(q)[0] + 0.3 * rows(rng, states, q),
    }


def gaussian(rng, receivers, senders):
    gains = np.maximum(np.eye(receivers, senders), rng.uniform(0, 1, (receivers, senders)))
    return {"gains": gains, "sigma": rng.uniform(0.1, 0.3), "chain": 2}


DRAWS = {
    "slepian-wolf": lambda rng: {"joint": joint(rng, 2, 1) * rows(rng, 2, 3)},
    "asymmetric": lambda rng: {"channel": rows(rng, 2, 4), "input": joint(rng, 2)},
    "blackwell": lambda rng: {
        "outputs": rng.integers(0, 2, (3, 5)),
        "input": joint(rng, 5),
        "rounding": str(rng.choice(["map", "random"])),
    },
    "superposition": lambda rng: {
        "channel_1": 0.9 * np.eye(2, 3) + 0.1 * rows(rng, 2, 3),
        "channel_2": 0.7 * np.eye(2, 3) + 0.3 * rows(rng, 2, 3),
        "auxiliary": 0.8 * np.diag(joint(rng, 2)) + 0.2 * joint(rng, 2, 2),
        "check_alignment": False,
    },
    "marton": marton,
    "interactive-and": lambda rng: {
        "sources": joint(rng, 2, 2),
        "function": rng.integers(0, 2, (2, 2)),
        "coding": "fixed",
    },
    "collocated": lambda rng: {
        "sources": [joint(rng, 2) for _ in range(3)],
        "function": rng.integers(0, 2, (2, 2, 2)),
        "coding": "fixed",
    },
    "wyner-ziv": lambda rng: {
        "sigma_y": rng.uniform(0, 5),
        "sigma_z": 1,
        "distortion": rng.uniform(0.03, 0.7),
    },
    "gelfand-pinsker": lambda rng: {"power": rng.uniform(2, 30), "sigma_i": rng.uniform(0, 9)},
    "markov-source": markov,
    "markov-channel": markov,
    "mac": lambda rng: {
        "channel": rows(rng, 2, 2, 5),
        "inputs": [joint(rng, 2), joint(rng, 2)],
        "position": rng.uniform(),
    },
    "interference": lambda rng: gaussian(rng, 2, 2),
    "interference-network": lambda rng: gaussian(rng, 3, 3),
    "network": lambda rng: gaussian(rng, 2, 3) | {"wants": [[1, 2], [2, 3]]},
}
QUICK = ("slepian-wolf", "asymmetric", "blackwell", "superposition", "marton", "mac")


def test_every_scheme_with_a_block_error_is_swept():
    assert set(DRAWS) == {name for name, kind in PRESETS.items() if hasattr(kind, "block_error")}


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        *((name, 0) if name in QUICK else extended(name, 0) for name in DRAWS),
        *(slow(name, seed) for name in DRAWS for seed in range(1, 6)),
    ],
)
def test_a_design_meets_its_block_error(name, seed):
    keys = {"n": 256, "block_error": ASKED} | DRAWS[name](np.random.default_rng(seed))
    is_binary = np.shape(keys.get("emissions", [0, 1]))[-1] == 2
    if seed % 2 and is_binary and keys.get("rounding") != "random":
        keys["list_size"] = 4
    result = run_scheme(make_scheme(name, **keys), GoldenEngine(), BLOCKS)
    # The pilot is itself a sample, and lets about a third more pass.
    assert result.counts.frame_errors <= binom.ppf(0.999, BLOCKS, 1.3 * ASKED)


@pytest.mark.parametrize("seed", [0, *map(extended, (1, 2)), *map(slow, range(3, 8))])
def test_a_lossy_code_keeps_its_rate_and_beats_silence(seed):
    rng = np.random.default_rng(seed)
    source, costs = joint(rng, 3), np.r_[[[0, 1], [rng.uniform(0.2, 9), 0]], rng.random((1, 2))]
    most = make_scheme("lossy-binary", source=source, distortion=costs, rate=0).region([0], [0])
    rate = rng.uniform(0.3, 0.9) * most.boundary[-1][1]
    scheme = make_scheme("lossy-binary", n=256, source=source, distortion=costs, rate=rate)
    result = run_scheme(scheme, GoldenEngine(), 500)
    assert (result.counts.frame_errors, result.rates[0] <= 1.02 * rate) == (0, True)
    assert scheme.distortion_limits[0] < result.distortions[0].value < (source @ costs).min()


def test_a_design_that_cannot_meet_it_says_so():
    class Doomed(AsymmetricChannel):
        def trial(self, engine, blocks, rng):
            return super().trial(engine, blocks, rng)._replace(errors=rng.random(blocks) < 0.3)

    with pytest.raises(InputError, match="no design of N = 64 meets block_error"):
        _ = Doomed(n=64).layers
