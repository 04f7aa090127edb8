"""Any real array to a self-contained stream and back, a chunk at a time.

A stream is a container of kind "quantized". Its first record holds the array's shape and each
level's frozen set and prior table, deflated. Each later record is a chunk: its mean and scale, and
a range-coded packet.
"""

import json
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.base.arrays import as_numbers, resolve_jobs
from ...golden.base.atomic import PathLike, replacing
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_power_of_two
from ...golden.base.integers import ceil_div
from ...golden.codes.limits import MAX_LENGTH
from ...golden.engine import GoldenEngine
from ...golden.engine.lattice_chain import CENTRE_FRACTION_BITS, MAX_LEVELS
from ...golden.files import container
from ...golden.simulation.workers import in_order
from ..scheme import check_number
from .codebook import MAX_RATE, MIN_RATE, Codebook, decode_range_coded, range_coded_layers
from .prior_coder import LevelPrior

MAX_SAMPLES = 1 << 40
_CHUNK_SAMPLES = 1 << 18
_HEADROOM = 8.0
_MEAN_AND_SCALE = struct.Struct("<dd")
_LARGEST_HEADER = 1 << 23


@dataclass(frozen=True)
class Quantized:
    """What `quantize_array` made of its `samples`, of which `saturated` were too large to keep."""

    samples: int
    size: int
    """Of the stream, in bytes."""
    snr_db: float | None
    """The variance over the squared error; None if there is no error."""
    saturated: int

    @property
    def rate(self) -> float:
        """Bits a sample, with the whole stream counted."""
        return 8 * self.size / max(1, self.samples)


def _chunk_samples(n: int) -> int:
    """At least a block for each vector lane."""
    return max(_CHUNK_SAMPLES, 16 * n)


def _tamed(values: Reals, reach: float) -> tuple[Reals, float, float]:
    """The values saturated at `reach` deviations, their mean and their deviation.

    An outlier inflates the deviation that would tame it, so this repeats until it settles.
    """
    for _ in range(200):
        mean, peak = values.mean(), np.abs(values).max() or 1
        deviation = peak * (values / peak).std()
        low, high = mean - reach * deviation, mean + reach * deviation
        is_inside = (values >= low - 0.01 * (mean - low)) & (values <= high + 0.01 * (high - mean))
        # Spikes on a constant are the whole signal, and would shrink to nothing.
        if is_inside.all() or not np.ptp(values[is_inside]):
            return values, float(mean), float(deviation)
        values = values.clip(low, high)
    return values, float(values.mean()), float(values.std())


def _header(array: NDArray[Any], codebook: Codebook) -> bytes:
    facts = {
        "shape": array.shape,
        "fortran_order": bool(np.isfortran(array)),
        "dtype": "<f4" if array.dtype.kind == "f" and array.itemsize <= 4 else "<f8",
        "n": codebook.n,
        "levels": len(codebook.priors),
    }
    tables = (
        np.packbits(mask).tobytes() + codes.astype("<i2").tobytes()
        for mask, codes in codebook.priors
    )
    return zlib.compress(json.dumps(facts).encode() + b"\n" + b"".join(tables), 9)


def quantize_array(
    values: Any,
    path: PathLike,
    *,
    rate: float,
    n: int | None = None,
    jobs: int | None = None,
    on_progress: Callable[[int], Any] | None = None,
) -> Quantized:
    """Quantise the real array `values` into a stream at `path`, and return a `Quantized`.

    The stream takes at most `rate` bits a sample, from 0.1 to 8, unless its header is over a tenth
    of that. `n` is the block length, by default 1024 or 4096. `values` may be a memory map; only a
    few chunks of it are in memory at once, and `on_progress` is called with the samples of each.
    NaN and infinities are refused.
    """
    array = as_numbers(values, "the samples")
    rate = check_number("rate", rate, MIN_RATE, MAX_RATE)
    n = (1024 if array.size < _CHUNK_SAMPLES else 4096) if n is None else n
    n = require_power_of_two("N", n, 8, MAX_LENGTH)
    codebook = Codebook(range_coded_layers("X", n, rate, headroom=_HEADROOM), rate)
    header, flat, size = _header(array, codebook), array.reshape(-1, order="A"), _chunk_samples(n)
    reach = codebook.centre_limit / (1 << CENTRE_FRACTION_BITS) / codebook.gain
    fixed_bytes = container.START_BYTES + len(header) + container.RECORD_BYTES
    spread_bytes = fixed_bytes + rate / 8 * (-flat.size % n)
    engine = GoldenEngine()

    def encode(first: int) -> tuple[bytes, list[Any], int]:
        x = flat[first : first + size].astype(float)
        if not (np.abs(x) < 1e150).all():
            place = first + int(np.argmin(np.abs(x) < 1e150))
            index = np.unravel_index(place, array.shape, order="F" if np.isfortran(array) else "C")
            raise InputError(
                f"samples must be finite and below 1e150, but the one at "
                f"{tuple(map(int, index))} is {flat[place]}"
            )
        tamed, mean, scale = _tamed(x, reach) if np.ptp(x) else (x, float(x[0]), 0.0)
        record, rebuilt = _MEAN_AND_SCALE.pack(mean, scale), np.full(len(x), mean)
        if scale:
            unit = np.pad((tamed - mean) / scale, (0, -len(x) % n)).reshape(-1, n)
            others = len(record) + container.RECORD_BYTES + spread_bytes * len(x) / flat.size
            packet, meant = codebook.encode(engine, unit, 0, other_bytes=others)
            record, rebuilt = record + packet, mean + scale * meant.ravel()[: len(x)]
        return record, [len(x), x.mean(), x.var(), np.mean((x - rebuilt) ** 2)], (x != tamed).sum()

    moments, saturated = [], 0
    chunks = in_order(encode, range(0, flat.size, size), resolve_jobs(jobs))
    with closing(chunks), container.writing(path, "quantized") as stream:
        stream.write(header)
        for record, its_moments, its_saturated in chunks:
            stream.write(record)
            moments.append(its_moments)
            saturated += int(its_saturated)
            if on_progress:
                on_progress(int(its_moments[0]))
    return Quantized(flat.size, stream.size, _snr_db(moments), saturated)


def _snr_db(moments: list[list[float]]) -> float | None:
    counts, means, variances, errors = np.reshape(moments, (-1, 4)).T
    if not errors.any():
        return None
    shares = counts / counts.sum()
    variance = shares @ (variances + (means - shares @ means) ** 2)
    return 10 * math.log10(variance / (shares @ errors))


def _read_header(record: bytes, path: PathLike) -> tuple[dict[str, Any], list[LevelPrior]]:
    try:
        text, _, tables = zlib.decompressobj().decompress(record, _LARGEST_HEADER).partition(b"\n")
        facts, priors = json.loads(text), []
        n, shape = require_power_of_two("N", facts["n"], 8, MAX_LENGTH), tuple(facts["shape"])
        if not (
            all(type(size) is int and size >= 0 for size in shape)
            and len(shape) <= 64
            and math.prod(size or 1 for size in shape) <= MAX_SAMPLES
            and facts["dtype"] in ("<f4", "<f8")
            and 1 <= facts["levels"] <= MAX_LEVELS
        ):
            raise ValueError("a value is out of range")
        for level in range(facts["levels"]):
            mask = np.unpackbits(np.frombuffer(tables, np.uint8, n // 8)).astype(bool)
            codes = np.frombuffer(tables, "<i2", 2 << level, n // 8).clip(-2047, 2047)
            priors.append(LevelPrior(mask, codes))
            tables = tables[n // 8 + codes.nbytes :]
        layout = {"descr": facts["dtype"], "fortran_order": bool(facts["fortran_order"])}
        return layout | {"shape": shape}, priors
    except (ValueError, KeyError, TypeError, RecursionError, zlib.error) as error:
        raise InputError(f"{path} has a header that makes no sense ({error})") from None


def _decoded(
    stream: container.Reader, count: int, priors: list[LevelPrior], jobs: int | None
) -> Iterator[Reals]:
    n = len(priors[0].is_frozen)
    size = _chunk_samples(n)

    def decode(job: tuple[int, bytes]) -> Reals:
        length, record = min(size, count - job[0]), job[1]
        mean, scale = _MEAN_AND_SCALE.unpack(record[: _MEAN_AND_SCALE.size].ljust(16, b"\xff"))
        if not math.isfinite(mean + scale):
            raise InputError("a chunk's mean or scale is damaged")
        if not scale:
            return np.full(length, mean)
        unit = decode_range_coded(priors, record[_MEAN_AND_SCALE.size :], ceil_div(length, n))
        return mean + scale * unit.ravel()[:length]

    records = ((first, stream.read()) for first in range(0, count, size))
    with closing(in_order(decode, records, resolve_jobs(jobs))) as chunks:
        yield from chunks


def dequantize_array(path: PathLike, *, jobs: int | None = None) -> NDArray[np.floating]:
    """The array in the stream at `path`, in the shape that it had. A damaged stream is refused."""
    with container.reading(path, "quantized") as stream:
        layout, priors = _read_header(stream.read(), path)
        chunks = list(_decoded(stream, math.prod(layout["shape"]), priors, jobs))
    flat = _narrowed(np.concatenate([[], *chunks]), layout["descr"])
    return flat.reshape(layout["shape"], order="F" if layout["fortran_order"] else "C")


def dequantize_file(
    path: PathLike, out: PathLike, *, jobs: int | None = None
) -> tuple[tuple[int, ...], int]:
    """Turn the stream at `path` into the .npy file `out`, in bounded memory.

    Returns the array's shape, and the stream's size in bytes.
    """
    with replacing(out) as file, container.reading(path, "quantized") as stream:
        layout, priors = _read_header(stream.read(), path)
        np.lib.format.write_array_header_1_0(file, layout)
        for chunk in _decoded(stream, math.prod(layout["shape"]), priors, jobs):
            file.write(_narrowed(chunk, layout["descr"]).tobytes())
    return layout["shape"], stream.size


def _narrowed(values: Reals, dtype: str) -> NDArray[np.floating]:
    largest = np.finfo(dtype).max
    return values.clip(-largest, largest).astype(dtype)
