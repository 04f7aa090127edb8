"""A scheme's blocks through the Verilog of one of its parties."""

from typing import Any

import numpy as np

from ..golden.base.errors import HardwareFault
from ..golden.base.integers import ceil_div
from ..golden.cores.party.config import PartyConfig
from ..golden.cores.party.frames import Frames
from ..golden.cores.party.machine import Exchange
from ..golden.cores.party.model import PartyModel, reports_of
from ..golden.cores.party.program import Datapath, Integers
from ..golden.cores.party.timing import CLOCKS_A_PACKET_BYTE
from ..golden.engine.common_randomness import BLOCK_NUMBER_BITS
from ..hdl import Verilog
from .exchange import MISFRAMED, Traffic
from .native import NativeCore


def _in_order(frames: Frames) -> list[bytes]:
    return [frame for block in zip(*frames, strict=True) for frame in block]


class RtlParty(PartyModel):
    """As `golden.PartyModel`, but every byte comes out of the simulated Verilog.

    The Verilog is generated from `config`, unless you give your own as `verilog`. `harness` is one
    of `HARNESSES`; only a core without a sequencer can take the sliced one. A core that hangs, or
    whose frames have other lengths or flags than the model's, raises `HardwareFault`.
    """

    def __init__(
        self, config: PartyConfig, *, verilog: Verilog | None = None, harness: str = "auto"
    ) -> None:
        super().__init__(config)
        self._is_streamed = config.program.datapath != Datapath.SEQUENCER
        self._core = NativeCore(
            config, verilog=verilog, harness=harness if self._is_streamed else "verilator"
        )

    @property
    def harness(self) -> str:
        """The one that ran the latest batch: "sliced" or "verilator"."""
        return self._core.harness

    def exchange(self, frames: Frames, numbers: Integers) -> Exchange:
        """As the model's, for `frames` of their right lengths, or with packets that are damaged."""
        return self.timed_exchange(frames, numbers)[0]

    def timed_exchange(self, frames: Frames, numbers: Integers) -> tuple[Exchange, Integers]:
        """`exchange`, and the clock of each block's last beat, from the first input beat."""
        config, expected = self.config, super().exchange(frames, numbers)
        sent, sizes = _in_order(frames), [*map(len, _in_order(expected.frames))]
        users = np.repeat(numbers.astype("<i8") | 1 << BLOCK_NUMBER_BITS, len(frames))
        packets = (
            CLOCKS_A_PACKET_BYTE * len(frames + expected.frames) * max(*map(len, sent), *sizes)
        )
        traffic = Traffic(
            np.frombuffer(b"".join(sent), np.uint8)[:, None],
            users.view(np.uint8).reshape(len(sent), -1)[:, : ceil_div(config.selector_bits, 8)],
            np.array([*map(len, sent)]),
            np.array(sizes),
            1,
            np.zeros(0, np.uint32),
            2 * (config.latency_cycles + config.cycles_per_frame + packets),
        )
        beats, reports, finishes = self._core.exchange(traffic)
        count: Any = len(expected.frames)
        if (is_wrong := reports.reshape(-1, count) != reports_of(expected).T).any():
            raise HardwareFault(MISFRAMED, int(is_wrong.any(axis=1).argmax()))
        parts = [*map(bytes, np.split(beats.ravel(), np.cumsum(sizes)[:-1]))]
        given = [parts[frame::count] for frame in range(count)]
        return expected._replace(frames=given), finishes[count - 1 :: count]
