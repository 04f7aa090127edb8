"""What every party on files is told, and how much it takes at a time."""

from dataclasses import dataclass
from typing import Any

from ...golden.base.arrays import resolve_jobs
from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError, require_flag, require_integer
from .symbol_files import Kind, SymbolReader, check_read_options

_BATCH_SYMBOLS, _MOST_BLOCKS = 1 << 18, 1024


def batch_blocks(block_symbols: int) -> int:
    return max(1, min(_MOST_BLOCKS, _BATCH_SYMBOLS // block_symbols))


@dataclass(frozen=True)
class Job:
    side: PathLike | None
    seed: int
    jobs: int | None
    partial: bool
    read_options: dict[str, Any]

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", require_integer("seed", self.seed, 0, (1 << 64) - 1))
        require_flag("partial", self.partial)
        resolve_jobs(self.jobs)
        check_read_options(self.read_options)

    @property
    def threads(self) -> int:
        return resolve_jobs(self.jobs)

    def reader(self, path: PathLike, kind: Kind) -> SymbolReader:
        return SymbolReader(path, kind, self.read_options)

    def side_reader(self, kind: Kind | None) -> SymbolReader | None:
        """`kind` is None for a party that has no such file."""
        if kind is None and self.side is not None:
            raise InputError("this party of the scheme has no side information; leave out --side")
        if kind is None:
            return None
        if self.side is None:
            raise InputError(f"this party of the scheme needs {kind.what}; give it with --side")
        return self.reader(self.side, kind)
