import numpy as np
import pytest

import textbook
from cases import random_code
from polarforge.golden import Decoder, DecoderConfig, Encoder, InputError, PolarCode


@pytest.mark.parametrize("log_n", range(1, 21))
def test_every_length_against_the_definition(log_n):
    n, rng = 1 << log_n, np.random.default_rng(log_n)
    code = PolarCode(n, rng.choice(n, rng.integers(1, n + 1), replace=False))
    for frames in (1, 31, 33) if n <= 4096 else (2,):
        u = np.zeros((frames, n), np.uint8)
        u[:, code.information_set] = rng.integers(0, 2, (frames, code.k))
        x = Encoder(code).encode(u[:, code.information_set])
        if n <= 256:
            assert np.array_equal(x, u @ textbook.generator_matrix(n) % 2)
        # Row i of the matrix has a 1 in column j exactly where j's bits are among i's.
        for column in [0, n - 1, *rng.integers(n, size=40)]:
            assert np.array_equal(x[:, column], u[:, np.arange(n) & column == column].sum(1) % 2)
        if n <= 4096:
            assert np.array_equal(x, textbook.transform(u))


@pytest.mark.parametrize("n", [2, 16, 512])
def test_systematic_codewords_carry_the_message(n):
    code = PolarCode.nr(n, n // 2, systematic=True)
    messages = np.random.default_rng(n).integers(0, 2, (40, code.k))
    x = Encoder(code).encode(messages)
    assert np.array_equal(x[:, code.information_set], messages)
    assert not textbook.transform(x)[:, code.frozen_set].any()


@pytest.mark.parametrize("log_n", [1, 2, 5, 11, 16, 20])
def test_clean_codewords_decode_to_their_messages(log_n):
    rng = np.random.default_rng(log_n)
    code = random_code(rng, 1 << log_n) if log_n < 12 else PolarCode.ga(1 << log_n, 1 << log_n - 1)
    messages = rng.integers(0, 2, (3, code.k))
    llrs = 1 - 2 * Encoder(code).encode(messages).astype(np.float32)
    assert np.array_equal(Decoder(DecoderConfig(code)).decode(llrs), messages)


def test_shapes_and_bad_bits():
    encoder = Encoder(PolarCode.nr(8, 4))
    assert encoder.encode([0, 0, 0, 1]).tolist() == [1] * 8
    assert encoder.encode(np.zeros((0, 4))).shape == (0, 8)
    for bad, message in (
        ([0, 1, 2, 0], "has 2 at position 2"),
        ([0, 1], "shape"),
        ([256] * 4, "256"),
    ):
        with pytest.raises(InputError, match=message):
            encoder.encode(bad)
