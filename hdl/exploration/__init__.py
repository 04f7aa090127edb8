"""Choosing a decoder: a sweep of given designs, or a search for one that meets requirements."""

from .requirements import Requirements, Trial
from .search import SearchResult, find_design
from .sweep import Design, explore, narrowest

__all__ = [
    "Design",
    "Requirements",
    "SearchResult",
    "Trial",
    "explore",
    "find_design",
    "narrowest",
]
