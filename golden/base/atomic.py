"""Files, and sets of files, that are whole or absent and never take the place of an input."""

import filecmp
import os
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .errors import InputError

PathLike = str | os.PathLike[str]

STANDARD_OUTPUT = 1
_MOST_LINKS = 40

_inputs: ContextVar[tuple[os.stat_result, ...]] = ContextVar("inputs", default=())


class _Draft(NamedTuple):
    """A finished file, and the place that it is to take."""

    path: Path
    target: Path


_waiting: ContextVar[list[_Draft] | None] = ContextVar("waiting", default=None)


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) == "-"


def descriptor_of(path: PathLike) -> int | None:
    """The open file that an output names, as "-", /dev/stdout and /dev/fd/3 do."""
    if is_standard_stream(path):
        return STANDARD_OUTPUT
    link = Path(path)
    for _ in range(_MOST_LINKS):
        if link.name.isdecimal() and os.path.realpath(link.parent) == os.path.realpath("/dev/fd"):
            return int(link.name)
        if not os.path.islink(link):
            break
        link = link.parent / link.readlink()
    return None


@contextmanager
def protecting(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Within the block, nothing here changes one of these files, under any of its names."""
    found = []
    for path in inputs:
        with suppress(OSError, ValueError):
            found.append(os.fstat(0) if is_standard_stream(path) else os.stat(path))
    token = _inputs.set(tuple(each for each in found if stat.S_ISREG(each.st_mode)))
    try:
        yield
    finally:
        _inputs.reset(token)


def is_input(path: PathLike) -> bool:
    """Whether writing to `path` would replace a file that is being protected."""
    if descriptor_of(path) is not None or not os.path.exists(path):
        return False
    return any(os.path.samestat(os.stat(path), each) for each in _inputs.get())


def refuse_input(path: PathLike) -> None:
    if is_input(path):
        raise InputError(f"{path} is an input too; choose another place for the output")


def make_folder(path: PathLike) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"cannot make the folder {folder}: a file has that name") from None
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to the folder {folder}: permission denied")
    return folder


def is_stream(path: PathLike) -> bool:
    """Whether it is a pipe, a device or a descriptor, which no file can replace."""
    return descriptor_of(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends without an error.

    A pipe, a device or "-" for standard output gets the bytes then, and none before.
    """
    with _explaining(path), _sending(path) if is_stream(path) else _swapping(path) as file:
        yield file


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """The files that are written in the block take their places at its end, or none of them does.

    Until then they cannot be read. What goes to a pipe or a device does not wait.
    """
    if _waiting.get() is not None:
        yield
        return
    drafts: list[_Draft] = []
    token = _waiting.set(drafts)
    try:
        yield
        _swap_all(drafts)
    finally:
        _waiting.reset(token)
        for draft in drafts:
            draft.path.unlink(missing_ok=True)


def _swap_all(drafts: list[_Draft]) -> None:
    """The old files are kept under second names, so that a swap that fails can undo the others."""
    kept = {target: _name_beside(target) for _, target in drafts if target.exists()}
    try:
        for target, spare in kept.items():
            _keep(target, spare)
        for draft in drafts:
            with _explaining(draft.target):
                draft.path.replace(draft.target)
    except BaseException:
        for target in {target for path, target in drafts if not path.exists()}:
            with suppress(OSError):
                if target in kept:
                    kept[target].replace(target)
                else:
                    target.unlink()
        raise
    finally:
        for spare in kept.values():
            spare.unlink(missing_ok=True)


def _keep(target: Path, spare: Path) -> None:
    with _explaining(target):
        try:
            os.link(target, spare)
        except OSError:
            # Not every file system has hard links.
            shutil.copy2(target, spare)


def _name_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")


@contextmanager
def _explaining(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def _sending(path: PathLike) -> Iterator[BinaryIO]:
    with open_stream(path) as stream, tempfile.TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        shutil.copyfileobj(draft, stream)
        stream.flush()


@contextmanager
def open_stream(path: PathLike) -> Iterator[BinaryIO]:
    """A descriptor is written where it stands. Opening its name again would empty a log."""
    descriptor = descriptor_of(path)
    if descriptor == STANDARD_OUTPUT:
        sys.stdout.flush()
        yield sys.stdout.buffer
    else:
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            yield stream


@contextmanager
def _swapping(path: PathLike) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    make_folder(target.parent)
    draft, waiting = _name_beside(target), _waiting.get()
    try:
        with open(draft, "xb") as file:
            if target.exists():
                _copy_permissions(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        # A replay writes the very files that it read, which changes nothing.
        if is_input(target) and not filecmp.cmp(draft, target, shallow=False):
            refuse_input(path)
        if is_input(target):
            return
        if waiting is None:
            draft.replace(target)
        else:
            waiting.append(_Draft(draft, target))
    finally:
        if _Draft(draft, target) not in (waiting or ()):
            draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as this user and this file system allow."""
    status = old.stat()
    with suppress(OSError, AttributeError):
        os.chown(new, -1, status.st_gid)
        os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(old, new)


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Write `content` to `path`, whole or not at all, and return that path.

    Text is UTF-8. A file that was there keeps its mode.
    """
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return Path(path)
