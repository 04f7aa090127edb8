"""Sweeps decoders for their loss, area and throughput."""

import logging
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from ...golden import Decoder, FloatDecoder, InputError, required_ebn0
from ...golden.base.arrays import resolve_jobs
from ...golden.base.errors import require_integer
from ...golden.codes.any_code import Code
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.files import code_to_json
from ...golden.simulation.threshold import check_target_fer
from ..synthesis import SynthesisResult, synthesize
from .measuring import remembered, require_router

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Design:
    """One decoder `config` of a sweep, as `explore` measured it.

    `synthesis` is its `SynthesisResult`, or None if the sweep had no board.
    """

    config: AnyDecoderConfig
    loss_db: float | None
    """At the target FER, against float min-sum with the longest list of the sweep, or else SC.
    None if the design never gets there."""
    synthesis: SynthesisResult | None = None
    is_pareto: bool = False
    """No other design is as good in loss, LUTs and throughput, and better in one."""

    @property
    def costs(self) -> tuple[float, ...] | None:
        """Lower is better. Without synthesis, widths and cycles stand for area and speed."""
        if self.loss_db is None:
            return None
        if self.synthesis is None:
            widths = self.config.number_format
            size = widths.internal_bits, widths.channel_bits, self.config.parallelism
            size += self.config.list_size or 1, self.config.metric_bits or 0
            return self.loss_db, *size, self.config.cycles_per_frame
        if self.synthesis.info_mbps is None:
            return None
        return self.loss_db, self.synthesis.luts, -self.synthesis.info_mbps


def explore(
    configs: Iterable[AnyDecoderConfig],
    *,
    board: str | None = "ecp5-evn",
    target_fer: float = 1e-3,
    min_errors: int = 1000,
    seed: int = 0,
    jobs: int | None = None,
) -> list[Design]:
    """Measure the loss of each decoder in `configs`, and its area and speed on `board`.

    Returns a `Design` for each. With `board` None, nothing is synthesised. `target_fer`,
    `min_errors` and `seed` are as for `required_ebn0`. Every measurement is cached as it ends, so a
    stopped or widened sweep goes on from there.
    """
    configs = list(dict.fromkeys(configs))
    check_target_fer(target_fer)
    require_integer("seed", seed, 0)
    require_integer("min errors", min_errors, 1)
    for config in configs:
        config.check_hardware()
    if board is not None:
        require_router(board)

    longest = max((config.list_size or 1 for config in configs), default=1)

    def threshold(code: Code, config: AnyDecoderConfig | None) -> float | None:
        name = config.architecture.decisions if config else f"float, list of {longest}"

        def measure() -> float | None:
            _log.info("Finding the Eb/N0 for FER %g: %s", target_fer, name)
            decoder = (
                Decoder(config, jobs=1) if config else FloatDecoder(code, list_size=longest, jobs=1)
            )
            return required_ebn0(
                code, decoder, target_fer, min_errors=min_errors, seed=seed, jobs=jobs
            )

        inputs = code_to_json(code), name, target_fer, min_errors, seed
        return remembered("threshold", inputs, measure)

    designs = []
    for config in configs:
        floating, fixed = threshold(config.code, None), threshold(config.code, config)
        if floating is None:
            raise InputError(f"even the float decoder does not reach FER {target_fer:g}")
        designs.append(Design(config, None if fixed is None else fixed - floating))

    if board is not None:
        with ThreadPoolExecutor(resolve_jobs(jobs)) as pool:
            results = pool.map(lambda config: synthesize(config, board, jobs=1), configs)
            designs = [replace(d, synthesis=r) for d, r in zip(designs, results, strict=True)]
    return mark_pareto_front(designs)


def mark_pareto_front(designs: Sequence[Design]) -> list[Design]:
    every = [costs for design in designs if (costs := design.costs) is not None]

    def is_beaten(costs: tuple[float, ...]) -> bool:
        return any(
            other != costs and all(a <= b for a, b in zip(other, costs, strict=True))
            for other in every
        )

    return [replace(d, is_pareto=d.costs is not None and not is_beaten(d.costs)) for d in designs]


def narrowest(designs: Iterable[Design], max_loss_db: float) -> Design | None:
    """Of the `designs` that lose at most `max_loss_db` dB, the narrowest, or None.

    It has the fewest internal bits, then the fewest channel bits, then the least loss.
    """

    def width(design: Design) -> tuple[int, int, float]:
        widths = design.config.number_format
        return widths.internal_bits, widths.channel_bits, design.loss_db or 0.0

    good = (d for d in designs if d.loss_db is not None and d.loss_db <= max_loss_db)
    return min(good, key=width, default=None)
