"""The symbol core's configuration, and the 64-bit records of its two streams."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError, require_power_of_two
from ..base.number_format import NumberFormat
from ..codes.alphabet import ARIKAN, Alphabet
from ..engine.symbol_models import GoldenSymbolEngine
from ..engine.symbol_protocol import SYMBOL_FORMAT, SymbolRequest, SymbolResult
from .config import ConfigBase
from .decoder.config import MAX_HARDWARE_LENGTH
from .programs.timing import Timing
from .stream_layout import StreamLayout

CORE_FIELDS = (2, 3, 5, 7)
# Metric s is byte s. The split counts in a frame's first record only, and only for a pair.
SPLIT_AT, SYMBOL_AT, DECIDED_AT, X_AT, SYMBOL_BITS = 32, 56, 59, 60, 3

METRIC_DRAIN, SUM_DRAIN = 5, 1
"""Clocks after an operation's last read until the next may start."""

Records = NDArray[np.int64]


@dataclass(frozen=True)
class SymbolConfig(ConfigBase):
    """A symbol engine core for length `n`, over F_q or, with `pair`, two users' bits."""

    n: int
    q: int = 2
    _: KW_ONLY
    pair: bool = False
    number_format: NumberFormat = SYMBOL_FORMAT

    core: ClassVar[str] = "symbol"
    parallelism: ClassVar[int] = 1

    def __post_init__(self) -> None:
        self._check_field_types()
        n = require_power_of_two("the symbol core's N", self.n, 4, MAX_HARDWARE_LENGTH)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "q", self.alphabet.q)
        if self.alphabet.q not in CORE_FIELDS:
            raise InputError(f"there is no RTL for q = {self.q}: the core takes 2, 3, 5 or 7")
        if self.number_format.internal_bits > 9:
            raise InputError(
                "the symbol core's metrics are bytes, so it takes up to 9 internal bits"
            )

    @classmethod
    def of(cls, alphabet: Alphabet, n: int, number_format: NumberFormat) -> "SymbolConfig":
        if alphabet.kernel != ARIKAN:
            raise InputError(
                f"there is no RTL for this {alphabet.k}x{alphabet.k} kernel: the core has "
                "[[1,0],[1,1]] alone; use the golden or the float backend"
            )
        return cls(n, alphabet.q, pair=alphabet.pair, number_format=number_format)

    def __str__(self) -> str:
        return f"N = {self.n} symbol engine over {'a ' * self.pair}{self.alphabet}"

    def check_hardware(self) -> None:
        """Every symbol configuration has a core."""

    @property
    def alphabet(self) -> Alphabet:
        return Alphabet(self.q, pair=self.pair)

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.n, self.n

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.n, 1, 64)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.n, 1, 64)

    @property
    def timing(self) -> Timing:
        """One f, g or sum a clock. A frame loads while the one before it unloads."""
        n, depth = self.n, self.n.bit_length() - 1
        work = 3 * n * depth // 2 + (n - 1) * (2 * METRIC_DRAIN + SUM_DRAIN) + n
        return Timing(work + n + 2, work + 2 * n + 2)


def _bytes_of(records: Records, count: int) -> NDArray[np.uint8]:
    return records.astype("<i8")[..., None].view(np.uint8)[..., :count]


def _with_bytes(codes: NDArray[Any]) -> Records:
    return (codes.astype(np.int64) << 8 * np.arange(codes.shape[-1])).sum(axis=-1)


def _field(records: Records, start: int, bits: int) -> NDArray[Any]:
    return records >> start & (1 << bits) - 1


def pack_symbol_request(request: SymbolRequest, number_format: NumberFormat) -> Records:
    records = _with_bytes(number_format.quantize(request.metrics))
    records |= request.given.astype(np.int64) << SYMBOL_AT
    records |= request.decided.astype(np.int64) << DECIDED_AT
    records[:, 0] |= request.split << SPLIT_AT
    return records


def unpack_symbol_result(config: SymbolConfig, records: Records) -> SymbolResult:
    u, x = (_field(records, at, SYMBOL_BITS).astype(np.uint8) for at in (SYMBOL_AT, X_AT))
    scale = 1 << config.number_format.fraction_bits
    return SymbolResult(u, x, np.divide(_bytes_of(records, config.q), scale, dtype=np.float32))


def expected_records(config: SymbolConfig, records: Records) -> Records:
    """What the core sends for any input at all. A given symbol beyond the field counts as zero."""
    number_format, alphabet = config.number_format, config.alphabet
    engine, scale = GoldenSymbolEngine(number_format), 1 << number_format.fraction_bits
    replies = np.empty_like(records)
    for i, frame in enumerate(records[:, None]):
        codes = _bytes_of(frame, alphabet.size) & number_format.channel_limit
        given = _field(frame, SYMBOL_AT, SYMBOL_BITS)
        u, x, leaves = engine.run(
            alphabet,
            _field(frame[0], DECIDED_AT, 1),
            codes / scale,
            given=given * (given < config.q),
            split=int(frame[0, 0] >> SPLIT_AT) % config.n * config.pair,
            leaves=True,
        )
        assert leaves is not None
        replies[i] = _with_bytes(leaves * scale) | u.astype(np.int64) << SYMBOL_AT
        replies[i] |= x[0].astype(np.int64) << X_AT
    return replies


def random_records(
    config: SymbolConfig, count: int, rng: np.random.Generator, codes: NDArray[Any] | None = None
) -> Records:
    """Random roles, symbols and splits. By default, the metrics run from faint to strong."""
    shape = (count, config.n)
    if codes is None:
        spread = rng.uniform(0, 0.6, (count, 1, 1)) ** 2 * config.number_format.channel_limit
        drawn = rng.exponential(spread, (*shape, config.alphabet.size))
        codes = drawn.clip(0, config.number_format.channel_limit)
    records = _with_bytes(codes) | rng.integers(config.q, size=shape) << SYMBOL_AT
    records[:, 0] |= rng.integers(config.n, size=count) * config.pair << SPLIT_AT
    return records | rng.integers(2, size=shape) << DECIDED_AT
