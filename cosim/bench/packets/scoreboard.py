"""What such a core must send for any packets at all."""

from collections import Counter, deque
from collections.abc import Sequence

from ....golden.base.integers import low_bits
from ....golden.cores.config import CoreConfig
from ....golden.cores.stimulus import CRC_FAILED
from ....golden.cores.traffic import Packet, coded_bytes, frame_sizes, reply_packets
from ....golden.engine.common_randomness import BLOCK_NUMBER_BITS
from ..scoreboard import Mismatch


class PacketScoreboard:
    """It cuts packets into frames and blocks as the core does. `frames` counts those checked."""

    def __init__(self, config: CoreConfig) -> None:
        self.config, self._sizes = config, frame_sizes(config)
        self.frames, self.mismatches = 0, list[Mismatch]()
        self.counters = Counter[str]()
        """What the registers of a wrapper must say."""
        self.coded_bytes: list[int] = []
        """Of each block's arithmetic-coded packets."""
        self._expected = deque[Packet]()
        self.forget()

    def forget(self) -> None:
        """As a reset does."""
        self._expected.clear()
        self.next_block, self.begun = 0, list[bytes]()

    @property
    def outstanding(self) -> int:
        return len(self._expected)

    def expect(self, packet: bytes) -> None:
        """A frame that lacks its `tlast` is noted with the next byte too, which gets it flagged."""
        self.counters["frames_in"] += 1
        while packet:
            size = self._sizes[len(self.begun)] or len(packet)
            self.begun.append(packet[: size + 1])
            packet = packet[size:]
            if len(self.begun) == len(self._sizes):
                self._end_block()

    def _end_block(self) -> None:
        replies = reply_packets(self.config, self.begun, self.next_block)
        self._expected += replies
        self.coded_bytes.append(coded_bytes(self.config, self.begun, replies))
        self.next_block, self.begun = (self.next_block + 1) & low_bits(BLOCK_NUMBER_BITS), []
        for _, report in replies:
            has_failed = self.config.has_verdict and bool(report & CRC_FAILED)
            self.counters.update(frames_out=1, framing_errors=report & 1, crc_failures=has_failed)
            self.counters["report"] = report

    def check(self, packet: bytes, users: Sequence[int]) -> None:
        if (difference := self._difference(packet, users)) is not None:
            self.mismatches.append(Mismatch(self.frames, *difference))
        self.frames += 1

    def _difference(self, packet: bytes, users: Sequence[int]) -> tuple[int | None, str] | None:
        if not self._expected:
            return None, "the core sent a frame that nothing asked for"
        due, report = self._expected.popleft()
        for byte, (model, core) in enumerate(zip(due, packet, strict=False)):
            if model != core:
                return byte, f"first differing byte is {byte} (model {model:02X}, RTL {core:02X})"
        if len(packet) != len(due):
            return None, f"m_axis_tlast came after {len(packet)} bytes, not {len(due)}"
        return (
            None
            if set(users) == {report}
            else (None, f"m_axis_tuser should be {report} on every beat")
        )
