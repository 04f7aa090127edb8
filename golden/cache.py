"""Builds, kept under a hash of everything that went into them."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("POLARFORGE_CACHE") or user_cache_path("polarforge")).absolute()


def cached_build(kind: str, inputs: Iterable[object], build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled for these inputs, now or earlier.

    A build runs under a lock, in a draft folder that is renamed when it is complete. So processes
    can share the cache, and an interrupted build leaves nothing that looks finished.
    """
    from .files.atomic import make_folder

    digest = hashlib.sha256("\0".join(map(str, inputs)).encode()).hexdigest()[:24]
    folder = cache_folder() / f"{kind}-{digest}"
    if folder.is_dir():
        return folder
    with FileLock(make_folder(folder.parent) / f"{folder.name}.lock"):
        if not folder.is_dir():
            draft = folder.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            try:
                build(make_folder(draft))
                draft.rename(folder)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    return folder
