"""Holds a design to its `block_error`, by running it on a seeded pilot.

A design spends a *budget*: the sum of its indices' error probabilities under plain SC. That bounds
the block error of an idealised code. The real one has uniform messages and fixed point, and may do
worse; with a list it does far better. So the pilot moves the budget until the real code fits.
"""

import copy
import logging
import math
from abc import abstractmethod
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...golden.base.arrays import resolve_jobs
from ...golden.base.errors import InputError
from ...golden.engine import Engine, GoldenEngine
from ...golden.simulation.workers import in_order
from .design import MOST_SLACK, Designer
from .layer import Layer
from .run import SchemeResult, run_scheme
from .scheme import Scheme, Tables

_log = logging.getLogger(__name__)

Design = tuple[list[Layer], Tables]

# A pilot ends at this many lost blocks, or after so many symbols.
_ERRORS, _SYMBOLS = 50, 1 << 24
_FEW_EXPECTED, _FEWEST_EXPECTED = 15, 2
_LONG_BLOCK = 8192
_BATCH_SYMBOLS = 1 << 18
_PILOT_SEED = 0x70696C6F74
# A list aims at this share of `block_error`, which leaves room for the pilot's own noise.
_AIM = 0.75
# A list's block error rate goes about as this power of the budget, and at least as the first.
_STEEPNESS = 1.8
_LARGEST_BUDGET = 30.0
_LOOSENING_ROUNDS, _TIGHTENING_ROUNDS = 5, 10
_SIGNIFICANCE = 0.15
_PATIENCE = 4
# What a list gains is measured at this length, where a pilot has enough blocks to see it.
_MEASURED_LENGTH = 1024
_COMPARED_SYMBOLS = 1 << 20


class _Count(NamedTuple):
    lost: int
    blocks: int

    @property
    def faults(self) -> float:
        """The mean number of faults in a block, which unlike their share does not saturate."""
        return -math.log1p(-max(self.lost, 1) / (self.blocks + 1))

    def is_above(self, rate: float) -> bool:
        from scipy.special import bdtrc

        # A pilot this short would take twice the rate for chance, so it gets no benefit of doubt.
        if self.blocks * rate < _FEW_EXPECTED and self.lost > max(1, self.blocks * rate):
            return True
        return self.lost > 0 and bdtrc(self.lost - 1, self.blocks, rate) < _SIGNIFICANCE


def _does_better(first: Scheme, second: Scheme, *, by_rate: bool) -> bool:
    """Whether on a pilot `first` has the smaller gap or, failing that, loses fewer blocks.

    The gap counts only `by_rate`. One block more or less says nothing.
    """
    blocks = max(2, _COMPARED_SYMBOLS // first.block_symbols)

    def pilot(scheme: Scheme) -> SchemeResult:
        # As in `_pilot`, this thread has to fill the cached properties.
        scheme.trial(GoldenEngine(), 1, np.random.default_rng(0))
        return run_scheme(scheme, GoldenEngine(), blocks, seed=_PILOT_SEED)

    ours, theirs = pilot(first), pilot(second)
    if by_rate and not math.isclose(ours.gap, theirs.gap, abs_tol=1e-9):
        return ours.gap < theirs.gap
    return ours.counts.frame_errors + 1 < theirs.counts.frame_errors


@dataclass(kw_only=True, eq=False)
class BudgetedScheme(Scheme):
    """A scheme whose rates follow from `block_error`, unless they are given."""

    block_error: float = 0.005

    _most_slack = MOST_SLACK

    @property
    def _bound_excess(self) -> float:
        """A long code may lose so many times its budget, which a short pilot cannot see."""
        return 2

    @abstractmethod
    def _design_for(self, budget: float) -> Design: ...

    @property
    def _has_given_rates(self) -> bool:
        return False

    @property
    def _needs_pilot(self) -> bool:
        return not self._has_given_rates

    def _caution(self, budget: float) -> float:
        """Above 1 once a far smaller budget has not helped, so that the fault lies elsewhere."""
        return max(1.0, self.block_error / (_PATIENCE * budget)) if budget else 1.0

    def _channel_layer(
        self, designer: Designer, budget: float, share: float, bits: int | None
    ) -> Layer:
        """For a layer that may spend so much, its `share`, of the design's `budget`."""
        limits = {"caution": self._caution(budget), "most_slack": self._most_slack}
        return designer.channel_layer(share, bits, **limits)

    def _lost_blocks(self, engine: Engine, blocks: int, rng: np.random.Generator) -> int:
        return int(np.count_nonzero(self.trial(engine, blocks, rng).errors))

    @property
    def promised_block_error(self) -> float | None:
        return None if self._has_given_rates else self.block_error

    @property
    def _why_no_block_error(self) -> str:
        return "the rates are given; leave them out, and it will set them"

    def _design(self) -> list[Layer]:
        return self._chosen[0]

    def _design_tables(self) -> Tables:
        return self._chosen[1]

    @cached_property
    def _chosen(self) -> Design:
        """A list's CRC costs bits that it may not earn back, so one path gets a try as well."""
        if self.list_size == 1:
            return self._calibrated()
        plain = type(self)(**self._given_keys | {"list_size": 1})
        try:
            plain.layers, plain.tables = plain._calibrated()
        except InputError:
            return self._calibrated()
        with suppress(InputError):
            listed = self._with(self._calibrated())
            if not _does_better(plain, listed, by_rate=not self._has_given_rates):
                return listed.layers, listed.tables
        _log.warning("One path does better here than a list of %d, so it is kept", self.list_size)
        for key in self._filled_in | plain._filled_in:
            self._fill_in(key, getattr(plain, key))
        return plain.layers, plain.tables

    def _calibrated(self) -> Design:
        if self.block_error >= 1 or not self._needs_pilot:
            return self._design_for(self.block_error)
        if self.list_size > 1:
            return self._tightened(self._list_budget())
        is_short = self._most_pilot_blocks * self.block_error < _FEW_EXPECTED
        is_unseen = is_short and self.block_symbols >= _LONG_BLOCK
        return self._tightened(self.block_error / (self._bound_excess if is_unseen else 1))

    def _with(self, design: Design) -> Self:
        candidate = copy.copy(self)
        candidate.layers, candidate.tables = design
        return candidate

    @property
    def _most_pilot_blocks(self) -> int:
        return max(2, _SYMBOLS // self.block_symbols)

    def _pilot(self, rate: float, attempt: int, enough: int) -> _Count:
        """Run the blocks that would show an error `rate`, or until `enough` are lost."""
        blocks = min(self._most_pilot_blocks, math.ceil(_ERRORS / max(rate, 1e-12)))
        if blocks * rate < _FEWEST_EXPECTED:
            # It can show only a gross fault, which a shorter pilot shows too.
            blocks = max(2, blocks // 4)
        size, engine = min(512, max(4, _BATCH_SYMBOLS // self.block_symbols)), GoldenEngine()

        def run(first: int) -> _Count:
            rng, count = (
                np.random.default_rng([_PILOT_SEED, attempt, first]),
                min(size, blocks - first),
            )
            return _Count(self._lost_blocks(engine, count, rng), count)

        # The first batch fills this copy's cached properties here. Before Python 3.12 all instances
        # share a lock for each, which this thread may be holding while it waits for the others.
        total = run(0)
        with closing(in_order(run, range(size, blocks, size), resolve_jobs(None))) as counts:
            while total.lost < enough and (count := next(counts, None)):
                total = _Count(total.lost + count.lost, total.blocks + count.blocks)
        return total

    def _list_budget(self) -> float:
        """The budget at which the list loses about `block_error` of the blocks."""
        if self.n > _MEASURED_LENGTH:
            try:
                return replace(self, n=_MEASURED_LENGTH)._list_budget()
            except InputError:
                # No design fits the shorter block, so this one has to show its own gain.
                pass
        _log.info("Measuring what a list of %d gains", self.list_size)
        aim = _AIM * self.block_error
        visible = min(1.0, max(aim, _ERRORS / self._most_pilot_blocks))
        budget, best = min(visible * self.list_size**2, 3.0), self.block_error
        for attempt in range(_LOOSENING_ROUNDS):
            faults = self._with(self._design_for(budget))._pilot(visible, attempt, _ERRORS).faults
            ratio = aim / faults
            best = max(best, budget * min(ratio, 1))
            if 0.75 < faults / visible < 1.25 or (budget == _LARGEST_BUDGET and faults < visible):
                break
            budget = min(budget * (visible / faults) ** (1 / _STEEPNESS), _LARGEST_BUDGET)
        return best

    def _tightened(self, budget: float) -> Design:
        """The design for `budget`, or for a smaller one if a fresh pilot shows that it misses."""
        count = _Count(0, 0)
        for attempt in range(_LOOSENING_ROUNDS, _LOOSENING_ROUNDS + _TIGHTENING_ROUNDS):
            candidate = self._with(self._design_for(budget))
            count = candidate._pilot(self.block_error, attempt, 2 * _ERRORS)
            if not count.is_above(self.block_error):
                return candidate.layers, candidate.tables
            # A few lost blocks say that the design misses, but hardly by how much.
            budget *= max(_AIM * self.block_error / count.faults, 1 / (1 + 2 * count.lost), 0.02)
        raise InputError(
            f"no design of N = {self.n} meets block_error = {self.block_error:g}: the most careful "
            f"one lost {count.lost} of {count.blocks} blocks; raise block_error, or give the rates"
        )
