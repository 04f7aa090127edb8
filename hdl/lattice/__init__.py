"""The lattice quantiser: the engine, behind tables that make each level's LLRs from samples."""

from .core import LatticeCore

__all__ = ["LatticeCore"]
