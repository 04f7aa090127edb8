"""The partition chain's integer tables, and the lattice core's configuration."""

from .chain import flatness_factor
from .config import LatticeConfig, lattice_points

__all__ = ["LatticeConfig", "flatness_factor", "lattice_points"]
