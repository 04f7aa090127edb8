"""What a party reports of its files, and how it holds back those that are wrong."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from ...golden.base.atomic import all_or_nothing


@dataclass
class Transfer:
    """What one party did with its files.

    `blocks` is how many it handled. `rates` are in bits a symbol, and count all the framing: a
    channel code's are the file's bits over the channel uses, and a source code's are the stream's
    bits over the source's symbols. `lost` has the ranges of blocks that failed their check.
    `failure` says why the result is not whole, and is None if it is. `is_written` says whether the
    outputs were written. `notes` say how the data differs from the design's model.
    """

    blocks: int = 0
    rates: dict[str, float] = field(default_factory=dict)
    lost: list[range] = field(default_factory=list)
    failure: str | None = None
    is_written: bool = True
    notes: list[str] = field(default_factory=list)

    @property
    def lost_blocks(self) -> int:
        """The number of blocks in `lost`."""
        return sum(map(len, self.lost))


_MOST_NAMED = 12


def add_range(ranges: list[range], more: range) -> None:
    """`more` starts no sooner than the last of the `ranges`, and is joined to it if they touch."""
    if ranges and more.start <= ranges[-1].stop:
        ranges[-1] = range(ranges[-1].start, max(more.stop, ranges[-1].stop))
    elif more:
        ranges.append(more)


def name_losses(transfer: Transfer) -> None:
    """Sets `failure`, if any block is lost."""
    if not transfer.lost:
        return
    names = [str(r.start) if len(r) == 1 else f"{r.start}-{r[-1]}" for r in transfer.lost]
    listed = ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)
    transfer.failure = f"{transfer.lost_blocks} of {transfer.blocks} blocks are lost: {listed}"


class _Withheld(Exception):
    pass


@contextmanager
def delivering(transfer: Transfer, partial: bool) -> Iterator[ExitStack]:
    """The outputs that are opened on this stack are dropped after a failure, unless `partial`."""
    with suppress(_Withheld), all_or_nothing(), ExitStack() as stack:
        yield stack
        if transfer.failure and not partial:
            transfer.is_written = False
            raise _Withheld
