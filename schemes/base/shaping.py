"""How far a layer's message may bend the law of its sequence.

A uniform message bit at an index whose prior is biased makes the rarer symbol more frequent. At a
short N few reliable indices are nearly uniform, so a biased input must use the others too. Taking
the likelier value at the remaining indices, in place of a draw, pulls the law back.
"""

from collections.abc import Callable

import numpy as np

from ...golden.base.distributions import Reals, sample
from ...golden.engine import GoldenEngine
from .layer import Layer, Use

# The law is met within a tenth. The rest of that is room for the pilot's own noise.
_TOLERANCE, _FEW_SYMBOLS = 0.085, 10
_PILOT_SYMBOLS, _STEPS = 1 << 18, 5


def _rare_counts(layer: Layer, law: Reals) -> tuple[Reals, Reals]:
    """For each case that the sender sees: the rarer bit's count in a pilot, and what `law` asks."""
    n, rng = len(layer.uses), np.random.default_rng(0)
    blocks, cases = max(1, _PILOT_SYMBOLS // n), law.reshape(2, -1)
    (case,) = sample(cases.sum(axis=0), (blocks, n), rng)
    seen = np.unravel_index(case, law.shape[1:]) if law.ndim > 1 else ()
    message = rng.integers(0, 2, (blocks, layer.count(Use.MESSAGE)), np.uint8)
    x, _ = layer.send(GoldenEngine(), 0, sees=seen, common=seen, message=message)
    is_rare, size = x == cases.argmin(axis=0)[case], cases.shape[1]
    chances = cases.min(axis=0) / np.maximum(cases.sum(axis=0), 1e-300)
    visits = np.bincount(case.ravel(), minlength=size)
    return np.bincount(case[is_rare], minlength=size).astype(float), visits * chances


def boldest_layer(
    layer_with: Callable[[float], Layer], law: Reals, least: float, most: float
) -> Layer | None:
    """The layer of the largest slack, from `least` to `most`, whose sequence keeps to `law`.

    That has an axis for the layer's bit, and then one for each symbol that its sender sees.
    """
    best, slack = None, most
    for _ in range(1 + _STEPS):
        layer = layer_with(slack)
        reached, wanted = _rare_counts(layer, law)
        allowed = _TOLERANCE * wanted + _FEW_SYMBOLS
        if (reached - wanted > allowed).any():
            most = slack
        else:
            best = layer if (wanted - reached <= allowed).all() else best
            if slack == most:
                break
            least = slack
        slack = (least + most) / 2
    return best
