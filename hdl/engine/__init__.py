"""The engine core: the decoder's datapath with two lanes, and a role for each index."""

from .core import EngineCore

__all__ = ["EngineCore"]
