"""Where a decoder's output first leaves the model's, and what would explain it."""

from .causes import Cause
from .divergence import Divergence
from .report import Diagnosis, diagnose
from .tracing import TracedNode, TreeNode, trace_nodes

__all__ = ["Cause", "Diagnosis", "Divergence", "TracedNode", "TreeNode", "diagnose", "trace_nodes"]
