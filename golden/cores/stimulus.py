"""For each kind of core: input frames to test it with, and what the model makes of them."""

from functools import lru_cache, singledispatch
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import AwgnChannel
from ..codes.encoder import Encoder
from ..engine.lattice_chain import fixed_centres
from .catalog import AnyDecoderConfig, AnyEncoderConfig, CoreConfig
from .decoder.models import Decoder
from .engine import POSTERIOR_AT, PRIOR_AT, ROLE_AT, EngineConfig
from .engine_records import expected_symbols, random_symbols
from .lattice import LatticeConfig, lattice_points
from .symbol import SymbolConfig, expected_records, random_records

CRC_FAILED = 2

_EBN0_SPREAD_DB = (0.0, 2.0, 4.0, 8.0)

Frames = NDArray[Any]
Random = np.random.Generator


@singledispatch
def expected_output(config: CoreConfig, frames: Frames) -> Frames:
    """What the model makes of a core's input frames."""
    raise TypeError(config)


@lru_cache(maxsize=8)
def _model(config: AnyDecoderConfig) -> Decoder:
    """A scoreboard asks for one frame at a time, and a decoder takes longer to set up than that."""
    return Decoder(config)


def expected_replies(config: CoreConfig, frames: Frames) -> tuple[Frames, Frames]:
    """The output, and each frame's `m_axis_tuser` if its framing is good."""
    if isinstance(config, AnyDecoderConfig):
        bits, crc_ok = _model(config).decode_checked(frames, quantized=True)
        return bits, CRC_FAILED * ~crc_ok
    return expected_output(config, frames), np.zeros(len(frames), int)


@singledispatch
def noisy_frames(
    config: CoreConfig, count: int, rng: Random, ebn0_db: float | None = None
) -> Frames:
    """Random input. A decoder's has passed through AWGN, by default at 0 to 8 dB in turn."""
    raise TypeError(config)


@singledispatch
def extreme_frames(config: CoreConfig, rng: Random) -> Frames:
    """All-zero, saturated and most-negative frames, and random ones that are full of ties."""
    raise TypeError(config)


def _extreme_codes(size: int, limit: int, rng: Random) -> Frames:
    constant = [np.full(size, value) for value in (0, limit, -limit, -limit - 1)]
    alphabets = ([limit, -limit - 1], [-1, 0, 1], [limit, -limit, 0])
    mixed = [rng.choice(alphabet, size) for alphabet in alphabets]
    return np.array([*constant, *mixed, rng.integers(-limit - 1, limit + 1, size)])


def _extreme_bits(size: int) -> Frames:
    position = np.arange(size)
    return np.array([position < 0, position >= 0, position == 0, position == size - 1], np.uint8)


def _received(codewords: Frames, rate: float, rng: Random, ebn0_db: float | None) -> Frames:
    llrs = np.empty(codewords.shape, np.float32)
    points = _EBN0_SPREAD_DB if ebn0_db is None else (ebn0_db,)
    for turn, point in enumerate(points):
        share = slice(turn, None, len(points))
        llrs[share] = AwgnChannel(point, rate).transmit(codewords[share], rng)
    return llrs


@expected_output.register
def _(config: AnyEncoderConfig, frames: Frames) -> Frames:
    return Encoder(config.code).encode(frames)


@noisy_frames.register
def _(config: AnyEncoderConfig, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
    return rng.integers(0, 2, (count, config.code.k), np.uint8)


@extreme_frames.register
def _(config: AnyEncoderConfig, rng: Random) -> Frames:
    return _extreme_bits(config.code.k)


@expected_output.register
def _(config: AnyDecoderConfig, frames: Frames) -> Frames:
    return _model(config).decode_quantized(frames)


@noisy_frames.register
def _(config: AnyDecoderConfig, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
    code = config.code
    codewords = Encoder(code).encode(rng.integers(0, 2, (count, code.k), np.uint8))
    return config.number_format.quantize(_received(codewords, code.rate, rng, ebn0_db))


@extreme_frames.register
def _(config: AnyDecoderConfig, rng: Random) -> Frames:
    return _extreme_codes(config.code.n, config.number_format.channel_limit, rng)


expected_output.register(EngineConfig, expected_symbols)


@noisy_frames.register
def _(config: EngineConfig, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
    return random_symbols(config, count, rng)


@extreme_frames.register
def _(config: EngineConfig, rng: Random) -> Frames:
    codes = _extreme_codes(config.n, config.number_format.channel_limit, rng)
    fields = (codes & 0xFFFF) << POSTERIOR_AT | (np.roll(codes, 1, axis=0) & 0xFFFF) << PRIOR_AT
    return random_symbols(config, len(codes), rng) >> ROLE_AT << ROLE_AT | fields


expected_output.register(LatticeConfig, lattice_points)


@noisy_frames.register
def _(config: LatticeConfig, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
    return fixed_centres(rng.normal(0, config.sample_deviation, (count, config.n)), 32767)


@extreme_frames.register
def _(config: LatticeConfig, rng: Random) -> Frames:
    return np.vstack([_extreme_codes(config.n, top, rng) for top in (config.sample_limit, 32767)])


expected_output.register(SymbolConfig, expected_records)


@noisy_frames.register
def _(config: SymbolConfig, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
    return random_records(config, count, rng)


@extreme_frames.register
def _(config: SymbolConfig, rng: Random) -> Frames:
    limit, shape = config.number_format.channel_limit, (config.n, config.alphabet.size)
    choices = [0], [limit], [0, limit], [0, 1], [0, limit, limit, limit - 1]
    return random_records(config, 5, rng, np.array([rng.choice(c, shape) for c in choices]))
