"""The smallest decoder that meets some requirements.

Designs wait in the order of their likely size. The declared clock counts drop those that would need
too fast a clock, and the model finds the narrowest format in which each of the others meets the
error rate. Only then is one routed. What that measures prunes the rest further, until none that is
left is likely to be smaller than the best so far.
"""

import heapq
import itertools
import logging
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, field
from typing import Any

from ...golden import ErrorCounts
from ...golden.base.arrays import resolve_jobs
from ...golden.base.errors import require_integer, require_kind
from ...golden.codes.any_code import Code, require_code
from ...golden.cores.decoder.base import AnyDecoderConfig
from ..synthesis import find_board, synthesize
from .estimates import fastest_mhz, likely_luts
from .measuring import errors_near, require_router
from .requirements import Requirements, Trial, judged
from .space import Choices, Shape, shapes_for

_log = logging.getLogger(__name__)

# Fixed, so that the answer does not depend on the number of threads.
_ROUTED_TOGETHER = 2
# How far a design may beat its routed relatives' clock, or its own likely size.
_CLOCK_MARGIN, _SIZE_MARGIN, _CORRECTED_SIZE_MARGIN = 1.12, 0.8, 0.95


@dataclass(frozen=True)
class SearchResult:
    """What `find_design` found among so many `candidates`, not counting their number formats.

    `trials` has a `Trial` for each design that was routed, and `best` is the one with the fewest
    LUTs that meets everything. If that is None, the trials include the nearest misses. A search
    that `is_cut_short` reached its limit of routes while designs were still waiting.
    """

    best: Trial | None
    trials: list[Trial]
    candidates: int
    is_cut_short: bool


@dataclass(order=True)
class _Waiting:
    luts: float
    number: int
    shape: Shape = field(compare=False)
    config: AnyDecoderConfig = field(compare=False)
    has_its_format: bool = field(default=False, compare=False)


def short_name(config: AnyDecoderConfig) -> str:
    paths = f", L = {config.list_size}" if config.list_size else ""
    widths = "/".join(map(str, astuple(config.number_format)))
    shape = f"P = {config.parallelism}, interleave {config.interleave}"
    return f"{config.arch}{paths}, {shape}, bits {widths}"


def _size_options(config: AnyDecoderConfig) -> tuple[int, ...]:
    widths = config.number_format
    shape = config.parallelism, config.list_size or 1
    return *shape, widths.internal_bits, widths.channel_bits


def _is_built_alike(config: AnyDecoderConfig, other: AnyDecoderConfig) -> bool:
    """Without interleaving, the LLRs are read with no clock. That takes LUTs, not block RAM."""
    return config.arch == other.arch and (config.interleave == 1) == (other.interleave == 1)


def _is_related(config: AnyDecoderConfig, other: AnyDecoderConfig) -> bool:
    """Whether they have the same pipeline, and so similar clock rates."""
    return (config.arch, config.interleave) == (other.arch, other.interleave)


def _contains(config: AnyDecoderConfig, other: AnyDecoderConfig) -> bool:
    """Whether it has at least as much of everything, and so cannot be smaller.

    Interleave is left out, since a deeper memory may move from LUTs into block RAM.
    """
    pairs = zip(_size_options(config), _size_options(other), strict=True)
    return _is_related(config, other) and all(own >= theirs for own, theirs in pairs)


class _Search:
    def __init__(self, wanted: Requirements, seed: int, jobs: int | None) -> None:
        self._wanted, self._board = wanted, find_board(wanted.board)
        self._seed, self._jobs = seed, jobs
        self._errors: dict[str, ErrorCounts] = {}
        self.trials: list[Trial] = []

    @property
    def best(self) -> Trial | None:
        passing = (trial for trial in self.trials if not trial.failures)
        return min(passing, key=lambda trial: trial.synthesis.luts, default=None)

    def errors_of(self, config: AnyDecoderConfig) -> ErrorCounts | None:
        channel, fer, name = (
            self._wanted.channel,
            self._wanted.max_fer,
            config.architecture.decisions,
        )
        if channel is None or fer is None:
            return None
        if name not in self._errors:
            counts = errors_near(config, channel, fer, seed=self._seed, jobs=self._jobs)
            _log.info("FER %.1e in %d frames: %s", counts.fer, counts.frames, name)
            self._errors[name] = counts
        return self._errors[name]

    def most_precise(self, shape: Shape) -> AnyDecoderConfig:
        """The widest format, with as many fraction bits as suit the channel."""
        last = shape.formats[-1]
        widths = last.internal_bits, last.channel_bits
        widest = [f for f in shape.formats if (f.internal_bits, f.channel_bits) == widths]
        configs = [shape.config(each) for each in widest]
        passing = (each for each in configs if self._wanted.allows(self.errors_of(each)))
        return next(passing, None) or min(configs, key=self._fer)

    def _fer(self, config: AnyDecoderConfig) -> float:
        errors = self.errors_of(config)
        return errors.fer if errors else 0.0

    def narrowest(self, shape: Shape) -> AnyDecoderConfig | None:
        """In the first format that meets the error rate. The widest shows at once if none can."""
        if not self._wanted.allows(self.errors_of(self.most_precise(shape))):
            return None
        configs = map(shape.config, shape.formats)
        return next(each for each in configs if self._wanted.allows(self.errors_of(each)))

    def _corrected_luts(self, config: AnyDecoderConfig) -> float:
        """On the low side."""
        relatives = [trial for trial in self.trials if _is_built_alike(trial.config, config)]
        ratios = [trial.synthesis.luts / likely_luts(trial.config) for trial in relatives]
        margin = min(ratios) * _CORRECTED_SIZE_MARGIN if ratios else _SIZE_MARGIN
        return margin * likely_luts(config)

    def may_fit(self, config: AnyDecoderConfig) -> bool:
        too_large = (trial.config for trial in self.trials if "board" in trial.failures)
        capacity = self._board.capacity[0] if self._board.capacity else math.inf
        is_too_large = any(_contains(config, other) for other in too_large)
        return self._corrected_luts(config) <= capacity and not is_too_large

    def may_be_smallest(self, config: AnyDecoderConfig) -> bool:
        if (best := self.best) is None:
            return self.may_fit(config)
        is_larger = self._corrected_luts(config) >= best.synthesis.luts
        return not is_larger and not _contains(config, best.config)

    def may_be_fast_enough(self, config: AnyDecoderConfig) -> bool:
        relatives = (trial for trial in self.trials if _is_related(trial.config, config))
        routed = [trial.synthesis.fmax_mhz for trial in relatives if trial.synthesis.fmax_mhz]
        fastest = _CLOCK_MARGIN * max(routed) if routed else fastest_mhz(config, self._board)
        return self._wanted.mhz_needed(config) <= fastest

    def next_designs(self, waiting: list[_Waiting], count: int) -> list[AnyDecoderConfig]:
        chosen: list[AnyDecoderConfig] = []
        while waiting and len(chosen) < count:
            entry = heapq.heappop(waiting)
            if not self.may_be_smallest(entry.config) or not self.may_be_fast_enough(entry.config):
                continue
            if entry.has_its_format:
                chosen.append(entry.config)
            elif config := self.narrowest(entry.shape):
                settled = _Waiting(likely_luts(config), entry.number, entry.shape, config, True)
                heapq.heappush(waiting, settled)
        return chosen

    def route(self, configs: list[AnyDecoderConfig]) -> None:
        def measure(config: AnyDecoderConfig) -> Any:
            needed = self._wanted.mhz_needed(config)
            _log.info(
                "Routing %s%s", short_name(config), f"; it needs {needed:.0f} MHz" * (needed > 0)
            )
            return synthesize(config, self._board.name, jobs=1)

        with ThreadPoolExecutor(resolve_jobs(self._jobs)) as pool:
            for config, result in zip(configs, pool.map(measure, configs), strict=True):
                self.trials.append(judged(self._wanted, config, self.errors_of(config), result))
                speed = f"{result.fmax_mhz:.1f} MHz" if result.fmax_mhz else "does not fit"
                _log.info("%d LUTs, %s: %s", result.luts, speed, short_name(config))

    def nearest_misses(self, shapes: list[Shape]) -> list[AnyDecoderConfig]:
        """The fastest design that meets the error rate, and the strongest that is fast enough."""

        def shortfall(config: AnyDecoderConfig) -> float:
            return self._wanted.mhz_needed(config) / fastest_mhz(config, self._board)

        smallest = [(shape.config(shape.formats[0]), shape) for shape in shapes]
        smallest.sort(key=lambda pair: likely_luts(pair[0]))
        fitting = [pair for pair in smallest if self.may_fit(pair[0])] or smallest[:1]
        by_speed = sorted(fitting, key=lambda pair: shortfall(pair[0]))
        accurate = filter(None, (self.narrowest(shape) for _, shape in by_speed))
        found = list(itertools.islice(filter(self.may_fit, accurate), 1))
        fast = [pair for pair in fitting if self.may_be_fast_enough(pair[0])]
        if fast or not found:
            _, strongest = max(fast or by_speed[:1], key=lambda pair: pair[0].list_size or 1)
            found.append(self.most_precise(strongest))
        routed = [trial.config for trial in self.trials]
        return [config for config in dict.fromkeys(found) if config not in routed]


def find_design(
    code: Code,
    requirements: Requirements,
    *,
    choices: Choices | None = None,
    max_routes: int = 16,
    seed: int = 0,
    jobs: int | None = None,
) -> SearchResult:
    """Search the decoders of `code` for the one with the fewest LUTs that meets `requirements`.

    It tries every architecture, list size, parallelism and interleave, and widths of 3 to 9 bits.
    `choices` limits any of these to a list of values, under "arch" or the name of a field of
    `DecoderConfig` or `NumberFormat`. At most `max_routes` designs are routed, and two more if none
    of them passes. The noise comes from `seed`. Every measurement is cached, so a search that was
    stopped goes on from there.
    """
    require_code("find_design", code)
    require_kind("requirements", requirements, Requirements)
    require_integer("seed", seed, 0)
    require_integer("the number of routes", max_routes, 1)
    resolve_jobs(jobs)
    require_router(requirements.board)
    shapes = shapes_for(code, choices or {}, tries_widths=requirements.max_fer is not None)
    _log.info("Searching %d decoders of the %s", len(shapes), code)
    smallest = [shape.config(shape.formats[0]) for shape in shapes]
    waiting = sorted(map(_Waiting, map(likely_luts, smallest), itertools.count(), shapes, smallest))
    search = _Search(requirements, seed, jobs)
    while room := min(_ROUTED_TOGETHER, max_routes - len(search.trials)):
        if not (configs := search.next_designs(waiting, room)):
            break
        search.route(configs)
    is_cut_short = bool(search.next_designs(waiting, 1))
    if search.best is None:
        search.route(search.nearest_misses(shapes))
    return SearchResult(search.best, search.trials, len(shapes), is_cut_short)
