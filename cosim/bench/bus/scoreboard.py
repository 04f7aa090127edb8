"""What a wrapped core must send, and what its counters must then say."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden.base.integers import ceil_div
from ....golden.cores.bus.gain import UNIT_GAIN, scaled_llrs
from ....golden.cores.bus.registers import takes_llrs
from ....golden.cores.bus.wrapper import BusWrapper
from ....golden.cores.stimulus import CRC_FAILED
from ..scoreboard import Mismatch


class _Frame(NamedTuple):
    """As it must leave: whole beats, of which so many bytes are `kept`."""

    data: bytes
    kept: int
    report: int
    ends_packet: bool


class BusScoreboard:
    """Its settings follow the registers. `frames` counts those checked."""

    def __init__(self, bus: BusWrapper) -> None:
        self._core: Any = bus.config
        self.bus = bus
        """With the code that is in use."""
        self.gain, self.is_batched, self.appends_report = UNIT_GAIN, False, False
        self.counters = Counter[str]()
        self.frames = 0
        self.mismatches: list[Mismatch] = []
        self._expected: deque[_Frame] = deque()

    @property
    def outstanding(self) -> int:
        return len(self._expected)

    def forget(self) -> None:
        self._expected.clear()

    def use_code(self, code: Any) -> None:
        config = self._core if code == self._core.code else self._core.with_code(code)
        self.bus = replace(self.bus, config=config)

    def expect(self, packet: bytes, keep: Sequence[bool]) -> None:
        """Note an input packet, with a flag for each byte."""
        layout = self.bus.input_layout
        stride, size = (
            layout.beats * layout.beat_bytes,
            ceil_div(layout.symbols * layout.lane_bits, 8),
        )
        spare = (0, -len(packet) % stride)
        is_kept = np.pad(np.array(keep, bool), spare).reshape(-1, stride)
        data = np.pad(np.frombuffer(packet, np.uint8), spare).reshape(-1, stride) * is_kept
        replies, reports = self.bus.config.stimulus.replies(self.channel_codes(layout.unpack(data)))
        for number, (bits, report) in enumerate(zip(replies, reports, strict=True), 1):
            is_last = number == len(data)
            is_flagged = not is_kept[number - 1, :size].all() or not (is_last or self.is_batched)
            self.expect_reply(bits, int(report) | is_flagged, is_last or not self.is_batched)

    def channel_codes(self, symbols: NDArray[Any]) -> NDArray[Any]:
        """What the core gets for these symbols of the bus, whose saturations are counted."""
        if not takes_llrs(self.bus.config):
            return symbols
        scaled, limit = scaled_llrs(symbols, self.gain), self.bus.code_limit
        self.counters["saturated_llrs"] += int((abs(scaled) > limit).sum())
        return scaled.clip(-limit, limit)

    def expect_reply(self, bits: NDArray[Any], report: int, ends_packet: bool = True) -> None:
        beat_bytes = self.bus.width // 8
        own = np.packbits(bits, bitorder="little").tobytes()
        data = own + bytes(-len(own) % beat_bytes)
        if self.appends_report:
            data += report.to_bytes(beat_bytes, "little")
        kept = len(own) if ends_packet and not self.appends_report else len(data)
        self._expected.append(_Frame(data, kept, report, ends_packet))
        self.counters.update(
            frames_in=1,
            frames_out=1,
            framing_errors=report & 1,
            crc_failures=bool(report & CRC_FAILED),
        )
        self.counters["report"] = report

    def check(self, packet: bytes, keep: Sequence[int], users: Sequence[int]) -> None:
        """Compare an output packet, with `tkeep` and `tuser` for each byte, with what is due."""
        if not self._expected:
            self._note(None, "the core sent a packet that nothing asked for")
            return
        frames = list(self._next_packet())
        if len(packet) != (due := sum(len(frame.data) for frame in frames)):
            self._note(None, f"m_axis_tlast came after {len(packet)} bytes, not {due}")
            return
        end = 0
        for frame in frames:
            own = slice(end, end := end + len(frame.data))
            if wrong := int.from_bytes(packet[own], "little") ^ int.from_bytes(
                frame.data, "little"
            ):
                bit = (wrong & -wrong).bit_length() - 1
                self._note(bit, f"first differing bit is {bit}")
            elif list(keep[own]) != [int(byte < frame.kept) for byte in range(len(frame.data))]:
                self._note(None, f"m_axis_tkeep should be high for the first {frame.kept} bytes")
            elif set(users[own]) != {frame.report}:
                self._note(None, f"m_axis_tuser should be {frame.report} on every beat")
            else:
                self.frames += 1

    def _next_packet(self) -> Iterator[_Frame]:
        while True:
            yield (frame := self._expected.popleft())
            if frame.ends_packet:
                return

    def _note(self, bit: int | None, detail: str) -> None:
        self.mismatches.append(Mismatch(self.frames, bit, detail))
        self.frames += 1
