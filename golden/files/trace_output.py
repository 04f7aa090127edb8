"""A decoder's nodes to a CSV file, as they come."""

from collections.abc import Iterable
from typing import IO, Any

_HEADING = "frame,block,first_u,size,kind,llrs,partial_sums\n"


class TraceWriter:
    """Frames are numbered on from one batch to the next."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._frames = file, 0
        file.write(_HEADING.encode())

    def write(self, nodes: Iterable[Any], frames: int) -> None:
        """The `TracedNode`s of a batch of so many `frames`."""
        for frame, block, node, llrs, partial_sums in nodes:
            place = self._frames + frame, block, node.first_u, node.size, node.kind
            values = (" ".join(map(str, each.tolist())) for each in (llrs, partial_sums))
            self._file.write(f"{','.join(map(str, (*place, *values)))}\n".encode())
        self._frames += frames
