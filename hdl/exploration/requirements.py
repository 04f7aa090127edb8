"""What a decoder must achieve, and how one design measures up."""

import math
from dataclasses import dataclass

from ...golden import Channel, ErrorCounts, InputError
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.simulation.threshold import check_target_fer
from ..synthesis import SynthesisResult


@dataclass(frozen=True, kw_only=True)
class Requirements:
    """What `find_design` asks of a decoder on `board`. Give at least one of the three limits.

    Its frame error rate on `channel` is at most `max_fer`, from 1e-7 to 0.2. A frame takes at most
    `max_latency_us` microseconds through an idle core, and the core sustains `min_mbps` Mbit/s of
    payload. A bad value raises `InputError`.
    """

    board: str = "ecp5-evn"
    channel: Channel | None = None
    max_fer: float | None = None
    max_latency_us: float | None = None
    min_mbps: float | None = None

    def __post_init__(self) -> None:
        if (self.max_fer, self.max_latency_us, self.min_mbps) == (None, None, None):
            raise InputError("give an error rate, a latency or a throughput to meet")
        if (self.max_fer is None) != (self.channel is None):
            raise InputError("an error rate and a channel go together; give both or neither")
        if self.max_fer is not None:
            check_target_fer(self.max_fer)
        for name, value in ("latency", self.max_latency_us), ("throughput", self.min_mbps):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"the {name} must be a positive number, not {value}")

    def clocks_needed(self, config: AnyDecoderConfig) -> dict[str, float]:
        """The MHz at which the core of `config` meets each limit on its speed, by name."""
        needed = {}
        if self.max_latency_us is not None:
            needed["max_latency_us"] = config.latency_cycles / self.max_latency_us
        if self.min_mbps is not None:
            needed["min_mbps"] = self.min_mbps * config.cycles_per_frame / config.code.k
        return needed

    def mhz_needed(self, config: AnyDecoderConfig) -> float:
        """The slowest clock at which the core of `config` meets them all."""
        return max(self.clocks_needed(config).values(), default=0.0)

    def allows(self, errors: ErrorCounts | None) -> bool:
        """Whether the whole 95% interval of these `errors` is within `max_fer`."""
        if self.max_fer is None:
            return True
        return errors is not None and errors.fer_interval[1] <= self.max_fer


@dataclass(frozen=True)
class Trial:
    """One decoder `config` that `find_design` routed, with its `synthesis`.

    `errors` are those of its bit-exact model, or None if no error rate was asked for. `failures`
    names what it misses: "max_fer", "board" if it does not fit, "max_latency_us" or "min_mbps".
    """

    config: AnyDecoderConfig
    errors: ErrorCounts | None
    synthesis: SynthesisResult
    failures: tuple[str, ...]


def judged(
    wanted: Requirements,
    config: AnyDecoderConfig,
    errors: ErrorCounts | None,
    synthesis: SynthesisResult,
) -> Trial:
    failures = [] if wanted.allows(errors) else ["max_fer"]
    if synthesis.fmax_mhz is None:
        failures.append("board")
    else:
        needed = wanted.clocks_needed(config)
        failures += [name for name, mhz in needed.items() if mhz > synthesis.fmax_mhz]
    return Trial(config, errors, synthesis, tuple(failures))
