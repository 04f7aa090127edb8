"""A pass as the 64-bit symbols of the engine core's two streams."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.number_format import NumberFormat
from ..engine.models import GoldenEngine
from ..engine.protocol import SEED_BITS, PassResult, Request
from ..kernels.constants import Role
from .engine import GIVEN_AT, POSTERIOR_AT, PRIOR_AT, ROLE_AT, SEED_AT, U_AT, X_AT, EngineConfig

Symbols = NDArray[np.int64]


def _llr_fields(lanes: tuple[Any, Any], scale: float) -> Symbols:
    posterior, prior = (
        0 if lane is None else (lane * scale).astype(np.int64) & 0xFFFF for lane in lanes
    )
    return np.asarray(posterior << POSTERIOR_AT | prior << PRIOR_AT)


def _llrs_at(symbols: Symbols, start: int, bits: int, fraction_bits: int) -> NDArray[np.float32]:
    codes = symbols << (64 - start - bits) >> (64 - bits)
    return codes.astype(np.float32) / np.float32(1 << fraction_bits)


def _bits_at(symbols: Symbols, start: int, bits: int = 1) -> NDArray[np.uint8]:
    return (symbols >> start & (1 << bits) - 1).astype(np.uint8)


def pack_request(request: Request, number_format: NumberFormat) -> Symbols:
    prior = None if request.prior is None else number_format.quantize(request.prior)
    symbols = _llr_fields((number_format.quantize(request.posterior), prior), 1)
    symbols |= (
        request.roles.astype(np.int64) << ROLE_AT | request.given.astype(np.int64) << GIVEN_AT
    )
    symbols[:, 0] |= request.seeds.astype(np.int64) << SEED_AT
    return symbols


def unpack_result(symbols: Symbols, number_format: NumberFormat) -> PassResult:
    leaves = (
        _llrs_at(symbols, at, 16, number_format.fraction_bits) for at in (POSTERIOR_AT, PRIOR_AT)
    )
    return PassResult(_bits_at(symbols, U_AT), _bits_at(symbols, X_AT), *leaves)


def expected_symbols(config: EngineConfig, symbols: Symbols) -> Symbols:
    """What the core sends for any input at all. Each frame may have its own roles."""
    number_format = config.number_format
    engine = GoldenEngine(number_format, correct_f=config.correct_f)
    fields = _bits_at(symbols, ROLE_AT, 3)
    # The core lets the prior's bit win, and ignores the random bit of a given index.
    source = np.where(fields & Role.PRIOR, Role.PRIOR, fields & Role.POSTERIOR)
    roles = np.where(source, source | fields & 4, Role.GIVEN)
    replies = np.empty_like(symbols)
    for i, frame in enumerate(symbols[:, None]):
        posterior, prior = (
            _llrs_at(frame, at, number_format.channel_bits, number_format.fraction_bits)
            for at in (POSTERIOR_AT, PRIOR_AT)
        )
        seeds = frame[:, 0] >> SEED_AT & (1 << SEED_BITS) - 1
        given = _bits_at(frame, GIVEN_AT)
        u, x, *leaves = engine.run(
            roles[i], posterior, prior, given=given, seeds=seeds, leaves=True
        )
        replies[i] = _llr_fields((leaves[0], leaves[1]), 1 << number_format.fraction_bits)
        replies[i] |= u[0].astype(np.int64) << U_AT | x[0].astype(np.int64) << X_AT
    return replies


def random_symbols(config: EngineConfig, count: int, rng: np.random.Generator) -> Symbols:
    """Frames with random roles, given bits and seeds, and LLRs that range from faint to strong."""
    shape = (count, config.n)
    spread = 2.0 ** rng.integers(-1, 5, (count, 1))
    posterior, prior = (
        rng.normal(1, 1.5, shape) * spread * rng.choice([-1, 1], shape) for _ in "ab"
    )
    roles = rng.choice(list(Role), shape).astype(np.uint8)
    given, seeds = (
        rng.integers(0, 2, shape, np.uint8),
        rng.integers(0, 1 << SEED_BITS, count, np.uint32),
    )
    return pack_request(Request(roles, posterior, prior, given, seeds), config.number_format)
