"""Frames in a text file. A line that holds data is never passed over as a heading or a comment."""

import itertools
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .cells import BOOLEANS, Row, is_number, is_value, split_row, to_numbers, with_decimal_points
from .listings import Line, content_lines, listed_rows, split_label, starts_listing

_log = logging.getLogger(__name__)

STREAM_HINT = "; if frames follow each other without breaks, pass --frames-in stream"

_INDEX_NAMES = ("", "index", "idx", "id", "frame", "row", "unnamed: 0")
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(T.*)?|\d\d?:\d\d(:[\d.]+)?")
# A title may have a number or two. So many in a row are data.
_RUN_OF_DATA = 3
# From this width on, no real frame looks like 1, 2, 3 ... or like one long binary number.
_TELLING_WIDTH = 8


def holds_run_of_values(cells: list[str], run: int) -> bool:
    runs = itertools.groupby(is_value(c) and not _DATE_OR_TIME.fullmatch(c) for c in cells)
    return any(are_values and len(list(members)) >= run for are_values, members in runs)


def has_words(cells: list[str]) -> bool:
    words = [cell for cell in cells if not is_value(cell) or _DATE_OR_TIME.fullmatch(cell)]
    # Signs alone make a rule, such as -----. Beside a number they make a sum, such as 1e3 *.
    is_text = len(words) == len(cells) or any(re.search(r"\w", word) for word in words)
    return is_text and any(words) and all(word.isprintable() for word in words)


def note_headings(places: list[str]) -> None:
    for place in places:
        _log.warning("%s: taken as a heading, and skipped", place)


def refuse_lone_mark(line: Line) -> None:
    if line.lone_mark:
        raise InputError(
            f"{line.place}: {line.lone_mark[:20]!r} may be a value that a spreadsheet could not "
            "show; mend it, or put a space after the # of a comment"
        )


def _counts_up(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    if not cells or not is_number(cells[0]) or (start := float(cells[0])) not in starts:
        return False
    return all(is_number(cell) and float(cell) == start + i for i, cell in enumerate(cells))


@dataclass(frozen=True)
class FrameText:
    """Reads frames of `length` values. The options are those of `FrameFile`."""

    name: str
    length: int
    are_bits: bool
    is_stream: bool = False
    skip_rows: int | None = None
    decimal: str | None = None

    def values(self, text: TextIO) -> Iterator[NDArray[np.float64]]:
        """A piece for each row. A doubt that takes the whole file to settle is raised last."""
        lines = content_lines(text, self.name, self.skip_rows or 0)
        first, width, rows = None, 0, 0
        could_be_decimals, has_comma = self.decimal is None and not self.are_bits, False
        for row in self._rows(lines):
            values = to_numbers(row.place, self._numerals(row))
            if first is None:
                # One value a line can only be a stream.
                first, width = row, 1 if len(values) == 1 else self.length
            rows, has_comma = rows + 1, has_comma or row.delimiter == ","
            could_be_decimals = could_be_decimals and _could_be_one_number(row)
            if len(values) != width and not self.is_stream:
                raise InputError(self._wrong_width(row, len(values), width))
            yield values
        if first is not None:
            self._refuse_column_numbers(first, rows)
        if self.is_stream and could_be_decimals and has_comma:
            raise InputError(
                f"each line of {self.name} may be two values or one with a decimal comma; "
                "pass --decimal point or --decimal comma"
            )

    def _numerals(self, row: Row) -> list[str]:
        cells = row.cells
        is_bit_string = len(cells) == 1 and set(cells[0]) <= {"0", "1"}
        if not self.are_bits:
            if is_bit_string and len(cells[0]) == self.length >= _TELLING_WIDTH:
                raise InputError(f"{row.place}: these are bits, not LLRs; pass --hard-bits")
            return with_decimal_points(row, self.decimal)
        if len(cells) == 1 and cells[0].isdigit():
            return list(cells[0])
        return [BOOLEANS.get(cell.lower(), cell) for cell in with_decimal_points(row, self.decimal)]

    def _wrong_width(self, row: Row, count: int, width: int) -> str:
        expected = f"a frame has {self.length}" if width == self.length else "the first row has 1"
        hint = ""
        if count == 2 and not self.are_bits and _could_be_one_number(row):
            hint = "; if it is one value with a decimal comma, pass --decimal comma"
        elif width == self.length and count % self.length == 0:
            hint = STREAM_HINT
        return f"{row.place}: {count} values, but {expected}{hint}"

    def _refuse_column_numbers(self, first: Row, rows: int) -> None:
        """pandas heads its columns 0, 1, 2 ... unless it is told not to."""
        if len(first.cells) >= _TELLING_WIDTH:
            is_doubtful = _counts_up(first.cells)
        else:
            is_whole_row = len(first.cells) == self.length
            is_csv = first.delimiter is not None or self.name.lower().endswith(".csv")
            numbers = [str(number) for number in range(len(first.cells))]
            is_doubtful = rows > 1 and is_whole_row and is_csv and first.cells == numbers
        if is_doubtful and self.skip_rows is None:
            raise InputError(
                f"{first.place}: this may be a frame or column numbers; "
                "pass --skip-rows 0 to keep it, or its line number to drop it"
            )

    def _rows(self, lines: Iterator[Line]) -> Iterator[Row]:
        """Passes over the headings, and reads the rest in the way that its first line shows."""
        headings: list[str] = []
        titled_columns = 0
        for line in lines:
            label, rest = split_label(line.text)
            row = split_row(line.place, line.text, self.decimal)
            if starts_listing(rest):
                listing = itertools.chain([line._replace(text=rest)], lines)
                rows = listed_rows(listing, self.length)
            elif label and self._is_labelled_frame(split_row(line.place, rest, self.decimal)):
                rows = self._labelled_rows(itertools.chain([line], lines), label)
            elif self._heads_an_index(row):
                headings.append(line.place)
                rows = self._rows_after_index(lines)
            elif not row.cells:
                continue
            elif self._is_heading(row):
                headings.append(line.place)
                titled_columns = len(row.cells) if row.delimiter else 0
                continue
            else:
                rows = self._plain_rows(itertools.chain([line], lines))
                if titled_columns > self.length:
                    rows = map(self._without_notes, rows)
            yield from rows
            note_headings(headings)
            return

    def _is_heading(self, row: Row) -> bool:
        """Words, and not a frame with a slip or a failed cell in it."""
        cells = row.cells
        if not has_words(cells) or holds_run_of_values(cells, _RUN_OF_DATA):
            return False
        if self.are_bits and any(map(self._could_be_bit_string, cells)):
            return False
        values = sum(map(is_value, cells))
        # Words in a title are parted by spaces, so there it takes more numbers to make a frame.
        fewest = 1 if row.delimiter or self.length == 2 else len(cells) // 2 + 1
        return len(cells) != self.length or values < fewest

    def _could_be_bit_string(self, cell: str) -> bool:
        digits = cell.count("0") + cell.count("1")
        return len(cell) >= self.length and digits >= max(_RUN_OF_DATA, 0.75 * self.length)

    def _is_labelled_frame(self, rest: Row) -> bool:
        is_bit_string = self.are_bits and len(rest.cells) == 1
        count = len(rest.cells[0]) if is_bit_string else len(rest.cells)
        return count == self.length >= _RUN_OF_DATA and all(map(is_value, rest.cells))

    def _heads_an_index(self, row: Row) -> bool:
        """pandas and R write each row's name first, under an empty heading."""
        columns = row.cells[1:]
        if len(columns) not in (1, self.length) or row.cells[0].lower() not in _INDEX_NAMES:
            return False
        is_delimited = row.delimiter is not None or len(columns) > 1
        return is_delimited and (_counts_up(columns) or not any(map(is_value, columns)))

    def _plain_rows(self, lines: Iterator[Line]) -> Iterator[Row]:
        is_column = False
        for line in lines:
            if is_column:
                refuse_lone_mark(line)
            if (row := split_row(line.place, line.text, self.decimal)).cells:
                is_column = len(row.cells) == 1
                yield row

    def _without_notes(self, row: Row) -> Row:
        """Words under a heading of their own, to the right of the frame."""
        has_more_values = any(map(is_value, row.cells[self.length :]))
        return row if has_more_values else row._replace(cells=row.cells[: self.length])

    def _rows_after_index(self, lines: Iterator[Line]) -> Iterator[Row]:
        for row in self._plain_rows(lines):
            if len(row.cells) < 2:
                raise InputError(f"{row.place}: the row has its index and no value")
            yield Row(row.place, row.cells[1:], ";")

    def _labelled_rows(self, lines: Iterator[Line], first_label: str) -> Iterator[Row]:
        """Such as "frame 1: ...". Under another label, or none, the numbers may be anything."""
        for line in lines:
            label, rest = split_label(line.text)
            if not (row := split_row(line.place, rest, self.decimal)).cells:
                continue
            if re.sub(r"\d", "", label) != re.sub(r"\d", "", first_label):
                raise InputError(
                    f"{line.place}: the first frame is labelled {first_label[:20]!r} and this is "
                    "not; remove the labels, or pass --skip-rows if that line is no frame"
                )
            yield row


def _could_be_one_number(row: Row) -> bool:
    """Such as -1,5. Of two LLRs, the second would be negative now and then."""
    return row.delimiter in (",", None) and bool(
        re.fullmatch(r"[-+]?\d+(,\d+(e[-+]?\d+)?)?", (row.delimiter or " ").join(row.cells), re.I)
    )
