"""Monte Carlo error rates."""

from .counts import ErrorCounts
from .estimate import Estimate, FrameDecoder, StopRule, estimate_error_rates, random_frames
from .threshold import required_ebn0

__all__ = [
    "ErrorCounts",
    "Estimate",
    "FrameDecoder",
    "StopRule",
    "estimate_error_rates",
    "random_frames",
    "required_ebn0",
]
