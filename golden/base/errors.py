"""The errors that polarforge raises on purpose, and the checks shared by its constructors."""

import difflib
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any


class PolarforgeError(Exception):
    """Base class. The message is one line that names the cause and, if there is one, the remedy."""


class InputError(PolarforgeError, ValueError):
    """An argument or a file is not valid."""


class ToolError(PolarforgeError):
    """An external tool is missing or did not run."""


class HardwareFault(PolarforgeError):
    """A simulated core hung, broke the stream protocol, or stopped its own simulation.

    `reason` says which. `frame` is the one that was being sent or awaited, counted from the start
    of the batch or of the error-rate point, or None if no frame is to blame.
    """

    def __init__(self, reason: str = "", frame: int | None = None) -> None:
        super().__init__(reason)
        self.reason, self.frame = reason, frame
        self.inputs: Any = None
        """The frames that the core had been sent since its reset, a row for each, if known."""

    def __str__(self) -> str:
        return self.reason if self.frame is None else f"frame {self.frame}: {self.reason}"


class CoreTimeout(HardwareFault):
    """A simulated core sent nothing for too long. It may have hung, or only be slow."""


@contextmanager
def counting_frames_from(first: int) -> Iterator[None]:
    """For work on a part of a batch, so that a fault names its frame within the whole."""
    try:
        yield
    except HardwareFault as fault:
        if fault.frame is not None:
            fault.frame += first
        raise


def require_integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as an int if it is an integer from `low` to `high`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be an integer, not {value!r}")
    number = operator.index(value)
    if number < low or (high is not None and number > high):
        bounds = f"at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{name} must be {bounds}, not {number}")
    return number


def require_power_of_two(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int if it is a power of two from `low` to `high`."""
    number = require_integer(name, value, low, high)
    if number & (number - 1):
        below = 1 << (number.bit_length() - 1)
        raise InputError(f"{name} must be a power of two, not {number}; try {below} or {2 * below}")
    return number


def require_known(word: Any, known: Sequence[str], what: str) -> None:
    if word not in known:
        nearest = difflib.get_close_matches(str(word).lower(), known, 1, 0.5)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
        raise InputError(f"there is no {what} {word!r}; {hint}")


def require_flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Text is refused, since "no" would count as true."""
    if isinstance(value, str | bytes) or getattr(value, "ndim", 0) or value not in (None, 0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def require_kind(taker: str, value: Any, kind: Any, wanted: str = "", hint: str = "") -> None:
    """`taker` is the name that the user called, and `wanted` says `kind` in the user's words."""
    if not isinstance(value, kind):
        wanted = wanted or kind.__name__
        raise InputError(f"{taker} takes {wanted}, not {type(value).__name__}{hint}")
