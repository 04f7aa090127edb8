"""Input frames for a core: LLR codes, message bits, or the engine's symbols."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .channels import AwgnChannel
from .config import EncoderConfig
from .core_config import CoreConfig
from .decoder import Decoder
from .encoder import Encoder
from .engine import EngineConfig
from .engine.config import POSTERIOR_AT, PRIOR_AT, ROLE_AT
from .engine.symbols import expected_symbols, random_symbols

_EBN0_SPREAD_DB = (0.0, 2.0, 4.0, 8.0)


def expected_output(config: CoreConfig, frames: NDArray[Any]) -> NDArray[Any]:
    """What the model makes of a core's input frames."""
    if isinstance(config, EngineConfig):
        return expected_symbols(config, frames)
    if isinstance(config, EncoderConfig):
        return Encoder(config.code).encode(frames)
    return Decoder(config).decode_quantized(frames)


def noisy_frames(
    config: CoreConfig, count: int, rng: np.random.Generator, *, ebn0_db: float | None = None
) -> NDArray[Any]:
    """Random messages. For a decoder they are sent over AWGN, by default at 0 to 8 dB in turn."""
    if isinstance(config, EngineConfig):
        return random_symbols(config, count, rng)
    code = config.code
    messages = rng.integers(0, 2, (count, code.k), np.uint8)
    if isinstance(config, EncoderConfig):
        return messages
    codewords = Encoder(code).encode(messages)
    llrs = np.empty(codewords.shape, np.float32)
    points = _EBN0_SPREAD_DB if ebn0_db is None else (ebn0_db,)
    for turn, point in enumerate(points):
        share = slice(turn, None, len(points))
        llrs[share] = AwgnChannel(point, code.rate).transmit(codewords[share], rng)
    return config.number_format.quantize(llrs)


def extreme_frames(config: CoreConfig, rng: np.random.Generator) -> NDArray[Any]:
    """All-zero, saturated and most-negative frames, and random ones that are full of ties."""
    size = config.input_layout.symbols
    if isinstance(config, EncoderConfig):
        position = np.arange(size)
        return np.array(
            [position < 0, position >= 0, position == 0, position == size - 1], np.uint8
        )
    limit = config.number_format.channel_limit
    constant = [np.full(size, value) for value in (0, limit, -limit, -limit - 1)]
    alphabets = ([limit, -limit - 1], [-1, 0, 1], [limit, -limit, 0])
    mixed = [rng.choice(alphabet, size) for alphabet in alphabets]
    codes = np.array([*constant, *mixed, rng.integers(-limit - 1, limit + 1, size)])
    if isinstance(config, EngineConfig):
        fields = (codes & 0xFFFF) << POSTERIOR_AT | (np.roll(codes, 1, axis=0) & 0xFFFF) << PRIOR_AT
        return random_symbols(config, len(codes), rng) >> ROLE_AT << ROLE_AT | fields
    return codes
