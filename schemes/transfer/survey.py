"""Notes on data that plainly is not what a design was made for."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.base.integers import ceil_div
from ..base.scheme import Scheme
from .symbol_files import Values

# A difference is plain if it is this large, and so many deviations beyond chance.
_SHARE_OFF, _DEVIATION_OFF, _MEAN_OFF, _DEVIATIONS = 0.05, 1.15, 0.25, 6
_FEWEST_VALUES = 256
# Lost blocks that a file can expect.
_LIKELY_LOSS, _SAFE_LOSS = 0.25, 0.01


class Gaussian(NamedTuple):
    mean: float
    deviation: float


Expected = Reals | Gaussian
"""The law of each value."""


@dataclass
class Survey:
    """Counts the symbols of one stream below `alphabet`, or sums its samples if that is None."""

    what: str
    alphabet: int | None

    def __post_init__(self) -> None:
        self._totals, self._count = np.zeros(self.alphabet or 2), 0

    def add(self, values: Values) -> None:
        values, self._count = values.ravel(), self._count + values.size
        if self.alphabet is None:
            self._totals += values.sum(), values @ values
        else:
            self._totals += np.bincount(values, minlength=self.alphabet)

    @property
    def found(self) -> Expected:
        means = self._totals / max(1, self._count)
        if self.alphabet is None:
            return Gaussian(means[0], math.sqrt(max(0, means[1] - means[0] ** 2)))
        return means

    def notes(self, expected: Expected, memory: float = 1) -> list[str]:
        """The values are as good as independent only so far apart as their `memory`."""
        found, count = self.found, self._count / max(1, memory)
        if count < _FEWEST_VALUES:
            return []
        chance = _DEVIATIONS / math.sqrt(count)
        if isinstance(found, Gaussian) and isinstance(expected, Gaussian):
            return self._sample_notes(found, expected, chance)
        excess = np.subtract(found, expected)
        symbol = 1 if len(excess) == 2 else int(np.abs(excess).argmax())
        share, meant = found[symbol], expected[symbol]
        plain = min(_SHARE_OFF, max(meant, share) / 2, max(1 - meant, 1 - share) / 2)
        if abs(share - meant) <= plain + chance * math.sqrt(meant * (1 - meant)):
            return []
        return [
            f"{share:.1%} of {self.what} is the symbol {symbol}, and the design is for {meant:.1%}"
        ]

    def _sample_notes(self, found: Gaussian, expected: Gaussian, chance: float) -> list[str]:
        notes, most = [], _DEVIATION_OFF + chance
        if abs(found.mean - expected.mean) > (_MEAN_OFF + chance) * found.deviation:
            notes.append(
                f"The mean of {self.what} is {found.mean:.3g}, and the design is for "
                f"{expected.mean:.2f}"
            )
        if not expected.deviation / most <= found.deviation <= expected.deviation * most:
            notes.append(
                f"The deviation of {self.what} is {found.deviation:.3g}, and the design is for "
                f"{expected.deviation:.3g}"
            )
        return notes


def loss_notes(lost: int, blocks: int, group: int, scheme: Scheme) -> list[str]:
    """If far more `blocks` are `lost` than the design allows. Each `group` shares one check."""
    from scipy.special import bdtrc

    if not lost or scheme.promised_block_error is None:
        return []
    failed, checks = ceil_div(lost, group), ceil_div(blocks, group)
    chance = min(1.0, scheme.promised_block_error * group)
    if bdtrc(failed - 1, checks, min(1.0, 2 * chance)) > 1e-3:
        return []
    return [
        f"{failed / checks:.1%} of the checks failed, and the design allows for {chance:.2%}: the "
        "data is noisier or more uneven than its model. `scheme fit` measures the data's own"
    ]


def risk_notes(blocks: int, scheme: Scheme) -> list[str]:
    """If a file of so many `blocks` may well lose one, though its data fits the design."""
    if (chance := scheme.promised_block_error) is None or chance * blocks <= _LIKELY_LOSS:
        return []
    return [
        f"The design allows for {chance * blocks:.2g} lost blocks among so many. To get the file "
        f"back whole, design with --set block_error={_SAFE_LOSS / blocks:.0e}"
    ]
