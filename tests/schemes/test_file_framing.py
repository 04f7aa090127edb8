"""How a file is cut into the message bits of a channel code, and put together again."""

import zlib
from pathlib import Path

import numpy as np
import pytest
from party_files import RNG, design, done, send

from polarforge.golden import GoldenEngine
from polarforge.schemes.transfer import radix
from textbook import shared_bits


@pytest.mark.parametrize("size", [0, 1, 30, 31, 47, 48, 49, 95, 96, 97, 500])
def test_a_message_of_any_length_comes_back(size, cli):
    design("asymmetric")
    Path("m").write_bytes(data := bytes(size))
    done(cli, "encode d.json m x.bin")
    done(cli, "decode d.json x.bin out")
    assert Path("out").read_bytes() == data


def test_a_segment_is_as_the_manual_says(cli):
    """Read here from the message bits, by the rules of docs/files.md."""
    scheme, data = design("asymmetric"), RNG(0).bytes(300)
    Path("m").write_bytes(data)
    done(cli, "encode d.json m x.npy --seed 7")
    x, (bits,) = np.load("x.npy").reshape(-1, 1024), scheme.message_bits
    rows = scheme.receiver(GoldenEngine()).decode(x, seed=7)
    group = -(-384 // bits)
    blocks = range(group, 2 * group)
    clear = np.concatenate([rows[b] ^ shared_bits(7, "message 1", b, bits) for b in blocks])
    segment, size = np.packbits(clear).tobytes(), group * bits // 8 - 4
    assert segment[:size] == data[size : 2 * size]
    covered = bytes([0, 0]) + (1).to_bytes(8, "little") + segment[:size]
    assert segment[size : size + 4] == zlib.crc32(covered).to_bytes(4, "little")


def test_a_signal_that_lacks_its_start_or_end_gives_the_rest(cli):
    scheme = design("gelfand-pinsker")
    send(cli, "gelfand-pinsker", scheme, 10)
    y, data = np.load("y1.npy").reshape(10, -1), Path("m1").read_bytes()
    np.save("late.npy", y[1:])
    line = "scheme decode d.json late.npy out --seed 5 --partial --json"
    assert "No block is good" in cli(line).json["notes"][0]
    outcome, size = cli(f"{line} --first-block 1"), scheme.message_bits[0] // 8 - 4
    assert (outcome.status, outcome.json["lost"]) == (1, [[0, 0]])
    assert Path("out").read_bytes() == bytes(size) + data[size:]
    np.save("early.npy", y[:3])
    outcome = cli("scheme decode d.json early.npy short --seed 5")
    assert outcome.status == 1 and "did not arrive" in outcome.err and not Path("short").exists()


def test_good_blocks_of_two_files_are_not_taken_for_one(cli):
    design("asymmetric")
    for k in 0, 1:
        Path("m").write_bytes(RNG(k).bytes(400))
        done(cli, f"encode d.json m x{k}.npy")
    np.save("mixed.npy", np.r_[np.load("x0.npy")[:4096], np.load("x1.npy")[4096:]])
    outcome = cli("scheme decode d.json mixed.npy out")
    assert outcome.status == 1 and "different files" in outcome.err


@pytest.mark.parametrize("base", [2, 3, 5, 7, 31])
def test_bits_and_digits_convert_as_integers_do(base):
    rng = RNG(base)
    for digits in 1, 12, 39, 40, 100:
        count = radix.bits_within(digits, base)
        assert 0.9 * digits * np.log2(base) - 1 < count <= digits * np.log2(base)
        bits = rng.integers(0, 2, (5, count), np.uint8)
        symbols = radix.bits_to_digits(bits, base, digits)
        assert symbols.max() < base and (radix.digits_to_bits(symbols, base) == bits).all()
        if digits <= 12:
            number = sum(int(bit) << place for place, bit in enumerate(bits[0]))
            assert number == sum(int(d) * base**place for place, d in enumerate(symbols[0]))
        symbols = rng.integers(0, base, digits, np.uint8)
        stored = radix.digits_to_bytes(symbols, base)
        assert (radix.digits_from_bytes(stored, base, digits) == symbols).all()
