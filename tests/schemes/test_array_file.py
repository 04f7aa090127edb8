"""`quantize` and `dequantize` on arrays as users have them."""

from pathlib import Path

import numpy as np
import pytest

from polarforge.golden import InputError
from polarforge.schemes import dequantize_array, quantize_array


def snr_db(x, rebuilt):
    return 10 * np.log10(np.var(x, dtype=float) / np.mean((x.astype(float) - rebuilt) ** 2))


def round_trip(x, tmp_path, rate=2, **options):
    result = quantize_array(x, tmp_path / "x.pfq", rate=rate, **options)
    return result, dequantize_array(tmp_path / "x.pfq")


def test_the_commands_meet_the_rate_with_every_byte_counted(cli):
    x = np.random.default_rng(0).normal(1000, 0.01, (7, 300, 500))
    np.save("x.npy", x)
    result = cli("quantize x.npy x.pfq --rate 2 --json").json
    assert cli("dequantize x.pfq y.npy --json").json["rate"] == result["rate"]
    assert result["rate"] == 8 * Path("x.pfq").stat().st_size / x.size <= 2
    assert 11.7 <= result["snr_db"] == pytest.approx(snr_db(x, np.load("y.npy")))


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.standard_normal((3, 5, 700)).astype(np.float32),
        lambda rng: np.asfortranarray(rng.standard_normal((50, 99))),
        lambda rng: rng.standard_normal(9000)[::-2].astype(">f8"),
        lambda rng: rng.integers(-30000, 30000, 5000, np.int16),
        lambda rng: rng.standard_normal(5000) * 1e140,
        lambda rng: rng.standard_normal(5000) * 1e-140,
        lambda rng: rng.laplace(size=40_000),
        lambda rng: np.sin(np.arange(20_000) / 50),
        lambda rng: 5.0 * (rng.random(20_000) < 0.002),
        lambda rng: np.array([1.0, 2.0, 4.0]),
    ],
)
def test_any_array_comes_back(make, tmp_path):
    x = make(np.random.default_rng(0))
    result, rebuilt = round_trip(x, tmp_path, rate=3)
    assert (rebuilt.shape, rebuilt.dtype == np.float32) == (x.shape, x.dtype == np.float32)
    assert result.snr_db == pytest.approx(snr_db(x, rebuilt), abs=1e-3)
    assert result.snr_db > (14 if np.count_nonzero(x) == x.size else 3)


@pytest.mark.parametrize("x", [np.full((9, 200), -0.1), np.zeros((0, 3)), np.array(2.5)])
def test_constant_input_is_exact(x, tmp_path):
    result, rebuilt = round_trip(x, tmp_path)
    assert (rebuilt.shape, result.snr_db) == (x.shape, None)
    assert (rebuilt == x).all()


def test_outliers_saturate_and_spare_the_rest(tmp_path):
    x = np.random.default_rng(0).standard_normal(50_000)
    x[:4] = 1e9, -1e9, 40, -40
    result, rebuilt = round_trip(x, tmp_path)
    assert (result.saturated, result.rate <= 2) == (4, True)
    assert (rebuilt[:4] * np.sign(x[:4]) > 7).all()
    assert snr_db(x[4:], rebuilt[4:]) > 11


def test_threads_do_not_change_the_stream(tmp_path):
    x = np.random.default_rng(0).standard_normal(600_000)
    for jobs in 1, 3:
        quantize_array(x, tmp_path / str(jobs), rate=1, jobs=jobs)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_any_damage_is_refused(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "x.pfq"
    quantize_array(rng.standard_normal(700), path, rate=1, n=256)
    good = path.read_bytes()
    flipped = (good[:i] + bytes([good[i] ^ 1 << i % 8]) + good[i + 1 :] for i in range(len(good)))
    for bad in *flipped, *(good[:i] for i in range(len(good))), good + b"\0":
        path.write_bytes(bad)
        with pytest.raises(InputError):
            dequantize_array(path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("quantize nan.npy out --rate 2", "the one at (1, 2) is nan"),
        ("quantize complex.npy out --rate 2", "real numbers"),
        ("quantize nan.npy out --rate 9", "from 0.1 to 8"),
        ("quantize nan.npy nan.npy --rate 2", "is an input too"),
        ("quantize cut.pfq out --rate 2", "not a NumPy"),
        ("dequantize nan.npy out", "not a quantized stream"),
        ("dequantize cut.pfq out", "cut short"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_alone(cli, line, message):
    np.save("nan.npy", np.where(np.arange(12).reshape(3, 4) == 6, np.nan, 1))
    np.save("complex.npy", np.ones(3, complex))
    quantize_array(np.arange(99), "cut.pfq", rate=2)
    Path("cut.pfq").write_bytes(Path("cut.pfq").read_bytes()[:-9])
    Path("out").write_text("precious")
    outcome = cli(line)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert (Path("out").read_text(), len(list(Path().iterdir()))) == ("precious", 4)
