"""Monte Carlo error rates."""

from .checkpoint import Checkpoint
from .counts import ErrorCounts
from .estimate import Estimate, FrameDecoder, StopRule, estimate_error_rates, random_frames
from .threshold import required_ebn0
from .workers import Cluster

__all__ = [
    "Checkpoint",
    "Cluster",
    "ErrorCounts",
    "Estimate",
    "FrameDecoder",
    "StopRule",
    "estimate_error_rates",
    "random_frames",
    "required_ebn0",
]
