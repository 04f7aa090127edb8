"""The Eb/N0 at which a decoder reaches a frame error rate."""

import math
from functools import cache

from ..base.errors import InputError
from ..channels import AwgnChannel
from ..codes.any_code import Code
from .estimate import FrameDecoder, StopRule, estimate_error_rates

_STEP_DB = 0.25
_LOWEST_DB, _HIGHEST_DB = -10, 16
_SEARCH_ERRORS = 30


def check_target_fer(target_fer: float) -> None:
    if not 1e-7 <= target_fer <= 0.2:
        raise InputError(f"the target FER must be from 1e-07 to 0.2, not {target_fer}")


def required_ebn0(
    code: Code,
    decoder: FrameDecoder,
    target_fer: float,
    *,
    min_errors: int = 1000,
    seed: int = 0,
    jobs: int | None = None,
) -> float | None:
    """The Eb/N0 in dB at which `decoder` has the frame error rate `target_fer`, for `code` on AWGN.

    It is None if the decoder stays above the target up to 16 dB. The target goes from 1e-7 to 0.2.

    A rough walk up a 0.25 dB grid finds the two points around the target. Both then get `min_errors
    / target_fer` frames, and ln FER is interpolated. Decoders that are measured with the same
    `seed` meet the same noise, so their differences are more precise than either value.
    """
    check_target_fer(target_fer)

    @cache
    def fer(step: int, errors: int, frames: int) -> float:
        channel = AwgnChannel(step * _STEP_DB, code.rate)
        stop = StopRule(min_errors=errors, max_frames=frames)
        point = estimate_error_rates(code, channel, {"": decoder}, stop=stop, seed=seed, jobs=jobs)
        return max(point.fewest_errors, 0.5) / point.frames

    def rough(step: int) -> float:
        return fer(step, _SEARCH_ERRORS, math.ceil(_SEARCH_ERRORS / target_fer))

    def fine(step: int) -> float:
        frames = math.ceil(min_errors / target_fer)
        return fer(step, frames, frames)

    steps = range(int(_LOWEST_DB / _STEP_DB), int(_HIGHEST_DB / _STEP_DB) + 1)
    step = next((step for step in steps if rough(step) < target_fer), None)
    while step is not None and step in steps:
        if fine(step) >= target_fer:
            step += 1
        elif fine(step - 1) < target_fer:
            step -= 1
        else:
            past = math.log(target_fer / fine(step)) / math.log(fine(step - 1) / fine(step))
            return (step - past) * _STEP_DB
    return None
