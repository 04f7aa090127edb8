"""What one terminal says to the others: over pipes as it goes, or in a file between their turns."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import IO, Any

from ...golden.base.atomic import PathLike, is_stream, open_stream, replacing
from ...golden.base.errors import InputError
from ...golden.files import container
from ...golden.files.sources import name_of, open_at_once
from .packets import Header

_KIND = "conversation"


class Mouth:
    """Says the same to each of `paths`. A pipe is opened only when there is something to say, since
    that waits for its reader."""

    def __init__(self, paths: Sequence[PathLike], header: Header, stack: ExitStack) -> None:
        self._paths, self._header, self._stack = paths, header, stack
        self._files: list[IO[bytes]] = []
        self.size = 0

    @cached_property
    def _writers(self) -> list[container.Writer]:
        openers: Any = (open_stream if is_stream(path) else replacing for path in self._paths)
        for opener, path in zip(openers, self._paths, strict=True):
            self._files.append(self._stack.enter_context(opener(path)))
        writers = [container.writer_on(file, _KIND) for file in self._files]
        for writer in writers:
            writer.write(self._header.to_bytes())
        return writers

    def say(self, record: bytes) -> None:
        for writer, file in zip(self._writers, self._files, strict=True):
            writer.write(record)
            file.flush()
            self.size = writer.size


class Ear:
    """Hears the terminal that `header` names, at `path`."""

    def __init__(self, path: PathLike, header: Header, stack: ExitStack) -> None:
        self._path, self._header, self._stack = path, header, stack
        self.name, self._file = name_of(path), None

    def has_more(self) -> bool:
        """A pipe waits for its speaker. A file that is not there yet has nothing."""
        if self._file is None:
            if not is_stream(self._path) and not os.path.exists(self._path):
                return False
            self._file = self._stack.enter_context(open_at_once(self._path))
        return bool(self._file.peek(1))

    @cached_property
    def _reader(self) -> container.Reader:
        assert self._file is not None
        reader = container.reader_on(self._file, self.name, _KIND)
        found, wanted = self._header.matching(reader.read(), self.name), self._header
        if found.part != wanted.part:
            raise InputError(
                f"{self.name} is what terminal {found.part + 1} says, not terminal "
                f"{wanted.part + 1}; give --hear for each other terminal, in their order"
            )
        if found.seed != wanted.seed:
            raise InputError(
                f"terminal {found.part + 1} talks with --seed {found.seed}; give that too"
            )
        return reader

    def hear(self) -> bytes:
        return self._reader.read()
