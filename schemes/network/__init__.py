"""Several senders on one channel: multiple access, and interference."""

from .interference import Interference, InterferenceNetwork
from .mac import MultipleAccess

__all__ = ["Interference", "InterferenceNetwork", "MultipleAccess"]
