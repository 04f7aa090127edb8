"""Finds the step at which a quantiser just meets a rate, or an SNR."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# Steps are 2 to the power of an octave within these.
_FINEST, _COARSEST = -1000.0, 520.0
_LONGEST_STRIDE = 64.0
# In octaves, each of which is about a bit a sample and 6 dB.
_TOLERANCE = 0.003


class Outcome(NamedTuple):
    """Of quantising with one step."""

    step: float
    size: float
    """In bytes."""
    error: float
    """The root of the summed squared errors."""
    is_exact: bool
    """Nothing is lost but for rounding in the last bits, so that a finer step is no use."""


@dataclass(frozen=True)
class SizeGoal:
    most_bytes: float
    samples: int
    safer = 1
    """The way in which the octave moves to meet it."""

    def excess(self, outcome: Outcome) -> float:
        """By how many octaves the outcome misses, roughly. It meets the goal at zero and below."""
        return 8 * (outcome.size - self.most_bytes) / self.samples

    def rank(self, outcome: Outcome) -> tuple[float, ...]:
        """The least is the best."""
        error = 0 if outcome.is_exact else outcome.error
        return max(self.excess(outcome), 0), error, outcome.error > 0, outcome.size


@dataclass(frozen=True)
class ErrorGoal:
    most_error: float
    safer = -1

    def excess(self, outcome: Outcome) -> float:
        if not outcome.error or not self.most_error:
            return _LONGEST_STRIDE if outcome.error else -_LONGEST_STRIDE
        return math.log2(outcome.error) - math.log2(self.most_error)

    def rank(self, outcome: Outcome) -> tuple[float, ...]:
        return max(self.excess(outcome), 0), outcome.size, outcome.error


Goal = SizeGoal | ErrorGoal


def search(
    attempt: Callable[[float], Outcome], goal: Goal, octave: float, most_attempts: int
) -> Outcome:
    """The best outcome, from a step of 2**octave. It misses the goal only if every attempt did."""
    tried: list[Outcome] = []
    # The nearest attempt on each side: its octave, and how far it is from the aim.
    sides: dict[bool, tuple[float, float]] = {}
    stride, was_met = 0.0, None
    for _ in range(most_attempts):
        tried.append(outcome := attempt(2**octave))
        excess = goal.excess(outcome)
        is_met, off = excess <= 0, excess + _TOLERANCE / 2
        if is_met and (excess > -_TOLERANCE or (outcome.is_exact and goal.safer > 0)):
            break
        previous, sides[is_met] = sides.get(is_met), (octave, off)
        if len(sides) == 2:
            if is_met == was_met:
                # The Illinois rule: an end that stays put would otherwise hold the search back.
                sides[not is_met] = sides[not is_met][0], sides[not is_met][1] / 2
            (met, under), (missed, over) = sides[True], sides[False]
            if abs(met - missed) < _TOLERANCE / 8:
                break
            octave = met + (missed - met) * min(max(under / (under - over), 0.03), 0.97)
        else:
            slope = (abs(previous[1]) - abs(off)) / stride if previous else 1
            stride = min(abs(off) / max(slope, 1e-6), 4 * stride or 8, _LONGEST_STRIDE)
            if (
                not _FINEST
                < (octave := octave + math.copysign(stride, off) * goal.safer)
                < _COARSEST
            ):
                break
        was_met = is_met
    return min(tried, key=goal.rank)
