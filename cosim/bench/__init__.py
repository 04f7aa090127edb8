"""Parts for cocotb benches: drivers, a scoreboard, and LLR frames that are hard on a decoder."""

from .driver import CoreDriver, random_stalls
from .rules import ProtocolError
from .scoreboard import Mismatch, Scoreboard
from .stimulus import extreme_frames, noisy_frames

__all__ = [
    "CoreDriver",
    "Mismatch",
    "ProtocolError",
    "Scoreboard",
    "extreme_frames",
    "noisy_frames",
    "random_stalls",
]
