"""Builds, kept under a hash of everything that went into them."""

import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from .atomic import make_folder

_NAME = re.compile(r"([\w-]+-[0-9a-f]{24})(\.[0-9a-f]{8}\.draft)?")


def cache_folder() -> Path:
    return Path(os.environ.get("POLARFORGE_CACHE") or user_cache_path("polarforge")).absolute()


def can_cache() -> bool:
    """Whether the cache can be written, for work that need not fail without it."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(cache_folder(), os.W_OK | os.X_OK)


def build_folder(kind: str, inputs: Iterable[object]) -> Path:
    """Where `cached_build` keeps the result for these inputs. It exists once that is complete."""
    digest = hashlib.sha256("\0".join(map(str, inputs)).encode()).hexdigest()[:24]
    return cache_folder() / f"{kind}-{digest}"


def cached_build(kind: str, inputs: Iterable[object], build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled for these inputs, now or earlier.

    A build runs under a lock, in a draft folder that is renamed when it is complete. So processes
    can share the cache, and an interrupted build leaves nothing that looks finished.
    """
    folder = build_folder(kind, inputs)
    if folder.is_dir():
        return folder
    make_folder(folder.parent)
    with _lock(folder):
        if not folder.is_dir():
            _delete_drafts(folder)
            try:
                draft = make_folder(_new_draft(folder))
                build(draft)
                draft.rename(folder)
            finally:
                _delete_drafts(folder)
    return folder


def _lock(folder: Path) -> FileLock:
    return FileLock(folder.with_suffix(".lock"))


def _new_draft(folder: Path) -> Path:
    """A killed build's compiler may live on, so no name is used twice."""
    return folder.with_suffix(f".{secrets.token_hex(4)}.draft")


def _delete_drafts(folder: Path) -> None:
    for draft in folder.parent.glob(f"{folder.name}.*.draft"):
        shutil.rmtree(draft, ignore_errors=True)


class CacheEntry(NamedTuple):
    name: str
    size: int
    """In bytes."""
    built: float
    """In seconds since the epoch."""


def _builds() -> list[Path]:
    """Finished or not. The folder may be the user's own, so nothing else in it counts."""
    names = (_NAME.fullmatch(path.name) for path in cache_folder().glob("*") if path.is_dir())
    return sorted({cache_folder() / name[1] for name in names if name})


def list_cache() -> list[CacheEntry]:
    entries = []
    for folder in _builds():
        with suppress(FileNotFoundError):
            size = sum(path.lstat().st_size for path in folder.rglob("*") if path.is_file())
            entries.append(CacheEntry(folder.name, size, folder.stat().st_mtime))
    return entries


def clear_cache() -> list[CacheEntry]:
    """Returns what was deleted. A build that is under way is left to finish."""
    entries, cleared = list_cache(), set()
    for folder in _builds():
        with suppress(Timeout), _lock(folder).acquire(blocking=False):
            if folder.is_dir():
                # Renamed first, so that nobody finds half of it.
                folder.rename(_new_draft(folder))
                cleared.add(folder.name)
            _delete_drafts(folder)
    return [entry for entry in entries if entry.name in cleared]
