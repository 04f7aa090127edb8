"""Between a party's fields, as arrays, and the bytes of its frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Bits, as_numbers, refuse_first
from ...base.errors import InputError
from ...engine.packets import padded_bytes
from .builder import SAMPLE_LIMIT
from .program import Form, FrameField, Integers, frames_of

Frames = list[list[bytes]]
"""For each of a block's frames, the bytes of every block."""


def to_bytes(form: Form, values: Integers) -> Bits:
    if form == Form.BITS:
        return np.packbits(values.astype(np.uint8), axis=1, bitorder="little")
    return np.ascontiguousarray(values, "<i2" if form == Form.SAMPLES else "u1").view(np.uint8)


def from_bytes(field: FrameField, data: Bits) -> Integers:
    if field.form == Form.BITS:
        return np.unpackbits(data, 1, field.length, "little")
    return np.ascontiguousarray(data).view("<i2" if field.form == Form.SAMPLES else "u1")


def _checked(field: FrameField, values: Any, unit: float) -> Integers:
    array = as_numbers(values, field.name)
    if array.ndim != 2 or array.shape[1] != field.length:
        raise InputError(
            f"{field.name} must have shape (blocks, {field.length}), not {array.shape}"
        )
    if field.form == Form.SAMPLES:
        if not np.isfinite(array).all():
            refuse_first(array, ~np.isfinite(array), f"{field.name} must be finite")
        return np.rint(np.clip(array / unit, -SAMPLE_LIMIT, SAMPLE_LIMIT))
    is_whole = array.dtype.kind != "f" or array == np.rint(array)
    if (is_bad := ~((array >= 0) & (array < field.scale) & is_whole)).any():
        refuse_first(array, is_bad, f"{field.name} must be integers from 0 to {field.scale - 1}")
    return array


def pack_fields(fields: tuple[FrameField, ...], values: Sequence[Any], unit: float) -> Frames:
    """Samples are real numbers, which are rounded to multiples of `unit` and saturated."""
    if len(values) != len(fields):
        names = ", ".join(field.name for field in fields)
        raise InputError(f"this party takes {len(fields)} inputs, not {len(values)}: {names}")
    parts = [
        [*map(bytes, own)]
        if field.form == Form.PACKET
        else to_bytes(field.form, _checked(field, own, unit))
        for field, own in zip(fields, values, strict=True)
    ]
    if len({len(part) for part in parts}) > 1:
        raise InputError("each of a party's inputs must have the same number of blocks")
    frames, start = [], 0
    for frame in frames_of(fields):
        own, start = parts[start : start + len(frame)], start + len(frame)
        frames.append([b"".join(map(bytes, block)) for block in zip(*own, strict=True)])
    return frames


def split_fields(fields: tuple[FrameField, ...], frames: Frames) -> list[Any]:
    """An array of codes for each field, or a list of packets. Missing bytes are zeros."""
    values: list[Any] = []
    for frame, blocks in zip(frames_of(fields), frames, strict=True):
        data, start = padded_bytes(blocks, sum(field.fixed_bytes for field in frame)), 0
        for field in frame:
            if field.form == Form.PACKET:
                values.append([block[start:] for block in blocks])
            else:
                values.append(from_bytes(field, data[:, start : start + field.fixed_bytes]))
            start += field.fixed_bytes
    return values


def unpack_fields(fields: tuple[FrameField, ...], frames: Frames, unit: float) -> list[Any]:
    """The inverse of `pack_fields`."""
    pairs = zip(fields, split_fields(fields, frames), strict=True)
    return [values * unit if field.form == Form.SAMPLES else values for field, values in pairs]
