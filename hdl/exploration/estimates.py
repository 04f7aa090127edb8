"""Rough sizes and clock rates, which order a search and prune it. They are never reported.

The sizes are fitted by eye to the ECP5 rows of docs/benchmarks.md. A search corrects both by what
it routes.
"""

from ...constraints import Board
from ...golden.base.integers import log2
from ...golden.cores.decoder.base import AnyDecoderConfig

# MHz above those of our routed cores on `ecp5-evn`, and the interleave that gives the most.
_FASTEST = {
    "sc": (240, 4),
    "fast": (220, 4),
    "unrolled": (240, 0),
    "list": (140, 5),
    "fast-list": (165, 7),
    "serial-list": (240, 0),
}
_ANY_ARCHITECTURE = (240, 0)
_TABLE_LOADING_LUTS = 2500
_SELF_CONFIGURING_LUTS = {"fast-list": 16_000, "serial-list": 3500}


def likely_luts(config: AnyDecoderConfig) -> float:
    n, paths = config.code.precoder.plain.n, config.list_size or 1
    bits = config.architecture.number_format.internal_bits
    word = config.parallelism * bits
    by_architecture = {
        "sc": 500 + word * (6 + 1.5 * config.interleave),
        "fast": 700 + word * (7.5 + 1.5 * config.interleave),
        "unrolled": 3.3 * n * log2(n) * bits,
        "list": 1000 + word * paths * (10 + 3 * paths),
        "fast-list": 1500 + word * paths * (24 + 2.4 * paths),
        "serial-list": 1900 + 11 * word + 97 * paths,
    }
    return by_architecture.get(config.arch, by_architecture["list"]) + _front_end_luts(config)


def _front_end_luts(config: AnyDecoderConfig) -> float:
    if config.is_self_configuring:
        with_uplink = 0 if getattr(config, "downlink", False) else 1500
        return _SELF_CONFIGURING_LUTS.get(config.arch, 0) + with_uplink
    if config.has_program_port:
        return _TABLE_LOADING_LUTS
    layout = config.input_layout
    return layout.lanes * layout.symbol_bits * (8 if config.code.rate_matching else 1)


def fastest_mhz(config: AnyDecoderConfig, board: Board) -> float:
    """On the high side, so that a design which needs more is not worth routing."""
    mhz, interleave = _FASTEST.get(config.arch, _ANY_ARCHITECTURE)
    return mhz * board.relative_speed * min(1, (config.interleave + 2) / (interleave + 2))
