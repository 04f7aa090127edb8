"""Hidden Markov schemes, and `compress`."""

import lzma
from pathlib import Path

import numpy as np
import pytest

from cases import extended, slow
from polarforge.cosim import RtlEngine
from polarforge.golden import Alphabet, FloatEngine, GoldenEngine, InputError
from polarforge.schemes import (
    MarkovSource,
    compress_file,
    decompress_file,
    load_markov_model,
    make_scheme,
    run_scheme,
)
from polarforge.schemes.markov.bounds import error_bounds
from polarforge.schemes.markov.model import ForwardFilter, MarkovModel

ENGINE = GoldenEngine()
BRIEF = [[0.9, 0.1], [0.3, 0.7]]
THREE = [[1, 0, 0], [1, 1, 0], [1, 2, 1]]
BOTH_FORMS = pytest.mark.parametrize("linear", [False, True])


def emissions(q):
    return [[0.96] + [0.04 / (q - 1)] * (q - 1), [0.4] + [0.6 / (q - 1)] * (q - 1)]


def bursts(size, seed=0):
    return np.packbits(
        MarkovSource().model.sample(1, 8 * size, np.random.default_rng(seed))
    ).tobytes()


def round_trip(data, folder, model=None, *, linear=False, **keys):
    (folder / "in").write_bytes(data)
    model = model or load_markov_model("gilbert-elliott", **keys)
    result = compress_file(folder / "in", folder / "packed", model, linear=linear)
    assert decompress_file(folder / "packed", folder / "out") == result
    assert (folder / "out").read_bytes() == data
    assert result.size == (folder / "packed").stat().st_size
    return result


def test_the_entropy_rate_against_the_law_of_the_belief():
    """Blackwell's integral, on a grid of the chance of the bad state."""
    bad, law = np.linspace(0, 1, 40001), np.eye(1, 40001, 8000)[0]
    one = 0.01 + 0.48 * bad
    for _ in range(500):
        steps = (one, 0.49 * bad / one), (1 - one, 0.51 * bad / (1 - one))
        law = sum(
            np.bincount(np.rint((0.005 + 0.975 * after) * 40000).astype(int), law * chance, 40001)
            for chance, after in steps
        )
    model = MarkovSource().model
    expected = -law @ (one * np.log2(one) + (1 - one) * np.log2(1 - one))
    assert model.entropy_rate == pytest.approx(expected, abs=5e-4)
    assert model.memoryless_entropy == pytest.approx(0.488, abs=5e-4)


@pytest.mark.parametrize(("states", "q"), [(1, 2), (2, 2), (4, 3), (9, 5)])
def test_the_filter_follows_the_forward_algorithm(states, q):
    rng = np.random.default_rng(states)
    moves, emits = (rng.dirichlet(np.full(size, 0.7), states) for size in (states, q))
    model = MarkovModel.checked(0.8 * np.eye(states) + 0.2 * moves, 0.95 * emits + 0.05 / q)
    symbols, beliefs = model.sample(5, 300, rng), ForwardFilter(model.tables(), (1, 5))
    forward = np.tile(model.stationary, (5, 1))
    for column in symbols.T:
        chances = forward @ model.emissions / forward.sum(axis=1, keepdims=True)
        np.testing.assert_allclose(beliefs.predict()[0], -np.log(chances), atol=0.045)
        beliefs.observe(column)
        forward = forward * model.emissions.T[column] @ model.transitions


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 256},
        extended({"n": 256, "emissions": emissions(3)}),
        extended({"n": 128, "emissions": emissions(5)}),
        extended({"n": 243, "emissions": emissions(3), "kernel": THREE}),
    ],
    ids=["2", "3", "5", "3x3"],
)
def test_compression_is_linear_and_both_codes_work(keys):
    keys = keys | {"columns": 80}
    scheme = make_scheme("markov-source", **keys)
    q, sender = scheme.alphabet.q, scheme.sender(ENGINE)
    a, b = np.random.default_rng(0).integers(0, q, (2, 3, scheme.block_symbols))
    assert (sender.encode((a + b) % q) == (sender.encode(a) + sender.encode(b)) % q).all()
    source = run_scheme(scheme, ENGINE, 200)
    channel = run_scheme(make_scheme("markov-channel", **keys), ENGINE, 200)
    assert source.limits["R"] < source.rates[0] < 0.8 * np.log2(q)
    assert source.rates[0] + channel.rates[0] == pytest.approx(np.log2(q))
    assert max(source.counts.fer, channel.counts.fer) < 0.04


@pytest.mark.parametrize("q", [3, extended(5), slow(7)])
def test_rtl_equals_golden_over_a_field(q, verilator):
    scheme = make_scheme(
        "markov-channel", n=64, columns=5, transitions=BRIEF, emissions=emissions(q)
    )
    result = run_scheme(scheme, RtlEngine(), 16, reference=ENGINE)
    assert (result.mismatched_blocks, result.counts.frame_errors) == (0, 0)


def test_range_coding_costs_what_the_leaves_say_and_beats_xz(tmp_path):
    data, model = bursts(1 << 16), MarkovSource().model
    columns = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(64, -1).T
    beliefs, llrs = ForwardFilter(model.tables(), (1, 64)), []
    for column in columns:
        llrs.append(beliefs.predict()[0] @ [-1, 1])
        beliefs.observe(column)
    u = ENGINE.transform(columns)
    leaves = FloatEngine().run(np.zeros(64), llrs, given=u, leaves=True).posterior_leaves
    ideal = np.logaddexp(0, leaves * (2.0 * u - 1)).sum() / np.log(256)
    size = round_trip(data, tmp_path).size
    assert ideal < size < ideal + 160 < 0.95 * len(lzma.compress(data, preset=9))
    assert size / len(data) < 0.325
    assert round_trip(bytes(1 << 16), tmp_path).rate < 0.03


@pytest.mark.parametrize("period", [2, extended(3)])
def test_a_periodic_chain_gets_rows_that_meet_every_phase(period):
    keys = {
        "n": 64,
        "transitions": np.roll(np.eye(period), 1, axis=1),
        "emissions": [[0.6, 0.4], *[[0.99, 0.01]] * (period - 1)],
        "block_error": 0.05,
    }
    result = run_scheme(make_scheme("markov-source", **keys), ENGINE, 300)
    assert (result.counts.fer < 0.08, result.rates[0] < 0.92) == (True, True)
    with pytest.raises(InputError, match="set columns to 13"):
        _ = make_scheme("markov-source", columns=12, **keys).tables
    with pytest.raises(InputError, match="never leaves"):
        _ = make_scheme("markov-source", transitions=np.eye(2)).tables


@pytest.mark.parametrize("kernel", [None, extended(THREE)])
def test_the_bounds_for_a_field_lie_above_the_errors_that_sc_makes(kernel):
    alphabet, n = (Alphabet(3, kernel=kernel), 27) if kernel else (Alphabet(3), 32)
    rng, law = np.random.default_rng(0), np.array([0.9, 0.07, 0.03])
    x = rng.choice(3, (20_000, n), p=law).astype(np.uint8)
    metrics, symbols = np.broadcast_to(-np.log(law), (*x.shape, 3)), ENGINE.symbols
    u = symbols.transform(alphabet, x, inverse=True)
    leaves = symbols.run(alphabet, np.zeros(n), metrics, given=u, leaves=True).leaves
    errors = (leaves.argmin(axis=2) != u).mean(axis=0)
    bounds = error_bounds(metrics[:, 0], x[:, 0], alphabet, n, rng)
    assert (errors <= bounds + 1e-4).all()
    assert (bounds < 15 * errors + 1e-3).all()


@pytest.mark.extended
def test_2_to_the_24_bits_beat_any_memoryless_coder_and_gain_from_longer_columns(tmp_path):
    data = bursts(1 << 21)
    rates = [
        round_trip(data, tmp_path, linear=True, **keys).rate
        for keys in ({"n": 256}, {}, {"n": 4096})
    ]
    assert 0.3 < rates[2] < rates[1] < rates[0] <= 0.45


@pytest.mark.parametrize(
    "data",
    [b"", b"\xff", bytes(40_000), bursts(1001), b"polar" * 9000, bursts(70_000) + b"\xa5" * 70_000],
    ids=len,
)
@BOTH_FORMS
def test_any_file_comes_back_and_hardly_grows(data, linear, tmp_path):
    assert round_trip(data, tmp_path, linear=linear).size < len(data) + 600


@BOTH_FORMS
def test_only_the_blocks_that_do_not_fit_are_stored_raw(linear, tmp_path):
    noise = np.random.default_rng(0).bytes(1 << 15)
    assert round_trip(bursts(3 << 15) + noise, tmp_path, linear=linear).rate < (3 * 0.39 + 1) / 4


@pytest.mark.parametrize("keys", [{"n": 64}, extended({"n": 81, "kernel": THREE})])
@BOTH_FORMS
def test_a_larger_field_takes_a_symbol_a_byte(keys, linear, tmp_path):
    model = MarkovSource(columns=20, emissions=emissions(3), **keys)
    data = model.model.sample(1, 30_000, np.random.default_rng(0)).tobytes()
    assert 8 * round_trip(data, tmp_path, model, linear=linear).rate < 1.25
    assert round_trip(data + b"\x09", tmp_path, model, linear=linear).rate > 1


@BOTH_FORMS
def test_any_damage_is_refused(linear, tmp_path):
    round_trip(bursts(300), tmp_path, linear=linear, n=64, columns=8)
    good = (tmp_path / "packed").read_bytes()
    flipped = (good[:i] + bytes([good[i] ^ 1 << i % 8]) + good[i + 1 :] for i in range(len(good)))
    for bad in *flipped, *(good[:i] for i in range(len(good))), good + b"\0":
        (tmp_path / "bad").write_bytes(bad)
        with pytest.raises(InputError):
            decompress_file(tmp_path / "bad", tmp_path / "never")
    assert not (tmp_path / "never").exists()


def test_the_commands_take_a_toml_model(cli):
    Path("sticky.toml").write_text(
        "transitions = [[0.99, 0.01], [0.01, 0.99]]\nemissions = [[1, 0], [0, 1]]\nn = 256\n"
    )
    data = np.packbits(np.cumsum(np.random.default_rng(0).random(400_000) < 0.01) % 2).tobytes()
    Path("in").write_bytes(data)
    assert cli("compress in packed --model sticky.toml --json").json["rate"] < 0.09
    assert 0.1 < cli("compress in linear --model sticky.toml --linear --json").json["rate"] < 0.16
    assert cli("decompress packed out").status == 0
    assert Path("out").read_bytes() == data
    for line, message in {
        "compress in x --model gilbert": "did you mean 'gilbert-elliott'",
        "compress missing x --model gilbert-elliott": "cannot read missing",
        "decompress in x": "not a compressed stream",
        "dequantize packed x": "it is a compressed one",
    }.items():
        outcome = cli(line)
        assert (outcome.status, message in outcome.err, Path("x").exists()) == (2, True, False)


@pytest.mark.slow
def test_the_channel_code_beats_ideal_interleaving():
    result = run_scheme(make_scheme("markov-channel"), ENGINE, 400)
    assert (result.rates[0] > 0.5123, result.counts.fer <= 0.01) == (True, True)
