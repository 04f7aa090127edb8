"""A decoder's output, followed down the tree.

An output is *possible* if successive cancellation could give it, when a tie may go either way: each
information bit is the sign of its LLR, given the output's own earlier bits, or that LLR is zero.
Fast-SSC's nodes allow just the same outputs, so one rule serves every SC decoder.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..cores.decoder.base import AnyDecoderConfig
from ..decoders.protocol import Decoded
from .levels import (
    Codes,
    Level,
    Overflow,
    bit_level,
    codewords_of,
    contradictions,
    root_llrs,
    saturation,
)
from .tracing import decided_codewords, decides_by_signs

Flags = NDArray[np.bool_]


class Path(NamedTuple):
    """A row for each frame."""

    bits: Level
    is_known: Flags
    """The output tells what u was. A systematic one does not, if it hides a CRC that failed."""
    is_possible: Flags


def can_follow(config: AnyDecoderConfig) -> bool:
    matching = config.code.rate_matching
    return decides_by_signs(config) and (matching is None or matching.blocks == 1)


def follow(
    config: AnyDecoderConfig, codes: NDArray[Any], output: Decoded, overflow: Overflow | None = None
) -> Path:
    """The path of each frame's `output`, for a decoder that one `can_follow`."""
    precoder, overflow = config.code.precoder, overflow or saturation(config)
    llrs, messages = root_llrs(config, codes), precoder.precode(output.bits).copy()
    is_known = output.crc_ok | (not precoder.plain.systematic)
    if (hides_crc := is_known & ~output.crc_ok).any():
        messages[hides_crc] = _with_failed_crc(
            config, llrs[hides_crc], messages[hides_crc], overflow
        )
    bits = bit_level(llrs, codewords_of(config, messages), overflow)
    follows_signs = ~contradictions(bits)[:, precoder.plain.information_set].any(axis=1)
    has_its_verdict = precoder.is_valid(messages) == output.crc_ok
    return Path(bits, is_known, is_known & follows_signs & has_its_verdict)


def _with_failed_crc(
    config: AnyDecoderConfig, llrs: Codes, messages: Bits, overflow: Overflow
) -> Bits:
    """The CRC bits that the signs give. Their ties go so that the check fails, where they can."""
    precoder = config.code.precoder
    places = precoder.crc_places
    indices = precoder.plain.information_set[places]

    def completed(tie: bool) -> Bits:
        # Each round settles at least the earliest bit that was wrong.
        result = messages.copy()
        while True:
            leaves = bit_level(llrs, codewords_of(config, result), overflow).llrs[:, indices]
            decided = np.where(leaves == 0, tie, leaves < 0)
            if (decided == result[:, places]).all():
                return result
            result[:, places] = decided

    usual = completed(tie=False)
    return np.where(precoder.is_valid(usual)[:, None], completed(tie=True), usual)


def model_path(config: AnyDecoderConfig, codes: NDArray[Any]) -> Level:
    llrs = root_llrs(config, codes)
    return bit_level(llrs, decided_codewords(config, llrs), saturation(config))


class Ties(NamedTuple):
    """For each mismatched frame."""

    begins_at_one: Flags
    differs_only_there: Flags


def find_ties(config: AnyDecoderConfig, codes: NDArray[Any], output: Decoded) -> Ties:
    """Of frames whose `output` is not the model's. A decoder that one cannot follow has none."""
    if not can_follow(config):
        return Ties(*np.zeros((2, len(codes)), bool))
    path = follow(config, codes, output)
    differs = path.bits.partial_sums != model_path(config, codes).partial_sums
    first_llrs = np.take_along_axis(path.bits.llrs, differs.argmax(axis=1)[:, None], axis=1)[:, 0]
    begins_at_one = path.is_known & differs.any(axis=1) & (first_llrs == 0)
    return Ties(begins_at_one | path.is_possible, path.is_possible)
