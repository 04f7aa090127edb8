"""Reliability of each bit index, by the methods that `PolarCode` offers."""

from .bhattacharyya import bhattacharyya_logits
from .gaussian import default_design_ebn0, log_llr_means
from .nr_sequence import NR_MAX_LENGTH, nr_reliability

__all__ = [
    "NR_MAX_LENGTH",
    "bhattacharyya_logits",
    "default_design_ebn0",
    "log_llr_means",
    "nr_reliability",
]
