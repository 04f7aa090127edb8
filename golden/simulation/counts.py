"""Error counts, and the rates and 95% confidence intervals that follow from them."""

import math
from dataclasses import dataclass
from typing import Any

from ..base.intervals import TAIL, binomial_interval


@dataclass(frozen=True)
class ErrorCounts:
    """The errors of one decoder, and the rates that follow from them.

    Of `frames` frames with `bits_per_frame` payload bits each, `frame_errors` were wrong, in
    `bit_errors` bits altogether.
    """

    bits_per_frame: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0
    """Summed over frames; it measures how bit errors bunch together."""

    def __add__(self, other: "ErrorCounts") -> "ErrorCounts":
        return ErrorCounts(
            self.bits_per_frame,
            self.frames + other.frames,
            self.frame_errors + other.frame_errors,
            self.bit_errors + other.bit_errors,
            self.squared_bit_errors + other.squared_bit_errors,
        )

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / (self.frames * self.bits_per_frame)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the frame error rate."""
        return binomial_interval(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the bit error rate.

        Frames are the independent trials, not bits, so it is a Student interval on ln BER. It is
        cut to what the FER's interval allows, which is all that is known after one error.
        """
        from scipy.special import stdtrit

        fer_low, fer_high = self.fer_interval
        low, high = fer_low / self.bits_per_frame, fer_high
        variance = self.squared_bit_errors / max(1, self.bit_errors) ** 2 - 1 / self.frames
        if self.frame_errors > 1 and variance > 1e-12:
            factor = math.exp(stdtrit(self.frame_errors - 1, 1 - TAIL) * math.sqrt(variance))
            low, high = max(low, self.ber / factor), min(high, self.ber * factor)
        return low, high

    def to_json(self) -> dict[str, Any]:
        return {
            "frame_errors": self.frame_errors,
            "bit_errors": self.bit_errors,
            "fer": self.fer,
            "ber": self.ber,
            "fer_interval": list(self.fer_interval),
            "ber_interval": list(self.ber_interval),
        }
