"""Numbers as programs print or declare them: `llr = [1 2; 3 4]`, `int a[2] = {0, 1};`."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TextIO

from ..base.errors import InputError
from .cells import Row, may_be_failed_cell, without_comment
from .text import numbered_lines

_OPENING, _CLOSING = "[{(", "]})"
_LABEL = re.compile(r"\s*([^\W\d][^=]*?)\s*=\s*|\s*([^\W\d][^=]*?)\s*:(?!\d)\s*")
_CONSTRUCTOR = r"(?:np\.|numpy\.|torch\.)?(?:array|asarray|tensor|c)\("
_LISTING_START = re.compile(rf"\s*(?:'?[\[{{(]|{_CONSTRUCTOR})")
# NumPy 2 prints each number in a list as np.float64(1.5).
_NUMPY_SCALAR = re.compile(r"np\.(?:float|u?int)\d+\(([^()\[]*)\)")
_NOT_DATA = re.compile(rf"\b(?={_CONSTRUCTOR})[\w.]+|,?\s*dtype=[\w.'\"]+|'(?={{)")
_CONTINUATION = re.compile(r"(?<=[\d,\[])\s*\.\.\.\s*$")
_TOKEN = re.compile(r"[\[\]{}();]|[^\s,\[\]{}();]+")
_LONGEST_ROW = 1 << 22


class Line(NamedTuple):
    place: str
    text: str
    """Without its comment, so it may be empty."""
    lone_mark: str = ""
    """A comment such as ##### that, in a single column, would be a spreadsheet's failed cell."""


def content_lines(text: TextIO, name: str, skip_rows: int = 0) -> Iterator[Line]:
    in_c_comment = False
    for number, (place, line) in enumerate(numbered_lines(text, name), 1):
        if number <= skip_rows:
            continue
        if in_c_comment:
            _, closing, line = line.partition("*/")
            in_c_comment = not closing
        content = without_comment(re.sub(r"/\*.*?\*/", " ", line) if "/*" in line else line)
        if opening := re.search(r"(?<!\S)/\*", content) if "/*" in content else None:
            content, in_c_comment = content[: opening.start()], True
        is_lone_mark = not content.strip() and may_be_failed_cell(line.strip())
        yield Line(place, content, line.strip() if is_lone_mark else "")
    if in_c_comment:
        raise InputError(f"{name} ends within a comment")


def split_label(text: str) -> tuple[str, str]:
    """The name in `name = values` or `name: values`, or "", and the rest."""
    found = _LABEL.match(text)
    return (found[1] or found[2], text[found.end() :]) if found else ("", text)


def starts_listing(text: str) -> bool:
    """Brackets around numbers, as opposed to those of a title such as "[capture]"."""
    if not _LISTING_START.match(text):
        return False
    words = _TOKEN.findall(_without_syntax(text))
    first = next((word for word in words if word not in _OPENING), "0")
    return bool(re.match(r"[-+]?(?:\.?\d|inf|nan)|true|false|\.\.\.", first, re.I))


def _without_syntax(text: str) -> str:
    return _NOT_DATA.sub("", _NUMPY_SCALAR.sub(r"\1", text))


def listed_rows(lines: Iterable[Line], length: int | None = None) -> Iterator[Row]:
    """The rows within brackets. Anything outside them could change the values, and is refused.

    A row ends at a bracket or a semicolon. Long rows are printed over several lines, so a line
    ends one only if it has `length` values by then.
    """
    cells: list[str] = []
    depth, has_closed, place = 0, False, ""
    for place, text, _ in lines:
        text, is_continued = _CONTINUATION.subn("", _without_syntax(text))
        for found in _TOKEN.finditer(text):
            token = found[0]
            if token in _OPENING or (token in _CLOSING and depth) or token == ";":
                if cells:
                    yield Row(place, cells)
                cells = []
                if token != ";":
                    has_closed = token in _CLOSING
                    depth += -1 if has_closed else 1
            elif depth and not has_closed:
                cells.append(token)
            # A list of indices reads the same transposed. Frames do not.
            elif token != "'" or length is not None:
                raise InputError(_outside(place, text[found.start() :].strip(" ;")))
        if (len(cells) == length and not is_continued) or len(cells) > _LONGEST_ROW:
            yield Row(place, cells)
            cells = []
    if depth:
        raise InputError(f"{place}: the file ends before its bracket is closed")


def _outside(place: str, text: str) -> str:
    if text == "...":
        return f"{place}: '...' stands for rows that were not printed; use numpy.save"
    return (
        f"{place}: {text[:20]!r} stands outside the brackets, and is not worked out; "
        "remove it, and leave the numbers as they should be read"
    )
