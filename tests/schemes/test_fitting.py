"""Models that are fitted to data of a known law, which is drawn here."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from cases import extended
from polarforge.schemes import fit_scheme, load_scheme
from polarforge.schemes.fitting.hidden_markov import fit_chain

RNG, SIZE = np.random.default_rng, 200_000
GILBERT_ELLIOTT = [[0.995, 0.005], [0.02, 0.98]], [[0.99, 0.01], [0.51, 0.49]]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(*arrays):
    for k, array in enumerate(arrays):
        np.save(f"v{k}.npy", array)
    return [f"v{k}.npy" for k in range(len(arrays))]


def through(channel, *inputs, seed=1):
    edges = np.cumsum(channel, axis=-1)[inputs]
    return (RNG(seed).random(len(edges))[:, None] > edges).sum(axis=1)


def chain_sample(transitions, emissions, size):
    state, states, edges = 0, [], np.cumsum(transitions, axis=1).tolist()
    for draw in RNG(0).random(size).tolist():
        states.append(state)
        state = sum(draw > edge for edge in edges[state][:-1])
    return through(emissions, np.array(states)).astype(np.uint8)


def bits(seed, size=SIZE):
    return RNG(seed).integers(0, 2, size)


def h(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def test_a_joint_law_from_two_files_of_bits(cli):
    x = bits(0)
    np.packbits(x).tofile("new.txt")
    np.packbits(x ^ (RNG(1).random(SIZE) < 0.02)).tofile("old")
    report = cli("scheme fit slepian-wolf new.txt old --out m.toml --set n=256 --json").json
    scheme = load_scheme("m.toml")
    assert scheme.n == 256 and scheme.limits["R"] == pytest.approx(h(0.02), abs=0.005)
    assert report["held_out_bits"] == pytest.approx(1 + h(0.02), abs=0.01)
    preset = 1 - 0.02 * np.log2(0.11) - 0.98 * np.log2(0.89)
    assert report["preset_bits"] == pytest.approx(preset, abs=0.01)
    assert report["unevenness"] == pytest.approx(1, abs=0.15) and not report["notes"]


def test_edited_bytes_are_found_uneven_and_a_drift_is_found():
    x = bits(0)
    edited = np.where(np.repeat(RNG(1).random(SIZE // 8) < 0.04, 8), bits(2), x)
    assert "Some stretches" in fit_scheme("slepian-wolf", saved(x, edited)).notes[0]
    drifting = RNG(1).random(SIZE) < np.where(np.arange(SIZE) < 0.8 * SIZE, 0.02, 0.1)
    fit = fit_scheme("slepian-wolf", saved(x, x ^ drifting))
    assert "last fifth" in fit.notes[0] and fit.held_out_bits > fit.fitted_bits + 0.3


def test_a_long_file_is_sampled_from_its_whole_length():
    ones = np.repeat([0.1, 0.3, 0.5, 0.7, 0.9], 1 << 21).astype(np.float32)
    np.packbits(RNG(0).random(len(ones), np.float32) < ones).tofile("x")
    fit = fit_scheme("lossy-binary", ["x"])
    assert 1 << 21 < fit.symbols <= 1 << 22 and fit.keys["source"][1] == pytest.approx(
        0.4, abs=0.01
    )


def test_channels_from_inputs_and_outputs():
    x, other = bits(0), bits(5)
    lopsided, fair = [[0.97, 0.03, 0], [0.35, 0.25, 0.4]], [[0.99, 0.01], [0.01, 0.99]]
    poor, adder = [[0.9, 0.1], [0.1, 0.9]], np.eye(3)[[[0, 1], [1, 2]]] * 0.97 + 0.01
    cases = [
        ("asymmetric", [x, through(lopsided, x)], {"channel": lopsided}),
        ("superposition", [x, through(fair, x), through(poor, x)], {"channel_2": poor}),
        ("mac", [x, other, through(adder, x, other)], {"channel": adder}),
        ("blackwell", [x + other, x & other, x | other], {"outputs": [[0, 0, 1], [0, 1, 1]]}),
        ("interactive-and", [x, x & other], {"sources": [[0.5, 0], [0.25, 0.25]]}),
        ("collocated", [x, x & other], {"sources": [[0.5, 0.5], [0.75, 0.25]]}),
    ]
    for name, arrays, truth in cases:
        fit = fit_scheme(name, saved(*arrays))
        assert not fit.notes, name
        for key, law in truth.items():
            np.testing.assert_allclose(tomllib.loads(fit.to_toml())[key], law, atol=0.006)
    noisy = saved(x + other, through(fair, x & other), x | other)
    assert "v1.npy is no function" in fit_scheme("blackwell", noisy).notes[0]


def test_the_gaussian_schemes_variances():
    a, b, c = RNG(0).normal(size=(3, SIZE))
    cases = [
        ("lattice-quantizer", [7 * a], {"sigma": 7}),
        ("wyner-ziv", [2 * a + b / 10, 2 * a], {"sigma_y": 2, "sigma_z": 0.1}),
        ("gelfand-pinsker", [2 * a, 5 * b, 2 * a + 5 * b + c / 2], {"power": 4, "sigma_z": 0.5}),
        ("gray-wyner", [a, 0.6 * a + 0.8 * b], {"rho": 0.6}),
    ]
    for name, arrays, truth in cases:
        fit = fit_scheme(name, saved(*arrays))
        assert {key: fit.keys[key] for key in truth} == pytest.approx(truth, rel=0.01)
        assert not fit.notes and fit.held_out_bits < fit.preset_bits
    fit = fit_scheme("lattice-quantizer", saved(7 * a))
    assert fit.held_out_bits == pytest.approx(np.log2(2 * np.pi * np.e * 49) / 2, abs=0.02)
    mean, tails = fit_scheme("lattice-quantizer", saved(a * b + 0.3)).notes
    assert "mean" in mean and "tails" in tails
    assert "multiplied by 0.5" in fit_scheme("wyner-ziv", saved(a + b, 2 * a)).notes[0]


@pytest.mark.extended
def test_a_networks_gains():
    x, noise = np.array([bits(0), bits(1)]), RNG(2).normal(0, 0.2, (2, SIZE))
    files = saved(*x, *([[1, 0.7], [0.4, 1.2]] @ x + noise))
    fit = fit_scheme("interference", files, keys={"private": 0.2})
    np.testing.assert_allclose(fit.keys["gains"], [[1, 0.7], [0.4, 1.2]], atol=0.01)
    assert fit.keys["sigma"] == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize(
    ("transitions", "emissions"),
    [
        GILBERT_ELLIOTT,
        ([[0.2, 0.8], [0.9, 0.1]], [[0.95, 0.05], [0.2, 0.8]]),
        extended(
            [[0.98, 0.01, 0.01], [0.05, 0.94, 0.01], [0.1, 0.1, 0.8]],
            [[0.9, 0.05, 0.05], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]],
        ),
    ],
)
def test_a_hidden_chain_is_found(transitions, emissions):
    symbols = chain_sample(transitions, emissions, 2 * SIZE)
    model = fit_chain(symbols, *np.shape(emissions))
    np.testing.assert_allclose(model.transitions, transitions, rtol=0.15, atol=0.003)
    np.testing.assert_allclose(model.emissions, emissions, atol=0.015)


def test_a_channels_noise_is_its_outputs_less_its_inputs(cli):
    x = bits(0)
    files = saved(x, x ^ chain_sample(*GILBERT_ELLIOTT, SIZE))
    report = cli("scheme fit markov-channel --out m.toml --json", *files).json
    assert report["held_out_bits"] == pytest.approx(report["preset_bits"], abs=0.002)
    assert report["unevenness"] == pytest.approx(1, abs=0.25) and not report["notes"]
    one = cli("scheme fit markov-channel --out m.toml --states 1 --json", *files).json
    assert one["held_out_bits"] > report["held_out_bits"] + 0.1 and one["unevenness"] > 3


def test_compress_fits_a_model_that_is_as_good_as_the_true_one(cli):
    np.packbits(chain_sample(*GILBERT_ELLIOTT, 800_000)).tofile("x")
    sizes = [
        cli(f"compress x z --model {m} --json").json["bytes"] for m in ("gilbert-elliott", "fit")
    ]
    assert sizes[1] < 1.01 * sizes[0]
    assert cli("decompress z back").status == 0
    assert Path("back").read_bytes() == Path("x").read_bytes()


@pytest.mark.parametrize("data", [b"", b"\x80", bytes(5000), b"\xff" * 9, b"ab" * 999])
def test_compress_fits_any_file(data, cli):
    Path("x").write_bytes(data)
    assert cli("compress x z --model fit --states 3").status == cli("decompress z y").status == 0
    assert Path("y").read_bytes() == data and os.path.getsize("z") < 200 + len(data)


@pytest.mark.extended
def test_compress_fits_what_comes_through_a_pipe(cli):
    command = [sys.executable, "-m", "polarforge.cli", "compress", "-", "z", "--model", "fit"]
    subprocess.run(command, input=(data := b"\0\0\0\x11" * 5000), check=True, timeout=300)
    assert cli("decompress z y").status == 0 and Path("y").read_bytes() == data


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scheme fit slepian x --out m.toml", "did you mean 'slepian-wolf'"),
        ("scheme fit slepian-wolf x --out m.toml", "the source and the side information"),
        ("scheme fit slepian-wolf x tiny --out m.toml", "equally long"),
        ("scheme fit lossy-binary tiny --out m.toml", "100 or more"),
        ("scheme fit lossy-binary x --out x", "input"),
        ("scheme fit lossy-binary x --out m.json", ".toml"),
        ("scheme fit lossy-binary x --out m.toml --states 2", "no hidden states"),
        ("scheme fit lossy-binary x --out m.toml --set rat=1", "did you mean 'rate'"),
        ("scheme fit lossy-binary reals.npy --out m.toml", "whole numbers"),
        ("scheme fit markov-source x --out m.toml --states 17", "from 1 to 16"),
        ("scheme fit asymmetric zeros x --out m.toml", "the input 1 never occurs"),
        ("scheme fit wyner-ziv reals.npy reals.npy --out m.toml", "zero throughout"),
        ("scheme fit slepian-wolf threes.npy x --out m.toml", "refuses the fitted model"),
        ("compress x m.toml --model gilbert-elliott --states 2", "--model fit"),
    ],
)
def test_bad_input_gets_one_line(line, message, cli):
    for name, data in {"x": RNG(0).bytes(100), "tiny": b"ab", "zeros": bytes(100)}.items():
        Path(name).write_bytes(data)
    np.save("reals.npy", RNG(0).normal(size=800))
    np.save("threes.npy", RNG(0).integers(0, 3, 800))
    outcome = cli(line)
    assert outcome.status == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert not list(Path().glob("m.*"))
