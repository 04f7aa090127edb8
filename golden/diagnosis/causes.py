"""The usual reasons why a core and the model differ. Each is tried as a change to the model."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import bit_reversal
from ..base.errors import InputError
from ..base.integers import log2
from ..base.number_format import MAX_INTERNAL_BITS
from ..codes.any_code import block_of
from ..codes.any_length import RateMatchedCode
from ..codes.polar import PolarCode
from ..cores.decoder.base import AnyDecoderConfig
from ..cores.decoder.config import DecoderConfig
from ..decoders.protocol import Decoded
from ..decoders.tree import classify
from ..kernels.constants import Node
from .frozen_sets import Indices, infer_set, reversed_set, usual_sets
from .levels import Codes, Overflow
from .paths import Flags, can_follow, follow

_INDICES_NAMED = 8


@dataclass(frozen=True)
class Cause:
    """A change with which the model gives the core's output, in `explained` of `tried` frames.

    `name` is "ties", "bit_reversed", "reversed_beats", "llr_sign", "systematic", "frozen_set",
    "wrapping" or "internal_bits". `text` says it in words, with the remedy. For "frozen_set",
    `frozen_set` has the core's frozen indices.
    """

    name: str
    text: str
    explained: int
    tried: int
    frozen_set: list[int] | None = None


class _Trial(NamedTuple):
    """The model as a cause would have it, and the frames as that model sees them."""

    config: AnyDecoderConfig
    codes: NDArray[Any]
    output: Decoded
    overflow: Overflow | None = None

    def fits(self) -> Flags:
        """Ties may go either way, since a core often differs in those too."""
        config, codes, output, overflow = self
        fits = np.zeros(len(codes), bool)
        if overflow is None:
            model = config.architecture.model(1).from_codes(codes)
            fits |= (np.column_stack(model) == np.column_stack(output)).all(axis=1)
        if can_follow(config):
            fits |= follow(config, codes, output, overflow).is_possible
        return fits

    def with_bits(self, order: NDArray[Any]) -> "_Trial":
        return self._replace(output=self.output._replace(bits=self.output.bits[:, order]))

    def with_options(self, **options: Any) -> "_Trial":
        """Only the decisions matter, so whatever sizes a core's tables and pipeline is dropped."""
        config: Any = self.config
        model_only = {"programmable": False, "program_depth": None, "pipeline_depth": None}
        return self._replace(config=replace(config, more_codes=(), **model_only, **options))

    def with_block(self, **changes: Any) -> "_Trial":
        code = self.config.code
        block = replace(block_of(code), **changes)
        return self.with_options(
            code=block if code is block_of(code) else replace(code, block=block)
        )


class _Suspect(NamedTuple):
    name: str
    text: str
    trial: _Trial
    frozen_set: list[int] | None = None


def _reversed_in_beats(symbols: int, lanes: int) -> NDArray[Any] | None:
    is_whole = lanes > 1 and symbols % lanes == 0
    return np.arange(symbols).reshape(-1, lanes)[:, ::-1].ravel() if is_whole else None


def _orders(seen: _Trial) -> Iterator[_Suspect]:
    config, code = seen.config, seen.config.code
    if isinstance(code, PolarCode):
        yield _Suspect(
            "bit_reversed",
            "The core takes its LLRs in bit-reversed order. Reorder them ahead of it, as "
            "`polarforge adapter --bit-reversed` does.",
            seen._replace(codes=seen.codes[:, bit_reversal(code.n)]),
        )
        positions = bit_reversal(code.n)[code.information_set[: code.k]]
        yield _Suspect(
            "bit_reversed",
            "The core gives its bits in the bit-reversed order of their indices. Send the lowest "
            "index first.",
            seen.with_bits(positions.argsort().argsort()),
        )
    lowest_first = "The first one belongs in the lowest bits of the first beat."
    for lanes, span in (config.input_layout.lanes, "beat"), (code.n, "frame"):
        if (order := _reversed_in_beats(code.n, lanes)) is not None:
            text = f"The core takes each {span}'s LLRs backwards. {lowest_first}"
            yield _Suspect("reversed_beats", text, seen._replace(codes=seen.codes[:, order]))
    for lanes, span in (config.output_layout.lanes, "beat"), (code.k, "frame"):
        if (order := _reversed_in_beats(code.k, lanes)) is not None:
            text = f"The core gives each {span}'s bits backwards. {lowest_first}"
            yield _Suspect("reversed_beats", text, seen.with_bits(order))


def _sign(seen: _Trial) -> Iterator[_Suspect]:
    limit = seen.config.number_format.channel_limit
    yield _Suspect(
        "llr_sign",
        "The core takes LLRs of the opposite sign, ln P(1)/P(0). Negate them ahead of it, as "
        "`polarforge adapter --negate-llrs` does.",
        seen._replace(codes=-np.maximum(seen.codes, -limit)),
    )


def _systematic(seen: _Trial) -> Iterator[_Suspect]:
    is_systematic = block_of(seen.config.code).systematic
    text = (
        "The core's output is not systematic: it gives bits of u. Leave out --systematic."
        if is_systematic
        else "The core's output is systematic: it gives bits of the codeword. Give --systematic."
    )
    with suppress(InputError):
        yield _Suspect("systematic", text, seen.with_block(systematic=not is_systematic))


def _listed(indices: Indices) -> str:
    more = f" and {len(indices) - _INDICES_NAMED} more" if len(indices) > _INDICES_NAMED else ""
    return ", ".join(map(str, indices[:_INDICES_NAMED])) + more


def _frozen_sets(seen: _Trial) -> Iterator[_Suspect]:
    block = block_of(seen.config.code)
    ours, any_set = block.information_set, "its set with --frozen; --json lists the indices"
    sets = list(usual_sets(block)) if block is seen.config.code else []
    sets.append((reversed_set(block), f"{any_set}, which are the model's, bit-reversed"))
    if can_follow(seen.config):
        inferred = infer_set(seen.config, seen.codes, seen.output.bits)
        sets += [] if inferred is None else [(inferred, any_set)]
    tried = {ours.tobytes()}
    for theirs, remedy in sets:
        if theirs.tobytes() in tried:
            continue
        tried.add(theirs.tobytes())
        text = (
            f"The core has another frozen set: it freezes u {_listed(np.setdiff1d(ours, theirs))}, "
            f"and not u {_listed(np.setdiff1d(theirs, ours))}. Give {remedy}."
        )
        frozen = np.delete(np.arange(block.n), theirs).tolist()
        with suppress(InputError):
            yield _Suspect("frozen_set", text, seen.with_block(information_set=theirs), frozen)


def _widths(seen: _Trial) -> Iterator[_Suspect]:
    given = seen.config.number_format
    unsaturated = given.channel_bits + log2(block_of(seen.config.code).n)
    widest = min(MAX_INTERNAL_BITS, unsaturated)
    for bits in range(widest, given.channel_bits - 1, -1):
        fact = "never saturate" if bits == unsaturated else "saturate at another width"
        with suppress(InputError):
            yield _Suspect(
                "internal_bits",
                f"The core's sums {fact}. Give --internal-bits {bits}.",
                seen.with_options(number_format=replace(given, internal_bits=bits)),
            )


def _wrapping(seen: _Trial) -> Iterator[_Suspect]:
    config = seen.config
    if not can_follow(config):
        return
    limit = config.number_format.internal_limit
    kinds = classify(config.code.precoder.plain.information_mask, fast=config.architecture.is_fast)

    def outside_rate_1_nodes(wrap: Callable[[Codes], Codes]) -> Overflow:
        def overflow(values: Codes, size: int) -> Codes:
            # Such a node takes the signs of its LLRs, so it has no sum that could wrap.
            has_no_sums = (kinds[log2(2 * size)] == Node.RATE_1)[:, None]
            return np.where(has_no_sums, values.clip(-limit, limit), wrap(values))

        return overflow

    wraps: dict[str, Callable[[Codes], Codes]] = {
        "two's complement sums": lambda values: (values + limit + 1 & 2 * limit + 1) - limit - 1,
        "sums' magnitudes": lambda values: np.sign(values) * (abs(values) & limit),
    }
    for what, wrap in wraps.items():
        text = f"The core's {what} wrap around. Saturate g at +/-{limit}."
        yield _Suspect("wrapping", text, seen._replace(overflow=outside_rate_1_nodes(wrap)))


def find_cause(config: AnyDecoderConfig, codes: NDArray[Any], output: Decoded) -> Cause | None:
    """The one that explains the most of these mismatched frames, if that is over half of them."""
    seen, families = _Trial(config, codes, output), [_orders, _sign, _wrapping]
    # A 5G NR code is the standard's, and has nothing to vary.
    if isinstance(config, DecoderConfig) and isinstance(config.code, PolarCode | RateMatchedCode):
        families += [_systematic, _widths, _frozen_sets]
    best, most = None, len(codes) // 2
    for suspect in (suspect for family in families for suspect in family(seen)):
        if (explained := int(suspect.trial.fits().sum())) > most:
            best, most = suspect, explained
        if most == len(codes):
            break
    return best and Cause(best.name, best.text, most, len(codes), best.frozen_set)
