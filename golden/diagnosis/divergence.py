"""The first decision of a frame at which a core and the model part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..cores.decoder.base import AnyDecoderConfig
from ..decoders.protocol import Decoded
from .levels import Level, bit_level, codewords_of, root_llrs, saturation
from .paths import can_follow, follow, model_path
from .tracing import TreeNode, leaves_of


@dataclass(frozen=True)
class Divergence:
    """Where a `frame` first differs. `bit` counts the output's bits, and K is the CRC's verdict.

    `u_index` is the first bit of u that differs in that frame's polar `block`, and `node` is the
    leaf that decides it. `llr` is the model's integer code for that bit, given the bits before it;
    in a list decoder it is that of the chosen path. Each is None if the outputs do not tell.
    """

    frame: int
    bit: int
    block: int = 0
    u_index: int | None = None
    node: TreeNode | None = None
    llr: int | None = None

    def __str__(self) -> str:
        if self.u_index is None:
            return f"In frame {self.frame}, the outputs do not tell which bit of u differs first."
        block = f" of block {self.block}" if self.block else ""
        llr = "" if self.llr is None else f", where the model's LLR code is {self.llr}"
        return f"Frame {self.frame} first differs at u {self.u_index}{block}, in {self.node}{llr}."


def find_divergence(
    config: AnyDecoderConfig, frame: int, codes: NDArray[Any], model: Decoded, core: Decoded
) -> Divergence:
    """Of one frame, whose `codes` and whose two outputs are batches of one."""
    bit = int((np.column_stack(model) != np.column_stack(core)).argmax())
    compare = _along_signs if can_follow(config) else _along_payloads
    path, differs, has_llr = compare(config, codes, model, core)
    if not differs.any():
        return Divergence(frame, bit)
    block, index = divmod(int(differs.argmax()), differs.shape[1])
    node = next(leaf for leaf in leaves_of(config) if 0 <= index - leaf.first_u < leaf.size)
    llr = int(path.llrs[block, index]) if has_llr[index] else None
    return Divergence(frame, bit, block, index, node, llr)


_Comparison = tuple[Level, NDArray[np.bool_], NDArray[np.bool_]]
"""The model's path, the bits of u that are known to differ, and those whose LLR is known."""


def _along_signs(
    config: AnyDecoderConfig, codes: NDArray[Any], _: Decoded, core: Decoded
) -> _Comparison:
    ours, theirs = model_path(config, codes), follow(config, codes, core)
    differs = (ours.partial_sums != theirs.bits.partial_sums) & theirs.is_known[0]
    return ours, differs, np.ones(differs.shape[1], bool)


def _along_payloads(
    config: AnyDecoderConfig, codes: NDArray[Any], model: Decoded, core: Decoded
) -> _Comparison:
    """A list decoder shows only its chosen path, and of a failed one only the payload."""
    precoder, matching = config.code.precoder, config.code.rate_matching
    plain, llrs = precoder.plain, root_llrs(config, codes)

    def path_of(bits: Bits) -> Level:
        messages = precoder.precode(matching.split(bits) if matching else bits)
        return bit_level(llrs, codewords_of(config, messages), saturation(config))

    ours, theirs = path_of(model.bits), path_of(core.bits)
    is_shown, has_llr = np.ones((2, plain.n), bool)
    if not (model.crc_ok[0] and core.crc_ok[0]):
        is_shown[:] = False
        is_shown[plain.information_set[precoder.payload_places]] = not plain.systematic
    if not model.crc_ok[0]:
        first_hidden = plain.information_set[precoder.crc_places].min(initial=plain.n)
        has_llr[first_hidden if len(llrs) == 1 else 0 :] = False
    return ours, (ours.partial_sums != theirs.partial_sums) & is_shown, has_llr
