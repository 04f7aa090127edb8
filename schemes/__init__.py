"""Coding schemes from the literature, each a short recipe on an `Engine`."""

from .asymmetric import AsymmetricChannel
from .catalog import PRESETS, load_scheme, make_scheme, save_design
from .deterministic import DeterministicBroadcast
from .interactive import CollocatedNetwork, InteractiveComputation
from .lossless import SlepianWolf
from .lossy import LossyBinary
from .marton import Marton
from .run import SchemeResult, run_scheme
from .scheme import Scheme
from .superposition import Superposition

__all__ = [
    "PRESETS",
    "AsymmetricChannel",
    "CollocatedNetwork",
    "DeterministicBroadcast",
    "InteractiveComputation",
    "LossyBinary",
    "Marton",
    "Scheme",
    "SchemeResult",
    "SlepianWolf",
    "Superposition",
    "load_scheme",
    "make_scheme",
    "run_scheme",
    "save_design",
]
