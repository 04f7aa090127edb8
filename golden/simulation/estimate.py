"""Error rates of several decoders on the same random messages and the same noise.

Frames come in batches whose size depends on N alone. Each batch has its own random stream, and
batches are counted in order, so the result does not depend on the number of threads.
"""

import struct
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, resolve_jobs
from ..channels import Channel, Llrs
from ..core_config import Code
from ..encoder import Encoder
from ..errors import InputError, require_integer
from ..list_decoding.model import Decoded
from .counts import ErrorCounts

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_BATCH_BITS = 1 << 20
_BATCH_FRAMES = (32, 4096)


class FrameDecoder(Protocol):
    def decode(self, llrs: ArrayLike) -> Bits: ...


@dataclass(frozen=True, kw_only=True)
class StopRule:
    """Stop after the batch in which every decoder reaches `min_errors`, or at `max_frames`."""

    min_errors: int = 100
    max_frames: int = 1_000_000

    def __post_init__(self) -> None:
        require_integer("min errors", self.min_errors, 1)
        require_integer("max frames", self.max_frames, 1)


@dataclass
class Estimate:
    """The state of one point of a curve."""

    channel: Channel
    counts: dict[str, ErrorCounts]
    frames: int = 0
    seconds: float = 0.0
    mismatched_frames: int = 0
    """Frames on which the two decoders that must agree did not."""
    first_mismatch: "Disagreement | None" = field(default=None, repr=False)

    @property
    def fewest_errors(self) -> int:
        return min(counts.frame_errors for counts in self.counts.values())

    def add(self, batch: "Estimate") -> None:
        self.counts = {name: total + batch.counts[name] for name, total in self.counts.items()}
        self.frames += batch.frames
        self.mismatched_frames += batch.mismatched_frames
        self.first_mismatch = self.first_mismatch or batch.first_mismatch


@dataclass(frozen=True)
class Disagreement:
    frame: int
    bit: int
    """K stands for the CRC verdict."""
    llrs: Llrs


def _decode(decoder: Any, llrs: Llrs) -> Decoded:
    if hasattr(decoder, "decode_checked"):
        return decoder.decode_checked(llrs)
    return Decoded(decoder.decode(llrs), np.ones(len(llrs), bool))


def batch_frames(n: int) -> int:
    return min(max(_BATCH_BITS // n, _BATCH_FRAMES[0]), _BATCH_FRAMES[1])


def random_frames(
    encoder: Encoder, channel: Channel, frames: int, *, seed: int, batch: int = 0
) -> tuple[Bits, Llrs]:
    """Random messages and their LLRs. Each seed, channel parameter and batch has its own stream."""
    point = struct.unpack("<II", struct.pack("<d", channel.parameter + 0.0))
    entropy = np.random.SeedSequence(require_integer("seed", seed, 0), spawn_key=(*point, batch))
    rng = np.random.Generator(np.random.SFC64(entropy))
    k = encoder.code.k
    words = rng.integers(1 << 64, size=-(-frames * k // 64), dtype=np.uint64)
    messages = np.unpackbits(words.view(np.uint8), count=frames * k).reshape(frames, k)
    return messages, channel.transmit(encoder.encode(messages), rng)


def estimate_error_rates(
    code: Code,
    channel: Channel,
    decoders: Mapping[str, FrameDecoder],
    *,
    stop: StopRule | None = None,
    seed: int = 0,
    jobs: int | None = None,
    must_agree: tuple[str, str] | None = None,
    on_progress: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """Measure one point, on `jobs` threads and in memory that does not grow with its length.

    `must_agree` names two decoders whose outputs are also compared with each other.
    """
    from ..kernels.noise import count_errors

    if not decoders or not set(must_agree or ()) <= set(decoders):
        raise InputError("give at least one decoder, and every one that must_agree names")
    stop = stop or StopRule()
    encoder, size = Encoder(code, jobs=1), batch_frames(code.n)

    def run_batch(first: int) -> Estimate:
        frames = min(size, stop.max_frames - first)
        messages, llrs = random_frames(encoder, channel, frames, seed=seed, batch=first // size)
        decoded = {name: _decode(decoder, llrs) for name, decoder in decoders.items()}
        result = Estimate(channel, {}, frames)
        for name, (bits, _) in decoded.items():
            if bits.shape != messages.shape:
                raise InputError(f"decoder {name!r} returned {bits.shape}, not {messages.shape}")
            result.counts[name] = ErrorCounts(code.k, frames, *count_errors(messages, bits))
        if must_agree:
            differs = np.not_equal(*(np.column_stack(decoded[name]) for name in must_agree))
            result.mismatched_frames = int(differs.any(axis=1).sum())
            if result.mismatched_frames:
                frame, bit = divmod(int(differs.argmax()), code.k + 1)
                result.first_mismatch = Disagreement(first + frame, bit, llrs[frame].copy())
        return result

    total = Estimate(channel, {name: ErrorCounts(code.k) for name in decoders})
    started = time.perf_counter()
    firsts = range(0, stop.max_frames, size)
    with closing(in_order(run_batch, firsts, resolve_jobs(jobs))) as batches:
        for batch in batches:
            total.add(batch)
            total.seconds = time.perf_counter() - started
            if on_progress:
                on_progress(total)
            if total.fewest_errors >= stop.min_errors:
                break
    return total


def in_order(
    work: Callable[[_Item], _Result], items: Iterable[_Item], jobs: int
) -> Generator[_Result, None, None]:
    """Like `Executor.map`, but only a few items ahead of the reader."""
    pool = ThreadPoolExecutor(jobs)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
