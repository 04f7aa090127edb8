"""The cores' arithmetic coder, against the information of its bits and exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

from polarforge.golden import GoldenEngine
from polarforge.golden.engine.packets import PacketReader, PacketWriter, most_packet_bytes
from polarforge.golden.kernels.constants import Role
from polarforge.golden.kernels.packets import write_packets


def written(is_unlikely, chances):
    packets = np.zeros((1, most_packet_bytes(len(chances))), np.uint8)
    lengths = np.zeros(1, np.int64)
    write_packets(is_unlikely[None].astype(np.uint8), chances[None], packets, lengths)
    return packets[0, : lengths[0]].tobytes()


def exact_interval(is_unlikely, chances):
    """With integers of any size, so that there is no carry to get wrong."""
    low, width, scale = 0, 1 << 24, 1 << 24
    for bit, chance in zip(is_unlikely.tolist(), chances.tolist(), strict=True):
        part = width // 256 * chance // 256
        low, width = (low + width - part, part) if bit else (low, width - part)
        while width < 1 << 16:
            low, width, scale = 256 * low, 256 * width, 256 * scale
    return Fraction(low, scale), Fraction(low + width, scale)


@pytest.mark.parametrize("seed", range(3))
def test_a_packet_lies_within_its_interval_and_is_as_short_as_its_information(seed):
    rng, spare = np.random.default_rng(seed), []
    for _ in range(150):
        exponents = rng.uniform(1, rng.choice([2, 6, 16]), rng.integers(1, 300))
        chances = (2 ** (16 - exponents)).astype(np.int32)
        is_unlikely = rng.random(len(chances)) < chances / 2**16 * rng.choice([0, 1, 2, 1e9])
        packet, (low, high) = written(is_unlikely, chances), exact_interval(is_unlikely, chances)
        start, scale = int.from_bytes(packet, "big"), 256 ** len(packet)
        assert low <= Fraction(start, scale) and Fraction(start + 1, scale) <= high
        shares = np.where(is_unlikely, chances, 2**16 - chances) / 2**16
        if not is_unlikely.all():
            spare.append(8 * len(packet) + np.log2(shares).sum())
    assert max(spare) < 11
    assert 3 < np.median(spare) < 8


@pytest.mark.parametrize("n", [2, 16, 256])
def test_a_reader_finds_the_bits_and_the_end_whatever_follows(n):
    rng = np.random.default_rng(n)
    priors = rng.integers(-200, 200, (3, 40, n))
    u, is_coded = rng.integers(0, 2, priors.shape, np.uint8), rng.random((3, n)) < 0.7
    is_coded[0, 0], writer = True, PacketWriter()
    for each in zip(u, is_coded, priors, strict=True):
        writer.write(*each)
    packets = writer.finish()
    reader, roles = PacketReader([p + rng.bytes(5) for p in packets]), np.full(n, Role.GIVEN)
    for bits, mask, prior in zip(u, is_coded, priors, strict=True):
        found, x = reader.run(roles, mask, [prior], bits * ~mask, np.zeros(40))
        assert np.array_equal(found, bits)
        assert np.array_equal(x, GoldenEngine().run(roles, prior, given=bits).x)
    assert reader.used.tolist() == [*map(len, packets)]
