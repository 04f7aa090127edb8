"""Fast-SSC as one chain of operations, cut into pipeline stages."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ...base.errors import InputError
from ...codes.polar import PolarCode
from ...decoders.tree import classify
from ...kernels.constants import Node


class Operation(Enum):
    """What is done at a node."""

    ENTER = "convert the channel codes"
    SORT = "compare the node's halves, which gives f"
    SIGNS = "decide a rate-1 left child on the signs of f"
    G = "add the halves for the right child"
    FORESEE = "decide a rate-1 right child, from comparisons made during the sort"
    COMBINE = "join the children's partial sums"
    TRANSFORM = "turn the codeword into u"


# Roughly, in levels of 4-input LUTs.
_DELAYS = {
    Operation.ENTER: 2,
    Operation.SORT: 4,
    Operation.SIGNS: 1,
    Operation.G: 4,
    Operation.FORESEE: 1,
    Operation.COMBINE: 1,
    Operation.TRANSFORM: 4,
}
# A faster clock would be held back by the block RAM of the delay lines.
_SHORTEST_STAGE = 6


class UnrolledStep(NamedTuple):
    operation: Operation
    level: int
    node: int
    stage: int = 0


class Schedule(NamedTuple):
    steps: list[UnrolledStep]
    depth: int


def schedule_unrolled(code: PolarCode, depth: int | None) -> Schedule:
    """The stages are as short as `depth` of them can be."""
    kinds = classify(code.information_mask, fast=True)

    def visit(level: int, node: int) -> Iterator[UnrolledStep]:
        left, right = kinds[level - 1][2 * node : 2 * node + 2]
        yield UnrolledStep(Operation.SORT, level, node)
        if left == Node.RATE_1:
            yield UnrolledStep(Operation.SIGNS, level, node)
        elif left != Node.RATE_0:
            yield from visit(level - 1, 2 * node)
        if right == Node.RATE_1:
            yield UnrolledStep(Operation.FORESEE, level, node)
            return
        if right != Node.RATE_0:
            yield UnrolledStep(Operation.G, level, node)
            yield from visit(level - 1, 2 * node + 1)
        yield UnrolledStep(Operation.COMBINE, level, node)

    root = len(kinds) - 1
    steps = [UnrolledStep(Operation.ENTER, root, 0), *visit(root, 0)]
    if not code.systematic:
        steps.append(UnrolledStep(Operation.TRANSFORM, root, 0))

    longest = _SHORTEST_STAGE
    staged = _cut(steps, longest)
    deepest = staged[-1].stage + 1
    if depth is not None and depth > deepest:
        raise InputError(
            f"the pipeline depth must be from 1 to {deepest} for this code, not {depth}"
        )
    while staged[-1].stage >= (depth or deepest):
        longest += 1 + longest // 32
        staged = _cut(steps, longest)
    return Schedule(staged, depth or deepest)


def _cut(steps: list[UnrolledStep], longest: int) -> list[UnrolledStep]:
    staged, stage, delay = [], 0, 0
    for step in steps:
        delay += _DELAYS[step.operation]
        if delay > longest:
            stage, delay = stage + 1, _DELAYS[step.operation]
        staged.append(step._replace(stage=stage))
    return staged
