"""Passes beats to a compiled harness, and checks the framing of those that come back."""

import ctypes
import os
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden.base.arrays import Bits
from ..golden.base.cache import cached_build
from ..golden.base.errors import CoreTimeout, HardwareFault
from . import design_text
from .data_files import missing_data_file
from .sliced import SlicingError
from .snapshot import Snapshot

# As in beats.h.
_TIMED_OUT, _IMAGE_REFUSED, _NO_MEMORY, _STOPPED, _FILE_MISSING = -1, -3, -6, -7, -8
_HANDSHAKES_THAT_DIFFER = {-4: "s_axis_tready", -5: "m_axis_tvalid"}
# The reason for a stop is among the last things that a design prints.
_KEPT_PRINTS = 8
_TextCallback = ctypes.CFUNCTYPE(None, ctypes.c_char_p)

MISFRAMED = "the core misplaced m_axis_tlast, or flagged a good frame"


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


class _Host(ctypes.Structure):
    _fields_ = (
        ("print", _TextCallback),
        ("miss_file", _TextCallback),
        ("data_folder", ctypes.c_char_p),
        ("offered_beats", ctypes.c_uint64),
        ("received_beats", ctypes.c_uint64),
    )


def _frame_of(beat: int, beats: NDArray[np.int64]) -> int:
    """Among frames of so many beats."""
    return int(np.searchsorted(np.cumsum(beats), beat, side="right"))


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

    def __init__(self, path: Path, verilog: Snapshot) -> None:
        self._verilog = verilog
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
        printed, missed = deque[str](maxlen=_KEPT_PRINTS), list[bytes]()

        def show(text: bytes) -> None:
            printed.append(self._verilog.located(text.decode(errors="replace")))
            design_text.show(printed[-1])

        host = _Host(_TextCallback(show), _TextCallback(missed.append), bytes(self._data_folder()))
        clocks = self._stream_beats(
            _Beats.over(sent, sent_lasts, selectors),
            _Beats.over(received, lasts, users),
            ctypes.c_uint64(traffic.patience),
            ctypes.c_void_p(traffic.image.ctypes.data),
            ctypes.c_uint64(len(traffic.image)),
            ctypes.c_void_p(finishes.ctypes.data),
            ctypes.byref(host),
        )
        if clocks == _FILE_MISSING:
            raise missing_data_file(missed[0].decode(errors="replace"))
        if clocks == _STOPPED:
            frame = _frame_of(host.offered_beats - 1, traffic.sent_beats)
            raise HardwareFault(design_text.stop_message("\n".join(printed)), frame)
        if clocks == _TIMED_OUT and len(due_lasts):
            frame = _frame_of(host.received_beats, traffic.due_beats)
            raise CoreTimeout(f"the core sent nothing for {traffic.patience} clocks", frame)
        if clocks == _IMAGE_REFUSED:
            raise HardwareFault("the core did not accept its program image")
        if clocks == _NO_MEMORY:
            raise SlicingError(f"there is no memory for {self.lanes} copies of it")
        if clocks in _HANDSHAKES_THAT_DIFFER:
            raise SlicingError(f"its {_HANDSHAKES_THAT_DIFFER[clocks]} depends on the data")
        ends = due_lasts == 1
        is_wrong = (lasts != due_lasts) | (users != np.repeat(users[ends], traffic.due_beats))
        if is_wrong.any():
            raise HardwareFault(MISFRAMED, _frame_of(int(is_wrong.argmax()), traffic.due_beats))
        return Exchanged(received, users[ends], finishes[ends])

    def _data_folder(self) -> Path:
        """The files are read at run time, so a change to one needs no new compilation."""
        files = self._verilog.identity.get("files")
        if not files:
            return Path(os.devnull)
        return cached_build("data", [files], self._verilog.write_data_files)
