"""Text as people really save it: any common encoding, delimiter and line ending."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .atomic import PathLike

_log = logging.getLogger(__name__)

MAX_DOCUMENT_BYTES = 64 << 20
MAX_LINE_CHARACTERS = 64 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_COMMENT = re.compile(r"(^|\s)(#(?!N/A|[A-Z/0]+[!?])|%|//).*")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": None, "\x1a": None})


@contextmanager
def open_binary(path: PathLike) -> Iterator[io.BufferedReader]:
    try:
        file = open(path, "rb")  # noqa: SIM115 (only the opening is guarded)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield file


def as_text(file: io.BufferedReader) -> TextIO:
    """Only numbers and keys matter to us, so a legacy code page may garble the comments."""
    head = file.peek(4)[:4]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head[:2].count(0) == 1:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    return io.TextIOWrapper(file, encoding, errors="replace")


def read_document(path: PathLike) -> str:
    with open_binary(path) as file:
        too_long = Path(path).stat().st_size > MAX_DOCUMENT_BYTES
        text = "" if too_long else as_text(file).read(MAX_DOCUMENT_BYTES + 1)
    if too_long or len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_DOCUMENT_BYTES >> 20} MiB")
    return text


class Row(NamedTuple):
    place: str
    """The file and line, for messages."""
    cells: list[str]


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def to_numbers(place: str, cells: list[str]) -> NDArray[np.float64]:
    try:
        values = np.array([*map(float, cells)]) if "_" not in "".join(cells) else None
    except ValueError:
        values = None
    if values is None:
        column, cell = next((i, cell) for i, cell in enumerate(cells, 1) if not is_number(cell))
        hint = "" if cell.isprintable() else "; for a raw file, pass --format float32 or int8"
        raise InputError(f"{place}: value {column} is {cell[:20]!r}, which is not a number{hint}")
    if np.isnan(values).any():
        raise InputError(f"{place}: value {np.isnan(values).argmax() + 1} is NaN")
    return values


def split_cells(line: str) -> list[str]:
    """A semicolon or a tab between cells frees the comma to be a decimal point."""
    line = _COMMENT.sub("", line.translate(_LOOKALIKES)).strip("\r\n ")
    delimiter = ";" if ";" in line.strip().rstrip(";") else "," if "," in line else None
    if delimiter != ";" and re.search(r"[^,\s]\t+ *[^,\s]", line):
        delimiter = "\t" if "," in line else None
    cells = [cell.strip().strip("\"'").strip() for cell in line.rstrip("; \t").split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return [cell.replace(",", ".") for cell in cells] if delimiter in (";", "\t") else cells


def _is_heading(cells: list[str]) -> bool:
    """Words, not a row of data with a slip in it."""
    words = [cell for cell in cells if cell[:1].isalpha() and not is_number(cell)]
    words = [word for word in words if word.lower() not in ("true", "false")]
    return bool(words) and 2 * len(words) >= len(list(filter(None, cells))) + (len(cells) == 2)


def numbered_lines(text: TextIO, name: PathLike) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
        place = f"{name}, line {number}"
        if "\0" in line:
            raise InputError(
                f"{name} is neither text, .npy nor .mat; if raw, pass --format float32 or int8"
            )
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(f"{place}: longer than the limit of {MAX_LINE_CHARACTERS} characters")
        yield place, line


def table_rows(text: TextIO, name: PathLike, *, skip_rows: int = 0) -> Iterator[Row]:
    """The rows that hold data. Blank lines, comments and leading headings are passed over."""
    in_data = False
    for number, (place, line) in enumerate(numbered_lines(text, name), 1):
        cells = split_cells(line) if number > skip_rows else []
        if cells and not in_data and _is_heading(cells):
            _log.warning("%s: taken as a heading, and skipped", place)
        elif cells:
            in_data = True
            yield Row(place, cells)
