"""Holds what the model says a core must send, and compares."""

from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.cores.config import CoreConfig
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.stimulus import CRC_FAILED
from ...golden.cores.stream_layout import StreamLayout
from ...golden.diagnosis.report import Evidence, WrongFrame, joined
from ...golden.diagnosis.tracing import require_decisions_by_signs


@dataclass(frozen=True)
class Mismatch:
    """An output that was wrong: the number of its `frame`, and the `detail` in words."""

    frame: int
    bit: int | None
    """The first differing bit, or None if it is the framing that differs."""
    detail: str

    def __str__(self) -> str:
        return f"frame {self.frame}: {self.detail}"


class _Due(NamedTuple):
    packet: bytes
    user: int
    layout: StreamLayout
    decoder: AnyDecoderConfig | None = None
    """With its input `codes`, for a frame whose mismatch can be traced."""
    codes: Any = None


class Scoreboard:
    """Compares a core's output with the model of `config`.

    It works on packets: the bytes of `tdata` up to and including a beat with `tlast`. `frames`
    counts those checked, and `mismatches` lists the wrong ones. With `allow_ties`, a frame of an SC
    decoder is not wrong if it differs only where an LLR is zero, and `tied_frames` counts those.
    """

    def __init__(self, config: CoreConfig, *, allow_ties: bool = False) -> None:
        if allow_ties:
            require_decisions_by_signs(config, "allowing ties")
        self._allows_ties, self._first_code = allow_ties, getattr(config, "code", None)
        self.config = config
        """Set it anew when a programmable core takes another code."""
        self._expected: deque[_Due] = deque()
        self.frames = 0
        self.mismatches: list[Mismatch] = []
        self.tied_frames = 0
        self._evidence: Evidence | None = None

    @property
    def outstanding(self) -> int:
        """Frames that the core still owes."""
        return len(self._expected)

    def expect(self, packet: bytes, *, is_flagged: bool = False) -> None:
        """Note an input packet. One of the wrong length is cut up and padded as the cores do."""
        inputs, outputs = self.config.input_layout, self.config.output_layout
        size = inputs.beats * inputs.beat_bytes
        padded = np.frombuffer(packet + bytes(-len(packet) % size), np.uint8).reshape(-1, size)
        frames = inputs.unpack(padded)
        replies, verdicts = self.config.stimulus.replies(frames)
        decoder = self.config if isinstance(self.config, AnyDecoderConfig) else None
        for number, (frame, reply, user) in enumerate(
            zip(frames, outputs.pack(replies), verdicts, strict=True), 1
        ):
            user |= is_flagged or number * size != len(packet)
            self._expected.append(_Due(reply.tobytes(), int(user), outputs, decoder, frame))

    def expect_reply(self, symbols: NDArray[Any], user: int, layout: StreamLayout) -> None:
        """Note that a frame of `symbols` is due, in this `layout` and with `user` as tuser."""
        self._expected.append(_Due(layout.pack(symbols[None]).tobytes(), user, layout))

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
        due = self._expected.popleft()
        if len(packet) != len(due.packet):
            return None, f"m_axis_tlast came after {len(packet)} bytes, not {len(due.packet)}"
        if packet != due.packet or flags[-1] != due.user:
            due = self._traced(due, packet, flags[-1])
        expected, user, outputs = due.packet, due.user, due.layout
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

    def _traced(self, due: _Due, packet: bytes, user: int) -> _Due:
        """Keeps the evidence of other decisions. If ties allow them, they become what is due."""
        model, core = due.layout.unpack(np.frombuffer(due.packet + packet, np.uint8).reshape(2, -1))
        other_verdict = (user ^ due.user) & CRC_FAILED
        if due.decoder is None or not (other_verdict or (model != core).any()):
            return due
        output = np.append(core, not user & CRC_FAILED).astype(np.uint8)
        evidence = Evidence.of(due.decoder, [WrongFrame(self.frames, due.codes, output)])
        # A diagnosis is of one code.
        if due.decoder.code == self._first_code:
            self._evidence = joined(self._evidence, evidence)
        if not (self._allows_ties and evidence.only_ties):
            return due
        self.tied_frames += 1
        packed = due.layout.pack(core[None]).tobytes()
        return due._replace(packet=packed, user=due.user ^ other_verdict)

    def _report(self) -> dict[str, Any]:
        """For the process that started the simulator."""
        if (evidence := self._evidence) is None:
            return {"tied_frames": self.tied_frames}
        frames = evidence.first, *evidence.beyond_ties
        codes = {frame.number: frame.codes.tolist() for frame in frames}
        return {"tied_frames": self.tied_frames, "evidence": evidence.to_state(), "codes": codes}
