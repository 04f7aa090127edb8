"""Text as people really save it: any common encoding and line ending."""

import codecs
import io
import os
from collections.abc import Iterator
from typing import TextIO

from ..base.atomic import PathLike
from ..base.errors import InputError
from .sources import name_of, open_unpacked

MAX_DOCUMENT_BYTES = 64 << 20
MAX_LINE_CHARACTERS = 64 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_text(file: io.BufferedReader) -> TextIO:
    """Only numbers and keys matter to us, so a legacy code page may garble the comments."""
    head = file.peek(4)[:4]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head[:2].count(0) == 1:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    return io.TextIOWrapper(file, encoding, errors="replace")


def read_document(path: PathLike) -> str:
    """A whole text file. A pipe can be read only once, so keep the result."""
    with open_unpacked(path) as file:
        return whole_text(file, name_of(path))


def whole_text(file: io.BufferedReader, name: str) -> str:
    too_long = file.seekable() and os.fstat(file.fileno()).st_size > MAX_DOCUMENT_BYTES
    text = "" if too_long else as_text(file).read(MAX_DOCUMENT_BYTES + 1)
    if too_long or len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_DOCUMENT_BYTES >> 20} MiB")
    return text


def numbered_lines(text: TextIO, name: PathLike) -> Iterator[tuple[str, str]]:
    """Each line, after its file and number as a message gives them."""
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
        place = f"{name}, line {number}"
        if "\0" in line:
            raise InputError(
                f"{name} is neither text, .npy nor .mat; if raw, pass --format float32 or int8"
            )
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(f"{place}: longer than the limit of {MAX_LINE_CHARACTERS} characters")
        yield place, line
