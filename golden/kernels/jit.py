"""The two ways in which this package compiles a function."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock

# Compiled code passes raw pointers and vectors, which Python's type system cannot describe.
Pointer = Any
Vector = Any
Compiled = Callable[..., Any]

_SOURCE_DIGEST = zlib.crc32(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
)


def kernel(function: Compiled) -> Compiled:
    """An entry point: it releases the GIL and is cached on disk."""
    # Numba would notice a change to the function's own file only, not to the helpers inlined in it.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    try:
        compiled: Any = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return numba.njit(nogil=True, error_model="numpy")(function)
    # Two processes that save different signatures at once can take the same file name, after which
    # Numba's index points at the wrong code for good. NUMBA_DISABLE_JIT leaves no cache.
    if cache := getattr(compiled, "_cache", None):
        lock = Path(cache.cache_path) / "kernels.lock"
        cache.load_overload = _holding(lock, cache.load_overload)
        cache.save_overload = _holding(lock, cache.save_overload)
    return compiled


def _holding(lock: Path, action: Callable[..., Any]) -> Callable[..., Any]:
    def locked(*arguments: Any) -> Any:
        with FileLock(lock):
            return action(*arguments)

    return locked


def inline(function: Compiled) -> Compiled:
    """A helper that only compiled code calls."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(error_model="numpy", **options)(function)
