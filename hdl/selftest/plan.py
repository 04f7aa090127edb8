"""What the self-test sends, and the lines that it must print, from the model."""

from dataclasses import dataclass

import numpy as np

from ...golden import Decoder, DecoderConfig, Encoder, EncoderConfig
from ...golden.base.arrays import Bits
from ...golden.base.errors import InputError, require_integer

BAUD = 115_200
COUNTER_BITS = 32

# Bit n of a sequence is bit n - 31 XOR bit n - 28: PRBS31. A seed is its first 31 bits.
LAGS = (31, 28)
MESSAGE_SEED, NOISE_SEED = 0x2545F491, 0x6C078965


def prbs(seed: int, length: int) -> Bits:
    bits = np.zeros(max(length, LAGS[0]), np.uint8)
    bits[: LAGS[0]] = seed >> np.arange(LAGS[0]) & 1
    done, (far, near) = LAGS[0], LAGS
    while done < length:
        # Squaring the polynomial doubles both lags, so ever longer runs can be filled at once.
        if done >= 2 * far:
            far, near = 2 * far, 2 * near
        run = min(near, length - done)
        bits[done : done + run] = bits[done - far :][:run] ^ bits[done - near :][:run]
        done += run
    return bits[:length]


@dataclass(frozen=True)
class SelfTestPlan:
    """A design for a board that encodes, corrupts and decodes frames, and prints its counts.

    `config` is an sc, fast or unrolled decoder with a fixed code. Each code bit draws a random
    magnitude, and is flipped with probability 2**-`flip_bits`. A flipped bit has its magnitude
    halved. After each `batch` frames the design prints a line.
    """

    config: DecoderConfig
    batch: int = 256
    flip_bits: int = 5

    def __post_init__(self) -> None:
        if not isinstance(self.config, DecoderConfig) or self.config.programmable:
            raise InputError(
                "the self-test is built around a decoder with a fixed code; "
                "route any other core without a bitstream"
            )
        if self.config.has_verdict or self.config.code.rate_matching:
            raise InputError(
                "the self-test is built around an sc, fast or unrolled decoder, "
                "without a CRC or rate matching"
            )
        self.config.check_hardware()
        require_integer("batch", self.batch, 1, 1 << 16)
        require_integer("flip bits", self.flip_bits, 1, 16)

    @property
    def encoder(self) -> EncoderConfig:
        return EncoderConfig(self.config.code, parallelism=self.config.parallelism)

    @property
    def magnitude_bits(self) -> int:
        return self.config.number_format.channel_bits - 1

    @property
    def noise_bits(self) -> int:
        """Drawn for each code bit: first the magnitude, then those that must all be 1 to flip."""
        return self.magnitude_bits + self.flip_bits

    def expected_lines(self, count: int) -> list[str]:
        """Frames, flipped bits and frames in error so far, in hexadecimal."""
        code, frames = self.config.code, count * self.batch
        messages = prbs(MESSAGE_SEED, frames * code.k).reshape(frames, code.k)
        noise = prbs(NOISE_SEED, frames * code.n * self.noise_bits).reshape(frames, code.n, -1)
        flips = noise[..., self.magnitude_bits :].min(axis=-1)
        weights = 1 << np.arange(self.magnitude_bits, dtype=np.int16)
        magnitudes = noise[..., : self.magnitude_bits] @ weights >> flips
        # Inverting is cheaper than negating, and also reaches the most negative code.
        codes = np.where(Encoder(code).encode(messages) ^ flips, ~magnitudes, magnitudes)
        is_wrong = (Decoder(self.config).decode_quantized(codes) != messages).any(axis=1)
        return [
            " ".join(f"{int(total) % (1 << COUNTER_BITS):08X}" for total in totals)
            for end in range(self.batch, frames + 1, self.batch)
            for totals in [(end, flips[:end].sum(), is_wrong[:end].sum())]
        ]
