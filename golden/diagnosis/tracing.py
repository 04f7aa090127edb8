"""The nodes that a decoder visits, with their LLRs and partial sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_frames
from ..base.errors import InputError
from ..cores.config import require_config
from ..cores.decoder.base import AnyDecoderConfig
from ..cores.decoder.successive import SuccessiveCancellation
from ..decoders.stages import llr_limit
from ..decoders.successive import SuccessivePass
from .levels import Codes, codewords_of, descend, root_llrs, saturation

SPLIT = "split"


@dataclass(frozen=True)
class TreeNode:
    """The node that holds `size` bits of u, from `first_u` on.

    Its `kind` is "split" above the leaves. A leaf is "rate-0", "rate-1", "repetition" or "SPC".
    """

    first_u: int
    size: int
    kind: str

    def __str__(self) -> str:
        last = f" to {self.first_u + self.size - 1}" if self.size > 1 else ""
        return f"the {self.kind} node of u {self.first_u}{last}"


class TracedNode(NamedTuple):
    """A `node` of one `block` of a `frame`, with the `llrs` that it gets, as integer codes.

    `partial_sums` are the bits that it returns to its parent.
    """

    frame: int
    block: int
    node: TreeNode
    llrs: NDArray[np.int32]
    partial_sums: Bits


def _leaf_kind(is_free: NDArray[np.bool_]) -> str:
    if is_free.all():
        return "rate-1"
    if not is_free[:-1].any():
        return "repetition" if is_free[-1] else "rate-0"
    return "SPC"


def leaves_of(config: AnyDecoderConfig) -> list[TreeNode]:
    is_free = config.code.precoder.plain.information_mask
    return [
        TreeNode(first, size, _leaf_kind(is_free[first : first + size]))
        for first, size in config.architecture.leaves()
    ]


def _visited(config: AnyDecoderConfig) -> Iterator[TreeNode]:
    """Each node ahead of its children."""
    for leaf in leaves_of(config):
        size = leaf.first_u & -leaf.first_u or config.code.precoder.plain.n
        while size > leaf.size:
            yield TreeNode(leaf.first_u, size, SPLIT)
            size //= 2
        yield leaf


def decides_by_signs(config: AnyDecoderConfig) -> bool:
    """Whether each decision is the sign of an LLR, so that a tie is an LLR of zero."""
    return isinstance(config.architecture, SuccessiveCancellation)


def require_decisions_by_signs(config: Any, asker: str) -> None:
    if not isinstance(config, AnyDecoderConfig) or not decides_by_signs(config):
        raise InputError(f"{asker} is for the decoders sc, fast and unrolled; leave it out")


def decided_codewords(config: AnyDecoderConfig, llrs: Codes) -> Bits:
    """The model's, with the check bits that it decided, for a decoder that `decides_by_signs`."""
    architecture, plain = config.architecture, config.code.precoder.plain
    limit = llr_limit(architecture.number_format)
    decoder = SuccessivePass(plain, limit, fast=architecture.is_fast, jobs=1)
    return codewords_of(config, decoder.run_as_is(llrs))


def trace_nodes(config: AnyDecoderConfig, codes: ArrayLike) -> Iterator[TracedNode]:
    """Every node that the decoder of `config` visits, frame by frame and in decoding order.

    `codes` are the integer codes that the core takes, of shape (frames, N) or (N,). The decoder is
    "sc", "fast" or "unrolled"; any other raises `InputError`.
    """
    require_config("trace_nodes", config, AnyDecoderConfig)
    require_decisions_by_signs(config, "a trace")
    frames = config.number_format.check_codes(as_frames(codes, config.code.n, "LLR codes"))
    return _traced(config, np.atleast_2d(frames))


def _traced(config: AnyDecoderConfig, frames: NDArray[Any]) -> Iterator[TracedNode]:
    nodes = list(_visited(config))
    for frame, codes in enumerate(frames):
        llrs = root_llrs(config, codes[None])
        tree = descend(llrs, decided_codewords(config, llrs), saturation(config))
        levels = {level.size: level for level in tree}
        for block in range(len(llrs)):
            for node in nodes:
                level, own = levels[node.size], slice(node.first_u, node.first_u + node.size)
                values = level.llrs[block, own], level.partial_sums[block, own]
                yield TracedNode(frame, block, node, *values)
