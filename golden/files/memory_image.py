"""Hex files as `$readmemh` reads them: a value a word, or a beat of a core's input."""

import re
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..base.integers import sign_extend
from ..cores.stream_layout import StreamLayout
from .text import numbered_lines

_WORD = re.compile(r"@?[0-9a-fA-F][0-9a-fA-F_]*")
_CHUNK_WORDS = 1 << 16


def _words(text: TextIO, name: PathLike) -> Iterator[tuple[str, str]]:
    count, in_comment = 0, False
    for place, line in numbered_lines(text, name):
        line = re.sub(r"/\*.*?\*/|//.*", " ", f"/*{line}" if in_comment else line)
        line, opening, _ = line.partition("/*")
        in_comment = bool(opening)
        for word in line.split():
            if not _WORD.fullmatch(word):
                raise InputError(f"{place}: {word[:20]!r} is not a hexadecimal word")
            digits = word.replace("_", "")
            if word[0] != "@":
                count += 1
                yield place, digits
            elif int(digits[1:], 16) != count:
                raise InputError(f"{place}: the address {word[:20]} does not follow the last word")
    if in_comment:
        raise InputError(f"{name} ends within a comment")


def _value(place: str, digits: str, bits: int) -> int:
    """A negative code may fill its own width, or all of the word's digits."""
    number, span = int(digits, 16), 1 << (4 * len(digits))
    if number >> bits == 0:
        return sign_extend(number, bits) if bits > 1 else number
    if bits > 1 and span - number <= 1 << (bits - 1):
        return number - span
    what = "a bit" if bits == 1 else f"a {bits}-bit code; check --channel-bits"
    raise InputError(
        f"{place}: {digits[:20]} is not {what}, or for whole beats pass --format hex-beats"
    )


def read_memory_image(
    text: TextIO, name: PathLike, layout: StreamLayout, in_beats: bool | None
) -> Iterator[NDArray[Any]]:
    """If `in_beats` is None, words are taken as values unless they are just as long as a beat."""
    values, data, size = [], bytearray(), layout.beat_bytes
    for place, digits in _words(text, name):
        if in_beats is None and layout.lanes > 1 and len(digits) == 2 * size:
            raise InputError(
                f"{place}: this word may be one value or a beat of {layout.lanes}; "
                "pass --format hex or --format hex-beats"
            )
        in_beats = bool(in_beats)
        if not in_beats:
            values.append(_value(place, digits, layout.symbol_bits))
        elif len(digits) == 2 * size:
            data += bytes.fromhex(digits)[::-1]
        else:
            raise InputError(f"{place}: a beat has {2 * size} digits here; check --parallelism")
        if len(data) == layout.beats * size:
            yield layout.unpack(np.frombuffer(bytes(data), np.uint8)[None])
            data.clear()
        if len(values) == _CHUNK_WORDS:
            yield np.array(values, np.int16)
            values.clear()
    if data:
        raise InputError(f"{name} ends within a frame of {layout.beats} beats")
    yield np.array(values, np.int16)
