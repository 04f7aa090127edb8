"""Designs each plane of a deterministic channel for the law that those before it really have.

MAP rounding makes a plane's rarer bit rarer still. With one plane for each receiver that does
little harm. Along a chain of planes, it forces symbols where the design has left no room for them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals, marginal
from ...golden.engine import GoldenEngine
from ..base.design import Designer, conflict_risks, within_budget
from ..base.layer import Use

_PILOT_SYMBOLS = 1 << 18
# A plane that forbids nothing takes message bits that are this far short of uniform.
_SLACK = 0.3


def plane_risks(designer: Designer) -> Reals:
    """What a message bit at each index costs of the budget."""
    profile = designer.profile(designer.sender)
    risks = conflict_risks(marginal(designer.joint, (designer.target, *designer.sender)), profile)
    deficit = 1 - profile.entropy
    return risks if risks.any() else 1e-9 * deficit + np.maximum(deficit - _SLACK, 0) ** 2


def adapted(designers: Sequence[Designer], budget: float, *, at_random: bool) -> list[Designer]:
    """`designers` are in the order in which their planes are built, and each has this `budget`."""
    joint, rng, result = designers[0].joint, np.random.default_rng(0), []
    blocks, planes = max(1, _PILOT_SYMBOLS // designers[0].n), list[Bits]()
    for designer in designers:
        result.append(own := replace(designer, joint=joint, _profiles={}))
        is_message = within_budget(plane_risks(own), budget)
        layer = own.layer(
            np.where(is_message, Use.MESSAGE, Use.INFERRED), rounds_at_random=at_random
        )
        message = rng.integers(0, 2, (blocks, int(is_message.sum())), np.uint8)
        planes.append(layer.send(GoldenEngine(), 0, sees=planes, message=message)[0])
        joint = _with_law_of(planes, (*own.sender, own.target), joint)
    return result


def _with_law_of(planes: Sequence[Bits], axes: Sequence[int], joint: Reals) -> Reals:
    """`joint`, with the law of these `axes` replaced. What it forbids or allows stays so."""
    meant = marginal(joint, axes)
    patterns = np.ravel_multi_index(tuple(planes), meant.shape).ravel()
    counts = np.bincount(patterns, minlength=meant.size).reshape(meant.shape) + 1
    ratios = np.divide(counts, meant, out=np.zeros(meant.shape), where=meant > 0)
    others = [1] * (joint.ndim - len(axes))
    joint = joint * np.moveaxis(ratios.reshape(*ratios.shape, *others), range(len(axes)), axes)
    return joint / joint.sum()
