"""Passes beats to a compiled harness, and checks the framing of those that come back."""

import ctypes
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden.base.arrays import Bits
from ..golden.base.errors import HardwareFault, InputError
from .sliced import SlicingError

# As in beats.h.
_TIMED_OUT, _WRONG_WIDTH, _IMAGE_REFUSED, _NO_MEMORY = -1, -2, -3, -6
_HANDSHAKES_THAT_DIFFER = {-4: "s_axis_tready", -5: "m_axis_tvalid"}


class _Beats(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("lasts", ctypes.c_void_p),
        ("users", ctypes.c_void_p),
        ("count", ctypes.c_uint64),
        ("bytes", ctypes.c_uint64),
        ("user_bytes", ctypes.c_uint64),
    )

    @classmethod
    def over(cls, data: Bits, lasts: Bits, users: NDArray[Any]) -> Any:
        """`data` has a row for each beat."""
        addresses = (each.ctypes.data for each in (data, lasts, users))
        return ctypes.byref(cls(*addresses, *data.shape, users[:1].nbytes))


def _last_flags(beats: Sequence[int] | NDArray[Any]) -> Bits:
    """For frames of so many beats."""
    flags = np.zeros(np.sum(beats, dtype=int), np.uint8)
    flags[np.cumsum(beats, dtype=int) - 1] = 1
    return flags


class Traffic(NamedTuple):
    """Frames for a core that has just been reset."""

    beats: Bits
    """A row for each beat."""
    selectors: Bits
    """For each frame, as the next two are: the bytes of its `s_axis_tuser`."""
    sent_beats: NDArray[np.int64]
    due_beats: NDArray[np.int64]
    due_beat_bytes: int
    image: NDArray[np.uint32]
    """The program that is loaded first, unless it is empty."""
    patience: int
    """The longest wait for a beat, in clocks."""


class Exchanged(NamedTuple):
    beats: Bits
    users: NDArray[np.int64]
    finishes: NDArray[np.int64]
    """For each frame, as `users` is: the clock of its last beat, from the first input beat."""


class CompiledHarness:
    """A library with the entry points of `beats.h`. Each call has its own instance of the core."""

    def __init__(self, path: Path) -> None:
        library = ctypes.CDLL(str(path))
        self._stream_beats = library.stream_beats
        self._stream_beats.restype = ctypes.c_int64
        self.lanes: int = library.lane_count()

    def exchange(self, traffic: Traffic) -> Exchanged:
        sent, sent_lasts = np.ascontiguousarray(traffic.beats), _last_flags(traffic.sent_beats)
        selectors, due_lasts = (
            np.ascontiguousarray(traffic.selectors),
            _last_flags(traffic.due_beats),
        )
        received = np.empty((len(due_lasts), traffic.due_beat_bytes), np.uint8)
        lasts, users = np.empty_like(due_lasts), np.zeros(len(due_lasts), "<i8")
        finishes = np.empty(len(due_lasts), np.int64)
        clocks = self._stream_beats(
            _Beats.over(sent, sent_lasts, selectors),
            _Beats.over(received, lasts, users),
            ctypes.c_uint64(traffic.patience),
            ctypes.c_void_p(traffic.image.ctypes.data),
            ctypes.c_uint64(len(traffic.image)),
            ctypes.c_void_p(finishes.ctypes.data),
        )
        if clocks == _WRONG_WIDTH:
            raise InputError("the Verilog's tdata ports do not have this configuration's widths")
        if clocks == _TIMED_OUT and len(due_lasts):
            raise HardwareFault(f"the core sent nothing for {traffic.patience} clocks")
        if clocks == _IMAGE_REFUSED:
            raise HardwareFault("the core did not accept its program image")
        if clocks == _NO_MEMORY:
            raise SlicingError(f"there is no memory for {self.lanes} copies of it")
        if clocks in _HANDSHAKES_THAT_DIFFER:
            raise SlicingError(f"its {_HANDSHAKES_THAT_DIFFER[clocks]} depends on the data")
        ends = due_lasts == 1
        if (lasts != due_lasts).any() or (users != np.repeat(users[ends], traffic.due_beats)).any():
            raise HardwareFault("the core misplaced m_axis_tlast, or flagged a good frame")
        return Exchanged(received, users[ends], finishes[ends])
