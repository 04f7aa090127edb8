"""What is known of a run's mismatched frames, gathered as they come."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits, as_frames
from ..base.errors import InputError
from ..cores.config import require_config
from ..cores.decoder.base import AnyDecoderConfig
from ..decoders.protocol import Decoded
from .causes import Cause, find_cause
from .divergence import Divergence, find_divergence
from .paths import can_follow, find_ties

SAMPLE_FRAMES = 32
"""So many frames are kept to try the causes on."""

_TIES_TEXT = "The core settles ties otherwise: the model decides an LLR of zero as 0."


@dataclass(frozen=True)
class Diagnosis:
    """Why a decoder's output is not the model's, in so many mismatched `frames`.

    A tie is a decision on an LLR of zero. `ties` counts the frames that first differ at one, and
    `only_ties` those in which every other decision is right too, given the core's own earlier
    ones. Both are None for a list decoder. `first` is the `Divergence` of the first frame, and
    `first_beyond_ties` that of the first one that ties do not explain. `cause` is a `Cause`, or
    None if none of the usual ones fits.
    """

    frames: int
    ties: int | None
    only_ties: int | None
    first: Divergence
    first_beyond_ties: Divergence | None
    cause: Cause | None

    @property
    def is_only_ties(self) -> bool:
        """Whether ties explain every mismatched frame."""
        return self.only_ties == self.frames

    def __str__(self) -> str:
        lines = [str(self.first)]
        if self.ties is not None:
            lines.append(
                f"Of {self.frames} mismatched frames, {self.ties} begin at a tie, and "
                f"{self.only_ties} differ at ties alone."
            )
        if self.first_beyond_ties not in (None, self.first):
            lines.append(f"Ties do not explain this one. {self.first_beyond_ties}")
        if (cause := self.cause) is None:
            lines.append("None of the usual causes fits.")
        else:
            lines.append(f"This fits {cause.explained} of {cause.tried} frames tried: {cause.text}")
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class WrongFrame(NamedTuple):
    """A frame's number, its integer codes, and the core's bits followed by its verdict."""

    number: int
    codes: NDArray[Any]
    output: Bits


def _batch_of(frames: Sequence[WrongFrame]) -> tuple[NDArray[Any], Decoded]:
    rows = np.array([frame.output for frame in frames], np.uint8)
    return np.array([frame.codes for frame in frames]), Decoded.from_rows(rows)


@dataclass(frozen=True)
class Evidence:
    """Counts over all the mismatched frames, and the few that a diagnosis looks into."""

    first: WrongFrame
    frames: int
    ties: int
    only_ties: int
    beyond_ties: tuple[WrongFrame, ...]

    @classmethod
    def of(cls, config: AnyDecoderConfig, frames: Sequence[WrongFrame]) -> "Evidence":
        begins, only = find_ties(config, *_batch_of(frames))
        sample = tuple(frames[place] for place in np.flatnonzero(~only)[:SAMPLE_FRAMES])
        return cls(frames[0], len(frames), int(begins.sum()), int(only.sum()), sample)

    def to_state(self) -> dict[str, Any]:
        """For a checkpoint. The codes are left out, since a frame's number gives them again."""

        def stored(frame: WrongFrame) -> list[Any]:
            return [frame.number, len(frame.output), np.packbits(frame.output).tobytes().hex()]

        return {
            "counts": [self.frames, self.ties, self.only_ties],
            "frames": [stored(frame) for frame in (self.first, *self.beyond_ties)],
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], codes_of: Callable[[int], Any]) -> "Evidence":
        def restored(number: int, length: int, digits: str) -> WrongFrame:
            output = np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8), count=length)
            return WrongFrame(number, codes_of(number), output)

        first, *beyond_ties = (restored(*each) for each in state["frames"])
        frames, ties, only_ties = state["counts"]
        return cls(first, frames, ties, only_ties, tuple(beyond_ties))

    def diagnosis(self, config: AnyDecoderConfig) -> Diagnosis:
        model = config.architecture.model(1)

        def divergence(frame: WrongFrame) -> Divergence:
            codes, output = _batch_of([frame])
            return find_divergence(config, frame.number, codes, model.from_codes(codes), output)

        beyond, cause = None, Cause("ties", _TIES_TEXT, self.frames, self.frames)
        if self.beyond_ties:
            beyond = divergence(self.beyond_ties[0])
            cause = find_cause(config, *_batch_of(self.beyond_ties))
        counts = (self.ties, self.only_ties) if can_follow(config) else (None, None)
        return Diagnosis(self.frames, *counts, divergence(self.first), beyond, cause)


def joined(earlier: Evidence | None, later: Evidence | None) -> Evidence | None:
    if earlier is None or later is None:
        return earlier or later
    return Evidence(
        earlier.first,
        earlier.frames + later.frames,
        earlier.ties + later.ties,
        earlier.only_ties + later.only_ties,
        (earlier.beyond_ties + later.beyond_ties)[:SAMPLE_FRAMES],
    )


def diagnose(
    config: AnyDecoderConfig, codes: ArrayLike, bits: ArrayLike, crc_ok: ArrayLike | None = None
) -> Diagnosis | None:
    """Why a decoder gave these `bits` for these `codes`, or None if the model gives them too.

    The model is that of `config`. The integer codes have shape (frames, N), and the bits
    (frames, K). `crc_ok` has that decoder's verdict on each frame; without it, verdicts are taken
    to be the model's. A wrong shape or value raises `InputError`.
    """
    require_config("diagnose", config, AnyDecoderConfig)
    given = config.number_format.check_codes(as_frames(codes, config.code.n, "LLR codes"))
    given = np.atleast_2d(given)
    payloads = np.atleast_2d(as_bits(as_frames(bits, config.code.k, "bits"), "bits"))
    model = config.architecture.model(None).from_codes(given)
    verdicts = model.crc_ok if crc_ok is None else as_bits(np.ravel(crc_ok), "verdicts")
    if not len(given) == len(payloads) == len(verdicts):
        raise InputError(f"give bits, and any verdicts, for each of the {len(given)} frames")
    rows = np.column_stack([payloads, verdicts])
    numbers = np.flatnonzero((rows != np.column_stack(model)).any(axis=1)).tolist()
    wrong = [WrongFrame(number, given[number], rows[number]) for number in numbers]
    return Evidence.of(config, wrong).diagnosis(config) if wrong else None
