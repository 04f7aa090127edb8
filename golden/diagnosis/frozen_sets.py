"""Other information sets that a core may have been built for."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, bit_reversal
from ..base.errors import InputError
from ..codes.polar import PolarCode
from ..cores.decoder.base import AnyDecoderConfig
from .levels import Codes, bit_level, contradictions, root_llrs, saturation

Indices = NDArray[np.int64]

_DESIGN_POINTS_DB = (0, 1, 2, 3, 4, 5)
_DESIGN_ERASURES = (0.5, 0.32)
# In fewer frames, a wrong index too often agrees with an output bit by chance.
_FEWEST_FRAMES = 8
_MOST_SETS, _MOST_GUESSES = 512, 3


def usual_sets(code: PolarCode) -> Iterator[tuple[Indices, str]]:
    """The sets of the common constructions, each with the options that give it."""
    makers: dict[str, Callable[..., PolarCode]] = {
        "nr": PolarCode.nr,
        "ga": PolarCode.ga,
        "rm": PolarCode.rm,
    }
    for erasure in _DESIGN_ERASURES:
        maker = partial(PolarCode.bhattacharyya, design_erasure=erasure)
        makers[f"bhattacharyya --design-erasure {erasure}"] = maker
    for name in "ga", "bhattacharyya":
        for point in _DESIGN_POINTS_DB:
            maker = partial(getattr(PolarCode, name), design_ebn0_db=point)
            makers[f"{name} --design-ebn0 {point}"] = maker
    for name, maker in makers.items():
        with suppress(InputError):
            yield maker(code.n, code.k, crc=code.crc).information_set, f"--construction {name}"


def reversed_set(code: PolarCode) -> Indices:
    return np.sort(bit_reversal(code.n)[code.information_set])


def infer_set(config: AnyDecoderConfig, codes: NDArray[Any], bits: Bits) -> Indices | None:
    """The set under which an SC decoder gives the payloads `bits`, if a search finds one.

    It starts from the model's set, and mends the earliest index at which the signs contradict the
    output. Either a frozen index just ahead of it gave that bit, or the index itself is frozen. The
    set that explains the most bits is mended next.
    """
    plain = config.code.precoder.plain
    if len(codes) < _FEWEST_FRAMES or plain.systematic:
        return None
    llrs, waiting, order = root_llrs(config, codes), [], itertools.count()
    untried = [plain.information_mask]
    while (number := next(order)) < _MOST_SETS and (untried or waiting):
        if not untried:
            _, _, parent, changes = heapq.heappop(waiting)
            untried = [parent ^ (np.arange(plain.n) == index) for index in changes]
        is_free = untried.pop()
        explained, changes = _first_contradiction(config, llrs, bits, is_free)
        if changes:
            heapq.heappush(waiting, (-explained, number, is_free, changes))
        elif is_free.sum() >= plain.k:
            # Indices past the last output bit contradict nothing, but must be frozen.
            return np.flatnonzero(is_free)[: plain.k]
    return None


def _first_contradiction(
    config: AnyDecoderConfig, llrs: Codes, bits: Bits, is_free: NDArray[np.bool_]
) -> tuple[int, list[int]]:
    """The output bits ahead of it, and the indices whose change may mend it, the likeliest last."""
    from ..kernels.butterfly import transform

    shown = np.flatnonzero(is_free)[: bits.shape[1]]
    u = np.zeros(llrs.shape, np.uint8)
    u[:, shown] = bits[:, : len(shown)]
    level = bit_level(llrs, transform(u), saturation(config))
    is_wrong = contradictions(level)[:, shown].any(axis=0)
    if not is_wrong.any():
        return len(shown), []
    place = int(is_wrong.argmax())
    ahead = np.arange(shown[place - 1] + 1 if place else 0, shown[place])
    votes = np.sign(level.llrs[:, ahead]) * np.where(bits[:, place, None], -1, 1)
    support = np.where((votes >= 0).all(axis=0), votes.sum(axis=0), -1)
    ranked = support.argsort(kind="stable")[-_MOST_GUESSES:]
    return place, [int(shown[place]), *ahead[ranked[support[ranked] >= 0]].tolist()]
