"""Running external tools, and keeping what they build."""

from .cache import cache_folder, cached_build
from .tool import Tool, first_error, on_path

__all__ = ["Tool", "cache_folder", "cached_build", "first_error", "on_path"]
