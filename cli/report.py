"""What a command hands back, and plain-text tables."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Report(NamedTuple):
    data: dict[str, Any]
    """Printed with `--json`."""
    text: str
    """Printed otherwise."""
    failure: str | None = None
    """Set if a check failed: it goes to standard error, and the exit status is 1."""
    pieces: Iterable[str] | None = None
    """Printed in place of both, for output that need not fit in memory."""


def table(heading: Sequence[str], rows: Iterable[Iterable[object]], *, align: str = ">") -> str:
    cells = [list(map(str, row)) for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{align}{width}}" for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    )


def progress_bar(total: int, unit: str) -> Any:
    """On standard error, and only if that is a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, unit_scale=total > 9999, leave=False, disable=None)
