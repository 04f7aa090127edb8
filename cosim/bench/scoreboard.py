"""Holds what the model says a core must send, and compares."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.cores.config import CoreConfig
from ...golden.cores.stimulus import CRC_FAILED
from ...golden.cores.stream_layout import StreamLayout


@dataclass(frozen=True)
class Mismatch:
    """An output that was wrong: the number of its `frame`, and the `detail` in words."""

    frame: int
    bit: int | None
    """The first differing bit, or None if it is the framing that differs."""
    detail: str

    def __str__(self) -> str:
        return f"frame {self.frame}: {self.detail}"


class Scoreboard:
    """Compares a core's output with the model of `config`.

    It works on packets: the bytes of `tdata` up to and including a beat with `tlast`. `frames`
    counts those checked, and `mismatches` lists the wrong ones.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        """Set it anew when a programmable core takes another code."""
        self._expected: deque[tuple[bytes, int, StreamLayout]] = deque()
        self.frames = 0
        self.mismatches: list[Mismatch] = []

    @property
    def outstanding(self) -> int:
        """Frames that the core still owes."""
        return len(self._expected)

    def expect(self, packet: bytes, *, is_flagged: bool = False) -> None:
        """Note an input packet. One of the wrong length is cut up and padded as the cores do."""
        inputs, outputs = self.config.input_layout, self.config.output_layout
        size = inputs.beats * inputs.beat_bytes
        padded = np.frombuffer(packet + bytes(-len(packet) % size), np.uint8).reshape(-1, size)
        replies, verdicts = self.config.stimulus.replies(inputs.unpack(padded))
        for number, (reply, user) in enumerate(
            zip(outputs.pack(replies), verdicts, strict=True), 1
        ):
            user |= is_flagged or number * size != len(packet)
            self._expected.append((reply.tobytes(), int(user), outputs))

    def expect_reply(self, symbols: NDArray[Any], user: int, layout: StreamLayout) -> None:
        """Note that a frame of `symbols` is due, in this `layout` and with `user` as tuser."""
        self._expected.append((layout.pack(symbols[None]).tobytes(), user, layout))

    def forget(self) -> None:
        """Drop the outstanding frames, as a reset does."""
        self._expected.clear()

    def check(self, packet: bytes, flags: list[int]) -> Mismatch | None:
        """Compare an output packet, and its `tuser` values, with the next one that is due."""
        difference = self._difference(packet, flags)
        self.frames += 1
        if difference is None:
            return None
        self.mismatches.append(Mismatch(self.frames - 1, *difference))
        return self.mismatches[-1]

    def _difference(self, packet: bytes, flags: list[int]) -> tuple[int | None, str] | None:
        if not self._expected:
            return None, "the core sent a frame that nothing asked for"
        expected, user, outputs = self._expected.popleft()
        if len(packet) != len(expected):
            return None, f"m_axis_tlast came after {len(packet)} bytes, not {len(expected)}"
        model, core = outputs.unpack(np.frombuffer(expected + packet, np.uint8).reshape(2, -1))
        if (model != core).any():
            bit = int((model != core).argmax())
            what = "bit" if outputs.symbol_bits == 1 else "symbol"
            return bit, f"first differing {what} is {bit} (model {model[bit]:X}, RTL {core[bit]:X})"
        if packet != expected:
            return None, "a padding bit of m_axis_tdata is not 0"
        if set(flags) != {user}:
            verdict = " (its CRC verdict differs)" if (flags[-1] ^ user) & CRC_FAILED else ""
            return None, f"m_axis_tuser should be {user} on every beat{verdict}"
        return None
