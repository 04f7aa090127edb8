"""Several senders on one channel: multiple access, interference, and general networks."""

from .general import GeneralNetwork
from .interference import Interference, InterferenceNetwork
from .mac import MultipleAccess

__all__ = ["GeneralNetwork", "Interference", "InterferenceNetwork", "MultipleAccess"]
