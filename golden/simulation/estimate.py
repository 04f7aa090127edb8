"""Error rates of several decoders on the same random messages and the same noise.

Frames come in batches whose size depends on N alone. Each batch has its own random stream, and
batches are counted in order, so the result does not depend on the number of threads or workers,
or on where a run was stopped and resumed.
"""

import itertools
import struct
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bits, resolve_jobs
from ..base.errors import InputError, counting_frames_from, require_integer
from ..base.integers import ceil_div
from ..channels import Channel, Llrs
from ..codes.any_code import Code
from ..codes.encoder import Encoder
from ..cores.decoder.models import Decoder
from ..decoders.protocol import Decoded
from ..diagnosis.report import Diagnosis, Evidence, WrongFrame, joined
from .checkpoint import Checkpoint
from .counts import ErrorCounts
from .workers import Cluster, run_batches

_BATCH_BITS = 1 << 20
_BATCH_FRAMES = (32, 4096)
# A thread takes a run of batches at a time. The upper limit is set by memory.
_USUAL_RUN, _LONGEST_RUN = 4, 16


class FrameDecoder(Protocol):
    def decode(self, llrs: ArrayLike) -> Bits: ...


@dataclass(frozen=True, kw_only=True)
class StopRule:
    """When a simulated point is finished.

    It stops after the batch in which every decoder reaches `min_errors` frame errors, or at
    `max_frames` frames.
    """

    min_errors: int = 100
    max_frames: int = 1_000_000

    def __post_init__(self) -> None:
        for name in "min_errors", "max_frames":
            value = require_integer(name.replace("_", " "), getattr(self, name), 1)
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Disagreement:
    frame: int
    bit: int
    """K stands for the CRC verdict."""
    llrs: Llrs


@dataclass(frozen=True)
class Estimate:
    """One point of an error-rate curve: `frames` frames through `channel`, in `seconds`.

    `counts` holds each decoder's `ErrorCounts` under its name. `first_mismatch` gives the frame and
    the bit at which two decoders that must agree first did not, or is None. `compare_error_rates`
    names the `harness` that ran the Verilog, unless a checkpoint left it nothing to run, and gives
    a `diagnosis` of any mismatches. That is made from `evidence`, whose form may change.
    """

    channel: Channel
    counts: dict[str, ErrorCounts]
    frames: int = 0
    seconds: float = 0.0
    mismatched_frames: int = 0
    """Frames on which the two decoders that must agree did not."""
    first_mismatch: Disagreement | None = field(default=None, repr=False)
    harness: str | None = field(default=None, compare=False)
    evidence: Evidence | None = field(default=None, compare=False, repr=False)
    diagnosis: Diagnosis | None = field(default=None, compare=False)

    @property
    def fewest_errors(self) -> int:
        return min(counts.frame_errors for counts in self.counts.values())

    def plus(self, batch: "Estimate", seconds: float) -> "Estimate":
        return Estimate(
            self.channel,
            {name: total + batch.counts[name] for name, total in self.counts.items()},
            self.frames + batch.frames,
            seconds,
            self.mismatched_frames + batch.mismatched_frames,
            self.first_mismatch or batch.first_mismatch,
            evidence=joined(self.evidence, batch.evidence),
        )

    def to_state(self) -> dict[str, Any]:
        first = self.first_mismatch
        return {
            "counts": {name: asdict(counts) for name, counts in self.counts.items()},
            **{name: getattr(self, name) for name in ("frames", "seconds", "mismatched_frames")},
            "first_mismatch": first and [first.frame, first.bit],
            **({"evidence": self.evidence.to_state()} if self.evidence else {}),
        }


def _decode(decoder: Any, llrs: Llrs, first_frame: int) -> Decoded:
    with counting_frames_from(first_frame):
        if hasattr(decoder, "decode_checked"):
            return decoder.decode_checked(llrs)
        return Decoded(decoder.decode(llrs), np.ones(len(llrs), bool))


def _frames_per_call(decoder: Any) -> int:
    """A decoder that is slow on few frames says how many suit it."""
    return getattr(decoder, "frames_per_call", 1)


def batch_frames(n: int) -> int:
    return min(max(_BATCH_BITS // n, _BATCH_FRAMES[0]), _BATCH_FRAMES[1])


def random_frames(
    encoder: Encoder, channel: Channel, frames: int, *, seed: int, batch: int = 0
) -> tuple[Bits, Llrs]:
    """Random messages, and their LLRs after `encoder` and `channel`.

    The shapes are (`frames`, K) and (`frames`, N). Each `seed`, channel parameter and `batch` has
    its own stream of random numbers.
    """
    point = struct.unpack("<II", struct.pack("<d", channel.parameter + 0.0))
    entropy = np.random.SeedSequence(require_integer("seed", seed, 0), spawn_key=(*point, batch))
    rng = np.random.Generator(np.random.SFC64(entropy))
    k = encoder.code.k
    words = rng.integers(1 << 64, size=ceil_div(frames * k, 64), dtype=np.uint64)
    messages = np.unpackbits(words.view(np.uint8), count=frames * k).reshape(frames, k)
    return messages, channel.transmit(encoder.encode(messages), rng)


@dataclass(frozen=True)
class _Point:
    """All that a worker needs to run any batch of one point."""

    encoder: Encoder
    channel: Channel
    decoders: dict[str, FrameDecoder]
    must_agree: tuple[str, str] | None
    seed: int
    max_frames: int

    @property
    def model(self) -> Decoder | None:
        """The first decoder that must agree, if it is a model that mismatches can be traced in."""
        first = self.decoders[self.must_agree[0]] if self.must_agree else None
        return first if isinstance(first, Decoder) else None

    def _llrs_of(self, frame: int) -> Llrs:
        place = frame % batch_frames(self.encoder.code.n)
        return self._frames_from(frame - place)[1][place]

    def _frames_from(self, first: int) -> tuple[Bits, Llrs]:
        size = batch_frames(self.encoder.code.n)
        count = min(size, self.max_frames - first)
        return random_frames(self.encoder, self.channel, count, seed=self.seed, batch=first // size)

    def runs_from(self, first: int) -> Iterator[range]:
        """The first frame of each batch. Runs start short, so that little is done past a stop."""
        size = batch_frames(self.encoder.code.n)
        remaining, taken = range(first, self.max_frames, size), 0
        while remaining:
            wanted = ceil_div(max(map(_frames_per_call, self.decoders.values())), size)
            length = min(1 + taken // 3, max(_USUAL_RUN, wanted), _LONGEST_RUN)
            yield remaining[:length]
            remaining, taken = remaining[length:], taken + length

    def __call__(self, firsts: range) -> list[Estimate]:
        wide = {name: each for name, each in self.decoders.items() if _frames_per_call(each) > 1}
        if not wide:
            return [self._count(first, *self._frames_from(first), {}) for first in firsts]
        batches = [self._frames_from(first) for first in firsts]
        joined = np.concatenate([llrs for _, llrs in batches])
        decoded = {name: _decode(decoder, joined, firsts[0]) for name, decoder in wide.items()}
        estimates = []
        for first, (messages, llrs) in zip(firsts, batches, strict=True):
            rows = slice(first - firsts[0], first - firsts[0] + len(llrs))
            known = {name: Decoded(bits[rows], ok[rows]) for name, (bits, ok) in decoded.items()}
            estimates.append(self._count(first, messages, llrs, known))
        return estimates

    def _count(self, first: int, messages: Bits, llrs: Llrs, known: dict[str, Decoded]) -> Estimate:
        """Of one batch. `known` has the outputs of the decoders that have seen it already."""
        from ..kernels.noise import count_errors

        decoded = {
            name: known.get(name) or _decode(decoder, llrs, first)
            for name, decoder in self.decoders.items()
        }
        (frames, k), counts = messages.shape, {}
        for name, (bits, _) in decoded.items():
            if bits.shape != messages.shape:
                raise InputError(f"decoder {name!r} returned {bits.shape}, not {messages.shape}")
            counts[name] = ErrorCounts(k, frames, *count_errors(messages, bits))
        if not self.must_agree:
            return Estimate(self.channel, counts, frames)
        rows = [np.column_stack(decoded[name]) for name in self.must_agree]
        differs = rows[0] != rows[1]
        mismatched, (frame, bit) = (
            int(differs.any(axis=1).sum()),
            divmod(int(differs.argmax()), k + 1),
        )
        mismatch = Disagreement(first + frame, bit, llrs[frame].copy()) if mismatched else None
        point = Estimate(self.channel, counts, frames, 0.0, mismatched, mismatch)
        if mismatch is None or (model := self.model) is None:
            return point
        places = np.flatnonzero(differs.any(axis=1))
        codes, outputs = model.front_end.quantize(llrs[places]), rows[1][places]
        wrong = list(map(WrongFrame, (first + places).tolist(), codes, outputs))
        return replace(point, evidence=Evidence.of(model.config, wrong))

    def start(self, state: dict[str, Any] | None) -> Estimate:
        model = self.model
        # Earlier releases kept too little of a mismatch. The point gives the same counts again.
        if state is None or (model and state["first_mismatch"] and "evidence" not in state):
            return Estimate(
                self.channel, dict.fromkeys(self.decoders, ErrorCounts(self.encoder.code.k))
            )
        counts = {name: ErrorCounts(**state["counts"][name]) for name in self.decoders}
        totals = state["frames"], state["seconds"], state["mismatched_frames"]
        mismatch = evidence = None
        if state["first_mismatch"]:
            frame, bit = state["first_mismatch"]
            mismatch = Disagreement(frame, bit, self._llrs_of(frame))
        if model and mismatch:
            quantize = model.front_end.quantize
            evidence = Evidence.from_state(state["evidence"], lambda f: quantize(self._llrs_of(f)))
        return Estimate(self.channel, counts, *totals, mismatch, evidence=evidence)


def estimate_error_rates(
    code: Code,
    channel: Channel,
    decoders: Mapping[str, FrameDecoder],
    *,
    stop: StopRule | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: Cluster | None = None,
    checkpoint: Checkpoint | None = None,
    must_agree: tuple[str, str] | None = None,
    on_progress: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """Send random frames of `code` through `channel`, and count each decoder's errors.

    `decoders` maps names to objects with a `decode` method, which all meet the same frames. These
    depend on `seed` alone, not on `jobs` or on whether they run on a `cluster`. `stop` is by
    default `StopRule()`. Memory does not grow with the run.

    `must_agree` names two decoders whose outputs are also compared with each other. If the first is
    a `Decoder`, the result has a `diagnosis` of the frames on which the second differs. One
    `checkpoint` serves a whole curve: it holds each point under its channel's name and parameter.
    `on_progress` is called with the `Estimate` after each batch.
    """
    if not decoders or not set(must_agree or ()) <= set(decoders):
        raise InputError("give at least one decoder, and every one that must_agree names")
    stop, name = stop or StopRule(), f"{channel.name} {channel.parameter}"
    point = _Point(
        Encoder(code, jobs=1), channel, dict(decoders), must_agree, seed, stop.max_frames
    )
    total = point.start(checkpoint.state(name) if checkpoint else None)
    started = time.perf_counter() - total.seconds
    runs = point.runs_from(total.frames)
    with closing(run_batches(point, runs, resolve_jobs(jobs), cluster)) as results:
        batches = itertools.chain.from_iterable(results)
        while total.fewest_errors < stop.min_errors and (batch := next(batches, None)):
            total = total.plus(batch, time.perf_counter() - started)
            if checkpoint:
                checkpoint.record(name, total.to_state)
            if on_progress:
                on_progress(total)
    if total.evidence and point.model:
        return replace(total, diagnosis=total.evidence.diagnosis(point.model.config))
    return total
